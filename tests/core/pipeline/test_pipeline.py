"""The seam between the stages: filters compose, any cell stage will do, and shared work is done only on demand."""

import pickle

import numpy as np
import pytest
from meshes import box, city_of, sheet
from plain import plain_settings

from urban_pvs.core import Bake, bake
from urban_pvs.core.cells.ground_grid import GroundLayout
from urban_pvs.core.cells.outlined import outlined_cells, outlined_layers
from urban_pvs.core.input.placements import Note
from urban_pvs.core.occluders.occluders import Occluders
from urban_pvs.core.pipeline.prepared_scene import PreparedScene
from urban_pvs.core.pipeline.progress import Progress
from urban_pvs.core.pipeline.stages import find_occluders
from urban_pvs.core.pipeline.tile_baker import TileBaker
from urban_pvs.core.settings import METHODS
from urban_pvs.core.visibility.cell_sets import Sets
from urban_pvs.core.visibility.method import Chain, Filter, Method
from urban_pvs.core.visibility.registry import REGISTRY, choose_method

OBJECTS = {
    "wall": box(20, -60, 24, 60, 6),
    "shed": box(40, 0, 44, 4, 4),
    "card": sheet(0, 20, 4, 24, 3),
    "sign": sheet(0, 30, 4, 34, 3),
    "ground": sheet(-90, -90, 90, 90),
}
SHRINK = plain_settings(method="shrink", ceiling=0)
EYE = (5, 5, 1)


class WithoutCard(Filter):
    """Culls the card, and says that only the sign hides nothing."""

    notes = (Note(3, "hides_nothing", "is a sign"),)

    def __init__(self, scene):
        self.bounds = scene.bound(scene.city.placements.always_visible)

    def apply(self, cells, sets):
        sets = sets or Sets.alike(len(cells), np.arange(len(OBJECTS)))
        return sets.only(sets.objects != 2)

    def occluders(self):
        return Occluders(polygons=OBJECTS["wall"][:, [0, 1, 2, 0]])


class Tower:
    """A layout, its stage and its one plan: 300 triangular cells, one over the other."""

    outlines = np.tile(np.array([(0, 0), (2, 0), (0, 2)], np.float32), (300, 1, 1))
    heights = (np.arange(300)[:, None] + np.array([0.5, 1.25])).astype(np.float32)
    layers = outlined_cells((0, 0), outlines, heights, 10)

    def check(self, city, settings):
        assert settings.cell_size == 10

    overhang = 0.0

    def prepare(self, scene):
        return self

    def tiles(self):
        return [(0, 0)]

    def plan(self, tile):
        return self

    def finish(self, sets):
        return outlined_layers(self.outlines, self.heights, Sets.joined(sets))


def seen_from(result, point):
    return {result.names[index] for index in result.visible(result.cell_at(point))}


def baker_of(city, settings):
    scene = PreparedScene(city, settings)
    return TileBaker.prepare(scene, choose_method(scene))


def idle(result):
    return {result.names[note.index] for note in result.notes if note.kind == "hides_nothing"}


def test_the_registry_has_the_methods_that_settings_take():
    assert set(REGISTRY) == set(METHODS)


def test_a_method_that_asks_for_no_footprints_waits_for_none(monkeypatch):
    monkeypatch.setitem(REGISTRY, "shrink", Method("tower", WithoutCard, Tower()))
    stages = set()
    result = Bake.from_bytes(bake(city_of(OBJECTS), SHRINK, progress=lambda stage, _: stages.add(stage)).to_bytes())
    assert stages == {"Bounds", "Occluders", "Visibility"}
    assert (result.cell_count, result.cell_at((5, 5, 299.9)), result.change_hashes) == (300, 299, None)
    assert seen_from(result, EYE) == set(OBJECTS) - {"card"}
    assert idle(result) == {"sign"}


def test_any_method_can_carry_virtual_occluders_and_completes_levels_of_detail(monkeypatch):
    monkeypatch.setitem(REGISTRY, "shrink", Method("tower", WithoutCard, Tower()))
    result = bake(city_of(OBJECTS, lod_groups=[-1, -1, 0, 0, -1]), plain_settings(method="shrink", occluders=2))
    assert result.is_hidden(EYE, (40, 0, 0.1), (41, 1, 1))
    assert "card" in seen_from(result, EYE)


@pytest.mark.parametrize("order", [1, -1])
def test_a_chain_culls_what_any_of_its_filters_culls(monkeypatch, order):
    def prepare(scene):
        first, second = (shrink.prepare, WithoutCard)[::order]
        return Chain(first(scene), second(scene))

    city, shrink = city_of(OBJECTS), REGISTRY["shrink"]
    alone = bake(city, SHRINK)
    monkeypatch.setitem(REGISTRY, "shrink", Method("chain", prepare, GroundLayout()))
    chained, occluders = bake(city, SHRINK), find_occluders(Progress(), {}, city, SHRINK)
    assert (seen_from(alone, EYE), idle(alone)) == (set(OBJECTS) - {"shed"}, {"card", "sign"})
    assert (seen_from(chained, EYE), idle(chained)) == (set(OBJECTS) - {"shed", "card"}, {"sign"})
    assert chained.frames.origins[:4].tolist() == alone.frames.origins[:4].tolist()
    assert (len(occluders.footprints.tops), len(occluders.shrunk.tops), len(occluders.polygons)) == (2, 2, 12)


def test_a_method_can_be_chosen_from_the_scene(monkeypatch):
    class ByCount:
        def check(self, city, settings):
            assert len(city.placements)

        def choose(self, scene):
            return REGISTRY["dual_ray" if len(scene.city.placements) > 3 else "exact"].choose(scene)

    monkeypatch.setitem(REGISTRY, "shrink", ByCount())
    assert baker_of(city_of(OBJECTS), SHRINK).method.name == "dual_ray"


def test_shrink_3d_shows_the_occluders_of_shrink_where_it_used_only_those():
    city = city_of(OBJECTS)
    plain, other = (
        find_occluders(Progress(), {}, city, plain_settings(method=name)) for name in ("shrink", "shrink_3d")
    )
    assert list(other.shrunk.shapes) == list(plain.shrunk.shapes)
    assert not len(other.polygons)


def test_shrink_3d_takes_sets_that_list_what_it_never_culls():
    city = city_of(OBJECTS | {"deck": box(-20, -10, -10, 10, 9, bottom=5)})
    baker = baker_of(city, plain_settings(method="shrink_3d"))
    cell = baker.cells.cells_over((0, 0))[0]
    assert baker.filter.apply(cell, Sets.alike(1, np.arange(1, 6))).objects.tolist() == [2, 3, 4, 5]


@pytest.mark.parametrize("method", METHODS)
def test_a_baker_survives_pickling_with_its_footprints(method):
    baker = baker_of(city_of(OBJECTS), plain_settings(method=method, cell_size=30))
    again = pickle.loads(pickle.dumps(baker))
    assert again.bake_tile((0, 0)) == baker.bake_tile((0, 0)) != b""
    assert "Footprints" not in again.scene.progress.seconds
