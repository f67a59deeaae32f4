"""Tables, read back from their raw text and XML."""

import csv
import itertools
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest

import fourbar as fb
from fourbar.files.tables.writing import EXCEL_ROWS, Table

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "-x"]


def csv_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def xlsx_cells(path):
    """Each cell's type and text. A formula has the type "f"."""
    with zipfile.ZipFile(path) as archive:
        sheet = ElementTree.fromstring(archive.read("xl/worksheets/sheet1.xml"))
        shared = [
            "".join(item.itertext())
            for name in {"xl/sharedStrings.xml"} & set(archive.namelist())
            for item in ElementTree.fromstring(archive.read(name))
        ]
    cells = {}
    for cell in sheet.iterfind(".//{*}c"):
        kind, text = cell.get("t"), "".join(cell.itertext())
        kind = "f" if cell.find("{*}f") is not None else kind.replace("inlineStr", "text")
        cells[cell.get("r")] = ("text", shared[int(text)]) if kind == "s" else (kind, text)
    return cells


def test_formulas_stay_text_and_numbers_stay_numbers_in_csv(tmp_path):
    row = [*FORMULAS, -1.5, np.float64(-2), "-3.5e2", "-", "a=b"]
    fb.save(Table(["=h"], [row]), tmp_path / "a.csv")
    guarded = [f"'{text}" for text in FORMULAS]
    assert csv_rows(tmp_path / "a.csv") == [
        ["'=h"],
        [*guarded, "-1.5", "-2.0", "-3.5e2", "-", "a=b"],
    ]


def test_formulas_stay_text_and_numbers_stay_numbers_in_xlsx(tmp_path):
    row = ["=1+1", "#N/A", -1.5, np.int64(-2), np.nan, -np.inf, "a\x07b", fb.Kind("crank-rocker")]
    fb.save(Table(["=h"], [row]), tmp_path / "a.xlsx")
    assert xlsx_cells(tmp_path / "a.xlsx") == {
        "A1": ("text", "=h"),
        "A2": ("text", "=1+1"),
        "B2": ("text", "#N/A"),
        "C2": ("n", "-1.5"),
        "D2": ("n", "-2"),
        "F2": ("text", "-inf"),
        "G2": ("text", "a b"),
        "H2": ("text", "crank-rocker"),
    }


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_guarded_names_read_back_as_they_were(tmp_path, suffix):
    names = ["=1+1", "'=1", "-x", "'tis", 'say "a", b']
    table = Table(
        ["name", "ground", "crank", "coupler", "rocker"], [[x, 4, 1, 3, 3] for x in names]
    )
    fb.save(table, tmp_path / f"a{suffix}")
    assert fb.read_linkages(tmp_path / f"a{suffix}").columns["name"] == names


@pytest.mark.parametrize(("value", "text"), [(np.nan, ""), (np.inf, "inf"), (-0.0, "0.0")])
def test_an_array_keeps_every_digit(tmp_path, value, text):
    fb.save(Table(["a", "b"], np.array([[1 / 3, value]])), tmp_path / "a.csv")
    assert csv_rows(tmp_path / "a.csv")[1] == ["0.3333333333333333", text]


def test_too_many_rows_for_excel_are_refused(tmp_path):
    with pytest.raises(fb.FourBarError, match=r"1,048,576 rows.*\.csv"):
        fb.save(Table(["a"], itertools.repeat([1], EXCEL_ROWS)), tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())


def test_an_atlas_too_long_for_a_sheet_is_refused_before_it_is_traced(cli, monkeypatch):
    monkeypatch.setattr("fourbar.atlas.build", None)
    ran = cli("atlas random --count 1100000 -o a.xlsx")
    assert ran.code == 2 and "1,048,576 rows" in ran.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_failed_write_is_one_line_and_keeps_the_old_file(tmp_path):
    (path := tmp_path / "a.xlsx").write_text("old")
    code = (
        "import resource, sys; from fourbar.cli import run; sys.dont_write_bytecode = True; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)); run(sys.argv[1:])"
    )
    words = ["solve", "4", "1", "3", "3", "--steps", "200", "-o", path]
    ran = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True)
    assert ran.stderr.startswith("error: cannot write") and ran.stderr.count("\n") == 1
    assert [x.read_text() for x in tmp_path.iterdir()] == ["old"]
