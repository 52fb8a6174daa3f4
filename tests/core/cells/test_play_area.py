"""With a start, cells lie only where one can walk from it."""

import numpy as np
import pytest
from meshes import box, city_of, join, quad, sheet, wall_with_hole

from urban_pvs.core import InputError, Settings, bake

YARD = join(box(0, 0, 20, 0.25, 4), box(0, 19.75, 20, 20, 4), box(0, 0, 0.25, 20, 4), box(19.75, 0, 20, 20, 4))
SCENE = {"ground": sheet(-60, -60, 80, 80), "shed": box(50, 50, 55, 55, 3)}
START, INSIDE, OUTSIDE = (5, 5, 0), (15, 15, 1.5), (10, -15, 1.5)


def has_cells(objects, *points, start=START, method="general", **options):
    settings = {name: options.pop(name) for name in ("step_height", "drop_height") if name in options}
    result = bake(city_of(objects | SCENE, starts=[start], **options), Settings(method=method, **settings))
    return [result.cell_at(point) is not None for point in points]


@pytest.mark.parametrize("method", ["general", "shrink"])
def test_a_wall_ends_the_play_area(method):
    assert has_cells({"yard": YARD}, INSIDE, OUTSIDE, method=method) == [True, False]


@pytest.mark.parametrize(("width", "is_passed"), [(0.9, True), (0.2, False)])
def test_a_walker_passes_a_closed_door_and_no_slit(width, is_passed):
    front = wall_with_hole(0, 0, 20, 0, 4, (5, 0.01, 5 + width, 2.1))
    objects = {"door": box(5, 0, 5 + width, 0.05, 2.1), "yard": join(front, YARD[12:])}
    may_hide = np.arange(sum(map(len, (objects | SCENE).values()))) >= 12
    assert has_cells(objects, OUTSIDE, may_hide=may_hide) == [is_passed]


def test_steps_and_drops_count_up_to_their_settings():
    terrace, top = {"terrace": box(20, -60, 45, 80, 0.8), "yard": box(-30, 30, -25, 35, 3)}, (35, 5, 2.3)
    assert has_cells(terrace, top) == [False]
    assert has_cells(terrace, top, step_height=1) == [True]
    tower = {"tower": box(0, 0, 20, 20, 6)}
    assert has_cells(tower, (5, 5, 7.5), OUTSIDE, start=(5, 5, 6)) == [True, False]
    assert has_cells(tower, OUTSIDE, start=(5, 5, 6), drop_height=7) == [True]


def test_a_ramp_leads_up_even_for_one_who_takes_no_step():
    ramp = quad((8, 0, 0), (20, 0, 6), (20, 4, 6), (8, 4, 0))
    assert has_cells({"ramp": ramp, "tower": box(20, -10, 40, 10, 6)}, (35, 5, 7.5), step_height=0.05) == [True]


def test_a_start_with_no_floor_is_refused_with_its_place():
    with pytest.raises(InputError, match=r"start at x = 500, y = 0, z = 2 has no floor"):
        has_cells({"yard": YARD}, start=(500, 0, 2))
