"""Reads terms as ergm users write them, and binds them to the data."""

import re
from collections.abc import Iterable
from functools import cached_property, reduce
from operator import or_

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from netcp_framework import OptionError
from netcp_framework.options import listing, unknown

from . import terms
from .attributes import on_attribute, whole_numbers
from .dyads import Dyads, Needs
from .terms import Term

DIRECTED_ONLY = {
    "mutual": "Leave it out",
    "ttriple": "Use triangle",
    "ctriple": "Use triangle",
    "istar": "Use kstar",
    "ostar": "Use kstar",
    "gwidegree": "Use gwdegree",
    "gwodegree": "Use gwdegree",
}
UNDIRECTED_ONLY = {"kstar": "Use istar or ostar", "gwdegree": "Use gwidegree or gwodegree"}
PLAIN = ("edges", "mutual", "isolates", "triangle", "ttriple", "ctriple", "twopath")
STARS = {"istar": "in", "ostar": "out", "kstar": "undirected", "b1star": "out", "b2star": "in"}
WEIGHTED = {
    "gwidegree": "in",
    "gwodegree": "out",
    "gwdegree": "undirected",
    "gwb1degree": "out",
    "gwb2degree": "in",
    "gwesp": "",
}
ONE_SIDED = {*DIRECTED_ONLY, "triangle", "gwesp"}
TWO_SIDED = {"b1star", "b2star", "gwb1degree", "gwb2degree"}
ON_ATTRIBUTES = ("nodematch", "nodefactor", "nodecov", "absdiff", "edgecov")
NAMES = (*PLAIN, *STARS, *WEIGHTED, *ON_ATTRIBUTES)
ALIASES = {
    "triangles": "triangle",
    "gwdeg": "gwdegree",
    "gwideg": "gwidegree",
    "gwodeg": "gwodegree",
    "gwb1deg": "gwb1degree",
    "gwb2deg": "gwb2degree",
}


@attrs.frozen(eq=False, slots=False)
class Formula:
    """Terms by label, with the `attributes` that they tell nodes apart by, each by (step, node)."""

    terms: dict[str, Term]
    needs: Needs
    attributes: list[np.ndarray]
    warnings: list[str]

    @classmethod
    def bind(cls, written: Iterable[str], data: xr.Dataset) -> "Formula":
        warnings: list[str] = []
        bound = {label: term for text in written for label, term in _expand(text, data, warnings).items()}
        if not bound:
            raise OptionError("Formation and persistence each need a term. Give at least 'edges'.")
        attributes = [term.attribute for term in bound.values() if term.attribute is not None]
        needs = reduce(or_, (term.needs for term in bound.values()))
        return cls(bound, needs, attributes or [np.zeros((1, data.sizes["node"]))], warnings)

    def like(self, step: int) -> np.ndarray:
        """For each node, the first one that no term can tell it from at this step."""
        return self._first_alike(step) if max(map(len, self.attributes)) > 1 else self._always_alike

    @cached_property
    def _always_alike(self) -> np.ndarray:
        return self._first_alike(0)

    def _first_alike(self, step: int) -> np.ndarray:
        kinds = np.zeros(self.attributes[0].shape[1], dtype=np.int64)
        for attribute in self.attributes:
            codes, values = pd.factorize(attribute[step if len(attribute) > 1 else 0])
            kinds = pd.factorize(kinds * len(values) + codes)[0]
        return np.unique(kinds, return_index=True)[1][kinds]

    def changes(self, dyads: Dyads) -> np.ndarray:
        return np.column_stack([term.change(dyads) for term in self.terms.values()]).astype(float)


def parse(text: str) -> tuple[str, list[str]]:
    """The name and arguments of a call, `gwesp(0.5, fixed=TRUE)`, or a coefficient's name, `gwesp.fixed.0.5`."""
    match = re.fullmatch(r"(\w+?)(?:(\d+)|\.(.+)|\s*\((.*)\))?", text.strip())
    name = ALIASES.get(match[1], match[1]) if match else text
    if not match or name not in NAMES:
        raise unknown("term", name, NAMES)
    if match[3]:
        return name, match[3].split(".", 1) if name in ON_ATTRIBUTES else [
            re.sub(r"OTP\.|fixed\.", "", match[3])
        ]
    arguments = re.split(r",(?![^(]*\))", match[2] or match[4] or "")  # a comma in c(…) parts no arguments
    arguments = [re.sub(r"^\s*(decay|attr|attrname|x|k)\s*=", "", each).strip() for each in arguments]
    defaults = r"|fixed\s*=\s*T(RUE|rue)?|diff\s*=\s*F(ALSE|alse)?"
    return name, [
        each.strip("\"'") if "=" not in each else each
        for each in arguments
        if not re.fullmatch(defaults, each)
    ]


def _expand(text: str, data: xr.Dataset, warnings: list[str]) -> dict[str, Term]:
    (name, arguments), directed = parse(text), bool(data.attrs["directed"])
    two_sided = "node_side" in data.coords
    if name in (meaningless := ONE_SIDED if two_sided else TWO_SIDED):
        raise OptionError(
            f"The term {name} means nothing on graphs with {'two sides' if two_sided else 'one side'}. "
            f"Use one of {listing((other for other in NAMES if other not in meaningless), 20)}."
        )
    refused, word = (UNDIRECTED_ONLY, "directed") if directed else (DIRECTED_ONLY, "undirected")
    if name in refused:
        raise OptionError(
            f"The term {name} means nothing on {word} graphs. {refused[name]}, or read the data "
            f"with directed={not directed}."
        )
    if name in ON_ATTRIBUTES:
        return on_attribute(name, arguments, data, warnings)
    if name in PLAIN:
        if arguments:
            raise OptionError(f"The term {name} takes no argument, but {text!r} has one. Write {name}.")
        return {name: _plain(name, directed)}
    if name in STARS:
        sizes = whole_numbers(arguments[0]) if len(arguments) == 1 else None
        if not sizes or not all(1 <= size <= 9 for size in sizes):
            raise OptionError(f"The term {text!r} needs sizes from 1 to 9. Write {name}(2) or {name}(2:3).")
        return {f"{name}({size})": terms.stars(STARS[name], size) for size in sizes}
    if len(arguments) != 1 or not re.fullmatch(r"\d|\d?\.\d+", arguments[0]):
        raise OptionError(f"The term {text!r} needs a fixed decay from 0 to under 10. Write {name}(0.5).")
    decay = float(arguments[0])
    return {
        f"{name}({decay:g})": terms.gwesp(decay) if name == "gwesp" else terms.gwdegree(WEIGHTED[name], decay)
    }


def _plain(name: str, directed: bool) -> Term:
    return {
        "edges": terms.edges(),
        "mutual": terms.mutual(),
        "isolates": terms.isolates("total" if directed else "undirected"),
        "triangle": terms.triads("transitive", "cyclic") if directed else terms.triads("partners"),
        "ttriple": terms.triads("transitive"),
        "ctriple": terms.triads("cyclic"),
        "twopath": terms.directed_twopath() if directed else terms.stars("undirected", 2),
    }[name]
