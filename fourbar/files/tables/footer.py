"""Where a table ends: above its notes, its totals, and rows such as pivots that are not its own.

Rows of numbers are judged by signs that hold in any language: a gap above them, labels that break
the numbering, and being the sum or the mean of the rows above. A sign weighs 1 if it may be chance,
as with a centre point, and else 2. Rows whose signs weigh 2 in all are left out, and the others
stay. Either way a warning names them.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fourbar.arrays import Floats, Ints
from fourbar.files.tables.cells import counts_up, is_number, is_value, is_word
from fourbar.files.tables.header import Layout
from fourbar.files.tables.layout import LINKAGES, Schema
from fourbar.files.text import caution
from fourbar.files.units import fold

_LONGEST = 40  # the most rows in a footer
TAIL = _LONGEST + 20  # with some rows above, to show how the table labels its own
_TOTALS = re.compile(r"(grand )?(totals?|sum(me)?|mean|average|mittelwert|(min|max)(imum)?):?")
_WEAK, _SURE = 1, 2
_FIGURES: dict[str, Callable[..., Floats]] = {
    "sum": np.sum,
    "mean": np.mean,
    "minimum": np.min,
    "maximum": np.max,
    "median": np.median,
    "deviation": lambda values, axis: values.std(axis, ddof=1),
}


@dataclass
class Tail:
    """A table's last rows. Indices count from the end, so -1 is the last row.

    Attributes:
        rows: Every row's number in the file.
        values: The needed columns' numbers, as columns × rows, with NaN for none.
        cells: The text of the last `TAIL` rows.
    """

    rows: Ints
    values: Floats
    cells: Sequence[list[str]]
    layout: Layout
    schema: Schema

    def __post_init__(self) -> None:
        self.places = [self.layout.fields[name].index for name in self.schema.needed]
        self.others = [x for x in self.layout.columns if x not in self.layout.fields.values()]
        # Labels stand to the left of the numbers, or outside the header.
        self.labels = [x for x in self.others if x.index < min(self.places) or not x.heading]
        self.is_sound = np.count_nonzero(np.isnan(self.values), axis=0) == 0
        self.sound = self.values.compress(self.is_sound, axis=1)
        self.gaps = (np.flatnonzero(np.diff(self.rows) > 1) + 1 - len(self.rows)).tolist()

    def footer_length(self, source: str) -> int:
        """How many of the last rows are no part of the table."""
        length, doubt = 0, None
        for end in range(-min(_LONGEST, len(self.rows) - 1), 0):
            numeric = [i for i in range(end, 0) if not self._is_note(i, end)]
            signs = self._signs(end, numeric) if numeric else {"a note": _SURE}
            if sum(signs.values()) >= _SURE:
                remedy = "if that is wrong, number all the rows in a column of their own"
                cause = f"{source}, {self._named(end, 0)} left out ({'; '.join(signs)})"
                caution(cause, remedy=remedy if numeric else "")
                length = -end
                break
            doubt = doubt or (signs and (end, signs))
        if doubt:
            caution(
                f"{source}, {self._named(doubt[0], -length)} read with the other "
                f"{self.schema.what}, but may not belong ({'; '.join(doubt[1])})",
                remedy="start a row with # to leave it out",
            )
        return length

    def _named(self, start: int, stop: int) -> str:
        first, last = self.rows[start], self.rows[stop - 1]
        return f"row {first} is" if first == last else f"rows {first} to {last} are"

    def _is_note(self, i: int, end: int) -> bool:
        """Whether a row is text. A faulty row of data is not, and has to be reported."""
        if self.is_sound[i]:
            return False
        filled = [cell.strip() for cell in self.cells[i] if cell.strip()] or [""]
        wanted = [self.cells[i][place].strip() for place in self.places]
        is_alone = len(filled) == 1 and (" " in filled[0] or filled[0] in wanted)
        is_prose = is_alone or filled[0].endswith(":") or any(" " in cell for cell in wanted)
        is_prose |= len(self.cells[i]) > len(self.layout.columns) and is_word(wanted[0])
        is_caption = filled[0][:1].isalpha() and is_word(filled[0])
        is_caption &= 2 * sum(map(is_number, wanted)) <= len(wanted)
        is_apart = is_prose or end in self.gaps
        return (
            is_apart and not self._counts_on(i) and (is_caption or not any(map(is_value, wanted)))
        )

    def _counts_on(self, i: int) -> bool:
        """Whether a row's label follows from the two above it."""
        rows = [self.cells[k] for k in range(max(i - 2, -len(self.cells)), i + 1)]
        return any(counts_up([row[x.index] for row in rows]) for x in self.others)

    def _signs(self, end: int, numeric: list[int]) -> dict[str, int]:
        """What sets the rows from `end` on apart from those above, and the weight of each sign."""
        above = self.sound[:, : self.sound.shape[1] - self.is_sound[end:].sum()]
        if above.shape[1] < 2 or len(numeric) > 10 or any(map(self._counts_on, numeric)):
            return {}
        has_gap = self.gaps[:1] == [end]  # Gaps higher up would be those between strokes.
        any_name = self.schema is LINKAGES
        is_aside = has_gap and len(numeric) < min(4, above.shape[1]) and not any_name
        signs: Counter[str] = Counter()
        unexplained = 0
        for i in numeric:
            # Many a point is a least or a greatest, so those must be set apart and have company.
            is_set_apart = has_gap or any(map(is_word, self._labels(i)))
            is_pair = i + 1 in numeric and self.is_sound[[i, i + 1]].all()
            tried = None if i > numeric[0] else 4 if is_set_apart and is_pair else 2
            figure, label = self._figure(i, above, tried), self._odd_label(i, end, is_aside)
            if any(_TOTALS.fullmatch(fold(self.cells[i][x.index])) for x in self.others):
                signs["a label of totals"] = _SURE
            elif figure or (label and (signs or not any_name)):
                signs |= Counter(figure | label)
            elif is_aside and numeric[0] > end:
                signs["under a caption"] = _WEAK
            elif ((signs or has_gap) and any(self._labels(i))) or (
                is_aside and _is_far(self.values[:, i], above)
            ):
                unexplained += 1
            else:
                return {}
        found = ({"below a gap": _WEAK} if has_gap and (signs or is_aside) else {}) | signs
        return found if 2 * unexplained <= len(numeric) else dict.fromkeys(found, 0)

    def _labels(self, i: int) -> list[str]:
        return [self.cells[i][x.index] for x in self.labels]

    def _odd_label(self, i: int, end: int, is_aside: bool) -> dict[str, int]:
        """The sign of a label unlike the table's own. Words among numbers are sure."""
        for column in self.others:
            own = [row[column.index].strip() for row in self.cells[:end]]
            label, is_count = self.cells[i][column.index].strip(), counts_up(own)
            is_uniform = len(own) > 2 and (not any(own) or all(map(is_number, own)))
            if is_count and is_aside and label == column.cells[0].strip():
                return {"numbered anew": _WEAK}
            is_regular = is_count or (is_uniform and column in self.labels)
            if is_regular and _stem(label) != _stem(own[-1]):
                is_sure = own[-1] and is_word(label) and not re.search(r"\d", label)
                return {"a label unlike those above": _SURE if is_sure else _WEAK}
        return {}

    def _figure(self, i: int, above: Floats, tried: int | None) -> dict[str, int]:
        """The sign of holding one of the first `tried` figures, to the digits that a row shows."""
        given, count = np.isfinite(self.values[:, i]), above.shape[1]
        row, above = self.values[given, i], above if given.all() else above[given]
        has_word = any(map(is_word, self._labels(i)))
        if len(row) < 2 or count < 3 - has_word:
            return {}
        digits = np.array([len(np.format_float_positional(x).partition(".")[2]) for x in row])
        with np.errstate(all="ignore"):
            spread = np.ptp(above, axis=1)
            slack = np.minimum(0.501 * 0.1**digits, 0.01 * spread) + 1e-9 * abs(row)
            # Like rows are all one another's mean, so only a labelled sum tells among them.
            figures = list(_FIGURES.items())[: tried if spread.any() else int(has_word)]
            name = next((x for x, f in figures if (abs(f(above, axis=1) - row) <= slack).all()), "")
        if not name or (tried and not has_word and (row == above.T).all(axis=1).any()):
            return {}  # A path may well pass a point again.
        # A parallelogram's fourth corner may be the sum of the other three.
        is_sum = name == "sum" and (count > 3 or (has_word and self.schema is LINKAGES))
        is_sure = has_word and (is_sum or (name == "mean" and count > 2))
        is_sure |= is_sum and given.all() and (abs(row) > abs(above).max(axis=1)).all()
        return {f"the {name} of the rows above": _SURE if is_sure else _WEAK}


def _is_far(row: Floats, above: Floats) -> bool:
    """Whether a row lies outside the others' box, by more than half of its size."""
    with np.errstate(all="ignore"):
        low, high = above.min(axis=1), above.max(axis=1)
        return bool(abs(row - row.clip(low, high)).max() > (high - low).max() / 2)


def _stem(label: str) -> str:
    """A label without its number: P1 and P2 have the same, and so have A and B."""
    return "9" if is_number(label) else re.sub(r"\d+|^[A-Za-z]$", "#", label)
