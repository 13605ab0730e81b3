"""For a model's own `panel(ax, result)`."""

from .report.plots import label_lines, mark_changes, segment_times, short

__all__ = ["label_lines", "mark_changes", "segment_times", "short"]
