"""The hooks of a plugin: a module listed in the entry-point group `netcp`.

Each returns a dict by name. Import heavy modules inside the hook, so that listing plugins stays cheap.
"""

from collections.abc import Mapping
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("netcp")
hookimpl = pluggy.HookimplMarker("netcp")


@hookspec
def netcp_models() -> Mapping[str, Any] | None:
    """`Model` classes. Their constructors' arguments are their options."""


@hookspec
def netcp_searchers() -> Mapping[str, Any] | None:
    """`Searcher` classes."""


@hookspec
def netcp_criteria() -> Mapping[str, Any] | None:
    """`Criterion` classes."""


@hookspec
def netcp_detectors() -> Mapping[str, Any] | None:
    """What `plugin=` names: each a `Recipe`, or a `Detector` class."""


@hookspec
def netcp_simulators() -> Mapping[str, Any] | None:
    """Classes with `draw(rng) -> Simulation`. One that is named as a model plants changes for it."""


@hookspec
def netcp_kinds() -> Mapping[str, Any] | None:
    """`Kind` records: a layout of data, with its reader and what can be shown of it."""


@hookspec
def netcp_aspects() -> Mapping[str, Any] | None:
    """`Aspect` classes: the questions that `survey` asks of their kind of data."""


@hookspec
def netcp_papers() -> Mapping[str, Any] | None:
    """For each paper that `netcp reproduce` names, its `PaperTable` records by their printed numbers."""
