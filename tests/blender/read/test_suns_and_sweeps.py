"""The scene's Sun lights give the shadow casters, and keyframes the space that an object sweeps."""

import math

import bpy
import numpy as np
import pytest
from scenes import add_box, add_object, add_wall_and_shed, bake_all, bounds_of, seen_from, stored


def add_sun(degrees=30):
    sun = add_object("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.rotation_euler.x, sun.data.angle = math.radians(90 - degrees), 0.02
    return sun


def key(obj, path, *values):
    for frame, value in enumerate(values):
        setattr(obj, path, value)
        obj.keyframe_insert(path, frame=1 + 20 * frame)


def test_a_still_sun_counts_with_its_size():
    add_wall_and_shed()
    sun = add_sun()
    settings = bake_all().settings
    assert (settings.suns[0], settings.sun_angle) == (pytest.approx((0, -0.866, 0.5), abs=1e-3), 0.02)
    sun.data.use_shadow = False
    assert bake_all().settings.suns == ()


def test_a_sun_that_moves_counts_as_an_arc_when_asked():
    add_wall_and_shed()
    key(add_sun(), "rotation_euler", (1, 0, 0), (1, 0, 1))
    assert bake_all().settings.suns == ()
    bpy.context.scene.urban_pvs.shadows = "ALL"
    assert bake_all().settings.sun_arc
    assert len(stored().suns.cones) > 10


@pytest.mark.parametrize(("height", "is_seen"), [(2, False), (80, True)])
def test_an_animated_object_is_culled_by_all_that_it_sweeps(height, is_seen):
    _, shed = add_wall_and_shed()
    x, y, _ = shed.location
    key(add_box("Cart", (x, y + 8, 2), (1, 1, 1)), "location", (x, y + 8, 2), (x + 3, y + 8, height))
    bake_all()
    assert ("Cart" in seen_from()) == is_seen
    assert np.ptp(bounds_of("Cart"), axis=0)[0] >= 4


def test_an_object_that_a_constraint_moves_is_always_drawn():
    wall, shed = add_wall_and_shed()
    key(shed, "scale", (1, 1, 1), (1, 1, 1.1))
    shed.constraints.new("DAMPED_TRACK").target = wall
    bake_all()
    assert "Shed" in seen_from()
