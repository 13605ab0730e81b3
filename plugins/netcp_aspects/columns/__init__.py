"""Aspects of a log's further columns: its layers and its measures. docs/survey-method.md has the method."""

from .aspects import Layers, Measures

__all__ = ["Layers", "Measures"]
