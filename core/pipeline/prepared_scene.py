"""A city with its settings, and the work on it that stages share. Nothing is computed until a stage asks for it."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Bools, Ints
from ..city import City
from ..outer_bounds import OuterBounds, bound_objects
from ..settings import Settings, thread_count
from ..steps import Result, Steps, finish
from ..workshop import Workshop
from .progress import StageClock


class PreparedScene:
    """Only the thread that prepares a bake may call `once` and `bound`. It can be pickled."""

    def __init__(self, city: City, settings: Settings, workshop: Workshop | None = None) -> None:
        self.city, self.settings = city, settings
        self.workshop = workshop or Workshop(thread_count(settings))
        self.clock = StageClock()
        self._results: dict[Callable[..., Any], Any] = {}
        self._travelling: set[Callable[..., Any]] = set()
        self._is_bounded = np.zeros(len(city.placements), bool)
        self.bounds = finish(bound_objects(city, self._is_bounded, settings.bounds_margin, 1))
        """Of all objects that `bound` was asked for. Every filter's slice indices refer to these frames."""

    def once(self, work: Callable[["PreparedScene"], Steps[Result]], *, travels: bool = False) -> Steps[Result]:
        """What a module's function returns for this scene, computed the first time.

        With `travels` the result is pickled for a cluster. Otherwise each worker computes it again.
        """
        if work not in self._results:
            self._results[work] = yield from work(self)
            if travels:
                self._travelling.add(work)
        result: Result = self._results[work]
        return result

    def bound(self, always: Bools | None = None) -> Steps[OuterBounds]:
        """The pieces and slice frames of all that can be culled, less the objects that a filter draws `always`."""
        is_wanted = ~self.city.placements.always_visible & (True if always is None else ~always)
        is_new, known = is_wanted & ~self._is_bounded, self.bounds
        bounding = bound_objects(self.city, is_new, known.margin, self.workshop.threads)
        found = yield from self.clock.run("Bounds", bounding)
        if self._is_bounded.any():
            pieces = np.concatenate([known.pieces, found.pieces])
            found.frames[~is_new] = known.frames[~is_new]
            found = dataclasses.replace(found, pieces=pieces[np.argsort(pieces["object"], kind="stable")])
        if is_new.any():
            self.bounds, self._is_bounded = found, self._is_bounded | is_new
        owners: Ints = np.asarray(self.bounds.pieces["object"])
        if is_wanted[owners].all():
            return self.bounds
        return dataclasses.replace(self.bounds, pieces=self.bounds.pieces[is_wanted[owners]])

    def __getstate__(self) -> dict[str, Any]:
        # A cluster gives each task one core.
        return vars(self) | {
            "settings": dataclasses.replace(self.settings, threads=1),
            "workshop": Workshop(),
            "clock": StageClock(),
            "_results": {work: self._results[work] for work in self._travelling},
        }
