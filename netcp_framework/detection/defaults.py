"""What `detect` takes where the caller names nothing: a recipe for the data, and the covariates that they bring."""

from collections.abc import Mapping
from typing import Any

import attrs
import xarray as xr

from .. import registry
from ..data.covariates import chosen_covariates
from ..errors import OptionError
from ..protocols import PartTraits
from ..recipe import Recipe
from . import compatibility
from .assembly import build, is_factory, option_defaults, replace_parts, resolved


def _recipes() -> dict[str, Any]:
    return {
        name: entry for name, entry in registry.entries("plugin").items() if isinstance(entry.part, Recipe)
    }


def _default_entry(kind: str) -> Any:
    for entry in _recipes().values():
        if entry.part.default and registry.kind_taken(entry.part) == kind:
            return entry
    raise OptionError(f"No plugin is the default for {kind}. Name one with plugin=.")


def _searched_exactly(recipe: Recipe) -> Recipe:
    exact = registry.own("searcher", "exact")
    return recipe if recipe.searcher is None else replace_parts(recipe, searcher=exact)


def default_recipe(kind: str, model: Any) -> Recipe:
    """The recipe to start from when no plugin is named: the model's own, or the default for the kind."""
    if model is None:
        return _searched_exactly(_default_entry(kind).part)
    name = model if isinstance(model, str) else registry.name_of("model", model)
    recipes = {key: entry.part for key, entry in _recipes().items()}
    own = next((each for each in (recipes.get(name), *recipes.values()) if each and each.model == name), None)
    if own is None:
        return Recipe(model, registry.own("searcher", "exact"), registry.own("criterion", "mdl"))
    return replace_parts(_searched_exactly(own), model=None if isinstance(model, str) else model)


def suited_model(data: xr.Dataset, options: Mapping[str, Any], **parts: Any) -> tuple[str, str] | None:
    """A model that suits the data better than the default, and why. It must take the caller's options and other parts.

    Only the default's own package is asked, so that installing another changes no result.
    """
    kind = data.attrs["kind"]
    package = _default_entry(kind).distribution
    for name, entry in registry.entries("model").items():
        suits = PartTraits.of(entry.part).suits
        is_candidate = entry.distribution == package and registry.kind_taken(entry.part) == kind
        reason = suits(data) if suits and is_candidate else None
        if reason and _takes(replace_parts(default_recipe(kind, name), **parts), options):
            return name, reason
    return None


def _takes(recipe: Recipe, options: Mapping[str, Any]) -> bool:
    try:
        parts = build(recipe, options)
    except OptionError:
        return False
    declared = compatibility.declared(parts["model"])
    return not compatibility.lacking(declared, parts.get("searcher"), parts["criterion"])


def with_covariates(recipe: Recipe, data: xr.Dataset, options: Mapping[str, Any]) -> Recipe:
    """The model gets the covariates that the data were given, but for its offset. An instance keeps its own."""
    model = resolved("model", recipe.model)
    offset = options.get("offset", options.get("model__offset", recipe.model_options.get("offset")))
    names = [name for name in chosen_covariates(data) if name != offset]
    if not (names and is_factory(model) and "covariates" in option_defaults(model)):
        return recipe
    return attrs.evolve(recipe, model_options={"covariates": names, **recipe.model_options})
