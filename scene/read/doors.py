"""Finds the separate objects that close a doorway. The game may open them, so they hide nothing."""

import dataclasses
import functools
import re
from collections.abc import Sequence

import numpy as np
import shapely

from ...core.geometry import PlanTree, components, plan_areas, rectangles
from ...core.geometry.arrays import Bools, Floats, Ints, greatest_by, least_by
from ..roles import Role
from ..steps import Steps, part
from .doorways import ALL_PROBES, LEFT, LINTEL, REACH, RIGHT, Contacts, find_contacts, in_frame, reach_of
from .mesh_instances import MeshInstance, Surface
from .slabs import SHEET, Slabs, find_slabs

_REMEDY = "which the game may open: give it the role Occluder to let it hide while it is bound"
_BY_NAME = f"is named like a door, {_REMEDY}"
_BY_SHAPE = f"closes an opening like a door, {_REMEDY}"

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_HINT = re.compile("door|gate|shutter|hatch|portcullis", re.IGNORECASE)
_DOOR_WORD = re.compile(r"(?!(in|out)door)[a-z]*door(s|leaf|panel)?|(gate|shutter|hatch|portcullis)(s|es)?")
_SURROUND = re.compile("wall|frame|arch|facade|jamb", re.IGNORECASE)

# Lengths are in metres.
_WIDTHS, _HEIGHTS, _MAX_THICKNESS = (0.45, 12.0), (0.9, 8.0), 0.4
_WALKED_HEIGHT = 1.5  # a lower leaf is a shutter, which needs a lintel, or one section of a door
_WALL_THICKNESS = 0.15  # from which on a slab is more likely a wall than a leaf
_WALL_WIDTH = 1.0  # a narrower jamb may be a post or a pillar
_PILLAR = 0.8  # the widest gap between modules of one wall
_FOUNDATION = 1.0  # how far a wall may go on below its door
_PLAY = 0.05
_BUILDING_WIDTH = 4.0
_MIN_FILL = 0.4  # anything emptier is a frame


def open_doors(instances: Sequence[MeshInstance]) -> Steps[list[MeshInstance]]:
    """The same mesh instances, with the doors among them made to hide nothing."""
    sound = [index for index, instance in enumerate(instances) if instance.bounds is not None]
    usable = [instances[index] for index in sound]
    bounds = np.array([instance.bounds for instance in usable]).reshape(-1, 2, 3)
    sizes = bounds[:, 1] - bounds[:, 0]
    yield 0.0
    chosen = np.flatnonzero((sizes[:, 2] > 0.02) & (sizes[:, 2] <= _HEIGHTS[1]) & (sizes.max(axis=1) >= _WIDTHS[0]))
    slabs = yield from part(find_slabs(usable, bounds, chosen), 0, 0.4)
    fills = np.ones(len(usable))
    fills[slabs.instance] = slabs.fill
    is_named = np.array([_is_named(each, fill) for each, fill in zip(usable, fills.tolist(), strict=True)], bool)
    yield 0.4
    is_shaped = yield from part(_find_by_shape(usable, bounds, slabs, is_named), 0.4, 1)

    opened, hiding_nothing = list(instances), functools.cache(Surface.hiding_nothing)  # so that copies share it
    for index in np.flatnonzero(is_named | is_shaped).tolist():
        instance = usable[index]
        if (instance.proxy or instance.surface.may_hide.any()) and not instance.role & (Role.OCCLUDER | Role.GROUND):
            surface = hiding_nothing(instance.shape, _BY_NAME if is_named[index] else _BY_SHAPE, "door")
            opened[sound[index]] = dataclasses.replace(instance, surface=surface, proxy=None)
            yield 1.0
    return opened


def _is_named(instance: MeshInstance, fill: float) -> bool:
    """Neither a wall with a doorway in it, such as `SM_WallDoor`, nor a building, such as `Gate House`, counts."""
    names = f"{instance.name} {instance.source} {instance.holders}"
    if not _HINT.search(names) or not any(_DOOR_WORD.fullmatch(word.lower()) for word in _WORD.findall(names)):
        return False
    if fill < 0.9 and _SURROUND.search(names):
        return False
    assert instance.bounds is not None
    width, depth, height = (instance.bounds[1] - instance.bounds[0]).tolist()
    if min(width, depth) < _BUILDING_WIDTH or height < _WALKED_HEIGHT:
        return True
    roof = np.abs(plan_areas(instance.world_vertices()[instance.shape.triangles])).sum()
    return bool(roof < 0.4 * width * depth)


