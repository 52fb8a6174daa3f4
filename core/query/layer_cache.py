"""Decodes the parts, casters and horizons of a bake's layers when they are first asked for."""

import functools
from collections.abc import Sequence

from ..cells.tiles import TileKey
from ..format.flag_lists import numbers_in, read_flag_lists
from ..format.horizon_codec import LayerHorizons, read_horizons
from ..format.tile_codec import Layer
from ..geometry.arrays import Ints

_CACHED_LAYERS = 16


class LayerCache:
    """Each answer is None for a layer that lacks the section, and a FormatError for one that is damaged."""

    def __init__(self, layers: Sequence[tuple[TileKey, Layer]], part_count: int, object_count: int) -> None:
        @functools.lru_cache(2 * _CACHED_LAYERS)
        def lists(number: int, tag: str) -> list[Ints] | None:
            layer, limit = layers[number][1], part_count if tag == "pvis" else object_count
            body = getattr(layer.extras, tag)
            return read_flag_lists(tag.encode(), body, len(layer.slots), limit) if body else None

        @functools.lru_cache(_CACHED_LAYERS)
        def horizons(number: int) -> LayerHorizons | None:
            layer = layers[number][1]
            return read_horizons(layer.extras.hrzn, len(layer.slots)) if layer.extras.hrzn else None

        self._lists, self.horizons = lists, horizons

    def parts(self, number: int, rank: int) -> Ints | None:
        return numbers_in(lists[rank]) if (lists := self._lists(number, "pvis")) else None

    def casters(self, number: int, rank: int) -> Ints | None:
        return numbers_in(lists[rank]) if (lists := self._lists(number, "cast")) else None
