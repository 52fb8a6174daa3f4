"""The artist's control: roles, proxies, levels of detail, cell limits, margins and presets."""

import bpy
import pytest
from scenes import (
    IN_FRONT,
    add_box,
    add_collection,
    add_instancer,
    add_material,
    add_mesh,
    add_object,
    add_plane,
    add_sheds,
    add_wall,
    bake,
    bake_all,
    bounds_of,
    is_shed_seen,
    notes,
    save_and_reopen,
    seen_from,
    select,
    stored,
)

from urban_pvs.core import Settings
from urban_pvs.core.presets import PRESETS

BEHIND_THE_BUNKER = (5, -65, 1)


@pytest.fixture(autouse=True)
def sheds(blender):
    add_sheds()


def ground():
    return {name for name, is_ground in zip(stored().names, stored().placements.is_ground, strict=True) if is_ground}


def give_to_object(role):
    add_wall().urban_pvs.role = role
    return "Wall"


def give_to_outer_collection(role):
    outer = add_collection("Outer")
    outer.urban_pvs.role = role
    add_wall(collection=add_collection("Inner", outer))
    return "Wall"


def give_to_instancer(role):
    kit = bpy.data.collections.new("Kit")
    add_wall(collection=kit)
    add_instancer("Yard", kit).urban_pvs.role = role
    return "Yard/Wall"


def give_to_instanced_collection(role):
    name = give_to_instancer("AUTOMATIC")
    bpy.data.collections["Kit"].urban_pvs.role = role
    return name


@pytest.mark.parametrize(
    "give", [give_to_object, give_to_outer_collection, give_to_instancer, give_to_instanced_collection]
)
@pytest.mark.parametrize(
    ("role", "hides", "is_baked", "is_culled"),
    [
        ("BUILDING", True, True, True),
        ("NEVER_HIDES", False, True, True),
        ("ALWAYS_VISIBLE", True, True, False),
        ("IGNORED", False, False, False),
    ],
)
def test_a_role_decides_what_hides_and_what_is_culled(give, role, hides, is_baked, is_culled):
    bpy.data.objects["Bunker"].scale = (3, 1, 3)
    name = give(role)
    assert is_shed_seen() != hides
    assert (name in stored().names) == is_baked
    assert (is_baked and name not in seen_from(BEHIND_THE_BUNKER)) == is_culled


def test_the_nearest_role_wins_and_lasts_in_the_file(tmp_path):
    give_to_outer_collection("IGNORED")
    bpy.data.collections["Inner"].urban_pvs.role = "NEVER_HIDES"
    assert is_shed_seen()
    assert notes("hides_nothing")["Wall"] == "has the role Never Hides"
    bpy.data.objects["Wall"].urban_pvs.role = "BUILDING"
    save_and_reopen(tmp_path / "city.blend")
    assert not is_shed_seen()


def test_the_roles_of_two_collections_both_hold():
    first, second = add_collection("First"), add_collection("Second")
    first.urban_pvs.role, second.urban_pvs.role = "NEVER_HIDES", "ALWAYS_VISIBLE"
    second.objects.link(add_wall(collection=first))
    assert is_shed_seen()
    assert stored().placements.always_visible[stored().names.index("Wall")]


def test_an_ignored_object_comes_back_with_its_role():
    give_to_object("IGNORED")
    assert is_shed_seen()
    bpy.data.objects["Wall"].urban_pvs.role = "AUTOMATIC"
    assert not is_shed_seen()


def test_roles_overrule_the_search_for_ground():
    plane, podium = add_plane("Plane"), add_box("Podium", (70, 0, 0), (20, 20, 8))
    bake_all()
    assert ground() == {"Plane"}
    select(podium)
    bpy.ops.urban_pvs.cover(action="REMOVE")
    plane.urban_pvs.role, podium.urban_pvs.role = "BUILDING", "GROUND"
    bake()
    assert ground() == {"Podium"}


def test_only_an_objects_own_role_overrules_its_display():
    give_to_outer_collection("BUILDING")
    wall = bpy.data.objects["Wall"]
    wall.display_type = "BOUNDS"
    assert is_shed_seen()
    wall.urban_pvs.role = "BUILDING"
    assert not is_shed_seen()


def test_baking_gives_no_object_a_property_but_its_id():
    bake_all()
    assert {key for obj in bpy.data.objects for key in obj.keys()} == {"urban_pvs_id"}  # noqa: SIM118
    assert not any(obj.is_property_set("urban_pvs") for obj in bpy.data.objects)


