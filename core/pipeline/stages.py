"""A bake from end to end. `run_stages` is the list of its stages."""

import contextlib
import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from ..cells.tiles import TileKey
from ..errors import PvsError
from ..format.atomic_write import FilePath
from ..format.part_tables import Suns
from ..format.provenance import Source
from ..input.city import City
from ..input.placements import Note
from ..occluders.occluders import Occluders
from ..query.bake import Bake
from ..settings import Settings
from ..shadows.suns import SHADOW_MARGIN
from ..visibility.registry import choose_method
from .checkpoint import Checkpoint
from .incremental.update import Update, take_change_hashes
from .memo import Memo
from .memory import reporting_memory
from .prepared_scene import PreparedScene
from .progress import VISIBILITY, Callback, Progress
from .tile_baker import TileBaker

if TYPE_CHECKING:
    from .cluster import Cluster

_REMEMBERED_OBJECTS = 60_000  # a larger city's footprints are not kept in memory for an update
_TILES_AT_ONCE = 2  # the kernel uses all threads on one, while Python plans or packs the other

_memos: WeakKeyDictionary[Bake, Memo] = WeakKeyDictionary()


@dataclass(frozen=True)
class Shortcuts:
    """They save time, and change nothing in the result."""

    earlier: Bake | None = None
    """Its cells that see no change are kept."""
    journal: FilePath | None = None
    """A file to which tiles are added as they finish. Those already in it are not baked again."""
    scheduler: str | None = None
    """The address of a Dask cluster."""


@dataclass(frozen=True)
class Outcome:
    """A bake, and what its shortcuts saved."""

    bake: Bake
    resumed_tiles: int
    updated_cells: int | None


def bake(
    city: City,
    settings: Settings | None = None,
    *,
    earlier: Bake | None = None,
    journal: FilePath | None = None,
    scheduler: str | None = None,
    progress: Callback = lambda *_: None,
) -> Bake:
    """Finds what can be seen from every view cell of a city, in this process. docs/python.md explains the keywords."""
    memo = memo_for(city, _memos.get(earlier) if earlier else None)
    scene = PreparedScene(city, settings or Settings(), Progress(progress), memo)
    result = run_stages(scene, Shortcuts(earlier, journal, scheduler)).bake
    _memos[result] = memo
    return result


def memo_for(city: City, earlier: Memo | None) -> Memo:
    """What a bake of the city remembers for the next update."""
    return Memo(earlier, remembers=len(city.placements) <= _REMEMBERED_OBJECTS)


def run_stages(scene: PreparedScene, shortcuts: Shortcuts, source: Source | None = None) -> Outcome:
    """`source` is what is known of the Blender scene from which the city was read."""
    with reporting_memory(), _connected(shortcuts.scheduler) as cluster:
        journal = Checkpoint(shortcuts.journal, scene.city, scene.settings) if shortcuts.journal else None
        method = choose_method(scene)
        baker = TileBaker.prepare(scene, method)
        with scene.progress.stage(VISIBILITY):
            change_hashes = take_change_hashes(baker)
            update = Update.plan(baker, change_hashes, shortcuts.earlier)
            tiles, resumed = _bake_tiles(baker, update, journal, cluster)
        tables = baker.sweeps.placements(), baker.filter.bounds.slice_frames(), _notes(baker, source)
        origin = source.provenance if source else None, change_hashes, method.name
        result = Bake(
            scene.settings, *tables, tiles, *origin, baker.further.parts, Suns(SHADOW_MARGIN, baker.further.cones)
        )
        return Outcome(result, resumed, update.computed if update else None)


def _bake_tiles(
    baker: TileBaker, update: Update | None, journal: Checkpoint | None, cluster: "Cluster | None"
) -> tuple[dict[TileKey, bytes], int]:
    """Those that have cells, and how many came from the journal."""
    keys, scene = baker.cells.tiles(), baker.scene
    tiles = {key: journal.tiles[key] for key in keys if key in journal.tiles} if journal else {}
    resumed, waiting = len(tiles), [key for key in keys if key not in tiles]

    def bake_tile(key: TileKey) -> tuple[TileKey, bytes]:
        if update:
            return key, update.bake_tile(key)
        return key, baker.bake_tile(key, lambda share: scene.progress.report((len(tiles) + share) / len(keys)))

    # An update counts its cells as it goes, so threads may not share it.
    executor = dataclasses.replace(scene.executor, threads=1 if update else min(scene.executor.threads, _TILES_AT_ONCE))
    for key, tile in cluster.bake_tiles(baker, waiting) if cluster and not update else executor.map(bake_tile, waiting):
        tiles[key] = tile
        if journal:
            journal.add(key, tile)
        scene.progress.report(len(tiles) / len(keys))
    return {key: tile for key, tile in tiles.items() if tile}, resumed


def _notes(baker: TileBaker, source: Source | None) -> tuple[Note, ...]:
    notes = sorted((*baker.scene.city.notes, *baker.filter.notes), key=lambda note: note.index)
    return source.merged_with(notes) if source else tuple(notes)


def _connected(scheduler: str | None) -> contextlib.AbstractContextManager["Cluster | None"]:
    if scheduler is None:
        return contextlib.nullcontext()
    try:
        from .cluster import Cluster
    except ImportError as error:
        raise PvsError("A cluster needs the pip package with its `cluster` extra, and not the extension") from error
    return contextlib.closing(Cluster(scheduler))


def find_occluders(progress: Progress, _: object, city: City, settings: Settings) -> Occluders:
    """What a bake of a city hides things by, as a call for a Worker. No cell is laid out."""
    scene = PreparedScene(city, settings, progress)
    with progress.stage("Occluders"):
        return choose_method(scene).prepare(scene).occluders()
