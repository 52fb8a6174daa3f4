"""Where cells are, and how high."""

import numpy as np
import pytest
import shapely
from meshes import box, city_of, extrude, sheet, terrain
from plain import plain_settings

from urban_pvs.core import BakeJob, InputError, bake

HALL = {"hall": box(3, 3, 37, 27, 9)}


@pytest.mark.parametrize("ground", [{"ground": sheet(-90, -90, 90, 90)}, {}], ids=["real", "assumed"])
def test_cells_cover_the_margin_but_not_the_indoors(ground):
    result = bake(city_of(HALL | ground), plain_settings())
    assert result.cell_count == 8 * 7 - 2
    assert result.cell_at((15, 15, 1)) is None
    assert result.cell_at((-17, -17, 2)) is not None
    assert result.cell_at((-21, 0, 1)) is None
    assert result.cell_at((0, 0, 2.1)) is None
    assert np.array(result.cell_bounds(result.cell_at((1, 1, 1)))) == pytest.approx(
        np.array([[0, 0, 0], [10, 10, 2]]), abs=0.002
    )


def test_cells_follow_the_ground_and_end_with_a_hill():
    result = bake(
        city_of({"hall": box(3, 3, 37, 27, 19, -5), "ground": terrain(lambda x, y: x / 4, -10, -20, 50, 40, 20)}),
        plain_settings(),
    )
    low, high = result.cell_bounds(result.cell_at((45, 5, 12)))
    assert (low[2], high[2]) == pytest.approx((10, 14.5), abs=0.002)
    assert all(result.cell_at((-15, 5, z)) is None for z in np.arange(-8, 8))


def test_the_plane_continues_level_ground():
    assert bake(city_of(HALL | {"ground": sheet(0, 0, 40, 30)}), plain_settings()).cell_at((-15, -15, 1)) is not None


def test_a_cell_over_a_low_roof_exists():
    assert bake(city_of({"stage": box(3, 3, 37, 27, 1)}), plain_settings()).cell_at((15, 15, 1.9)) is not None


def test_a_cell_exists_if_only_a_corner_of_it_is_outdoors():
    hall = extrude(shapely.box(3, 3, 37, 27).difference(shapely.box(18, 0, 22, 12)), 9)
    result = bake(city_of({"hall": hall}), plain_settings())
    assert None not in [result.cell_at((x, 11, 1)) for x in (19, 21)]


def test_too_many_cells_are_refused_at_once_with_the_limit_and_the_objects():
    city = city_of(HALL | {"stray": box(9000, 0, 9001, 1, 1)})
    with pytest.raises(InputError, match=r"0\.01 m would give [\d,]{13} cells.*limit is 16,000,000.*'hall' to 'stray'"):
        BakeJob(city, plain_settings(cell_size=0.01))
