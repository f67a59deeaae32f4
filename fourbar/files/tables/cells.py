"""Numbers in a table's cells, with either decimal mark, grouped digits or a unit beside them."""

import math
import re
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from fourbar.arrays import Floats
from fourbar.errors import FourBarError, Parameter
from fourbar.files.text import caution
from fourbar.files.units import fold, unit_named

Cell: TypeAlias = str | float  # Only a workbook holds numbers as such.

_SIGNS = str.maketrans("−–—‐‑‒’", "------'", "\u200b\u200e\u200f")
_PARTS = re.compile(r"([+-]?) ?([\d.,](?:[\d.,]|[ '](?=\d))*+)(e[+-]?\d+)? ?([^\d.,].*)?")
_DIGITS = {
    ".": re.compile(r"(?:\d+|[1-9]\d{0,2}(?:[, ']\d{3})+)(?:\.\d*)?|\.\d+"),
    ",": re.compile(r"(?:\d+|[1-9]\d{0,2}(?:[. ']\d{3})+)(?:,\d+)?|,\d+"),
}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_LEFT_OPEN = {"", "nan", "na", "n/a", "null", "none", "-", "–", "—"}
_FAILED_NUMBER = re.compile(r"(?i)[+-]?(nan|inf|infinity)|n/?a|#.*|[([+-]*[\d.,]+[)\]%-]*")


class Stored(str):
    """A number that a workbook holds as a number, so that its decimal mark is not in doubt."""

    __slots__ = ()


def as_text(cells: Sequence[Cell]) -> list[str]:
    """Cells as a spreadsheet would show them, with every digit."""
    return [x if isinstance(x, str) else Stored(repr(x).removesuffix(".0")) for x in cells]


class Number(NamedTuple):
    """A cell's value under each decimal mark that fits it, and the unit beside it."""

    values: dict[str, float]
    unit: str | None = None


def parse(cell: str) -> Number:
    """Every reading of a cell: none if it is no number, and two if it is like 1,234.

    >>> parse("−1.234,5 mm"), parse("1,234").values
    (Number(values={',': -1234.5}, unit='mm'), {'.': 1234.0, ',': 1.234})
    """
    if isinstance(cell, Stored):
        return Number(dict.fromkeys(".,", float(cell)))
    # Folding would turn the power in 10² into another digit.
    text = "" if len(cell) > 400 or re.search("[¹²³⁰-₉]", cell) else fold(cell).translate(_SIGNS)
    if not (parts := _PARTS.fullmatch(text.partition("#")[0].rstrip())):
        return Number({})
    sign, digits, exponent, rest = parts.groups("")
    if not (unit := unit_named(rest) if rest else None) and rest:
        return Number({})
    marks = [mark for mark, form in _DIGITS.items() if form.fullmatch(digits)]
    if exponent:  # Nobody groups the digits before an exponent.
        marks = [mark for mark in marks if mark in digits] or marks
    return Number({x: float(sign + digits.translate(_PLAIN[x]) + exponent) for x in marks}, unit)


def is_number(cell: str) -> bool:
    """Whether a cell reads as a number with either decimal mark."""
    return bool(parse(cell).values)


def is_value(cell: str) -> bool:
    """Whether a cell is a number, or a bad attempt at one."""
    return is_number(cell) or bool(_FAILED_NUMBER.fullmatch(cell.strip()))


def is_word(cell: str) -> bool:
    """Whether a cell holds a word, which is more than the letter in P1."""
    return bool(re.search(r"[^\W\d_]{2}|[^\W\0-\u2000]|[Σ∑Øø]", cell)) and not is_value(cell)


def counts_up(labels: Sequence[str]) -> bool:
    """Whether three or more labels go as 4, 5, 6 or P4, P5, P6 or D, E, F."""
    found = [re.fullmatch(r"(\D*)(\d{1,9})(?:\.0*)?|([A-Za-z])", label.strip()) for label in labels]
    places = [(x[1], int(x[2] or ord(x[3]))) for x in found if x]
    if len(places) < max(3, len(labels)):
        return False
    return places == [(places[0][0], places[0][1] + i) for i in range(len(places))]


