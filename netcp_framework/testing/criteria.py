"""The rules for a criterion. Each one's docstring says how to mend a failure."""

from typing import Any

import numpy as np

from ..context import Context
from ..detection.searchers.exact import Exact
from ..detection.searchers.scan import Scan
from ..protocols import Objective, ObjectiveTraits, PartTraits, Test, Verdict
from .planted import Levels
from .rules import copied, require, require_any_batch, require_bound, require_found, require_spelling, triples


def _objectives(criterion: Any) -> list[Objective]:
    """What it binds to, unless that is a test."""
    return [bound] if isinstance(bound := criterion.bind(Levels()), Objective) else []


def shapes(criterion: Any) -> None:
    """Bind to an Objective, with one cost for each segment; or set provides = {"test"} and bind to a Test."""
    bound = criterion.bind(Levels())
    if "test" in (PartTraits.of(criterion).provides or ()):
        require(isinstance(bound, Test), "A Test has likelihood, level and test.")
        verdict = bound.test(Levels.first, Levels.n_steps, min_size=5, context=Context())
        require(
            isinstance(verdict, Verdict) and 0 <= verdict.p_value <= 1, "test gave no Verdict with a p-value."
        )
        require(
            np.shape(verdict.curve) == np.shape(verdict.positions), "curve and positions differ in shape."
        )
    else:
        require(
            isinstance(bound, Objective), "An Objective has likelihood, cost, count_price and pruning_bound."
        )
        starts, _, ends = triples(bound.likelihood, 7)
        costs = bound.cost(starts, ends)
        require(
            np.shape(costs) == (7,) and not np.isnan(costs).any(), f"For 7 segments, cost gave {costs!r}."
        )


def spelling(criterion: Any) -> None:
    """Spell it as the trait, or start its name with an underscore if it is something else."""
    require_spelling(criterion, PartTraits)
    for objective in _objectives(criterion):
        require_spelling(objective, ObjectiveTraits)


def independence(criterion: Any) -> None:
    """Let each cost depend on its own segment alone."""
    for objective in _objectives(criterion):
        require_any_batch(objective.cost, objective.likelihood)


def count_price(criterion: Any) -> None:
    """Keep count_price concave and never falling, which exact and pelt rely on; put the rest into cost."""
    for objective in _objectives(criterion):
        rises = np.diff([objective.count_price(count) for count in range(30)])
        require(rises.min() >= 0 and np.diff(rises).max() <= 1e-9, f"It rises by {rises[:4].round(3)} …")


def pruning_bound(criterion: Any) -> None:
    """Count every charge that a cut adds, or set pruning_bound to None."""
    for objective in _objectives(criterion):
        if objective.pruning_bound is not None:
            require_bound(objective.cost, objective.likelihood, objective.pruning_bound)


def pickling(criterion: Any) -> None:
    """Define the classes at the top of a module, and hold no lambdas, so that workers can get them."""
    copied((criterion, criterion.bind(Levels())))


def planted_change(criterion: Any) -> None:
    """Make lower better, and charge enough for a segment that noise is no change."""
    bound = criterion.bind(Levels())
    searcher = Exact() if isinstance(bound, Objective) else Scan()
    require_found(
        searcher.search(bound, n_changes=None, min_size=5, context=Context()).indices,
        Levels.changes,
        Levels.n_steps,
    )


CHECKS = [shapes, spelling, independence, count_price, pruning_bound, pickling, planted_change]
