"""What Blender's importers really build, and the texels under each face."""

import base64
import json

import bpy
import numpy as np
import pytest
from PIL import Image
from scenes import add_box, add_material, add_mesh, bake_all, notes, read_instances

from urban_pvs.cli.blender import open_scene
from urban_pvs.scene.sync.binding import check_stored
from urban_pvs.scene.sync.binding_cache import stamp_of

CORNERS = np.array([(0, 0), (1, 0), (0, 1)], np.float32)


@pytest.fixture
def atlas(tmp_path):
    """Opaque, but for leaves where u and v are below a quarter."""
    texels = np.full((256, 256, 4), 255, np.uint8)
    texels[192:, :64, 3] = 0
    Image.fromarray(texels).save(tmp_path / "atlas.png")
    return tmp_path / "atlas.png"


def add_faces(name, patches, image):
    """A triangle for each patch of the image, given as u, v and size."""
    points = [(x + 2 * number, 0, z) for number in range(len(patches)) for x, z in CORNERS]
    obj = add_mesh(name, points, np.arange(len(points)).reshape(-1, 3).tolist())
    uvs = np.array([CORNERS * size + (u, v) for u, v, size in patches], np.float32)
    obj.data.uv_layers.new().uv.foreach_set("vector", uvs.ravel())
    tree = add_material(obj).node_tree
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.load(str(image))
    tree.links.new(texture.outputs["Color"], tree.nodes["Principled BSDF"].inputs["Base Color"])
    tree.links.new(texture.outputs["Alpha"], tree.nodes["Principled BSDF"].inputs["Alpha"])
    return obj


def opacities():
    return {name: instance.surface.may_hide.tolist() for name, instance in read_instances().items()}


def test_each_face_is_judged_by_its_own_texels_and_those_near_them(atlas):
    patches = {
        (0.5, 0.5, 0.3): True,
        (0.1, 0.5, 0.1): True,
        (-2.5, 7.5, 0.3): True,
        (0.1, 0.1, 0.1): False,
        (3.1, -0.9, 0): False,
        (0.26, 0.1, 0.1): False,  # a mip level reaches the leaves
        (0.9, 0.1, 0.09): False,  # and so does one across the border
        (0.5, 0.5, 5): False,
        (np.nan, 0.1, 0): False,
    }
    wall = add_faces("Wall", list(patches), atlas)
    assert opacities() == {"Wall": list(patches.values())}
    wall.data.uv_layers.remove(wall.data.uv_layers[0])
    wall.data.update_tag()
    assert not any(opacities()["Wall"])
    wall.active_material.urban_pvs.is_opaque = True
    assert all(opacities()["Wall"])


def test_editing_an_image_makes_a_bake_stale(atlas):
    add_faces("Wall", [(0.5, 0.5, 0.3)], atlas)
    scene, image = bpy.context.scene, bpy.data.images[0]
    scene.urban_pvs.method = "shrink"
    bake_all()
    assert not check_stored(scene, bpy.context.view_layer)
    before = stamp_of(scene)
    image.pixels.foreach_set(np.zeros(len(image.pixels), np.float32))
    assert stamp_of(scene) != before
    assert check_stored(scene, bpy.context.view_layer).changed == ["Wall"]


