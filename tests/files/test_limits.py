"""Files past the limits are refused before they are expanded."""

import zipfile

import ezdxf
import pytest

import fourbar as fb
from fourbar.files import limits

LINE = '<path id="g0" d="M0 0L1 1"/>'


def clones(levels, copies):
    groups = "".join(
        f'<g id="g{i + 1}">' + f'<use href="#g{i}"/>' * copies + "</g>" for i in range(levels)
    )
    return f'<svg><defs>{LINE}{groups}</defs><use href="#g{levels}"/></svg>'


def entities(declarations, text):
    return f"<!DOCTYPE svg [{declarations}]><svg><title>{text}</title>{LINE}</svg>"


SVGS = {
    "deep groups": ("<svg>" + "<g>" * 100_000 + "</g>" * 100_000 + "</svg>", "nesting"),
    "deep clones": (clones(100, 1), "nesting"),
    "a clone of itself": ('<svg><g id="a"><use href="#a"/></g></svg>', "nesting"),
    "clones of clones": (clones(15, 10), "elements and points"),
    "nested entities": (entities('<!ENTITY a "aa"><!ENTITY b "&a;&a;">', "&b;"), "entities"),
    "a huge entity": (entities(f'<!ENTITY a "{"a" * 50_000}">', "&a;" * 50_000), "entities"),
    "an outer entity": (entities('<!ENTITY a SYSTEM "other.txt">', "&a;"), "entities"),
}


@pytest.mark.parametrize(("text", "words"), SVGS.values(), ids=SVGS)
def test_svg(file, text, words):
    with pytest.raises(fb.FourBarError, match=words):
        fb.read_points(file(text, "a.svg"))


def test_nesting_below_the_limit_is_read(file):
    assert fb.read_points(file(clones(25, 1), "a.svg"), samples=2).tolist() == [[0, 0], [1, -1]]


@pytest.mark.parametrize(
    ("levels", "copies", "grid", "words"),
    [
        (100, 1, 1, "nesting"),
        (15, 10, 1, "elements"),
        (1, 1, 30_000, "elements"),
        (0, 0, 1, "nesting"),
    ],
)
def test_dxf(tmp_path, levels, copies, grid, words):
    document = ezdxf.new()
    block = document.blocks.new("b0")
    block.add_line((0, 0), (1, 1)) if levels else block.add_blockref("b0", (0, 0))
    for level in range(levels):
        block = document.blocks.new(f"b{level + 1}")
        for i in range(copies):
            block.add_blockref(f"b{level}", (i, 0))
    document.modelspace().add_blockref(block.name, (0, 0)).grid((grid, grid), (1, 1))
    document.saveas(tmp_path / "a.dxf")
    with pytest.raises(fb.FourBarError, match=words):
        fb.read_points(tmp_path / "a.dxf")


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 5000, "a = " + "{a=" * 5000, "a." * 5000 + "a=1"], ids=len
)
def test_deep_toml(file, text):
    with pytest.raises(fb.FourBarError, match="64 levels of nesting"):
        fb.load(file(text, "a.toml"))


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("a.csv", limits.MAX_BYTES),
        ("a.svg", limits.MAX_DRAWING_BYTES),
        ("a.toml", limits.MAX_TOML_BYTES),
    ],
)
def test_size(tmp_path, name, limit):
    with (tmp_path / name).open("wb") as file:
        file.truncate(limit + 1)
    with pytest.raises(fb.FourBarError, match=f"limit of {limit // 10**6} MB"):
        (fb.load if name == "a.toml" else fb.read_points)(tmp_path / name)


@pytest.mark.parametrize(
    ("piece", "count", "words"),
    [
        ("1,2\n", limits.MAX_ROWS + 2, "5,000,000 rows"),
        ("1,", 1001, "1,000 columns"),
        ("1 ", 2_000_000, "a line"),
    ],
)
def test_rows_columns_and_lines(file, piece, count, words):
    with pytest.raises(fb.FourBarError, match=words):
        fb.read_points(file(piece * count))


def test_a_workbook_that_unpacks_too_large(workbook, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2_000_000)
    path = workbook(one=[[1, 2]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2_000_000))
    with pytest.raises(fb.FourBarError, match="unpacked, is over the limit of 2 MB"):
        fb.read_points(path)


def test_a_workbook_with_entities(workbook):
    path = workbook(one=[[1, 2]])
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/more.xml", entities('<!ENTITY a "aa">', "&a;"))
    with pytest.raises(fb.FourBarError, match="entities"):
        fb.read_points(path)
