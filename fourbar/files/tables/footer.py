"""Where a table ends: above its notes, its totals, and rows such as pivots that are not its own.

Rows of numbers are judged by signs that hold in any language: a gap above them, labels that break
the numbering, and being the sum or the mean of the rows above. Two signs leave the rows out. One
sign may be chance, as with a centre point, so the rows stay. Either way a warning names them.
"""

import re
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
# A footer's first row is one of the first four. More would be met by chance too often.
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
        self.labels = [x.index for x in self.others if x.index < min(self.places) or not x.heading]
        self.is_sound = np.count_nonzero(np.isnan(self.values), axis=0) == 0
        self.sound = self.values.compress(self.is_sound, axis=1)
        self.gaps = (np.flatnonzero(np.diff(self.rows) > 1) + 1 - len(self.rows)).tolist()

    def footer_length(self, source: str) -> int:
        """How many of the last rows are no part of the table."""
        length, doubt = 0, None
        for end in range(-min(_LONGEST, len(self.rows) - 1), 0):
            numeric = [i for i in range(end, 0) if not self._is_note(i, end)]
            signs, is_sure = self._signs(end, numeric) if numeric else (["a note"], True)
            if is_sure:
                length = -end
                caution(
                    f"{source}, {self._named(end, 0)} left out ({'; '.join(signs)})",
                    remedy="if that is wrong, number all the rows in a column of their own"
                    * bool(numeric),
                )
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

    def _signs(self, end: int, numeric: list[int]) -> tuple[list[str], bool]:
        """What sets the rows from `end` on apart from those above, and whether that is enough."""
        above = self.sound[:, : self.sound.shape[1] - self.is_sound[end:].sum()]
        if above.shape[1] < 2 or len(numeric) > 10 or any(map(self._counts_on, numeric)):
            return [], False
        has_gap = self.gaps[:1] == [end]  # Gaps higher up would be those between strokes.
        any_name = self.schema is LINKAGES
        is_few = len(numeric) < min(4, above.shape[1]) and not any_name
        signs, is_sure, unexplained = [], False, 0
        for i in numeric:
            is_labelled = any(is_word(self.cells[i][place]) for place in self.labels)
            figure = self._figure(i, above, is_labelled, is_first=i == numeric[0])
            is_odd, breaks_count = self._odd_label(i, end)
            if any(_TOTALS.fullmatch(fold(self.cells[i][x.index])) for x in self.others):
                signs.append("a label of totals")
                is_sure = True
            elif figure:
                signs.append(f"the {figure} of the rows above")
                # A parallelogram's fourth corner may be the sum of the other three.
                is_sum = figure == "sum" and (any_name or above.shape[1] > 3)
                is_beyond = bool((abs(self.values[:, i]) > abs(above).max(axis=1)).all())
                is_mean = figure == "mean" and above.shape[1] > 2
                is_sure |= is_odd or (is_labelled and (is_sum or is_mean))
                is_sure |= is_sum and is_beyond and above.shape[1] > 3
            elif is_odd and (signs or not any_name):
                signs.append("a label unlike those above")
                is_sure |= breaks_count
            elif has_gap and is_few and numeric[0] > end:
                signs.append("under a caption")
            elif (signs or has_gap) and any(self.cells[i][place] for place in self.labels):
                unexplained += 1
            else:
                return [], False
        signs = ["below a gap"] * (has_gap and bool(signs or is_few)) + list(dict.fromkeys(signs))
        if 2 * unexplained > len(numeric):
            return signs, False
        return signs, is_sure or len(signs) > 1

    def _odd_label(self, i: int, end: int) -> tuple[bool, bool]:
        """Whether a row is labelled unlike the table's own, and whether by words among numbers."""
        for column in self.others:
            own = [row[column.index].strip() for row in list(self.cells)[:end]]
            label, is_count = self.cells[i][column.index].strip(), counts_up(own)
            is_uniform = len(own) > 2 and (not any(own) or all(map(is_number, own)))
            is_regular = is_count or (is_uniform and column.index in self.labels)
            if is_regular and _stem(label) != _stem(own[-1]):
                return True, bool(own[-1]) and is_word(label) and not re.search(r"\d", label)
        return False, False

    def _figure(self, i: int, above: Floats, is_labelled: bool, is_first: bool) -> str | None:
        """Which figure of the rows above a row holds, to the digits that it shows."""
        given = np.isfinite(self.values[:, i])
        row, above = self.values[given, i], above if given.all() else above[given]
        if len(row) < 2 or above.shape[1] < 3 - is_labelled:
            return None
        tried = list(_FIGURES.items())[: 4 if is_first else None]
        digits = np.array([len(np.format_float_positional(x).partition(".")[2]) for x in row])
        with np.errstate(all="ignore"):
            spread = np.ptp(above, axis=1)
            slack = np.minimum(0.501 * 0.1**digits, 0.01 * spread) + 1e-9 * abs(row)
            names = [x for x, f in tried if (abs(f(above, axis=1) - row) <= slack).all()]
        if not names or not spread.any():  # Like rows are all one another's mean.
            return "sum" if "sum" in names and is_labelled else None
        if not is_first:
            return names[0]
        # A path may well pass a point again, or end in a corner of its box.
        is_again = not is_labelled and (row == above.T).all(axis=1).any()
        may_be_pair = i < -1 and self.is_sound[i : i + 2 or None].all()  # a least and a greatest
        is_corner = names[0] not in ("sum", "mean") and not (is_labelled and may_be_pair)
        return None if is_again or is_corner else names[0]


def _stem(label: str) -> str:
    """A label without its number: P1 and P2 have the same, and so have A and B."""
    return "9" if is_number(label) else re.sub(r"\d+|^[A-Za-z]$", "#", label)
