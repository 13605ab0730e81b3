"""netcp plugins"""

import inspect
from typing import Any

import click

from .output import say

HEADINGS = {
    "plugin": "Plugins (--plugin)",
    "model": "Models (--model)",
    "searcher": "Searchers (--searcher)",
    "criterion": "Criteria (--criterion)",
    "aspect": "Aspects (netcp survey --aspects)",
    "simulator": "Simulators (netcp simulate)",
}


@click.command()
def plugins() -> None:
    """List the installed methods and parts: origin, options (--set), and what each combines with."""
    from .. import registry

    for role, heading in HEADINGS.items():
        say(heading)
        for name, entry in registry.entries(role).items():
            say(
                f"  {name}  [{entry.distribution}]",
                *(f"      {line}" for line in _about(role, name, entry.part)),
            )
        say("")


def _about(role: str, name: str, part: Any) -> list[str]:
    from ..detection.assembly import option_defaults
    from ..recipe import ROLES, Recipe

    if isinstance(part, Recipe):
        pieces = [(each, getattr(part, each), getattr(part, f"{each}_options")) for each in ROLES]
        made_of = [
            f"{each} {piece}" + (f" ({_settings(given)})" if given else "")
            for each, piece, given in pieces
            if piece
        ]
        return [*([part.description] if part.description else []), ", ".join(made_of)]
    lines = (inspect.getdoc(part) or "").splitlines()[:1]
    if options := option_defaults(part):
        lines.append(f"options: {_settings(options)}")
    return lines + _partners(role, name, part)


def _settings(options: Any) -> str:
    return ", ".join(
        name if value is inspect.Parameter.empty else f"{name}={value}" for name, value in options.items()
    )


def _partners(role: str, name: str, part: Any) -> list[str]:
    from .. import registry
    from ..detection.compatibility import declared, working_pairs

    if role == "aspect":
        kind = getattr(part, "kind", ())
        return [f"takes: {kind if isinstance(kind, str) else ', '.join(kind)}"]
    triples = [
        {"model": model, "searcher": searcher, "criterion": criterion}
        for model, entry in registry.entries("model").items()
        for criterion, searchers in working_pairs(declared(entry.part)).items()
        for searcher in searchers
    ]
    fitting = [triple for triple in triples if triple.get(role) == name]
    others = [other for other in ("model", "searcher", "criterion") if other != role and fitting]
    lines = [f"with {other}: {', '.join(dict.fromkeys(t[other] for t in fitting))}" for other in others]
    kind = registry.kind_taken(part)
    return [f"takes: {kind}", *lines] if kind else lines
