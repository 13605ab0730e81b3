"""One record of what happened, and one way to join, rank and word it."""
