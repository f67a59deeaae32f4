"""Units of length and angle, as people spell them."""

import math
import unicodedata

from fourbar.units import MILLIMETRES as MILLIMETRES

RADIANS = {"deg": math.pi / 180, "rad": 1.0, "gon": math.pi / 200, "turn": math.tau}

_SPELLINGS = {
    "um": "μm micron microns",
    "mm": "millimeter millimeters millimetre millimetres мм",
    "cm": "centimeter centimeters centimetre centimetres см",
    "m": "meter meters metre metres м",
    "in": "inch inches zoll \" ′′ ''",
    "ft": "foot feet",
    "px": "pixel pixels",
    "deg": "° degs degree degrees degré degrés grad grados gradi graus graden grader stopnie "
    "derece град градусы 度",
    "rad": "rads radian radians",
    "turn": "turns rev revs",
}
_UNITS = {unit: unit for unit in MILLIMETRES | RADIANS} | {
    word: unit for unit, words in _SPELLINGS.items() for word in words.split()
}


def conversion(stated: str | None, wanted: str | None) -> float:
    """The factor from a file's unit to a wanted one. Pixels have no true size, and are renamed."""
    if stated == "px" or stated not in MILLIMETRES or wanted not in MILLIMETRES:
        return 1.0
    return MILLIMETRES[stated] / MILLIMETRES[wanted]


def fold(text: str) -> str:
    """Text without differences of case, width or composition."""
    # The ordinal sign is typed for degrees on many keyboards, and would fold to the letter o.
    return unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().strip()


def unit_named(text: str) -> str | None:
    """The key in `MILLIMETRES` or `RADIANS` that some text spells, if any."""
    return _UNITS.get(fold(text).strip("()[]. ").removeprefix("in "))
