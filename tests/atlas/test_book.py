"""The PDF, read back by poppler for its words and its ink, and by pypdf for its links."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from pypdf import PdfReader

import fourbar as fb
from fourbar.kinematics.sampling import of_every_type

MARKUP = r"<b>$\oops{$ & (</title> ${title}"
pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="poppler is not installed")


def pages_of(path, order="-layout"):
    ran = subprocess.run(["pdftotext", order, path, "-"], capture_output=True, check=True)
    assert not ran.stderr
    return [" ".join(x.split()).replace("−", "-") for x in ran.stdout.decode().split("\f")[:-1]]


def linkages_on(page):
    """The batch that a linkage's page gives the numbers of."""
    lengths = re.match(r"Ground (\S+) crank (\S+) coupler (\S+) rocker (\S+)", page).groups()
    points = re.findall(r"P ([-\d.e]+), ([-\d.e]+)", page)
    return fb.FourBar(*map(float, lengths), np.array(points, float))


def bookmarks_of(path):
    """Each bookmark's level, name and page."""
    reader = PdfReader(path, strict=True)

    def walk(items, level):
        for item in items:
            if isinstance(item, list):
                yield from walk(item, level + 1)
            else:
                yield level, item.title, reader.get_destination_page_number(item) + 1

    return list(walk(reader.outline, 0))


def links_on(path, page):
    reader = PdfReader(path)
    targets = (link.get_object()["/Dest"][0] for link in reader.pages[page - 1]["/Annots"])
    return [reader.get_page_number(target.get_object()) + 1 for target in targets]


@pytest.fixture(scope="module")
def book(small, tmp_path_factory):
    path = tmp_path_factory.mktemp("book") / "rows.pdf"
    fb.save(small, path, by="linkage")
    return path


