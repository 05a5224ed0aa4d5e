"""Runs the program's threads, and coordinates the shutdown."""

import itertools
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# How long running handlers and producers get to finish when the program is stopping.
GRACE_SECONDS = 30

_started_at = time.monotonic()
_threads: list[threading.Thread] = []
_stopping = False
_failed = False


def elapsed_ms() -> int:
    return round((time.monotonic() - _started_at) * 1000)


def stop() -> None:
    """A signal handler calls this, so it must take no lock."""
    global _stopping
    _stopping = True


def is_stopping() -> bool:
    return _stopping


def fail(cause: str) -> None:
    """Stops with exit code 1. Prints only the first failure, because later failures result from it."""
    global _failed
    if not _failed:
        _failed = True
        print(f"Failed: {cause}", file=sys.stderr)
    stop()


@contextmanager
def guarded() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        fail(repr(error))


def start(task: Callable[..., None], *arguments: object) -> None:
    thread = threading.Thread(target=guarded()(task), args=arguments, daemon=True)
    _threads.append(thread)
    thread.start()


def join_all() -> None:
    for thread in _threads:
        thread.join()


def supervise(program: Callable[[], None]) -> int:
    """Runs the program until it ends, or until the grace period after a signal is over. Returns the exit code."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop())
    thread = threading.Thread(target=guarded()(program), daemon=True)
    thread.start()
    while thread.is_alive() and not _stopping:
        thread.join(0.1)
    thread.join(GRACE_SECONDS)
    if thread.is_alive():
        fail("Gave up waiting. The broker takes back what is not acked.")
    return 1 if _failed else 0


def pause(seconds: float) -> bool:
    """Waits, and returns True. If the program is stopping, it returns False early."""
    deadline = time.monotonic() + seconds
    while not _stopping and (left := deadline - time.monotonic()) > 0:
        time.sleep(min(left, 0.1))
    return not _stopping


def turns(per_second: float, burst: int = 1, count: int | None = None) -> Iterator[int]:
    """Yields the message numbers 1, 2, 3 and so on at the given rate, until the program stops."""
    due = time.monotonic()
    for n in itertools.count(1) if count is None else range(1, count + 1):
        if not pause(due - time.monotonic()):
            return
        yield n
        if n % burst == 0:
            due = max(due + burst / per_second, time.monotonic())
