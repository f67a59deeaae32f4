"""The fewest layers in which flat links clear each other and the pins.

A pin runs through every layer from the lowest link that it joins to the highest, and a fixed
pivot's shaft is a pin that joins the ground. So all that can go wrong is one kind of `Rule`:

    a link that sweeps over a pin       lies above all the pin's links, or below them all
    a link that sweeps over a link      lies above it, or below it

Once "above" or "below" is chosen for some rules, each link takes the lowest layer that they allow:
the length of the longest sequence of links that must lie below it. The search is by branch and
bound. It takes a rule that is still broken, tries both choices, and gives up any that cannot beat
the best stack so far. Links are numbered, and link 0 is the ground.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fourbar.arrays import Floats, Ints

# The search stops after about this many numbers have been worked on: a second or two.
_EFFORT = 2e8
_EFFORT_OF_A_STEP = 20_000
# Up to this many layers, every order of them is tried for shorter pins.
_FEW_LAYERS = 5


class Rule(NamedTuple):
    """`link` must lie above all the `others`, or below them all."""

    link: int
    others: tuple[int, ...]

    def holds(self, layers: Ints) -> bool:
        """Whether these layers keep the rule."""
        span = layers[list(self.others)]
        return not span.min() <= layers[self.link] <= span.max()


class Stack(NamedTuple):
    """Each link's layer. `proven` is False if the search stopped before it had tried all."""

    layers: Ints
    proven: bool


def stack(count: int, apart: Sequence[Rule], pins: Sequence[Rule], *, behind: bool = True) -> Stack:
    """The fewest layers for `count` links: on one side of the ground if that can be done.

    Only with `behind` may some go on its other side. The rules between links, `apart`, can always
    be kept. If those of the `pins` cannot, as many are kept as possible in the order given.
    """
    search = _Search(count, behind)
    rules = [*(Rule(link, (0,)) for link in range(1, count)), *apart]
    if (layers := search.best([*rules, *pins])) is not None:
        return Stack(layers, search.finished)
    layers = np.arange(count)
    for rule in pins:
        other = layers if rule.holds(layers) else search.best([*rules, rule], any_will_do=True)
        if other is not None:
            rules, layers = [*rules, rule], other
    fewer = search.best(rules)
    return Stack(layers if fewer is None else fewer, search.finished)


def with_short_pins(layers: Ints, rules: Sequence[Rule], on_pins: Sequence[list[int]]) -> Ints:
    """The same layers in the order that needs the fewest spacers, and still keeps the rules.

    `on_pins` has the links that each pin joins. Links that share a layer go on sharing one.
    """
    if layers.min() < 0 or layers.max() > _FEW_LAYERS:
        return layers
    orders = itertools.permutations(range(1, layers.max() + 1))
    stacks = np.array([(0, *order) for order in orders])[:, layers]
    lengths = sum((np.ptp(stacks[:, links], axis=1) for links in on_pins), np.zeros(len(stacks)))
    shortest_first = stacks[np.argsort(lengths, kind="stable")]
    return next((x for x in shortest_first if all(rule.holds(x) for rule in rules)), layers)


class _Search:
    """Searches that share one allowance of work.

    Their state is a matrix: `rise[i, j]` is how many layers link j must lie above link i at least,
    or −∞ if nothing says that it lies above.
    """

    def __init__(self, count: int, behind: bool) -> None:
        self.count, self.behind, self.effort, self.finished = count, behind, _EFFORT, True

    def best(self, rules: Sequence[Rule], *, any_will_do: bool = False) -> Ints | None:
        """The fewest layers that keep all the rules, or None."""
        either_side = np.where(np.eye(self.count), 0.0, -np.inf)
        one_side = either_side.copy()
        one_side[0, 1:] = 1
        for rise in (one_side, either_side) if self.behind else (one_side,):
            if (layers := self._branch_and_bound(rules, rise, any_will_do)) is not None:
                layers = layers - layers[0]
                return -layers if np.sign(layers).sum() < 0 else layers  # Most go in front.
        return None

    def _branch_and_bound(
        self, rules: Sequence[Rule], start: Floats, any_will_do: bool
    ) -> Ints | None:
        links = np.array([rule.link for rule in rules])
        widest = max(len(rule.others) for rule in rules)
        others = np.array([(rule.others * widest)[:widest] for rule in rules]).T
        best, top, waiting = None, float(self.count), [start]
        # Half of what is left, so that a search which fails leaves some for the next.
        stop_at = self.effort / 2
        while waiting and not (any_will_do and best is not None):
            if self.effort < stop_at:
                self.finished = False
                break
            self.effort -= _EFFORT_OF_A_STEP + 5 * others.size + start.size
            rise = waiting.pop()
            layer, headroom = rise.max(axis=0), rise.max(axis=1)
            # The top layer after each rule's two choices; ∞ if that choice goes against another.
            if_above = layer[others].max(axis=0) + 1 + headroom[links]
            if_below = layer[links] + 1 + headroom[others].max(axis=0)
            if_above[(rise[links, others] >= 0).any(axis=0)] = np.inf
            if_below[(rise[others, links] >= 0).any(axis=0)] = np.inf
            better, worse = np.minimum(if_above, if_below), np.maximum(if_above, if_below)
            if max(layer.max(), better.max()) >= top:
                continue
            span = layer[others]
            broken = (span.min(axis=0) <= layer[links]) & (layer[links] <= span.max(axis=0))
            if not broken.any():
                best, top = layer.astype(np.intp), layer.max()
                continue
            # First a rule that leaves no choice, and then the one that needs the most layers.
            i = np.where(broken, better + self.count * (worse >= top), -1).argmax()
            link, rest = links[i : i + 1], others[:, i]
            choices = [(if_below[i], link, rest), (if_above[i], rest, link)]
            for height, lower, upper in sorted(choices, key=lambda choice: -choice[0]):
                if height < top:
                    through = rise[:, lower].max(axis=1)[:, None] + 1 + rise[upper].max(axis=0)
                    waiting.append(np.maximum(rise, through))
        return best
