"""A record renders the same facts as JSON, as a table and as text."""

import csv
import json
import math

import numpy as np
import pytest

import fourbar as fb
from fourbar.tasks.motion import Solve
from fourbar.tasks.records import Field, Record, Series, Unit, table_of, text_table


def test_the_unit_and_not_the_name_decides_what_is_shown_in_degrees():
    record = Record(Field("swing", math.pi, Unit.ANGLE), Field("triangle", math.pi))
    assert record.json() == {"swing": 180, "triangle": math.pi}
    assert record.columns() == {"swing (deg)": 180, "triangle": math.pi}


def test_json_is_strict():
    record = Record(
        Field("rates", np.array([np.inf, np.nan, -0.0])), Field("none", None, Unit.ANGLE)
    )
    assert json.dumps(record.json()) == '{"rates": [null, null, 0.0], "none": null}'


def test_a_heading_has_a_unit_of_length_only_if_that_is_known():
    record = Record(Field("speed", 2.0, Unit.VELOCITY), Field("time", 1.0, Unit.TIME))
    assert list(record.columns("mm")) == ["speed (mm/s)", "time (s)"]
    assert list(record.columns()) == ["speed", "time (s)"]


def test_a_series_renders_as_its_rows_do():
    pin = Record(Field("at", np.array([[1.0, 2.0], [3.0, 4.0]]), Unit.LENGTH, columns=("x", "y")))
    series = Series(Field("angle", np.array([0, math.pi]), Unit.ANGLE), Field("pin", pin))
    rows = [series.row(0), series.row(1)]
    assert series.json() == [row.json() for row in rows]
    assert series.json()[1] == {"angle": 180, "pin": {"at": [3, 4]}}
    assert series.table("m").rows.tolist() == table_of(rows, "m").rows == [[0, 1, 2], [180, 3, 4]]


def test_a_users_text_cannot_break_a_row_or_command_the_terminal():
    assert text_table(["name", "n"], [["a\nb\x1b[2J", 1.5]]) == "name       n\na b [2J  1.5"


def test_a_tasks_text_json_and_table_agree_with_the_library(tmp_path, capsys):
    linkage = fb.FourBar(2, 1, 2.5, 2.5, point=(5, 0))
    answer = Solve(linkage, at=[math.pi / 2], unit="mm").run()
    answer.exports[".csv"](tmp_path / "motion.csv")
    (row,) = csv.DictReader((tmp_path / "motion.csv").read_text().splitlines())
    assert answer.record.json()["coupler_point"]["position"] == pytest.approx([4, 4])
    assert [float(row["P x (mm)"]), float(row["P y (mm)"])] == pytest.approx([4, 4])
    assert ["P", "4", "4"] in [line.split()[:3] for line in answer.text().splitlines()]
    assert capsys.readouterr() == ("", "")
