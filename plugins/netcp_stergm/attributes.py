"""Terms on attributes of nodes and of pairs, which may change in time; and ergm's ways to choose levels."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from netcp_framework import DataError, OptionError
from netcp_framework.data import Presence, numeric_attribute, text_attribute
from netcp_framework.options import listing

from . import terms
from .terms import Term

MAX_LEVELS = 50
MAX_PAIRED_NODES = 2000


def on_attribute(name: str, arguments: list[str], data: xr.Dataset, warnings: list[str]) -> dict[str, Term]:
    if not arguments or (len(arguments) > 1 and name not in ("nodematch", "nodefactor")):
        raise OptionError(f"The term {name} needs one attribute. Write {name}(ATTRIBUTE).")
    attribute, *rest = arguments
    if name == "edgecov":
        return {f"edgecov({attribute})": terms.edgecov(_of_pairs(data, attribute))}
    if name == "nodecov":
        return {f"nodecov({attribute})": terms.nodecov(_numbers(data, attribute, of_one_side=True))}
    if name == "absdiff":
        return {f"absdiff({attribute})": terms.absdiff(_numbers(data, attribute))}
    texts = _texts(data, attribute)
    levels, written = _in_order(texts), f"{name}({', '.join(arguments)})"
    choices = [each for each in rest if not re.fullmatch(r"diff\s*=\s*T\w*", each)]
    if len(choices) > 1:
        raise OptionError(f"The term {written} has too many arguments. Write {name}({attribute}, levels=…).")
    chosen, is_one = _chosen(choices[0], levels, written, warnings) if choices else (levels, False)
    if name == "nodematch" and len(rest) == len(choices) and not is_one:
        return {
            written: terms.nodematch(
                pd.Index(chosen, dtype=object).get_indexer(texts.ravel()).reshape(texts.shape)
            )
        }
    if not choices:
        chosen = levels[name == "nodefactor" :]  # the first level is the baseline, as in ergm
    if not 0 < len(chosen) <= MAX_LEVELS:
        raise _misfit(written, levels)
    if name == "nodematch":
        return {f"{name}({attribute}, {level})": terms.nodematch((texts == level) - 1) for level in chosen}
    return {f"{name}({attribute}, {level})": terms.nodecov((texts == level) * 1.0) for level in chosen}


def whole_numbers(text: str) -> list[int] | None:
    """The numbers of R's 2, -1, 2:3, c(2, 4) or -(1:2); `None` for anything else."""
    text = text.replace(" ", "")
    if match := re.fullmatch(r"(-?)c?\((.*)\)", text):
        parts = [whole_numbers(each) for each in match[2].split(",")]
        sign = -1 if match[1] else 1
        return None if None in parts else [sign * number for part in parts for number in part or ()]
    if not (match := re.fullmatch(r"(-?\d{1,4})L?(?::(-?\d{1,4})L?)?", text)):
        return None
    first, last = int(match[1]), int(match[2] or match[1])
    return list(range(first, last + 1) if first <= last else range(first, last - 1, -1))


def _misfit(written: str, levels: list[str]) -> OptionError:
    return OptionError(
        f"The term {written} does not fit the {len(levels)} levels of its attribute: {listing(levels)}. "
        f"Name one of them, or use an attribute with 2 to {MAX_LEVELS} levels."
    )


def _chosen(choice: str, levels: list[str], written: str, warnings: list[str]) -> tuple[list[str], bool]:
    """The levels that an argument picks, and whether it names just one by its value.

    In ergm, numbers are positions, and negative ones leave out. One that is also a level means that level here.
    """
    keyword, text = re.fullmatch(r"(?:(levels?|base)\s*=\s*)?(.*)", choice, re.DOTALL).groups()  # type: ignore[union-attr]
    value, numbers = text.strip("\"'"), whole_numbers(text)
    if keyword != "base" and value in levels:
        if keyword == "levels" and numbers and numbers != [levels.index(value) + 1]:
            warnings.append(
                f"In {written}, {value} is the level of that value. In ergm it would be a position among the levels; "
                f"for that, write levels=c({value})."
            )
        return [value], True
    if keyword and text in ("TRUE", "T", "NULL"):
        return levels, False
    if keyword and numbers is not None:
        numbers = [-number for number in numbers] if keyword == "base" else numbers
        if max(map(abs, numbers)) <= len(levels) and (min(numbers) > 0 or max(numbers) <= 0):
            left = [level for at, level in enumerate(levels, 1) if -at not in numbers]
            return [levels[at - 1] for at in numbers] if min(numbers) > 0 else left, False
    elif match := re.fullmatch(r"(?:I\()?(?:c\()?([^()]*)\)+", text):
        values = [each.strip().strip("\"'") for each in match[1].split(",")]
        if set(values) <= set(levels):
            return values, False
    raise _misfit(written, levels)


