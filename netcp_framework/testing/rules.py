"""What the checks share."""

import pickle
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..detection.assembly import option_defaults
from ..metrics import hausdorff
from ..protocols import Likelihood, PartTraits
from ..protocols.traits import near_misses


class Broken(Exception):
    """A part broke a rule."""


def require(holds: Any, problem: str) -> None:
    if not holds:
        raise Broken(problem)


def same(one: Any, two: Any) -> bool:
    return np.shape(one) == np.shape(two) and np.allclose(one, two, rtol=1e-9, atol=1e-9)


def copied(part: Any) -> Any:
    return pickle.loads(pickle.dumps(part))


def triples(likelihood: Likelihood, count: int = 40) -> np.ndarray:
    """Rows of starts, middles and ends."""
    rng, bounds = np.random.default_rng(0), np.arange(likelihood.first, likelihood.n_steps + 1)
    return np.sort([rng.choice(bounds, 3, replace=False) for _ in range(count)], axis=1).T


def require_any_batch(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray], likelihood: Likelihood
) -> None:
    starts, _, ends = triples(likelihood, 12)
    together = function(starts, ends)
    require(
        same(function(starts[::-1].copy(), ends[::-1].copy())[::-1], together),
        "Reversing a batch changed its scores.",
    )
    alone = np.concatenate([function(starts[k : k + 1], ends[k : k + 1]) for k in range(len(starts))])
    require(same(alone, together), "A segment scored alone differs from the same one in a batch.")


def require_bound(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray], likelihood: Likelihood, bound: float
) -> None:
    starts, middles, ends = triples(likelihood, 300)
    left, right, whole = function(starts, middles), function(middles, ends), function(starts, ends)
    fitted = np.isfinite(left + right)
    excess = (left[fitted] + right[fitted] - whole[fitted]).max(initial=-np.inf)
    require(
        excess <= bound + 1e-6,
        f"Cutting a segment in two added {excess:.3g}, more than the claimed {bound:.3g}.",
    )


def require_found(found: Sequence[int], planted: Sequence[int], n_steps: int) -> None:
    close = len(found) == len(planted) and hausdorff(found, planted) <= max(2, n_steps // 20)
    require(close, f"Changes were planted at {list(planted)}, but found at {list(found)}.")


def require_spelling(subject: Any, record: type) -> None:
    """A misspelt trait would be passed over in silence. Options may be called anything."""
    misses = near_misses(subject, record, also=option_defaults(subject) if record is PartTraits else ())
    require(
        not misses, " ".join(f"{name} is no trait; did you mean {trait}?" for name, trait in misses.items())
    )
