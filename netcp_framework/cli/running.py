"""Runs `detect` or `fit` as the flags ask: with a progress bar, and perhaps on other workers."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from ..errors import OptionError


@contextmanager
def executor_of(jobs: int | None, scheduler: str | None) -> Iterator[Any]:
    if jobs and scheduler:
        raise OptionError("Give --jobs or --scheduler, not both.")
    if scheduler:
        try:
            from distributed import Client
        except ImportError as error:
            raise OptionError("--scheduler needs Dask. Install netcp's extra [dask].") from error
        try:
            client = Client(scheduler, timeout=10)
        except (OSError, ValueError) as error:
            raise OptionError(
                f"No Dask scheduler answers at {scheduler} ({error}). Check the address."
            ) from error
        with client:
            yield client.get_executor(pure=False)
    elif jobs:
        import signal
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        # Ctrl-C is the main process's to handle.
        with ProcessPoolExecutor(
            jobs, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
        ) as pool:
            yield pool
    else:
        yield None


def run(function: Callable[..., Any], data: Any, flags: dict[str, Any], **options: Any) -> Any:
    from ..context import Context
    from ..report.progress import ProgressBar

    with (
        closing(ProgressBar()) as bar,
        executor_of(flags.get("jobs"), flags.get("scheduler")) as executor,
        Context(executor=executor).limit_threads(),
    ):
        return function(data, progress=bar, executor=executor, **options)
