"""Bakes again only the cells from which a change might be seen. The others get just what a full bake would find."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import shapely

from ...cells.outlines import in_world
from ...cells.tiles import TILE_SIDE, StoredLayer, TileKey, slots_of, squares_of
from ...cells.view_cells import Cells
from ...format.horizon_codec import read_horizons
from ...format.layer_extras import decode_all
from ...format.tile_codec import Layer, read_tile, renumber_tile
from ...geometry import rectangles
from ...geometry.arrays import Bools, Floats, Ints, greatest_by, label_rows, least_by
from ...horizons import are_over_horizon
from ...input.city import City
from ...input.placements import Placements
from ...native.constants import MAX_DIRTY_REGIONS
from ...occluders.footprints.prisms import Prisms
from ...query.bake import Bake
from ...shadows import lowest_receiver, shadows_behind
from ...slices import SliceFrames
from ...visibility.cell_sets import Sets
from ...visibility.method import Incremental
from ..memo import digest_of
from ..tile_baker import TileBaker
from .change_hashes import REVISION, ChangeHashes, Digests, Regions

_CLEARANCE = 0.1  # metres round a change
_MAX_SHADOWS = 64
_SQUARE = 24.0  # metres: occluders are digested square by square


def take_change_hashes(baker: TileBaker) -> ChangeHashes | None:
    """None for a filter that can only bake everything."""
    incremental = baker.filter.incremental()
    if incremental is None or baker.virtual_occluders:
        return None
    scene, placements = baker.scene, baker.scene.city.placements
    of_scene, objects = incremental.digest()
    ids = np.frombuffer(bytes.fromhex("".join(placements.ids)), ">u8").astype(np.uint64)
    groups = scene.city.lod_groups + 1
    members = np.zeros(groups.max() + 1, np.uint64)
    np.add.at(members, groups[groups > 0], _mixed(ids[groups > 0]))
    for column in (ids, members[groups], *np.ascontiguousarray(placements.bounds).view(np.uint64).reshape(-1, 6).T):
        objects = _mixed(objects ^ column)
    parts = baker.further.parts
    if parts.count or baker.further.entries.has_casters:
        objects = _mixed(objects ^ _digest_faces(scene.city))
    whole = digest_of(
        *(REVISION, *vars(dataclasses.replace(scene.settings, threads=0)).values(), of_scene, scene.city.cell_limits),
        scene.city.cell_faces,
        scene.city.starts,
        baker.sweeps.placements().bounds[baker.sweeps.objects],
        np.sort(_mixed(ids ^ members[groups])[incremental.always]),
        *(objects[parts.objects], *(parts.grids[field] for field in ("low", "side", "counts"))),
        np.sort(ids[placements.always_visible]) if baker.further.entries.has_casters else None,
        lowest_receiver(scene.city) if baker.further.entries.has_casters else None,
    )

    prisms, starts = incremental.walls, incremental.walls.stack_starts
    plan = np.nan_to_num(shapely.bounds(prisms.shapes[starts[:-1]]))
    boxes = np.column_stack([plan, prisms.tops[starts[1:] - 1]])
    of_blocks = Regions.round(_digest_blocks(prisms, starts), boxes)
    return ChangeHashes(whole, baker.cells.extent, objects, of_blocks, _digest_edges(incremental.occluder_edges()))


def _mixed(values: Digests) -> Digests:
    values = (values ^ values >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return values ^ values >> np.uint64(29)


def _digest_faces(city: City) -> Digests:
    """Parts and shadows follow the very triangles of an object, and not only its hulls."""
    every = np.arange(city.first_triangle[-1])
    digests = (city.may_hide[every] + 2 * city.one_sided[every] + 4 * city.is_drawn[every]).astype(np.uint64)
    for column in city.corners(every).reshape(-1, 9).view(np.uint64).T:
        digests = _mixed(digests ^ column)
    return np.diff(np.concatenate([np.zeros(1, np.uint64), np.cumsum(digests)])[city.first_triangle])


def _digest_blocks(prisms: Prisms, starts: Ints) -> Digests:
    points, prism = shapely.get_coordinates(prisms.shapes, return_index=True)
    firsts = np.searchsorted(prism, starts)
    block = np.repeat(np.arange(len(starts) - 1), np.diff(firsts))
    digests = (np.arange(len(prism)) - firsts[block]).astype(np.uint64)
    for column in (*points.T, prisms.tops[prism], prisms.is_sealed[prism].astype(np.float64)):
        digests = _mixed(digests ^ np.ascontiguousarray(column).view(np.uint64))
    sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(digests)])
    return np.diff(sums[firsts])


def _digest_edges(edges: Floats) -> Regions:
    digests = np.zeros(len(edges), np.uint64)
    for column in edges.view(np.uint64).T:
        digests = _mixed(digests ^ column)
    x, y = np.floor((edges[:, :2] + edges[:, 2:4]) / 2 / _SQUARE).astype(np.int64).T
    squares = x * 2**32 + y
    order = np.argsort(squares)
    firsts, edges = np.unique(squares[order], return_index=True)[1], edges[order]
    low, high = np.minimum.reduceat(edges, firsts), np.maximum.reduceat(edges, firsts)
    boxes = np.column_stack([np.minimum(low[:, :2], low[:, 2:4]), np.maximum(high[:, :2], high[:, 2:4]), high[:, 4]])
    return Regions.round(np.add.reduceat(digests[order], firsts), boxes)


class Update:
    """Takes the place of a baker."""

    def __init__(
        self, baker: TileBaker, incremental: Incremental, new: ChangeHashes, earlier: Bake, old: ChangeHashes
    ) -> None:
        self._baker, self._incremental, self._earlier = baker, incremental, earlier
        self._extents = old.extent, new.extent
        placements, frames = baker.scene.city.placements, baker.filter.bounds.slice_frames()
        numbers = {identifier: number for number, identifier in enumerate(placements.ids)}
        self._numbers = np.array([numbers.get(identifier, -1) for identifier in earlier.placements.ids], np.int32)
        now = baker.further.entries
        self._entries = dataclasses.replace(now, first_part=len(self._numbers))
        casters = np.where(self._numbers < 0, -1, self._numbers + now.first_caster)
        self._entry_numbers = np.concatenate(
            [self._numbers, np.arange(now.first_part, now.first_caster), casters]
        ).astype(np.int32)
        self._is_renumbered = bool((self._numbers != np.arange(len(self._numbers))).any())
        margin, around = earlier.settings.vertex_margin, _CLEARANCE * np.array([[-1], [1]])
        changes = [
            _object_boxes(earlier.placements, earlier.frames, margin, ~np.isin(old.objects, new.objects)),
            old.occluders.lacking_in(new.occluders) + around,
            _object_boxes(placements, frames, margin, ~np.isin(new.objects, old.objects)),
            new.occluders.lacking_in(old.occluders) + around,
        ]
        self._shadows = _at_most(
            shadows_behind(np.concatenate(changes[::2]), baker.scene.city, earlier.settings), _MAX_SHADOWS
        )
        self._changes = _at_most(np.concatenate([*changes, self._shadows]), MAX_DIRTY_REGIONS)
        blocks = np.concatenate([old.blocks.lacking_in(new.blocks), new.blocks.lacking_in(old.blocks)])
        self._changed_walls = shapely.STRtree(rectangles(blocks[:, 0] - _CLEARANCE, blocks[:, 1] + _CLEARANCE))
        self.computed = 0
        """How many cells have been computed again."""

    @classmethod
    def plan(cls, baker: TileBaker, new: ChangeHashes | None, earlier: Bake | None) -> "Update | None":
        """None if nothing of the earlier bake can be kept."""
        old, incremental = earlier and earlier.change_hashes, baker.filter.incremental()
        if not (earlier and old and new and incremental and old.whole == new.whole):
            return None
        # The order of blocks decides which samples share a packet.
        before, after = old.blocks.digests, new.blocks.digests
        kept = before[np.isin(before, after)], after[np.isin(after, before)]
        return cls(baker, incremental, new, earlier, old) if np.array_equal(*kept) else None

    def bake_tile(self, key: TileKey) -> bytes:
        """As in TileBaker."""
        plan, tile = self._baker.cells.plan(key), self._earlier.tiles.get(key, b"")
        staleness, layers = [self._find_stale(cells) for cells in plan.layers], read_tile(tile)
        shaded = [self._sees_changed_shadows(key, layer) for layer in layers]
        # New walls may have taken a cell indoors, and so out of the plan.
        size = TILE_SIDE * self._earlier.settings.cell_size
        low = size * np.array([key])
        has_new_walls = self._changed_walls.query(rectangles(low, low + size)).size > 0
        is_as_it_was = not (has_new_walls or any(map(np.any, staleness + shaded))) and np.array_equal(*self._extents)
        is_as_it_was &= bool(tile)  # the town may have grown into land that lay on the way to a stray object
        # An edit that nobody sees may still turn open land into a street, and so blocks into squares.
        is_as_it_was &= plan.merges or _outlined_slots(plan.layers) == _outlined_slots(layers)
        if is_as_it_was and (kept_whole := renumber_tile(tile, self._numbers) if self._is_renumbered else tile):
            return kept_whole
        decoded = [decode_all(layer, key, self._earlier.frames.counts, self._entries) for layer in layers]
        old = [dataclasses.replace(layer, sets=layer.sets.renumbered(self._entry_numbers)) for layer in decoded]
        if is_as_it_was:
            return self._baker.encode(key, old, plan.overhang)
        if plan.merges:
            self.computed += sum(len(cells.squares) for cells in plan.layers)
            return self._baker.bake_tile(key)
        names = np.concatenate([np.zeros(0, np.int64), *map(_names, old)])
        order, known, sets = np.argsort(names, kind="stable"), Sets.joined([layer.sets for layer in old]), []
        for cells, is_stale in zip(plan.layers, staleness, strict=True):
            is_stale[~np.isin(_names(cells), names[~np.concatenate([np.zeros(0, bool), *shaded])])] = True
            kept = known.rows(order[np.searchsorted(names[order], _names(cells)[~is_stale])])
            self.computed += int(is_stale.sum())
            fresh = self._baker.compute_all(cells.rows(is_stale))
            sets.append(Sets.interleaved(is_stale, fresh, kept))
        return self._baker.encode(key, plan.finish(sets), plan.overhang)

    def _sees_changed_shadows(self, key: TileKey, layer: Layer) -> Bools:
        """Some cells choose their casters by their horizons, and the one that was stored is no higher."""
        if not len(self._shadows):
            return np.zeros(len(layer.slots), bool)
        _, margin, horizons = read_horizons(layer.extras.hrzn, len(layer.slots))
        size, squares = (
            self._earlier.settings.cell_size,
            squares_of(np.frombuffer(layer.slots, np.uint8).astype(int), key),
        )
        outlines = None if layer.outlines is None else in_world(layer.outlines, key, size)
        eyes = Cells.apart(squares, layer.heights, outlines).boxes(size) + margin * np.array([[-1], [1]])
        return np.array([are_over_horizon(*own, self._shadows).any() for own in zip(horizons, eyes, strict=True)], bool)

    def _find_stale(self, cells: Cells) -> Bools:
        is_stale = np.zeros(len(cells.squares), bool)
        boxes = cells.boxes(self._earlier.settings.cell_size)
        is_stale[self._changed_walls.query(rectangles(boxes[:, 0], boxes[:, 1]))[0]] = True
        may_differ = len(self._changes) or len(self._changed_walls.geometries) or self._incremental.reads_all_faces
        if may_differ and len(is_stale):
            is_stale |= self._incremental.may_see(cells, self._changes)
        # A cell's sides are as high as its neighbours, which may have come or gone.
        if cells.outlines is not None:
            is_stale |= not np.array_equal(*self._extents)
            return is_stale
        around = cells.squares[:, None] + np.array([[0, 0], [-1, 0], [1, 0], [0, -1], [0, 1]])
        before, after = (((low <= around) & (around < high)).all(axis=2) for low, high in self._extents)
        is_stale |= (before != after).any(axis=1)
        return is_stale


def _object_boxes(placements: Placements, frames: SliceFrames, margin: float, is_changed: Bools) -> Floats:
    """Round all that the kernel has of some objects, which is within their frames."""
    chosen = is_changed & ~placements.always_visible
    origins, (cos, sin), (width, depth, height) = frames.origins[chosen], frames.axes[chosen].T, frames.sizes[chosen].T
    edges = np.stack([width * cos, width * sin, 0 * cos, -depth * sin, depth * cos, height], axis=1).reshape(-1, 2, 3)
    low, high = origins + np.minimum(edges, 0).sum(axis=1), origins + np.maximum(edges, 0).sum(axis=1)
    boxes: Floats = np.stack([low - margin - _CLEARANCE, high + margin + _CLEARANCE], axis=1)
    boxes[:, 0, 2] = placements.bounds[chosen, 0, 2]  # it counts only for holes in the ground
    return boxes


def _at_most(boxes: Floats, count: int) -> Floats:
    """So many boxes round all of them."""
    size = 10.0
    while len(boxes) > count:
        # Counted from the lowest, so that in the end one square holds them all.
        group, first = label_rows(*np.floor((boxes[:, 0, :2] - boxes[:, 0, :2].min(axis=0)) / size).T)
        boxes = np.stack(
            [least_by(group, boxes[:, 0], len(first)), greatest_by(group, boxes[:, 1], len(first))], axis=1
        )
        size *= 1.5
    return boxes


def _outlined_slots(layers: Sequence[Cells] | Sequence[Layer]) -> list[int]:
    """Where the cells with outlines of their own are coded."""
    outlined = [layer for layer in layers if layer.outlines is not None]
    return sorted(
        slot for layer in outlined for slot in (layer.slots if isinstance(layer, Layer) else slots_of(layer.squares))
    )


def _names(cells: Cells | StoredLayer) -> Ints:
    """Numbers that tell apart the cells of a tile whose plan merges none, in all its layers."""
    tops = cells.heights[:, 1].astype(np.float32).view(np.uint32)
    names: Ints = (2 * slots_of(cells.squares).astype(np.int64) + (cells.outlines is None)) << 32 | tops
    return names