def test_props_are_culled_and_hide_nothing():
    add_wall()
    for name, y in (("Hidden tree", 25), ("Near tree", -10)):
        crossed = [(x * a, x * b, z) for a, b in ((1, 0), (0, 1)) for x, z in ((-2, 0), (2, 0), (2, 6), (-2, 6))]
        add_mesh(name, crossed, [(0, 1, 2, 3), (4, 5, 6, 7)], (0, y, 0))
    bake_all()
    assert seen_from() == {"Wall", "Bunker", "Near tree"}
    assert set(notes("hides_nothing")) == {"Hidden tree", "Near tree"}


def add_glass_wall_with_proxy(size=(78, 8, 29), collection=None):
    wall, proxy = add_wall(collection=collection), add_box("Core", (0, 0, 0), size, collection)
    add_material(wall).diffuse_color[3] = 0.5
    wall.urban_pvs.proxy = proxy
    return wall, proxy


@pytest.mark.parametrize(
    "put_away",
    [
        lambda proxy: None,
        lambda proxy: proxy.hide_set(True),
        lambda proxy: setattr(proxy, "hide_viewport", True),
        lambda proxy: proxy.users_collection[0].objects.unlink(proxy),
    ],
    ids=["shown", "hidden", "disabled", "unlinked"],
)
def test_a_proxy_hides_in_its_owners_place_and_is_not_baked_itself(put_away):
    wall, proxy = add_glass_wall_with_proxy()
    proxy.hide_render, proxy.display_type, proxy.parent = True, "WIRE", wall
    wall.location.y = 2
    put_away(proxy)
    assert not is_shed_seen()
    assert "Core" not in stored().names
    assert bounds_of("Wall") == [[-40, -3, 0], [40, 7, 30]]


def test_a_small_proxy_hides_less_than_its_owner_would():
    add_wall().urban_pvs.proxy = add_box("Core", (-30, 0, 0), (8, 8, 8))
    assert is_shed_seen()


def test_a_proxy_that_sticks_out_or_cannot_be_read_is_reported():
    _, proxy = add_glass_wall_with_proxy((90, 8, 29))
    assert is_shed_seen()
    assert "sticks out" in notes("hides_nothing")["Wall"]
    proxy.modifiers.new("Smooth", "SUBSURF")
    proxy.hide_viewport = True
    assert is_shed_seen()
    assert "'Core', which is disabled" in notes("hides_nothing")["Wall"]


def test_a_proxy_goes_with_instances():
    kit = bpy.data.collections.new("Kit")
    for obj in add_glass_wall_with_proxy(collection=kit):
        obj.location.x = 300
    add_instancer("Yard", kit, (-300, 0, 0))
    assert not is_shed_seen()
    assert "Yard/Core" not in stored().names


def test_a_proxy_goes_with_linked_duplicates_of_its_parent():
    wall, proxy = add_glass_wall_with_proxy()
    proxy.parent = wall
    bpy.context.scene.collection.objects.link(wall.copy())
    wall.location.x = 100
    assert not is_shed_seen()


@pytest.mark.parametrize(("coarse_height", "is_seen"), [(30, False), (1, True)])
@pytest.mark.parametrize("fine_name", ["Wall_LOD0", "Wall", "Wall_LOD0.001"])
def test_levels_of_detail_hide_only_what_all_of_them_hide(fine_name, coarse_height, is_seen):
    add_wall(fine_name)
    add_box("Wall_LOD1", (0, 0, 0), (80, 10, coarse_height)).hide_set(True)
    assert is_shed_seen() == is_seen
    assert "Wall_LOD1" in stored().names


def test_levels_of_detail_are_culled_together_and_copies_of_them_apart():
    add_wall()
    for suffix, x, coarse_height in (("", -10, 200), (".001", -20, 3)):
        add_box(f"Mast_LOD0{suffix}", (x, 15, 0))
        add_box(f"Mast_LOD1{suffix}", (x, 15, 0), (4, 4, coarse_height))
    bake_all()
    assert {name for name in seen_from() if "Mast" in name} == {"Mast_LOD0", "Mast_LOD1"}


