"""Writes docs/api.md from the signatures and docstrings in the source: `python contrib/api_reference.py`."""

import re
import textwrap
from pathlib import Path
from typing import Any

import griffe

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "api.md"
WIDTH = 110
ATTRIBUTES = r"\n\nAttributes:(?:\n    .*)+"
OPENING = """# API reference

<!-- Written by `python contrib/api_reference.py`. Edit the docstrings, not this page. -->

This page lists every public name of `netcp_framework`. All else may change between releases. `help()` on a name gives
its types, and describes the members that are only listed here."""

# Heading, whether members are described or only listed, and names within netcp_framework.
SECTIONS = [
    ("Reading", True, "read_graphs read_series read_matches read_signal read simulate"),
    ("Surveying and watching", True, "survey Survey watch Watch load_watch ratings"),
    ("Detecting", True, "detect fit compare Result Segment Explanation Comparison load_result metrics"),
    ("Errors", True, "NetcpError DataError OptionError IncompatibleError"),
    ("Protocols", True, "Model Likelihood Scores Criterion Objective Test Searcher Detector Aspect Kind"),
    (
        "Records for plugins",
        False,
        "Recipe Found Verdict Simulation Context Variants Derivatives Columns Placement PartTraits LikelihoodTraits "
        "ObjectiveTraits Inquiry Measure Step Tested Finding PaperTable PaperRow protocols.Differentiable "
        "protocols.HasResiduals protocols.HasDistances protocols.HasContributions protocols.Aligning "
        "protocols.Refinable",
    ),
    ("Tools for plugins", False, "hookimpl hookspecs read_table testing options data numerics plotting"),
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
        default = f"={parameter.default}" if parameter.default is not None and not stars else ""
        texts.append(f"{stars}{parameter.name}{default}")
    return texts


def _signature(name: str, node: Any) -> str:
    return f"{name}({', '.join(_parameters(node))})" if node.is_function else name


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


def _described(path: str, node: Any) -> list[str]:
    """The members that have no words of their own share the first line."""
    plain, lines = [], []
    for name in _public_members(node):
        member = node.all_members[name]
        words = _attribute_words(node).get(name) or _words(f"{path}.{name}", member)
        summary = " ".join(words.partition("\n\n")[0].split())
        signature = f"`{_signature(node.name if name == '__init__' else name, member)}`"
        if summary:
            lines.append(f"- {signature}: {summary}")
        else:
            plain.append(signature)
    return [f"- {', '.join(plain)}", *lines] if plain else lines


def _listed(node: Any) -> str:
    """A class among the members is followed by its own."""
    members = {name: node.all_members[name] for name in _public_members(node) if name != "__init__"}
    own = {name: _listed(member) if member.is_class else "" for name, member in members.items()}
    return ", ".join(f"`{name}` ({names})" if names else f"`{name}`" for name, names in own.items())


def _entry(name: str, node: Any, describes: bool) -> list[str]:
    signature = textwrap.fill(_signature(name.rpartition(".")[2], node), WIDTH, subsequent_indent="    ")
    head, words = [f"### `{name}`", f"```text\n{signature}\n```" * node.is_function], _words(name, node)
    if describes:
        return [*head, words, "\n".join(_described(name, node))]
    return [*head, words.partition("\n\n")[0], textwrap.fill(_listed(node), WIDTH)]


def page() -> str:
    loader = griffe.GriffeLoader(search_paths=[ROOT, ROOT / "plugins"])
    package = loader.load("netcp_framework")
    blocks = [OPENING]
    for heading, describes, names in SECTIONS:
        blocks.append(f"## {heading}")
        for name in names.split():
            blocks += _entry(name, package[name], describes)
    blocks += ["## Bundled plugins", PLUGINS_REMARK]
    for path in PLUGIN_NAMES:
        loader.load(path.partition(".")[0])
        blocks += _entry(path, loader.modules_collection[path], True)
    return "\n\n".join(filter(None, blocks)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
