"""The linkage file, and tables of linkages."""

import math
import re
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fourbar as fb
from fourbar.files.load import load_with_unit, read_angle_pairs
from fourbar.files.toml import degrees_of, read_toml

TOML = "format = 1\nground = 4\ncrank = 1\ncoupler = 3\nrocker = 3\npoint = [2, -1.5]\n"
LINKAGE = fb.FourBar(4, 1, 3, 3, point=(2, -1.5))


def test_a_saved_linkage_is_plain_toml_and_loads_back(tmp_path):
    path = tmp_path / "a.toml"
    linkage = LINKAGE.replace(ground=4 / 3, origin=(1e-20, 7), angle=math.radians(30))
    fb.save(linkage, path, unit="in", comment="one\nground = 9\x07")
    assert tomllib.loads(path.read_text()) == {
        **tomllib.loads(TOML),
        **{"ground": 4 / 3, "origin": [1e-20, 7], "degrees": 30, "unit": "in"},
    }
    assert (fb.load(path), fb.load(path).drawn) == (linkage, None)
    assert load_with_unit(path) == (linkage, "in")


def test_the_drawn_position_is_kept(tmp_path):
    linkage = fb.FourBar.from_joints((1, 1), (1, 2), (3, -2), (5, 2), (0, 0))
    fb.save(linkage, tmp_path / "a.toml")
    loaded = fb.load(tmp_path / "a.toml")
    state = fb.solve(loaded, *loaded.drawn)
    assert_allclose([state.crank_pin.position, state.rocker_pin.position], [(1, 2), (3, -2)])


@given(st.floats(-7, 7))
def test_an_angle_survives_degrees_to_the_last_digit_or_so(angle):
    assert abs(math.radians(degrees_of(angle)) - angle) <= math.ulp(angle)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TOML, "utf-8-sig"),
        (TOML.replace("\n", "\r\n"), "utf-16"),
        ("# Kurbel ø\n" + TOML, "cp1252"),
        ("# кривошип\n" + TOML, "cp1251"),
        (TOML.replace(" =", "\xa0=").replace("-", "−"), "utf-8"),
        (f"```toml\n{TOML}```", "utf-8"),
        (TOML + f"name = '{'[' * 100}' # {'[' * 100}", "utf-8"),
    ],
)
def test_toml_as_editors_save_it(file, text, encoding):
    assert fb.load(file(text, "a.toml", encoding)) == LINKAGE


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "format = 3", "upgrade"),
        ("point", "piont", "no key 'piont': write point"),
        ("format = 1", "angle = 1", "write degrees"),
        ("rocker = 3", "", "needs its rocker"),
        ("crank = 1", "crank = 1,5", "line 3"),
        ("crank = 1", "crank = '1'", "crank must be a real number"),
        ("crank = 1", "crank = [1, 2]", "crank must be one number"),
        ("crank = 1", "crank = true", "crank must be a real number"),
        ("crank = 1", "crank = nan", "finite"),
        ("crank = 1", "crank = 11", "cannot close"),
        ("[2, -1.5]", "[2, true]", "point must be a real number"),
        ("[2, -1.5]", "[[2, 1]]", "point must be two numbers"),
        ("format = 1", "unit = []", "unit must be"),
        ("crank = 1", "crank = 3\ndrawn = {crank_degrees = 180}", "cannot reach"),
    ],
)
def test_a_bad_linkage_file_is_named_with_its_fault(file, old, new, words):
    with pytest.raises(fb.FourBarError, match=f"a.toml.*{re.escape(words)}"):
        fb.load(file(TOML.replace(old, new), "a.toml"))


def test_a_batch_is_no_linkage_file(tmp_path):
    with pytest.raises(fb.FourBarError, match="batch"):
        fb.save(fb.FourBar([4, 5], 1, 3, 3), tmp_path / "a.toml")
    assert not list(tmp_path.iterdir())


def test_bad_rows_are_reported_and_the_rest_kept(file):
    table = fb.read_linkages(
        file(
            "Lab 3\n\nName,Rocker,Coupler length,CRANK,ground,along,across,note\n"
            'good,3,3,1,4,2,-1.5,"a, b\nc"\n'
            "long,3,3,1,40,,,\n"
            "typo,3,x,1,4,,,\n"
            "minus,3,3,-1,4,,,\n"
            "half,3,3,1,4,2,,\n"
            "wide,3,3,1,4,2,1,n,extra\n"
            "# skipped,3,3,1,4,,,\n"
            "#7,3,3,1,5,,,middle\n"
        )
    )
    assert list(table.linkages) == [LINKAGE, fb.FourBar(5, 1, 3, 3)]
    assert table.rows.tolist() == [4, 11]
    assert table.columns == {"Name": ["good", "#7"], "note": ["a, b\nc", "middle"]}
    causes = ["ground is 40", "column 3 'Coupler length'", "crank must", "both along", "9 cells"]
    assert [problem.row for problem in table.problems] == [5, 6, 7, 8, 9]
    assert table.problems[1].columns == {"Name": "typo", "note": ""}
    for problem, cause in zip(table.problems, causes, strict=True):
        assert cause in problem.message


