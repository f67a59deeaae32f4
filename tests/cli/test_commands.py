import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fourbar as fb
from fourbar.cli import COMMANDS
from tests.linkages import CASES, NAMED, ROWS, cases

MAGIC = {".png": b"\x89PNG", ".pdf": b"%PDF", ".svg": b"<?xml", ".gif": b"GIF8", ".csv": b"c"}


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def test_classify_gets_every_reference_row(cli):
    found = cli("classify --json -o out.csv", CASES / "linkages.csv").json
    for rows in (found, rows_of("out.csv")):
        assert [(x["name"], x["barker"]) for x in rows] == [(x["name"], x["barker"]) for x in ROWS]


def test_a_files_unit_goes_on_into_what_analyze_writes(cli):
    fb.save(fb.FourBar(4, 1, 3, 3), "given.toml", unit="in")
    assert cli("analyze given.toml -o copy.toml -o motion.csv").code == 0
    assert 'unit = "in"' in Path("copy.toml").read_text() and "P x (in)" in rows_of("motion.csv")[0]


def test_a_bad_row_is_reported_and_the_others_are_kept(cli):
    Path("t.csv").write_text("name,ground,crank,coupler,rocker\na,4,1,3,3\nb,9,1,3,3\nc,2,3,4,4\n")
    ran = cli("classify t.csv --json -o out.csv")
    assert ran.code == 2 and "row 3" in ran.err
    assert [(x["name"], x["barker"]) for x in ran.json] == [
        ("a", "GCRR"),
        ("b", None),
        ("c", "GCCC"),
    ]
    assert "ground" in rows_of("out.csv")[1]["error"]


@pytest.mark.parametrize("case", cases("states.json"))
def test_solve_prints_the_reference_states_in_degrees(cli, case):
    state = cli(
        "solve --json --at {crank_degrees} --branch {branch} --velocity {velocity} "
        "--acceleration {acceleration} --point".format(**case),
        *case["point"],
        *case["lengths"],
    ).json
    angle, *rates = state["rocker"].values()
    np.testing.assert_allclose([np.radians(angle), *rates], case["rocker"], rtol=1e-12)
    np.testing.assert_allclose(list(state["coupler_point"].values()), case["coupler_point"], 1e-12)


def test_a_sweep_marks_dead_points_and_tracks_more_points(cli):
    ran = cli("solve 3 2 6 3 --steps 4 --branch both --track rocker,3,0 --unit mm --json -o m.csv")
    assert [x["dead_point"] for x in ran.json] == [True, False, False, False, True] * 2
    assert ran.json[0]["rocker"]["velocity"] is None
    row = rows_of("m.csv")[2]
    assert float(row["T1 vy (mm/s)"]) == pytest.approx(float(row["B vy (mm/s)"]))
    assert "unbounded" in cli("solve 3 2 6 3").out


@pytest.mark.parametrize(
    "words",
    [
        "4 1 5 4 --point 0 2",
        "4 1 5 4 --polar 2 90",
        f"4 1 5 4 --distances 2 {29**0.5}",
        "--joints 0 0 0 1 4 4 4 0 --drawn-point -1.2 2.6",
    ],
)
def test_the_ways_to_name_a_linkage_agree_and_survive_saving(cli, words):
    direct = cli(f"trace {words} --json --samples 8 -o it.toml").json["curves"]
    expected = fb.trace(fb.FourBar(4, 1, 5, 4, (0, 2)), 8)[1].points
    np.testing.assert_allclose(direct[1]["points"], expected, atol=1e-12)
    assert cli("trace it.toml --json --samples 8").json["curves"] == direct


def test_a_drawing_tells_its_position(cli):
    assert "drawn at crank 90°, on the open branch" in cli("analyze --joints 0 0 0 1 4 4 4 0").out


@pytest.mark.parametrize("name", NAMED)
def test_analyze_reports_on_every_reference_linkage(cli, name):
    words = [*NAMED[name].lengths, "--point", *NAMED[name].point]
    text, data = cli("analyze", *words), cli("analyze --json", *words).json
    assert text.code == 0 and not text.err and "nan" not in text.out.split()
    assert data["barker"] in text.out and data["soni"]["label"] in " ".join(text.out.split())
    assert len(data["double_points"]) == len(fb.double_points(NAMED[name]))


def test_analyze_offers_the_point_that_makes_a_near_cusp_exact(cli):
    text = " ".join(cli("analyze 4 1 3 3 --point 2.23 -1.43").out.split())
    point = text.split("Nearly a cusp")[1].split("(")[1].split(")")[0].split(", ")
    data = cli("analyze 4 1 3 3 --json --point", *point).json
    assert len(data["cusps"]) == 1 and data["double_points"][0]["kind"] == "cusp"


