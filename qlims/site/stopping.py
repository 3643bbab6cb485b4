"""Ending a long-running command in good order."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType

# How often a loop looks whether it should stop.
GLANCE_S = 0.2


@dataclass
class Stop:
    """A plain flag: a signal handler must not wait for a lock that its own thread may hold."""

    requested: bool = False


@contextmanager
def stop_on_signals(at_once: bool = False) -> Iterator[Stop]:
    """Turn Ctrl-C, SIGTERM and a closed terminal into a request to stop.

    With `at_once`, for work that has no loop in which to look, they raise KeyboardInterrupt.
    """
    stop = Stop()

    def request(number: int, frame: FrameType | None) -> None:
        first, stop.requested = not stop.requested, True
        if at_once and first:
            raise KeyboardInterrupt

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, request) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
