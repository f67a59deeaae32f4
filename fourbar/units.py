"""The units of length, each in millimetres. `files/units.py` knows how people spell them."""

# A pixel is the one of CSS and Inkscape, 96 to the inch.
MILLIMETRES = {
    "um": 1e-3,
    "mm": 1.0,
    "cm": 10.0,
    "dm": 100.0,
    "m": 1000.0,
    "in": 25.4,
    "ft": 304.8,
    "pt": 25.4 / 72,
    "px": 25.4 / 96,
}


def unit_in_words(unit: str) -> str:
    """A unit's name within a sentence, where "in" would be misread."""
    return "inches" if unit == "in" else unit
