"""Buildings and terrain as artists model them. Each either hides the shed or must not."""

import math

import bpy
import numpy as np
import pytest
from scenes import (
    BOX_SIDES,
    IN_FRONT,
    add_box,
    add_instancer,
    add_mesh,
    add_object,
    add_plane,
    add_sheds,
    add_wall,
    bake_all,
    is_shed_seen,
    notes,
    seen_from,
    select,
    stored,
)

from urban_pvs.scene import baking

WALL_CORNERS = [(x, y, z) for x in (-40, 40) for y in (-5, 5) for z in (0, 30)]


def cut_wall(location, size):
    cutter = add_box("Cutter", location, size)
    cutter.display_type = "WIRE"
    add_wall().modifiers.new("Cut", "BOOLEAN").object = cutter


def stilts():
    add_box("House", (0, 0, 3), (80, 10, 27))
    for x in (-39, -15, 25, 39):
        add_box("Stilt", (x, 0, 0), (1, 10, 3))


def canopy():
    add_box("Roof", (0, 0, 4), (80, 10, 0.3))
    for x in (-39, 39):
        add_box("Post", (x, 0, 0), (0.3, 0.3, 4))


def halves(gap):
    for side in (-1, 1):
        add_box("Half", (5 + side * (20 + gap / 2), 0, 0), (40, 10, 30))


def roofless_yard():
    add_mesh("Yard", [(x, y, z / 30) for x, y, z in WALL_CORNERS], BOX_SIDES[:4])


OPEN = {
    "arch": lambda: cut_wall((5, 0, -1), (4, 12, 5)),
    "stilts": stilts,
    "canopy": canopy,
    "slit of 6 cm": lambda: halves(0.06),
    "floating": lambda: add_box("House", (0, 0, 0.5), (80, 10, 30)),
    "low walls": roofless_yard,
    "fence below the eye": lambda: add_box("Fence", (0, 0, 0), (80, 0.1, 1.5)),
}


def separate_instances():
    for side in (*BOX_SIDES[:4], BOX_SIDES[5]):
        add_mesh("MeshInstance", [WALL_CORNERS[corner] for corner in side], [(0, 1, 2, 3)])


def storeys():
    """The shed is a tower here, which only the upper storeys hide."""
    bpy.data.objects["Shed"].scale.z = 4
    for number in range(6):
        add_box("Storey", (0, 0, 3 * number), (80, 10, 3))


def array_of_houses():
    add_box("House", (-35, 0, 0), (10, 10, 30)).modifiers.new("Row", "ARRAY").count = 8


def linked_duplicates():
    house = add_box("House", (-35, 0, 0), (10, 10, 30))
    for number in range(1, 8):
        copy = add_object("House", house.data, (10 * number - 35, 0, 0))
        copy.rotation_euler.z, copy.scale = number * math.pi / 2, (1, (-1) ** number, 1 + number / 10)


def scaled_by_parents():
    wall = add_box("Wall", (0, 0, 0), (1, 1, 1))
    wall.parent = add_object("Root", None)
    wall.rotation_euler.z, wall.parent.scale = math.pi / 2, (-80, 10, 30)


def extruded_curve():
    curve = bpy.data.curves.new("Plan", "CURVE")
    curve.dimensions, curve.fill_mode, curve.extrude = "2D", "BOTH", 15
    outline = curve.splines.new("POLY")
    outline.points.add(3)
    outline.points.foreach_set("co", [-40, -5, 0, 1, 40, -5, 0, 1, 40, 5, 0, 1, -40, 5, 0, 1])
    outline.use_cyclic_u = True
    add_object("Plan", curve, (0, 0, 15))


def extruded_text():
    text = bpy.data.curves.new("Letter", "FONT")
    text.body, text.extrude = "I", 15
    letter = add_object("Letter", text)
    bpy.context.view_layer.update()
    low, high = np.array(letter.bound_box)[[0, 6], :2]
    letter.scale.xy = np.array([80, 10]) / (high - low)
    letter.location = (*(-(low + high) / 2 * letter.scale.xy), 15)


