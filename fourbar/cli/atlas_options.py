"""The words of `fourbar atlas` as families, filters and thresholds."""

import dataclasses
import inspect
import math
from typing import Any

import numpy as np

import fourbar as fb
from fourbar import checks
from fourbar.errors import FourBarError, listed

FAMILIES = ("classic", "grid", "symmetric", "random")
RANDOM_COUNT = 5000


def family_arguments(name: str, flags: dict[str, Any]) -> dict[str, Any]:
    """The arguments of the function `fb.atlas.<name>`, from the flags that were given."""
    known = inspect.signature(getattr(fb.atlas, name)).parameters
    arguments = {"count": RANDOM_COUNT} if name == "random" else {}
    for key, value in flags.items():
        parameter = "rng" if key == "seed" else key
        if parameter not in known:
            takers = (
                x
                for x in FAMILIES
                if parameter in inspect.signature(getattr(fb.atlas, x)).parameters
            )
            raise FourBarError(
                f"the {name} family takes no {flag(key)}: leave it out, or choose the family "
                f"{listed(takers, 'or')}"
            )
        if isinstance(value, str):
            value = _span(flag(key), value) if name == "random" else _values(flag(key), value)
        else:
            checks.count(flag(key), value, least=int(key == "count"))
        arguments[parameter] = np.radians(value) if key == "apex_angle" else value
    return arguments


def flag(name: str) -> str:
    """A parameter's name on the command line."""
    return f"--{name.replace('_', '-')}"


def conditions(
    soni: list[str], kind: list[str], min_transmission: float | None, where: list[str]
) -> dict[str, Any]:
    """The arguments of `Atlas.select`."""
    from fourbar.atlas.selection import LIMITED
    from fourbar.curves.soni.classes import ANGLES

    found: dict[str, Any] = {}
    if soni:
        found["soni"] = [int(checks.choice("--soni", x, "123456")) for x in _words(soni)]
    if kind:
        found["kind"] = [checks.choice("--kind", x, fb.Kind) for x in _words(kind)]
    if min_transmission is not None:
        if not 0 <= min_transmission <= 90:
            raise FourBarError(f"--min-transmission must be from 0 to 90, not {min_transmission:g}")
        found["min_transmission_angle"] = math.radians(min_transmission)
    for name, text in _settings("--where", where, LIMITED, "straight_length=0.8:").items():
        span = _span(f"--where {name}", text, open_ends=True)
        found[name] = tuple(map(math.radians, span)) if name in ANGLES else span
    return found


def thresholds(given: list[str]) -> Any:
    """The `SoniThresholds` of NAME=VALUE words."""
    names = [field.name for field in dataclasses.fields(fb.SoniThresholds)]
    values = {}
    for name, text in _settings("--threshold", given, names, "straightness=0.005").items():
        value = _number(f"--threshold {name}", text)
        values[name] = math.radians(value) if name.endswith("turn") else value
    return fb.SoniThresholds(**values)


def _words(texts: list[str]) -> list[str]:
    return [word.strip() for text in texts for word in text.split(",")]


def _settings(option: str, texts: list[str], names: Any, example: str) -> dict[str, str]:
    settings = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise FourBarError(f"{option} takes a name and a value, as in {example}, not {text!r}")
        name = checks.choice(f"the name in {option}", name.strip().replace("-", "_"), names)
        if name in settings:
            raise FourBarError(f"{option} names {name} twice: give it once")
        settings[name] = value
    return settings


def _number(option: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise FourBarError(f"{option} needs a number such as 2.5 where it has {text!r}") from None
    return checks.number(option, value)


def _span(option: str, text: str, open_ends: bool = False) -> tuple[float, float]:
    """LOW:HIGH, or one value."""
    parts = text.split(":")
    if len(parts) > 2:
        raise FourBarError(f"{option} takes a value or LOW:HIGH here, with no step: not {text!r}")
    low, high = (
        end if open_ends and not part and text.strip(":") else _number(option, part)
        for part, end in ((parts[0], -math.inf), (parts[-1], math.inf))
    )
    return _forward(option, low, high)


def _values(option: str, text: str) -> list[float]:
    """Values and START:STOP:STEP ranges, between commas."""
    values: list[float] = []
    for word in _words([text]):
        parts = [_number(option, part) for part in word.split(":")]
        if len(parts) > 1:
            _forward(option, *parts[:2])
            if len(parts) != 3 or parts[2] <= 0:
                raise FourBarError(
                    f"{option} takes START:STOP:STEP with a step above zero, as in 2:4:0.5, "
                    f"not {word!r}"
                )
            parts = fb.atlas.steps(*parts).tolist()
        values += parts
    return values


def _forward(option: str, low: float, high: float) -> tuple[float, float]:
    if low > high:
        raise FourBarError(f"{option} runs backward, from {low:g} to {high:g}: put the lower first")
    return low, high
