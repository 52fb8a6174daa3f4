"""What each method bakes, to the byte. Change a hash only with a reason in the commit, and then raise REVISION."""

import hashlib
import sys

import pytest
from meshes import box, city_of
from plain import plain_settings
from random_towns import random_town

from urban_pvs.core import bake
from urban_pvs.core.sections import read_sections

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="GEOS may round slanting walls otherwise elsewhere")

# The slice frames, the cells with their sets and slice indices, the virtual occluders and the notes.
HASHED_SECTIONS = {b"SLIC", b"TILE", b"layr", b"occl", b"note"}
STREETS = [[(-12, -8, 0), (35, -12, 0), (37, 3, 0), (-10, 6, 0)], [(-10, 6, 0), (37, 3, 0), (15, 40, 0)]]
# The seed, the ground, the city's options and the settings.
CASES = {
    "plain": (1, "flat", {}, {}),
    "ceiling": (2, "hills with holes", {}, {"ceiling": 25, "cell_size": 20, "camera_margin": 0.2}),
    "adaptive": (3, "none", {"lod_groups": {0: 0, 1: 0}}, {"adaptive_cells": True, "adaptive_slack": 0.4}),
    "faces": (4, "flat", {"cell_faces": STREETS}, {"occluders": 3, "bounds_margin": 0.1}),
    "adaptive faces": (5, "deck", {"cell_faces": STREETS}, {"adaptive_cells": True, "ceiling": 12}),
    "low ceiling": (6, "slab", {}, {"ceiling": 5, "cell_size": 16}),
}
HASHES = {
    "shrink": ("85b049919644", "31ae835dca80", "8bff76e44917", "86b7fdf61630", "2c54329f92ce", "12f7c0f8aca9"),
    "shrink_3d": ("425b3db12192", "7e240b98fe08", "9e63b587492e", "87702896092b", "786cb487d634", "19c49f6abf29"),
    "line_space": ("0fa390eece00", "848a4f9edae0", "127230aee1ab", "dc5ee3f5114f", "ff0f64d02ea4", "18db8112f7d4"),
    "exact": ("59f34f35e9fc", "848a4f9edae0", "127230aee1ab", "dc5ee3f5114f", "ff0f64d02ea4", "18db8112f7d4"),
    "dual_ray": ("b16569c6a6bc", "5e764cb9acbd", "f5554d06bd40", "5cb0d05ad5f7", "58208d8637ff", "d283e28b73d1"),
    "virtual_occluders": (
        "aa70f29899ac",
        "c304c4d29f6d",
        "0d19ec779081",
        "be0c679f720c",
        "0b25837ef190",
        "f2ac155363d8",
    ),
}


def hash_of(method, case):
    seed, ground, options, settings = CASES[case]
    objects = random_town(seed, ground, lots=3) | {"bridge": box(18, -6, 26, 50, 9, bottom=5)}
    if "lod_groups" in options:
        options = {"lod_groups": [options["lod_groups"].get(index, -1) for index in range(len(objects))]}
    result = bake(city_of(objects, **options), plain_settings(method=method, margin=5, **settings))
    sections = [tag + body for tag, body in read_sections(result.to_bytes()) if tag in HASHED_SECTIONS]
    return hashlib.sha256(b"".join(sections)).hexdigest()[:12]


@pytest.mark.parametrize("method", HASHES)
def test_a_method_bakes_what_it_did(method):
    assert {case: hash_of(method, case) for case in CASES} == dict(zip(CASES, HASHES[method], strict=True))
