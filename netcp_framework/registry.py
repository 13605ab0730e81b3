"""Finds the parts that installed packages offer. A broken plugin is named, and the rest go on."""

import functools
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from typing import Any

import attrs
import pluggy

from . import hookspecs
from .errors import unknown
from .recipe import Recipe

DISTRIBUTION = "netcp-framework"
HOOKS = {
    "model": "netcp_models",
    "searcher": "netcp_searchers",
    "criterion": "netcp_criteria",
    "plugin": "netcp_detectors",
    "simulator": "netcp_simulators",
    "kind": "netcp_kinds",
}
SLOW_SECONDS = 2.0


@attrs.frozen
class Entry:
    """A registered part, and the distribution that it came from."""

    part: Any
    origin: str


@contextmanager
def _guarded(origin: str) -> Iterator[None]:
    started = time.perf_counter()
    try:
        yield
    except (Exception, SystemExit) as error:
        warnings.warn(
            f"The plugin {origin} is broken and was skipped ({type(error).__name__}: {error}). "
            "Update or uninstall it.",
            stacklevel=1,
        )
    seconds = time.perf_counter() - started
    if seconds > SLOW_SECONDS and not origin.startswith(DISTRIBUTION):
        warnings.warn(
            f"The plugin {origin} took {seconds:.0f} s to load. It should import heavy modules when used.",
            stacklevel=1,
        )


def _origin(point: metadata.EntryPoint) -> str:
    return f"{point.dist.name if point.dist else '?'} ({point.value})"


@functools.cache
def _manager() -> pluggy.PluginManager:
    manager = pluggy.PluginManager("netcp")
    manager.add_hookspecs(hookspecs)
    points = {_origin(point): point for point in metadata.entry_points(group="netcp")}
    # Bundled plugins come first, so that installing a package never changes what a name means.
    for origin in sorted(points, key=lambda origin: (not origin.startswith(f"{DISTRIBUTION} "), origin)):
        with _guarded(origin):
            manager.register(points[origin].load(), name=origin)
    return manager


@functools.cache
def entries(role: str) -> dict[str, Entry]:
    """Every part of one role, by name."""
    found: dict[str, Entry] = {}
    for hook in getattr(_manager().hook, HOOKS[role]).get_hookimpls():
        with _guarded(hook.plugin_name):
            for name, part in (hook.function() or {}).items():
                if not (isinstance(name, str) and (callable(part) or role in ("plugin", "kind"))):
                    raise TypeError(f"the {role} {name!r} is no class")
                if name in found:
                    warnings.warn(
                        f"The {role} {name!r} of {hook.plugin_name} was skipped: "
                        f"{found[name].origin} has that name. Rename it, or pass an instance.",
                        stacklevel=1,
                    )
                else:
                    found[name] = Entry(part, hook.plugin_name)
    return found


def lookup(role: str, name: str) -> Any:
    """The part that is registered as `name`."""
    if name not in entries(role):
        raise unknown(role, name, entries(role))
    return entries(role)[name].part


def name_of(role: str, part: Any) -> str:
    """The registered name of an instance's class, or else the name of the class."""
    names = [name for name, entry in entries(role).items() if entry.part is type(part)]
    return names[0] if names else type(part).__name__


def kind_taken(plugin: Any) -> str | None:
    """The kind of data that a recipe or a detector takes, if it says."""
    model = plugin.model if isinstance(plugin, Recipe) else plugin
    if isinstance(model, str):
        model = entries("model")[model].part if model in entries("model") else None
    kind = getattr(model, "kind", None)
    return kind if isinstance(kind, str) else None


def plugins_for(kind: str) -> dict[str, Any]:
    return {name: entry.part for name, entry in entries("plugin").items() if kind_taken(entry.part) == kind}
