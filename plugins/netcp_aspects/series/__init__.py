"""Aspects of values on nodes."""
