"""A city that is ready for questions about single cells, and can be edited meanwhile."""

import dataclasses
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.errors import InputError
from ..core.geometry.arrays import Ints
from ..core.input.city import City
from ..core.pipeline.memo import Memo
from ..core.pipeline.memory import reporting_memory
from ..core.pipeline.prepared_scene import PreparedScene
from ..core.pipeline.tile_baker import TileBaker
from ..core.settings import Settings
from ..core.visibility.registry import choose_method
from .editing import combine
from .snapshot import Snapshot

DEFAULTS: Mapping[str, Any] = {"method": "shrink", "cell_size": 50.0}
_OCCLUDERS = 10
_MAX_STACK = 16  # cells over one square, which one request computes


class ServedCity:
    """It stores no visibility. An edit prepares the city again, while questions go to the `snapshot` before it."""

    def __init__(self, city: City, settings: Settings | None = None) -> None:
        settings = settings or Settings(**DEFAULTS)
        if settings.rebuilds_sets:
            raise InputError("A server finds sets, and gives virtual occluders with any method: choose another one")
        if settings.ceiling > _MAX_STACK * settings.cell_size:
            raise InputError(f"A server stacks at most {_MAX_STACK} cells: choose larger cells or a lower ceiling")
        self._settings = dataclasses.replace(settings, adaptive_cells=False, occluders=settings.occluders or _OCCLUDERS)
        self._wants_occluders = settings.occluders > 0
        self._lock = threading.Lock()
        self._parts: list[tuple[City, Ints]] = [(city, np.arange(len(city.placements)))]
        self._next_number = len(city.placements)
        self.snapshot = Snapshot(self._prepare(dataclasses.replace(city, cell_faces=None), None), self._parts[0][1], 0)

    def add(self, name: str, vertices: ArrayLike, triangles: ArrayLike) -> None:
        """Adds an opaque building, given as for City.from_arrays. Its name must be new."""
        building = City.from_arrays(vertices, triangles, np.zeros(np.shape(triangles)[:1], int), [name], [False])
        with self._lock:
            if name in self.snapshot.baker.scene.city.placements.names:
                raise InputError(f"The city already has an object named {name!r}")
            self._publish([*self._parts, (building, np.arange(1))], np.append(self.snapshot.numbers, self._next_number))
            self._next_number += 1

    def remove(self, name: str) -> None:
        """Removes every object of that name."""
        with self._lock:
            is_kept = np.array([other != name for other in self.snapshot.baker.scene.city.placements.names])
            if is_kept.all():
                raise InputError(f"The city has no object named {name!r}")
            kept = np.split(is_kept, np.cumsum([len(rows) for _, rows in self._parts])[:-1])
            first, *added = ((city, rows[own]) for (city, rows), own in zip(self._parts, kept, strict=True))
            self._publish([first, *(part for part in added if len(part[1]))], self.snapshot.numbers[is_kept])

    def _publish(self, parts: list[tuple[City, Ints]], numbers: Ints) -> None:
        baker = self._prepare(combine(parts), self.snapshot)
        # Clients keep the frame that came with a mesh, so an object whose frame is no longer that is drawn whole.
        old = self.snapshot.baker
        _, before, after = np.intersect1d(self.snapshot.numbers, numbers, return_indices=True)
        is_whole = np.zeros(len(numbers), bool)
        is_whole[after] = old.forced.always[before] | (
            old.filter.bounds.frames[before] != baker.filter.bounds.frames[after]
        )
        self._parts, self.snapshot = (
            parts,
            Snapshot(baker.drawing_always(is_whole), numbers, self.snapshot.revision + 1),
        )

    def _prepare(self, city: City, earlier: Snapshot | None) -> TileBaker:
        memo = Memo(earlier.baker.scene.executor.memo if earlier else None)
        with reporting_memory():
            scene = PreparedScene(city, self._settings, memo=memo)
            method = choose_method(scene)
            if not (method.cells.stands_on_ground or self._wants_occluders):
                # Virtual occluders need footprints, for which a game level would wait minutes.
                scene = PreparedScene(city, dataclasses.replace(self._settings, occluders=0), memo=memo)
            return TileBaker.prepare(scene, method)
