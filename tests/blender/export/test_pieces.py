"""For engines that can only hide whole meshes, the export cuts what is culled in parts into pieces."""

import bpy
import numpy as np
import pytest
from exported import nodes_of
from scenes import add_box, bake_by_default

from urban_pvs.core import Bake
from urban_pvs.core.format.glb import read_embedded


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_a_terrain_ships_in_pieces_and_the_scene_keeps_it_whole(tmp_path, suffix):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=40, y_subdivisions=40, size=80)
    land, path = bpy.context.object, tmp_path / f"land{suffix}"
    for vertex in land.data.vertices:
        vertex.co.z = 6 * np.sin(vertex.co.x / 6) * np.cos(vertex.co.y / 7)
    hut = add_box("Hut", (0, 0, 0))
    bake_by_default()
    bpy.ops.urban_pvs.export(filepath=str(path), in_pieces=True)
    shipped = read_embedded(path.read_bytes()) if suffix == ".glb" else Bake.load(path.with_suffix(".pvs"))
    assert (len(shipped.names) > 4, shipped.parts.count) == (True, 0)
    assert min(len(shipped.visible(cell)) for cell in range(shipped.cell_count)) < len(shipped.names)
    assert ({*bpy.data.objects}, len(bpy.data.meshes), len(land.data.polygons)) == ({land, hut}, 2, 1600)
    if suffix == ".glb":
        assert {*shipped.names} <= {node.name for node in nodes_of(path)}
