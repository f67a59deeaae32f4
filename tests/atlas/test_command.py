from pathlib import Path

import numpy as np
import pytest

import fourbar as fb


def test_the_default_is_the_classic_family(cli, classic):
    data = cli("atlas --json").json
    assert data["curves"] == 7300
    assert list(data["classes"].values()) == list(classic.counts.values())


def test_a_grid_is_written_and_read_again(cli):
    ran = cli(
        "atlas --ground 4:8:1 --coupler 3 --rocker 3 --across -1,1 -o a.npz -o a.csv -o a.html"
    )
    assert ran.code == 0
    assert "60 curves; 40 more cannot be assembled" in ran.out
    assert len(Path("a.csv").read_text().splitlines()) == 61
    again = cli("atlas a.npz --kind triple-rocker --where across=0: --title Mine --json").json
    assert (again["title"], again["curves"]) == ("Mine", 10)


def test_angles_are_in_degrees(cli):
    line = "atlas symmetric --ground 2 --coupler 2.5 --apex-angle 90,180 --min-transmission 20"
    assert cli(line + " --where straight_sweep=200:260 --soni 2,3 -o a.npz").code == 0
    assert fb.load("a.npz").linkages.point.tolist() == [[5, 0]]


def test_cusps_and_dwells(cli):
    line = "atlas centrode --ground 3,4 --coupler 3 --rocker 3 --count 15"
    cli(f"{line} --where arc_sweep=120: --where arc_radius=:4 -o found.npz -o found.csv")
    whole = fb.atlas.build(fb.atlas.centrode(ground=[3, 4], coupler=3, rocker=3, count=15))
    wanted = (whole.traits.arc_sweep >= np.radians(120)) & (whole.traits.arc_radius <= 4)
    found = fb.load("found.npz")
    assert 0 < len(found) == wanted.sum() < 30
    assert np.array_equal(found.traits.arc_center_x, whole.traits.arc_center_x[wanted])
    table = np.genfromtxt("found.csv", delimiter=",", names=True, encoding="utf-8-sig")
    (sweep,) = (name for name in table.dtype.names if name.startswith("arc_sweep"))
    assert np.atleast_1d(table[sweep]) == pytest.approx(
        np.degrees(found.traits.arc_sweep), rel=1e-4
    )


def test_random_families_and_thresholds(cli):
    line = "atlas random --count 80 --seed 3 --ground 2:3 --threshold cusp_turn=170 -o a.npz"
    assert cli(line).code == 0
    atlas = fb.load("a.npz")
    assert atlas.linkages == fb.atlas.random(80, ground=(2, 3), rng=3)
    assert atlas.traits.thresholds.cusp_turn == np.radians(170)


def test_nearest_writes_a_linkage_that_draws_the_path(cli, small):
    fb.save(small, "a.npz")
    points = fb.trace(small.linkages[8], 60)[0].points * (-20, 20) + 100
    np.savetxt("path.csv", points, delimiter=",")
    ran = cli("atlas a.npz --nearest path.csv --matches 2 -o m.toml -o m.png -o m.dxf --json")
    best, _ = ran.json["matches"]
    assert (best["index"], best["mirrored"], best["curve"]) == (8, True, 1)
    linkage = fb.load("m.toml")
    assert linkage.crank == pytest.approx(20, rel=1e-4)
    drawn = fb.coupler_points(linkage, -np.radians(np.arange(0, 360, 6)), linkage.drawn.branch)
    assert drawn == pytest.approx(points, abs=0.01)
    assert "rms error" in cli("atlas a.npz --nearest path.csv").out


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("--ground 4:2:0.5", 2, "--ground runs backward"),
        ("--ground 2:4", 2, "START:STOP:STEP"),
        ("--ground=", 2, "needs a number"),
        ("--ground 50", 1, "none of these linkages can be assembled"),
        ("random --ground 2:4:1", 2, "no step"),
        ("random --count 0", 2, "--count must be"),
        ("random --count 1000000 -o a.pdf", 2, "1,000,000 curves are too many for a PDF"),
        ("--along 0:1:0.001 -o a.html", 2, "too many for a page"),
        ("random --by linkage -o a.pdf", 2, "5,000 sets of lengths are too many"),
        ("classic --ground 3", 2, "choose the family grid, symmetric, centrode or random"),
        ("--count 3", 2, "choose the family centrode or random"),
        ("atlas.pdf", 2, "To write a file, use -o"),
        ("missing.npz", 2, "cannot read missing.npz"),
        ("a.npz --ground 3", 2, "use --where"),
        ("-o a.txt", 2, "end the name with .pdf"),
        ("--by page -o a.pdf", 2, '"class" or "linkage"'),
        ("--by linkage", 2, "goes with a PDF"),
        ("--matches 3", 2, "goes with --nearest"),
        ("--soni 7", 2, "--soni must be"),
        ("--where taper", 2, "a name and a value"),
        ("--where colour=1", 2, "the name in --where"),
        ("--threshold cusp_turn=20", 2, "from 90°"),
        ("--min-transmission 95", 2, "from 0 to 90"),
        ("--ground 4 --coupler 3 --rocker 3 --kind double-crank -o a.pdf", 1, "no curve has kind"),
    ],
)
def test_bad_input(cli, line, code, message):
    ran = cli(f"atlas {line}")
    assert (ran.code, ran.out) == (code, "")
    assert message in ran.err
    assert not list(Path().iterdir())


def test_matches_keep_the_unit_of_their_path(cli):
    points = fb.trace(fb.FourBar(12, 3, 9, 9, point=(6, 3)), 60)[0].points
    np.savetxt("p.csv", points, delimiter=",", header="x (in),y (in)", comments="")
    family = "--ground 4 --coupler 3 --rocker 3 --along 1,2 --across 1"
    ran = cli(f"atlas {family} --nearest p.csv --hole 0.25 -o m.dxf -o m.toml -o m.xlsx")
    assert "ground 12 in" in ran.err and 'unit = "in"' in Path("m.toml").read_text()
    table = fb.read_linkages("m.xlsx")
    assert (table.unit, table.columns["match"]) == ("in", ["1", "2"])
    assert table.linkages[0].lengths == pytest.approx((12, 3, 9, 9), rel=1e-3)
