"""Refuses a combination that cannot work, naming what is missing and what would work."""

import re
from collections.abc import Iterable
from typing import Any

import xarray as xr

from .. import registry
from ..data.covariates import chosen_covariates
from ..data.log_rows import column_names
from ..data.series import variables_of
from ..errors import IncompatibleError, listing
from ..io.kinds import kind_of
from ..protocols import LikelihoodTraits, PartTraits
from .assembly import options_of

OPT_INS = frozenset({"derivatives", "residuals"})
OUTPUTS = frozenset({"costs", "test"})
WORDS = {
    "costs": "a criterion that prices segments",
    "test": "a criterion that is a test",
    "derivatives": "per-step derivatives",
    "residuals": "per-node residuals",
}


def needs(part: Any, role: str) -> set[str]:
    wanted = set(PartTraits.of(part).needs)
    return wanted | {"costs"} if role == "searcher" and not wanted & OUTPUTS else wanted


def declared(model: Any, wanted: Iterable[str] = ()) -> set[str]:
    """The capabilities of a model. One that does not say may have any, until its likelihood shows."""
    provides = PartTraits.of(model).provides
    return set(OPT_INS | (set(wanted) - OUTPUTS) if provides is None else provides)


def shown(model: Any, likelihood: Any, wanted: Iterable[str] = ()) -> set[str]:
    """The capabilities of a likelihood. A third party's is there if the model lists it, or as an attribute."""
    traits = LikelihoodTraits.of(likelihood)
    known = {"derivatives": traits.is_differentiable, "residuals": traits.residuals is not None}
    own = {*(PartTraits.of(model).provides or ()), *(name for name in wanted if hasattr(likelihood, name))}
    return {name for name, has in known.items() if has} | (own - OPT_INS - OUTPUTS)


def wanted_by(searcher: Any, criterion: Any) -> set[str]:
    return needs(searcher, "searcher") | needs(criterion, "criterion")


def lacking(opt_ins: Iterable[str], searcher: Any, criterion: Any) -> set[str]:
    offered = {*opt_ins, *(PartTraits.of(criterion).provides or ())}
    return wanted_by(searcher, criterion) - (offered if "test" in offered else offered | {"costs"})


def working_pairs(opt_ins: Iterable[str]) -> dict[str, list[str]]:
    """For each criterion, the searchers that work with it on a model with these opt-ins."""
    pairs = {
        name: [
            searcher_name
            for searcher_name, searcher in registry.entries("searcher").items()
            if not lacking(opt_ins, searcher.part, criterion.part)
        ]
        for name, criterion in registry.entries("criterion").items()
    }
    return {name: searchers for name, searchers in pairs.items() if searchers}


def check_kind(model: Any, kind: str) -> None:
    if model.kind != kind:
        models = registry.entries("model").items()
        fitting = [name for name, entry in models if getattr(entry.part, "kind", None) == kind]
        raise IncompatibleError(
            f"The model {registry.name_of('model', model)} takes {model.kind}, but the data are {kind}. "
            f"Models that would work: {listing(fitting)}."
        )


def check_parts(model: Any, searcher: Any, criterion: Any, opt_ins: Iterable[str]) -> None:
    missing = lacking(opt_ins, searcher, criterion)
    if not missing:
        return
    grouped: dict[str, list[str]] = {}
    for name, searchers in working_pairs(opt_ins).items():
        grouped.setdefault(listing(searchers), []).append(name)
    ways = "; ".join(f"criterion {' or '.join(names)} with {found}" for found, names in grouped.items())
    search = (
        "Fitting given changes"
        if searcher is None
        else f"The searcher {registry.name_of('searcher', searcher)}"
    )
    raise IncompatibleError(
        f"{search} cannot run with the criterion {registry.name_of('criterion', criterion)} and the model "
        f"{registry.name_of('model', model)}: it lacks {listing(WORDS.get(m, m) for m in sorted(missing))}. "
        f"What would work: {ways}."
    )


def ignored_weights(model: Any, data: xr.Dataset) -> list[str]:
    """A warning if graphs have weights that the model does not use, with the models that would."""
    count = 0 if PartTraits.of(model).weighted else kind_of(data).ignored_weights(data)
    if not count:
        return []
    if "weighted" in options_of(model):
        return [f"The weights of {count:,} edges are ignored. To model the counts, set weighted=True."]
    models = [
        name
        for name, entry in registry.entries("model").items()
        if PartTraits.of(entry.part).weighted is True and entry.part.kind == data.attrs["kind"]
    ]
    return [
        f"The weights of {count:,} edges are ignored. To model the counts, use the plugin {listing(models)}."
    ]


def ignored_variables(data: xr.Dataset) -> list[str]:
    """A warning if the model had to choose among the variables of a series."""
    if len(names := list(variables_of(data))) < 2:
        return []
    return [
        f"A model takes one variable, so this is of {names[0]} alone. Choose another with --variables NAME "
        f"(variables=[NAME]): {listing(names[1:])}. A survey takes all."
    ]


def ignored_columns(data: xr.Dataset) -> list[str]:
    """What a model makes of a log's layers and measures."""
    sentences = []
    if layers := column_names(data, "layer"):
        sentences.append(
            f"A model takes the ties of all layers together. For one, pass --where {layers[0]}=VALUE (where=)."
        )
    if measures := column_names(data, "measure"):
        sentences.append(f"No model uses the measures {listing(measures)}. A survey does.")
    return sentences


def ignored_covariates(model: Any, data: xr.Dataset) -> list[str]:
    """A warning if the user brought covariates that no option of the model names."""
    options = options_of(model)
    written = " ".join(map(str, options.values()))
    unused = [
        name for name in chosen_covariates(data) if not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", written)
    ]
    way = f"Set covariates={','.join(unused)}." if "covariates" in options else "No option names them."
    return [f"The covariates {listing(unused)} are not used. {way}"] if unused else []
