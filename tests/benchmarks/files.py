"""Reading and writing tables: growth from 100,000 to 1,000,000 rows, and the time to refuse.

Run `python -m tests.benchmarks.files`. The floor is `numpy.loadtxt` on the clean file, which
finds no header, checks nothing and keeps no names.
"""

import contextlib
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import fourbar as fb
from fourbar.files.tables.writing import Table
from tests.benchmarks.release import side_by_side
from tests.benchmarks.timing import best, peak_memory, report
from tests.files.test_limits import SVGS

SIZES = (100_000, 1_000_000)
READ_WORKBOOK = """
import sys, time
import fourbar as fb
times = []
for _ in range(2):
    start = time.process_time()
    fb.read_linkages(sys.argv[1])
    times.append(time.process_time() - start)
print(min(times))
"""


def write_tables(folder, count):
    """Each table's reader and path. One linkage in twenty cannot close."""
    values = np.random.default_rng(0).uniform(2, 4, (count, 6)).round(4)
    values[::20, 0] += 20
    rows = (f"link {i},{','.join(map(str, row))}\n" for i, row in enumerate(values.tolist()))
    clean = "name,ground,crank,coupler,rocker,along,across\n" + "".join(rows)
    points = "".join(f"{x},{y}\n" for x, y in values[:, 4:].tolist())
    contents = {
        "linkages": ("read_linkages", clean.encode()),
        "linkages, UTF-16 and decimal commas": (
            "read_linkages",
            clean.replace(",", ";").replace(".", ",").encode("utf-16"),
        ),
        "points": ("read_points", points.encode()),
    }
    tables = {}
    for name, (reader, data) in contents.items():
        tables[name] = reader, folder / f"{name} {count}.csv"
        tables[name][1].write_bytes(data)
    return tables


def growth(name, sizes, figures, unit):
    for size, figure in zip(sizes, figures, strict=True):
        note = f"{figure / figures[0]:.1f} times (linear is 10)" if size > sizes[0] else ""
        report(f"{name}, {size:,} rows", f"{figure:.3g} {unit}", note)


def reading(folder):
    tables = [write_tables(folder, count) for count in SIZES]
    idle = peak_memory("import fourbar as fb; fb.read_points")
    seconds = {}
    for name, (reader, _) in tables[0].items():
        paths = [each[name][1] for each in tables]
        seconds[name] = [best(partial(getattr(fb, reader), path), repeat=2) for path in paths]
        growth(f"read {name}", SIZES, seconds[name], "s")
        calls = [f"import fourbar as fb; fb.{reader}({str(path)!r})" for path in paths]
        growth("  its peak memory", SIZES, [(peak_memory(x) - idle) / 1e6 for x in calls], "MB")
    path = tables[1]["linkages"][1]
    floor = best(lambda: np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 7)), 2)
    ratio = seconds["linkages"][1] / floor
    report("numpy.loadtxt, 1,000,000 rows", f"{floor:.3g} s", f"ours takes {ratio:.1f} times that")


def writing(folder):
    values = np.random.default_rng(0).uniform(2, 4, (SIZES[1], 4))
    for suffix, sizes in ((".csv", SIZES), (".xlsx", (5_000, 50_000))):
        paths = [folder / f"{count}{suffix}" for count in sizes]
        tables = [Table(("ground", "crank", "coupler", "rocker"), values[:n]) for n in sizes]
        times = [best(partial(fb.save, *x), repeat=1) for x in zip(tables, paths, strict=True)]
        growth(f"write {suffix}", sizes, times, "s")
    growth("read .xlsx", sizes, [best(partial(fb.read_linkages, x), 1) for x in paths], "s")
    before, after = side_by_side(READ_WORKBOOK, paths[1])
    share = f"ours takes {after / before:.2f} of that (target 0.25)"
    report("the first release, .xlsx of 50,000 rows, CPU time", f"{before:.3g} s", share)


def refusing(folder):
    def refuse(path):
        with contextlib.suppress(fb.FourBarError):
            fb.read_points(path)
            raise SystemExit(f"{path} was not refused")

    files = {f"SVG with {name}.svg": text for name, (text, _) in SVGS.items()}
    files["table of 6,000,000 rows.csv"] = "1,2\n" * 6_000_000
    for name, text in files.items():
        (path := folder / name).write_text(text)
        report(f"refuse: {path.stem}", f"{1e3 * best(partial(refuse, path), 2):.3g} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for part in (reading, writing, refusing):
            part(Path(temporary))
