"""Everything optional that a part, a likelihood or an objective may say of itself.

A trait is given as an attribute or method of its name, or in one record called `traits`.
"""

import difflib
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from typing import Any, Self

import attrs

Method = Callable[..., Any] | None


@attrs.frozen(eq=False)
class Traits:
    @classmethod
    def of(cls, subject: Any) -> Self:
        """The traits of `subject`. An attribute wins over the same field of its record."""
        given = {
            name: value
            for name, is_method in cls._fields()
            # A part may have had an attribute of some method's name before that was a trait.
            if (value := getattr(subject, name, None)) is not None and (callable(value) or not is_method)
        }
        record = getattr(subject, "traits", None)
        return attrs.evolve(record, **given) if isinstance(record, cls) else cls(**given)

    @classmethod
    @cache
    def _fields(cls) -> list[tuple[str, bool]]:
        """Each trait's name, and whether it is a method."""
        return [(field.name, field.type == Method) for field in attrs.fields(cls)]


@attrs.frozen(kw_only=True, eq=False)
class PartTraits(Traits):
    """What a model, searcher, criterion or simulator may add.

    Attributes:
        needs: Capabilities that a searcher or criterion cannot work without: "costs" (a searcher's default),
            "test", "derivatives", "residuals", or a name of your own.
        provides: Capabilities on offer. A model that lists them is refused before it reads the data. A criterion
            provides "costs" unless it lists "test".
        weighted: The model uses the weights of the edges.
        panel: A static `panel(ax, result)` that draws the model's fits.
        suits: A static `suits(data)`, a reason to prefer this model for the data or `None`. `inspect` shows it,
            and `detect` follows it if the model is in the package of the kind's default.
        example: A simulator's options for a small, clear case.
    """

    needs: Collection[str] = ()
    provides: Collection[str] | None = None
    weighted: bool = False
    panel: Method = None
    suits: Method = None
    example: Mapping[str, Any] = attrs.field(factory=dict)


@attrs.frozen(kw_only=True, eq=False)
class LikelihoodTraits(Traits):
    """What a likelihood may add.

    Attributes:
        expensive: Scoring is so slow that searches should start from a coarse grid.
        landmarks: A few positions that a coarse search must not step over.
        split_slack: A proved bound on `nll(s, t) + nll(t, u) − nll(s, u)` for each candidate, with which `pelt`
            prunes. It also promises that, as a segment grows, no other field of `Scores` shrinks and `nll` stays
            finite; and that a segment is finite for all candidates or none.
        step_distances: `step_distances()`, for each step how much it differs from the one before, for `screening`.
        dispersion: A value of its own, in place of the estimate.
        dispersion_window: The steps on each side of the splits from which the dispersion is estimated.
        parts: Independent likelihoods whose scores add up to this one's, each with a dispersion of its own.
            Only one may have candidates.
        shock_steps: How many steps in a row one shock can spoil.
        without: `without(steps)`, the same likelihood with these steps left out. With it, the two sides of a shock
            are compared by a likelihood ratio; otherwise by their named estimates.
        columns: `columns()`, the `Columns` whose background a change must beat. By default they are the estimates
            from single steps.
        rival: `rival()`, a likelihood that treats what lasts between steps in another valid way, with a phrase for
            how; or `None`. If it finds more changes, they are the result's `rival`.
        steady: Its parameters do not move between changes, so it gets no background.
        period: The length of a cycle that the model allows for.
        variants: `variants()`, alternative likelihoods for the whole series. The shortest code wins.
        shared_params: Parameters of the whole series that no score counts, for comparing variants.
        next_stage: `next_stage(segments)`, the likelihood to search, built from the best segments of this one.
        refine: `refine(indices)`, a better likelihood given these changes, or `None` when nothing is left to gain.
        estimate: See `Differentiable`. With `derivatives` it provides "derivatives".
        derivatives: See `Differentiable`.
        residuals: See `HasResiduals`. It provides "residuals".
        contributions: See `HasContributions`.
        align: See `Aligning`.
        held_out_likelihood: `held_out_likelihood(placement)`, the log-likelihood of a `Placement`'s data under its
            regimes. The first `first` steps are given, and not scored.
        predictive_draws: `predictive_draws(placement, size, rng)`, for a few named quantities the pair of their
            observed values by step and their drawn ones by (draw, step). Each step is drawn given those before it.
        alternatives: `alternatives()`, a few dicts of the model's options that give other plausible terms.
        blind_to: Those of the data's plain quantities that it does not use, and in which no change is told: "level"
            (the number of ties, the total or the mean), "turnover" (new ties), "activity" (active nodes), "spread".
        measures: `measures(before, after)`, quantities of its own in which the change between two `Segment`s may be
            told: for a name such as "number of triangles", a function of `(start, end)` that gives one a step.
        meanings: For a parameter's name, a phrase such as "The noise".
        describe_change: `describe_change(before, after)`, sentences on two fits.
        describe_segment: `describe_segment(params)`, sentences on one fit.
        assumptions: Sentences for the summary.
        warnings: Sentences that the user must read.
    """

    expensive: bool = False
    landmarks: Any = ()
    split_slack: float | None = None
    step_distances: Method = None
    dispersion: float | None = None
    dispersion_window: int = 1
    parts: Sequence[Any] = ()
    shock_steps: int = 0
    without: Method = None
    columns: Method = None
    steady: bool = False
    rival: Method = None
    period: int = 1
    variants: Method = None
    shared_params: int = 0
    next_stage: Method = None
    refine: Method = None
    estimate: Method = None
    derivatives: Method = None
    residuals: Method = None
    contributions: Method = None
    align: Method = None
    held_out_likelihood: Method = None
    predictive_draws: Method = None
    alternatives: Method = None
    blind_to: Collection[str] = ()
    measures: Method = None
    meanings: Mapping[str, str] = attrs.field(factory=dict)
    describe_change: Method = None
    describe_segment: Method = None
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @property
    def is_differentiable(self) -> bool:
        return self.estimate is not None and self.derivatives is not None


