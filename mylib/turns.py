"""Letting a process's quick requests run one after another, and not interleaved.

Each call into SQLite or lxml lets go of the interpreter's lock. With several threads ready to run,
each such call becomes a switch between them, and the switching costs more than the calls.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# A thread that has run for this long is slow, or waiting for something. The next goes ahead.
_LONGEST_TURN = 0.01


class Turns:
    def __init__(self) -> None:
        self._changed = threading.Condition(threading.Lock())
        self._holder = 0
        self._ends = 0.0
        self._waiting = 0

    @contextmanager
    def taken(self) -> Iterator[None]:
        self._take()
        try:
            yield
        finally:
            self._give_up()

    @property
    def is_wanted(self) -> bool:
        """Whether this thread has the turn, and another is waiting for it."""
        return self._waiting > 0 and self._holder == threading.get_ident()

    @contextmanager
    def lent(self) -> Iterator[None]:
        """Let the others run while this thread, which has the turn, waits."""
        self._give_up()
        try:
            yield
        finally:
            self._take()

    def _take(self) -> None:
        with self._changed:
            self._waiting += 1
            while self._holder and (left := self._ends - time.monotonic()) > 0:
                self._changed.wait(left)
            self._waiting -= 1
            self._holder, self._ends = threading.get_ident(), time.monotonic() + _LONGEST_TURN

    def _give_up(self) -> None:
        with self._changed:
            if self._holder == threading.get_ident():
                self._holder = 0
                self._changed.notify()


TURNS = Turns()
