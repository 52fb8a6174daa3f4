"""Lays out streets and blocks, and decides each building's size and shape.

Every length is a multiple of a quarter metre, so that neighbours touch exactly, even in 32-bit floats.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

STOREY_HEIGHT = 3.25

Span = tuple[float, float]


class Tier(NamedTuple):
    """Storeys with one outline. Each tier stands centred on the one below."""

    width: float
    depth: float
    storeys: int


@dataclass(frozen=True)
class Building:
    """Its width, and its ridge, run along x, or along y if it is turned."""

    kind: str
    centre: tuple[float, float]
    tiers: tuple[Tier, ...]
    roof_height: float = 0.0
    is_turned: bool = False
    free_ends: tuple[bool, bool] = (True, True)
    """Whether the low and the high end of its width are façades, not party walls."""


class Plan(NamedTuple):
    """Buildings within a rectangle that is centred on the origin."""

    width: float
    depth: float
    buildings: list[Building]


class Dice:
    """Uses only `Random.random`, the one sequence that Python promises to keep."""

    def __init__(self, seed: int) -> None:
        self._next = Random(seed).random

    def chance(self, probability: float) -> bool:
        return self._next() < probability

    def count(self, least: int, greatest: int) -> int:
        return least + int(self._next() * (greatest - least + 1))

    def length(self, least: float, greatest: float) -> float:
        return _snapped(least + self._next() * (greatest - least))


def plan_city(blocks: int, seed: int) -> Plan:
    """Blocks of houses, with a square in the middle and more towers near it."""
    dice = Dice(seed)
    columns, rows = _block_spans(dice, blocks), _block_spans(dice, blocks)
    middle = blocks // 2
    buildings: list[Building] = []
    for (row, ys), (column, xs) in itertools.product(enumerate(rows), enumerate(columns)):
        distance = max(abs(column - middle), abs(row - middle))
        if blocks >= 3 and (distance == 0 or (distance > 3 and dice.chance(0.02))):
            buildings.append(_monument(xs, ys))
        elif (column, row) == (middle - 1, middle) or dice.chance(0.04 + 0.2 / (1 + distance)):
            buildings.append(_tower(dice, xs, ys))
        else:
            buildings += _courtyard_block(dice, xs, ys)
    return Plan(columns[-1][1] - columns[0][0], rows[-1][1] - rows[0][0], buildings)


def _block_spans(dice: Dice, blocks: int) -> list[Span]:
    """Where the blocks lie along one axis, with lanes, streets and some avenues between them."""
    spans, start = [], 0.0
    for _ in range(blocks):
        end = start + dice.length(52, 78)
        spans.append((start, end))
        start = end + (dice.length(22, 30) if dice.chance(0.2) else dice.length(8, 16))
    middle = _snapped(spans[-1][1] / 2)
    return [(start - middle, end - middle) for start, end in spans]


def _monument(xs: Span, ys: Span) -> Building:
    return Building("Monument", (_middle(xs), _middle(ys)), (Tier(8, 8, 1), Tier(4, 4, 4)), roof_height=3)


def _tower(dice: Dice, xs: Span, ys: Span) -> Building:
    tiers = [Tier(xs[1] - xs[0] - dice.length(4, 14), ys[1] - ys[0] - dice.length(4, 14), dice.count(2, 4))]
    for _ in range(dice.count(2, 3)):
        width, depth = (dice.length(0.6 * side, 0.8 * side) for side in tiers[-1][:2])
        tiers.append(Tier(width, depth, dice.count(4, 9)))
    return Building("Tower", (_middle(xs), _middle(ys)), tuple(tiers))


def _courtyard_block(dice: Dice, xs: Span, ys: Span) -> Iterator[Building]:
    """Two rows of houses as long as the block, and two between their ends."""
    depth, storeys = dice.length(11, 14), dice.count(4, 6)
    for across in ((ys[0], ys[0] + depth), (ys[1] - depth, ys[1])):
        yield from _row(dice, xs, across, storeys, is_turned=False)
    for across in ((xs[0], xs[0] + depth), (xs[1] - depth, xs[1])):
        yield from _row(dice, (ys[0] + depth, ys[1] - depth), across, storeys, is_turned=True)


def _row(dice: Dice, along: Span, across: Span, storeys: int, *, is_turned: bool) -> Iterator[Building]:
    start, end = along
    count = math.ceil((end - start) / dice.length(14, 19))
    walls = [_snapped(start + (end - start) * house / count) + dice.length(-2, 2) for house in range(1, count)]
    for lot in itertools.pairwise([start, *walls, end]):
        yield Building(
            kind="House",
            centre=(_middle(across), _middle(lot)) if is_turned else (_middle(lot), _middle(across)),
            tiers=(Tier(lot[1] - lot[0], across[1] - across[0], storeys + dice.count(-1, 1)),),
            roof_height=dice.length(3, 5) if dice.chance(0.45) else 0.0,
            is_turned=is_turned,
            free_ends=(not is_turned and lot[0] == start, not is_turned and lot[1] == end),
        )


def _middle(span: Span) -> float:
    return (span[0] + span[1]) / 2


def _snapped(length: float) -> float:
    return round(4 * length) / 4
