"""Reads terms as ergm users write them, and binds them to the data."""

import re
from collections.abc import Iterable
from functools import reduce
from operator import or_

import attrs
import numpy as np
import xarray as xr

from netcp_framework import OptionError
from netcp_framework.data import numeric_attribute, text_attribute
from netcp_framework.options import listing, unknown

from . import terms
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
ON_ATTRIBUTES = ("nodematch", "nodefactor", "nodecov", "absdiff")
NAMES = (*PLAIN, *STARS, *WEIGHTED, *ON_ATTRIBUTES)
ALIASES = {"triangles": "triangle", "gwdeg": "gwdegree", "gwideg": "gwidegree", "gwodeg": "gwodegree"}
MAX_LEVELS = 50


@attrs.frozen(eq=False)
class Formula:
    """Terms by label. `like` gives each node the first one that no term can tell it from."""

    terms: dict[str, Term]
    needs: Needs
    like: np.ndarray

    @classmethod
    def bind(cls, written: Iterable[str], data: xr.Dataset) -> "Formula":
        bound = {label: term for text in written for label, term in _expand(text, data).items()}
        if not bound:
            raise OptionError("Formation and persistence each need a term. Give at least 'edges'.")
        like = np.zeros(data.sizes["node"], dtype=np.int64)
        if attributes := [term.attribute for term in bound.values() if term.attribute is not None]:
            _, firsts, kinds = np.unique(
                np.column_stack(attributes), axis=0, return_index=True, return_inverse=True
            )
            like = firsts[kinds.ravel()]
        return cls(bound, reduce(or_, (term.needs for term in bound.values())), like)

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
    arguments = [
        re.sub(r"^\s*(decay|attr|k|levels?)\s*=", "", each)
        for each in (match[2] or match[4] or "").split(",")
    ]
    kept = [
        each.strip().strip("\"'") for each in arguments if not re.fullmatch(r"\s*(fixed\s*=\s*T\w*)?", each)
    ]
    return name, kept


def _expand(text: str, data: xr.Dataset) -> dict[str, Term]:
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
        return _on_attribute(name, arguments, data)
    if name in PLAIN:
        if arguments:
            raise OptionError(f"The term {name} takes no argument, but {text!r} has one. Write {name}.")
        return {name: _plain(name, directed)}
    if name in STARS:
        if len(arguments) != 1 or not re.fullmatch(r"[1-9]", arguments[0]):
            raise OptionError(f"The term {text!r} needs a size from 1 to 9. Write {name}(2).")
        return {f"{name}({arguments[0]})": terms.stars(STARS[name], int(arguments[0]))}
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


def _on_attribute(name: str, arguments: list[str], data: xr.Dataset) -> dict[str, Term]:
    categorical = name in ("nodematch", "nodefactor")
    if not 1 <= len(arguments) <= 1 + categorical:
        raise OptionError(f"The term {name} needs one node attribute. Write {name}(ATTRIBUTE).")
    attribute, *chosen = arguments
    if not categorical:
        build = terms.nodecov if name == "nodecov" else terms.absdiff
        return {f"{name}({attribute})": build(numeric_attribute(data, attribute))}
    texts = text_attribute(data, attribute)
    distinct, groups = np.unique(texts, return_inverse=True)
    if name == "nodematch" and not chosen:
        return {f"nodematch({attribute})": terms.nodematch(np.where(texts == "", -1, groups))}
    levels = [level for level in distinct if level]
    if not chosen or re.fullmatch(r"diff\s*=\s*T\w*", chosen[0]):
        chosen = levels[1:] if name == "nodefactor" else levels  # the first level is the baseline, as in ergm
    if not 0 < len(chosen) <= MAX_LEVELS or chosen[0] not in levels:
        raise OptionError(
            f"The term {name}({', '.join(arguments)}) does not fit the {len(levels)} levels of {attribute!r}: "
            f"{listing(levels)}. Name one of them, or use an attribute with 2 to {MAX_LEVELS} levels."
        )
    if name == "nodematch":
        return {f"{name}({attribute}, {level})": terms.nodematch((texts == level) - 1) for level in chosen}
    return {f"{name}({attribute}, {level})": terms.nodecov((texts == level) * 1.0) for level in chosen}
