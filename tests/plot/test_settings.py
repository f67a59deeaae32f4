"""Saving a picture neither changes matplotlib's settings nor suffers from them."""

from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import pytest
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from PIL import Image

import fourbar as fb

LINKAGE = fb.FourBar(4, 1, 3, 3)
HOSTILE = {"text.usetex": True, "savefig.bbox": "tight", "font.size": 90, "figure.dpi": 1e6}


def test_another_thread_sees_no_change_even_during_a_save(tmp_path):
    seen = []

    class Witness(Artist):
        def draw(self, renderer):
            with ThreadPoolExecutor(1) as other:
                seen.append(other.submit(lambda: mpl.rcParams["pdf.fonttype"]).result())
                other.submit(mpl.rcParams.update, {"lines.linewidth": 7}).result()

    figure = Figure()
    figure.add_artist(Witness())
    figure.text(0, 0, "text")
    with mpl.rc_context({"pdf.fonttype": 3}):
        fb.save(figure, tmp_path / "a.pdf")
        assert set(seen) == {3} and mpl.rcParams["lines.linewidth"] == 7
    assert b"/CIDFontType2" in (tmp_path / "a.pdf").read_bytes()


@pytest.mark.parametrize(("suffix", "options"), [("pdf", {}), ("gif", {"frames": 3, "dpi": 30})])
def test_threads_save_the_same_picture_under_any_settings(tmp_path, suffix, options):
    plain, *others = (tmp_path / f"{i}.{suffix}" for i in range(3))
    fb.save(LINKAGE, plain, **options)
    with mpl.rc_context(HOSTILE), ThreadPoolExecutor(2) as pool:
        before = mpl.rcParams.copy()
        list(pool.map(lambda path: fb.save(LINKAGE, path, **options), others))
        assert mpl.rcParams.copy() == before
    assert all(path.read_bytes() == plain.read_bytes() for path in others)


def test_the_callers_own_figure_keeps_the_callers_style(tmp_path):
    with mpl.rc_context({"savefig.facecolor": "red"}):
        fb.save(Figure((1, 1)), tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as image:
        assert image.getpixel((0, 0))[:3] == (255, 0, 0)
