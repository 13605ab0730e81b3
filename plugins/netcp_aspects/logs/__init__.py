"""Aspects of the traffic in a log."""
