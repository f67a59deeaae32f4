"""Run a benchmark's work in the first release too, so that both are measured in one run."""

import functools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

COMMIT = "78072dd"
CHECKOUT = Path(__file__).parents[2]


@functools.cache
def release():
    """A folder with the release's package, from git. It stays, and so do its compiled kernels."""
    folder = Path(tempfile.gettempdir()) / f"fourbar-{COMMIT}"
    if not folder.exists():
        unpacked = tempfile.mkdtemp()
        archive = subprocess.check_output(["git", "archive", COMMIT, "fourbar"], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", unpacked], input=archive, check=True)
        os.rename(unpacked, folder)
    return folder


def run(script, *arguments, package=CHECKOUT, **environment):
    """Run Python source in a new process, on the `fourbar` in the folder `package`.

    The script prints its result as JSON on its last line, and that is returned.
    """
    output = subprocess.check_output(
        [sys.executable, "-P", "-c", script, *map(str, arguments)],
        env=os.environ | environment | {"PYTHONPATH": str(package)},
        text=True,
    )
    return json.loads(output.splitlines()[-1])


def side_by_side(script, *arguments, **environment):
    """The script's results in the release, and in this checkout."""
    return tuple(run(script, *arguments, package=x, **environment) for x in (release(), CHECKOUT))
