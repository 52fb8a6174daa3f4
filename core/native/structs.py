"""The structs and constants of pvs.h, as numpy needs them."""

from typing import Any

import numpy as np

PIECE_CORNERS, MAX_PIECES, SLICES, MAX_PROBES = 8, 96, 16, 16


def _struct(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


SPAN = _struct(low="f8", high="f8", square="i4", triangle="i4")
PROBE = _struct(x="f8", y="f8", low="f8", high="f8", enclosed_to="f8")
PIECE = _struct(
    outline=("f8", (PIECE_CORNERS, 2)), height="f8", rise_x="f8", rise_y="f8", top="f8", corner_count="i4", object="i4"
)
FRAME = _struct(
    origin=("f8", 3),
    axis=("f4", 2),
    size=("f4", 3),
    share_before=("u2", (SLICES, SLICES)),
    share_below=("u2", SLICES),
)
RING = _struct(step="f8", top="f8", first="i4", count="i4", is_sealed="i4")
_OUTLINES = _struct(points=np.uintp, is_seen=np.uintp, rings=np.uintp, ring_count="i4")
RIDGE = _struct(ends=("f8", (2, 3)), rises=("f8", (2, 2)), drop="f8")
SCENE_DEF = _struct(
    walls=_OUTLINES,
    shrunk=_OUTLINES,
    ridges=np.uintp,
    pieces=np.uintp,
    frames=np.uintp,
    ridge_count="i4",
    piece_count="i4",
    object_count="i4",
    reach="f8",
    sway="f8",
)
SIDE = _struct(start=("f8", 2), end=("f8", 2), height="f8")
CELL = _struct(low=("f8", 2), high=("f8", 2), top="f8", sides=("i4", 4))

RISING, FALLING = 1, 2
OUTLOOK = _struct(start=("f8", 2), end=("f8", 2), height="f8", lines="i4")
CONVEX_CELL = _struct(outline=np.uintp, outlooks=np.uintp, top="f8", corner_count="i4")
TALLY = _struct(tests="i8", stabbed="i8", blocked="i8")
WITNESS = _struct(eye=("f8", 3), end=("f8", 3), room="f8")
OCCLUDER = _struct(bearings=("i4", 2), distances=("i4", 2), height="i4")
OCCLUDER_TARGETS = 2048
OCCLUDER_DEF = _struct(targets=np.uintp, target_count="i4", occluder_count="i4", height_count="i4", camera_margin="f8")
SLICE_FRAME = _struct(origin=("f8", 3), axis=("f4", 2), size=("f4", 3), counts=("u1", 3))
POLYGON = _struct(
    corners=("f8", (4, 3)), normal=("f8", 3), solid=("f8", 4), open_above="f8", highest_eye="f8", is_raised="i4"
)

OPAQUE, ONE_SIDED, DRAWN = 1, 2, 4
CELL_CORNERS, MAX_CELL_PARTS = 32, 16
GRAPH_DEF = _struct(
    **dict.fromkeys(("corners", "objects", "flags", "frames", "weights"), np.uintp),
    **dict.fromkeys(("face_count", "object_count"), "i4"),
    **dict.fromkeys(("origin", "low", "high"), ("f8", 3)),
    **dict.fromkeys(("resolution", "large_face", "gap_tolerance", "camera_margin", "sway"), "f8"),
)
FLOOR = _struct(height="f8", headroom="f8", place="i4", is_unlikely="i4")
VIEW_CELL = _struct(outline=("f8", (CELL_CORNERS, 2)), bottom="f8", top="f8", effort="f4", corner_count="i4")
