"""Which pivots of one source share a main and a pump."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

SOURCE = -1

Parents = Mapping[int, int]
"""Each pivot's feeder: another pivot, or SOURCE for the first pivot of a system, which has a pump of its own."""


def systems_of(parents: Parents) -> list[dict[int, int]]:
    """Split a forest into its trees, each with feeders before those that they feed."""
    children: dict[int, list[int]] = {}
    for pivot in sorted(parents):
        children.setdefault(parents[pivot], []).append(pivot)
    trees = []
    for root in children.get(SOURCE, []):
        order = [root]
        for pivot in order:
            order += children.get(pivot, [])
        trees.append({pivot: parents[pivot] for pivot in order})
    return trees


def _regraftings(
    tree: Parents, cut: int, options: Callable[[int], Sequence[int]]
) -> Iterator[tuple[int, dict[int, int]]]:
    """Ways to hang the branch at `cut` elsewhere, by any of its pivots: the new feeder, and the changed links."""
    branch = {cut}
    for pivot, parent in tree.items():
        if parent in branch:
            branch.add(pivot)
    for top in sorted(branch):
        turned, pivot = {}, top
        while pivot != cut:
            turned[tree[pivot]], pivot = pivot, tree[pivot]
        for feeder in (SOURCE, *options(top)):
            if feeder not in branch and (top, feeder) != (cut, tree[cut]):
                yield feeder, turned | {top: feeder}


def improve(
    parents: Parents, options: Callable[[int], Sequence[int]], cost: Callable[[Parents], float]
) -> dict[int, int]:
    """Regraft branches, the greatest saving first, until none saves. `cost` is of one system, and may be infinite."""
    trees = systems_of(parents)
    known: dict[frozenset, float] = {}
    moves: dict[tuple[frozenset, ...], tuple[float, list[dict[int, int]]]] = {}

    def total(systems: list[dict[int, int]]) -> float:
        for system in systems:
            if (key := frozenset(system.items())) not in known:
                known[key] = cost(system)
        return sum(known[frozenset(system.items())] for system in systems)

    def best_move(tree: dict[int, int], other: dict[int, int]) -> tuple[float, list[dict[int, int]]]:
        """Within `tree`, or from it onto `other`. Remembered, since most systems are the same as a step ago."""
        key = frozenset(tree.items()), frozenset(other.items())
        if key not in moves:
            before, moves[key] = total([tree, other] if other else [tree]), (0.0, [])
            for cut in tree:
                for feeder, links in _regraftings(tree, cut, options):
                    if feeder in other or (not other and (feeder == SOURCE or feeder in tree)):
                        after = systems_of(tree | other | links)
                        if (saving := before - total(after)) > moves[key][0] + 1e-6:
                            moves[key] = saving, after
        return moves[key]

    while True:
        tree_of = {pivot: number for number, tree in enumerate(trees) for pivot in tree}
        pairs = {(tree_of[pivot], tree_of[other]) for pivot in tree_of for other in (pivot, *options(pivot))}
        offers = [(*best_move(trees[a], trees[b] if a != b else {}), {a, b}) for a, b in sorted(pairs)]
        taken: set[int] = set()
        changed: list[dict[int, int]] = []
        offers.sort(key=lambda offer: -offer[0])
        for saving, systems, involved in offers[: math.ceil(len(trees) / 8)]:
            if saving > 0 and not involved & taken:
                taken, changed = taken | involved, changed + systems
        if not taken:
            return {pivot: parent for tree in trees for pivot, parent in tree.items()}
        trees = [tree for number, tree in enumerate(trees) if number not in taken] + changed