def test_the_materials_of_the_gltf_importer(atlas, tmp_path):
    def textured(mode, index=0, factor=1, **info):
        colour = {"baseColorTexture": {"index": index, **info}, "baseColorFactor": [1, 1, 1, factor]}
        return {"alphaMode": mode, "pbrMetallicRoughness": colour}

    unlit = {"extensions": {"KHR_materials_unlit": {}}}
    # Of two faces, the first lies on the leaves, and its vertex colours are see-through.
    cases = {
        "unlit": (unlit, [True, True]),
        "unlit mask": (unlit | textured("MASK"), [False, True]),
        "unlit glass": (unlit | textured("BLEND", factor=0.5), [False, False]),
        "opaque": (textured("OPAQUE"), [True, True]),
        "mask": (textured("MASK", factor=0.8), [False, True]),
        "blend": (textured("BLEND"), [False, True]),
        "clamped one way": (textured("MASK", index=1), [False, True]),
        "moved": (textured("MASK", extensions={"KHR_texture_transform": {"offset": [0.5, 0.5]}}), [True, False]),
        "coloured": ({"alphaMode": "BLEND"}, [False, True]),
        "blended by the game": ({"alphaMode": "BLEND"}, [False, False]),
    }
    columns = [
        [(x + shift, y, 0) for shift in (0, 2) for x, y in CORNERS],
        [(u + start, 1 - v - start) for start in (0.1, 0.6) for u, v in CORNERS / 20],
        [(1, 1, 1, alpha) for alpha in (1, 1, 0.5, 1, 1, 1)],
    ]
    data = [np.array(column, "<f4").tobytes() for column in columns]
    plain = {"POSITION": 0, "TEXCOORD_0": 1}
    document = {
        "asset": {"version": "2.0"},
        "buffers": [
            {"uri": f"data:application/octet-stream;base64,{base64.b64encode(each).decode()}", "byteLength": len(each)}
            for each in data
        ],
        "bufferViews": [{"buffer": number, "byteLength": len(each)} for number, each in enumerate(data)],
        "accessors": [
            {"bufferView": number, "componentType": 5126, "count": 6, "type": f"VEC{len(each[0])}"}
            for number, each in enumerate(columns)
        ],
        "images": [{"uri": atlas.name}],
        "samplers": [{"wrapS": 33071}],
        "textures": [{"source": 0}, {"source": 0, "sampler": 0}],
        "materials": [material for material, _ in cases.values()],
        "meshes": [
            {"primitives": [{"attributes": plain | ({"COLOR_0": 2} if name == "coloured" else {}), "material": number}]}
            for number, name in enumerate(cases)
        ],
        "nodes": [{"name": name, "mesh": number} for number, name in enumerate(cases)],
        "scenes": [{"nodes": list(range(len(cases)))}],
    }
    (tmp_path / "cases.gltf").write_text(json.dumps(document))
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "cases.gltf"))
    assert opacities() == {name: opaque for name, (_, opaque) in cases.items()}


def test_the_materials_of_the_fbx_importer(atlas, tmp_path):
    add_faces("Wall", [(0.1, 0.1, 0.1), (0.5, 0.5, 0.3)], atlas)
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "wall.fbx"))
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.materials, *bpy.data.images])
    bpy.ops.import_scene.fbx(filepath=str(tmp_path / "wall.fbx"))
    assert opacities() == {"Wall": [False, True]}


def test_what_an_obj_lacks_is_see_through_and_is_told(tmp_path):
    Image.new("L", (4, 4)).save(tmp_path / "greys.png")
    (tmp_path / "my paints.mtl").write_text(
        "newmtl grey\nKd 0.8 0.8 0.8\nnewmtl masked\nmap_d greys.png\nnewmtl torn\nmap_d gone.png\n"
    )
    faces = "".join(f"o {name}\nusemtl {name}\nf 1 2 3\n" for name in ("grey", "masked", "torn", "glass"))
    (tmp_path / "town.obj").write_text(f"mtllib my paints.mtl\nv 0 0 0\nv 9 0 0\nv 0 9 0\n{faces}")
    open_scene(tmp_path / "town.obj")
    assert opacities() == {"grey": [True], "masked": [False], "torn": [False], "glass": [False]}

    (tmp_path / "my paints.mtl").unlink()
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.materials])
    bpy.ops.wm.obj_import(filepath=str(tmp_path / "town.obj"))
    add_box("House", (0, 20, 0))
    bpy.data.materials["grey"].urban_pvs.is_opaque = True
    bpy.context.scene.urban_pvs.method = "shrink"
    bake_all()
    assert set(notes("missing_material")) == {"masked", "torn", "glass"}
    assert "put the .mtl" in notes("missing_material")["glass"]
