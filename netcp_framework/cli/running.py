"""Runs `detect` or `fit` as the flags ask: with a progress bar, and perhaps on other workers."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

import click

from ..errors import OptionError


def _start_worker() -> None:
    """Ctrl-C is the main process's to handle. However that process ends, its workers follow."""

    def follow(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, args=[multiprocessing.parent_process()], daemon=True).start()


@contextmanager
def _ending_workers_on_sigterm() -> Iterator[None]:
    def stop(number: int, frame: Any) -> None:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise SystemExit(128 + number)

    if threading.current_thread() is not threading.main_thread():  # only that one can handle signals
        yield
        return
    before = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _client(scheduler: str) -> Any:
    """It lasts as long as the command, since the cluster may hold the data."""
    command = click.get_current_context()
    if "client" not in command.meta:
        try:
            from distributed import Client
        except ImportError as error:
            raise OptionError("--scheduler needs Dask. Install netcp's extra [dask].") from error
        try:
            command.meta["client"] = command.with_resource(Client(scheduler, timeout=10))
        except (OSError, ValueError) as error:
            raise OptionError(
                f"No Dask scheduler answers at {scheduler} ({error}). Check the address."
            ) from error
    return command.meta["client"]


@contextmanager
def executor_of(jobs: int | None, scheduler: str | None) -> Iterator[Any]:
    if jobs and scheduler:
        raise OptionError("Give --jobs or --scheduler, not both.")
    if scheduler:
        yield _client(scheduler).get_executor(pure=False)
    elif jobs:
        from concurrent.futures import ProcessPoolExecutor

        spawn = multiprocessing.get_context("spawn")
        with _ending_workers_on_sigterm(), ProcessPoolExecutor(jobs, spawn, _start_worker) as pool:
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
