"""Views of the dataset layouts, for models, and their builders, for simulators."""

from .calendar import Calendar, CalendarOptions, cycles, excluded_steps
from .covariates import Covariates
from .edges import Edges, EdgeView, graphs_dataset, matches_dataset
from .layout import numeric_attribute, text_attribute
from .log_rows import Layer, LogRows, column_names, layer_name
from .presence import Presence
from .regression import Regression
from .rhythms import Cycle, Rhythm
from .series import Network, networks_of, series_dataset, step_chunks, values_of, variables_of
from .signal import signal_dataset

__all__ = [
    "Calendar",
    "CalendarOptions",
    "Covariates",
    "Cycle",
    "EdgeView",
    "Edges",
    "Layer",
    "LogRows",
    "Network",
    "Presence",
    "Regression",
    "Rhythm",
    "column_names",
    "cycles",
    "excluded_steps",
    "graphs_dataset",
    "layer_name",
    "matches_dataset",
    "networks_of",
    "numeric_attribute",
    "series_dataset",
    "signal_dataset",
    "step_chunks",
    "text_attribute",
    "values_of",
    "variables_of",
]
