"""`detect` and `fit`: resolve names, and run."""

import inspect
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any

import attrs
import xarray as xr

from .. import registry
from ..context import Context, Progress
from ..data.times import positions_of
from ..detection.assembly import build, call_with, configure, options_of, replace_parts
from ..detection.compatibility import ignored_columns, ignored_variables
from ..detection.defaults import default_recipe, suited_model, with_covariates
from ..errors import IncompatibleError, OptionError
from ..io.kinds import kind_of
from ..io.kinds.steps.widths import refuse_unasked_width
from ..options import is_whole
from ..protocols import Detector
from ..recipe import Recipe
from .pipeline import Pipeline
from .result import Result


def detect(
    data: xr.Dataset,
    plugin: Any = None,
    *,
    model: Any = None,
    searcher: Any = None,
    criterion: Any = None,
    n_changes: int | None = None,
    min_size: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    **options: Any,
) -> Result:
    """Find the changes in a dataset from one of the `read_*` functions.

    `plugin` is a published method. `model`, `searcher` and `criterion`, as names or instances, replace
    its parts. With no plugin, the data's default model is searched with `exact`. Each other option goes
    to the part that has a field of that name; `covariates` are by default all that the data were given.
    `progress` is True for a bar, or a function of `(label, done, total)`.
    """
    _check_whole("n_changes", n_changes, 0)
    _check_whole("min_size", min_size, 1)
    method, choice = _method(data, plugin, options, model=model, searcher=searcher, criterion=criterion)
    context = context_of(seed, executor, progress)
    named = {"plugin": plugin, "model": model, "searcher": searcher, "criterion": criterion}
    if isinstance(method, Recipe):
        parts = build(method, options)
        with context.limit_threads():
            result = _pipeline(
                parts, options, n_changes=n_changes, min_size=min_size, context=context
            ).detect(data)
        repeat = partial(detect, data, min_size=min_size, seed=seed, **named | choice.parts | options)
        result = attrs.evolve(result, repeat=repeat)
    else:
        sizes = {"n_changes": n_changes, "min_size": min_size}
        options |= {name: value for name, value in sizes.items() if value is not None}
        result = _run_detector(configure(method, options), data, context)
    return _record(_with_choice(result, data, choice), options, **named)


def fit(
    data: xr.Dataset,
    indices: Iterable[int] | None = None,
    plugin: Any = None,
    *,
    at: Iterable[Any] | None = None,
    model: Any = None,
    searcher: Any = None,
    criterion: Any = None,
    min_size: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    **options: Any,
) -> Result:
    """The `Result` for changes that the caller fixes, as positions (`indices`) or as times (`at`).

    The other arguments are those of `detect`; no search runs.
    """
    _check_whole("min_size", min_size, 1)
    method, choice = _method(data, plugin, options, model=model, searcher=searcher, criterion=criterion)
    if not isinstance(method, Recipe):
        raise IncompatibleError(f"The plugin {plugin} has no model to fit. Use detect, or another plugin.")
    if at is not None and indices is not None:
        raise OptionError("Give the changes either as indices or as times (at), not both.")
    if at is not None:
        indices = positions_of(data.indexes["time"], at)
    fixed = [] if indices is None else list(indices) if isinstance(indices, Iterable) else [indices]
    for index in fixed:
        _check_whole("Each of indices", index, 0)
    pipeline = _pipeline(
        build(method, options), options, min_size=min_size, context=context_of(seed, executor, progress)
    )
    with pipeline.context.limit_threads():
        result = pipeline.fit(data, fixed)
    parts = {"plugin": plugin, "model": model, "criterion": criterion}
    repeat = partial(
        detect, data, searcher=searcher, min_size=min_size, seed=seed, **parts | choice.parts | options
    )
    return _record(_with_choice(attrs.evolve(result, repeat=repeat), data, choice), options, **parts)


@attrs.frozen
class _Choice:
    """The `parts` that were picked for these data, which a repeat must keep, and sentences that say so."""

    parts: dict[str, Any] = attrs.field(factory=dict)
    assumptions: tuple[str, ...] = ()


def _with_choice(result: Result, data: xr.Dataset, choice: _Choice) -> Result:
    return attrs.evolve(
        result,
        assumptions=[*choice.assumptions, *result.assumptions, *ignored_columns(data)],
        warnings=[*result.warnings, *ignored_variables(data)],
    )


def _pipeline(parts: dict[str, Any], options: dict[str, Any], **settings: Any) -> Pipeline:
    return Pipeline(**parts, **settings, needs_background=options.get("background") == "auto")


def _check_whole(name: str, value: Any, least: int) -> None:
    if value is not None and not is_whole(value, least):
        raise OptionError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def context_of(seed: int, executor: Executor | None, progress: Progress | bool | None) -> Context:
    _check_whole("seed", seed, 0)
    if executor is not None and not hasattr(executor, "submit"):
        raise OptionError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
    if progress is True:
        from ..report.progress import ProgressBar

        progress = ProgressBar()
    return Context(int(seed or 0), executor, progress or None)


def _method(data: xr.Dataset, plugin: Any, options: dict[str, Any], **parts: Any) -> tuple[Any, _Choice]:
    kind, choice = kind_of(data).name, _Choice()
    refuse_unasked_width(data)
    if plugin is None and parts["model"] is None and (suited := suited_model(data, options, **parts)):
        (name, reason), usual = suited, default_recipe(kind, None).model
        choice = _Choice({"model": name}, (f"{reason}, so the model is {name} and not {usual} (--model).",))
    method = _named(kind, plugin, **parts | choice.parts)
    return with_covariates(method, data, options) if isinstance(method, Recipe) else method, choice


def _named(kind: str, plugin: Any, **parts: Any) -> Any:
    """A recipe, or a detector that does not split in three."""
    if plugin is None:
        return replace_parts(default_recipe(kind, parts.pop("model")), **parts)
    method = registry.lookup("plugin", plugin) if isinstance(plugin, str) else plugin
    if isinstance(method, Recipe):
        return replace_parts(method, **parts)
    if not isinstance(method, Detector) and not inspect.isroutine(method):
        raise OptionError(f"plugin must be a name, a Recipe or a Detector, not {plugin!r}.")
    if given := [role for role, part in parts.items() if part is not None]:
        raise IncompatibleError(
            f"The plugin {plugin} is one piece, with no {given[0]} to replace. Leave it out."
        )
    return method


def _run_detector(detector: Any, data: xr.Dataset, context: Context) -> Result:
    if getattr(detector, "kind", kind_of(data).name) != kind_of(data).name:
        name = registry.name_of("plugin", detector)
        raise IncompatibleError(
            f"The plugin {name} takes {detector.kind}, but the data are {kind_of(data).name}. "
            "Leave the plugin out to get one that would work."
        )
    result = call_with(detector.detect, data, context=context)
    part = {"name": registry.name_of("plugin", detector), "options": options_of(detector)}
    return attrs.evolve(result, run={**result.run, "parts": {"detector": part}, "seed": context.seed})


def _record(result: Result, options: dict[str, Any], **parts: Any) -> Result:
    """Add what the caller asked for, so that the run can be repeated."""
    asked = {
        role: part if isinstance(part, str) else f"<{type(part).__name__}>"
        for role, part in parts.items()
        if part is not None
    }
    rival = result.rival and _record(result.rival, options, **parts)
    return attrs.evolve(result, run={**result.run, "asked": asked, "options": options}, rival=rival)