def instances_on_vertices():
    points = add_mesh("Plots", [(x, 0, 0) for x in range(-35, 40, 10)], [])
    points.instance_type = "VERTS"
    add_box("House", (0, 0, 0), (10, 10, 30)).parent = points


def instanced_curve():
    extruded_curve()
    kit, plan = bpy.data.collections.new("Kit"), bpy.data.objects["Plan"]
    kit.objects.link(plan)
    bpy.context.scene.collection.objects.unlink(plan)
    add_instancer("Yard", kit).scale.y = -1


def linked_library():
    kit, path = bpy.data.collections.new("Kit"), f"{bpy.app.tempdir}kit.blend"
    bpy.data.libraries.write(path, {add_wall(collection=kit), kit}, fake_user=True)
    with bpy.data.libraries.load(path, link=True) as (_, linked):
        linked.collections = ["Kit"]
    add_instancer("Yard", linked.collections[0])


SOLID = {
    "crack of 2 cm": lambda: halves(0.02),
    "passage that leads elsewhere": lambda: cut_wall((-35, 0, -1), (4, 12, 5)),
    "separate pieces": separate_instances,
    "stacked storeys": storeys,
    "no floor": lambda: add_mesh("House", WALL_CORNERS, [*BOX_SIDES[:4], BOX_SIDES[5]]),
    "thin wall": lambda: add_box("Wall", (0, 0, 0), (80, 1.5, 6)),
    "array": array_of_houses,
    "linked duplicates": linked_duplicates,
    "parents": scaled_by_parents,
    "curve": extruded_curve,
    "text": extruded_text,
    "instances on vertices": instances_on_vertices,
    "instanced curve": instanced_curve,
    "linked library": linked_library,
}


@pytest.mark.parametrize("build", OPEN.values(), ids=OPEN)
def test_the_shed_is_seen_past(build):
    add_plane("Ground")
    add_sheds()
    build()
    assert is_shed_seen()


@pytest.mark.parametrize("build", SOLID.values(), ids=SOLID)
def test_the_shed_is_hidden_by(build):
    add_plane("Ground")
    add_sheds()
    build()
    assert not is_shed_seen()


def test_linked_duplicates_reach_the_core_as_one_mesh_and_are_culled_one_by_one(monkeypatch):
    cities, start_job = [], baking.BakeJob
    monkeypatch.setattr(
        baking, "BakeJob", lambda city, *rest, **more: cities.append(city) or start_job(city, *rest, **more)
    )
    wall = add_wall()
    add_object("Far wall", wall.data, (0, 30, 0)).scale = (0.2, 0.5, 0.2)
    add_object("Near wall", wall.data, (0, -30, 0))
    bake_all()
    assert cities[0].mesh_of.tolist() == [0, 0, 0]
    assert seen_from() == {"Wall", "Near wall"}


def test_objects_scattered_as_hair_are_culled_one_by_one():
    add_wall()
    add_plane("Ground")
    lamp = add_box("Lamp", (0, 0, 0), (1, 1, 1), bpy.data.collections.new("Kit"))
    for name, y in (("Behind", 20), ("Before", -12)):
        lawn = add_plane(name, 4)
        lawn.location.y = y
        settings = lawn.modifiers.new("Lamps", "PARTICLE_SYSTEM").particle_system.settings
        settings.type, settings.count, settings.render_type, settings.instance_object = "HAIR", 2, "OBJECT", lamp
    assert {"Behind/Lamp", "Behind/Lamp #2"} < set(bake_all().names)
    assert {name for name in seen_from() if "Lamp" in name} == {"Before/Lamp", "Before/Lamp #2"}


def add_terrain(name, xs, ys, height):
    vertices = [(x, y, height(x, y)) for y in ys for x in xs]
    firsts = [row * len(xs) + column for row in range(len(ys) - 1) for column in range(len(xs) - 1)]
    return add_mesh(name, vertices, [(first, first + 1, first + len(xs) + 1, first + len(xs)) for first in firsts])


