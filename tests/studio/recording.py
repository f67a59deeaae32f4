"""Record the README's picture of the studio: `python -m tests.studio.recording`.

The script turns the crank itself, frame by frame, so the film is the same on any computer.
"""

import io
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from fourbar.files.save import replacing, with_one_palette
from tests.studio.driving import CHROMIUM, FOOT, Server, Studio

FILM = Path(__file__).parents[2] / "docs/figures/studio.gif"
FRAME_MS = 80


def record(studio):
    page, frames = studio.page, []

    def shoot(count=1):
        studio.settle()
        for _ in range(count):
            frames.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))

    def turn(steps=24):
        """One cycle, by the slider under the canvas."""
        slider = page.get_by_label("Turn the crank")
        start = int(slider.input_value())
        for step in range(1, steps + 1):
            slider.fill(str((start + 360 * step // steps) % 360))
            shoot()

    def pull(*points):
        first, *others = studio.pixels(points)
        page.mouse.move(*first)
        page.mouse.down()
        for pixel in others:
            page.mouse.move(*pixel)
            studio.frame()
            frames.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
        page.mouse.up()

    studio.click("Close this message", "Design", "Zoom out", "Pivots")
    studio.drag((-30, 30), (100, 95))
    studio.click("Path")
    shoot(4)
    pull(*FOOT - (0, 15), FOOT[0] - (0, 15))
    shoot(3)
    studio.click("Fit all in view")
    turn(36)
    studio.click("Load")
    foot = studio.joints["P"]
    pull(*np.linspace(foot, np.add(foot, (0, 22)), 5))
    turn()
    studio.click("Build", "Fit all in view")
    turn(36)
    return frames


if __name__ == "__main__":
    server = Server()
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1120, "height": 660}, reduced_motion="reduce")
        page.goto(server.url)
        first, *others = with_one_palette(record(Studio(page)))
    server.stop()
    with replacing(FILM) as path:
        first.save(path, save_all=True, append_images=others, duration=FRAME_MS, loop=0)
