"""Ordinary life in a few columns of numbers: trend, wander, noise and odd steps, told apart from changes."""
