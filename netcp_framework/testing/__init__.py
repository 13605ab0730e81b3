"""Checks a model, searcher, criterion or aspect against the protocols, and says how to mend each failure."""

from collections.abc import Callable
from typing import Any

from .. import registry
from ..detection.assembly import is_factory
from ..errors import OptionError
from ..protocols import Criterion, Model, Searcher, Simulation
from . import aspects, criteria, models, searchers
from .rules import Broken

__all__ = ["check"]


def check(part: Any, simulation: Simulation | None = None) -> None:
    """Raise an `AssertionError` that lists what is wrong with a class or an instance.

    A model is tried on `simulation`, data with known changes that it should find. By default they come from
    the simulator of its name, or else have one strong change of several sorts at once. An aspect must find
    the changes of a `simulation` too, if one is given.
    """
    part = part() if is_factory(part) else part
    subject: Any
    checks: list[Any]
    if isinstance(part, Searcher):
        checks, subject = searchers.CHECKS, part
    elif isinstance(part, Criterion):
        checks, subject = criteria.CHECKS, part
    elif isinstance(part, Model) or hasattr(part, "prepare"):
        checks, subject = models.CHECKS, models.Trial(part, registry.name_of("model", part), simulation)
    elif hasattr(part, "measure"):
        checks, subject = aspects.CHECKS, aspects.Trial(part, simulation)
    else:
        raise OptionError(
            f"{part!r} has no prepare (a model), search (a searcher) or bind (a criterion), "
            "and no measure (an aspect). Add one."
        )
    failures: list[str] = []
    for rule in checks:
        if failure := _failure(rule, subject):
            failures.append(f"- {rule.__name__}: {failure}")
            if rule is checks[0]:  # the rest would fail for the same reason
                break
    if failures:
        raise AssertionError("\n".join([f"{type(part).__name__} does not keep to the protocols:", *failures]))


def _failure(rule: Callable[[Any], None], subject: Any) -> str | None:
    """A rule's docstring says how to mend its failure."""
    try:
        rule(subject)
    except Broken as problem:
        return f"{problem} {rule.__doc__}"
    except Exception as error:
        return f"it raised {type(error).__name__}: {error}. {rule.__doc__}"
    return None
