"""Each cause of poor culling comes first in the advice, and its remedy brings the culling back."""

import bpy
import pytest
from scenes import bake_by_default, save_and_reopen, select, stored

from urban_pvs.core.generator import generate_town
from urban_pvs.scene.edit.generated import add_generated
from urban_pvs.scene.store import storage

SIZE = 2  # blocks


def assessment():
    return storage.read_report(bpy.context.scene)[0].assessment


def named(*kinds):
    return [obj for obj in bpy.data.objects if obj.name.rsplit(" ", 1)[0] in kinds]


def give_role(role, *kinds):
    for obj in named(*kinds):
        obj.urban_pvs.role = role


def blend_walls():
    material = bpy.data.materials["Brick"]
    material.diffuse_color[3] = 0.99
    for obj in named("Wall", "Party Walls"):
        obj.data.materials[0] = material


CAUSES = {
    "material": blend_walls,
    "never_hides": lambda: give_role("NEVER_HIDES", "Wall", "Party Walls"),
    "always_visible": lambda: give_role("ALWAYS_VISIBLE", "Keg", "Barrel", "Tree", "Lamp Post"),
    "cell_size": lambda: setattr(bpy.context.scene.urban_pvs, "cell_size", 60),
}


@pytest.fixture(autouse=True)
def town():
    add_generated(bpy.context.scene, bpy.context.scene.collection, generate_town(SIZE))
    bpy.context.scene.urban_pvs.margin = 5


@pytest.mark.slow
@pytest.mark.parametrize("kind", CAUSES)
def test_a_planted_cause_comes_first_and_its_remedy_restores_the_culling(kind):
    CAUSES[kind]()
    bake_by_default()
    before = assessment()
    assert (before.advice[0].kind, before.is_good) == (kind, False)
    bpy.ops.urban_pvs.apply_remedy(index=0)
    bpy.ops.urban_pvs.bake()
    assert assessment().is_good
    assert assessment().drawn < min(before.drawn - 0.1, 0.35)


def test_what_is_left_out_is_named_and_taken_in(tmp_path):
    bpy.context.scene.urban_pvs.cell_size, bpy.context.scene.urban_pvs.ceiling = 20, 0
    select(*named("Wall", "Party Walls", "Windows", "Roof"))
    bpy.ops.urban_pvs.bake()
    save_and_reopen(tmp_path / "town.blend")
    first = assessment().advice[0]
    assert (first.kind, first.reason.startswith("The bake leaves out")) == ("left_out", True)
    bpy.ops.urban_pvs.apply_remedy(index=0)
    bpy.ops.urban_pvs.bake()
    assert len(stored().names) == len(bpy.data.objects)
    with pytest.raises(RuntimeError, match="no advice number 50"):
        bpy.ops.urban_pvs.show_cause(index=50)
