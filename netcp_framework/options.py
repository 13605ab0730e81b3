"""Validated fields for the options of a frozen attrs class. A bad value raises `OptionError`."""

import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any

import attrs
import numpy as np

from .errors import OptionError, listing, unknown

__all__ = ["choice", "flag", "listing", "names", "number", "period", "unknown", "whole"]


def _field(default: Any, also: Iterable[Any], wanted: str, accepts: Callable[[Any], bool]) -> Any:
    """A field that takes its default, the values in `also`, and whatever `accepts` does."""
    special = [value for value in (default, *also) if value is None or isinstance(value, str)]

    def check(_: Any, field: attrs.Attribute, value: Any) -> None:
        if not ((value is None or isinstance(value, str)) and value in special) and not accepts(value):
            others = "".join(f" or {word!r}" for word in dict.fromkeys(special) if repr(word) not in wanted)
            raise OptionError(f"The option {field.name} must be {wanted}{others}, not {value!r}.")

    return attrs.field(default=default, validator=check)


def is_whole(value: Any, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def whole(default: Any, *, least: int = 0, also: Iterable[Any] = ()) -> Any:
    """An integer of at least `least`."""
    return _field(default, also, f"a whole number of at least {least}", lambda value: is_whole(value, least))


def number(
    default: Any,
    *,
    least: float = -math.inf,
    above: float = -math.inf,
    most: float = math.inf,
    also: Iterable[Any] = (),
) -> Any:
    """A finite number within the given bounds."""
    bounds = {"of at least": least, "above": above, "of at most": most}
    wanted = " and ".join(f"{words} {bound:g}" for words, bound in bounds.items() if math.isfinite(bound))

    def accepts(value: Any) -> bool:
        if not isinstance(value, Real) or isinstance(value, bool):
            return False
        return math.isfinite(value) and least <= float(value) <= most and float(value) > above

    return _field(default, also, f"a number {wanted}".strip(), accepts)


def flag(default: Any, *, also: Iterable[Any] = ()) -> Any:
    """True or False."""
    return _field(default, also, "true or false", lambda value: isinstance(value, bool | np.bool_))


def choice(default: Any, *others: Any) -> Any:
    """One of the given values, of which the first is the default."""
    values = (default, *others)
    return _field(default, (), f"one of {', '.join(map(repr, values))}", lambda value: value in values)


def _split(value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    if isinstance(value, str):
        # Commas inside brackets belong to a term.
        depths = np.cumsum([(letter == "(") - (letter == ")") for letter in value])
        cuts = [at for at, letter in enumerate(value) if letter == "," and depths[at] <= 0]
        value = [value[start + 1 : end] for start, end in zip([-1, *cuts], [*cuts, len(value)], strict=True)]
    elif not isinstance(value, Iterable):
        value = [value]
    return tuple(filter(None, (str(name).strip() for name in value)))


def names(default: Iterable[str] | None = ()) -> Any:
    """A tuple of names, given as a list or as one string with commas."""
    return attrs.field(default=default, converter=_split)


def period() -> Any:
    """The length of a rhythm in steps, a cycle of the calendar, "auto" or None."""
    return whole("auto", least=1, also=["day", "week", "month", "quarter", "year", None])
