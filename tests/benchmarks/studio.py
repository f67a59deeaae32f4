"""The studio's speeds as the user meets them: in Chromium, from a pointer event to the picture.

Each answer is set beside the same call of the library, which is its floor.
"""

import subprocess
import tempfile
import time

import numpy as np
from playwright.sync_api import sync_playwright

import fourbar as fb
from fourbar.studio import jobs
from fourbar.studio.work import SHAPES, conformed, search_arguments
from tests.benchmarks.timing import best, report
from tests.studio.driving import CHROMIUM, FOOT, Server, Studio

# Notes the time of the last pointer event, of each frame, and of each change in what is up to date.
WATCH = """() => {
  window.seen = { frames: [] };
  for (const kind of ["pointermove", "pointerup"])
    addEventListener(kind, (event) => {
      window.seen = { frames: seen.frames, event: event.timeStamp };
    }, true);
  const frame = (time) => { seen.frames.push(time); requestAnimationFrame(frame); };
  requestAnimationFrame(frame);
  new MutationObserver((changes) => {
    const has = (selector) => document.querySelector(selector);
    const since = performance.now() - seen.event;
    if (changes.some((x) => x.target.matches?.("#canvas .curve"))) seen.curve ??= since;
    seen.asked ||= Boolean(has('.stale, [aria-busy="true"]'));
    if (seen.asked && has(".cards:not(.stale) .card")) seen.cards ??= since;
    if (seen.asked && !has("#canvas .stale")) seen.overlays ??= since;
    if (seen.asked && !has('.stale, [aria-busy="true"]')) seen.all ??= since;
  }).observe(document.body, {
    subtree: true, childList: true, attributeFilter: ["class", "aria-busy", "d"],
  });
}"""


def seen(studio, name):
    studio.page.wait_for_function(f"() => seen.{name} !== undefined", polling=100)
    return studio.page.evaluate(f"seen.{name}")


def nudges(studio, point, name):
    """The median wait for something, after each of some small moves of a held point."""
    studio.drag(point, np.add(point, (2, 2)), release=False)
    waits = []
    for pixel in studio.pixels([np.add(point, (2 + k % 2, 2 - k / 8)) for k in range(1, 16)]):
        studio.page.wait_for_timeout(250)
        studio.page.mouse.move(*pixel)
        studio.page.wait_for_timeout(120)  # Looking would take time from the page.
        waits.append(seen(studio, name))
    studio.page.mouse.up()
    return np.median(waits)


def frame_rate(studio):
    t = np.linspace(0, 4 * np.pi, 150)
    circles = studio.joints["B0"] + 6 * np.column_stack([np.sin(t), 1 - np.cos(t)])
    studio.page.evaluate("seen.frames.length = 0")
    studio.drag(*circles, steps=1)
    return f"{1000 / np.diff(studio.page.evaluate('seen.frames')).mean():.0f} frames a second"


def beside(wait, floor):
    return f"{wait:.0f} ms, {wait / 1000 / floor:.1f} × the library's"


def main(browser):
    with tempfile.TemporaryDirectory() as empty:
        page, start = browser.new_page(), time.perf_counter()
        server = Server(NUMBA_CACHE_DIR=empty)
        page.goto(server.url)
        page.wait_for_selector(".verdict")
        report(
            "From the command to an analysed example, nothing compiled",
            f"{time.perf_counter() - start:.1f} s",
            "3 s",
        )
        server.stop()
        page.close()

    server = Server()
    page = browser.new_page(viewport={"width": 1300, "height": 800})
    page.goto(server.url)
    studio = Studio(page)
    studio.click("Pause", "Design")
    studio.drag(*FOOT[::2], FOOT[0])
    studio.settle()
    while not subprocess.run(
        ["pgrep", "-P", str(server.process.pid)], capture_output=True
    ).returncode:
        time.sleep(0.5)  # The last kernels are still being compiled.
    studio.click("Undo", "Explore")
    page.evaluate(WATCH)
    report("Dragging a joint", frame_rate(studio), "60")
    studio.click("Double points", "Focal circle", "Centrodes", "Inflection circle", "Velocities")
    report("The same with six overlays", frame_rate(studio), "60")
    wait = nudges(studio, studio.joints["B0"], "overlays")
    linkage = studio.work["linkage"]
    extras = ["velocity", "centrodes", "inflection"]
    floor = best(
        lambda: (jobs.explore(linkage), jobs.centrodes(linkage), jobs.instant(linkage, extras))
    )
    report("From a move of that joint to all its overlays", beside(wait, floor), "50 ms")

    studio.click("Design", "Play")
    waits = []
    for height in (1.0, 1.2, 1.4, 1.6, 1.8):
        studio.drag(*FOOT * (1, height), FOOT[0], steps=2)
        page.wait_for_timeout(1500)
        waits.append([seen(studio, "cards"), seen(studio, "all")])
        wish = studio.work["wish"]
        studio.click("Clear")
    first, last = np.median(waits, axis=0)
    arguments = search_arguments(conformed(wish, SHAPES["wish"], "wish"))
    report("From lifting the pen to the first designs", f"{first:.0f} ms", "300 ms")
    report("To the last", beside(last, best(lambda: fb.synthesis.path(**arguments), 2)), "1,500 ms")

    studio.click("Undo", "Pause")
    studio.settle()
    start, middle = fb.synthesis.path(**arguments), len(wish["points"]) // 2
    arguments["points"][middle] += (1, 0)
    for name, shown, designs, target in (
        ("From a move of a target point to the refined design", "curve", start[:1], "50 ms"),
        ("To all the designs", "cards", start, ""),
    ):
        wait = nudges(studio, studio.work["wish"]["points"][middle]["at"], shown)
        floor = best(lambda x=designs: fb.synthesis.path(**arguments, start=x))
        report(name, beside(wait, floor), target)
        studio.settle()
    server.stop()


if __name__ == "__main__":
    with sync_playwright() as driver:
        main(driver.chromium.launch(executable_path=CHROMIUM))