def test_a_page_holds_one_row_of_points(small, book):
    pages = pages_of(book)[3:13]
    for i, page in enumerate(pages):
        shown, across = linkages_on(page), 2 - i % 5
        assert f"Row {i % 5 + 1} of 5, across {across}" in page
        wanted = small.select(ground=(2.5, 3)[i // 5], across=across).linkages
        assert shown[0].lengths == wanted[0].lengths
        assert shown.point == pytest.approx(wanted.point, rel=5e-4)


def test_the_contents_and_the_bookmarks_lead_to_the_right_pages(small, book):
    pages, bookmarks = pages_of(book), bookmarks_of(book)
    assert re.findall(r"(\S+) · 1 · 2.5 · 3 μ \d+° (\d+)", pages[2]) == [("2.5", "4"), ("3", "9")]
    assert links_on(book, 3) == [4, 9]
    assert [x[1:] for x in bookmarks if x[0] == 0] == [
        ("Title page", 1),
        ("Key to the dimensions", 2),
        ("Contents", 3),
        ("Linkages", 4),
        ("Index by class", 14),
    ]
    assert {(1, "3 · 1 · 2.5 · 3", 9), (2, "Row 4 of 5, across −1", 12)} < set(bookmarks)
    chapters = [x[1:] for x in bookmarks if x[0] == 1 and x[2] > 13]
    assert len(chapters) == np.count_nonzero(list(small.counts.values()))
    for name, page in chapters:
        assert pages[page - 1].startswith(" ".join(f"Index: {name}".split()))
    assert links_on(book, 1) == [2, 3, 4, 14, *(page for _, page in chapters)]


def test_the_index_lists_every_curve_once_under_its_class(small, book):
    pages, listed = pages_of(book), []
    for page in pages_of(book, "-raw")[13:]:
        soni, entries = int(page.split()[1]), page.split("points on it")[1].split(small.title)[0]
        for number, spans in re.findall(r"(\d+) ((?:[\d–]+, )*[\d–]+)", entries):
            for span in spans.split(", "):
                ends = [int(x) for x in span.split("–")]
                listed += [(int(number), point, soni) for point in range(ends[0], ends[-1] + 1)]
        for number, point in re.findall(r"p\. (\d+), no\. (\d+)", page):
            assert (int(number), int(point), soni) in listed
    assert len(listed) == len({x[:2] for x in listed}) == len(small)
    for number, point, soni in listed:
        linkage = linkages_on(pages[number - 1])[point - 1]
        same = (small.linkages.ground == linkage.ground) & (
            abs(small.linkages.point - linkage.point).max(axis=1) < 1e-3
        )
        assert small.soni[same].tolist() == [soni]


def test_the_dashes_lie_on_the_true_curve_every_five_degrees(tmp_path):
    linkage = fb.FourBar(4, 1, 3, 3.5, point=(2, 1.5))
    fb.save(fb.atlas.build(linkage), tmp_path / "a.pdf", by="linkage")
    ink = PdfReader(tmp_path / "a.pdf").pages[3].get_contents().get_data().decode("latin-1")
    (dashes,) = (line for line in ink.splitlines() if " 0 J " in line)
    moves = np.array(re.findall(r"1 0 0 1 (\S+) (\S+) cm", dashes), float)
    starts = np.cumsum(moves @ (1, 1j)) / 10
    wanted = fb.coupler_points(linkage, np.radians(np.arange(0, 360, 5))) @ (1, 1j)
    scale = np.ptp(starts.real) / np.ptp(wanted.real)
    assert scale > 50
    assert starts - starts.mean() == pytest.approx(scale * (wanted - wanted.mean()), abs=0.15)


@pytest.mark.parametrize(
    ("family", "sizes"),
    [
        (fb.atlas.symmetric(ground=2, coupler=2.5), [8, 8, 7]),
        (fb.atlas.grid(ground=4, coupler=3, rocker=3, along=range(12), across=[0, 1]), [6] * 4),
        (fb.atlas.grid(ground=4, coupler=3, rocker=3, along=1, across=range(4)), [4]),
        (fb.atlas.grid(ground=4, coupler=3, rocker=3, along=[1, 2], across=[0, 1]), [2, 2]),
        (of_every_type(14), [1] * 14),
    ],
)
def test_any_family_is_shared_among_pages(family, sizes, tmp_path):
    fb.save(fb.atlas.build(family), tmp_path / "a.pdf", by="linkage")
    pages = [page for page in pages_of(tmp_path / "a.pdf") if page.startswith("Ground ")]
    assert [len(linkages_on(page)) for page in pages] == sizes


def test_overlaid_each_linkage_has_one_page(tmp_path):
    # A rhombus with P standing on its pivot, a kite, a change point and a triple rocker
    family = fb.atlas.grid(ground=[1, 3, 4], coupler=[1, 3], rocker=1, along=[0, 1], across=[0, 1])
    fb.save(fb.atlas.build(family), tmp_path / "a.pdf", by="linkage", overlaid=True)
    pages = pages_of(tmp_path / "a.pdf")
    assert f"{family.left_out} more left out" in pages[0]
    for number, linkage in enumerate(family[:, 0], 4):
        entry = "{:g}·{:g}·{:g}·{:g} μ 0° {}".format(*linkage.lengths, number)
        assert entry in pages[2].replace(" · ", "·")
        shown = linkages_on(pages[number - 1])
        assert (len(shown), shown[0].lengths) == (4, linkage.lengths)
    assert pages[3 + len(family)].startswith("Index")


def test_a_book_by_class_labels_its_curves_truly_and_puts_the_typical_first(small, tmp_path):
    fb.save(small.with_title(MARKUP), tmp_path / "a.pdf", examples=3)
    contents, key, *chapters = pages_of(tmp_path / "a.pdf")
    assert key.startswith("Key to the dimensions")
    assert MARKUP in key
    assert PdfReader(tmp_path / "a.pdf").metadata.title == MARKUP
    assert b"/Subtype /Image" not in (tmp_path / "a.pdf").read_bytes()
    classes = [soni for soni, count in small.counts.items() if count]
    for number, (soni, page) in enumerate(zip(classes, chapters, strict=True), 3):
        heading = f"{soni:d} {soni.label.capitalize()}"
        assert page.startswith(heading)
        assert f"{heading} {number}" in contents
        assert bookmarks_of(tmp_path / "a.pdf")[number - 1][2] == number
        lengths = np.array(re.findall(r"(\S+) · (\S+) · (\S+) · (\S+)", page), float)
        points = np.array(re.findall(r"P ([-\d.]+), ([-\d.]+)", page), float)
        assert len(points) == min(3, small.counts[soni])
        traits = fb.soni_traits(fb.FourBar(*lengths.T, points))
        assert (traits.soni == soni).all()
        assert (np.diff(traits.typicality) < 0.02).all()


def test_the_same_atlas_gives_the_same_file(small, book, tmp_path):
    fb.save(small, tmp_path / "again.pdf", by="linkage")
    assert (tmp_path / "again.pdf").read_bytes() == book.read_bytes()


def test_only_a_book_by_linkage_is_overlaid(small, tmp_path, cli):
    with pytest.raises(fb.FourBarError, match="only a book by linkage"):
        fb.save(small, tmp_path / "a.pdf", overlaid=True)
    assert "--overlaid goes with --by linkage" in cli("atlas --overlaid -o a.pdf").err
    line = "atlas --ground 4 --coupler 3 --rocker 3 --by linkage -o"
    for name, flags, count in (("rows", "", 5), ("all", "--overlaid", 1)):
        assert cli(f"{line} {tmp_path / name}.pdf {flags}").code == 0
        assert sum(x.startswith("Ground ") for x in pages_of(tmp_path / f"{name}.pdf")) == count


@pytest.mark.parametrize("by, page", [("class", 2), ("linkage", 3)])
def test_the_book_of_a_dwell_search_gives_each_dwell(cli, by, page):
    family = "--ground 4 --coupler 3 --rocker 3 --along 2 --across 1.5"
    cli(f"atlas {family} --where arc_sweep=60: --by {by} -o a.pdf")
    pages = pages_of("a.pdf", "-raw")
    assert "A link from P to that centre dwells" in pages[1]
    radius, x, y, sweep = map(
        float, re.search(r"R (\S+) at (\S+), (\S+) for (\d+)°", pages[page]).groups()
    )
    # P keeps that distance from that centre for at least so many whole degrees of the crank.
    state = fb.solve(fb.FourBar(4, 1, 3, 3, (2, 1.5)), np.radians(np.arange(360)))
    off = abs(np.hypot(*(state.coupler_point.position - (x, y)).T) - radius)
    assert 60 <= sweep <= (off < 0.012).sum() < 1.5 * sweep
