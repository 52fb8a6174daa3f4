"""Which faces stop a sight line."""

import bpy
import pytest
from scenes import (
    add_material,
    add_mesh,
    add_scatter,
    add_sheds,
    add_wall,
    add_wall_and_shed,
    bake,
    is_shed_seen,
    notes,
    save_and_reopen,
    seen_from,
)


def principled(material):
    return material.node_tree.nodes["Principled BSDF"]


def feed_surface(material, node):
    material.node_tree.links.new(node.outputs[0], material.node_tree.nodes["Material Output"].inputs["Surface"])


def mix_in_group(material, shader):
    """Passes the material's shader through a node group that mixes it with another."""
    tree = bpy.data.node_groups.new("Mixer", "ShaderNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Shader", in_out=way, socket_type="NodeSocketShader")
    start, other, mix, end = map(tree.nodes.new, ("NodeGroupInput", shader, "ShaderNodeMixShader", "NodeGroupOutput"))
    for source, target in ((start, mix.inputs[1]), (other, mix.inputs[2]), (mix, end.inputs[0])):
        tree.links.new(source.outputs[0], target)
    group = material.node_tree.nodes.new("ShaderNodeGroup")
    group.node_tree = tree
    material.node_tree.links.new(principled(material).outputs[0], group.inputs[0])
    feed_surface(material, group)


def feed_alpha(material, socket):
    material.node_tree.links.new(socket, principled(material).inputs["Alpha"])


def texture_alpha(material, has_alpha=True, output="Alpha", extension="REPEAT"):
    texture = material.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image, texture.extension = bpy.data.images.new("Leaves", 4, 4, alpha=has_alpha), extension
    texture.image.pixels[3] = 0.5
    feed_alpha(material, texture.outputs[output])


def alpha_from_group(material, opacity):
    """Alpha is the product of a group's input and 1."""
    tree = bpy.data.node_groups.new("Fade", "ShaderNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Opacity", in_out=way, socket_type="NodeSocketFloat")
    start, product, end = map(tree.nodes.new, ("NodeGroupInput", "ShaderNodeMath", "NodeGroupOutput"))
    product.operation, product.inputs[1].default_value = "MULTIPLY", 1
    tree.links.new(start.outputs[0], product.inputs[0])
    tree.links.new(product.outputs[0], end.inputs[0])
    group = material.node_tree.nodes.new("ShaderNodeGroup")
    group.node_tree = tree
    group.inputs[0].default_value = opacity
    feed_alpha(material, group.outputs[0])


def mix_with_transparent(material, factor):
    """A factor of None depends on the side from which a face is seen."""
    tree = material.node_tree
    mix, clear = map(tree.nodes.new, ("ShaderNodeMixShader", "ShaderNodeBsdfTransparent"))
    tree.links.new(principled(material).outputs[0], mix.inputs[1])
    tree.links.new(clear.outputs[0], mix.inputs[2])
    mix.inputs[0].default_value = factor or 0
    if factor is None:
        tree.links.new(tree.nodes.new("ShaderNodeNewGeometry").outputs["Backfacing"], mix.inputs[0])
    feed_surface(material, mix)


def displace(material):
    tree, material.displacement_method = material.node_tree, "DISPLACEMENT"
    tree.links.new(tree.nodes.new("ShaderNodeDisplacement").outputs[0], tree.nodes["Material Output"].inputs[2])


OPAQUE = {
    "plain": lambda material: None,
    "group": lambda material: mix_in_group(material, "ShaderNodeBsdfDiffuse"),
    "alpha of 1 from a group": lambda material: alpha_from_group(material, 1),
    "texture without alpha": lambda material: texture_alpha(material, has_alpha=False),
    "none of the transparent": lambda material: mix_with_transparent(material, 0),
}
SEE_THROUGH = {
    "alpha": lambda material: setattr(principled(material).inputs["Alpha"], "default_value", 0.9),
    "transmission": lambda material: setattr(principled(material).inputs["Transmission Weight"], "default_value", 1),
    "fading": lambda material: principled(material).inputs["Alpha"].keyframe_insert("default_value"),
    "texture": texture_alpha,
    "mask": lambda material: texture_alpha(material, has_alpha=False, output="Color"),
    "clipped texture": lambda material: texture_alpha(material, has_alpha=False, extension="CLIP"),
    "alpha from a group": lambda material: alpha_from_group(material, 0.5),
    "some of the transparent": lambda material: mix_with_transparent(material, 0.1),
    "transparent from behind": lambda material: mix_with_transparent(material, None),
    "displacement": displace,
    "glass": lambda material: feed_surface(material, material.node_tree.nodes.new("ShaderNodeBsdfGlass")),
    "group": lambda material: mix_in_group(material, "ShaderNodeBsdfTransparent"),
    "no surface": lambda material: material.node_tree.nodes.remove(principled(material)),
}