def _find_by_shape(instances: Sequence[MeshInstance], bounds: Floats, slabs: Slabs, is_named: Bools) -> Steps[Bools]:
    """A run of like slabs is one leaf if it is flat and short, and otherwise a wall.

    A wall's module is a door only where one other object surrounds it.
    """
    is_door = np.zeros(len(instances), bool)
    slabs = slabs.rows(slabs.thickness <= 2 * _MAX_THICKNESS)
    if not len(slabs.instance):
        return is_door
    run_of = _label_runs(slabs)
    yield 0.0
    runs, is_flat = _join(slabs, run_of)
    yield 0.0
    is_free = is_flat & _is_door_sized(runs)
    leaf_of = np.full(len(instances), -1)
    leaf_of[slabs.instance] = np.where(is_free, is_free.cumsum() - 1, -1)[run_of]
    may_open = is_named | (leaf_of >= 0)
    modules = slabs.rows(~is_free[run_of] & _is_door_sized(slabs))
    is_module = np.arange(is_free.sum() + len(modules.instance)) >= is_free.sum()
    leaf_of[modules.instance] = np.flatnonzero(is_module)
    leaves = Slabs.joined([runs.rows(is_free), modules])

    boxes = reach_of(leaves)
    leaf, instance = PlanTree(rectangles(bounds[:, 0], bounds[:, 1])).query(rectangles(boxes[:, 0], boxes[:, 1]))
    is_near = (bounds[instance, 0, 2] <= boxes[leaf, 1, 2]) & (bounds[instance, 1, 2] >= boxes[leaf, 0, 2])
    leaf, instance = leaf[is_near & (leaf_of[instance] != leaf)], instance[is_near & (leaf_of[instance] != leaf)]
    yield 0.0
    is_asked = ~is_module[leaf] | _may_surround(bounds[instance], leaves.rows(leaf))
    contacts = yield from find_contacts(leaves, instances, leaf[is_asked], instance[is_asked])

    # A face with no back is mostly a patch of a level's skin. It is a door only at the foot of a wall round it.
    is_skin = leaves.thickness < SHEET
    is_skin[is_skin] = [instances[index].surface.one_sided.all() for index in leaves.instance[is_skin]]
    is_at_foot = leaves.heights[contacts.leaf, 0] - bounds[contacts.instance, 0, 2] <= _FOUNDATION
    fits = _is_surrounded(leaves, contacts.rows(is_at_foot | ~is_skin[contacts.leaf]))
    fits |= ~is_module & ~is_skin & _has_jambs(leaves, contacts, bounds)
    # A coarse level of detail may be solid where the fine one has the doorway.
    on_wall = contacts.rows(~(may_open | [each.level is not None for each in instances])[contacts.instance])
    fits &= _bits_by(on_wall.leaf, on_wall.covered, len(fits)) != ALL_PROBES
    is_door[leaf_of >= 0] = fits[leaf_of[leaf_of >= 0]]

    # Panels and skins go with their leaf, or they would close the doorway in its place.
    middles, sizes = boxes[leaf].mean(axis=1, keepdims=True), np.ptp(boxes[leaf], axis=1)[:, None]
    is_small = np.abs(bounds[instance] - middles) <= sizes
    is_small = is_small.all(axis=(1, 2)) & (bounds[instance, 1, 2] <= leaves.heights[leaf, 1] + _PLAY)
    for number, index in np.column_stack([leaf, instance])[fits[leaf] & is_small].tolist():
        is_door[index] |= _lies_on(instances[index], leaves.rows(np.array([number])))
        yield 1.0
    return is_door


def _label_runs(slabs: Slabs) -> Ints:
    """Slabs of one thickness belong together if they meet and end at one height, or are sections one on the other."""
    gaps = np.where(slabs.thickness > _WALL_THICKNESS, _PILLAR, _PLAY + slabs.thickness)
    low, high = slabs.ends.min(axis=1), slabs.ends.max(axis=1)
    a, b = PlanTree(rectangles(low, high)).query(rectangles(low - gaps[:, None], high + gaps[:, None]))
    thickness, (bottom, top), is_section = slabs.thickness, slabs.heights.T, slabs.height < _WALKED_HEIGHT
    is_stacked = is_section[a] & is_section[b] & (np.abs(top[a] - bottom[b]) <= _PLAY)
    is_stacked &= np.abs(np.hstack([low[a] - low[b], high[a] - high[b]])).max(axis=1) <= _PLAY
    is_like = np.abs(thickness[a] - thickness[b]) <= 0.2 * np.maximum(thickness[a], thickness[b]) + SHEET
    is_like &= (a != b) & (is_stacked | (np.abs(top[a] - top[b]) <= _PLAY))
    a, b = a[is_like], b[is_like]
    lines = np.asarray(shapely.linestrings(slabs.ends))
    meets = shapely.dwithin(lines[a], lines[b], gaps[a])
    return components(len(lines), a[meets], b[meets])


