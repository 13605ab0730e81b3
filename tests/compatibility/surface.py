"""Describes the public surface of the installed netcp, and says where one surface breaks a caller of another.

A surface maps a public name to plain facts about it, so that it can be stored as JSON.
"""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import click
import griffe

import netcp_framework as framework
from netcp_framework import cli, registry

Facts = dict[str, Any]
Surface = dict[str, Facts]

CHECKOUT = Path(framework.__file__).parents[1]
# Public beside `netcp_framework.__all__`. Add to this what the API reference gains outside the top level.
DEEPER_NAMES = [
    "netcp_framework.hookspecs",
    "netcp_framework.protocols.Aligning",
    "netcp_framework.protocols.Differentiable",
    "netcp_framework.protocols.HasContributions",
    "netcp_framework.protocols.HasDistances",
    "netcp_framework.protocols.HasResiduals",
    "netcp_framework.protocols.Refinable",
    "netcp_stergm.statistics",
]
ROLES = ("model", "searcher", "criterion", "plugin", "simulator")
OPEN_CHOICES = {"--kind"}  # plugins may add values, so these need not be a fixed choice
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def current() -> Surface:
    return dict(sorted([*_python_names(), *_commands(), *_parts()]))


def documented(surface: Surface) -> Surface:
    """Without the Python names that the API reference does not show. Those are no promise."""
    page = (CHECKOUT / "docs/api.md").read_text("utf-8")
    sections = dict(re.findall(r"^### `(.+?)`(.*?)(?=^#|\Z)", page, re.M | re.S))
    shown = {}
    for path, facts in surface.items():
        name = path.removeprefix("netcp_framework.")
        heading = next((each for each in sections if f"{name}.".startswith(f"{each}.")), None)
        word, text = name.rpartition(".")[2], sections.get(heading, "")
        is_python = " " not in path and path != "netcp"
        if not is_python or name == heading or re.search(rf"(`|\.|class ){word}\b|^ *{word}:", text, re.M):
            shown[path] = facts
    return shown


def _parameters(function: Any) -> dict[str, Facts]:
    found: dict[str, Facts] = {}
    for parameter in inspect.signature(function).parameters.values():
        name = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}.get(parameter.kind.name, parameter.name)
        if name != "self":
            found[name] = {"kind": parameter.kind.name}
            if parameter.default is not parameter.empty:
                found[name]["default"] = re.sub(r" at 0x\w+", "", repr(parameter.default))
    return found


def _python_names() -> Iterator[tuple[str, Facts]]:
    loader = griffe.GriffeLoader(search_paths=[CHECKOUT, CHECKOUT / "plugins"])
    paths = [*(f"netcp_framework.{name}" for name in framework.__all__), *DEEPER_NAMES]
    for package in sorted({path.partition(".")[0] for path in paths}):
        loader.load(package)
    for path in paths:
        yield from _described(path, loader.modules_collection[path], pkgutil.resolve_name(path))


def _described(path: str, node: Any, value: Any) -> Iterator[tuple[str, Facts]]:
    """griffe lists the members. Signatures come from the live objects, since attrs writes constructors."""
    if inspect.ismodule(value):
        yield path, {}
        own = [name for name, member in node.members.items() if not member.is_alias and name[0] != "_"]
        for name in getattr(value, "__all__", own):
            yield from _described(f"{path}.{name}", node.members[name], getattr(value, name))
    elif inspect.isclass(value):
        members = [name for name in node.all_members if name[0] != "_" or name in ("__len__", "__iter__")]
        yield path, _class_facts(value, members)
        for name in members:
            member = getattr(value, name, None)
            is_method = inspect.isroutine(member) and callable(member)  # a cached property is a routine too
            yield f"{path}.{name}", {"parameters": _parameters(member)} if is_method else {}
    else:
        yield path, {"parameters": _parameters(value)} if inspect.isroutine(value) else {}


