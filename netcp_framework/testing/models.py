"""The rules for a model. Each one's docstring says how to mend a failure."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
import xarray as xr

from .. import registry
from ..context import Context
from ..detection import compatibility
from ..detection.criteria.scores import bounds_of, score_table
from ..engine.detection import detect
from ..engine.pipeline import prepared
from ..engine.simulation import simulate
from ..io.kinds import installed_kinds, kind_named
from ..protocols import LikelihoodTraits, PartTraits, Scores, Simulation
from ..protocols.traits import differentiable
from .rules import (
    copied,
    require,
    require_any_batch,
    require_bound,
    require_found,
    require_spelling,
    same,
    triples,
)


@attrs.frozen(slots=False)
class Trial:
    model: Any
    name: str
    given: Simulation | None

    @property
    def _has_simulator(self) -> bool:
        """Another package's simulator of the model's name plants nothing for it."""
        model, simulator = (registry.entries(role).get(self.name) for role in ("model", "simulator"))
        return bool(model and simulator and model.distribution == simulator.distribution)

    @cached_property
    def simulation(self) -> Simulation:
        if self.given is None and self._has_simulator:
            return simulate(self.name, **PartTraits.of(registry.lookup("simulator", self.name)).example)
        simulation = self.given or kind_named(self.model.kind).planted()
        require(simulation, f"The kind {self.model.kind} has no planted example. Pass check a simulation.")
        assert simulation is not None
        return simulation

    def prepare(self, data: xr.Dataset) -> list[Any]:
        likelihood = prepared(self.model, data, Context())
        variants = LikelihoodTraits.of(likelihood).variants
        return list(variants()) if variants else [likelihood]

    @cached_property
    def likelihoods(self) -> list[Any]:
        return self.prepare(self.simulation.data.copy(deep=True))


def _nll(likelihood: Any) -> Any:
    return lambda starts, ends: score_table(likelihood, starts, ends).nll


def members(trial: Trial) -> None:
    """Give the model a kind, and let prepare return an object with n_steps, first, min_size, score and fit."""
    kinds = installed_kinds()
    require(getattr(trial.model, "kind", None) in kinds, f"Its kind is not one of {', '.join(kinds)}.")
    for likelihood in trial.likelihoods:
        missing = [
            name for name in ("n_steps", "first", "min_size", "score", "fit") if not hasattr(likelihood, name)
        ]
        require(not missing, f"Its likelihood lacks {', '.join(missing)}.")
        require(
            likelihood.n_steps == trial.simulation.data.sizes["time"], "n_steps is not the length of time."
        )


def spelling(trial: Trial) -> None:
    """Spell it as the trait, or start its name with an underscore if it is something else."""
    require_spelling(trial.model, PartTraits)
    for likelihood in trial.likelihoods:
        require_spelling(likelihood, LikelihoodTraits)


def shapes(trial: Trial) -> None:
    """Return Scores with an entry or a row of candidates for each segment; use inf, not NaN, for no fit."""
    for likelihood in trial.likelihoods:
        starts = np.r_[triples(likelihood, 11)[0], likelihood.first, likelihood.first]
        ends = np.r_[triples(likelihood, 11)[2], likelihood.first + 1, likelihood.n_steps]
        scores = likelihood.score(starts, ends)
        require(isinstance(scores, Scores), f"score returned a {type(scores).__name__}.")
        require(
            np.shape(scores.nll)[:1] == (13,), f"For 13 segments, nll has the shape {np.shape(scores.nll)}."
        )
        table = score_table(likelihood, starts, ends)
        for name, values in attrs.asdict(table, recurse=False).items():
            fits = values is None or all(
                size in (1, full) for size, full in zip(values.shape, table.nll.shape, strict=True)
            )
            require(fits, f"{name} does not match the shape of nll.")
        require((table.nll > -np.inf).all(), "An nll is NaN or minus infinity.")
        require(np.isfinite(table.nll[-1]).any(), "The whole series cannot be fitted.")


def independence(trial: Trial) -> None:
    """Keep no state between segments: no warm starts, and nothing that is scaled by the batch."""
    for likelihood in trial.likelihoods:
        require_any_batch(_nll(likelihood), likelihood)


def purity(trial: Trial) -> None:
    """Copy the data before changing them, and draw random numbers only from context.rng."""
    data = trial.simulation.data.copy(deep=True)
    again, (starts, _, ends) = trial.prepare(data)[0], triples(trial.likelihoods[0])
    require(data.identical(trial.simulation.data), "prepare changed its input.")
    require(
        same(_nll(again)(starts, ends), _nll(trial.prepare(data)[0])(starts, ends)),
        "Preparing twice gave other scores.",
    )


def pickling(trial: Trial) -> None:
    """Define classes at the top of a module, and hold no lambdas or open files, so that workers can get them."""
    copied(trial.model)
    for likelihood in trial.likelihoods:
        starts, _, ends = triples(likelihood, 5)
        require(
            same(_nll(copied(likelihood))(starts, ends), _nll(likelihood)(starts, ends)),
            "A copy scores differently.",
        )


def fits(trial: Trial) -> None:
    """Return an xarray Dataset from fit(start, end), with a third argument if the scores have candidates."""
    for likelihood in trial.likelihoods:
        candidate = [0] * (np.ndim(likelihood.score(*bounds_of(likelihood, [])).nll) == 2)
        params = likelihood.fit(likelihood.first, likelihood.n_steps, *candidate)
        require(isinstance(params, xr.Dataset), f"fit returned a {type(params).__name__}.")


def pruning_bound(trial: Trial) -> None:
    """Raise split_slack to a bound that you can prove, or remove it; pelt then prunes nothing."""
    for likelihood in trial.likelihoods:
        if (slack := LikelihoodTraits.of(likelihood).split_slack) is not None:
            require_bound(_nll(likelihood), likelihood, slack)


def opt_ins(trial: Trial) -> None:
    """List in provides just the opt-ins that the likelihood has."""
    for likelihood in trial.likelihoods if PartTraits.of(trial.model).provides is not None else ():
        differing = compatibility.declared(trial.model) ^ compatibility.shown(trial.model, likelihood)
        require(not differing, f"provides and the likelihood disagree on {', '.join(sorted(differing))}.")


def derivatives(trial: Trial) -> None:
    """Return the gradient and Hessian of the negative log-likelihood that you return, each segment at its own theta."""
    for likelihood in (each for each in trial.likelihoods if LikelihoodTraits.of(each).is_differentiable):
        (starts, _, ends), smooth = triples(likelihood, 4), differentiable(likelihood)
        centre = smooth.estimate(int(starts.min()), int(ends.max()))
        theta, direction = np.random.default_rng(0).normal(size=(2, 4, len(centre))) * 0.1 + [
            [centre],
            [0 * centre],
        ]
        here, up, down = (
            smooth.derivatives(starts, ends, theta + step * direction) for step in (0, 1e-4, -1e-4)
        )
        for name, exact, numeric in (
            ("gradient", (here.gradient * direction).sum(axis=1), up.nll - down.nll),
            ("Hessian", np.einsum("kij,kj->ki", here.hessian, direction), up.gradient - down.gradient),
        ):
            error = np.abs(exact - numeric / 2e-4).max() / (np.abs(exact).max() + 1e-9)
            require(error < 1e-3, f"The {name} differs from finite differences by {error:.1%}.")


def planted_change(trial: Trial) -> None:
    """Check the sign and the unit (nats) of nll; or pass check a simulation with changes that this model can see."""
    data = trial.simulation.data
    require_found(
        detect(data, model=trial.model, searcher="exact").indices,
        trial.simulation.indices,
        data.sizes["time"],
    )


CHECKS = [
    members,
    spelling,
    shapes,
    independence,
    purity,
    pickling,
    fits,
    pruning_bound,
    opt_ins,
    derivatives,
    planted_change,
]
