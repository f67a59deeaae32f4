"""Totals, notes, titles, timing and pasted lists, which are told by their shape."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fourbar as fb
from fourbar.files.load import read_angle_pairs, read_path, read_poses

Q = [[0, 0.5], [40.5, 1.5], [62.25, 12.25], [20, 30], [-3.5, 6]]
ANGLES = [0, 50, 100, 150, 200]
NAMES = ["heel", "toe", "lift", "top", "landing"]
SUM, MEAN = "119.25,50.25", "23.85,10.05"


def lines(form, extra=range(1, 6), joint="\n"):
    return joint.join(form.format(x=x, y=y, n=n) for (x, y), n in zip(Q, extra, strict=True))


PLAIN = "x,y\n" + lines("{x},{y}")
NUMBERED = "n,x,y\n" + lines("{n},{x},{y}")
NAMED = "name,x,y\n" + lines("{n},{x},{y}", NAMES)

FOOTERS = {
    "mean below a gap": (PLAIN + f"\n\n{MEAN}", "row 8 is"),
    "rounded mean": (PLAIN + "\n\n23.9,10.1", "row 8 is"),
    "bare sum": (PLAIN + f"\n{SUM}", "row 7 is"),
    "sum and mean": (PLAIN + f"\n{SUM}\n{MEAN}", "rows 7 to 8"),
    "sum of the numbering too": (NUMBERED + f"\n15,{SUM}", "row 7 is"),
    "unnumbered mean": (NUMBERED + f"\n,{MEAN}", "row 7 is"),
    "pivots": (NUMBERED + "\n,,\nCrank pivot,10,80\nRocker pivot,70,80", "rows 8 to 9"),
    "pivots with no gap": (NUMBERED + "\nGestellpunkt,10,80", "row 7 is"),
    "pivots under a caption": (NUMBERED + "\n\nPivots:\nA0,10,80\nB0,70,80", "rows 8 to 10"),
    "bare pivots under a caption": (PLAIN + "\n\nPivots\nx,y\n10,80\n70,80", "rows 8 to 11"),
    "signature": (PLAIN + "\n\nA. Smith,2024", "row 8 is"),
    "pivots below P5": ("n,x,y\n" + lines("P{n},{x},{y}") + "\n\nA0,10,80\nB0,70,80", "8 to 9"),
    "pivots beside": (lines("{x},{y},") + "\n,,\n10,80,pivot", "row 7 is"),
    "Spanish mean": (NAMED + f"\nPromedio,{MEAN}\nVarianza,770.86,146.1", "rows 7 to 8"),
    "Chinese sum": (NAMED + f"\n合计,{SUM}", "row 7 is"),
    "French extremes": (NAMED + "\nPlus petit,-3.5,0.5\nPlus grand,62.25,30", "rows 7 to 8"),
    "half a total": (NUMBERED + "\nSomme,,50.25", "row 7 is"),
    "note": (PLAIN + "\nMeasured on 3 May, by A. Smith, in the lab", "row 7 is"),
    "note with a number": (PLAIN + "\n\nStride,65.75", "row 8 is"),
    "end mark": (lines("{x} {y}") + "\nEND", "row 6 is"),
    "page number": (lines("{x} {y}") + "\nPage 1 of 2", "row 6 is"),
    "mean and note": (PLAIN + f"\n\n{MEAN}\n\nAll in mm", "rows 8 to 10"),
    "title with a number": ("NACA 2412\n" + lines("  {x}  {y}"), "row 1: 'NACA 2412' is"),
    "title with two": ("Path 2 of 3\n\n" + lines("{x} {y}"), "row 1: 'Path 2 of 3' is"),
    "extremes below a gap": (PLAIN + "\n\n-3.5,0.5\n62.25,30", "rows 8 to 9"),
    "pivots numbered anew": (NUMBERED + "\n\n1,10,80\n2,70,80", "rows 8 to 9"),
    "pandas with short numbers": ("0,1\n" + lines("{x},{y}"), "row 1: 0, 1 is"),
    "pandas with z": ("0,1,2\n" + lines("{x},{y},0"), "row 1: 0, 1, 2 is"),
    "pandas": ("0,1\n" + lines("{x:.2f},{y:.2f}"), "row 1: 0, 1 is"),
}


@pytest.mark.parametrize(("text", "rows"), FOOTERS.values(), ids=FOOTERS)
def test_rows_that_are_no_points_are_left_out_and_named(file, text, rows):
    with pytest.warns(fb.FourBarWarning, match=f"{rows}.* left out"):
        assert_array_equal(fb.read_points(file(text)), Q)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (PLAIN + "\n\n7,8", 6),
        (PLAIN + "\n\n0,0.5", 6),
        (NUMBERED + f"\n\n6,{MEAN}", 6),
        (NAMED + "\nrest,7,8", 6),
        ("x,y\n0,0\n10,0\n10,10\n0,10\n\n0,0", 5),
        ("x,y\n0,0\n1,1\n1,-1\n0,0\n-1,1\n-1,-1\n0,0", 7),
        ("name,x,y\nstart,1,1\nright,9,1\nabove,1,5\ncorner,9,5", 4),
        ("pen,x,y\n" + lines("down,{x},{y}") + "\n\nup,1,2\nup,3,5\nup,4,1\nup,9,9", 9),
        ("x,y,note\n" + lines("{x},{y},") + "\n7,8,the end", 6),
    ],
)
def test_real_points_that_look_like_a_footer_stay(file, text, count):
    assert len(fb.read_points(file(text))) == count


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (PLAIN + f"\n{MEAN}", 6),
        ("x,y\n0,0\n10,0\n\n10,10\n0,10\n\n5,5", 5),
        ("name,x,y\nstart,0,0\nright,9,1\nabove,2,5\ncorner,11,6", 4),
        (NAMED + f"\ncentre,{MEAN}\nrest,7,8\nhome,1,2", 8),
        (NAMED + "\n\npivot,10,80", 6),
        (NUMBERED + "\n5a,10,80", 6),
        (PLAIN + "\n\n10,80\n70,80", 7),
        ("0,1\n1,0\n0,-1\n-1,0", 4),
        ("0,1\n1,2\n2,5\n3,10\n4,17", 5),
    ],
)
def test_a_doubtful_row_stays_and_is_named(file, text, count):
    with pytest.warns(fb.FourBarWarning, match=r"rows? \d.* (is|are) read"):
        assert len(fb.read_points(file(text))) == count


@pytest.mark.parametrize("last", ["\n\n7,8O", "\n\n7", "\n\n#N/A,#N/A", "\nstroke two\n7,8\n9,1"])
def test_a_faulty_point_is_no_note(file, last):
    with pytest.raises(fb.FourBarError, match=r"row [78]"):
        fb.read_points(file(PLAIN + last))


LISTS = {
    "GeoGebra": lines("{n} = ({x}, {y})", "ABCDE"),
    "GeoGebra to Z": lines("{n}=({x},{y})", "VWXYZ"),
    "GeoGebra in German": lines("{n}({x} | {y})", "ABCDE").replace(".", ","),
    "GeoGebra list": "l1 = {" + lines("({x}, {y})", joint=", ") + "}",
    "semicolons": lines("P_{{{n}}} = ({x}; {y})").replace(".", ","),
    "Desmos": r"\left[" + lines(r"\left({x},\ {y}\right)", joint=",") + r"\right]",
    "MATLAB": "P = [" + lines("{x} {y}", joint="; ") + "];",
    "MATLAB lines": "% foot\nP = [ ...\n" + lines("  {x}, {y}; % point {n}") + "\n];",
    "MATLAB vectors": f"y = [{lines('{y}', joint=' ')}];\nx = [{lines('{x}', joint=';')}];",
    "Mathematica": "Out[3]= {" + lines("{{{x}`, {y}*^0}}", joint=", ") + "}",
    "a script": f"x = [{lines('{x}', joint=',')}]\ny = [{lines('{y}', joint=',')}]\nplot(x, y)",
    "MATLAB display": "ans =\n\n" + lines("  {x:.4f}  {y:.4f}"),
    "R": f"x <- c({lines('{x}', joint=', ')})\ny <- c({lines('{y}', joint=', ')})",
    "Python": str([tuple(x) for x in Q]),
    "numpy repr": repr(np.array(Q, np.float32)),
    "numpy str": str(np.array(Q)),
    "numpy scalars": str([tuple(x) for x in np.array(Q)]),
    "JSON": json.dumps({"name": "foot", "points": Q}, indent=2),
    "JSON objects": json.dumps([{"id": "a, b", "y (mm)": y, "x (mm)": x} for x, y in Q], indent=1),
    "JSON columns": json.dumps(dict(zip("xy", np.transpose(Q).tolist(), strict=True))),
    "pandas JSON": json.dumps({k: dict(enumerate(x[i] for x in Q)) for i, k in enumerate("xy")}),
    "JavaScript": "const p = [" + lines("{{x: {x}, y: {y}}}", joint=",\n") + "];",
    "C#": lines("new Vector2({x}f, {y}f),"),
    "TikZ": r"\draw " + lines("({x},{y})", joint=" -- ") + ";",
    "WKT": "LINESTRING (" + lines("{x} {y}", joint=", ") + ")",
    "SVG points": lines("{x},{y}", joint=" "),
    "AutoCAD": lines("          at point  X=  {x:.4f}  Y=  {y:.4f}  Z=   0.0000"),
    "keys": lines("y: {y}, x: {x}"),
    "one line": lines("{x}, {y}", joint="; "),
    "numbered": lines("{n}. ({x}, {y})"),
    "header above": "y, x\n" + lines("({y}, {x})"),
    "printed by pandas": "    x   y\n" + lines("{n}  {x}  {y}", range(5)),
    "written by R": '"y" "x"\n' + lines('"{n}" {y} {x}'),
    "brackets in a title": "Path from (0, 0.5) on\n" + PLAIN,
    "2,000 comments": "# remark\n" * 2000 + PLAIN,
}


@pytest.mark.parametrize("text", LISTS.values(), ids=LISTS)
def test_a_pasted_list(file, text):
    assert_array_equal(fb.read_points(file(text)), Q)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (repr(np.ones((2000, 2))), "cut short"),
        ("[(0, 1), (sqrt(2), 3), (4, 5), (6, 7)]", "'sqrt(2)' is not a number"),
        ("[(0, 1), (2, 3), (4, 5, 6), (6, 7)]", "it has 3 cells"),
        (str(np.transpose(Q).tolist()), "along the rows"),
        ("A = (1; 30°)\nB = (2; 45°)", "y must be a length"),
        ("x = [1 2 3]\ny = [4 5]", "3 in x, 2 in y"),
        (json.dumps({"path": Q, "pivots": Q[:2]}), "the lists path, pivots"),
        ("P =\n\n   1.0e+03 *\n\n  0.1 0.2\n  0.3 0.4", "scaled by 1.0e+03"),
        ("# remark\n" * 2001 + PLAIN, "limit of 2,000 rows above"),
        ("# remark\n" * 5000 + PLAIN, "limit of 2,000 rows above"),
    ],
    ids=range(10),
)
def test_a_list_that_cannot_be_trusted(file, text, words):
    with pytest.raises(fb.FourBarError, match=re.escape(words)):
        fb.read_points(file(text))


@pytest.mark.parametrize("header", [",0,1", "Unnamed: 0,0,1"])
def test_pandas_header_over_an_index(file, header):
    with pytest.warns(fb.FourBarWarning, match="column 2 as x"):
        assert_array_equal(fb.read_points(file(f"{header}\n" + lines("{n},{x},{y}", range(5)))), Q)


def test_a_count_written_with_decimals(file):
    with pytest.warns(fb.FourBarWarning, match="column 2 as x"):
        assert_array_equal(fb.read_points(file(lines("{n:.3e} {x} {y}"))), Q)


def test_the_command_says_which_columns_it_used(cli, file):
    path = file("t,x,y,crank angle\n" + lines("{n},{x},{y},{n}", ANGLES))
    said = "Columns used: 'x', 'y'. Not used: 't', 'crank angle'"
    assert said in cli("synth nine-points", path).err


def test_lists_of_other_things(file):
    assert_allclose(read_poses(file("[(1, 2, 90), (3, 4, 0)]")).poses[0], [1, 2, np.pi / 2])
    pairs = read_angle_pairs(file("rocker = [10, 20, 30]\ncrank = [0, 45, 90]"))
    assert_allclose(np.degrees(pairs), [[0, 10], [45, 20], [90, 30]])
    table = fb.read_linkages(file("wiper = (4, 1, 3, 3)\nHoecken = (2, 1, 2.5, 2.5)"))
    assert table.columns == {"name": ["wiper", "Hoecken"]}
    path = read_path(file('[{"x": 1, "y": 2, "timing": 0}, {"x": 3, "y": 5, "timing": null}]'))
    assert_allclose(path.timing, [0, np.nan])


@pytest.mark.parametrize(
    "heading",
    ["Ángulo de manivela (°)", "Angle de manivelle", "Угол кривошипа", "曲柄角（度）", "θ"],
)
def test_a_crank_angle_in_any_language(file, heading):
    path = read_path(file(f"x,y,{heading}\n" + lines("{x},{y},{n}", ANGLES)))
    assert_allclose(np.degrees(path.timing), ANGLES)
    assert path.column_use == ({"x": "x", "y": "y", "timing": heading}, ())


@pytest.mark.parametrize(
    "header", ["x,y,Kąt korby [°]", "x,y,Vev (grader)", "横,縦,回転 (deg)", "x,y,Vev\nmm,mm,grad"]
)
def test_an_unknown_angle_that_turns_one_way_is_the_timing(file, header):
    with pytest.warns(fb.FourBarWarning) as caught:
        path = read_path(file(f"{header}\n" + lines("{x},{y},{n}", ANGLES)))
    assert "as timing" in str(caught[-1].message)
    assert_allclose(np.column_stack([path.points, np.degrees(path.timing)]), np.c_[Q, ANGLES])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("θ", [90, 2, 11, 56, 120]),
        ("r,θ", ["0.5,2", "40.5,5", "63.4,11", "36.1,56", "6.9,120"]),
        ("Neigung (°)", [10, 40, 20, 50, 0]),
        ("coupler angle (deg)", ANGLES),
        ("heading (deg)", ANGLES),
        ("crank (mm)", ANGLES),
        ("Aika", [0, 0.1, 0.2, 0.3, 0.4]),
    ],
)
def test_no_timing_is_invented(file, header, cells):
    path = read_path(file(f"x,y,{header}\n" + lines("{x},{y},{n}", cells)))
    assert path.timing is None and path.unused == header.split(",")[-1]
    assert path.column_use.unused == tuple(header.split(","))


def test_tolerances_by_their_units_and_by_choice(file):
    poses = read_poses(file("x,y,angle,tol (°),± (mm)\n1,2,90,±45,±0.5\n3,4,0,-,nan"))
    assert_allclose(poses.angle_tolerance, [np.pi / 4, np.nan])
    assert_allclose(poses.tolerance, [0.5, np.nan])
    for columns in ("x,y,tolerance", "1,2,,3"):
        path = read_path(file("x,y,tolerance\n1,2,3"), columns=columns)
        assert (path.timing, path.tolerance.tolist()) == (None, [3])


@pytest.mark.parametrize(
    "text",
    [
        "y,x,Drehwinkel\nmm,mm,Grad\n" + lines("{y},{x},{n}", ANGLES),
        "Giro,y,x\n[°],[mm],[mm]\n" + lines("{n},{y},{x}", ANGLES),
        "y,x,Drehwinkel\n" + lines("{y},{x},{n}", ANGLES),
        "Giro (°),u,v\n" + lines("{n},{x},{y}", ANGLES),
    ],
)
def test_known_headings_and_units_count_beside_unknown_ones(file, text):
    with pytest.warns(fb.FourBarWarning, match="as angle"):
        assert_allclose(read_poses(file(text)).poses, np.c_[Q, np.radians(ANGLES)])


@pytest.mark.parametrize(
    "text",
    [
        "Link 1,Link 2,Link 3,Link 4\n4,1,3,2.5",
        "link 1 link 2 link 3 link 4\n4 1 3 2.5",
        "mass,Glied 4 (mm),Glied 3 (mm),Glied 2 (mm),Glied 1 (mm)\n9,2.5,3,1,4",
        "L1 (crank),L2 (coupler),L3 (rocker),L4 (ground)\n1,3,2.5,4",
        "crank a,coupler b,rocker c,ground d\n1,3,2.5,4",
    ],
)
def test_numbered_links(file, text):
    assert fb.read_linkages(file(text)).linkages[0].lengths == (4, 1, 3, 2.5)


def test_linkages_keep_any_name_and_lose_their_mean(file):
    text = "name,ground,crank,coupler,rocker\n1,4,1,3,3\n2,5,1,3,4\n3,6,1,6,5\n"
    assert len(fb.read_linkages(file(text + "\nspare,4,2,3,3")).linkages) == 4
    assert len(fb.read_linkages(file(text + "my link,a,b,c,d")).problems) == 1
    with pytest.warns(fb.FourBarWarning, match="row 5 is left out.*mean"):
        assert len(fb.read_linkages(file(text + "Moyenne,5,1,4,4")).linkages) == 3


def test_a_bad_row_keeps_its_cells_in_the_output(cli, file):
    text = "ground,crank,coupler,rocker,along,across\n4,1,3,3,,\n9,1,3,3,2,1\n4,=l,,3,,\n"
    ran = cli("classify -o out.csv", file(text))
    assert ran.code == 2 and "Columns used: 'ground', 'crank'" in ran.err
    rows = list(csv.reader(Path("out.csv").read_text().splitlines()))
    assert rows[2][:6] == ["9.0", "1.0", "3.0", "3.0", "2.0", "1.0"]
    assert rows[3][:6] == ["4.0", "'=l", "", "3.0", "", ""]
