"""Points, poses and angle pairs, as people really save them."""

import datetime
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fourbar as fb
from fourbar.files.load import read_angle_pairs, read_path, read_poses
from fourbar.files.tables.layout import POINTS as POINT_SCHEMA
from fourbar.files.tables.reading import TableOptions, read_table

POINTS = [[0.5, 1.1], [-1200.25, 3], [4, -0.125]]
BODY = "0.5,1.1\n-1200.25,3\n4,-0.125\n"
SPACED = BODY.replace(",", " ")
EUROPEAN = BODY.replace(",", ";").replace(".", ",")

SAME = {
    "no header": BODY,
    "header": "x,y\n" + BODY,
    "units and case": "X (mm), Y [MM]\n" + BODY,
    "unit suffixes": "x_mm,y/mm\n" + BODY,
    "row of units": "x,y\nmm,(mm)\n" + BODY,
    "wordy headings": "Foot Y-coordinate,Foot X position\n1.1,0.5\n3,-1200.25\n-0.125,4",
    "title": "Foot path\n\nExported:,2024,12\nx,y\n" + BODY,
    "title without header": "Foot path\n\n" + BODY,
    "details without header": "Exported,2024-01-05\nPoints,3\n\n" + BODY,
    "title over spaces": "Path of the foot\n" + SPACED,
    "title that names the columns": "x and y of the foot\ny x\n1.1 0.5\n3 -1200.25\n-0.125 4",
    "count line": "3\n" + SPACED,
    "comments": '# Li, 2007, 42, "Paths\n0.5,1.1 # start, here\n#9,9\n-1200.25,3,# far\n4,-0.125',
    "comment with an open quote": '# a,"b\n' + BODY,
    "comment like a header": BODY.replace("\n4", "\n# x,y\n4"),
    "numpy header": "# y x\n1.1 0.5\n3 -1200.25\n-0.125 4\n",
    "numbered rows": "#,x,y\n1,0.5,1.1\n2,-1200.25,3\n3,4,-0.125\n",
    "pandas": ",x,y\n0,0.5,1.1\n1,-1200.25,3\n2,4,-0.125\n",
    "empty rows": "\n\nx,y\n\n0.5,1.1\n,\n  \n-1200.25,3\n4,-0.125\n,\n\n",
    "extra and reordered": "note,Y,speed,X\na,1.1,7,0.5\n,3,8,-1200.25\nc d,-0.125,,4\n",
    "velocities": "x (mm/s),x (mm),y (mm)\n9,0.5,1.1\n9,-1200.25,3\n9,4,-0.125\n",
    "names without header": "A1,0.5,1.1\nA2,-1200.25,3\nA3,4,-0.125\n",
    "z of zeros": SPACED.replace("\n", " 0\n"),
    "semicolons": EUROPEAN,
    "semicolons and points": BODY.replace(",", ";"),
    "separator line": "sep=;\n" + EUROPEAN,
    "tabs and commas": EUROPEAN.replace(";", "\t"),
    "spaces and commas": EUROPEAN.replace(";", " "),
    "aligned": "  x (mm)    y (mm)\n     0.5   1.1\n-1200.25   3\n       4  -0.125\n",
    "aligned with tabs": "x\t\t\ty\n0.5\t\t\t1.1\n-1200.25\t3\n4\t\t\t-0.125\n",
    "quoted commas": '"0,5","1,1"\n"-1200,25",3\n4,"-0,125"\n',
    "grouped": EUROPEAN.replace("1200", "1.200"),
    "grouped by spaces": EUROPEAN.replace("1200", "1\u202f200"),
    "grouped the Swiss way": BODY.replace("1200", "1’200"),
    "mixed marks": "0,5;1.1\n-1200.25;3\n4;-0,125\n",
    "unicode minus": BODY.replace("-", "−"),
    "dash for minus": EUROPEAN.replace("-", "–"),
    "full width": BODY.replace("0.5", "０．５"),
    "exponents": "5E-1;1,1e0\n-1,20025E+03;+3\n4.;-125e-3\n",
    "units in cells": "0.5 mm,1.1mm\n-1200.25 mm,3 mm\n4,-0.125\n",
    "units between spaces": "0.5mm 1.1mm 0mm\n-1200.25mm 3mm 0mm\n4mm -0.125mm 0mm\n",
    "pasted from Python": "[(0.5, 1.1),\n (-1200.25, 3),\n (4, -0.125)]\n",
    "markdown": "```\n| x | y |\n|---|---|\n| 0.5 | 1.1 |\n| -1200.25 | 3 |\n| 4 | -0.125 |\n```\n",
    "windows": BODY.replace("\n", "\r\n"),
    "windows twice": BODY.replace("\n", "\r\r\n"),
    "old mac": BODY.replace("\n", "\r"),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_each_spelling_gives_the_clean_result(file, text):
    assert_array_equal(fb.read_points(file(text)), POINTS)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250", "mac-roman"],
)
def test_encodings(file, encoding):
    text = "Fußbahn, 20°\nx;y\n" + EUROPEAN
    assert_array_equal(fb.read_points(file(text, encoding=encoding)), POINTS)


