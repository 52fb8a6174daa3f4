"""The C reader and the Unity package's give the answers of the test vectors, and follow the rules as things change."""

import json
import math
from random import Random

import numpy as np
import pytest
import rules
from drivers import ROOT

from urban_pvs.core import Bake, Settings, bake
from urban_pvs.core.generator import generate_city, to_city

VECTORS = ROOT / "engines" / "vectors"
INDEX = json.loads((VECTORS / "index.json").read_text())
PROBLEMS = [None, "moved", "unknown_id", "no_match"]
AXES = {"gltf": 1, "unity": 2, "unreal": 3}
IDENTITY = np.eye(4)[:3]
WHOLE, HIDDEN = (1, 0, 0, 0), (0, 0, 0, 0)


def data_of(name):
    return (VECTORS / f"{name}.pvs").read_bytes()


def draws(numbers):
    found = {numbers[first]: tuple(numbers[first + 1 : first + 5]) for first in range(0, len(numbers), 5)}
    assert 5 * len(found) == len(numbers), "something is listed twice"
    return found


def new_view(reader, slices=True):
    return reader.integers("view", slices)[0]


def look(reader, view, *eyes):
    """An eye is a point or a box. Returns what changed."""
    return draws(reader.integers("look", view, len(eyes), [[*eye, *eye][:6] for eye in eyes]))


def set_from(reader, view, *eyes):
    look(reader, view, *eyes)
    return [[placement, *draw[1:]] for placement, draw in draws(reader.integers("set", view)).items()]


def declare_all(reader, count, gone=()):
    for placement in range(count):
        reader.words("declare", placement, placement not in gone)


def middle(box):
    return [(box[axis] + box[axis + 3]) / 2 for axis in range(3)]


def eyes_in(made):
    """A point for each cell that has one. Where cells overlap, the first has it."""
    eyes = {}
    for cell in range(made.cell_count):
        box, corners = rules.cell_box(made, cell), made.cell_outline(cell)
        centre = corners.mean(axis=0)
        spots = [centre, *(0.95 * corners + 0.05 * centre)]
        points = ([*spot, z] for spot in spots for z in (middle(box)[2], box[5], box[2]))
        if point := next((point for point in points if made.cell_at(point) == cell), None):
            eyes[cell] = point
    return eyes


def everything(count):
    return [[placement, 0, 0, 0] for placement in range(count)]


WITH_RULES = INDEX["good"] + INDEX["good_layers"]


@pytest.fixture(params=WITH_RULES + INDEX["good_occluders"])
def answers(request, reader):
    """Of a bake that the reader has loaded. `everything` is a set that draws it."""
    answers = json.loads((VECTORS / f"{request.param}.json").read_text())
    answers["name"], answers["everything"] = request.param, everything(len(answers["placements"]))
    answers["eyes"] = eyes_in(Bake.from_bytes(data_of(request.param)))
    assert len(answers["eyes"]) >= 0.9 * len(answers["cells"])
    assert reader.numbers("load", data_of(request.param))[:2] == [len(answers["cells"]), len(answers["placements"])]
    yield answers
    assert reader.errors == []


def test_placements_and_cells(reader, answers):
    for index, placement in enumerate(answers["placements"]):
        words = reader.words("placement", index)
        assert [bytes.fromhex(word[1:]).decode() for word in words[:3]] == [
            placement[k] for k in ("id", "name", "mesh")
        ]
        flags = [placement[key] for key in ("is_ground", "always_visible", "unusable", "hides")]
        assert [float(word) for word in words[3:]] == [*flags, *placement["bounds"]]
    for number, cell in enumerate(answers["cells"]):
        assert reader.numbers("bounds", number) == pytest.approx(cell["bounds"], rel=1e-15)
        left, front, _, right, back, _ = cell["bounds"]
        outline = cell.get("outline", [(left, front), (right, front), (right, back), (left, back)])
        assert reader.numbers("outline", number) == pytest.approx(np.ravel(outline), rel=1e-15)
    for case in answers["points"]:
        assert reader.integers("cell", case["point"]) == [-1 if case["cell"] is None else case["cell"]], case


