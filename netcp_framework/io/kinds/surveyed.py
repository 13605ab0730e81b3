"""Brings data into the form that a survey takes, and finds what they count."""

import re

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from ...data.covariates import chosen_covariates
from ...data.edges import EdgeView, graphs_dataset
from ...data.layout import attribute_names
from ...data.log_rows import LogRows
from ...data.series import before_log1p, series_dataset, variables_of
from ..tables.columns import Column
from ..tables.notes import Notes
from ..tables.table import Table
from .provenance import notes_of, with_notes
from .steps.bins import to_steps
from .steps.widths import choose_freq, looks_raw

VAGUE = re.compile(
    r"(edge )?(weights?|counts?|values?|amount|total|sum|number|num|freq|frequency|column.*|.{0,3})"
)
# A survey adds up repeated rows and self-loops by design, and has an aspect for nodes that join and leave.
FOR_MODELS = re.compile("rows repeat an edge|self-loops are no ties|number of active nodes moves")


def noun_of_column(header: str) -> str:
    """What a column of weights counts, as in "passengers" or "weight (tonnes)"; "" if its name does not tell."""
    unit = re.search(r"[(\[](.+)[)\]]", header)
    for words in (re.sub(r"[(\[].*", "", header), unit[1] if unit else ""):
        words = " ".join(words.replace("_", " ").lower().split())
        noun = re.sub(r"^(n|num|number of|total) ", "", words)
        if not VAGUE.fullmatch(noun) and not noun.isdecimal() and len(noun) <= 40:
            return noun
    return ""


def note_weights(table: Table) -> None:
    """Note what the weights of an edge list count."""
    at = table.find("weight")
    if at is not None and not table.cells.headless and (noun := noun_of_column(table.header[at])):
        table.reading.notes.reader["noun"] = noun


def noun_of(data: xr.Dataset) -> str:
    return str(notes_of(data).reader.get("noun") or data.attrs.get("noun", ""))


def for_survey(data: xr.Dataset, bins: bool = True) -> xr.Dataset:
    """A real signal as a series of one node, and graphs at raw timestamps in bins. Other data stay as they are."""
    notes, kind = notes_of(data), data.attrs["kind"]
    if kind == "signal" and data["value"].dtype.kind != "c":
        means = data["value"].to_series().groupby("time").mean()
        if len(means) < data.sizes["time"]:
            notes.assumptions = [
                sentence for sentence in notes.assumptions if "repeat a time" not in sentence
            ]
            notes.assumptions.append("The samples at one time are averaged.")
        series = series_dataset(
            means.to_numpy(copy=True)[:, None], {}, time=means.index.values, nodes=["value"]
        )
        return with_notes(notes, series)
    if kind == "series" and notes.reader.get("options", {}).get("transform") == "log1p":
        return _counts_again(data, notes)
    if kind != "graphs":
        return data
    notes.warnings = [sentence for sentence in notes.warnings if not FOR_MODELS.search(sentence)]
    has_width = notes.reader.get("options", {}).get("freq") or "chosen_freq" in notes.reader
    if bins and not has_width and looks_raw(data["time"].values, data.sizes["edge"]):
        data = _binned(data, notes)
    return with_notes(notes, data)


def _counts_again(data: xr.Dataset, notes: Notes) -> xr.Dataset:
    values = before_log1p(data["value"].values)
    if np.nan_to_num(values % 1).any() or len(variables_of(data)) > 1:
        notes.assumptions.append(
            "The findings are in log1p values. Leave out transform for the file's units."
        )
        return with_notes(notes, data)
    del notes.reader["options"]["transform"]
    notes.assumptions.append("A survey reads counts in ratios anyway, so log1p was undone.")
    return with_notes(notes, data.assign(value=data["value"].copy(data=values)))


def _binned(data: xr.Dataset, notes: Notes) -> xr.Dataset:
    view = EdgeView(data, loops=True)
    edges, time = view.edges(0, None, "weight"), data["time"].values
    notes.warnings = [
        sentence for sentence in notes.warnings if "have no rows and are skipped" not in sentence
    ]
    freq = choose_freq(time[edges.step], "empty", notes)
    steps = to_steps(Column(time, edges.step), freq, "empty", notes, "The dataset")
    binned = graphs_dataset(
        steps.of_row,
        edges.source,
        edges.target,
        time=steps.labels,
        nodes=data["node"].values,
        directed=view.directed,
        weight=edges.columns["weight"],
        attributes={name: data[name].values for name in attribute_names(data)},
    )
    if "node_side" in data.coords:
        binned = binned.assign_coords(node_side=("node", data["node_side"].values))
    if steps.partial.any():
        binned["partial"] = ("time", steps.partial.astype(np.int8))
    for name in chosen_covariates(data):
        variable = data[name].transpose("time", ...)
        by_time = pd.DataFrame(variable.values)
        means = by_time.groupby(np.searchsorted(steps.labels, time, "right") - 1).mean()
        cells = means.reindex(range(len(steps.labels))).to_numpy()
        binned[name] = (variable.dims, cells.reshape(-1, *variable.shape[1:]))
    if (rows := LogRows.of(data)) is not None:
        step = np.searchsorted(steps.labels, time, "right") - 1
        rows = attrs.evolve(rows, step=step[rows.step])
        binned = rows.where(rows.step >= 0).added_to(binned)
    return binned.assign_attrs(data.attrs)
