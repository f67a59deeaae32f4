"""Run the examples of a Markdown page, as a reader would, in an empty folder.

`python -m tests.examples docs/PAGE.md ...` also refreshes the page's figures in docs/figures.

| Block | What happens |
| --- | --- |
| python | It runs; a page's blocks share their names |
| pycon | It is a doctest |
| sh | Each `fourbar ...` line must succeed |
| console | Each `$ fourbar ...` must print what follows it; `...` matches anything |
| any other, starting with `# NAME.ext` | It is saved as that file |
"""

import contextlib
import doctest
import io
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

from fourbar.cli import run
from fourbar.files.save import with_one_palette

ROOT = Path(__file__).parent.parent
RECORDING = "studio.gif"  # tests/studio/recording.py makes this one.
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_command(line):
    """The exit code and all the output of a `fourbar` line, which may end in `> FILE`."""
    words = shlex.split(line, comments=True)[1:]
    assert not {"|", "&&", ";", "<"} & set(words), f"one command a line, please: {line}"
    out = io.StringIO()
    if ">" in words:
        with open(words[-1], "w") as file, contextlib.redirect_stdout(file):
            return run(words[:-2]), ""
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(out):
        return run(words), out.getvalue()


def run_block(language, text, names, page):
    if language == "python":
        exec(compile(text, str(page), "exec"), names)
    elif language == "pycon":
        test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
        report = []
        doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.append, clear_globs=False)
        names.update(test.globs)
        assert not report, "".join(report)
    elif language == "sh":
        for line in re.findall(r"^fourbar .*", text.replace("\\\n", " "), re.M):
            code, output = run_command(line)
            assert code == 0, f"{line}\n{output}"
    elif language == "console":
        for example in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.M)[1:]:
            line, _, shown = example.partition("\n")
            code, output = run_command(line)
            assert code == 0 or "error:" in shown, f"{line}\n{output}"
            output = re.sub(r"(?m)^Compiling .*\n", "", output)  # That depends on the cache.
            assert doctest.OutputChecker().check_output(shown, output, FLAGS), f"{line}\n{output}"
    elif name := re.match(r"# ([\w-]+\.\w+)\n", text):
        Path(name[1]).write_text(text, encoding="utf-8")


def run_page(page, folder):
    """Run a page's examples in `folder`, and give the figures that they made for it."""
    shutil.copytree(ROOT / "gallery", folder / "gallery", dirs_exist_ok=True)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    with contextlib.chdir(folder):
        for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S):
            run_block(language, block, names, page)
    shown = re.findall(r"\]\((?:docs/)?figures/([^)]+)\)", text)
    figures = [folder / name for name in shown if name != RECORDING]
    missing = [figure.name for figure in figures if not figure.exists()]
    assert not missing, f"no example of {page.name} makes {missing}"
    return figures


def keep_small(picture, destination):
    """Copy a picture; a PNG as 255 colours, which is a third of the size."""
    if picture.suffix == ".png":
        (image,) = with_one_palette([Image.open(picture).convert("RGB")])
        image.save(destination, optimize=True)
    else:
        shutil.copy(picture, destination)


if __name__ == "__main__":
    import runpy

    matplotlib.use("agg")
    (ROOT / "docs/figures").mkdir(exist_ok=True)
    for path in (Path(argument).resolve() for argument in sys.argv[1:]):
        with tempfile.TemporaryDirectory() as scratch:
            if path.suffix == ".py":  # A gallery script: its picture goes beside it.
                with contextlib.chdir(scratch):
                    runpy.run_path(str(path), run_name="__main__")
                keep_small(Path(scratch, f"{path.stem}.png"), path.with_suffix(".png"))
            else:
                for figure in run_page(path, Path(scratch)):
                    keep_small(figure, ROOT / "docs/figures" / figure.name)