def test_sets_triangles_unions_and_mirrors(reader, answers):
    declare_all(reader, len(answers["placements"]))
    view = new_view(reader)
    for number, eye in answers["eyes"].items():
        assert set_from(reader, view, eye) == answers["cells"][number]["set"]
        assert reader.integers("cells", view) == [number]
    for case in answers["triangles"]:
        look(reader, view, answers["eyes"][case["cell"]])
        drawn = [reader.integers("triangle", view, case["placement"], corners)[0] for corners in case["corners"]]
        assert drawn == case["drawn"]
    for case in answers.get("unions", []) + answers.get("surfaces", []):
        expected = answers["everything"] if case["set"] is None else case["set"]
        assert set_from(reader, view, *case.get("points", [case.get("bounds")])) == expected


@pytest.mark.parametrize("answers", WITH_RULES, indirect=True)
def test_bindings_and_presence(reader, answers):
    cases = answers["bindings"]
    for presence in answers["presence"]:
        objects = []
        for case in (cases[index] for index in presence["objects"]):
            number, problem, *placements = reader.integers("bind", case["id"] or "-", case["bounds"])
            assert (placements, PROBLEMS[problem]) == (case["placements"], case["problem"])
            objects.append(number)
        assert reader.integers("gone") == presence["gone"]
        for number in objects:
            reader.words("unbind", number)


@pytest.mark.parametrize("answers", WITH_RULES, indirect=True)
def test_what_lies_behind_gone_occluders(reader, answers):
    view = new_view(reader)
    for case in answers["gone"]:
        declare_all(reader, len(answers["placements"]), case["gone"])
        assert set_from(reader, view, answers["eyes"][case["cell"]]) == case["set"]


@pytest.mark.parametrize("answers", INDEX["good_occluders"], indirect=True)
def test_boxes_that_move_are_hidden_while_no_occluder_is_gone(reader, answers):
    view = new_view(reader)
    for gone in ((), range(len(answers["placements"]))):
        declare_all(reader, len(answers["placements"]), gone)
        for case in answers["boxes"]:
            look(reader, view, case["eye"])
            assert reader.integers("hides", view, case["eye"], case["bounds"]) == [case["hidden"] and not gone], case
    assert any(case["hidden"] for case in answers["boxes"])


SUNLIT = json.loads((VECTORS / "sunlit.json").read_text())


def ask_sunlit(reader):
    """What it hides and what casts, for each cell, and the objects by their placements."""
    made = Bake.from_bytes(data_of("sunlit"))
    objects = [
        reader.integers("bind", each, rules.bounds_of(made, at))[0] for at, each in enumerate(made.placements.ids)
    ]
    view, hidden, casting = new_view(reader), [], {}
    for case in SUNLIT["boxes"]:
        look(reader, view, case["eye"])
        hidden += reader.integers("hides", view, case["eye"], case["bounds"])
        found = (reader.integers("casters", view, sun["toward"], sun["angle"]) for sun in SUNLIT["suns"])
        casting[made.cell_at(case["eye"])] = [sorted(map(objects.index, own)) for own in found]
    return hidden, casting, objects, view


def hidden_casters(made, eye):
    return np.setdiff1d(made.shadow_casters(made.cell_at(eye)), made.visible(made.cell_at(eye)))


