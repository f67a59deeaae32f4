"""Writing the classic atlas as a book and as a page, beside the first release."""

from tests.benchmarks import release
from tests.benchmarks.timing import report

# The atlas is built first. The time is the processor's, and includes loading what draws.
SCRIPT = """
import json, re, sys, tempfile, time
from pathlib import Path
import fourbar as fb

atlas = fb.atlas.build(fb.atlas.classic())
with tempfile.TemporaryDirectory() as folder:
    path, start = Path(folder, sys.argv[1]), time.process_time()
    fb.save(atlas, path, **json.loads(sys.argv[2]))
    seconds, written = time.process_time() - start, path.read_bytes()
print(json.dumps([seconds, len(written), len(re.findall(rb"/Type /Page\\b", written))]))
"""
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # Idle threads would count as work.


def show(name, seconds, size, pages):
    report(name, f"{seconds:.1f} s, {size / 1e6:.1f} MB" + f", {pages} pages" * bool(pages))


def compare(name, file, released_options, options, target=""):
    before = release.run(SCRIPT, file, released_options, package=release.release(), **ONE_THREAD)
    after = release.run(SCRIPT, file, options, **ONE_THREAD)
    show(name, *after)
    show("  the release", *before)
    report("  our time over the release's", f"{after[0] / before[0]:.2f}", target)


if __name__ == "__main__":
    by_linkage, overlaid = '{"by": "linkage"}', '{"by": "linkage", "overlaid": true}'
    compare("PDF by linkage, overlaid", "a.pdf", by_linkage, overlaid, "under 0.33")
    show("PDF by linkage, a row to a page", *release.run(SCRIPT, "a.pdf", by_linkage, **ONE_THREAD))
    compare("PDF by class", "a.pdf", "{}", "{}")
    compare("HTML page", "a.html", "{}", "{}")
