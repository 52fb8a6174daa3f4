"""Bakes that are wrong on purpose."""

import dataclasses

from urban_pvs.core import Bake
from urban_pvs.core.format.tile_codec import decode_sets, encode_tile, read_tile


def without(bake, wrong_cell, name, slices=None):
    """A copy in which one cell culls an object, or hides these slices of it."""
    encoded, first = {}, 0
    for key, tile in bake.tiles.items():
        layers = []
        for layer in read_tile(tile):
            stored = decode_sets(layer, key, bake.frames.counts)
            sets = stored.sets
            is_wronged = (sets.objects == bake.names.index(name)) & (first + sets.cells == wrong_cell)
            if slices:
                sets.indices[is_wronged] = slices
            layers.append(dataclasses.replace(stored, sets=sets.only(~is_wronged | bool(slices))))
            first += sets.cell_count
        encoded[key] = encode_tile(*layers)
    return Bake(bake.settings, bake.placements, bake.frames, bake.notes, encoded, bake.provenance)