@dataclass
class NumberReader:
    """Reads a table's columns block by block, and learns its decimal mark and units on the way.

    Attributes:
        names, units: What messages call each column, and its unit where that is known.
        required: How many of the first columns need a number in every row.
        delimiter: What separates the cells, which hints at the mark. None in a workbook.
        mark: The decimal mark. If the user gave it, no other is accepted.
    """

    source: str
    names: list[str]
    units: list[str | None]
    required: int
    delimiter: str | None
    mark: str | None

    def __post_init__(self) -> None:
        self._imposed = self._groups_digits = self.mark is not None
        self._grouped: str | None = None

    def warn_if_doubtful(self) -> None:
        """Name a cell like 2.828 among decimal commas, unless the table clearly groups digits."""
        if self._grouped and not self._groups_digits:
            caution(
                f"{self.source}: {self._grouped}, going by the decimal mark of the other numbers",
                remedy="if that is wrong, give all the numbers the same mark",
            )

    def read(
        self, given: Sequence[Sequence[Cell]], rows: Sequence[int]
    ) -> tuple[Floats, dict[tuple[int, int], str]]:
        """The values as columns × rows, NaN where there is none, and faults by (row, column)."""
        columns = cast("Sequence[Sequence[str]]", given)
        if self.delimiter is None:
            if all(set(map(type, column)) == {float} for column in given):
                return np.array(given), {}
            columns = list(map(as_text, given))
        texts = ["\0".join(column) for column in columns]
        self.mark = self.mark or self._find_mark(columns, texts)
        values, faults = np.empty((len(columns), len(rows))), {}
        for i, (column, text) in enumerate(zip(columns, texts, strict=True)):
            values[i] = self._plain_values(column, text)
            for row in np.flatnonzero(~np.isfinite(values[i])).tolist():
                values[i, row], fault = self._value(column[row], i, rows[row])
                if fault and (i < self.required or column[row].strip().lower() not in _LEFT_OPEN):
                    faults[row, i] = f"{self.names[i]}: {fault}"
        return values, faults

    def _find_mark(self, columns: Sequence[Sequence[str]], texts: list[str]) -> str | None:
        """The mark that some cell proves, or that the kind of file makes safe to assume."""
        if not (used := [mark for mark in ".," if any(mark in text for text in texts)]):
            return None
        typed = [cell for column in columns for cell in column if not isinstance(cell, Stored)]
        proved: set[str] = set()
        for mark in used:
            readings = (parse(cell).values for cell in typed if mark in cell)
            proved.update(next((values for values in readings if len(values) == 1), ()))
        if proved:
            return proved.pop() if len(proved) == 1 else None
        if used == [","] and self.delimiter == ";":
            return ","
        if used == ["."] and self.delimiter != ";":
            # Beside 800, 1.200 is likelier grouped than padded. Commas between cells rule that out.
            padded = any("." in cell and cell.rstrip().endswith("0") for cell in typed)
            whole = any(re.fullmatch(r"-?[1-9]\d\d", cell.strip()) for cell in typed)
            return None if padded and whole and self.delimiter != "," else "."
        return None

    def _plain_values(self, column: Sequence[str], text: str) -> Floats | float:
        """The quick way, for the cells that Python reads as they stand. The others get NaN."""
        if "_" in text or (self.mark != "." and "." in text):  # Python would read 1_0 as 10.
            return math.nan
        if self.mark == "," or "−" in text:
            column = text.replace(self.mark or ".", ".").replace("−", "-").split("\0")
        try:
            return np.fromiter(map(float, column), float, len(column))
        except ValueError:
            return np.fromiter(map(_float_or_nan, column), float, len(column))

    def _value(self, cell: str, column: int, row: int) -> tuple[float, str | None]:
        """The careful way: a cell's value, or NaN and the fault."""
        if not cell.strip():
            return math.nan, "the cell is empty"
        values, unit = parse(cell)
        shown = reprlib.repr(cell.strip())
        if not values:
            is_date = re.match(r"\d{4}-\d\d-\d\d|\d\d?[.-] ?[A-Z][a-z][a-z]", cell.strip())
            hint = ": a spreadsheet took it for a date, so type it again" if is_date else ""
            return math.nan, f"{shown} is not a number{hint}"
        if self.mark in values:
            value = values[self.mark]
            self._groups_digits |= "." in cell and "," in cell
            if abs(value) > min(map(abs, values.values())):
                self._grouped = self._grouped or f"{shown} is read as {value:g}"
        elif self._imposed:
            mark = "point" if self.mark == "." else "comma"
            return math.nan, f"{shown} is not a number with a decimal {mark}"
        elif len(set(values.values())) == 1:
            value = values.popitem()[1]
        else:
            small, large = sorted(values.values(), key=abs)
            raise FourBarError(
                f"{self.source}, row {row}, {self.names[column]}: {shown} may mean {small:g} or "
                f"{large:g}. Name the decimal mark with ",
                *(Parameter("decimal", "point"), " or ", Parameter("decimal", "comma")),
            )
        if not math.isfinite(value):
            return math.nan, f"{shown} is too large"
        self.units[column] = self.units[column] or unit
        if unit and unit != self.units[column]:
            return math.nan, f"{shown} is in {unit}, and its column is in {self.units[column]}"
        return value, None


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
