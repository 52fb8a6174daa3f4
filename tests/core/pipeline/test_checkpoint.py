"""A bake goes on from the tiles that an earlier run finished, and from no others."""

import dataclasses
import math

import pytest
from meshes import box, city_of
from plain import plain_settings

from urban_pvs.core import BakeJob, PvsError, Settings, bake

TOWN = {"screen": box(-20, -20, -10, 20, 10), "hut": box(10, 0, 20, 10, 3)}
SETTINGS = plain_settings(cell_size=8)


def resume(journal, objects=TOWN, settings=SETTINGS):
    """How many tiles were taken from the journal."""
    job = BakeJob(city_of(objects), settings, journal=journal)
    job.step(math.inf)
    assert job.result.to_bytes() == bake(city_of(objects), settings).to_bytes()
    return job.resumed_tiles


def interrupt(journal, objects=TOWN, settings=SETTINGS):
    def stop_midway(_, fraction):
        if fraction > 0.7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bake(city_of(objects), dataclasses.replace(settings, threads=1), journal=journal, progress=stop_midway)
    return journal


@pytest.fixture
def journal(tmp_path):
    return interrupt(tmp_path / "town.partial")


def test_finished_tiles_are_kept(journal):
    assert 0 < resume(journal) < resume(journal)


@pytest.mark.parametrize("method", ["general", "auto"])
def test_tiles_of_stacked_and_overlapping_cells_are_kept(tmp_path, method):
    house = {f"storey {z}": box(-8, -8, 8, 8, z + 3, z) for z in (0, 4)}
    house |= {f"desk {z}": box(1, 1, 2, 2, z + 1, z) for z in (0, 4)}
    settings, journal = Settings(method=method, cell_size=4, margin=2, threads=1), tmp_path / "house.partial"
    interrupt(journal, house, settings)
    assert 0 < resume(journal, house, settings) < resume(journal, house, settings)
    assert bake(city_of(house), settings, journal=journal).method == "general"


def test_a_tile_that_was_cut_short_is_baked_again(journal):
    data = journal.read_bytes()
    whole = resume(journal)
    journal.write_bytes(data[:-3])
    assert resume(journal) == whole - 1
    assert resume(journal) > whole


def test_a_damaged_tile_ends_the_journal(journal):
    data = bytearray(journal.read_bytes())
    data[40] ^= 1
    journal.write_bytes(data)
    assert resume(journal) == 0


@pytest.mark.parametrize(
    ("objects", "settings"),
    [(TOWN | {"hut": box(10, 0, 20, 10, 30)}, SETTINGS), (TOWN, plain_settings(cell_size=8, eye_height=20))],
    ids=["city", "settings"],
)
def test_tiles_of_another_bake_are_not_used(journal, objects, settings):
    assert resume(journal, objects, settings) == 0


def test_cell_limits_are_not_taken_for_cell_faces(tmp_path):
    area, journal = [[(0, -30, 0), (30, -30, 0), (30, -5, 0)]], tmp_path / "town.partial"
    bake(city_of(TOWN, cell_limits=area), plain_settings(), journal=journal)
    city = city_of(TOWN, cell_faces=area)
    assert bake(city, plain_settings(), journal=journal).to_bytes() == bake(city, plain_settings()).to_bytes()


def test_a_file_of_another_kind_is_left_alone(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(PvsError, match="notes is in the way"):
        bake(city_of(TOWN), plain_settings(), journal=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"
