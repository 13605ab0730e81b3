"""Watching data one step at a time."""
