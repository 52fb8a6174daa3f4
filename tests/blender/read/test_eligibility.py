"""Whatever may be absent or elsewhere must not hide the shed."""

import bpy
import pytest
from scenes import (
    add_box,
    add_instancer,
    add_object,
    add_scatter,
    add_sheds,
    add_wall,
    bake_all,
    is_shed_seen,
    notes,
    seen_from,
)


def put_in_unrendered_collection(obj):
    outer, inner = bpy.data.collections.new("Outer"), bpy.data.collections.new("Inner")
    bpy.context.scene.collection.children.link(outer)
    outer.children.link(inner)
    inner.objects.link(obj)
    bpy.context.scene.collection.objects.unlink(obj)
    outer.hide_render = True


UNRENDERED = {
    "object": lambda obj: setattr(obj, "hide_render", True),
    "collection": put_in_unrendered_collection,
    "camera": lambda obj: setattr(obj, "visible_camera", False),
    "wire": lambda obj: setattr(obj, "display_type", "WIRE"),
    "smoother in the render": lambda obj: setattr(obj.modifiers.new("Smooth", "SUBSURF"), "levels", 0),
    "hull": lambda obj: setattr(obj, "name", "UCX_Wall"),
    "hull for Godot": lambda obj: setattr(obj, "name", "Wall-colonly"),
}


@pytest.mark.parametrize("spoil", UNRENDERED.values(), ids=UNRENDERED)
def test_what_is_not_rendered_hides_nothing(spoil):
    add_sheds()
    wall = add_wall()
    spoil(wall)
    assert is_shed_seen()
    assert wall.name in notes("hides_nothing")


def animated_empty():
    empty = add_object("Crane", None)
    empty.keyframe_insert("location")
    return empty


def give_moving_grandparent(obj):
    obj.parent = add_object("Hook", None)
    obj.parent.parent = animated_empty()


def give_animated_shape_key(obj):
    obj.shape_key_add()
    obj.shape_key_add().keyframe_insert("value")


def make_rigid_body(obj):
    with bpy.context.temp_override(object=obj, active_object=obj):
        bpy.ops.rigidbody.object_add()


MOVING = {
    "keyframes": lambda obj: obj.keyframe_insert("location"),
    "driver": lambda obj: obj.driver_add("location", 2),
    "constraint": lambda obj: obj.constraints.new("LIMIT_LOCATION"),
    "rig": lambda obj: setattr(obj, "parent", add_object("Rig", bpy.data.armatures.new("Rig"))),
    "skinned": lambda obj: obj.modifiers.new("Skin", "ARMATURE"),
    "rigid body": make_rigid_body,
    "grandparent": give_moving_grandparent,
    "shape key": give_animated_shape_key,
    "hook": lambda obj: setattr(obj.modifiers.new("Hook", "HOOK"), "object", animated_empty()),
    "coarser in the render": lambda obj: setattr(obj.modifiers.new("Smooth", "SUBSURF"), "render_levels", 0),
    "particles": lambda obj: obj.modifiers.new("Smoke", "PARTICLE_SYSTEM"),
    "render only": lambda obj: setattr(obj.modifiers.new("Row", "ARRAY"), "show_viewport", False),
}


@pytest.mark.parametrize("way", MOVING)
@pytest.mark.parametrize("name", ["Wall", "Shed"])
def test_what_may_move_hides_nothing_and_is_hidden_only_by_a_known_sweep(name, way):
    add_sheds()
    add_wall()
    MOVING[way](bpy.data.objects[name])
    assert is_shed_seen() == (name == "Wall" or way not in ("keyframes", "grandparent"))
    assert list(notes("unusable")) == [name]


def test_one_moving_member_of_an_instanced_collection_frees_only_itself():
    kit = bpy.data.collections.new("Kit")
    add_box("Hut", (0, 0, 0), collection=kit)
    add_box("Cart", (8, 0, 0), collection=kit).keyframe_insert("location")
    add_box("Wall", (0, 0, 0), (80, 10, 30))
    add_instancer("Yard", kit, (0, 15, 0))
    bake_all()
    assert seen_from() == {"Wall", "Yard/Cart"}


def test_instances_move_with_a_nested_instancer_or_their_source():
    inner, outer = bpy.data.collections.new("Inner"), bpy.data.collections.new("Outer")
    add_box("Hut", (0, 0, 0), collection=inner)
    add_instancer("Lift", inner, parent=outer).keyframe_insert("location")
    add_instancer("Yard", outer, (0, 15, 0))
    cart = add_box("Cart", (0, 0, 0), collection=bpy.data.collections.new("Kit"))
    cart.keyframe_insert("location")
    add_scatter("Traffic", [(8, 15, 0)], cart)
    add_box("Wall", (0, 0, 0), (80, 10, 30))
    bake_all()
    assert set(notes("unusable")) == {"Yard/Hut", "Traffic/Cart"}


def test_a_nested_instancer_bears_only_on_what_it_can_make():
    inner, outer = bpy.data.collections.new("Inner"), bpy.data.collections.new("Outer")
    add_box("Cabin", (0, 15, 0), collection=inner)
    add_instancer("Lift", inner, parent=outer).keyframe_insert("location")
    add_wall(collection=outer)
    add_instancer("Yard", outer)
    add_sheds()
    assert not is_shed_seen()
    assert set(notes("unusable")) == {"Yard/Cabin"}
