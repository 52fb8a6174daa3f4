"""What each method bakes, to the byte. Change a hash only with a reason in the commit, and then raise REVISION."""

import hashlib
import sys

import pytest
from meshes import box, city_of
from plain import plain_settings
from random_soups import random_soup
from random_towns import random_town

from urban_pvs.core import bake
from urban_pvs.core.format.sections import read_sections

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
    "general": ("c59d3aa3d625", "99c8680573c5", "cbfeba7200a9", "24e973b1bf2b", "c598d131ccae", "935aad8dfe26"),
    "shrink": ("b9146ad69399", "ae8df5eae1ae", "b361fe25e647", "4692a6b37cae", "2c54329f92ce", "c4aafa754ca4"),
    "shrink_3d": ("f96672bf3eca", "dd009dba9b4f", "5bf705e20830", "11e4ed47cd7f", "c8081f4ef076", "abcf2f95fcaa"),
    "line_space": ("748bfdbc5e67", "173936d25133", "a8f8edf1a047", "1351ba75a3cd", "ff0f64d02ea4", "a9f4d639256a"),
    "exact": ("f3f20bc7d124", "173936d25133", "a8f8edf1a047", "1351ba75a3cd", "ff0f64d02ea4", "a9f4d639256a"),
    "dual_ray": ("00e22720c52c", "aef249af0b08", "b11515df174d", "a59220639aed", "58208d8637ff", "52fc9d63d720"),
    "virtual_occluders": (
        "03ae1d4ac46c",
        "3ce7380530ad",
        "0d19ec779081",
        "be0c679f720c",
        "0b25837ef190",
        "24aa4bbd6d26",
    ),
}


def hash_of(method, case):
    seed, ground, options, settings = CASES[case]
    objects = random_town(seed, ground, lots=3) | {"bridge": box(18, -6, 26, 50, 9, bottom=5)}
    if "lod_groups" in options:
        options = {"lod_groups": [options["lod_groups"].get(index, -1) for index in range(len(objects))]}
    return digest(bake(city_of(objects, **options), plain_settings(method=method, margin=5, **settings)))


def digest(result):
    sections = [tag + body for tag, body in read_sections(result.to_bytes()) if tag in HASHED_SECTIONS]
    return hashlib.sha256(b"".join(sections)).hexdigest()[:12]


@pytest.mark.parametrize(("seed", "pinned"), [(0, "cc0d21dd79d3"), (1, "8f9c8cf93fa7")])
def test_the_defaults_bake_a_level_as_they_did(seed, pinned):
    assert digest(bake(random_soup(seed).city())) == pinned


@pytest.mark.parametrize("method", HASHES)
def test_a_method_bakes_what_it_did(method):
    assert {case: hash_of(method, case) for case in CASES} == dict(zip(CASES, HASHES[method], strict=True))
