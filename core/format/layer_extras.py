"""Between the sets of a layer as the stages hold them, with all their entries, and the sections that store them."""

import dataclasses

import numpy as np

from ..cells.tiles import StoredLayer, TileKey
from ..geometry.arrays import Ints, starts_of
from ..visibility.cell_sets import Entries, Sets
from .flag_lists import numbers_in, pack_flag_lists, read_flag_lists
from .horizon_codec import LayerHorizons, pack_horizons, read_horizons
from .tile_codec import Layer, decode_sets


def with_extras(layer: StoredLayer, entries: Entries, floor: float, margin: float) -> StoredLayer:
    """Moves its parts, casters and horizons out of its sets. `floor` and `margin` are as in LayerHorizons."""
    sets, first_part, first_caster = layer.sets, entries.first_part, entries.first_caster
    extras = layer.extras._replace(
        hrzn=b"" if sets.horizons is None else pack_horizons(LayerHorizons(floor, margin, sets.horizons)),
        pvis=pack_flag_lists(sets.within(first_part, first_caster)) if entries.part_count else b"",
        cast=pack_flag_lists(sets.within(first_caster, first_caster + first_part)) if entries.has_casters else b"",
    )
    return dataclasses.replace(layer, sets=sets.within(0, first_part), extras=extras)


def decode_all(layer: Layer, key: TileKey, slice_counts: Ints, entries: Entries) -> StoredLayer:
    """The counterpart of `with_extras`, for a layer that has all the sections that `entries` calls for."""
    stored, count, extras = decode_sets(layer, key, slice_counts), len(layer.slots), layer.extras
    sets = dataclasses.replace(
        stored.sets, horizons=read_horizons(extras.hrzn, count).horizons if extras.hrzn else None
    )
    for tag, body, first, limit in (
        (b"pvis", extras.pvis, entries.first_part, entries.part_count),
        (b"cast", extras.cast, entries.first_caster, entries.first_part),
    ):
        if body and count:
            lists = [numbers_in(borders) + np.int32(first) for borders in read_flag_lists(tag, body, count, limit)]
            numbers = np.concatenate(lists)
            sets = sets.adding(
                Sets(starts_of(np.array([*map(len, lists)])), numbers, np.zeros((len(numbers), 3), np.int8))
            )
    return dataclasses.replace(stored, sets=sets)
