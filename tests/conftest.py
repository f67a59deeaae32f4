import json
import os
from dataclasses import dataclass

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from fourbar.cli import run
from tests.studio.driving import CHROMIUM

# The tests run in a process for each core, so more threads for matrices would only wait.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=3000)
settings.load_profile("seeded")


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(word):
            raise AssertionError(f"{word} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder: `cli("classify 4 1 3 3", extra_word, ...)`."""
    monkeypatch.chdir(tmp_path)

    def call(line, *words):
        code = run([*line.split(), *map(str, words)])
        return Ran(code, *capsys.readouterr())

    return call


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not CHROMIUM:
        pytest.skip("there is no chromium on PATH")
    playwright.expect.set_options(timeout=30_000)  # Another process may be compiling.
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        yield browser
        browser.close()
