"""The kind "matches"."""