def test_standard_input_takes_text_and_workbooks(monkeypatch, workbook):
    for data in (EUROPEAN.encode("utf-16"), workbook(one=POINTS).read_bytes()):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
        assert_array_equal(fb.read_points("-"), POINTS)


@given(
    st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=1, max_size=6),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|,"]),
    st.sampled_from(["{!r}", "{:.3f}", "{:g}", "{:.2e}"]),
    st.booleans(),
)
def test_a_table_is_read_exactly_or_called_ambiguous(points, marks, form, has_header):
    delimiter, decimal = marks
    cells = [[form.format(value) for value in point] for point in points]
    lines = [["x", "y"]] * has_header + cells
    data = "\n".join(delimiter.join(x.replace(".", decimal) for x in row) for row in lines).encode()
    try:
        table = read_table(data, "data", POINT_SCHEMA, TableOptions())
    except fb.FourBarError as error:
        assert error.parameter == "decimal"
        table = read_table(data, "data", POINT_SCHEMA, TableOptions(decimal=decimal))
    assert not table.faults
    assert_array_equal(np.transpose(list(table.values.values())), np.array(cells, float))


REFUSED = [
    ("x,y\n1,2\n3,abc\n", "row 3, column 2 'y': 'abc' is not a number"),
    ("x,y\n\n# note\n1,\n3,4\n", "row 4, column 2 'y': the cell is empty"),
    ("x,y\n1,2\n3\n", "row 3, column 2 'y': the cell is empty"),
    ("1,2O\n3,4\n5,6\n", "row 1, column 2: '2O' is not a number"),
    ("nan,nan\n3,4\n5,6\n", "row 1, column 1: 'nan' is not a number"),
    ("1,2\n#N/A,#N/A\n5,6\n", "row 2, column 1: '#N/A' is not a number"),
    ("1,2\n1_0,4\n5,6\n", "'1_0' is not a number"),
    ("1,2\n10²,4\n5,6\n", "'10²' is not a number"),
    ("1,2\n1e999,4\n5,6\n", "'1e999' is too large"),
    ("x;y\n1,5;2\n01. Mai;4\n", "took it for a date"),
    ("x,y\n1,5,2,5\n3,4\n", "row 2: it has 4 cells, and the table has 2. If the numbers have"),
    ("1,5,2,5\n3,5,4,5\n", "decimal commas"),
    ("my label x y z\n1 10 20 0\n", "no header says which is which"),
    ("n x y z\n1 10 20 0\n2 30 0\n", "row 3: it has 3 cells, and the table has 4"),
    ("x (mm),y (mm)\n1,2\n3 in,4\n", "'3 in' is in in, and its column is in mm"),
    ("x (deg),y\n1,2\n", "x must be a length"),
    ("7,2,3\n4,5,6\n1,1,1\n", "3 columns hold numbers"),
    ("x,y,X\n1,2,3\n", "column 1 'x' and column 3 'X' could each be x"),
    ("time,x\n1,2\n3,4\n", "no column is headed y"),
    ('n,x,y\n"a,1,2\nb,3,4\nc,5,6\n', "line 2: a quote is never closed"),
    ("x,y\n", "a header but no points"),
    ("hello\n", "has no points"),
    (" \n", "is empty"),
    (b"\xd0\xcf\x11\xe0" + bytes(100), "no .xlsx, .xls or .ods workbook"),
    (b"PK\x03\x04 and no more", "damaged"),
    (bytes(range(256)), "not a text file"),
]


