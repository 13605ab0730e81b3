"""Turns names and options into the parts of a run."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from .. import registry
from ..context import Context
from ..errors import OptionError, unknown
from ..protocols import Criterion, Model, Searcher
from ..recipe import ROLES, Recipe
from .instances import rebuilt

PROTOCOLS = {"model": Model, "searcher": Searcher, "criterion": Criterion}


@functools.lru_cache(256)
def _parameters(factory: Any) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(factory).parameters


def option_defaults(part: Any) -> dict[str, Any]:
    """The options of a class or an instance: the named arguments of its constructor."""
    factory: Any = part if is_factory(part) else type(part)
    arguments = _parameters(factory).values()
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return {argument.name: argument.default for argument in arguments if argument.kind in named}


def options_of(instance: Any) -> dict[str, Any]:
    """The values of an instance's options."""
    return {name: getattr(instance, name) for name in option_defaults(instance) if hasattr(instance, name)}


def is_factory(part: Any) -> bool:
    return inspect.isclass(part) or inspect.isroutine(part)


def configure(part: Any, options: Mapping[str, Any]) -> Any:
    """An instance of a class, or a copy of an instance, with these options."""
    defaults = option_defaults(part)
    for name in options:
        if name not in defaults:
            raise unknown("option", name, defaults)
    if is_factory(part):
        for name, default in defaults.items():
            if default is inspect.Parameter.empty and name not in options:
                raise OptionError(f"{part.__name__} needs the option {name}. Give it a value.")
        return part(**options)
    if not options:
        return part
    if attrs.has(type(part)):
        return attrs.evolve(part, **options)
    if dataclasses.is_dataclass(type(part)):
        return dataclasses.replace(part, **options)
    return rebuilt(part, defaults, options_of(part), options)


def call_with(function: Callable[..., Any], *arguments: Any, **optional: Any) -> Any:
    """Call a third party's method with those of the optional arguments that it takes.

    Whether or not it takes a `context` among them, its kernels keep to that context's limit on threads.
    """
    context = optional.get("context") or Context()
    taken = inspect.signature(function).parameters
    if not any(argument.kind is argument.VAR_KEYWORD for argument in taken.values()):
        optional = {name: value for name, value in optional.items() if name in taken}
    with context.limit_threads():
        return function(*arguments, **optional)


def replace_parts(recipe: Recipe, **parts: Any) -> Recipe:
    """A part that is given replaces the recipe's, and the recipe's options for it are dropped."""
    for role, part in parts.items():
        if part is not None:
            recipe = attrs.evolve(recipe, **{role: part, f"{role}_options": {}})
    return recipe


def resolved(role: str, part: Any) -> Any:
    return registry.lookup(role, part) if isinstance(part, str) else part


def build(recipe: Recipe, options: Mapping[str, Any]) -> dict[str, Any]:
    """The recipe's parts by role, each option given to the part that has a field of that name."""
    parts = {
        role: resolved(role, getattr(recipe, role)) for role in ROLES if getattr(recipe, role) is not None
    }
    fields = {role: option_defaults(part) for role, part in parts.items()}
    routed = {role: dict(getattr(recipe, f"{role}_options")) for role in parts}
    for key, value in options.items():
        prefix, _, name = key.rpartition("__")
        owners = [role for role in parts if name in fields[role] and prefix in ("", role)]
        if not owners and key == "background" and value in ("none", None):
            continue  # a test and an outside criterion have none anyway
        if not owners:
            raise unknown("option", key, {name for names in fields.values() for name in names})
        if len(owners) > 1:
            spelled = " or ".join(f"{role}__{name}" for role in owners)
            raise OptionError(f"The {' and the '.join(owners)} both have an option {name}. Write {spelled}.")
        routed[owners[0]][name] = value
    built = {role: configure(part, routed[role]) for role, part in parts.items()}
    for role, part in built.items():
        if not isinstance(part, PROTOCOLS[role]):
            members = [name for name in vars(PROTOCOLS[role]) if not name.startswith("_")]
            raise OptionError(f"{part!r} is not a {role}: it needs {' and '.join(members)}.")
    return built
