"""What closes a doorway hides nothing, and the walls round it still do."""

import bpy
import pytest
from scenes import add_box, add_instancer, add_material, add_mesh, add_object, bake_all, notes, read_instances, stored

from urban_pvs.core.query.report import notes_by_heading


def join(objects):
    bpy.context.view_layer.update()
    with bpy.context.temp_override(active_object=objects[0], selected_editable_objects=objects):
        bpy.ops.object.join()
    return objects[0]


def add_doorway(width=1.0, height=2.1, thickness=0.3, name="Wall", x=0):
    """Three boxes along y = 0, round an opening."""
    jambs = [add_box(name, (x + side * (width / 2 + 2), 0, 0), (4, thickness, height + 1)) for side in (-1, 1)]
    return [*jambs, add_box(name, (x, 0, height), (width, thickness, 1))]


def add_leaf(location=(0, 0, 0), size=(0.98, 0.05, 2.08), collection=None):
    return add_box("Leaf", location, size, collection)


def doors():
    found = [instance for instance in read_instances().values() if instance.surface.kind == "door"]
    assert not any(instance.surface.may_hide.any() for instance in found)
    return {instance.name for instance in found}


def scaled_cube():
    add_leaf(size=(1, 1, 1)).scale = (1, 0.05, 2.1)


def instance():
    kit = bpy.data.collections.new("Kit")
    add_leaf(collection=kit)
    add_instancer("Entry", kit)


def bare_face():
    add_material(add_mesh("Leaf", [(-0.5, 0, 0), (0.5, 0, 0), (0.5, 0, 2.1), (-0.5, 0, 2.1)], [(0, 1, 2, 3)]))


def corrugated():
    points = [(step / 10 - 1.5, 0.15 * (step % 2), z) for step in range(31) for z in (0, 2.4)]
    add_mesh("Leaf", points, [(first, first + 2, first + 3, first + 1) for first in range(0, 60, 2)])


# The opening, and what closes it.
LEAVES = {
    "plain": ((1, 2.1), add_leaf),
    "scaled cube": ((1, 2.1), scaled_cube),
    "instance": ((1, 2.1), instance),
    "bare face": ((1, 2.1), bare_face),
    "flush": ((1, 2.1), lambda: add_leaf(size=(1, 0.3, 2.1))),
    "deep in a thick wall": ((1, 2.1, 1.5), add_leaf),
    "with a handle": ((1, 2.1), lambda: join([add_leaf(), add_box("Handle", (0.4, 0, 1), (0.1, 0.5, 0.05))])),
    "with a panel": ((1, 2.1), lambda: (add_leaf(), add_leaf((0, 0.03, 0.1), (0.9, 0.01, 1.9)))),
    "ajar": ((1, 2.1), lambda: add_leaf((0.48, 0.6, 0), (0.05, 0.98, 2.08))),
    "double": ((3, 3), lambda: [add_leaf((x, 0, 0), (1.49, 0.08, 3)) for x in (-0.75, 0.75)]),
    "garage": ((5, 2.4), lambda: add_leaf(size=(5, 0.2, 2.4))),
    "sections": ((3, 2.4), lambda: [add_leaf((0, 0, 0.6 * row), (3, 0.04, 0.6)) for row in range(4)]),
    "corrugated": ((3, 2.4), corrugated),
    "in a coarse level": ((1, 2.1), lambda: (add_leaf(), add_box("Wall_LOD1", (0, 0, 0), (9, 0.3, 3.1)))),
    "shutter on the wall": ((3, 2.4), lambda: add_leaf((0, 0.2, 0), (3.4, 0.03, 2.6))),
}


@pytest.mark.parametrize("is_one_mesh", [False, True])
def test_a_leaf_in_a_doorway_is_a_door_whatever_its_name(is_one_mesh):
    for kind, (opening, add) in LEAVES.items():
        bpy.data.batch_remove(list(bpy.data.objects))
        wall = add_doorway(*opening)
        if is_one_mesh:
            join(wall)
        add()
        objects, turntable = list(bpy.context.scene.objects), add_object("Turntable", None, (70, 30, 5))
        turntable.rotation_euler.z = 0.6
        for obj in objects:
            obj.parent = turntable
        leaves = {name for name in read_instances() if "Leaf" in name}
        assert leaves
        assert doors() == leaves, kind


def test_copies_of_a_leaf_are_found_at_each_heading_and_size():
    kit = bpy.data.collections.new("Kit")
    add_leaf(collection=kit)
    for part in add_doorway():
        kit.objects.link(part)
        bpy.context.scene.collection.objects.unlink(part)
    for number in range(4):
        entry = add_instancer(f"Entry{number}", kit, (30 * number, 0, 0))
        entry.rotation_euler.z, entry.scale = number, [1 + number / 4] * 3
    assert doors() == {f"Entry{number}/Leaf" for number in range(4)}


@pytest.mark.parametrize(("thickness", "pillar"), [(0.25, 0), (0.1, 0), (0.25, 0.5)])
def test_the_modules_of_a_kit_are_no_doors(thickness, pillar):
    for x in range(6):
        for z in (0, 3):
            for y in (0, thickness):
                add_box("Module", (x * (3 + pillar), y, z), (3, thickness, 3))
        if pillar:
            add_box("Pillar", (x * 3.5 + 1.75, 0.1, 0), (0.5, 0.7, 6))
    assert doors() == set()


def test_a_board_on_a_solid_wall_or_in_the_open_is_no_door():
    add_box("House", (0, 5, 0), (10, 10, 6))
    add_leaf((0, -0.03, 0))
    add_leaf((0, -5, 0))
    assert doors() == set()


def test_names_tell_doors_but_not_their_walls_or_buildings():
    named = ["Door", "SM_GarageDoor_02", "frontdoor.001", "GATE", "cellar hatch", "House_Shutters"]
    for number, name in enumerate([*named, "Outdoor_Table", "Doorway", "Navigate"]):
        add_box(name, (10 * number, 20, 0), (1, 1, 1))
    add_box("Gate House", (0, 40, 0), (10, 10, 8))
    join(add_doorway(3, name="SM_WallDoor"))
    add_box("Cube", (0, 60, 0), (1, 1, 1)).parent = add_object("Back Door", None)
    assert doors() == {*named, "Cube"}


def test_the_report_lists_a_door_and_a_role_lets_it_hide():
    join(add_doorway())
    leaf = add_leaf()
    leaf.urban_pvs.role = "BUILDING"
    bpy.context.scene.urban_pvs.method = "shrink"
    bake_all()
    assert "role Occluder" in notes("door")["Leaf"]
    assert "Leaf" in notes("hides_nothing")
    listed = {heading for heading, reasons in notes_by_heading(stored()).items() if notes("door")["Leaf"] in reasons}
    assert listed == {"Doors"}
    leaf.urban_pvs.role = "OCCLUDER"
    assert read_instances()["Leaf"].surface.may_hide.all()
