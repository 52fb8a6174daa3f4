"""The verdict says what is drawn and what must be, and the advice names what lets the view through."""

import numpy as np
from meshes import ball, box, city_of, flipped, sheet, wall

from urban_pvs.core import Settings, bake
from urban_pvs.core.advice import Assessment
from urban_pvs.core.advice.assess import assess
from urban_pvs.core.format.provenance import Provenance, Source
from urban_pvs.core.generator import generate_town, to_city

STATUES = {f"statue {y}": ball(1, 8) + (30, y, 1.5) for y in range(-12, 25, 3)}
GROUND = {"ground": sheet(-60, -60, 80, 80)}
ONE_SQUARE = [[(1, 1, 0), (9, 1, 0), (9, 9, 0)]]


def assessed(city):
    counts = np.diff(city.first_triangle)
    source = Source(Provenance(b"", (b"",) * len(counts), counts), ())
    return assess(city, bake(city, Settings(method="general", ceiling=0, margin=5)), source).assessment


def behind(screens, **options):
    return assessed(city_of(screens | STATUES | GROUND, cell_limits=ONE_SQUARE, **options))


def test_a_sound_town_draws_about_what_it_must_and_needs_no_advice():
    found = assessed(to_city(generate_town(2)))
    assert (found.is_good, found.drawn < 0.35, abs(found.drawn - found.needed) < 0.1) == (True, True, True)
    assert Assessment.from_json(found.to_json()) == found


def test_an_open_level_is_called_open():
    found = behind({})
    assert min(found.drawn, found.needed) > 0.9
    assert "is open" in found.sentences()[-1]


def test_a_gap_is_found_with_its_place():
    first = behind({"left": box(15, -60, 15.2, 4.9, 9), "right": box(15, 5.2, 15.2, 80, 9)}).advice[0]
    assert (first.kind, np.abs(np.subtract(first.place[:2], (15, 5))).max() < 1, first.gain > 0.3) == ("gap", 1, 1)


def test_a_wall_that_faces_away_is_named():
    screens = {"card": flipped(wall((15, 80), (15, -60), 0, 9))}
    first = behind(screens, one_sided=np.ones(sum(map(len, (screens | STATUES | GROUND).values())), bool)).advice[0]
    assert (first.kind, first.rows) == ("backs", (0,))
