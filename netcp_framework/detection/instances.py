"""Gives new options to an instance of a plain class, whose constructor may derive anything from them."""

import pickle
from collections.abc import Mapping
from typing import Any

from ..errors import OptionError, listing


def rebuilt(
    part: Any, defaults: Mapping[str, Any], current: Mapping[str, Any], options: Mapping[str, Any]
) -> Any:
    """A new instance with `options`, and otherwise like `part`.

    `current` has the constructor's arguments as far as they can be read back from `part`.
    A twin made from them shows which attributes of `part` they do not account for.
    """
    build = type(part)
    try:
        twin, second_twin = build(**current), build(**current)
    except (TypeError, ValueError) as error:
        raise _refusal(part, options, f"it cannot be made again from its attributes ({error})") from error
    changed = build(**{**current, **options})
    unaccounted = _differences(part, twin)
    if set(defaults) <= {*current, *options}:
        # What differs in every instance, such as a lock, is simply made afresh.
        unaccounted -= _differences(twin, second_twin)
    affected = _differences(twin, changed)
    for name, value in options.items():
        was_misread = name not in current or name in unaccounted
        if was_misread and _same(value, current.get(name, defaults[name])):
            affected |= unaccounted  # the twin has this value too, and cannot show what depends on it
    if unsure := (unaccounted & affected) - set(options):
        raise _refusal(part, options, f"its {listing(sorted(unsure))} cannot be derived again")
    for name, value in _state(part).items():
        if name in unaccounted and name not in options:
            object.__setattr__(changed, name, value)
    return changed


def _refusal(part: Any, options: Mapping[str, Any], cause: str) -> OptionError:
    name = type(part).__name__
    return OptionError(
        f"Cannot give {listing(options)} to this instance of {name}: {cause}. "
        f"Give the option to {name}(...) itself, or pass the class."
    )


def _state(instance: Any) -> dict[str, Any]:
    state: Any = object.__getstate__(instance)
    return {**(state[0] or {}), **state[1]} if isinstance(state, tuple) else dict(state or {})


def _differences(first: Any, second: Any) -> set[str]:
    ours, theirs = _state(first), _state(second)
    return {name for name in ours | theirs if not _same(ours.get(name), theirs.get(name))}


def _same(first: Any, second: Any) -> bool:
    """Compared as pickles, since `==` is no answer for arrays or for plain objects."""
    try:
        return first is second or pickle.dumps(first) == pickle.dumps(second)
    except (pickle.PicklingError, TypeError, AttributeError):
        return False
