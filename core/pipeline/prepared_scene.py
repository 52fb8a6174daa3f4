"""A city with its settings, and the work on it that stages share. Nothing is computed until a stage asks for it."""

import dataclasses
from collections.abc import Callable
from typing import Any

from ..geometry.arrays import Bools
from ..input.city import City
from ..occludees.bounds import OuterBounds, bound_objects
from ..settings import Settings, thread_count
from .memo import Memo, Result
from .parallel import Executor
from .progress import Progress


class PreparedScene:
    """Only the thread that prepares a bake may call `once` and `bound`. It can be pickled."""

    def __init__(
        self, city: City, settings: Settings, progress: Progress | None = None, memo: Memo | None = None
    ) -> None:
        self.city, self.settings, self.progress = city, settings, progress or Progress()
        self.executor = Executor(thread_count(settings), memo or Memo(remembers=False))
        self._results: dict[Callable[..., Any], Any] = {}
        self._travelling: set[Callable[..., Any]] = set()

    def once(self, work: Callable[["PreparedScene"], Result], *, travels: bool = False) -> Result:
        """What a module's function returns for this scene, computed the first time.

        With `travels` the result is pickled for a cluster. Otherwise each worker computes it again.
        """
        if work not in self._results:
            self._results[work] = work(self)
            if travels:
                self._travelling.add(work)
        result: Result = self._results[work]
        return result

    def bound(self, always: Bools) -> OuterBounds:
        """The bounds and slice frames of all objects but those that a filter draws `always`."""
        with self.progress.stage("Bounds"):
            return bound_objects(self.city, ~always, self.settings.vertex_margin, self.executor.threads)

    def __getstate__(self) -> dict[str, Any]:
        # A cluster gives each task one core.
        alone = PreparedScene(self.city, dataclasses.replace(self.settings, threads=1))
        return vars(alone) | {"progress": None, "_results": {work: self._results[work] for work in self._travelling}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, progress=Progress())
