"""A bake as a whole: its steps, its input, and the same bytes however it is run."""

import numpy as np
import pytest
from meshes import box, city_of, sheet
from plain import plain_settings
from random_towns import random_town

from urban_pvs.core import City, InputError, Settings, bake
from urban_pvs.core.native.constants import AVX2, PORTABLE
from urban_pvs.core.native.library import library
from urban_pvs.core.visibility.shrink import Shrink


@pytest.fixture(scope="module")
def town():
    return city_of(random_town(3, "hills", lots=6))


@pytest.fixture(scope="module")
def expected(town):
    return bake(town, plain_settings(threads=1)).to_bytes()


@pytest.mark.parametrize("threads", [2, 7])
def test_threads_change_no_byte(town, expected, threads):
    assert bake(town, plain_settings(threads=threads)).to_bytes() == expected


@pytest.mark.parametrize("narrower", [AVX2, PORTABLE])
def test_narrower_vectors_change_no_byte(town, expected, monkeypatch, narrower):
    if library().pvs_instruction_set() <= narrower:
        pytest.skip("this processor has no wider ones")
    monkeypatch.setattr(Shrink, "instruction_set", narrower)
    assert bake(town, plain_settings()).to_bytes() == expected


def test_progress_only_goes_forward_and_its_callback_can_cancel(town):
    told = []
    bake(town, plain_settings(), progress=lambda *both: told.append(both))
    stages, fractions = zip(*told, strict=True)
    assert list(fractions) == sorted(fractions)
    assert (fractions[-1], len(set(fractions)) > 5) == (1, True)
    assert set(stages) == {"Footprints", "Bounds", "Occluders", "Visibility"}
    with pytest.raises(ZeroDivisionError):
        bake(town, plain_settings(), progress=lambda stage, _: 1 / (stage != "Visibility"))


HUT = box(60, 0, 70, 10, 3)


@pytest.mark.parametrize(
    ("mesh", "reason"),
    [
        (HUT[:0], "has no faces"),
        (np.where(HUT == 70, np.nan, HUT), "NaN"),
        (np.where(HUT == 70, np.inf, HUT), "infinite"),
        (HUT * 0 + 65, "scale zero"),
        (HUT + 1e12, "km from the origin"),
    ],
    ids=["empty", "nan", "infinite", "zero scale", "far"],
)
def test_one_bad_object_is_reported_and_always_visible(mesh, reason):
    result = bake(city_of({"screen": box(20, -40, 30, 50, 10), "bad": mesh, "hut": HUT}), plain_settings())
    (note,) = result.notes
    assert (result.names[note.index], note.kind) == ("bad", "unusable")
    assert reason in note.reason
    assert result.visible(result.cell_at((5, 5, 1))).tolist() == [0, 1]
    assert all(result.drawn(cell, 1, HUT).all() for cell in range(result.cell_count))
    with pytest.raises(InputError, match=f"Nothing to bake: 'bad' .*{reason}"):
        city_of({"bad": mesh})


def test_ground_alone_is_refused():
    with pytest.raises(InputError, match="only ground, such as 'ground'"):
        city_of({"ground": sheet(0, 0, 9, 9)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vertices": np.zeros((3, 2))}, "vertices must be an array of n x 3"),
        ({"vertices": [["a", "b", "c"]]}, "vertices cannot be of type"),
        ({"triangles": [[0, 1, 3]]}, "triangles holds the index 3"),
        ({"triangles": [[0, 1, -1]]}, "triangles holds the index -1"),
        ({"owner": [1]}, "owner holds the index 1"),
        ({"owner": [0, 0]}, "owner must be an array of 1"),
        ({"is_ground": []}, "is_ground must be an array of 1"),
        ({"ids": ["12"]}, "The id of 'roof'"),
    ],
)
def test_malformed_arrays_are_named(change, message):
    arrays = {"vertices": np.eye(3), "triangles": [[0, 1, 2]], "owner": [0], "names": ["roof"], "is_ground": [False]}
    with pytest.raises(InputError, match=message):
        City.from_arrays(**arrays | change)


def test_triangles_may_come_in_any_order():
    corners = np.concatenate([box(20, -40, 30, 50, 10), HUT])
    order = np.random.default_rng(0).permutation(24)
    city = City.from_arrays(corners.reshape(-1, 3), np.arange(72).reshape(-1, 3)[order], order // 12, "ab", [0, 0])
    result = bake(city, plain_settings())
    assert result.visible(result.cell_at((5, 5, 1))).tolist() == [0]


@pytest.mark.parametrize(
    "setting",
    [
        {"method": "guess"},
        {"cell_size": 0},
        {"cell_size": np.nan},
        {"eye_height": "2"},
        {"threads": -1},
        {"threads": 1.5},
    ],
    ids=str,
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        Settings(**setting)
