"""How the process behaves around a command: quick to start and to end, and never deaf to Ctrl-C."""

import atexit
import gc
import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from .output import INTERRUPTED, complain

GRACE_SECONDS = 1.0
OBJECTS_BETWEEN_COLLECTIONS = 1_000_000

atexit.register(gc.freeze)  # or Python would look for garbage in every library as it exits


@contextmanager
def rare_collections() -> Iterator[None]:
    """Importing makes many objects and no garbage, so collecting at Python's usual pace only costs time."""
    usual = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        if gc.get_count()[0] > usual[0]:  # the usual pace would start with all of them, so they are made old
            gc.freeze()
            gc.unfreeze()
        gc.set_threshold(*usual)


def say_stopped() -> None:
    complain("Stopped", "nothing more was written.")


@contextmanager
def prompt_ctrl_c() -> Iterator[None]:
    """Python handles Ctrl-C only when a kernel returns. If that takes long, a thread ends the process.

    Files are replaced whole, so none is left half written.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    (heard, told), is_over = socket.socketpair(), threading.Event()
    told.setblocking(False)

    def listen() -> None:
        with heard:
            while numbers := heard.recv(64):
                if signal.SIGINT in numbers and not is_over.wait(GRACE_SECONDS):
                    say_stopped()
                    os._exit(INTERRUPTED)

    before = signal.set_wakeup_fd(told.fileno())
    threading.Thread(target=listen, daemon=True).start()
    try:
        yield
    finally:
        is_over.set()
        signal.set_wakeup_fd(before)
        told.close()
