"""Writes docs/api.md from the signatures and docstrings in the source: `python contrib/api_reference.py`."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

import netcp_framework as framework

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "api.md"
WIDTH = 100
ATTRIBUTES = r"\n\nAttributes:(?:\n    .*)+"
OPENING = """# API reference

<!-- Written by `python contrib/api_reference.py`. Edit the docstrings, not this page. -->

This page lists every public name of `netcp_framework`. All else may change between releases."""

# Heading, a remark, and names within netcp_framework. A name of `__all__` that is not here goes under "More".
SECTIONS = [
    ("Reading", "", "read_graphs read_series read_matches read_signal read read_table simulate"),
    ("Surveying", "", "survey Survey Aspect Inquiry Measure"),
    ("Detecting", "", "detect fit compare Recipe metrics"),
    ("Results", "", "Result Segment Explanation Comparison load_result"),
    ("Errors", "", "NetcpError DataError OptionError IncompatibleError"),
    (
        "Protocols",
        "",
        "Model Likelihood Scores Criterion Objective Test Verdict Searcher Found Detector Simulation Context "
        "Variants Kind Derivatives Placement PartTraits LikelihoodTraits ObjectiveTraits",
    ),
    (
        "Opt-ins",
        "These are matched by their members, and need no import.",
        "protocols.Differentiable protocols.HasResiduals protocols.HasDistances protocols.HasContributions "
        "protocols.Aligning protocols.Refinable",
    ),
    ("For plugin authors", "", "hookimpl hookspecs testing options data numerics plotting"),
]
PLUGINS_REMARK = "Their models, searchers and criteria are public by their registered names and options."
PLUGIN_NAMES = ["netcp_stergm.statistics"]
# For the names that have no docstring in the source.
LINES = {
    "hookimpl": "Marks a function as one of the hooks in `hookspecs`.",
}


def _parameters(function: Any) -> list[str]:
    texts: list[str] = []
    for parameter in function.parameters:
        if parameter.name in ("self", "cls"):
            continue
        if parameter.kind.name == "keyword_only" and not any(text.startswith("*") for text in texts):
            texts.append("*")
        stars = {"var_positional": "*", "var_keyword": "**"}.get(parameter.kind.name, "")
        annotation = f": {parameter.annotation}" if parameter.annotation else ""
        default = f" = {parameter.default}" if parameter.default is not None and not stars else ""
        texts.append(f"{stars}{parameter.name}{annotation}{default}")
    return texts


def _default(value: Any) -> str:
    """A field's default, which may be inside `attrs.field(...)`."""
    if not str(value).startswith("attrs.field("):
        return "" if value is None else f" = {value}"
    given = {each.name: each.value for each in value.arguments if isinstance(each, griffe.ExprKeyword)}
    if "factory" in given:
        return f" = {given['factory']}()"
    return f" = {given['default']}" if "default" in given else ""


def _signature(name: str, node: Any, *, wrap: bool = False) -> str:
    if node.is_class:
        return f"class {name}({', '.join(map(str, node.bases))})" if node.bases else f"class {name}"
    if not node.is_function:
        is_field = node.parent.is_class and "__init__" not in node.parent.members
        default = _default(node.value) if is_field else ""
        return (f"{name}: {node.annotation}" if node.annotation else name) + default
    parameters, returns = _parameters(node), f" -> {node.returns}" if node.returns else ""
    line = f"{name}({', '.join(parameters)}){returns}"
    if wrap and len(line) > WIDTH:
        return "\n".join([f"{name}(", *(f"    {text}," for text in parameters), f"){returns}"])
    return line


def _words(name: str, node: Any) -> str:
    """Without the section on attributes, whose words go beside each."""
    return re.sub(ATTRIBUTES, "", node.docstring.value) if node.docstring else LINES.get(name, "")


def _attribute_words(node: Any) -> dict[str, str]:
    section = "".join(re.findall(ATTRIBUTES, node.docstring.value if node.docstring else ""))
    return dict(re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", section, re.M))


def _public_members(node: Any) -> list[str]:
    if node.is_class:
        return [name for name in node.all_members if not name.startswith("_") or name == "__init__"]
    if not node.is_module:
        return []
    if node.exports:
        return [str(name) for name in node.exports]
    return [
        name
        for name, member in node.members.items()
        if name[0] != "_" and not member.is_alias and member.is_function
    ]


def _member_lines(path: str, node: Any, indent: str = "") -> Iterator[str]:
    for name in _public_members(node):
        member = node.all_members[name]
        words = _attribute_words(node).get(name) or _words(f"{path}.{name}", member)
        summary = " ".join(words.partition("\n\n")[0].split())
        signature = _signature(node.name if name == "__init__" else name, member)
        yield f"{indent}- `{signature}`" + (f": {summary}" if summary else "")
        if member.is_class:
            yield from _member_lines(f"{path}.{name}", member, indent + "    ")


def _entry(name: str, node: Any) -> list[str]:
    has_signature = node.is_function or (node.is_class and node.bases)
    code = f"```text\n{_signature(name.rpartition('.')[2], node, wrap=True)}\n```" if has_signature else ""
    return [f"### `{name}`", code, _words(name, node), "\n".join(_member_lines(name, node))]


def page() -> str:
    loader = griffe.GriffeLoader(search_paths=[ROOT, ROOT / "plugins"])
    package = loader.load("netcp_framework")
    placed = {name for _, _, names in SECTIONS for name in names.split()}
    others = " ".join(sorted(set(framework.__all__) - placed))
    blocks = [OPENING]
    for heading, remark, names in [*SECTIONS, ("More", "", others)]:
        blocks += [f"## {heading}", remark] if names else []
        for name in names.split():
            blocks += _entry(name, package[name])
    blocks += ["## Bundled plugins", PLUGINS_REMARK]
    for path in PLUGIN_NAMES:
        loader.load(path.partition(".")[0])
        blocks += _entry(path, loader.modules_collection[path])
    return "\n\n".join(filter(None, blocks)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