def test_horizons_hide_boxes_and_the_casters_hold_for_the_sun_that_was_baked(reader):
    reader.load(data_of("sunlit"))
    hidden, casting, objects, view = ask_sunlit(reader)
    assert hidden == [case["hidden"] for case in SUNLIT["boxes"]]
    assert 0.1 < np.mean(hidden) < 0.9
    for cell, lists in casting.items():
        listed, every = SUNLIT["casters"][cell]["placements"], list(range(len(objects)))
        assert lists == [listed if sun["is_baked"] else every for sun in SUNLIT["suns"]]
    made, eyes = Bake.from_bytes(data_of("sunlit")), (case["eye"] for case in SUNLIT["boxes"])
    eye = next(eye for eye in eyes if 0 < len(hidden_casters(made, eye)) < 8)
    listed = made.shadow_casters(made.cell_at(eye))
    look(reader, view, eye)
    reader.words("unbind", objects[hidden_casters(made, eye)[0]])
    look(reader, view, eye)
    assert len(reader.integers("casters", view, SUNLIT["suns"][0]["toward"], 0)) >= len(objects) - 1 > len(listed)


@pytest.mark.parametrize("case", INDEX["damaged_sunlit"], ids=lambda case: case["file"])
def test_damaged_horizons_and_casters_hide_nothing(reader, case):
    is_loaded = reader.load((VECTORS / case["file"]).read_bytes())
    assert is_loaded == (case["section"] != "suns")
    if is_loaded:
        hidden, casting, objects, _ = ask_sunlit(reader)
        assert any(hidden) == (case["section"] != "hrzn")
        assert all(len(lists[0]) == len(objects) for lists in casting.values()) == (case["section"] == "cast")


def test_damaged_files_are_refused_and_damaged_tiles_reported_once(reader):
    for case in INDEX["damaged"] + INDEX["damaged_layers"] + INDEX["damaged_occluders"]:
        assert reader.load((VECTORS / case["file"]).read_bytes()) == (case["when"] == "tile"), case
        if case["when"] == "tile":
            assert reader.errors == []
            count = len(Bake.from_bytes(data_of("street")).names)
            declare_all(reader, count)
            for view in (new_view(reader), new_view(reader)):
                assert set_from(reader, view, case["point"]) == everything(count)
            assert "of the tile (0, 0)" in reader.errors[0][1]
        assert [kind for kind, _ in reader.errors] == [case["kind"]], case


def test_every_truncation_and_a_flip_in_every_byte_is_refused(reader, reader_name):
    good = data_of("street")
    for size in range(len(good)):
        assert not reader.load(good[:size])
        assert reader.errors[0][0] == "truncated"
        for bit in [size % 8] if reader_name == "c" else range(8):
            assert not reader.load(good[:size] + bytes([good[size] ^ 1 << bit]) + good[size + 1 :])


def test_what_is_not_finite_is_drawn(reader):
    street = Bake.from_bytes(data_of("street"))
    reader.load(data_of("street"))
    declare_all(reader, len(street.names))
    view, eye = new_view(reader), middle(rules.cell_box(street, 0))
    for value in (math.nan, math.inf, -math.inf):
        for side in range(6):
            assert set_from(reader, view, eye) != everything(len(street.names))
            assert set_from(reader, view, np.where(np.arange(6) == side, value, eye * 2)) == everything(
                len(street.names)
            )
            bounds = np.where(np.arange(6) == side, value, rules.bounds_of(street, 1))
            assert PROBLEMS[reader.integers("bind", "-", bounds)[1]] == "no_match"
        vertices = [(0, 0, 0), (1, value, 1), (2, 2, 2)]
        assert not np.isfinite(reader.numbers("measure", AXES["unity"], IDENTITY, 3, vertices)).all()


