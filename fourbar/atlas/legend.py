"""How the PDF and the page present each class: its colour, and what it means in a line."""

from fourbar.curves.soni_labels import SoniClass, SoniThresholds

CLASS_COLORS = dict(
    zip(SoniClass, ("#4d5b6e", "#0072b2", "#00875f", "#8a5fb0", "#c2352b", "#b36f00"), strict=True)
)


def definition(soni: SoniClass, limits: SoniThresholds) -> str:
    """What a curve of the class is like, in a line."""
    straight = (
        f"{limits.straight_length:.0%} of the curve's diameter or more, "
        f"straight to {100 * limits.straightness:g}% of that length"
    )
    return (
        "Ovals, beans and crescents: no cusp, no crossing and no long straight stretch.",
        f"One stretch of {straight}.",
        f"Two stretches, each {straight}.",
        "The curve has a double point: it crosses itself.",
        "The curve comes to a point, where P stops, or nearly, and turns back.",
        f"At most {limits.aerofoil_thickness:.0%} as thick as it is long, and "
        f"{limits.aerofoil_taper:g} or more times as thick near one end as near the other.",
    )[soni - 1]
