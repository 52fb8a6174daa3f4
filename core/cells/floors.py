"""The floors of one tile, as samples on a lattice, and which of them one can walk on."""

from dataclasses import dataclass

import numpy as np

from ..geometry import components
from ..geometry.arrays import Bools, Floats, Ints, Table
from ..occluders.portal_graph import PortalGraph
from .tiles import TILE_SIDE, TileKey

_SAMPLES_A_SIDE = 10  # of the smallest block of a tile
_HEADROOM = 1.0  # metres, enough to crouch in
_STEP, _SLOPE = 0.3, 1.0  # a walker climbs these metres, and so many more for each metre forward
_MIN_AREA = 5.0  # square metres; less is the top of a prop, and lies in the cells round it
_DROP = 2.0  # metres down from the edge of a roof
_MAX_ROOF_AREA, _MAX_ROOF_SHARE = 4000.0, 0.25  # in square metres, and of all the floors of a tile
_OFF_CENTRE = np.array([0.5117, 0.4871])  # keeps samples off the walls of a scene that is built on a grid


@dataclass(frozen=True, eq=False)
class Floors(Table):
    """Samples of floors."""

    points: Floats
    """(n, 3) in the world."""
    headrooms: Floats
    """Infinite under the open sky."""
    is_unlikely: Bools
    """Whether it is on a bare roof with no way up, on water, or under the back of one-sided terrain."""
    reaches: Floats
    """How far over it the artist asks for cells."""

    def within(self, tops: Floats) -> "Floors":
        """Those under the objects that limit the cells. `tops` has their height over each, or minus infinity."""
        return Floors(self.points, self.headrooms, np.zeros_like(self.is_unlikely), tops - self.points[:, 2]).rows(
            np.isfinite(tops)
        )

    def only_walked(self, is_walked: Bools) -> "Floors":
        """Those of the play area, none of which is unlikely."""
        return Floors(self.points, self.headrooms, ~is_walked, self.reaches).rows(is_walked)


def sample_tile(graph: PortalGraph, tile: TileKey, finest: int, cell_size: float) -> tuple[Floors, float]:
    """For a tile whose smallest blocks have the level `finest`. Also returns how far apart the samples are."""
    low, spacing = np.array(tile) * TILE_SIDE * cell_size, cell_size * 2**finest / _SAMPLES_A_SIDE
    return sample_floors(graph, low, spacing, (TILE_SIDE >> finest) * _SAMPLES_A_SIDE), spacing


def squares_in(floors: Floors, tile: TileKey, cell_size: float) -> tuple[Ints, Ints]:
    """The row and the column in a tile of each sample."""
    column, row = ((floors.points[:, :2] - np.array(tile) * TILE_SIDE * cell_size) // cell_size).astype(np.int64).T
    return row, column


def sample_floors(graph: PortalGraph, low: Floats, spacing: float, count: int) -> Floors:
    """On count x count places from the corner `low` on."""
    places = np.stack(np.divmod(np.arange(count * count), count)[::-1], axis=1)
    plan = low + (places + _OFF_CENTRE) * spacing
    found = graph.floors(plan, _HEADROOM)
    place, heights, headrooms = (np.asarray(found[name]) for name in ("place", "height", "headroom"))
    points = np.column_stack([plan[place], heights])
    if not len(found):
        return Floors(points, headrooms, np.zeros(0, bool), heights)

    # All places lie on one line, so far apart that a search by height stays within one.
    stride = np.ptp(heights) + 4 * (_STEP + _SLOPE * spacing) + 1
    keys, reach = place * stride + heights, _STEP + _SLOPE * spacing
    column, row = places[place].T
    is_on_border, has_drop, links = np.zeros(len(found), bool), np.zeros(len(found), bool), []
    for step, along, end in ((1, column, count - 1), (-1, column, 0), (count, row, count - 1), (-count, row, 0)):
        other = np.maximum(np.searchsorted(keys, keys + step * stride + reach) - 1, 0)
        is_beside = (along != end) & (place[other] == place + step)
        fall = heights - heights[other]
        is_linked = is_beside & (np.abs(fall) <= reach) & (fall < headrooms[other])
        links.append(np.stack([np.flatnonzero(is_linked), other[is_linked]]))
        is_on_border |= along == end
        has_drop |= is_beside & (fall > max(_DROP, reach))
    island = components(len(found), *np.concatenate(links, axis=1))

    def any_in_island(flags: Bools) -> Bools:
        return np.bincount(island, flags)[island] > 0

    sizes: Ints = np.bincount(island)[island]
    goes_on = any_in_island(is_on_border)
    is_small = (sizes * spacing**2 <= _MAX_ROOF_AREA) & (sizes <= _MAX_ROOF_SHARE * len(found))
    is_bare = np.bincount(island, np.isfinite(headrooms))[island] <= sizes / 4
    is_roof = is_small & is_bare & any_in_island(has_drop) & ~goes_on
    floors = Floors(points, headrooms, is_roof | (np.asarray(found["is_unlikely"]) > 0), np.zeros(len(found)))
    return floors.rows(goes_on | (sizes * spacing**2 >= _MIN_AREA))