@attrs.frozen(kw_only=True, eq=False)
class ObjectiveTraits(Traits):
    """What an objective may add for inference. Without any, intervals and evidence come from its `cost`.

    Methods take arrays of `starts` and `ends`, and return an entry for each segment.

    Attributes:
        dispersion: What it divides the NLL by, for the result.
        overdispersion: The factor on the variances of estimates, for standard errors and z values.
        candidates: The structure that it chose for each segment. By default, that with the shortest plain code.
        odd_steps: How many steps at the start of each segment it prices apart.
        as_before: `as_before(start, position, resumed, end)`, whether the steps before `position` and those from
            `resumed` on are one regime.
        profile: `profile(starts, ends, candidate)`, the negative log-likelihood in nats that intervals rest on.
        misfit: The part of each cost that `penalty_scale` leaves alone, for the ranges in `path`.
        penalty_scale: The factor on the rest.
        review: `review(starts, ends)`, warnings on the fit of a whole segmentation.
    """

    dispersion: float = 1.0
    overdispersion: float = 1.0
    candidates: Method = None
    odd_steps: Method = None
    as_before: Method = None
    profile: Method = None
    misfit: Method = None
    penalty_scale: float = 1.0
    review: Method = None


def near_misses(subject: Any, record: type, also: Collection[str] = ()) -> dict[str, str]:
    """The attributes of `subject` that are almost a trait that it lacks, with that trait. `also` are fine."""
    known, present = {"traits", *attrs.fields_dict(record)}, set(dir(subject))
    found = {}
    for name in sorted(present - known - set(also)):
        nearest = difflib.get_close_matches(name, sorted(known - present), n=1, cutoff=0.86)
        if nearest and not name.startswith("_"):
            found[name] = nearest[0]
    return found


def differentiable(likelihood: Any) -> Any:
    """What has the `estimate`, `derivatives` and `residuals` of a likelihood that is known to provide them."""
    return LikelihoodTraits.of(likelihood)
