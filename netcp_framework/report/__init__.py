"""Results for people: text, plots and HTML."""
