"""Every example in the README, the docs and the gallery runs, and the manual is whole."""

import contextlib
import re
import runpy
import shutil

import pytest

import fourbar as fb
from tests.examples import ROOT, run_page

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "gallery/README.md"]
SCRIPTS = sorted(ROOT.glob("gallery/*.py"))


def relative(path):
    return str(path.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [PAGES[0], *(pytest.param(x, marks=pytest.mark.slow) for x in PAGES[1:])], ids=relative
)
def test_a_pages_examples_run(page, tmp_path):
    run_page(page, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=relative)
def test_a_pages_links_lead_somewhere(page):
    prose = re.sub(
        r"^```.*?^```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.M | re.S
    )
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]


@pytest.mark.parametrize("script", SCRIPTS, ids=relative)
@pytest.mark.slow
def test_a_gallery_script_draws_its_picture_and_is_in_the_index(script, tmp_path):
    shutil.copytree(ROOT / "gallery", tmp_path / "gallery")
    with contextlib.chdir(tmp_path):
        runpy.run_path(f"gallery/{script.name}", run_name="__main__")
    assert (tmp_path / f"{script.stem}.png").stat().st_size > 5000
    assert script.name in (ROOT / "gallery/README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "package", ["", "atlas", "kinematics", "multibody", "plot", "symbolic", "synthesis"]
)
def test_every_public_name_has_a_docstring_and_a_place_in_the_reference(package):
    module = getattr(fb, package) if package else fb
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    for name in module.__all__:
        assert getattr(module, name).__doc__, name
        assert re.search(rf"`(fb\.)?{name}\b", reference), name
