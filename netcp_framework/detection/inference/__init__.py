"""From indices to findings: fits, intervals, evidence, and what changed."""
