"""The kind "graphs"."""
