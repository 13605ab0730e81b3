"""`detect`, `fit` and `compare`: from names and options to a result."""