def _join(slabs: Slabs, run_of: Ints) -> tuple[Slabs, Bools]:
    """One slab for each run, in the plane of its first, and whether the others lie in that plane too."""
    first = slabs.rows(np.unique(run_of, return_index=True)[1])
    count = len(first.instance)
    seen = in_frame(np.dstack([slabs.ends, slabs.heights]), first.rows(run_of))
    low, high = least_by(run_of, seen.min(axis=1), count), greatest_by(run_of, seen.max(axis=1), count)
    ends = first.ends.mean(axis=1)[:, None] + np.stack([low[:, :1], high[:, :1]], axis=1) * first.along[:, None]
    heights = first.heights.mean(axis=1)[:, None] + np.column_stack([low[:, 1], high[:, 1]])
    area = np.bincount(run_of, slabs.fill * slabs.width * slabs.height)
    fill = area / (high - low)[:, :2].prod(axis=1)
    return Slabs(first.instance, ends, heights, first.thickness, fill), high[:, 2] - low[:, 2] <= REACH


def _is_door_sized(slabs: Slabs) -> Bools:
    is_sized = _within(slabs.width, *_WIDTHS) & _within(slabs.height, *_HEIGHTS)
    return is_sized & (slabs.thickness <= _MAX_THICKNESS) & (slabs.fill >= _MIN_FILL)


def _may_surround(bounds: Floats, leaves: Slabs) -> Bools:
    is_round = (bounds[:, :1, :2] - REACH <= leaves.ends) & (leaves.ends <= bounds[:, 1:, :2] + REACH)
    is_taller = (bounds[:, 0, 2] < leaves.heights.mean(axis=1)) & (bounds[:, 1, 2] > leaves.heights[:, 1] - _PLAY)
    may: Bools = is_round.all(axis=(1, 2)) & is_taller
    return may


def _is_surrounded(leaves: Slabs, contacts: Contacts) -> Bools:
    """Whether one mesh instance is both jambs and the lintel."""
    pairs, pair = np.unique(contacts.leaf.astype(np.int64) << 32 | contacts.instance, return_inverse=True)
    is_whole = _bits_by(pair, contacts.sides, len(pairs)) == LEFT | RIGHT | LINTEL
    return np.bincount(pairs[is_whole] >> 32, minlength=len(leaves.instance)) > 0


def _has_jambs(leaves: Slabs, contacts: Contacts, bounds: Floats) -> Bools:
    """Whether several mesh instances make a doorway round a leaf. A panel between posts or pillars has none."""
    walls = contacts.rows(np.linalg.norm(np.ptp(bounds[contacts.instance, :, :2], axis=1), axis=1) >= _WALL_WIDTH)
    sides, wall_sides = (_bits_by(each.leaf, each.sides, len(leaves.instance)) for each in (contacts, walls))
    is_framed = (sides == LEFT | RIGHT | LINTEL) & (leaves.thickness <= _WALL_THICKNESS)
    is_between_walls = (wall_sides & (LEFT | RIGHT) == LEFT | RIGHT) & (leaves.height >= _WALKED_HEIGHT)
    # A common leaf that stands open touches its wall only at the hinges.
    is_common = _within(leaves.width, 0.6, 1.3) & _within(leaves.height, 1.8, 2.6)
    is_ajar = is_common & _within(leaves.thickness, 0.02, 0.12) & (wall_sides & (LEFT | RIGHT) > 0)
    has_jambs: Bools = is_framed | is_between_walls | is_ajar
    return has_jambs


def _lies_on(instance: MeshInstance, leaf: Slabs) -> bool:
    room = np.concatenate([leaf.width / 2 + _PLAY, leaf.height / 2 + _PLAY, leaf.thickness / 2 + REACH / 2])
    return bool((np.abs(in_frame(instance.world_vertices()[None], leaf)) <= room).all())


def _within(values: Floats, least: float, most: float) -> Bools:
    return (values >= least - 1e-4) & (values <= most + 1e-4)


def _bits_by(labels: Ints, bits: Ints, count: int) -> Ints:
    joined = np.zeros(count, np.int64)
    np.bitwise_or.at(joined, labels, bits)
    return joined