@pytest.mark.parametrize(
    "lose",
    [
        lambda obj: setattr(obj, "hide_viewport", True),
        lambda obj: setattr(obj.urban_pvs, "role", "IGNORED"),
        lambda obj: setattr(obj, "location", (0, 60, 0)),
    ],
    ids=["disabled", "ignored", "elsewhere"],
)
def test_a_building_that_lacks_a_level_hides_nothing(lose):
    add_wall("Wall_LOD0")
    lose(add_wall("Wall_LOD1"))
    assert is_shed_seen()
    assert "'Wall_LOD1'" in notes("hides_nothing")["Wall_LOD0"]


def test_levels_within_instances_of_the_same_name_hide():
    kit = bpy.data.collections.new("House")
    for level in range(2):
        add_box(f"House_LOD{level}", (0, 0, 0), (80, 10, 30 - level), kit)
    add_instancer("House", kit)
    add_instancer("House", kit, (0, 40, 0)).scale = (0.2, 0.2, 0.2)
    assert not is_shed_seen()
    assert {name for name in seen_from() if "House" in name} == {"House/House_LOD0", "House/House_LOD1"}


def test_a_collection_instance_that_is_a_level_hides_nothing():
    give_to_instancer("AUTOMATIC")
    bpy.data.objects["Yard"].name = "Yard_LOD0"
    assert is_shed_seen()


def limit_by_box():
    return add_box("Limit", (15, -15, 0), (28, 8, 2))


def limit_by_empty():
    empty = add_object("Limit", None, (15, -15, 1))
    empty.empty_display_type, empty.empty_display_size, empty.scale = "CUBE", 2, (7, 2, 0.5)
    return empty


def limit_by_navmesh():
    navmesh = add_mesh("Limit", [(1, -19, 0), (29, -19, 0), (29, -11, 0), (1, -11, 0)], [(0, 1, 2, 3)])
    navmesh.hide_render = navmesh.hide_viewport = True
    return navmesh


def limit_by_path():
    curve = bpy.data.curves.new("Limit", "CURVE")
    curve.dimensions = "3D"
    points = curve.splines.new("POLY").points
    points.add(1)
    points[0].co, points[1].co = (1, -15, 1, 1), (29, -15, 1, 1)
    return add_object("Limit", curve)


@pytest.mark.parametrize("add_limit", [limit_by_box, limit_by_empty, limit_by_navmesh, limit_by_path])
def test_cells_can_be_limited(add_limit):
    add_wall()
    add_limit().urban_pvs.limits_cells = True
    assert not is_shed_seen()
    assert [stored().cell_bounds(cell)[0][:2].tolist() for cell in range(stored().cell_count)] == [
        [x, -20] for x in (0, 10, 20)
    ]
    assert "Limit" not in stored().names


def test_a_collection_of_roads_limits_the_cells_and_stays_ground():
    add_wall()
    add_plane("Land")
    roads = add_collection("Roads")
    roads.urban_pvs.limits_cells = True
    add_mesh("Road", [(1, -19, 0), (29, -19, 0), (29, -11, 0), (1, -11, 0)], [(0, 1, 2, 3)], (0, 0, 0.02), roads)
    assert not is_shed_seen()
    assert (stored().cell_count, ground()) == (3, {"Land", "Road"})


def test_cells_reach_up_to_a_path():
    add_wall()
    path = limit_by_path()
    path.location.z, path.urban_pvs.limits_cells = 11, True
    assert bake_all().cell_at((5, -15, 12)) is not None


def test_a_limit_that_cannot_be_read_is_refused_by_name():
    add_mesh("Limit", [], []).urban_pvs.limits_cells = True
    with pytest.raises(RuntimeError, match="'Limit' limits the cells, but has no vertices"):
        bake_all()


@pytest.mark.parametrize(("margin", "metres"), [("camera_margin", 8), ("bounds_margin", 3)])
def test_a_margin_brings_into_view_what_was_just_hidden(margin, metres):
    add_box("Wall", (5, 0, 0), (80, 10, 4))
    bpy.data.objects["Shed"].scale.z = 1.3
    bpy.data.objects["Bunker"].scale = (2, 2, 2)
    bpy.data.objects["Control"].location.y = -62
    assert not is_shed_seen()
    setattr(bpy.context.scene.urban_pvs, margin, metres)
    assert is_shed_seen()


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_sets_its_lengths_and_leaves_the_rest(preset):
    bpy.context.scene.urban_pvs.margin = 25
    bpy.ops.urban_pvs.preset(camera=preset.upper())
    assert bake_all().settings == Settings(method="shrink", compression_margin=0, margin=25, **PRESETS[preset])
    assert stored().cell_at((*IN_FRONT[:2], PRESETS[preset]["eye_height"])) is not None
