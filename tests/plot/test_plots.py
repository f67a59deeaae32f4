import pkgutil

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from PIL import Image

import fourbar as fb
from tests.linkages import NAMED, POOL, size, z

SPECIAL = [
    NAMED[name]
    for name in ("Hoecken straight line", "Roberts straight line", "parallelogram", "rocking kite")
] + [NAMED["rhombus"], fb.FourBar(3e-6, 2e-6, 6e-6, 3e-6, (0, 0)), POOL[2]]
PLOTS = ["linkage", "curves", "angles", "velocities", "accelerations", "double_points", "sextic"]


def axes():
    return Figure().add_subplot()


@pytest.mark.parametrize("name", [*PLOTS, "centrodes", "cognates", "inflection_circle"])
def test_a_plot_draws_on_the_given_axes_or_on_new_ones(name):
    ax, draw = axes(), getattr(fb.plot, name)
    assert draw(POOL[1], ax=ax) is ax and ax.lines
    assert len(draw(POOL[1]).lines) == len(ax.lines)
    with pytest.raises(fb.FourBarError, match="one linkage"):
        draw(POOL)


@pytest.mark.parametrize("linkage", SPECIAL, ids=repr)
def test_the_sheet_keeps_everything_on_the_page(linkage):
    page = fb.plot.sheet(linkage, title=r"$\broken$ <b>")
    page.draw_without_rendering()
    boxes = [x.get_window_extent() for x in page.texts] + [x.get_tightbbox() for x in page.axes]
    assert all(page.bbox.contains(*box.min) and page.bbox.contains(*box.max) for box in boxes)
    assert all(
        box.count_overlaps(boxes[: len(page.texts)]) == 1 for box in boxes[: len(page.texts)]
    )


def test_the_drawn_links_have_the_linkages_lengths_and_the_cognates_theirs():
    linkage = POOL[4]
    bars = [x for x in fb.plot.cognates(linkage, ax=axes()).lines if x.get_zorder() == 4]
    drawn = [abs(np.diff(z(x.get_xydata())))[0] for x in bars]
    expected = [(x.crank, x.rocker, x.coupler) for x in (linkage, *fb.cognates(linkage))]
    np.testing.assert_allclose(drawn, np.ravel(expected))


def test_the_zero_set_is_drawn_on_the_curve():
    linkage = POOL[4]
    (contour,) = fb.plot.sextic(linkage, ax=axes()).collections
    vertices = z(contour.get_paths()[0].vertices)
    traced = z(fb.trace(linkage, 3000, spacing="motion")[0].points)
    assert abs(vertices[:, None] - traced).min(axis=1).max() < 0.01 * size(linkage)


@pytest.mark.parametrize("rate", ["velocity", "acceleration"])
def test_polygons_are_made_of_the_points_vectors(rate):
    state, slider = fb.solve(POOL[1], 1.0, velocity=3), fb.kinematics.slider_crank(2, 6, 1.0)
    draw = getattr(fb.plot, f"{rate}_polygon")
    for motion, end in ((state, state.rocker_pin), (slider, slider.slider)):
        arrows = [x for x in draw(motion, ax=axes()).patches if isinstance(x, FancyArrowPatch)]
        a, b = getattr(motion.crank_pin, rate), getattr(end, rate)
        expected = [[(0, 0), a], [a, b], [(0, 0), b]]
        np.testing.assert_allclose([x._posA_posB for x in arrows[:3]], expected)
    with pytest.raises(fb.FourBarError, match="dead point"):
        draw(fb.solve(fb.FourBar(3, 2, 6, 3), np.arccos(1 / 3)))


def test_an_animation_is_saved_frame_by_frame(tmp_path):
    fb.save(fb.plot.animate(POOL[4], frames=6), tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as gif:
        assert gif.n_frames == 6 and gif.info["loop"] == 0
        gif.seek(5)
        assert gif.convert("RGB").getpixel((0, 0)) == (255, 255, 255)


def test_a_notebook_shows_one_linkage_as_a_picture():
    assert "<svg" in POOL[1]._repr_svg_() and POOL._repr_svg_() is None


def test_a_parallelograms_graphs_show_no_rounding():
    for draw, value in ((fb.plot.velocities, 1), (fb.plot.accelerations, 0)):
        shown = np.concatenate([x.get_ydata() for x in draw(fb.FourBar(4, 2, 4, 2)).lines])
        assert len(np.unique(shown)) == 1 + value and shown.max() == pytest.approx(
            value, abs=1e-20 + 1e-9 * value
        )


def test_no_module_can_take_the_place_of_a_plot():
    assert not {module.name for module in pkgutil.iter_modules(fb.plot.__path__)} & {
        *fb.plot.__all__
    }
