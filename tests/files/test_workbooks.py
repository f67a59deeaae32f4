"""Workbooks as LibreOffice saves them, and ones that would grow too large."""

import zipfile
from pathlib import Path

import openpyxl
import pytest
from numpy.testing import assert_array_equal

import fourbar as fb

FOLDER = Path(__file__).with_name("workbooks")
SAVED = [FOLDER / f"libreoffice.{suffix}" for suffix in ("xlsx", "xls", "ods")]


@pytest.mark.parametrize("path", SAVED, ids=lambda x: x.suffix)
def test_a_title_formulas_and_hidden_sheets(path):
    with pytest.warns(fb.FourBarWarning, match="sheet 'path', row 9 is left out.*mean"):
        points = fb.read_points(path)
    assert_array_equal(points, [[0, 0.5], [40.5, 1.5], [62.25, 12.25], [20, 30], [-3.5, 6]])


@pytest.mark.parametrize("path", SAVED, ids=lambda x: x.suffix)
def test_a_row_of_errors_is_not_taken_for_an_empty_one(path):
    with pytest.raises(fb.FourBarError, match=r"row 3, column 1 'x': '#.*' is not a number"):
        fb.read_points(path, sheet="errors")


@pytest.mark.parametrize("path", SAVED, ids=lambda x: x.suffix)
def test_half_a_workbook(path, file):
    with pytest.raises(fb.FourBarError, match="damaged"):
        fb.read_points(file(path.read_bytes()[:3000]))


def test_rows_and_columns_are_counted_from_the_corner_of_the_sheet(workbook):
    path = workbook(empty=[], one=[[], [], [None, None, 0, 0], [None, None, 3, "?"]])
    with pytest.raises(fb.FourBarError, match="row 4, column 4"):
        fb.read_points(path)


def test_one_far_cell(workbook):
    book = openpyxl.load_workbook(path := workbook(one=[[1, 2], [3, 4]]))
    book.active["XFD1048576"].number_format = "0.0"
    book.save(path)
    assert len(fb.read_points(path)) == 2
    book.active["CA1000000"] = "stray"
    book.save(path)
    with pytest.raises(fb.FourBarError, match="row 1,000,000 and column 79"):
        fb.read_points(path)


@pytest.fixture
def repeated(tmp_path):
    """An .ods workbook of one cell, repeated down and across."""

    def write(rows, columns, value='"float" office:value="7">'):
        row = (
            f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
            f'table:number-columns-repeated="{columns}" office:value-type={value}'
            "</table:table-cell></table:table-row>"
        )
        with zipfile.ZipFile(SAVED[2]) as old, zipfile.ZipFile(tmp_path / "a.ods", "w") as new:
            for name in ("mimetype", "META-INF/manifest.xml"):
                new.writestr(name, old.read(name))
            start = old.read("content.xml").decode().partition("<table:table ")[0]
            end = "</table:table></office:spreadsheet></office:body></office:document-content>"
            new.writestr("content.xml", f'{start}<table:table table:name="a">{row}{end}')
        return tmp_path / "a.ods"

    return write


def test_repeated_rows(repeated):
    assert fb.read_points(repeated(300, 2)).tolist() == [[7, 7]] * 300
    for rows, columns in [(10**9, 2), (90_000, 1000), (2_000_000, 2)]:
        with pytest.raises(fb.FourBarError, match="over the limit"):
            fb.read_points(repeated(rows, columns))
    with pytest.raises(fb.FourBarError, match="unpacked, is over the limit"):
        fb.read_points(repeated(10**6, 1, f'"string"><text:p>{"a" * 1000}</text:p>'))
