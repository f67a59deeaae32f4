"""`help()` on a public name tells its arguments, what it gives, and shows an example."""

import enum
import inspect
import re

import pytest

import fourbar as fb
from tests.released.interface import public_names


def named(name):
    package, _, own = name.rpartition(".")
    return getattr(getattr(fb, package) if package else fb, own)


CALLABLES = [name for name in public_names() if callable(named(name))]


@pytest.mark.parametrize("name", CALLABLES)
def test_a_docstring_covers_every_argument_the_result_and_an_example(name):
    thing = named(name)
    assert ">>>" in thing.__doc__
    if inspect.isclass(thing) and issubclass(thing, Exception | enum.Enum):
        return
    signature = inspect.signature(thing)
    assert len(str(signature)) < 800
    # A class may leave its inherited fields to its base.
    text = "\n".join(x.__doc__ or "" for x in getattr(thing, "__mro__", [thing]))
    words = set(re.findall(r"\w+", text))
    assert not [x for x in signature.parameters if x[0] != "_" and x not in words]
    if inspect.isfunction(thing) and signature.return_annotation not in (None, "None"):
        assert "Returns:" in text
