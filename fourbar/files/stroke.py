"""The stroke of a rocking design, as a sentence in the `notes` of its linkage file.

A key of its own would make the file one of format 2, which earlier releases cannot open. Format 1
has `notes`, which every release takes, and which the commands keep when they save the file again.
"""

import math
import re

from fourbar.linkage import FourBar

_NUMBER = r"([-+]?\d{1,4}(?:\.\d*)?)"
_SENTENCE = re.compile(rf"The crank is used from {_NUMBER} to {_NUMBER} degrees")


def stroke_note(first: float, last: float) -> str:
    """The sentence for two crank angles, in radians from the ground line."""
    return f"The crank is used from {math.degrees(first):.4f} to {math.degrees(last):.4f} degrees."


def noted_stroke(notes: str | None, linkage: FourBar) -> tuple[float, float] | None:
    """How far the crank is turned from the drawing at each end, in degrees, if the notes say."""
    if not (found := _SENTENCE.search(notes or "")):
        return None
    drawn = math.degrees(linkage.drawn.crank_angle) if linkage.drawn else 0.0
    first, last = (float(angle) - drawn for angle in found.groups())
    whole_turns = 360 * round((first + last) / 2 / 360)
    return round(first - whole_turns, 3) + 0.0, round(last - whole_turns, 3) + 0.0