def test_a_root_that_moves_in_each_engines_axes_and_a_second_city(reader, reader_name):
    town, dice = Bake.from_bytes(data_of("town")), np.random.default_rng(0)
    views = []
    for city in range(2):
        reader.words("use", city)
        reader.load(data_of("town"))
        views.append(new_view(reader))
    to_engine = {
        "gltf": [[1, 0, 0], [0, 0, 1], [0, -1, 0]],
        "unity": [[-1, 0, 0], [0, 0, 1], [0, -1, 0]],
        "unreal": [[100, 0, 0], [0, -100, 0], [0, 0, 100]],
    }
    for case in (case for case in INDEX["axes"] if reader_name != "unity" or case["engine"] == "unity"):
        axes = AXES[case["engine"]]
        assert reader.numbers("measure", axes, IDENTITY, 1, case["point"]) == pytest.approx(2 * case["city"])
        for cell in range(town.cell_count):
            root = np.vstack([np.c_[dice.normal(size=(3, 3)), 1000 * dice.normal(size=3)], [0, 0, 0, 1]])
            eye = (root @ [*np.dot(to_engine[case["engine"]], middle(rules.cell_box(town, cell))), 1])[:3]
            for city, matrix in enumerate((np.linalg.inv(root)[:3], IDENTITY + np.eye(4)[3] * 1e7)):
                reader.words("use", city)
                reader.words("root", axes, matrix)
                look(reader, views[city], eye)
            assert [reader.integers("cells", view) for view in views] == [[cell], []]
        vertices = dice.integers(-9, 9, (7, 3))
        moved = (vertices @ root[:3, :3].T + root[:3, 3]) @ np.linalg.inv(to_engine[case["engine"]]).T
        assert reader.numbers("measure", axes, root[:3], 7, vertices) == pytest.approx([*moved.min(0), *moved.max(0)])


class Game:
    """Does random things to a reader, and expects of each look exactly the changes that the rules give."""

    def __init__(self, reader, answers, seed):
        self.reader, self.dice, self.cases = reader, Random(seed), answers["bindings"]
        self.bake = Bake.from_bytes(data_of(answers["name"]))
        self.objects, self.declared, self.views, self.eyes = {}, set(), {}, answers["eyes"]
        for placement in answers["placements"]:
            self.bind(placement)

    def bind(self, case=None):
        case = case or self.dice.choice(self.cases)
        number = self.reader.integers("bind", case["id"] or "-", case["bounds"])[0]
        assert number not in self.objects
        self.objects[number] = rules.bind(self.bake, case["id"], case["bounds"])[0]

    def unbind(self):
        if self.objects:
            number = self.dice.choice(list(self.objects))
            self.reader.words("unbind", number)
            del self.objects[number]
            for view in self.views.values():
                view["shown"].pop(number, None)

    def declare(self):
        placement = self.dice.randrange(len(self.bake.names))
        self.declared ^= {placement}
        self.reader.words("declare", placement, placement in self.declared)

    def replace_view(self):
        if len(self.views) == 3:
            self.reader.words("drop", number := self.dice.choice(list(self.views)))
            del self.views[number]
        slices = self.dice.random() < 0.5
        self.views[new_view(self.reader, slices)] = {"slices": slices, "frozen": False, "cells": [], "shown": {}}

    def freeze(self):
        number, view = self.dice.choice(list(self.views.items()))
        view["frozen"] = self.dice.random() < 0.3
        self.reader.words("freeze", number, view["frozen"])

    def prepare(self):
        self.reader.words("prepare", self.dice.choice(list(self.views)), self.dice.randrange(300))

    def look(self):
        number, view = self.dice.choice(list(self.views.items()))
        cells = self.dice.choices(list(self.eyes), k=self.dice.choice([0, 1, 1, 1, 1, 2, 3]))
        cells = view["cells"] if self.dice.random() < 0.4 else cells
        changed = look(self.reader, number, *(self.eyes[cell] for cell in cells))
        view["cells"] = view["cells"] if view["frozen"] else cells
        gone = set(rules.gone_placements(self.bake, self.objects.values())) - self.declared
        drawn = (
            rules.union(rules.set_without(self.bake, cell, gone) for cell in view["cells"]) if view["cells"] else None
        )
        shown = {each: self.draw_of(bound, drawn, view["slices"]) for each, bound in self.objects.items()}
        assert changed == {each: draw for each, draw in shown.items() if draw != view["shown"].get(each, WHOLE)}
        view["shown"] = shown
        return len(changed)

    @staticmethod
    def draw_of(bound, drawn, slices):
        if drawn is not None and bound and not drawn.keys() & bound:
            return HIDDEN
        return (1, *drawn[bound[0]]) if drawn is not None and slices and len(bound) == 1 else WHOLE


