"""The kinds of table, and what a column's heading says: its meaning and its unit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fourbar.files.units import fold, unit_named


class Field(NamedTuple):
    """A wanted column. Its `headings` are folded and without spaces, the surest first."""

    name: str
    headings: str
    is_angle: bool = False


class Schema(NamedTuple):
    """A kind of table.

    Attributes:
        what: Its name in a message.
        fields: Its columns in their usual order. The first `required` must be there.
        unnamed_counts: How many columns of numbers it may have when none is named.
        trusts_order: Whether columns under unknown headings are taken in the usual order.
    """

    what: str
    fields: tuple[Field, ...]
    required: int
    unnamed_counts: tuple[int, ...]
    trusts_order: bool = True

    @property
    def needed(self) -> list[str]:
        return [field.name for field in self.fields[: self.required]]


_X, _Y = Field("x", "x px xp"), Field("y", "y py yp")
_CRANK_ANGLE = "crankangle crank crankdegrees inputangle input kurbelwinkel theta2 θ2"

POINTS = Schema("points", (_X, _Y), 2, (2,))
TIMED_POINTS = POINTS._replace(
    fields=(_X, _Y, Field("timing", f"timing {_CRANK_ANGLE} theta θ", is_angle=True))
)
POSES = Schema(
    "poses",
    (
        _X,
        _Y,
        Field(
            "angle",
            "angle degrees deg radians rad rotation orientation bodyangle couplerangle winkel "
            "theta θ phi φ alpha α",
            is_angle=True,
        ),
    ),
    3,
    (3,),
)
ANGLE_PAIRS = Schema(
    "angle pairs",
    (
        Field("crank", f"{_CRANK_ANGLE} in anglein thetain θin phiin φin", is_angle=True),
        Field(
            "rocker",
            "rockerangle rocker rockerdegrees outputangle output followerangle follower "
            "schwingenwinkel theta4 θ4 out angleout thetaout θout phiout φout",
            is_angle=True,
        ),
    ),
    2,
    (2,),
)
# Books disagree on which links a, b, c and d are, so unknown headings are not taken in order.
LINKAGES = Schema(
    "linkages",
    (
        Field("ground", "ground frame base fixed gestell l1 r1"),
        Field("crank", "crank input driver kurbel l2 r2"),
        Field("coupler", "coupler floating koppel l3 r3"),
        Field("rocker", "rocker output follower schwinge l4 r4"),
        Field("along", "along pointalong palong"),
        Field("across", "across pointacross pacross"),
        Field("origin x", "originx a0x"),
        Field("origin y", "originy a0y"),
        Field("ground angle", "groundangle degrees angle", is_angle=True),
    ),
    4,
    (4, 6),
    trusts_order=False,
)

_FILLERS = {"length", "len", "link", "coordinate", "coord", "position", "pos", "value", "of", "the"}


class Heading(NamedTuple):
    """A heading's words, and its unit."""

    words: tuple[str, ...]
    unit: str | None


def parse_heading(text: str) -> Heading:
    """Split a heading.

    >>> parse_heading("Crank_Length [MM]"), parse_heading("angle in °").unit
    (Heading(words=('crank',), unit='mm'), 'deg')
    """
    text, unit = fold(text[:200]).replace("°", " deg "), None
    for note in re.findall(r"[(\[]([^()\[\]]*)[)\]]", text):
        unit = unit or unit_named(note)
    if re.search(r"/\s*(s|sec|min)\b|rpm", text):  # a rate, as in "x (mm/s)"
        return Heading(("rate",), None)
    words = re.findall(r"[^\W_]+", re.sub(r"[(\[][^()\[\]]*[)\]]", " ", text))
    is_input = words[-1:] == ["in"] and words[0] in ("angle", "theta", "θ", "phi", "φ")
    if not unit and words and not is_input and (unit := unit_named(words[-1])):
        if len(words) > 1:
            words = words[:-2] if words[-2] == "in" and len(words) > 2 else words[:-1]
        elif unit not in ("deg", "rad"):  # Alone, "px" and "in" are names.
            unit = None
    return Heading(tuple(word for word in words if word not in _FILLERS), unit)


def matching_columns(header: Sequence[str], schema: Schema) -> dict[str, list[int]]:
    """For each field that the header names, the columns that name it best."""
    headings = [parse_heading(text).words for text in header]
    joined = ["".join(words) for words in headings]
    found = {}
    for field in schema.fields:
        if name := next((name for name in field.headings.split() if name in joined), None):
            found[field.name] = [i for i, text in enumerate(joined) if text == name]
        elif field in (_X, _Y):  # as in "foot x" and "X1"
            loose = re.compile(rf"\b{field.name}\d*\b")
            if columns := [i for i, x in enumerate(headings) if loose.search(" ".join(x[:3]))]:
                found[field.name] = columns
    return found