@pytest.mark.parametrize(("content", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_a_bad_table_is_refused_with_its_place_and_cause(file, content, words):
    with pytest.raises(fb.FourBarError, match=re.escape(words)):
        fb.read_points(file(content))


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("x;y\n1.200;800", 1.2, 1200),
        ('x,y\n"1,200",800', 1200, 1.2),
        ("x\ty\n1.200\t800", 1.2, 1200),
    ],
)
def test_an_ambiguous_number_needs_the_decimal_mark(file, text, with_point, with_comma):
    path = file(text)
    with pytest.raises(
        fb.FourBarError, match=r"row 2, column 1 'x'.*1\.2 or 1200.*decimal='comma'"
    ):
        fb.read_points(path)
    assert fb.read_points(path, decimal="point")[0, 0] == with_point
    assert fb.read_points(path, decimal=",")[0, 0] == with_comma


def test_the_decimal_mark_may_first_show_far_down(file):
    points = fb.read_points(file("1;2\n" * 5000 + "1,5;2,125\n" + "3;4\n" * 3000 + "1,250;7\n"))
    assert_array_equal(points[[5000, -1]], [[1.5, 2.125], [1.25, 7]])
    assert len(points) == 8002


@pytest.mark.parametrize(
    ("text", "words", "first"),
    [
        ("2.828;1,5\n1;2\n", "'2.828' is read as 2828", [2828, 1.5]),
        ("u,v\n1,2\n3,4\n", "column 1 'u' as x", [1, 2]),
        ("1,7,8\n2,9,9\n3,5,4\n", "column 2 as x", [7, 8]),
        (",0,1\n0,7,8\n1,9,9\n2,5,4\n", "column 2 as x", [7, 8]),
        ("7,8\nx,y\n1,2\n", "row 1: numbers above the header", [1, 2]),
        ("x,y,z\n1,2,0\n3,4,5\n", "differ in z", [1, 2]),
    ],
)
def test_a_likely_reading_comes_with_a_warning(file, text, words, first):
    with pytest.warns(fb.FourBarWarning, match=words) as caught:
        assert_array_equal(fb.read_points(file(text))[0], first)
    assert caught[0].filename == __file__


def test_columns_are_chosen_by_heading_or_number(file):
    path = file("t,A x (mm),A y (mm),B x (mm),B y (mm)\n0,1,2,3,4\n1,5,6,7,8\n")
    for columns in ("b x,B Y (mm)", [4, 5], "4, 5"):
        assert_array_equal(fb.read_points(path, columns=columns), [[3, 4], [7, 8]])
    for columns, words in [("4", "takes the"), ("4,9", "no single column '9'"), ("4,4", "twice")]:
        with pytest.raises(fb.FourBarError, match=words):
            fb.read_points(path, columns=columns)


@pytest.mark.parametrize(
    "options",
    [
        {"decimal": ";"},
        {"delimiter": "ab"},
        {"encoding": "klingon"},
        {"encoding": "base64"},
        {"sheet": 1},
        {"samples": 9},
        {"outline": 1},
        {"columns": 3},
    ],
)
def test_a_bad_option_is_named(file, options):
    with pytest.raises(fb.FourBarError, match=next(iter(options))):
        fb.read_points(file(BODY), **options)


def test_a_missing_file_and_a_folder(tmp_path):
    for path, words in [(tmp_path / "no.csv", "no file"), (tmp_path, "cannot read"), (3, "name")]:
        with pytest.raises(fb.FourBarError, match=words):
            fb.read_points(path)


def test_lengths_are_converted_to_the_first_unit(file):
    path = read_path(file("x (mm),y (inches)\n1,2\n"))
    assert_allclose(path.points, [[1, 50.8]])
    assert (path.unit, path.closed, path.timing) == ("mm", None, None)


def test_timing(file):
    assert_allclose(read_path(file("x y crank angle\n1 2 90\n3 4 180")).timing, [np.pi / 2, np.pi])
    assert_allclose(read_path(file("1,2,90\n3,4,0"), columns="1,2,3").timing, [np.pi / 2, 0])
    gappy = file("x,y,timing\n1,2,90\n3,4,\n")
    assert len(fb.read_points(gappy)) == 2
    assert_allclose(read_path(gappy).timing, [np.pi / 2, np.nan])