@pytest.mark.parametrize(
    ("line", "suffixes"),
    [
        ("analyze 2 1 2.5 2.5 --point 5 0", ".png .pdf .svg .csv"),
        ("solve 3 2 6 3 --at 135", ".png .csv"),
        ("solve 3 2 6 3", ".svg"),
        ("trace 4 1 3 3 --curve 1", ".csv .svg .pdf .gif"),
        ("classify 4 1 3 3", ".png"),
    ],
)
def test_outputs_are_of_the_format_that_they_name(cli, line, suffixes):
    names = [f"out{suffix}" for suffix in suffixes.split()]
    assert cli(f"{line} -o {' -o '.join(names)}").code == 0
    assert sorted(x.name for x in Path().iterdir()) == sorted(names)
    for path in map(Path, names):
        assert path.read_bytes().removeprefix(b"\xef\xbb\xbf").startswith(MAGIC[path.suffix])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("classify 4 0 3 3", "crank must be a length above zero, not 0"),
        ("classify 4 1 -3 3", "coupler must be a length above zero, not -3"),
        ("analyze nan 1 3 3", "ground must be a finite number"),
        ("analyze 4 1 3 x", "rocker must be a number such as 2.5, not 'x'"),
        ("analyze 7 1 3 3", "shorter than the other three together"),
        ("analyze 4 1 3", "four lengths"),
        ("analyze", "four lengths"),
        ("analyze missing.toml", "missing.toml"),
        ("analyze 4 1 3 3 --pont 1 2", "no option --pont"),
        ("analyze 4 1 3 3 --point 1 1 --polar 1 1", "keep one"),
        ("analyze 3 2 6 3 --at 30", "swings from 70.53° to 289.47°"),
        ("solve 3 2 6 3 --at 30 -o x.csv", "cannot reach 30°"),
        ("solve 4 1 3 3 --branch up", '"crossed", "drawn" or "both"'),
        ("solve 4 1 3 3 --track nose,1,1", "crank, coupler or rocker"),
        ("solve 4 1 3 3 --steps 99999999999", "GB of memory"),
        ("trace 4 1 3 3 --samples 99999999999", "GB of memory"),
        ("trace 4 1 3 3 --curve 2", "choose curve 0 or 1"),
        ("trace 4 1 3 3 -o x.csv -o nowhere/x.csv", "there is no folder nowhere"),
        ("trace 4 1 3 3 -o x.doc", "end the name with"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(cli, line, message):
    ran = cli(line)
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1) and message in ran.err
    assert "unreachable=" not in ran.err and not list(Path().iterdir())


@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch, failure):
    def half_write(self, path, **_):
        path.write_text("half")
        raise failure

    (path := tmp_path / "old.png").write_text("whole")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", half_write)
    with pytest.raises((fb.FourBarError, KeyboardInterrupt)):
        fb.save(fb.plot.curves(NAMED["kite"]), path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "whole"


def test_help_lists_every_command_without_loading_the_heavy_packages():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fourbar", "--help"],
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0 and all(name in ran.stdout for name in COMMANDS)
    assert not any(f" {name}\n" in ran.stderr for name in ("matplotlib", "numba", "scipy"))


@pytest.mark.parametrize("words", ["4 2 4 2", "--joints 0 0 0 -2 4 -2 4 0"])
def test_a_sweep_keeps_a_parallelogram_parallel(cli, words):
    states = cli(f"solve {words} --steps 8 --json").json
    np.testing.assert_allclose([x["rocker"]["velocity"] for x in states], 1)


def test_analyze_describes_the_curve_that_the_position_is_on(cli):
    linkage = fb.FourBar(2, 1, 2.5, 2.5, point=(4, 2))
    found = cli("analyze 2 1 2.5 2.5 --point 4 2 --branch crossed --json").json["soni"]
    assert (found["curve"], found["diameter"]) == (1, fb.soni_traits(linkage, 1).diameter)


def test_analyze_names_a_cusp_on_a_flat_position(cli):
    assert "Cusp at (-0.5, 0)" in cli("analyze 1 1 3 3").out


def test_flags_are_in_the_asked_unit_and_not_in_the_files(cli):
    fb.save(fb.FourBar(8, 2, 6, 6), "cm.toml", unit="cm")
    found = cli("trace cm.toml --unit mm --point 40 30 --json").json["linkage"]
    assert (found["ground"], found["point"]) == (80, [40, 30])
    assert cli("solve cm.toml --unit MM").code == 2
