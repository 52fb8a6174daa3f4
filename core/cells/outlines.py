"""Convex outlines of cells, as arrays of (n, k, 2) corners.

Corners run counter-clockwise, and an outline with fewer than k repeats its last. A stored outline is in float32 and in
squares from its tile's low corner, so from 0 to TILE_SIDE.
"""

from collections.abc import Sequence

import numpy as np

from ..format.sections import BodyReader, corrupt, pack_number
from ..geometry.arrays import Bools, Floats
from .tiles import SLOT_COUNT, TILE_SIDE

UNIT_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])

_CORNER = np.dtype([("at", "<f4", 2)])


def stacked(outlines: Sequence[Floats]) -> Floats:
    """One array from at least one outline, of any lengths."""
    steps = np.arange(max(map(len, outlines)))
    return np.stack([outline[np.minimum(steps, len(outline) - 1)] for outline in outlines])


def joined(groups: Sequence[Floats]) -> Floats:
    """One array from at least one array of outlines."""
    steps = np.arange(max(group.shape[1] for group in groups))
    return np.concatenate([group[:, np.minimum(steps, group.shape[1] - 1)] for group in groups])


def trimmed(outline: Floats) -> Floats:
    """One outline without the repeats of its last corner."""
    return outline[: max(np.flatnonzero((outline != outline[-1]).any(axis=1)).max(initial=0) + 2, 3)]


def in_world(stored: Floats, tile: tuple[int, int], cell_size: float) -> Floats:
    """Stored corners in metres."""
    corners: Floats = (stored.astype(np.float64) + TILE_SIDE * np.array(tile)) * cell_size
    return corners


def hold(outlines: Floats, point: Floats) -> Bools:
    """Whether each outline, with its border, holds a point."""
    corners = outlines.astype(np.float64)
    sides, spokes = np.roll(corners, -1, axis=1) - corners, point - corners
    is_left = sides[:, :, 0] * spokes[:, :, 1] >= sides[:, :, 1] * spokes[:, :, 0]
    held: Bools = is_left.all(axis=1) & ((spokes.min(axis=1) <= 0) & (spokes.max(axis=1) >= 0)).all(axis=1)
    return held


def pack_outlines(stored: Floats | None) -> bytes:
    """The outlines of a layer's cells, or of none where they are squares."""
    outlines = [] if stored is None else [trimmed(outline) for outline in stored.astype("<f4")]
    return pack_number(len(outlines)) + b"".join(bytes([len(outline)]) + outline.tobytes() for outline in outlines)


def read_outlines(body: BodyReader) -> Floats | None:
    """The counterpart of `pack_outlines`."""
    count = body.number()
    if count > SLOT_COUNT:
        raise corrupt("a layer has more outlines than slots")
    outlines = [body.records(_CORNER, body.take(1)[0])["at"] for _ in range(count)]
    if not all(len(outline) >= 3 and ((outline >= 0) & (outline <= TILE_SIDE)).all() for outline in outlines):
        raise corrupt("a cell has an impossible outline")
    return stacked(outlines) if count else None
