"""The kind "series"."""
