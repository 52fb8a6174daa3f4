"""The method `general`: any opaque triangles hide things, and nothing visible is culled."""

import dataclasses

import numpy as np
import pytest
from looking import GROUND, is_drawn, look, seen
from meshes import ball, box, city_of, flipped, join, placed, sheet, terrain, wall
from random_soups import random_soup
from ray_check import Rays, find_misses_in_soup

from urban_pvs.core import Bake, InputError, Settings, bake
from urban_pvs.core.native.constants import AVX2, PORTABLE
from urban_pvs.core.occluders import portal_graph
from urban_pvs.core.sight_lines import Reason, why_visible
from urban_pvs.core.visibility.general import General

VARIANTS = (
    {},
    {"cell_size": 5},
    {"cull_back_faces": True},
    {"camera_margin": 0.4, "cell_size": 6},
    {"cell_size": 20, "ceiling": 15},
    {"bounds_margin": 0.1, "cell_size": 16},
    {"gap_tolerance": 0.005, "cell_size": 7},
)
ONE_SQUARE = {"cell_limits": [[(1, 1, 0), (9, 1, 0), (9, 9, 0)]]}
SHED = {"shed": box(40, 2, 44, 6, 3)}
CARD = wall((20, 40), (20, -30), -1, 12)  # faces the cell


def seen_past(screen, **options):
    """What the square at the origin sees of a screen and a shed behind it. The options concern the screen's faces."""
    screens = screen if isinstance(screen, dict) else {"screen": screen}
    count, settings = sum(map(len, screens.values())), options.pop("settings", {})
    flags = {
        name: np.arange(count + 14) < count if value else np.arange(count + 14) >= count
        for name, value in options.items()
    }
    return seen(screens | SHED | GROUND, city=ONE_SQUARE | flags, method="general", **settings)


@pytest.mark.parametrize("seed", range(10))
def test_no_ray_reaches_what_is_culled_in_a_random_soup(seed):
    soup = random_soup(seed)
    result = bake(soup.city(), Settings(method="general", **VARIANTS[seed % len(VARIANTS)]))
    misses, tried = find_misses_in_soup(soup, result, seed, 100, 20_000)
    assert misses == []
    assert tried > 1000


def test_the_check_finds_a_miss_indoors_and_through_the_back_of_a_face():
    soup = random_soup(0)
    as_two_sided = dataclasses.replace(soup, one_sided=np.zeros_like(soup.one_sided))
    misses, _ = find_misses_in_soup(soup, bake(as_two_sided.city(), Settings(method="general")), 0, 100, 20_000)
    assert any(name.startswith("inward_room") for _, name, *_ in misses)


def test_threads_and_instruction_sets_give_the_same_bytes(monkeypatch):
    city = random_soup(1, lots=6).city(cell_limits=[[(10, 10, 0), (45, 10, 0), (45, 45, 0)]])
    assert city.first_triangle[-1] > 1500  # more than one task of building the graph
    results = [bake(city, Settings(method="general", threads=threads)).to_bytes() for threads in (1, 5)]
    for narrower in (AVX2, PORTABLE):
        monkeypatch.setattr(General, "instruction_set", narrower)
        results.append(bake(city, Settings(method="general")).to_bytes())
    assert len(set(results)) == 1


SCREENS = {
    "a card": CARD,
    "a thin wall": box(20, -30, 20.25, 40, 12),
    "a slanting wall": placed(box(0, -40, 0.25, 40, 12), 17, (24, 5, 0)),
    "a roofless shell": box(20, -30, 26, 40, 12, floor=False, roof=False),
    "modules with cracks": {f"module {y}": box(20, y, 20.25, y + 4.98, 12) for y in range(-30, 40, 5)},
    "a hill": terrain(lambda x, y: 14 - abs(x - 24) * 2.5 + np.sin(y), 16, -32, 32, 40, 4),
    "a rock with an overhang": ball(1, 6, 0.05) * (6, 30, 12) + (24, 5, 5),
}


@pytest.mark.parametrize("name", SCREENS)
def test_any_opaque_faces_hide(name):
    assert "shed" not in seen_past(SCREENS[name])


def test_a_one_sided_face_hides_and_shows_only_from_its_front():
    assert seen_past(CARD, one_sided=True) == {"screen"}
    assert seen_past(flipped(CARD), one_sided=True) == {"shed"}
    assert seen_past(flipped(CARD), settings={"cull_back_faces": True}) == {"shed"}


