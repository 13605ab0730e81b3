"""The nodes of a dataset: their labels, aliases and attributes."""
