"""Which stage of a bake is running, how far it is, and how long each stage has taken."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

Callback = Callable[[str, float], object]

VISIBILITY = "Visibility"
_PREPARATION = 0.25  # of the whole, which the stages before Visibility share


class Progress:
    """Stages may nest, and time counts for the innermost alone. Any thread may report."""

    def __init__(self, callback: Callback = lambda *_: None) -> None:
        """The callback gets the stage's name, and the share of the whole that is done, which never falls."""
        self.seconds: dict[str, float] = {}
        """In the order in which the stages ended."""
        self._callback, self._lock = callback, threading.Lock()
        self._running: list[str] = []
        self._fraction, self._since = 0.0, 0.0

    @contextlib.contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Runs a block as the stage of that name."""
        self.report(0)
        self._running.append(name)
        self.report(0)
        yield
        self.report(1 if name == VISIBILITY else 0)
        self.seconds[name] = self.seconds.pop(self._running.pop())
        self.report(0)

    def report(self, share: float) -> None:
        """Tells that so much of the running stage is done."""
        with self._lock:
            spent, self._since = time.perf_counter() - self._since, time.perf_counter()
            if not self._running:
                return
            name = self._running[-1]
            self.seconds[name] = self.seconds.get(name, 0.0) + spent
            start, end = (_PREPARATION, 1) if name == VISIBILITY else (0, _PREPARATION)
            self._fraction = max(self._fraction, start + share * (end - start))
            self._callback(name, self._fraction)
