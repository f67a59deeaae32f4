"""Users' files. `fourbar` itself offers the public names."""

import importlib
from typing import Any

_HOMES = {"load": "loading", "read_linkages": "loading", "read_points": "loading", "save": "saving"}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"fourbar.files.{_HOMES[name]}"), name)
    raise AttributeError(name)
