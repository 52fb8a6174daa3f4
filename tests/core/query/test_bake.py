"""The questions that a bake answers, and saving it."""

import math
import os

import numpy as np
import pytest
from handmade_bakes import VILLAGE_CELLS, WHOLE, bake_of, cells_of, village

from urban_pvs.core.errors import FormatError, InputError, PvsError
from urban_pvs.core.query.bake import Bake


def test_cells_are_numbered_tile_after_tile():
    assert list(cells_of(village()).items()) == list(VILLAGE_CELLS.items())


@pytest.mark.parametrize(
    ("point", "cell"),
    [
        ((0, 0, 0), 2),
        ((7.99, 7.99, 2), 2),
        ((8, 0, 1), 3),
        ((0, 8, 1), 4),
        ((-1e-300, -8, -0.5), 0),
        ((4, 4, 2.001), None),
        ((4, 4, -0.001), None),
        ((16, 4, 1), None),
        ((1000, 4, 1), None),
        ((1e308, 4, 1), None),
        ((math.inf, 4, 1), None),
        ((4, math.nan, 1), None),
        ((4, 4, math.nan), None),
    ],
)
def test_cell_at(point, cell):
    assert village().cell_at(point) == cell


def test_cell_at_agrees_with_the_bounds_where_division_rounds():
    row = bake_of({(x, 0): (0.0, 2.0, {}) for x in range(-100, 100)})
    bake = Bake(village(cell_size=0.7).settings, row.placements, row.frames, (), row.tiles)
    for cell in range(bake.cell_count):
        low, high = bake.cell_bounds(cell)
        assert bake.cell_at(low) == cell
        assert bake.cell_at(np.nextafter(high, low)) == cell


def test_only_triangles_wholly_in_the_hidden_corner_are_left_out():
    # From cell 2 the house hides x from 20 to 24, y from 3 to 4 and z from 0 to 9.
    inside = [[21, 3.5, 1], [23, 3.5, 1], [23, 3.5, 8]]
    triangles = [inside, *([*inside[:2], corner] for corner in ([25, 3.5, 8], [23, 2, 8], [23, 3.5, 9]))]
    bake = village()
    assert bake.drawn(2, 1, triangles).tolist() == [False, True, True, True]
    assert bake.drawn(2, 0, triangles).all()
    assert not bake.drawn(2, 2, triangles).any()
    assert not bake.drawn(1, 3, triangles).any()


def test_wrong_questions_are_refused():
    bake = village()
    for cell in (-1, bake.cell_count):
        with pytest.raises(IndexError, match=f"no cell {cell}"):
            bake.visible(cell)
    with pytest.raises(IndexError, match="no object 4"):
        bake.drawn(0, 4, np.zeros((1, 3, 3)))
    with pytest.raises(InputError, match="n x 3 x 3"):
        bake.drawn(0, 0, np.zeros((3, 3)))


def test_changing_an_answer_does_not_change_the_bake():
    bake = village()
    bake.visible(2)[:] = 0
    bake.slice_indices(2)[:] = 0
    assert cells_of(bake) == VILLAGE_CELLS


def test_more_tiles_than_are_cached_stay_right():
    cells = {(16 * tile, 0): (0.0, 2.0, {tile: WHOLE}) for tile in range(40)}
    bake = bake_of(cells)
    assert [cells_of(bake), cells_of(bake)] == [cells, cells]


def test_threads_do_not_change_the_bytes():
    assert village(threads=7).to_bytes() == village(threads=1).to_bytes()


def test_save_replaces_a_file_and_leaves_nothing_else(tmp_path):
    path = tmp_path / "village.pvs"
    path.write_text("earlier")
    village().save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert Bake.load(str(path)).to_bytes() == path.read_bytes() == village().to_bytes()


def test_save_keeps_the_permissions_of_the_file_that_it_replaces(tmp_path):
    path = tmp_path / "private.pvs"
    path.touch(mode=0o600)
    village().save(path)
    assert path.stat().st_mode & 0o777 == 0o600


def test_save_writes_through_a_link(tmp_path):
    (tmp_path / "link.pvs").symlink_to(tmp_path / "real.pvs")
    village().save(tmp_path / "link.pvs")
    assert (tmp_path / "real.pvs").read_bytes() == village().to_bytes()


@pytest.mark.parametrize(("name", "cause"), [("absent/a.pvs", "No such file"), ("", "folder"), ("a\0.pvs", "NUL")])
def test_an_unwritable_path_is_named_with_its_cause(tmp_path, name, cause):
    with pytest.raises(PvsError, match=cause) as caught:
        village().save(tmp_path / name)
    assert str(tmp_path / name) in str(caught.value)
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_the_earlier_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "village.pvs"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(PvsError, match="No space left"):
        village().save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "earlier"


def test_load_names_the_file_that_it_cannot_open(tmp_path):
    with pytest.raises(PvsError, match=r"absent\.pvs: No such file"):
        Bake.load(tmp_path / "absent.pvs")
    (tmp_path / "text.pvs").write_text("This is only some text")
    with pytest.raises(FormatError, match=r"text\.pvs.*not a bake"):
        Bake.load(tmp_path / "text.pvs")