def _in_order(texts: np.ndarray) -> list[str]:
    """As R sorts them: numbers by size, and words by the alphabet, with a small letter before its capital."""
    levels = [level for level in pd.unique(texts.ravel()) if level]
    if all(re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]\d+)?", level) for level in levels):
        return sorted(levels, key=float)
    return sorted(levels, key=lambda level: (level.casefold(), level.swapcase()))


def _changing(data: xr.Dataset, name: str) -> np.ndarray | None:
    """By (step, node), if it is a variable along time."""
    if name not in data.data_vars or "time" not in data[name].dims:
        return None
    if set(data[name].dims) != {"time", "node"}:
        raise OptionError(
            f"{name} is no attribute of nodes. Use edgecov for one of pairs, and the plugin poisson for one of the "
            "whole network."
        )
    return data[name].transpose("time", "node").values


def _texts(data: xr.Dataset, name: str) -> np.ndarray:
    if (values := _changing(data, name)) is None:
        return text_attribute(data, name)[None]
    codes, distinct = pd.factorize(values.ravel())
    texts = text_attribute(xr.Dataset({name: ("node", distinct)}), name)
    return np.append(texts, "")[codes].reshape(values.shape)


def _numbers(data: xr.Dataset, name: str, of_one_side: bool = False) -> np.ndarray:
    """With `of_one_side`, a side that has no value at all counts as 0."""
    values, has_values = _changing(data, name), np.ones(data.sizes["node"], dtype=bool)
    if of_one_side and "node_side" in data.coords:
        side = data["node_side"].values
        has_values = (
            np.isin(side, side[(_texts(data, name) != "").any(axis=0)]) | ~(_texts(data, name) != "").any()
        )
    numbers = np.zeros((1 if values is None else len(values), len(has_values)))
    if values is None:
        numbers[:, has_values] = numeric_attribute(data.isel(node=has_values), name)
        return numbers
    given = pd.to_numeric(values[:, has_values].ravel(), errors="coerce")
    numbers[:, has_values] = np.reshape(given, (len(values), -1))
    # A node needs no value while it is away.
    presence, steps = Presence.of(data), np.arange(len(values))[:, None]
    lacking = ~np.isfinite(numbers) & (presence.first <= steps) & (steps <= presence.last)
    if lacking.any():
        step, node = np.argwhere(lacking)[0]
        raise DataError(
            f"The attribute {name!r} must be a number at every step, but node {str(data['node'].values[node])!r} "
            f"has none at {data.indexes['time'][step]}. Fill it in, or leave those steps or nodes out."
        )
    return np.where(np.isfinite(numbers), numbers, 0.0)


def _of_pairs(data: xr.Dataset, name: str) -> np.ndarray:
    """By (step, tail, head). The heads' dimension may have any name; a selection of nodes leaves it whole."""
    dims = set(data[name].dims) - {"time"} if name in data.data_vars else set()
    if len(dims) != 2 or "node" not in dims:
        raise DataError(
            f"The data have no covariate {name!r} of pairs. Give a table (covariates=, --covariates) with the columns "
            f"source, target and {name}, or a variable along node and partner."
        )
    ids, (heads,) = data["node_id"].values, dims - {"node"}
    if len(ids) > MAX_PAIRED_NODES:
        raise DataError(
            f"edgecov visits every dyad, so it takes at most {MAX_PAIRED_NODES:,} nodes. Select fewer."
        )
    values = np.asarray(data[name].transpose(..., "node", heads).values, dtype=float)
    if heads in data.coords and np.isin(data["node"].values, data[heads].values).all():
        values = values[..., data.indexes[heads].get_indexer(data["node"].values)]
    elif values.shape[-1] > ids.max():
        values = values[..., ids]
    if values.shape[-1] != len(ids):
        raise DataError(
            f"The covariate {name!r} needs a row and a column for each of the {len(ids):,} nodes."
        )
    values = np.where(np.eye(len(ids), dtype=bool), 0.0, values).reshape(-1, len(ids), len(ids))
    if not np.isfinite(values).all():
        raise DataError(f"The covariate {name!r} must be a number for every pair. Fill it in.")
    is_mutual = not data.attrs["directed"] and "node_side" not in data.coords
    if is_mutual and not np.allclose(values, values.swapaxes(1, 2)):
        raise DataError(
            f"The graphs are undirected, but {name!r} differs between the two ways. Make it symmetric."
        )
    return values
