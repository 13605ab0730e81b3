"""Finds the parts that installed packages offer. A broken plugin is named, and the rest go on."""

import difflib
import functools
import inspect
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from typing import Any

import attrs
import pluggy

from . import hookspecs
from .errors import OptionError, listing, unknown
from .recipe import ROLES, Recipe

DISTRIBUTION = "netcp-framework"
HOOKS = {
    "model": "netcp_models",
    "searcher": "netcp_searchers",
    "criterion": "netcp_criteria",
    "plugin": "netcp_detectors",
    "simulator": "netcp_simulators",
    "kind": "netcp_kinds",
    "aspect": "netcp_aspects",
    "paper": "netcp_papers",
}
SLOW_SECONDS = 2.0


@attrs.frozen
class Entry:
    """A registered part, and the distribution that it came from."""

    part: Any
    origin: str

    @property
    def distribution(self) -> str:
        return self.origin.split()[0]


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
    for origin in sorted(points, key=lambda origin: (not origin.startswith(f"{DISTRIBUTION} "), origin)):
        with _guarded(origin):
            plugin = points[origin].load()
            manager.register(plugin, name=origin)
            _warn_of_idle_hooks(manager, plugin, origin)
    return manager


def _warn_of_idle_hooks(manager: pluggy.PluginManager, plugin: Any, origin: str) -> None:
    """Name each function that looks meant as a hook but will never be called."""
    # The prefix that all hooks share would make any two names look alike.
    hooks = [name.removeprefix("netcp_") for name in vars(hookspecs) if name.startswith("netcp_")]
    for attribute in dir(plugin):
        if not inspect.isroutine(inspect.getattr_static(plugin, attribute, None)):
            continue
        mark = manager.parse_hookimpl_opts(plugin, attribute)
        name = (mark and mark.get("specname")) or attribute
        is_hook = name in (f"netcp_{hook}" for hook in hooks)
        if mark and (is_hook or mark.get("optionalhook")):
            continue
        if not mark and not name.startswith("netcp"):
            continue
        stem = name.removeprefix("netcp").lstrip("_")
        for nearest in difflib.get_close_matches(stem, hooks, n=1, cutoff=0 if mark else 0.7):
            advice = "Mark it with @hookimpl." if is_hook else f"Did you mean the hook netcp_{nearest}?"
            warnings.warn(
                f"The function {name} of the plugin {origin} is never called. {advice}", stacklevel=1
            )


@functools.cache
def _offers(role: str) -> list[tuple[str, Entry]]:
    """Every part that a hook returns for one role, those whose name is taken too."""
    offers = []
    for hook in getattr(_manager().hook, HOOKS[role]).get_hookimpls():
        with _guarded(hook.plugin_name):
            if hook.wrapper or hook.hookwrapper:
                raise TypeError(f"{HOOKS[role]} cannot be a wrapper; it must return its own parts")
            for name, part in (hook.function() or {}).items():
                if not (isinstance(name, str) and (callable(part) or role in ("plugin", "kind", "paper"))):
                    raise TypeError(f"the {role} {name!r} is no class")
                offers.append((name, Entry(part, hook.plugin_name)))
    return offers


@functools.cache
def entries(role: str) -> dict[str, Entry]:
    """Every part of one role by name, the bundled ones first. A name that several offer becomes NAME@DISTRIBUTION."""
    offers = sorted(_offers(role), key=lambda offer: offer[1].distribution != DISTRIBUTION)
    counts = Counter(name for name, _ in offers)
    return {
        name if counts[name] == 1 else f"{name}@{entry.distribution}": _with_own_parts(entry)
        for name, entry in offers
    }


def own(role: str, name: str, distribution: str = DISTRIBUTION) -> str:
    """The name that means this distribution's part, whatever else is installed."""
    return full if (full := f"{name}@{distribution}") in entries(role) else name


def _with_own_parts(entry: Entry) -> Entry:
    """In a recipe, a shared name means the part of the recipe's own distribution, or else netcp's."""
    if not isinstance(entry.part, Recipe):
        return entry
    named = {role: name for role in ROLES if isinstance(name := getattr(entry.part, role), str)}
    parts: dict[str, Any] = {
        role: own(role, own(role, name, entry.distribution)) for role, name in named.items()
    }
    return entry if parts == named else Entry(attrs.evolve(entry.part, **parts), entry.origin)


def lookup(role: str, name: str) -> Any:
    """The part that is registered as `name`, or as NAME@DISTRIBUTION."""
    found, (bare, _, distribution) = entries(role), str(name).partition("@")
    if name in found:
        return found[name].part
    if bare in found and found[bare].distribution == distribution:
        return found[bare].part
    if choices := [each for each in found if each.startswith(f"{name}@")]:
        raise OptionError(f"Several packages offer the {role} {name!r}. Write one of {listing(choices)}.")
    raise unknown(role, name, found)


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