@pytest.mark.parametrize("answers", ["street", "town", "layers"], indirect=True)
def test_a_look_reports_exactly_what_changed(reader, answers):
    changes = 0
    for seed in range(4):
        reader.load(data_of(answers["name"]))
        game = Game(reader, answers, seed)
        game.replace_view()
        acts = [game.bind, game.unbind, game.declare, game.replace_view, game.freeze, game.prepare, game.look]
        changes += sum(act() or 0 for act in game.dice.choices(acts, [3, 2, 1, 0.5, 1, 1, 10], k=200))
    assert changes > 500


@pytest.fixture(
    scope="module",
    params=[
        {"cell_size": 1.5},
        {"ceiling": 5},
        {"ceiling": 40, "adaptive_cells": True},
        {"method": "virtual_occluders"},
        {"method": "general", "ceiling": 5, "cell_size": 20},
    ],
    ids=str,
)
def fresh(request):
    """By today's baker: with more tiles than a reader keeps decoded, with cells of other shapes, and rebuilt."""
    return bake(to_city(generate_city(2)), Settings(**{"method": "shrink", "ceiling": 0, "threads": 1} | request.param))


def test_a_fresh_bake_with_layers_prepared_ahead_and_forgotten(reader, fresh):
    assert reader.load(fresh.to_bytes())
    declare_all(reader, len(fresh.names))
    view, dice, steps = new_view(reader), Random(0), 0
    for box in (rules.cell_box(fresh, dice.randrange(fresh.cell_count)) for _ in range(150)):
        eye = [dice.uniform(box[axis], box[axis + 3]) for axis in range(3)]
        expected = [[placement, *indices] for placement, indices in rules.set_of(fresh, fresh.cell_at(eye)).items()]
        assert set_from(reader, view, eye) == expected
        for step in range(dice.choice([2, 1000])):
            if not reader.integers("prepare", view, 200)[0]:
                break
            assert step < 999, "preparing never ends"
            steps += 1
    assert steps >= 3  # a tile of rebuilt sets takes one
    assert reader.errors == []


def test_every_layer_of_outlined_cells_is_prepared_from_the_next_tile(reader):
    storeys = Bake.from_bytes(data_of("storeys"))
    reader.load(data_of("storeys"))
    view, eyes = new_view(reader), eyes_in(storeys).values()
    look(reader, view, max(eyes))
    assert max(eyes)[0] > 32
    assert not all(reader.integers("prepare", view, 200)[0] for _ in range(1000))
    for eye in (eye for eye in eyes if eye[1] > 12):  # far from the other tiles
        look(reader, view, eye)
        assert reader.integers("prepare", view, 200) == [0]


def test_the_c_reader_survives_each_allocation_failing(reader, reader_name):
    if reader_name == "unity":
        pytest.skip("only the C reader allocates by hand")
    town = json.loads((VECTORS / "town.json").read_text())
    cell = min(town["cells"], key=lambda cell: len(cell["set"]))
    for allocation in range(1000):
        reader.words("fail", allocation)
        if not reader.load(data_of("town")):
            assert [kind for kind, _ in reader.errors] == ["no_memory"]
        elif (view := new_view(reader)) >= 0:
            objects = [reader.integers("bind", each["id"], each["bounds"])[0] for each in town["placements"]]
            changed = look(reader, view, middle(cell["bounds"]))
            assert all(changed.get(objects[placement]) != HIDDEN for placement, *_ in cell["set"])
        if reader.integers("fail", -1)[0] >= 0:
            break
    assert len(town["placements"]) < allocation < 999
    assert list(changed.values()).count(HIDDEN) == len(town["placements"]) - len(cell["set"])
