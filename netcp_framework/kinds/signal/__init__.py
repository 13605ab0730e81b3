"""The kind "signal"."""