@pytest.mark.parametrize("spoil", SEE_THROUGH.values(), ids=SEE_THROUGH)
def test_a_doubtful_material_hides_nothing(spoil):
    add_sheds()
    spoil(add_material(add_wall()))
    assert is_shed_seen()
    assert "'Paint'" in notes("hides_nothing")["Wall"]


@pytest.mark.parametrize("build", OPAQUE.values(), ids=OPAQUE)
def test_an_opaque_material_hides(build):
    add_sheds()
    build(add_material(add_wall()))
    assert not is_shed_seen()


@pytest.mark.parametrize(("glass_faces", "seen"), [((), {"Wall"}), ((2, 3), {"Wall", "Shed"})])
def test_materials_count_face_by_face(glass_faces, seen):
    wall, _ = add_wall_and_shed()
    add_material(wall)
    SEE_THROUGH["glass"](add_material(wall))
    for face in glass_faces:
        wall.data.polygons[face].material_index = 1
    bake()
    assert seen_from() == seen


def test_a_material_on_the_object_overrides_the_meshs():
    wall, shed = add_wall_and_shed()
    add_material(wall)
    wall.material_slots[0].link = "OBJECT"
    wall.material_slots[0].material = add_material(shed)
    SEE_THROUGH["glass"](shed.data.materials[0])
    bake()
    assert seen_from() == {"Wall", "Shed"}


def cull_by_material(obj):
    add_material(obj).use_backface_culling = True


def cull_by_setting(obj):
    bpy.context.scene.urban_pvs.cull_back_faces = True


@pytest.mark.parametrize("cull", [cull_by_material, cull_by_setting])
class TestCulledBackFaces:
    @pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 1.2, 1)])
    def test_a_closed_building_hides_even_if_mirrored(self, cull, scale):
        add_sheds()
        wall = add_wall()
        wall.scale = scale
        cull(wall)
        assert not is_shed_seen()

    def test_a_flipped_wall_lets_the_eye_through(self, cull):
        add_sheds()
        wall = add_wall()
        wall.data.polygons[2].flip()
        cull(wall)
        assert is_shed_seen()

    def test_a_lone_wall_hides_nothing(self, cull):
        add_sheds()
        cull(add_mesh("Wall", [(40, 0, 0), (-40, 0, 0), (-40, 0, 30), (40, 0, 30)], [(0, 1, 2, 3)]))
        assert is_shed_seen()


def test_a_flipped_wall_that_shows_both_sides_hides():
    add_sheds()
    add_wall().data.polygons[2].flip()
    assert not is_shed_seen()


@pytest.mark.parametrize("as_instance", [False, True])
@pytest.mark.parametrize(("opacity", "is_seen"), [(1, False), (0.5, True)])
def test_a_material_goes_with_geometry_nodes_instances(as_instance, opacity, is_seen):
    add_sheds()
    wall = add_wall(collection=bpy.data.collections.new("Kit"))
    principled(add_material(wall)).inputs["Alpha"].default_value = opacity
    tree = add_scatter("Street", [(0, 0, 0)], wall).modifiers[0].node_group
    tree.nodes["Object Info"].inputs["As Instance"].default_value = as_instance
    assert is_shed_seen() == is_seen


def test_a_material_whose_library_is_missing_hides_nothing(tmp_path):
    library = tmp_path / "paints.blend"
    bpy.data.libraries.write(str(library), {bpy.data.materials.new("Paint")}, fake_user=True)
    with bpy.data.libraries.load(str(library), link=True) as (_, linked):
        linked.materials = ["Paint"]
    add_sheds()
    add_wall().data.materials.append(linked.materials[0])
    assert not is_shed_seen()
    library.unlink()
    save_and_reopen(tmp_path / "city.blend")
    assert is_shed_seen()
    assert "missing from its library" in notes("hides_nothing")["Wall"]
