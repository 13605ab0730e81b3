"""The rules for a searcher. Each one's docstring says how to mend a failure."""

from typing import Any

import numpy as np

from ..context import Context
from ..detection.assembly import call_with
from ..detection.compatibility import needs
from ..detection.criteria.el_bootstrap import ElBootstrap
from ..detection.criteria.mdl import Mdl
from ..detection.criteria.totals import total
from ..detection.searchers.exact import Exact
from ..protocols import Found, PartTraits
from .planted import Levels
from .rules import copied, require, require_found, require_spelling


def _search(
    searcher: Any, n_changes: int | None = None, min_size: int = 5, penalty_scale: float = 1.0
) -> Any:
    criterion = ElBootstrap() if "test" in needs(searcher, "searcher") else Mdl(penalty_scale=penalty_scale)
    return call_with(
        searcher.search, criterion.bind(Levels()), n_changes=n_changes, min_size=min_size, context=Context()
    )


def shapes(searcher: Any) -> None:
    """Return Found with the sorted first steps of the new regimes, and neither end of the series."""
    found = _search(searcher)
    require(isinstance(found, Found), f"search returned a {type(found).__name__}.")
    for indices in (found.indices, *found.path):
        require(
            np.diff([Levels.first, *indices, Levels.n_steps]).min() > 0,
            f"{list(indices)} is no segmentation.",
        )


def spelling(searcher: Any) -> None:
    """Spell it as the trait, or start its name with an underscore if it is something else."""
    require_spelling(searcher, PartTraits)


def limits(searcher: Any) -> None:
    """Keep every segment at least min_size long, and return exactly n_changes when that is given."""
    indices = _search(searcher, min_size=55).indices
    require(
        np.diff([Levels.first, *indices, Levels.n_steps]).min() >= 55,
        f"With min_size=55 it gave {list(indices)}.",
    )
    for count in (0, 1, 3):
        indices = _search(searcher, n_changes=count).indices
        require(len(indices) == count, f"With n_changes={count} it gave {list(indices)}.")


def repeatability(searcher: Any) -> None:
    """Draw random numbers only from context.rng, and keep no state between searches."""
    answers = {tuple(_search(searcher, penalty_scale=0.3).indices) for _ in range(3)}
    require(len(answers) == 1, f"The same seed gave {sorted(answers)}.")


def pickling(searcher: Any) -> None:
    """Define the class at the top of a module, and hold no lambdas."""
    copied(searcher)


def exhaustiveness(searcher: Any) -> None:
    """Claim exhaustive only if no segmentation can be better."""
    found, objective = _search(searcher, penalty_scale=0.1), Mdl(penalty_scale=0.1).bind(Levels())
    if found.exhaustive:
        excess = total(objective, found.indices) - total(
            objective, _search(Exact(), penalty_scale=0.1).indices
        )
        require(excess < 1e-6, f"It claims the optimum, but is {excess:.3g} nats above it.")


def planted_change(searcher: Any) -> None:
    """Minimise the sum of objective.cost over the segments, plus objective.count_price."""
    require_found(_search(searcher).indices, Levels.changes, Levels.n_steps)


CHECKS = [shapes, spelling, limits, repeatability, pickling, exhaustiveness, planted_change]
