"""A pattern of gaps that is more than a tenth open is see-through, however fine it is, with every method."""

import numpy as np
import pytest
from looking import GROUND, look, seen
from meshes import box, join, placed, quad, sheet, wall

from urban_pvs.core.settings import METHODS

CAR = {"car": box(21, 4, 23, 6, 1.2)}
ONE_SQUARE = {"cell_limits": [[(1, 1, 0), (9, 1, 0), (9, 9, 0)]]}


def bars(pitch, width):
    return [box(-2, y, -2 + width, y + width, 3) for y in np.arange(-2, 2, pitch)]


def wires(pitch, width):
    upright = [wall((-2, y), (-2, y + width), 0, 3) for y in np.arange(-2, 2, pitch)]
    return upright + [wall((-2, -2), (-2, 2), z, z + width) for z in np.arange(0, 3, pitch)]


def louvres(pitch, depth):
    steps = np.arange(0, 3, pitch)
    return [quad((-2, -2, z), (-2, 2, z), (-2 + depth, 2, z + 0.005), (-2 + depth, -2, z + 0.005)) for z in steps]


def cage(side):
    return join(*(placed(join(*side), turn) for turn in (0, 90, 180, 270)), sheet(-2, -2, 2, 2, 3)) + (22, 5, 0)


@pytest.mark.parametrize("method", METHODS)
def test_a_car_shows_through_a_cage(method):
    assert "car" in seen({"cage": cage(bars(0.03, 0.005))} | CAR | GROUND, city=ONE_SQUARE, method=method)


@pytest.mark.parametrize("method", ["shrink_3d", "general"])
@pytest.mark.parametrize(
    "side", [bars(0.1, 0.08), wires(0.02, 0.004), louvres(0.03, 0.2)], ids=["pickets", "wire mesh", "louvres"]
)
def test_it_shows_through_other_patterns(method, side):
    assert "car" in seen({"cage": cage(side)} | CAR | GROUND, city=ONE_SQUARE, method=method)


@pytest.mark.parametrize("method", ["line_space", "general"])
def test_planks_with_cracks_between_them_still_hide(method):
    planks = [box(20, y, 20.5, y + 0.99, 9) for y in range(-30, 40)]
    objects = {"fence": join(*planks), "shed": box(40, 2, 44, 6, 3)} | GROUND
    assert seen(objects, city=ONE_SQUARE, method=method) == {"fence"}


def test_the_report_names_a_grille():
    result, _ = look({"cage": cage(bars(0.03, 0.005))} | CAR | GROUND, city=ONE_SQUARE)
    assert ["grille" in note.reason for note in result.notes if note.index == 0] == [True]