def test_a_bad_row_keeps_its_number_across_blocks(file):
    table = fb.read_linkages(file("4,1,3,3\n\n" * 2500 + "4,1,?,3\n4,1,3,3\n"))
    assert [problem.row for problem in table.problems] == [5001]
    assert (len(table.linkages), table.rows[-1]) == (2501, 5002)


@pytest.mark.parametrize(
    "text",
    [
        "my link,4,1,3,3,2,-1.5",
        '"my link" 4 1 3 3 2 -1.5',
        "name;L1;L2;L3;L4;along;across\nmy link;4;1;3;3;2;-1,5",
        "name\tground (cm)\tcrank (mm)\tcoupler cm\trocker cm\talong cm\tacross cm\n"
        "my link\t4\t10\t3\t3\t2\t-1.5",
    ],
)
def test_spellings_of_one_linkage(file, text):
    table = fb.read_linkages(file(text))
    assert (list(table.linkages), table.columns) == ([LINKAGE], {"name": ["my link"]})


def test_letters_for_links_are_not_guessed(file):
    path = file("a,b,c,d\n1,3,3,4\n")
    with pytest.raises(fb.FourBarError, match="columns='1,2,3,4'") as caught:
        fb.read_linkages(path)
    assert caught.value.parameter == "columns"
    assert fb.read_linkages(path, columns="d,a,c,b").linkages[0].lengths == (4, 1, 3, 3)


def test_a_table_without_a_good_row_is_an_error(file):
    with pytest.raises(fb.FourBarError, match="row 1: the links cannot close"):
        fb.read_linkages(file("9,1,1,1\n8,1,1,1\n"))


def test_a_row_of_totals_is_no_linkage(file):
    with pytest.warns(fb.FourBarWarning, match="row 3.*totals"):
        table = fb.read_linkages(file("a,4,1,3,3\nb,4,1,3,3\nTotal,8,2,6,6\n"))
    assert table.columns == {"name": ["a", "b"]}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Tschebyschöw", "cp1252"), ("Механизм Чебышёва", "cp1251"), ("リンク機構の例", "cp932")],
)
def test_a_guessed_code_page_is_stated(file, name, encoding):
    path = file(f"{name},4,1,3,3", encoding=encoding)
    with pytest.warns(fb.FourBarWarning, match="with encoding") as caught:
        assert fb.read_linkages(path).columns["name"] == [name]
    assert caught[0].message.parameter == "encoding"
    assert fb.read_linkages(path, encoding=encoding).columns["name"] == [name]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_batch_reads_back(tmp_path, suffix):
    values = np.random.default_rng(0).uniform(2, 3, (9, 3, 4))
    batch = fb.FourBar(*values[:4], values[4:6].T.swapaxes(0, 1), (-1, 2), values[6])
    fb.save(batch, tmp_path / f"a{suffix}", unit="cm")
    table = fb.read_linkages(tmp_path / f"a{suffix}")
    assert (table.unit, table.columns, table.problems) == ("cm", {}, ())
    for name in ("lengths", "point", "origin", "angle"):
        assert_allclose(getattr(table.linkages, name), getattr(batch.ravel(), name), rtol=1e-15)


@pytest.mark.parametrize(("written", "unit"), [("MM", "mm"), ("mm.", "mm"), ("inches", "in")])
def test_a_unit_in_any_spelling(file, written, unit):
    text = f'unit = "{written}"\nground = 4\ncrank = 1\ncoupler = 3\nrocker = 3'
    assert load_with_unit(file(text, "a.toml"))[1] == unit


@pytest.mark.parametrize("quoted", ["“crossed”", "„crossed“", "”crossed”", '“crossed"'])
def test_toml_as_people_type_it(file, quoted):
    text = 'ground = 4.\ncrank = .5\ncoupler = 3. # “c”\npoint = [2.,-.25]\nnotes = "“a” = .5"\n'
    text += f"drawn = {{crank_degrees = 60., branch = {quoted}}}\nrocker = 3."
    linkage = fb.load(path := file(text, "a.toml"))
    assert (linkage.lengths, linkage.point.tolist()) == ((4, 0.5, 3, 3), [2, -0.25])
    assert linkage.drawn == (math.radians(60), "crossed")
    assert read_toml(path)["notes"] == "“a” = .5"


@pytest.mark.parametrize("read", [fb.read_points, fb.read_linkages, read_angle_pairs])
def test_a_linkage_file_is_no_table(file, read):
    with pytest.raises(fb.FourBarError, match=r"a\.toml is a file for one linkage"):
        read(file(TOML + "origin = [5, 7]\n", "a.toml"))
