"""Path synthesis: linkages whose coupler point follows some points."""

from fourbar.synthesis.paths.generation import path

__all__ = ["path"]
