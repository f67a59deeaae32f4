"""`fourbar forces` and `fourbar tolerance`, and the other commands on a machine's file."""

from pathlib import Path

import numpy as np
import pytest
import shapely

import fourbar as fb
from fourbar.tasks.tolerances import FindTolerances

close = np.testing.assert_allclose
WIPER = "183.85 45.963 179.76 60 --resist rocker 5"
LIFTER = "--joints 100 0 20 30 -40 30 0 0 --drawn-point 160 30"
FILE = """format = 2
name = "Press"
unit = "mm"
ground = 300
crank = 100
coupler = 260
rocker = 180
gravity = [0, -9.81]
loads = [
  { type = "torque", body = "rocker", value = -20 },
  { type = "spring", points = ["ground.S", "crank.E"], stiffness = 0.4, length = 120 },
]
[masses]
coupler = { mass = 1.5, center = [130, 10], inertia = 8450 }
[points]
"ground.S" = [0, 200]
crank.E = [50, 0]
"""


@pytest.fixture
def press(cli):
    Path("press.toml").write_text(FILE)
    return fb.load("press.toml")


def torques(ran):
    return [at["torque"] for at in ran.json["positions"]]


def test_a_wiper(cli):
    ran = cli(f"forces {WIPER} --rpm 45 -o wiper.png -o wiper.csv -o wiper.toml")
    for words in ("4.4914 N·m", "2.7778 N·m", "3.0302 N·m", "13.09 W", "kg·m²", "Lengths in mm"):
        assert words in ran.out
    assert Path("wiper.csv").read_text(encoding="utf-8-sig").startswith("crank angle (deg),branch,")
    again = cli("forces wiper.toml --rpm -45 --variation 1% --steps 4 --json").json["motor"]
    close((again["peak_torque"], again["mean_torque"]), (4.4914, -2.7778), atol=5e-5)
    close(again["flywheel"], 5 * fb.motor(fb.load("wiper.toml"), 1.5 * np.pi).flywheel)


def test_a_lifter_over_a_part_of_its_swing(cli):
    ran = cli(f"forces {LIFTER} --weight P 15 --to -50 --steps 2 --json")
    close(torques(ran), [-2.6, -2.052812, -4.892777], atol=1e-6)
    assert ran.err == ""
    by_place = cli(f"forces {LIFTER} --force coupler@160,30 0 -15 --to -50 --steps 2 --json")
    close(torques(by_place), torques(ran))


def test_over_its_whole_swing_it_is_told_of_its_dead_points(cli):
    ran = cli(f"forces {LIFTER} --weight P 15 -o sheet.svg")
    assert "Peak torque      unbounded" in ran.out
    assert "dead points" in ran.err
    assert "--from and --to" in ran.err
    assert cli(f"forces {LIFTER} --weight P 15 --json").json["motor"]["peak_torque"] is None


def test_an_arm_with_a_band(cli):
    arm = "--joints 0 0 300 0 300 100 0 100 --drawn-point 400 0 --mass P 1 --gravity"
    ran = cli(f"forces {arm} --band B0 crank,150,0 0.4 120 --to 60 --steps 2 --json")
    close(torques(ran), [0.936841, 2.066067, 1.4715], atol=1e-6)


def test_a_course_problem(cli):
    rods = "--mass crank 0.8 --mass coupler 1.5 --body rocker 1.1 0.09 0 0.00297"
    ran = cli(f"forces .3 .1 .26 .18 --unit m {rods} --torque rocker -20 --velocity 20 --at 60")
    assert "torque 10.3322 N·m" in ran.out
    assert "-170.952  -89.4522" in ran.out


def test_parts_give_masses_and_counterweights_still_the_frame(cli):
    line = f"forces {WIPER} --rpm 600 --density 7850 --link-width 20 --hole 6 --thickness 4 --json"
    plain, balanced = cli(line).json, cli(f"{line} --balance --radius 40").json
    close(plain["masses"]["rocker"]["mass"], 0.04577, rtol=1e-3)
    assert balanced["motor"]["shaking_force"] < 1e-12 * plain["motor"]["shaking_force"]
    close(np.hypot(*balanced["counterweights"]["crank"]["center"]), 40)


@pytest.mark.parametrize("command", ["analyze", "trace", "forces"])
def test_nothing_is_lost_when_the_file_is_saved_again(cli, press, command):
    assert cli(f"{command} press.toml -o again.toml").code == 0
    assert fb.load("again.toml") == press


@pytest.mark.parametrize(
    "command", ["classify", "solve", "parts", "tolerance --length 0.1 --trials 0"]
)
def test_other_commands_take_its_linkage(cli, press, command):
    fb.save(press.linkage, "plain.toml", unit="mm")
    assert cli(f"{command} press.toml --json").json == cli(f"{command} plain.toml --json").json


def test_verify_compares_its_forces(cli, press):
    ran = cli("verify press.toml --samples 12 --json")
    assert ran.json["ok"]
    assert 0 < ran.json["forces"] < 1e-8


def test_a_file_without_its_unit_is_in_metres_until_told(cli, press):
    Path("bare.toml").write_text(FILE.replace('unit = "mm"', ""))
    assert "taken for m" in cli("forces bare.toml").err
    assert cli("forces bare.toml --unit mm --json").json == cli("forces press.toml --json").json


def test_another_unit_gives_the_same_forces(cli, press):
    assert cli("trace press.toml --unit in -o inches.toml").code == 0
    first, second = (cli(f"forces {x}.toml --rpm 90 --steps 6 --json") for x in ("press", "inches"))
    assert second.json["unit"] == "in"
    close(torques(second), torques(first))


