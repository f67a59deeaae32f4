"""Starting the real command, and working its page as a user does. The benchmark uses this too."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys

import numpy as np

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
COMMAND = [sys.executable, "-m", "fourbar", "studio", "--no-browser", "--json"]
# A walker's foot: a flat stride of 60, and a return 15 high.
_ARCH = np.radians(np.arange(18, 180, 18))
FOOT = np.array(
    [(x, 0) for x in range(0, 61, 6)]
    + [*zip(30 + 30 * np.cos(_ARCH), 15 * np.sin(_ARCH), strict=True)]
)


class Server:
    def __init__(self, *arguments, port=0, **environment):
        self.process = subprocess.Popen(
            [*COMMAND, "--port", str(port), *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | environment,
        )
        self.url = json.loads(self.process.stdout.readline())["url"]
        self.origin = self.url.rsplit("/", 2)[0]
        self.port = int(self.origin.rpartition(":")[2])
        self.socket = self.url.replace("http", "ws", 1) + "socket"

    def stop(self):
        """Press Ctrl-C. Gives what the server complained of."""
        self.process.send_signal(signal.SIGINT)
        _, errors = self.process.communicate(timeout=20)
        assert self.process.returncode == 0
        return errors.partition("Press Ctrl-C to stop it.\n")[2]


class Studio:
    """One tab. All input is real pointer and key events; scripts only read."""

    def __init__(self, page):
        self.page = page

    def read(self, module, expression):
        # The address that the page was loaded from: a restart of the server changes its own.
        loaded = "performance.getEntriesByType('navigation')[0].name"
        script = f"import(new URL('web/studio/{module}.js', {loaded})).then(m => {expression})"
        return self.page.evaluate(script)

    def frame(self):
        self.page.evaluate(
            "new Promise(x => requestAnimationFrame(() => requestAnimationFrame(x)))"
        )

    @property
    def work(self):
        return self.read("work", "m.work()")

    @property
    def joints(self):
        return {k: np.array(x) for k, x in self.read("motion", "m.run().jointsAt(m.now())").items()}

    def pixels(self, points):
        self.frame()
        box = self.page.locator("#canvas").bounding_box()
        on_canvas = self.read("canvas", f"{np.array(points, float).tolist()}.map(m.view().toPixel)")
        return np.add(on_canvas, (box["x"], box["y"])).tolist()

    def drag(self, *points, steps=3, release=True):
        first, *others = self.pixels(points)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for pixel in others:
            self.page.mouse.move(*pixel, steps=steps)
        if release:
            self.page.mouse.up()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def click(self, *names):
        for name in names:
            self.button(name).click()

    def type(self, label, value):
        field = self.page.get_by_role(
            "textbox", name=re.compile(f"^{re.escape(label)}", re.I)
        ).first
        field.fill(str(value))
        field.press("Enter")
        self.frame()

    def box(self, tool, left, bottom, right, top):
        """Drag a box roughly, and type its true sides."""
        self.click(tool)
        self.page.mouse.move(200, 120)
        self.page.mouse.down()
        self.page.mouse.move(260, 160)
        self.page.mouse.up()
        for label, value in (("x from", left), ("x to", right), ("y from", bottom), ("y to", top)):
            self.type(label, value)

    def open(self, path, *buttons):
        with self.page.expect_file_chooser() as chooser:
            self.click(*buttons or ("File", "Open…"))
        with self.page.expect_response("**/upload?*"):
            chooser.value.set_files(path)
        self.page.wait_for_selector(".notice, dialog[open]")
        self.settle()

    def download(self, folder, *buttons):
        with self.page.expect_download(timeout=120_000) as download:
            self.click(*buttons)
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path

    def settle(self):
        """Wait until all that is shown is up to date. The first search waits for the compiler."""
        self.frame()
        waiting = self.page.locator('[aria-busy="true"], .stale').first
        waiting.wait_for(state="detached", timeout=240_000)
        self.frame()

    def figure(self, name):
        self.settle()
        return self.page.locator(f'dt:text-is("{name}") + dd').inner_text()

    def cards(self):
        """Each design's figures, as numbers."""
        self.settle()
        script = """cards => cards.map(card => Object.fromEntries(
            [...card.querySelectorAll('[data-fact]')].map(
                x => [x.dataset.fact, parseFloat(x.querySelector('b').textContent)])))"""
        return self.page.locator(".card").evaluate_all(script)

    def script(self, kind):
        self.click("File", f"Copy as {kind}")
        text = self.page.locator("dialog pre").text_content()
        self.page.keyboard.press("Escape")
        return text
