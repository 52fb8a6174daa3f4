"""Which stage of a bake is running, and how long each has taken."""

import time

from ..steps import Result, Steps


class StageClock:
    """Stages may nest. Time counts for the innermost alone, and pauses between steps count for none."""

    def __init__(self) -> None:
        self.stage = "Starting"
        self.seconds: dict[str, float] = {}
        """In the order in which the stages ended."""
        self._running: list[str] = []
        self._since = 0.0

    def run(self, name: str, steps: Steps[Result]) -> Steps[Result]:
        """Runs steps as the stage of that name."""
        while True:
            self._count()
            self._running.append(name)
            self.stage = name
            try:
                share = next(steps)
            except StopIteration as finished:
                self.stage = self._running[-2:][0]
                self.seconds[name] = self.seconds.pop(name, 0.0)
                result: Result = finished.value
                return result
            finally:
                self._count()
                self._running.pop()
            yield share

    def _count(self) -> None:
        now = time.perf_counter()
        if self._running:
            self.seconds[self._running[-1]] = self.seconds.get(self._running[-1], 0.0) + now - self._since
        self._since = now
