"""A judge of layers by brute force: shapely's distances at many positions, and every order tried.

It shares nothing with `fourbar.mechanics`. A scene gives each link's points in the world, by name,
at each position. Links that have a name in common share that pin.
"""

import itertools

import numpy as np
import shapely

import fourbar as fb
from fourbar import multibody as mb


def four_bar_scene(linkage, a, b, p):
    a0, b0 = (np.broadcast_to(x, a.shape) for x in (linkage.crank_pivot, linkage.rocker_pivot))
    return {
        "ground": {"A0": a0, "B0": b0},
        "crank": {"A0": a0, "A": a},
        "coupler": {"A": a, "B": b, "P": p},
        "rocker": {"B0": b0, "B": b},
    }


def curve_scene(linkage, index=0, samples=500):
    curve = fb.trace(linkage, samples, spacing="motion")[index]
    return four_bar_scene(linkage, curve.crank_pin, curve.rocker_pin, curve.points)


def angles_scene(linkage, angles, branch):
    at = fb.solve(linkage, np.atleast_1d(angles), branch)
    joints = at.crank_pin, at.rocker_pin, at.coupler_point
    return four_bar_scene(linkage, *(x.position for x in joints))


def mechanism_scene(mechanism, times):
    motion = mb.kinematics(mechanism, np.atleast_1d(times))
    names = {"ground": mechanism.ground} | {k: x.points for k, x in mechanism.bodies.items()}
    return {k: {x: motion.point(f"{k}.{x}").position for x in own} for k, own in names.items()}


class Judge:
    """Distances between the links' centre lines and the pins' centres."""

    def __init__(self, scene):
        self.links = list(scene)
        hulls = {
            link: shapely.convex_hull(shapely.linestrings(np.stack([*x.values()] * 2, axis=1)))
            for link, x in scene.items()
        }
        names = {name: xy for own in scene.values() for name, xy in own.items()}
        joined = {name: [x for x in scene if name in scene[x]] for name in names}
        self.pins = {name: links for name, links in joined.items() if len(links) > 1}
        centers = {pin: shapely.points(names[pin]) for pin in self.pins}

        def nearest(pairs, first, second):
            return {(a, b): shapely.distance(first[a], second[b]).min() for a, b in pairs}

        self.between = nearest(itertools.combinations(scene, 2), hulls, hulls)
        others = [(x, pin) for x in scene for pin in self.pins if x not in self.pins[pin]]
        self.to_pin = nearest(others, hulls, centers)
        self.centers = centers

    def clear(self, layers, width, hole):
        """Whether nothing meets. `layers` may hold an array of stacks for each link."""
        good = True
        for (a, b), distance in self.between.items():
            if distance < width or a == "ground":
                good = good & (layers[a] != layers[b])
        for (link, pin), distance in self.to_pin.items():
            if distance < (width + hole) / 2:
                span = np.array([layers[x] for x in self.pins[pin]])
                good = good & (
                    (layers[link] < span.min(axis=0)) | (layers[link] > span.max(axis=0))
                )
        return good

    def fewest(self, width, hole, choices):
        """The fewest moving layers, of all stacks made from these numbers; inf if none works."""
        stacks = np.array(choices)[np.indices([len(choices)] * (len(self.links) - 1))]
        stacks = stacks.reshape(len(stacks), -1)
        stacks = np.vstack([0 * stacks[0], stacks])
        good = self.clear(dict(zip(self.links, stacks, strict=True)), width, hole)
        return np.ptp(stacks, axis=0)[good].min() if good.any() else np.inf

    def check(self, made, choices=(1, 2, 3), behind=(-3, -2, -1)):
        """Assert that the layers work and are the fewest, or else that there are none.

        Samples can miss a graze, so only what fails with links 2% larger must be refused.
        """
        width, hole = made.link_width, made.hole
        larger = 1.02 * width, 1.02 * hole
        layers = list(made.layers.values())
        if any(x.kind == "collision" for x in made.problems):
            assert self.fewest(*larger, (*behind, *choices)) == np.inf
            return "none"
        assert made.layers["ground"] == 0 and self.clear(made.layers, width, hole)
        if min(layers) < 0:
            assert self.fewest(*larger, choices) == np.inf
        assert np.ptp(layers) <= self.fewest(*larger, (*behind * (min(layers) < 0), *choices))
        self.check_spacers(made)
        return "both sides" if min(layers) < 0 else f"{max(layers)} layers"

    def check_spacers(self, made):
        rings = {(p, k): x for p, pin in made.pins.items() for k, x in pin.spacers.items()}
        for pin, links in self.pins.items():
            held = {made.layers[x] for x in links}
            assert made.pins[pin].length == (max(held) - min(held) + 1) * made.thickness
            assert {*held, *made.pins[pin].spacers} == set(range(min(held), max(held) + 1))
        for (pin, layer), ring in rings.items():
            for link in (x for x in self.links if made.layers[x] == layer):
                assert self.to_pin[link, pin] > (made.link_width + (ring or made.hole)) / 2
            for other in (p for p, k in rings if k == layer and p != pin):
                apart = shapely.distance(self.centers[pin], self.centers[other]).min()
                assert apart > ((ring or made.hole) + (rings[other, layer] or made.hole)) / 2
