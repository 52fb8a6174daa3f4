"""A bake from end to end, as a job that advances in short steps."""

import contextlib
import math
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .cells.tiles import TileKey
from .city import City
from .errors import PvsError
from .files import FilePath
from .journal import Journal
from .memory import reporting_memory, require_memory
from .native.library import library
from .pipeline.prepared_scene import PreparedScene
from .pipeline.stages import TileBaker
from .result import Bake
from .settings import Settings, thread_count
from .steps import Steps, part
from .update import Update, take_imprint
from .visibility.registry import REGISTRY
from .workshop import Workshop

if TYPE_CHECKING:
    from .cluster import Cluster

_REMEMBERED_OBJECTS = 60_000  # a larger city's footprints are not kept in memory for an update
_TILES_AT_ONCE = 2  # the kernel uses all threads on one, while Python plans or packs the other


def bake(
    city: City,
    settings: Settings | None = None,
    *,
    earlier: Bake | None = None,
    journal: FilePath | None = None,
    scheduler: str | None = None,
) -> Bake:
    """Finds what can be seen from every view cell of a city. BakeJob explains the other arguments."""
    job = BakeJob(city, settings or Settings(), earlier=earlier, journal=journal, scheduler=scheduler)
    job.step(math.inf)
    return job.result


class BakeJob:
    """Call `step` until it returns True, then take `result`. To cancel the job, drop it."""

    def __init__(
        self,
        city: City,
        settings: Settings,
        *,
        earlier: Bake | None = None,
        journal: FilePath | None = None,
        scheduler: str | None = None,
    ) -> None:
        """Raises an InputError at once if there would be too many cells.

        The last three arguments save time, and change nothing in the result. Cells that see no change are kept from an
        `earlier` bake. Tiles are added to the file `journal` as they finish, and those already in it are not baked
        again. `scheduler` is the address of a Dask cluster.
        """
        library()
        self.fraction = 0.0
        self.resumed_tiles = 0
        self.updated_cells: int | None = None
        """How many cells were computed again, if the others could be kept."""
        self._result: Bake | None = None
        self._earlier, self._journal_path, self._scheduler = earlier, journal, scheduler
        memory = (earlier and earlier.memory) or {}
        self._workshop = Workshop(
            thread_count(settings), memory if len(city.placements) <= _REMEMBERED_OBJECTS else None
        )
        with reporting_memory():
            REGISTRY[settings.method].check(city, settings)
            scene = PreparedScene(city, settings, self._workshop)
        self._clock, self._work = scene.clock, self._run(scene)

    @property
    def stage(self) -> str:
        """The name of the stage that is running."""
        return self._clock.stage

    @property
    def stage_seconds(self) -> dict[str, float]:
        """The time spent at work in each stage so far."""
        return self._clock.seconds

    def step(self, seconds: float) -> bool:
        """Works for about that long, and says whether the bake is finished."""
        self._workshop.seconds = seconds
        deadline = time.perf_counter() + seconds
        with reporting_memory():
            for fraction in self._work:
                self.fraction = fraction
                if time.perf_counter() >= deadline:
                    return False
                require_memory()
        return self.result is not None

    @property
    def result(self) -> Bake:
        """The finished bake."""
        if self._result is None:
            raise PvsError("The bake has not finished")
        return self._result

    def _run(self, scene: PreparedScene) -> Iterator[float]:
        journal = None if self._journal_path is None else Journal(self._journal_path, scene.city, scene.settings)
        with _connected(self._scheduler) as cluster:
            baker = yield from part(TileBaker.prepare(scene), 0, 0.25)
            result = yield from part(self._clock.run("Visibility", self._bake_cells(baker, journal, cluster)), 0.25, 1)
        result.memory, self._result = self._workshop.memory, result
        self.fraction = 1.0

    def _bake_cells(self, baker: TileBaker, journal: Journal | None, cluster: "Cluster | None") -> Steps[Bake]:
        imprint = yield from part(take_imprint(baker), 0, 0)
        update = Update.plan(baker, imprint, self._earlier)
        keys = baker.cells.tiles()
        tiles = {key: journal.tiles[key] for key in keys if key in journal.tiles} if journal else {}
        self.resumed_tiles = len(tiles)

        def keep(key: TileKey, tile: bytes) -> None:
            tiles[key] = tile
            if journal:
                journal.add(key, tile)

        waiting = [key for key in keys if key not in tiles]
        if cluster and not update:
            for finished in cluster.bake_tiles(baker, waiting):
                if finished:
                    keep(*finished)
                yield len(tiles) / len(keys)
        else:
            # An update counts its cells as it goes, so threads may not share it.
            steps = self._workshop.run_into(keep, (update or baker).bake_tile, waiting, 1 if update else _TILES_AT_ONCE)
            yield from part(steps, len(tiles) / max(len(keys), 1), 1)
        self.updated_cells = update.surveyed if update else None
        return baker.assemble(tiles, imprint)


def _connected(scheduler: str | None) -> contextlib.AbstractContextManager["Cluster | None"]:
    if scheduler is None:
        return contextlib.nullcontext()
    try:
        from .cluster import Cluster
    except ImportError as error:
        raise PvsError("A cluster needs the pip package with its `cluster` extra, and not the extension") from error
    return contextlib.closing(Cluster(scheduler))
