"""The ``certified`` method: a convex bound, Ipopt for schedules, then branching."""

import numpy as np
from joblib import Parallel, delayed

from brt.data.problem import Problem
from brt.data.result import Result, Status
from brt.solvers.record import Record, contradicts
from brt.solvers.reserve import with_reserve
from brt.solvers.sketch import worth_sketching
from brt.solvers.tree import Tree

# Branchings after which Ipopt runs again: ever more rarely, as better schedules grow rare.
_POLISH_AFTER = frozenset(4**power for power in range(3, 16))


def solve_certified(
    record: Record, parts: list[tuple[float, Problem]], workers: int, kind: type[Tree] = Tree
) -> Result:
    """Close the gap over independent parts, always working on the one that holds most of it."""
    stop, clock = record.stop, record.clock
    weights = [weight for weight, _ in parts]
    trees = [kind(part) for _, part in parts]

    def decided() -> bool:
        cost = float(np.dot(weights, [tree.best.cost for tree in trees]))
        bound = float(np.dot(weights, [tree.bound for tree in trees]))
        record.add(sum(tree.branchings for tree in trees), cost, lower_bound=bound)
        return stop.met(cost, bound) or any(contradicts(t.bound, t.best.cost) for t in trees)

    def finish(status: Status) -> Result:
        # The record turns a contradicted bound into a failure.
        return record.result(status, [t.best for t in trees], [t.bound for t in trees])

    if kind.sketches and worth_sketching(record.problem):
        for tree in trees:
            tree.sketch_bound(clock)
        for tree in trees:
            tree.sketch_schedule(clock)
        if decided():
            return finish(Status.PROVEN)

    clock = with_reserve(clock, parts[0][1])
    # Clarabel releases the interpreter's lock, so threads run it in parallel at no start-up cost.
    Parallel(workers, backend="threading")(delayed(tree.solve_root)(clock) for tree in trees)
    unpolished = sorted(
        (weight * (tree.best.cost - tree.bound), index)
        for index, (weight, tree) in enumerate(zip(weights, trees, strict=True))
        if tree.bound < tree.best.cost * (1 - 1e-6)
    )

    while not decided():
        if not clock.left:
            return finish(Status.TIME_LIMIT)
        if unpolished:
            trees[unpolished.pop()[1]].polish(clock)
            continue
        gaps = [weight * tree.closable_gap for weight, tree in zip(weights, trees, strict=True)]
        if max(gaps) <= 0:
            return finish(Status.SOLVER_FAILURE)
        if stop.iterations is not None and record.steps[-1].iteration >= stop.iterations:
            return finish(Status.ITERATION_LIMIT)
        tree = trees[int(np.argmax(gaps))]
        tree.branch(clock)
        if tree.branchings in _POLISH_AFTER:
            tree.polish(clock)
    return finish(Status.PROVEN)