def test_tolerances(file):
    path = read_path(file("x (cm),y (cm),tolerance (mm)\n1,2,5\n3,4,\n"))
    assert_allclose(path.tolerance, [0.5, np.nan])
    assert_allclose(path.in_unit("mm").tolerance, [5, np.nan])
    poses = read_poses(file("x,y,angle,position tolerance,angle tolerance\n1,2,90,0.5,45\n"))
    assert_allclose([poses.tolerance, poses.angle_tolerance], [[0.5], [np.pi / 4]])


def test_the_curves_of_one_table_are_not_run_together(file):
    path = file("curve,x,y\n0,1,2\n0,3,4\n1,5,6\n")
    with pytest.raises(fb.FourBarError, match="with outline 0 or 1"):
        fb.read_points(path)
    assert_array_equal(fb.read_points(path, outline=1), [[5, 6]])


@pytest.mark.parametrize(
    "text",
    [
        "1,2,90\n3,4,-45",
        "Winkel (°);X;Y\n90;1;2\n-45;3;4",
        "1 2 90°\n3 4 -45º",
        "x,y,theta_rad\n1,2,1.5707963267949\n3,4,-0.78539816339745",
    ],
)
def test_poses(file, text):
    assert_allclose(read_poses(file(text)).poses, [[1, 2, np.pi / 2], [3, 4, -np.pi / 4]])


@pytest.mark.parametrize(
    "header",
    ["rocker,crank", "Output angle (deg),Input angle (deg)", "θ4,θ2", "angle out,angle in"],
)
def test_angle_pairs(file, header):
    assert_allclose(
        read_angle_pairs(file(f"{header}\n90,180\n0,45")), np.radians([[180, 90], [45, 0]])
    )


def test_unmarked_radians_are_pointed_out(file):
    with pytest.warns(fb.FourBarWarning, match="read as degrees"):
        read_poses(file("0,0,0.785\n1,1,1.571"))


def test_workbook_with_a_title_notes_and_numbers_as_text(workbook):
    rows = [["Path"], [], [None, "Y", "X"], [None, "1,1", 0.5], [], [None, 3, "−1200,25", "far"]]
    path = workbook(notes=[["Read me"]], hidden=[[9, 9]], path=[*rows, [None, -0.125, 4]])
    assert_array_equal(fb.read_points(path), POINTS)


def test_a_stored_number_is_never_taken_for_a_grouped_one(workbook):
    assert_array_equal(fb.read_points(workbook(one=[[1.234, "2,5"]])), [[1.234, 2.5]])


def test_sheets_are_chosen(workbook):
    path = workbook(left=[[1, 2]], right=[[3, 4]])
    with pytest.raises(fb.FourBarError, match=r"'left' and 'right'.*with sheet"):
        fb.read_points(path)
    assert fb.read_points(path, sheet="Right").tolist() == [[3, 4]]
    assert fb.read_points(path, sheet=1).tolist() == [[1, 2]]
    with pytest.raises(fb.FourBarError, match="no sheet 'up'"):
        fb.read_points(path, sheet="up")


def test_dates_and_uncalculated_formulas_in_a_workbook(workbook):
    with pytest.raises(fb.FourBarError, match=r"row 2, column 1 'x'.*date"):
        fb.read_points(workbook(one=[["x", "y"], [datetime.date(2024, 5, 1), 2]]))
    with pytest.warns(fb.FourBarWarning, match="formulas"), pytest.raises(fb.FourBarError):
        fb.read_points(workbook(one=[["x", "y"], [1, "=A2*2"]]))


def test_several_rows_of_statistics_are_left_out(file):
    path = file("name,x,y\na,0,0\nb,4,4\nc,8,2\nMax,8,4\nMin,0,0\n", "a.csv")
    with pytest.warns(fb.FourBarWarning, match="left out"):
        assert fb.read_points(path).tolist() == [[0, 0], [4, 4], [8, 2]]


def test_a_table_that_runs_along_its_rows_is_named_as_such(file):
    with pytest.raises(fb.FourBarError, match="transpose"):
        fb.read_points(file("x,0,10,20,30\ny,0,5,7,2\n", "a.csv"))
