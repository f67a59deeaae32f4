"""The JSON of `classify` and `analyze`. Angles are in degrees."""

from typing import Any

import numpy as np

import fourbar as fb
from fourbar.cli.output import linkage_json
from fourbar.curves.showing import curve_through
from fourbar.curves.singular import separate_double_points
from fourbar.linkage import Position

Json = dict[str, Any]


def classification_json(found: fb.Classification) -> Json:
    """One linkage's labels and limits."""

    def positions(configurations: tuple[fb.Configuration, ...]) -> list[Json]:
        return [
            {name: x if name == "branch" else np.degrees(x) for name, x in vars(at).items()}
            for at in configurations
        ]

    return {
        "grashof": found.grashof,
        "kind": found.kind,
        "barker": found.barker,
        "linkage": linkage_json(found.linkage),
        "turns_fully": {"-".join(pair): turns for pair, turns in found.turns_fully.items()},
        "inversions": {name: fb.classify(x).kind for name, x in found.inversions.items()},
        "crank_ranges": np.degrees(found.crank_ranges),
        "rocker_ranges": np.degrees(found.rocker_ranges),
        "dead_points": positions(found.dead_points),
        "limit_positions": positions(found.limit_positions),
        "change_points": positions(found.change_points),
        "transmission_range": np.degrees(found.transmission_range),
        "time_ratio": found.time_ratio,
    }


def analysis_json(linkage: fb.FourBar, at: Position) -> Json:
    """The same, with the curve's theory, and what holds at one position."""
    from fourbar import report

    equation, circle = fb.sextic(linkage), fb.focal_circle(linkage)
    on_pin = equation.degeneracy == fb.Degeneracy.CIRCLE
    inflection = fb.inflection_circle(linkage, *at)
    curve = curve_through(linkage, *at)
    ball = report.balls_point_if_any(linkage, at)
    return classification_json(fb.classify(linkage)) | {
        "curves": len(fb.trace(linkage, 3)),
        "soni": {"curve": curve} | _soni(fb.soni_traits(linkage, curve)),
        "sextic": {
            "coefficients": equation.coefficients,
            "equation": str(equation),
            "latex": equation.latex(),
            "degeneracy": equation.degeneracy,
        },
        "focal_circle": vars(circle),
        "traced_twice": on_pin,
        "double_points": [_in_degrees(x) for x in separate_double_points(linkage)],
        "cusps": [_in_degrees(x) for x in fb.cusps(linkage)],
        "near_cusps": [_in_degrees(x) for x in report.near_cusps(linkage)],
        "cognates": [] if on_pin else [linkage_json(x) for x in fb.cognates(linkage)],
        "at": {
            "crank_angle": np.degrees(at.crank_angle),
            "branch": at.branch,
            "instant_centers": vars(fb.instant_centers(linkage, *at)),
            "curvature": fb.curvature(linkage, *at),
            "inflection_circle": vars(inflection),
            "balls_point": ball and vars(ball),
        },
    }


def _in_degrees(result: Any) -> Json:
    return {name: np.degrees(x) if "angle" in name else x for name, x in vars(result).items()}


def _soni(traits: Any) -> Json:
    from fourbar.curves.soni.classes import ANGLES, TRAITS

    numbers = {name: getattr(traits, name) for name in TRAITS if name != "soni"}
    return {
        "class": int(traits.soni),
        "label": traits.soni.label,
        "reason": traits.reason,
        **{name: np.degrees(x) if name in ANGLES else x for name, x in numbers.items()},
        "stretches": [_in_degrees(x) for x in traits.stretches],
    }
