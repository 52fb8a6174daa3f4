"""The functions of pvs.h, as ctypes needs them."""

from ctypes import c_double, c_int32, c_int64, c_void_p
from typing import Any

import numpy as np

from .structs import (
    CELL,
    CONVEX_CELL,
    FLOOR,
    FRAME,
    GRAPH_DEF,
    OCCLUDER,
    OCCLUDER_DEF,
    OUTLOOK,
    PIECE,
    POLYGON,
    PROBE,
    RIDGE,
    SCENE_DEF,
    SIDE,
    SLICE_FRAME,
    SPAN,
    TALLY,
    VIEW_CELL,
    WITNESS,
)


def _array(dtype: type[np.generic] | np.dtype[np.void]) -> Any:
    return np.ctypeslib.ndpointer(dtype, flags="C_CONTIGUOUS")


DOUBLES = _array(np.float64)
INT64S, INT32S, INT8S, BYTES = _array(np.int64), _array(np.int32), _array(np.int8), _array(np.uint8)

# Name: the result's type, then the arguments' types.
SIGNATURES: dict[str, tuple[Any, ...]] = {
    # Tiles of a stored bake
    "pvs_encode_tile": (c_int64, INT32S, c_int32, INT32S, INT32S, INT8S, BYTES, c_int64),
    "pvs_decode_tile": (c_int32, BYTES, c_int64, INT32S, c_int32, c_int32, c_int32, BYTES, INT32S, INT8S),
    "pvs_renumber_tile": (c_int64, BYTES, c_int64, INT32S, c_int32, INT32S, c_int32, c_int32, BYTES, c_int64),
    # Geometry
    "pvs_label_components": (None, c_int32, INT32S, c_int64, INT32S),
    "pvs_place_triangles": (None, DOUBLES, INT32S, DOUBLES, BYTES, INT64S, INT64S, c_int64, DOUBLES),
    "pvs_measure_objects": (None, DOUBLES, INT32S, DOUBLES, BYTES, INT64S, INT64S, c_int32, DOUBLES, BYTES),
    "pvs_ground_heights": (None, DOUBLES, c_int32, c_double, c_int32, c_int32, c_int32, c_int32, DOUBLES),
    "pvs_ground_spans": (c_int64, DOUBLES, c_int32, c_double, c_int32, c_int32, c_int32, _array(SPAN), c_int64),
    "pvs_find_enclosed": (c_int32, DOUBLES, BYTES, INT64S, _array(PROBE), INT64S, DOUBLES, c_int32, c_double, c_int32),
    "pvs_find_grilles": (c_int32, DOUBLES, c_int32, INT32S, DOUBLES, c_int32, c_double, BYTES),
    "pvs_count_crowding": (c_int32, DOUBLES, c_int32, c_double, INT32S),
    "pvs_bound_objects": (c_int32, DOUBLES, INT64S, c_int32, c_double, c_int32, _array(PIECE), INT32S, _array(FRAME)),
    "pvs_form_new": (c_void_p, DOUBLES, c_int64, INT32S),
    "pvs_form_free": (None, c_void_p),
    "pvs_bound_copies": (None, c_void_p, *[DOUBLES] * 3, c_int32, c_double, c_int32, _array(PIECE), _array(FRAME)),
    "pvs_look_through_portals": (c_int32, DOUBLES, c_int32, DOUBLES, c_int32, DOUBLES, c_int32, BYTES),
    # Visibility
    "pvs_scene_new": (c_void_p, _array(SCENE_DEF), c_int32),
    "pvs_scene_free": (None, c_void_p),
    "pvs_has_avx2": (c_int32,),
    "pvs_shrink_sets": (c_void_p, c_void_p, _array(CELL), c_int32, _array(SIDE), c_int32, c_int32, c_int32, INT32S),
    "pvs_shrink_probe": (
        *(c_int32, c_void_p, _array(CELL), c_int32, _array(SIDE), c_int32),
        *(DOUBLES, c_int32, c_int32, BYTES),
    ),
    "pvs_scene_digest": (None, c_void_p, _array(np.uint64), DOUBLES),
    "pvs_dual_ray_sets": (c_void_p, c_void_p, _array(CELL), c_int32, c_int32, c_int32, INT32S),
    "pvs_sets_take": (None, c_void_p, c_void_p, c_void_p),
    # Solids
    "pvs_shrink_shells": (c_int64, DOUBLES, INT32S, BYTES, INT64S, c_int32, c_double, INT8S, INT64S, DOUBLES, c_int64),
    "pvs_solids_new": (c_void_p, _array(POLYGON), c_int32, _array(FRAME), c_int32, c_double, c_double, c_double),
    "pvs_solids_free": (None, c_void_p),
    "pvs_solids_add_objects": (c_int32, c_void_p, c_int32, c_int32, DOUBLES, BYTES, INT64S, _array(PIECE), INT64S),
    "pvs_refine_sets": (c_int32, c_void_p, DOUBLES, c_int32, INT64S, INT32S, INT8S, BYTES, c_int32, c_int32),
    # Line space
    "pvs_trapezoids_new": (c_void_p, c_void_p, _array(RIDGE), c_int32, _array(RIDGE), INT32S, c_int32),
    "pvs_trapezoids_free": (None, c_void_p),
    "pvs_line_sets": (
        c_void_p,
        c_void_p,
        _array(CONVEX_CELL),
        c_int32,
        _array(OUTLOOK),
        c_int32,
        c_int32,
        c_int32,
        INT32S,
        _array(TALLY),
    ),
    "pvs_explain_cell": (c_int32, c_void_p, _array(CONVEX_CELL), _array(WITNESS), c_double, DOUBLES, c_int32),
    # Any geometry
    "pvs_graph_new": (c_void_p, _array(GRAPH_DEF)),
    "pvs_graph_free": (None, c_void_p),
    "pvs_graph_build": (c_int32, c_void_p, c_int32),
    "pvs_graph_assume_plane": (None, c_void_p, c_double),
    "pvs_find_floors": (c_int64, c_void_p, DOUBLES, c_int32, c_double, _array(FLOOR), c_int64),
    "pvs_divide_cells": (
        *(c_int32, c_void_p, _array(VIEW_CELL), c_int32),
        *(DOUBLES, INT64S, c_int32, _array(VIEW_CELL), INT32S),
    ),
    "pvs_general_sets": (c_void_p, c_void_p, _array(VIEW_CELL), c_int32, c_int32, c_int32, INT32S),
    "pvs_find_sight_lines": (c_int32, c_void_p, _array(VIEW_CELL), INT64S, c_int32, DOUBLES),
    # Virtual occluders
    "pvs_find_occluders": (
        c_int32,
        c_void_p,
        _array(OCCLUDER_DEF),
        DOUBLES,
        c_int32,
        c_int32,
        _array(OCCLUDER),
        INT32S,
    ),
    "pvs_place_occluders": (None, DOUBLES, _array(OCCLUDER), c_int32, DOUBLES),
    "pvs_hide_boxes": (None, DOUBLES, c_int32, DOUBLES, DOUBLES, c_int32, BYTES),
    "pvs_rebuild_set": (c_int32, DOUBLES, c_int32, DOUBLES, _array(SLICE_FRAME), c_int32, c_double, INT32S, INT8S),
}
