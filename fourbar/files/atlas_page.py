"""The HTML atlas: the markup, style and script beside this file, around an atlas's numbers.

The page solves no linkage. It gets A and T along each motion, and computes P = A + e·T.
"""

import base64
import hashlib
import html
import json
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from fourbar.arrays import Ints, Progress
from fourbar.atlas.collection import Atlas, by_lengths, examples
from fourbar.atlas.legend import CLASS_COLORS, definition
from fourbar.atlas.motions import DASH, run_of
from fourbar.curves.soni_labels import SoniClass
from fourbar.kinematics.classification import classify

VERSION = 1
_STEPS = 200
_UNIT = 32767  # Directions and times go as 16-bit shares of this.
_FIRST_OF_EACH = 30


def page(atlas: Atlas, progress: Progress | None = None) -> str:
    """The whole page."""
    markup, css, *scripts = (
        resources.files("fourbar.files").joinpath(f"atlas_{name}").read_text(encoding="utf-8")
        for name in ("page.html", "page.css", "curves.js", "viewer.js", "browser.js")
    )
    script = "\n".join(scripts)
    count = f"{len(atlas):,} coupler curve{'s' * (len(atlas) != 1)}"
    if atlas.left_out:
        count += f", with {atlas.left_out:,} more left out whose links cannot be assembled"
    data = json.dumps(_data(atlas, progress), separators=(",", ":"), allow_nan=False)
    return Template(markup).substitute(
        version=VERSION,
        title=html.escape(atlas.title),
        count=count,
        css=css,
        data=data.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _data(atlas: Atlas, progress: Progress | None) -> dict[str, Any]:
    groups = by_lengths(atlas.linkages)
    owner = np.empty(len(atlas), int)
    poses = np.empty((len(groups), _STEPS + 1, 5), "<i2")
    for i, rows in enumerate(groups):
        owner[rows] = i
        linkage = atlas.linkages[rows[0]]
        A, T, time, _ = run_of(linkage, _STEPS)
        A = A / linkage.crank
        poses[i] = (np.stack([A.real, A.imag, T.real, T.imag, time], axis=1) * _UNIT).round()
        if progress:
            progress(i + 1, len(groups))
    firsts = atlas.linkages[[rows[0] for rows in groups]]
    found, limits = classify(firsts), atlas.traits.thresholds
    return {
        "classes": [
            {"label": x.label, "color": CLASS_COLORS[x], "about": definition(x, limits)}
            for x in SoniClass
        ],
        "steps": _STEPS,
        "unit": _UNIT,
        "dash": DASH,
        "poses": base64.b64encode(poses.tobytes()).decode(),
        "lengths": np.stack(firsts.lengths, axis=1).tolist(),
        "kind": found.kind.tolist(),
        "transmission": np.degrees(found.worst_transmission_angle).round(6).tolist(),
        "owner": owner.tolist(),
        "point": atlas.linkages.point.tolist(),
        "soni": atlas.soni.tolist(),
        "straight": atlas.traits.straight_length.round(3).tolist(),
        "varied": _varied_order(atlas).tolist(),
    }


def _varied_order(atlas: Atlas) -> Ints:
    """Every row once: well-spread examples of each class in turn, then the rest, shuffled."""
    rank = 6 * _FIRST_OF_EACH + np.random.default_rng(0).permutation(len(atlas))
    for soni in SoniClass:
        rows = examples(atlas, soni, _FIRST_OF_EACH, 0.4)
        rank[rows] = 6 * np.arange(len(rows)) + soni - 1
    return np.argsort(rank)
