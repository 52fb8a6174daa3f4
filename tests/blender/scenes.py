"""Small scenes that can be checked by hand."""

from types import FunctionType

import bpy
import numpy as np

from urban_pvs.scene.read.reading import read_scene
from urban_pvs.scene.steps import finish
from urban_pvs.scene.store import storage
from urban_pvs.scene.sync.binding import bind_scene

BOX_SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
IN_FRONT = (1, -15, 1)  # of the wall, which hides the shed from here
IN_SHOP, UPSTAIRS = (5, 5, 1.5), (5, 5, 4.7)


def add_object(name, data, location=(0, 0, 0), collection=None):
    obj = bpy.data.objects.new(name, data)
    obj.location = location
    (collection or bpy.context.scene.collection).objects.link(obj)
    return obj


def add_mesh(name, vertices, faces, location=(0, 0, 0), collection=None):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(vertices, [], faces)
    return add_object(name, mesh, location, collection)


def add_box(name, location, size=(4, 4, 3), collection=None):
    """`location` is the middle of its floor."""
    corners = [(x * size[0], y * size[1], z * size[2]) for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (0, 1)]
    return add_mesh(name, corners, BOX_SIDES, location, collection)


def add_plane(name, width=200, z=0):
    corners = [(x * width / 2, y * width / 2, 0) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    return add_mesh(name, corners, [(0, 1, 2, 3)], (0, 0, z))


def add_wall(name="Wall", collection=None):
    return add_box(name, (0, 0, 0), (80, 10, 30), collection)


def add_wall_and_shed():
    wall, shed = add_wall(), add_box("Shed", (0, 15, 0))
    select(wall, shed)
    bpy.context.scene.urban_pvs.margin = 30  # cells reach IN_FRONT even if the wall is left out
    return wall, shed


def add_shop():
    """Of thin walls, from 0 to 10 in x and y. It has a door toward -y, and a bedroom to which no stair leads."""
    add_plane("Ground", 30)
    for level, z in enumerate((0, 3.2)):
        add_box(f"Ceiling {level}", (5, 5, z + 3), (10, 10, 0.2))
        add_box(f"Back {level}", (5, 9.9, z), (10, 0.2, 3))
        for x in (0.1, 9.9):
            add_box(f"Side {level}", (x, 5, z), (0.2, 10, 3))
    add_box("Front 1", (5, 0.1, 3.2), (10, 0.2, 3))
    for x in (2.2, 7.8):
        add_box("Front 0", (x, 0.1, 0), (4.4, 0.2, 3))
    add_box("Counter", (2, 7, 0), (1, 2, 1))
    add_box("Bed", (2, 7, 3.2), (1, 2, 0.5))
    bpy.context.scene.urban_pvs.margin = 5


def add_instancer(name, collection, location=(0, 0, 0), parent=None):
    empty = add_object(name, None, location, parent)
    empty.instance_type, empty.instance_collection = "COLLECTION", collection
    return empty


def add_scatter(name, points, source):
    """An object whose Geometry Nodes put an instance of `source` on each point."""
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeObjectInfo", "GeometryNodeInstanceOnPoints", "NodeGroupOutput")
    start, info, scatter, end = map(tree.nodes.new, kinds)
    info.inputs["Object"].default_value = source
    tree.links.new(start.outputs[0], scatter.inputs["Points"])
    tree.links.new(info.outputs["Geometry"], scatter.inputs["Instance"])
    tree.links.new(scatter.outputs[0], end.inputs[0])
    obj = add_mesh(name, points, [])
    obj.modifiers.new("Scatter", "NODES").node_group = tree
    return obj


def add_material(obj):
    material = bpy.data.materials.new("Paint")
    if material.node_tree is None:
        material.use_nodes = True
    obj.data.materials.append(material)
    return material


def select(*objects):
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)


def duplicate(obj):
    select(obj)
    bpy.ops.object.duplicate()
    return bpy.context.selected_objects[0]


def stored():
    return storage.load_bake(bpy.context.scene)


def keep_plain(scene):
    """Footprints and one cell on each floor, unless the test has chosen otherwise, so that no new default moves it."""
    for name, value in {"method": "shrink", "ceiling": 0, "compression_margin": 0}.items():
        if not scene.urban_pvs.is_property_set(name):
            setattr(scene.urban_pvs, name, value)


def bake():
    keep_plain(bpy.context.scene)
    assert bpy.ops.urban_pvs.bake() == {"FINISHED"}
    return stored()


def bake_all():
    select(*bpy.context.scene.objects)
    return bake()


def bake_by_default():
    """Everything, with the method and the ceiling that a new user gets."""
    select(*bpy.context.scene.objects)
    for name in ("method", "ceiling"):
        bpy.context.scene.urban_pvs.property_unset(name)
    assert bpy.ops.urban_pvs.bake() == {"FINISHED"}
    return stored()


def seen_from(point=IN_FRONT):
    result = stored()
    return {result.names[index] for index in result.visible(result.cell_at(point))}


def add_collection(name, parent=None):
    collection = bpy.data.collections.new(name)
    (parent or bpy.context.scene.collection).children.link(collection)
    return collection


def add_sheds():
    """From IN_FRONT, `Shed` is behind whatever a test puts along y = 0, and `Control` behind a bunker."""
    add_box("Shed", (5, 15, 0))
    add_box("Bunker", (5, -40, 0), (60, 10, 20))
    add_box("Control", (5, -55, 0))


def is_shed_seen():
    """Bakes everything. Whatever becomes of the shed, one object must stay visible and another be culled."""
    bake_all()
    seen = seen_from()
    assert "Bunker" in seen
    assert "Control" not in seen
    return "Shed" in seen


def ids():
    return dict(zip(stored().names, stored().placements.ids, strict=True))


def notes(kind):
    return {stored().names[note.index]: note.reason for note in stored().notes if note.kind == kind}


def bounds_of(name):
    return np.round(stored().placements.bounds[stored().names.index(name)], 4).tolist()


def bound_names():
    """For each mesh instance in the scene, the name under which the bake culls it, or None."""
    binding = bind_scene(bpy.context.scene, bpy.context.view_layer)
    names = [None if row is None else stored().names[row] for row in binding.rows]
    return {instance.name: name for instance, name in zip(binding.instances, names, strict=True)}


def read_instances():
    """By name, as a bake reads them."""
    bpy.context.view_layer.update()
    return {
        instance.name: instance for instance in finish(read_scene(bpy.context.scene, bpy.context.view_layer)).instances
    }


def save_and_reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.wm.open_mainfile(filepath=str(path))


def stand_in_for(cls, **members):
    """An instance with a registered class's own methods. Blender makes real ones only for its windows."""
    own = [base for base in reversed(cls.__mro__) if base.__module__.startswith("urban_pvs")]
    methods = {
        name: value for base in own for name, value in vars(base).items() if isinstance(value, FunctionType | property)
    }
    return type("StandIn", (), methods | members)()