def ridges(x, y):
    """A high ridge along y = 20 and a low one along y = 100."""
    return max(0, 25 - abs(y - 20), 8 - abs(y - 100))


@pytest.mark.parametrize("rows", [1, 4])
def test_a_hill_hides_buildings_and_other_hills(rows):
    for row in range(rows):
        ys = range(-60 + 200 * row // rows, -59 + 200 * (row + 1) // rows, 5)
        add_terrain(f"Land {row}", range(-100, 101, 20), ys, ridges)
    add_box("Shed", (5, 60, 0))
    add_box("Tower", (25, 60, 0), (6, 6, 120))
    add_box("Hut", (-20, -30, 0))
    bake_all()
    assert stored().placements.is_ground.sum() == rows
    assert {"Tower", "Hut", "Land 0"} <= seen_from()
    assert not {"Shed", "Land 3"} & seen_from()


def add_tiles(missing=()):
    for x in range(-60, 60, 20):
        for y in range(-80, 60, 20):
            if (x, y) not in missing:
                add_terrain(f"Tile {x} {y}", (x, x + 20), (y, y + 20), lambda x, y: 0)


def test_tiles_and_pavements_are_ground_and_are_culled():
    add_tiles()
    add_sheds()
    add_wall()
    for name, y in (("Near pavement", -8), ("Far pavement", 8)):
        add_box(name, (5, y, 0), (20, 4, 0.15))
    assert not is_shed_seen()
    assert {"Tile 0 -20", "Near pavement"} <= seen_from()
    assert not {"Tile 0 20", "Far pavement"} & seen_from()
    assert stored().placements.is_ground.sum() == 6 * 7 + 2


def test_a_hole_in_the_ground_shows_what_is_under_it():
    add_tiles(missing=[(20, -20)])
    add_sheds()
    add_wall()
    add_box("Cellar", (45, -5, -12))
    assert not is_shed_seen()
    assert "Cellar" in seen_from()


@pytest.mark.parametrize(("metres_per_unit", "offset"), [(0.01, 0), (1000, 0), (1, 20_000), (0.3048, -20_000)])
@pytest.mark.parametrize(("gap", "is_seen"), [(0, False), (0.06, True)])
def test_any_unit_scale_and_20_km_from_the_origin(metres_per_unit, offset, gap, is_seen):
    add_plane("Ground")
    add_sheds()
    halves(gap)
    bpy.context.scene.unit_settings.scale_length = metres_per_unit
    for obj in bpy.data.objects:
        obj.location = (np.array(obj.location) + np.array([offset, offset, 0])) / metres_per_unit
        obj.scale /= metres_per_unit
    bake_all()
    seen = seen_from(np.add(IN_FRONT, (offset, offset, 0)))
    assert ("Bunker" in seen, "Control" in seen, "Shed" in seen) == (True, False, is_seen)
    assert notes("imprecise") == {}


def test_coordinates_that_float32_has_damaged_are_reported_with_the_remedy():
    add_mesh("Surveyed", [(x + 385_000, y + 6_672_000, z) for x, y, z in WALL_CORNERS], BOX_SIDES)
    add_box("Placed", (385_000, 6_672_020, 0))
    bake_all()
    assert set(notes("imprecise")) == {"Surveyed", "Placed"}
    assert "steps of 50 cm: import it again with an offset" in notes("imprecise")["Surveyed"]


def test_a_city_that_is_one_mesh_hides_and_is_said_to_be_culled_whole():
    add_sheds()
    houses = [add_wall(), *(add_box("House", (x, y, 0), (10, 10, 9)) for x in range(-150, 150, 30) for y in (60, 290))]
    select(*houses)
    bpy.context.view_layer.objects.active = houses[0]
    bpy.ops.object.join()
    assert not is_shed_seen()
    assert list(notes("culled_whole")) == ["Wall"]