@pytest.mark.parametrize("command", ["forces", "simulate"])
@pytest.mark.parametrize("rpm", ["1e300", "-1e300", "nan"])
def test_an_impossible_speed_names_its_flag(cli, press, command, rpm):
    ran = cli(f"{command} press.toml --rpm {rpm}")
    assert ran.code == 2
    assert "--rpm must be" in ran.err


def test_simulate_takes_a_linkage_and_a_machine(cli, press):
    ran = cli("simulate press.toml --rpm 60 --steps 4 --json")
    theta = np.radians(ran.json["bodies"]["crank"]["degrees"])
    close(ran.json["efforts"]["motor"], fb.forces(press, theta, velocity=2 * np.pi).torque)
    fb.save(press.linkage.drawn_at(1.0, "crossed"), "plain.toml")
    start = cli("simulate plain.toml --steps 4 --json").json["points"]["coupler.P"]["position"][0]
    close(start, fb.coupler_points(press.linkage, 1.0, "crossed"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mass = 1.5", "mass = -1.5", "press.toml: masses.coupler: mass must be zero or more"),
        ("mass = 1.5", "mas = 1.5", "did you mean 'mass'"),
        ('body = "rocker", ', "", "load 1 (torque): add the missing 'body'"),
        ('"crank.E"]', '"crank.F"]', "there is no point 'crank.F'"),
        ("[masses]", "[mass]", "write masses"),
        ("crank.E = [50, 0]", "crank.E = [50, 0]\ngravity = [0, 1]", "move"),
        ("format = 2", "format = 3", "upgrade"),
    ],
)
def test_a_bad_file_is_named(cli, old, new, words):
    Path("press.toml").write_text(FILE.replace(old, new))
    ran = cli("forces press.toml")
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("forces 4 1 3 3 --mass crank -1", "--mass crank -1: mass must be zero or more"),
        ("forces 4 1 3 3 --weight Q 5", "there is no point 'Q'"),
        ("forces 4 1 3 3 --torque 5", "write it as in --torque rocker -20"),
        ("forces 4 1 3 3 --resist ground 5", "the ground does not move"),
        ("forces 4 1 3 3 --weight crank@1,1 5", "no drawn position"),
        ("forces 4 1 3 3 --acceleration 3", "with --at"),
        ("forces 4 1 3 3 --at 5 --to 9", "--at gives angles and --to sweeps"),
        ("forces 4 1 3 3 --variation 5", "--variation must be a share"),
        ("forces 4 1 3 3 --thickness 5", "add --density"),
        ("forces 4 3 2 2.5 --at 170", "cannot reach"),
        (f"forces {LIFTER} --to -120", "keep --to between"),
        ("tolerance 4 1 3 3 --length -1", "--length must be zero or more"),
        ("tolerance 4 1 3 3 --length 1,2", "give one, or six"),
        ("tolerance 4 1 3 3 --length 1", "as large as the crank"),
        ("tolerance 4 1 3 3 --play -1", "--play must be zero or more"),
    ],
)
def test_bad_flags_are_named(cli, line, words):
    ran = cli(line)
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err


def test_tolerances_at_one_angle(cli):
    ran = cli("tolerance 4 1 3 3 --point 2 1.5 --length 0.01 --at 60 --json")
    close((ran.json["worst"], ran.json["rss"]), (0.038262, 0.021180), atol=1e-6)
    close(ran.json["monte_carlo"]["worst"], 0.038262, rtol=0.01)
    assert ran.json["monte_carlo"]["first_order_holds"]
    assert (ran.json["matters_most"], ran.json["can_jam"], ran.err) == ("crank", False, "")


def test_first_order_misses_by_the_square_of_the_tolerance(cli):
    lines = (f"tolerance 4 1 3 3 --length {x} --play {x} --trials 200 --json" for x in (1e-3, 1e-4))
    coarse, fine = (cli(line).json["monte_carlo"]["first_order_error"] for line in lines)
    close(coarse / fine, 10, rtol=0.02)


def test_near_a_change_point_it_warns_of_all_three(cli):
    ran = cli("tolerance 100 30 80 50.2 --length 0.1 --trials 200 -o band.png -o band.csv")
    assert ran.code == 0
    for words in (
        "change the Grashof type",
        "can jam near 180.0°",
        "first order fails",
    ):
        assert words in ran.err
    assert cli("tolerance 100 30 80 50.2 --length 0.1 --from 10 --to 120").err.count("warning") == 1


def test_tolerances_at_a_dead_point_have_no_number(cli):
    ran = cli(f"tolerance {LIFTER} --length 0.1 --trials 100 --json")
    assert (ran.json["worst"], ran.json["rss"]) == (None, None)
    assert "dead points" in ran.err


def test_the_band_holds_every_linkage_within_the_tolerances():
    linkage = fb.FourBar(80, 20, 60, 60, point=(40, 30), origin=(5, 5), angle=1)
    assert FindTolerances(linkage, 0.001).run().record["band"]["magnification"] >= 200
    outer, hole = FindTolerances(linkage, 0.2, magnify=1).run().record["band"]["rings"]
    band = shapely.Polygon(outer, [hole])
    corners = np.random.default_rng(0).choice([-0.2, 0.2], (300, 6))
    corners += (80, 20, 60, 60, 40, 30)
    made = fb.FourBar(*corners.T[:4], corners[:, 4:], (5, 5), 1)
    points = fb.coupler_points(made, np.linspace(0, 6.28, 50)).reshape(-1, 2)
    assert shapely.contains_xy(band.buffer(0.02), *points.T).all()
    assert not shapely.contains_xy(band.buffer(-0.02), *points.T).all()
