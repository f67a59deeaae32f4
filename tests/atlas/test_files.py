import csv

import numpy as np
import pytest

import fourbar as fb
from fourbar.atlas.collection import cycle_of
from fourbar.curves.soni.classes import TRAITS
from fourbar.kinematics.sampling import of_every_type
from fourbar.plot.paper import lengths_label

MARKUP = r"<b>$\oops{$ & </title></script> ${title}"


@pytest.fixture
def saved(small, tmp_path):
    fb.save(small, tmp_path / "atlas.npz")
    return tmp_path / "atlas.npz"


def test_an_archive_holds_everything(tmp_path):
    limits = fb.SoniThresholds(straightness=0.02)
    atlas = fb.atlas.build(of_every_type(70), title=MARKUP, thresholds=limits)
    fb.save(atlas, tmp_path / "a.NPZ")
    back = fb.load(tmp_path / "a.NPZ")
    assert (back.linkages, back.title, back.traits.thresholds) == (atlas.linkages, MARKUP, limits)
    for name in TRAITS:
        np.testing.assert_array_equal(getattr(back.traits, name), getattr(atlas.traits, name))
    points = fb.trace(atlas.linkages[5])[0].points
    assert back.nearest(points, 1)[0].linkage == atlas.nearest(points, 1)[0].linkage


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "version 3.*upgrade"),
        ({"format": "other"}, "no atlas"),
        ({"soni": None}, "has no soni"),
        ({"soni": np.full(100, 9)}, "damaged, in its soni"),
        ({"taper": np.ones(3)}, "damaged, in its taper"),
        ({"thickness": np.full(100, np.nan)}, "damaged, in its thickness"),
        ({"signatures": np.full((100, 16), np.nan, complex)}, "damaged, in its signatures"),
        ({"ground": np.full(100, 99.0)}, "damaged.*cannot close"),
        ({"title": np.array([{}], object)}, "damaged"),
    ],
)
def test_a_changed_archive_is_refused(saved, change, message):
    with np.load(saved) as archive:
        arrays = dict(archive) | change
    np.savez(saved, **{name: x for name, x in arrays.items() if x is not None})
    with pytest.raises(fb.FourBarError, match=message):
        fb.load(saved)


def test_a_garbled_archive_is_refused_or_unharmed(small, saved):
    whole, rng = saved.read_bytes(), np.random.default_rng(0)
    for length in (0, 3, len(whole) // 2, len(whole) - 1):
        saved.write_bytes(whole[:length])
        with pytest.raises(fb.FourBarError, match="damaged"):
            fb.load(saved)
    refused = 0
    for place in rng.integers(len(whole), size=300):
        saved.write_bytes(
            whole[:place] + bytes([whole[place] ^ rng.integers(1, 256)]) + whole[place + 1 :]
        )
        try:
            assert fb.load(saved).linkages == small.linkages
        except fb.FourBarError:
            refused += 1
    assert refused > 200


def test_a_table_reads_back(tmp_path):
    atlas = fb.atlas.build(of_every_type(70))
    fb.save(atlas, tmp_path / "a.csv")
    back = fb.read_linkages(tmp_path / "a.csv").linkages
    assert back.replace(angle=0) == atlas.linkages.replace(angle=0)
    assert back.angle == pytest.approx(atlas.linkages.angle)
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [int(row["soni"]) for row in rows] == atlas.soni.tolist()
    sweeps = [float(row["straight_sweep (deg)"] or "nan") for row in rows]
    assert sweeps == pytest.approx(np.degrees(atlas.traits.straight_sweep), rel=1e-4, nan_ok=True)


def test_dashes_start_at_every_five_degrees():
    linkage = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    starts = cycle_of(linkage).dashes().curve(2 + 1.5j)[:, 0]
    wanted = fb.coupler_points(linkage, np.radians(np.arange(0, 360, 5))) @ (1, 1j)
    assert starts == pytest.approx(wanted, abs=2e-4)


@pytest.mark.parametrize("suffix", [".pdf", ".html", ".csv", ".npz"])
def test_an_interrupt_keeps_the_old_file(small, tmp_path, suffix):
    def interrupt(done, total):
        raise KeyboardInterrupt

    path = tmp_path / f"atlas{suffix}"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        fb.save(small, path, progress=interrupt)
    assert [x.read_text() for x in tmp_path.iterdir()] == ["old"]


def test_a_label_never_rounds_a_linkage_into_another_type():
    assert lengths_label(fb.FourBar(4.00001, 1, 3, 3)) == "4 · 1 · 3 · 3"
    assert lengths_label(fb.FourBar(4.99999, 1, 3, 3)) == "4.99999 · 1 · 3 · 3"


def test_the_sheet_of_classes(small):
    words = [text.get_text() for text in fb.plot.soni_sheet(small, examples=2).axes[0].texts]
    assert {soni.label.capitalize() for soni in fb.SoniClass} < set(words)
    assert f"{small.counts[4]} of 100 curves" in words
    with pytest.raises(fb.FourBarError, match="expected an Atlas"):
        fb.plot.soni_sheet(small.linkages)
