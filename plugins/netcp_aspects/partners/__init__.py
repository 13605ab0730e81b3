"""Aspects of who deals with whom."""
