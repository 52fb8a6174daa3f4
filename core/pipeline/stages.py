"""The stages of a bake in their order: choose a method, prepare its filter and cells, then bake tile by tile."""

import dataclasses
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Bools
from ..cells.stage import CellStage
from ..cells.tiles import SLOT_COUNT, TileKey
from ..cells.view_cells import Cells
from ..imprint import Imprint
from ..occluder_layers import OccluderLayers
from ..occluders.occluders import Occluders
from ..result import Bake
from ..steps import Steps, finish, part
from ..tile_codec import encode_tile
from ..visibility.cell_sets import Sets
from ..visibility.forced_visible import ForcedVisible
from ..visibility.method import Filter, Method
from ..visibility.registry import choose_method
from .prepared_scene import PreparedScene


@dataclasses.dataclass(eq=False)
class TileBaker:
    """Bakes a scene's tiles in any order. Threads may share one. Unpickling prepares its stages again."""

    scene: PreparedScene
    method: Method
    filter: Filter
    cells: CellStage
    forced: ForcedVisible
    virtual_occluders: OccluderLayers | None
    _cell_seconds: float = 0.002

    @classmethod
    def prepare(cls, scene: PreparedScene, method: Method | None = None) -> Steps["TileBaker"]:
        """Without a method, it takes the one that the settings ask for."""
        return scene.clock.run("Occluders", cls._prepare(scene, method))

    @classmethod
    def _prepare(cls, scene: PreparedScene, method: Method | None) -> Steps["TileBaker"]:
        method = method or (yield from part(choose_method(scene), 0, 0.05))
        method.check(scene.city, scene.settings)
        sets_filter = yield from part(method.prepare(scene), 0.05, 0.9)
        cells = yield from part(method.cells.prepare(scene), 0.9, 0.95)
        forced = ForcedVisible(scene.city.placements.always_visible, scene.city.lod_groups)
        post_pass = (yield from part(OccluderLayers.prepare(scene), 0.95, 1)) if scene.settings.occluder_count else None
        return cls(scene, method, sets_filter, cells, forced, post_pass)

    def __reduce__(self) -> tuple[Any, ...]:
        return _prepared_again, (self.scene, self.method, self.forced.always)

    def drawing_always(self, is_drawn: Bools) -> "TileBaker":
        """One whose every cell also draws some objects, whole."""
        forced = ForcedVisible(self.forced.always | is_drawn, self.scene.city.lod_groups)
        return dataclasses.replace(self, forced=forced)

    def bake_tile(self, key: TileKey) -> Steps[bytes]:
        """A tile's bytes, which are empty if it has no cell."""
        plan, sets, share = self.cells.plan(key), [], 0.2 if self.virtual_occluders else 1
        shares = np.linspace(0, share, len(plan.layers) + 1).tolist()
        for number, cells in enumerate(plan.layers):
            sets.append((yield from part(self.compute_sets(cells), *shares[number : number + 2])))
        layers = plan.finish(sets)
        if self.virtual_occluders:
            shares = np.linspace(share, 1, len(layers) + 1).tolist()
            for number, layer in enumerate(layers):
                completing = self.virtual_occluders.complete(key, layer)
                layers[number] = yield from part(completing, *shares[number : number + 2])
        return encode_tile(*layers)

    def compute_sets(self, cells: Cells) -> Steps[Sets]:
        """All that each cell draws."""
        parts, done = [], 0
        while done < len(cells):
            # As many as fit in a step: the more at once, the more work they share.
            workshop = self.scene.workshop
            count = int(np.clip(workshop.seconds / self._cell_seconds, workshop.threads, SLOT_COUNT))
            batch, started = cells.rows(slice(done, done + count)), time.perf_counter()
            parts.append(self.filter.apply(batch, None))
            done += len(batch)
            self._cell_seconds = max((time.perf_counter() - started) / len(batch), 0.7 * self._cell_seconds, 1e-6)
            yield done / len(cells)
        return self.forced.complete(Sets.joined(parts))

    def assemble(self, tiles: Mapping[TileKey, bytes], imprint: Imprint | None = None) -> Bake:
        """The bake, from what `bake_tile` returned for every tile."""
        scene, filled = self.scene, {key: tile for key, tile in tiles.items() if tile}
        notes = tuple(sorted((*scene.city.notes, *self.filter.notes), key=lambda note: note.index))
        frames = scene.bounds.slice_frames()
        return Bake(scene.settings, scene.city.placements, frames, notes, filled, None, imprint, self.method.name)


def find_occluders(scene: PreparedScene) -> Steps[Occluders]:
    """What a bake of the scene hides things by. No cell is laid out."""
    method = yield from part(choose_method(scene), 0, 0.05)
    sets_filter = yield from part(method.prepare(scene), 0.05, 0.9)
    return (yield from part(sets_filter.occluders(), 0.9, 1))


def _prepared_again(scene: PreparedScene, method: Method, always: Bools) -> TileBaker:
    return finish(TileBaker.prepare(scene, method)).drawing_always(always)