def _class_facts(value: type, members: list[str]) -> Facts:
    if issubclass(value, BaseException):
        return {"bases": [base.__name__ for base in value.__mro__[1:]]}
    if getattr(value, "_is_protocol", False):
        return {"demands": sorted(members)}
    fields = attrs.fields(value) if attrs.has(value) else ()
    if any(field.name[0] == "_" and field.init and field.default is attrs.NOTHING for field in fields):
        return {}  # it takes private objects, so only netcp can construct it
    return {"parameters": _parameters(value)}


def _commands() -> Iterator[tuple[str, Facts]]:
    for name, command in {
        "netcp": cli.main,
        **{f"netcp {n}": c for n, c in cli.main.commands.items()},
    }.items():
        arguments = [p for p in command.params if isinstance(p, click.Argument)]
        required = [p.opts[0] for p in command.params if p.required and p not in arguments]
        yield (
            name,
            {"demands": required + [f"argument {i + 1}" for i, p in enumerate(arguments) if p.required]},
        )
        for parameter in command.params:
            info = parameter.to_info_dict()
            facts = {"default": repr(info["default"]), "values": info["nargs"], "repeats": info["multiple"]}
            facts |= {"is_flag": info.get("is_flag", False), "choices": info["type"].get("choices")}
            spellings = [*parameter.opts, *parameter.secondary_opts]
            if parameter in arguments:
                spellings = [f"argument {arguments.index(parameter) + 1}"]
            for spelling in spellings:
                yield f"{name} {spelling}", facts


def _parts() -> Iterator[tuple[str, Facts]]:
    for role in ROLES:
        for name in registry.entries(role):
            part = registry.lookup(role, name)
            if isinstance(part, framework.Recipe):
                shown = ("model", "searcher", "criterion", "default")
                facts = {field: getattr(part, field) for field in shown}
                for field in ("model_options", "searcher_options", "criterion_options"):
                    facts |= {f"{field} {key}": repr(value) for key, value in getattr(part, field).items()}
            else:  # a part's options are given by name, so their order is free
                options = _parameters(part).items()
                facts = {"parameters": {key: {**option, "kind": "KEYWORD_ONLY"} for key, option in options}}
            yield f"{role} {name}", facts


def breaks(released: Surface, now: Surface) -> list[str]:
    """What a caller of `released` would trip over in `now`. Additions that ask nothing of it are fine."""
    found = []
    for name, facts in released.items():
        if name not in now:
            found.append(f"{name} is gone")
            continue
        for fact, before in facts.items():
            found += [f"{name}: {problem}" for problem in _changes(name, fact, before, now[name])]
    return found


def _changes(name: str, fact: str, before: Any, facts: Facts) -> list[str]:
    after = facts.get(fact)
    if fact == "parameters" and after is not None:
        return list(_parameter_changes(before, after))
    if fact == "demands":
        return [f"it now demands {item}" for item in after or () if item not in before]
    if fact == "choices":
        if after is None and (before is None or name.split()[-1] in OPEN_CHOICES):
            return []
        if before is None:
            return ["it took any value, and is now a choice"]
    if fact in ("choices", "bases"):
        return [f"its {fact} lost {item}" for item in before if item not in (after or ())]
    return [] if after == before else [f"{fact} was {before} and is {after}"]


def _parameter_changes(before: dict[str, Facts], after: dict[str, Facts]) -> Iterator[str]:
    for position, (name, old) in enumerate(before.items()):
        if name not in after:
            yield f"the parameter {name} is gone"
            continue
        new = after[name]
        if "default" in old and new.get("default") != old["default"]:
            yield f"the default of {name} was {old['default']} and is {new.get('default', 'missing')}"
        if old["kind"] in POSITIONAL and (
            new["kind"] not in POSITIONAL or list(after).index(name) != position
        ):
            yield f"the parameter {name} has left position {position + 1}"
        if new["kind"] == "POSITIONAL_ONLY" and old["kind"] != "POSITIONAL_ONLY":
            yield f"the parameter {name} can no longer be given by name"
    for name, new in after.items():
        if name not in before and name not in ("*", "**") and "default" not in new:
            yield f"the new parameter {name} has no default"