@pytest.mark.parametrize("seed", range(3))
def test_a_bumpy_one_sided_hill_on_a_wide_ground_has_no_slit_or_pinhole(seed):
    bumps = np.random.default_rng(seed).uniform(-0.3, 0.3, (60, 100))
    hill = terrain(lambda x, y: 13 - abs(x - 32) * 0.7 + bumps[x, y], 12, -40, 52, 48, 4)
    objects = {"hill": hill, "shed": box(70, 2, 74, 6, 3)} | GROUND
    assert seen(objects, city=ONE_SQUARE, method="general", cull_back_faces=True) == {"hill"}


@pytest.mark.parametrize("slope", [0.3, 0.4, 0.6])
def test_cells_on_a_one_sided_slope_do_not_look_under_it(slope):
    def height(x, _):
        return 34 - abs(x - 32) * slope

    objects = {"hill": terrain(height, -8, -40, 72, 48, 4), "crate": box(20, 2, 22, 4, 2)} | GROUND
    result, _ = look(objects, city=ONE_SQUARE, method="general", cull_back_faces=True)
    cells = [result.cell_at((x, 5, height(x, 5) + 1.7)) for x in (1, 5, 9)]
    assert [result.names.index("crate") in result.visible(cell) for cell in cells] == [False] * 3


def test_a_face_that_is_seen_through_hides_nothing_and_the_report_says_so():
    assert seen_past(CARD, may_hide=False) == {"screen", "shed"}
    result, _ = look({"pane": CARD} | GROUND, city=ONE_SQUARE | {"may_hide": [0, 0, 1, 1]}, method="general")
    assert [(note.index, note.kind) for note in result.notes] == [(0, "hides_nothing")]


@pytest.mark.parametrize(("bar", "gap"), [(0.005, 0.025), (0.07, 0.01)])
def test_a_grille_that_is_more_than_a_tenth_open_hides_nothing(bar, gap):
    bars = [wall((20, y), (20, y + bar), -1, 12) for y in np.arange(3, 5, bar + gap)]
    last = bars[-1][:, :, 1].max()
    assert "shed" in seen_past(join(wall((20, -30), (20, 3), -1, 12), *bars, wall((20, last), (20, 40), -1, 12)))


def test_a_slit_wider_than_the_gap_tolerance_is_open():
    assert "shed" in seen_past(join(wall((20, -30), (20, 4), -1, 12), wall((20, 4.045), (20, 40), -1, 12)))


def test_margins_count():
    low = wall((20, 40), (20, -30), -1, 3.6)
    assert "shed" not in seen_past(low)
    assert "shed" in seen_past(low, settings={"camera_margin": 2})
    assert "shed" in seen_past(low, settings={"bounds_margin": 0.8})


def test_slices_hide_the_foot_of_a_tower():
    tower = {"tower": join(*(box(40, 0, 46, 6, z + 5, z) for z in range(0, 60, 5)))}
    result, cell = look({"screen": CARD} | tower | GROUND, city=ONE_SQUARE, method="general")
    assert is_drawn(result, cell, "tower", (41, 6, 5), (41, 6, 55)) == [False, True]


def test_why_visible_gives_lines_that_are_clear():
    objects = {"screen": CARD, "stool": box(4, 4, 5, 5, 1.5, 0.5)} | SHED | {"ground": sheet(-50, -50, 90, 50)}
    result, cell = look(objects, city=ONE_SQUARE, method="general")
    found = why_visible(city_of(objects), result, cell)
    assert [found.reason(index) for index in range(3)] == [Reason.SIGHT_LINE, Reason.IN_CELL, Reason.NO_LINE]
    eye, point = found.lines[0]
    assert result.cell_at(eye) == cell
    assert Rays(objects).first_hit(eye[None], point - eye) == pytest.approx(1)


def test_too_many_triangles_are_refused_at_once(monkeypatch):
    monkeypatch.setattr(portal_graph, "MAX_FACES", 10)
    city = city_of(SHED | GROUND, **ONE_SQUARE)
    with pytest.raises(InputError, match="up to 10 triangles, and the scene has 14"):
        bake(city, Settings(method="general"))
    assert Bake.from_bytes(bake(city).to_bytes()).method == "shrink"
