"""How long a derivation takes. Each starts with empty caches, as in a new process."""

import time

from sympy.core.cache import clear_cache

import fourbar as fb
from fourbar.files.solutions.html import page
from fourbar.symbolic.algebra import _shortest
from tests.benchmarks.timing import report
from tests.multibody.models import example
from tests.symbolic.mechanisms import EXERCISES, heavy


def seconds(work, mechanism):
    clear_cache()
    _shortest.cache_clear()
    start = time.process_time()
    work(mechanism)
    return time.process_time() - start


def as_page(mechanism):
    return page(fb.symbolic.derive(mechanism))


def as_objects(mechanism):
    return fb.symbolic.equations(mechanism), fb.symbolic.reduced(mechanism)


def main():
    cases = [(path.stem, fb.load(path), 5) for path in EXERCISES]
    cases.append(("Jansen's leg, with masses", heavy(example("jansen")), 30))
    as_page(cases[0][1])  # This loads the libraries.
    for name, mechanism, limit in cases:
        for what, work in (("the page", as_page), ("equations and reduced", as_objects)):
            report(f"{name}: {what}", f"{seconds(work, mechanism):.2f} s", f"at most {limit} s")


if __name__ == "__main__":
    main()
