"""Checks of callers' input, with messages that name the value and what would work."""

import math
import operator
import os
import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from fourbar.arrays import Floats, Values
from fourbar.errors import FourBarError, Parameter, Part, listed

# Sixth powers of lengths, as in the sextic, stay within a float's range.
SMALLEST, LARGEST = 1e-40, 1e40


def first(mask: Values) -> tuple[int, ...]:
    """The index of the first true entry."""
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), np.shape(mask)))


def at_index(index: tuple[int, ...]) -> str:
    """Words that place an entry in a batch; none for a single value."""
    return f" at index {index[0] if len(index) == 1 else index}" if index else ""


def numbers(name: str, value: Any) -> Floats:
    """Finite real numbers of any shape, as a float array that may share `value`'s memory."""
    if _is_plain(value):
        return np.array(value, dtype=float)
    try:
        array = np.asarray(value)
    except ValueError:
        raise FourBarError(
            Parameter(name),
            " has rows of different lengths",
            remedy="give a number or a regular array",
        ) from None
    if array.dtype.kind not in "fiu":
        array = _from_objects(name, np.asarray(value, dtype=object))
    array = array.astype(float, copy=False)
    # The extremes show any NaN or infinity, without a mask as large as the input.
    if array.size and not (math.isfinite(array.min()) and math.isfinite(array.max())):
        index = first(~np.isfinite(array))
        raise FourBarError(
            Parameter(name), f"{at_index(index)} must be a finite number, not {array[index]}"
        )
    return array


def _from_objects(name: str, objects: Values) -> Floats:
    """Accept fractions and decimals; refuse text, truth values and complex numbers."""
    array = np.empty(objects.shape)
    for index, item in np.ndenumerate(objects):
        try:
            if isinstance(item, str | bytes | bool | np.bool_ | complex):
                raise TypeError
            array[index] = float(item)
        except (TypeError, ValueError, OverflowError):
            raise FourBarError(
                Parameter(name),
                f"{at_index(index)} must be a real number, not {reprlib.repr(item)}",
            ) from None
    return array


def number(name: str, value: Any) -> float:
    """One finite real number."""
    array = numbers(name, value)
    if array.ndim:
        raise FourBarError(
            Parameter(name), f" must be one number, not an array of shape {array.shape}"
        )
    return float(array)


def _is_plain(value: Any, least: float = -LARGEST) -> bool:
    """One ordinary Python number, which needs none of the slower checks on arrays."""
    return type(value) in (float, int) and least <= value <= LARGEST


def lengths(name: str, value: Any) -> Floats:
    """Lengths of any shape."""
    if _is_plain(value, SMALLEST):
        return np.array(value, dtype=float)
    array = numbers(name, value)
    if array.size and not (array.min() >= SMALLEST and array.max() <= LARGEST):
        index = first((array < SMALLEST) | (array > LARGEST))
        needed = (
            "a length above zero"
            if array[index] <= 0
            else f"from {SMALLEST:g} to {LARGEST:g} (choose another unit)"
        )
        raise FourBarError(
            Parameter(name), f"{at_index(index)} must be {needed}, not {array[index]:g}"
        )
    return array


def points(name: str, value: Any) -> Floats:
    """Points shaped `(..., 2)`."""
    if type(value) is tuple and len(value) == 2 and all(map(_is_plain, value)):
        return np.array(value, dtype=float)
    array = numbers(name, value)
    if array.shape[-1:] != (2,):
        raise FourBarError(
            Parameter(name),
            f" must be a pair of numbers or an array shaped (..., 2), not of shape {array.shape}",
        )
    require_bounded(Parameter(name), array)
    return array


def require_bounded(
    subject: Parameter | str, value: Floats | float, *, suggest_unit: bool = True
) -> None:
    """Refuse finite numbers so large that their powers would overflow."""
    array = np.asarray(value)
    if array.size and max(array.max(), -array.min()) > LARGEST:
        remedy = "choose another unit" if suggest_unit else ()
        raise FourBarError(subject, f" must be within ±{LARGEST:g}", remedy=remedy)


def count(name: str, value: Any, least: int = 1, most: float = 10**18) -> int:
    """A whole number from `least` to `most`, which by default is about what numpy can count."""
    try:
        whole = operator.index(value)
    except TypeError:
        whole = least - 1
    if abs(whole) > most:
        raise FourBarError(Parameter(name), " has too many digits", remedy="give a smaller number")
    if whole < least or isinstance(value, bool):
        raise FourBarError(
            Parameter(name), f" must be a whole number of at least {least}, not {value!r}"
        )
    return whole


def truth(name: str, value: Any) -> bool:
    """True or False. Any text counts as true in Python, even "no", so text is refused."""
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise FourBarError(Parameter(name), f" must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def generator(rng: Any) -> "np.random.Generator":
    """A source of random numbers, from a seed or from one."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise FourBarError(
            Parameter("rng"),
            f" must be a whole number of at least 0 or a numpy Generator, not {rng!r}",
        ) from None


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    """One of a few words."""
    known = [str(option) for option in options]
    if not isinstance(value, str) or value not in known:
        wanted = listed((f'"{option}"' for option in known), "or")
        raise FourBarError(Parameter(name), f" must be {wanted}, not {reprlib.repr(value)}")
    return str(value)


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape to which the named shapes broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        given = listed(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise FourBarError(
            f"the shapes of {given} do not broadcast",
            remedy="give them one shape, or give each its own axis "
            "(as in values[:, None]) for every combination",
        ) from None


def fits_memory(size: float, what: str, remedy: str | Iterable[Part]) -> None:
    """Refuse work that needs `size` bytes if this computer does not have them."""
    if size > 1e8 and size > (memory := _memory()):
        raise FourBarError(
            f"{what} would need {size / 1e9:,.1f} GB of memory, and this computer has "
            f"{memory / 1e9:,.1f} GB",
            remedy=remedy,
        )


def _memory() -> float:
    """The bytes that this process may use at most."""
    try:
        import resource

        limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    except (ImportError, ValueError, OSError):
        return 1e12  # Windows does not overcommit, so a smaller request fails cleanly there.
    try:
        with open("/sys/fs/cgroup/memory.max") as container:
            limits.append(int(container.read()))
    except (OSError, ValueError):
        pass
    return min(limit for limit in limits if limit > 0)
