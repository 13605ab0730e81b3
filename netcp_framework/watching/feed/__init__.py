"""A growing log: which rows are new, and which bins are whole."""
