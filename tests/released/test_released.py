"""What a release promised still holds: its names, arguments, flags, keys, exit codes and files."""

import json
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

import fourbar as fb
from fourbar.studio.transfers import opened_from
from tests.released import interface
from tests.released.interface import SAVED

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))


def assert_calls_still_work(released, now):
    positional = [x for x in released if " POSITIONAL" in x]
    assert now[: len(positional)] == positional
    assert set(released) <= set(now)
    assert not [x for x in set(now) - set(released) if x.endswith(" required") and "VAR_" not in x]


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_name_keeps_its_arguments_attributes_and_values(name):
    released, now = RELEASED["names"][name], interface.describe(name)
    assert name in interface.public_names()
    assert released.get("values", {}).items() <= now.get("values", {}).items()
    for part in ("attributes", "bases"):
        assert set(released.get(part, ())) <= set(now.get(part, ()))
    for method, arguments in released.get("arguments", {}).items():
        assert_calls_still_work(arguments, now["arguments"][method])


def test_every_command_keeps_its_flags():
    now = interface.flags()
    for command, flags in RELEASED["flags"].items():
        assert flags.items() <= now[command].items(), command


@pytest.mark.parametrize("line", RELEASED["commands"])
def test_a_command_keeps_its_exit_code_and_json_keys(line, tmp_path):
    released, now = RELEASED["commands"][line], interface.outcome(line, tmp_path)
    assert now["code"] == released["code"]
    assert not set(released["keys"]) - set(now["keys"])


def test_a_linkage_file_of_format_1_opens_whole_and_is_written_again(tmp_path):
    linkage = fb.load(SAVED / "linkage.toml")
    assert linkage == fb.FourBar(40, 10, 30, 35, (20, 15), (5, -7), math.radians(30))
    assert linkage.drawn == (math.radians(60), "crossed")
    fb.save(linkage, tmp_path / "again.toml", unit="mm")
    assert parsed(tmp_path / "again.toml") == parsed(SAVED / "linkage.toml")


@pytest.mark.parametrize("path", sorted(SAVED.glob("mechanism*.toml")), ids=lambda x: x.name)
def test_a_mechanism_file_of_format_1_opens_whole_and_is_written_again(path, tmp_path):
    fb.save(fb.load(path), tmp_path / "again.toml")
    assert parsed(tmp_path / "again.toml") == parsed(path)


@pytest.mark.parametrize("name", ["format-2-machine.toml", "format-2-mechanism.toml"])
def test_a_file_of_format_2_opens_whole_and_is_written_again(name, tmp_path):
    fb.save(fb.load(SAVED / name), tmp_path / "again.toml")
    assert parsed(tmp_path / "again.toml") == parsed(SAVED / name)
    assert parsed(SAVED / name)["format"] == 2


def test_the_studios_work_of_version_1_opens_whole():
    path = SAVED / "work.json"
    assert opened_from(path)["work"] == json.loads(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("archive", ["atlas.npz", "atlas-2.npz"])
def test_an_atlas_archive_of_each_version_opens_whole(archive, tmp_path):
    fb.save(fb.load(SAVED / archive), tmp_path / "again.npz")
    with np.load(SAVED / archive) as saved, np.load(tmp_path / "again.npz") as again:
        for name in saved:
            np.testing.assert_array_equal(again[name], saved[name], err_msg=name)


def test_an_atlas_of_version_1_keeps_its_classes_and_gains_the_newer_traits(tmp_path):
    with np.load(SAVED / "atlas.npz") as saved:
        stored = saved["soni"] % 6 + 1  # classes that no rules would give
        np.savez(tmp_path / "other.npz", **dict(saved) | {"soni": stored})
    old = fb.load(tmp_path / "other.npz")
    new = fb.atlas.build(old.linkages)
    np.testing.assert_array_equal(old.traits.arc_radius, new.traits.arc_radius)
    assert not old.traits.typicality[stored != new.soni].any()
    arcs = old.select(arc_length=(0.5, None))
    np.testing.assert_array_equal(arcs.soni, stored[new.traits.arc_length >= 0.5])
    fb.save(new, tmp_path / "new.npz")
    with np.load(tmp_path / "new.npz") as saved:
        assert saved["version"] == 2


def parsed(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))
