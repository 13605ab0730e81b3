"""Views of the dataset layouts, for models, and their builders, for simulators."""

from .edges import Edges, EdgeView, graphs_dataset
from .layout import numeric_attribute, text_attribute

__all__ = ["EdgeView", "Edges", "graphs_dataset", "numeric_attribute", "text_attribute"]
