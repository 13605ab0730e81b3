"""A progress bar on standard error, shown only for work that takes a while."""

import time
from typing import Any

QUIET_SECONDS = 0.5


class ProgressBar:
    """A function of `(label, done, total)`. It draws nothing unless standard error is a terminal."""

    def __init__(self) -> None:
        self._quiet_until = time.monotonic() + QUIET_SECONDS
        self._bar: Any = None

    def __call__(self, label: str, done: int, total: int) -> None:
        if done >= total:
            self.close()
        elif time.monotonic() > self._quiet_until:
            if self._bar is None:
                from rich.console import Console  # slow to import, and quick work needs no bar
                from rich.progress import Progress

                console = Console(stderr=True)
                self._bar = Progress(console=console, transient=True, disable=not console.is_terminal)
                self._bar.add_task(label)
                self._bar.start()
            self._bar.update(self._bar.task_ids[0], description=label, completed=done, total=total)

    def close(self) -> None:
        if self._bar is not None and not self._bar.disable:
            self._bar.stop()
        self._bar = None
