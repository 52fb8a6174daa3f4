"""Names what is probably a mistake in a scene, and would make its bake slow or useless. It changes nothing."""

import numpy as np

from ..geometry.arrays import Floats, Ints
from .city import City
from .placements import Note

KIND = "suspect"

# Lengths are in metres.
_GIANT, _DWARF = 250.0, 0.5
_STRAY_GAP, _STRAY_RATIO = 300.0, 3.0
_SPIKE_LENGTH, _SPIKE_RATIO, _SPIKE_TIPS = 100.0, 10.0, 3
_DISTRICT_SIZE = 100.0  # which one object must exceed on both axes
_DISTRICT_SHARE = 0.5  # of the area within the bounds of all buildings
_DISTRICT_HEIGHT, _BOX_TRIANGLES = 2.0, 12
_DISTRICT = (
    "spans most of the city as one mesh, so it is culled only in parts: buildings that are split apart cull better"
)
_SAMPLE, _BATCH = 1000, 200_000  # triangles


def find_oddities(city: City) -> list[Note]:
    """A wrong unit or axis comes alone, since it makes everything else look wrong too."""
    buildings = np.flatnonzero(city.is_building)
    bounds = city.placements.bounds[buildings]
    spikes = _find_spikes(city)
    is_sound = ~np.isin(buildings, [note.index for note in spikes])
    strays = find_strays(buildings[is_sound], bounds[is_sound])
    odd = [note.index for note in (*spikes, *strays)]
    sound = np.setdiff1d(np.flatnonzero(np.diff(city.first_triangle)), odd)
    if city.is_building[sound].any() and (whole := _wrong_axis(city, sound) or _wrong_unit(city, sound)):
        return [whole]
    return [*spikes, *strays, *find_merged(city, np.setdiff1d(buildings, odd))]


def find_merged(city: City, buildings: Ints) -> list[Note]:
    """Those of some buildings that are whole districts. A lake is none, nor is a hall that is one box."""
    if not len(buildings):
        return []
    bounds = city.placements.bounds[buildings, :, :2]
    sizes, whole = bounds[:, 1] - bounds[:, 0], bounds[:, 1].max(axis=0) - bounds[:, 0].min(axis=0)
    is_district = (sizes > _DISTRICT_SIZE).all(axis=1) & (sizes.prod(axis=1) > _DISTRICT_SHARE * whole.prod())
    is_district &= np.ptp(city.placements.bounds[buildings, :, 2], axis=1) > _DISTRICT_HEIGHT
    is_district &= np.diff(city.first_triangle)[buildings] > _BOX_TRIANGLES
    return [Note(int(index), "culled_whole", _DISTRICT) for index in buildings[is_district]]


def _wrong_unit(city: City, objects: Ints) -> Note | None:
    buildings = objects[city.is_building[objects]]
    heights = np.ptp(city.placements.bounds[buildings, :, 2], axis=1)
    tallest = int(buildings[heights.argmax()])
    if np.quantile(heights, 0.75) > _GIANT and np.median(heights) > _GIANT / 5:
        guess = "so the file seems to be in centimetres or millimetres"
    elif 0 < heights.max() < _DWARF:
        guess = "so the file seems to be far too small"
    else:
        return None
    reason = (
        f"is {heights.max():,.4g} m high and the rest is to scale, {guess}: set the unit scale, or scale everything"
    )
    return Note(tallest, KIND, reason)


def _wrong_axis(city: City, objects: Ints) -> Note | None:
    """A town is wide on two axes. If one of them is Z, and few things start at the bottom, it is on its side."""
    bounds = city.placements.bounds[objects]
    low, size = bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0) - bounds[:, 0].min(axis=0)
    thin = int(size[:2].argmin())
    if min(size[2], size[1 - thin]) < 2 * size[thin] or size[2] < (40 if len(objects) > 2 else 100):
        return None
    if len(objects) > 2 and (bounds[:, 0, 2] < low[2] + 0.05 * size[2]).mean() > 0.5:
        return None
    reason = (
        f"is part of a scene that is {size[2]:,.0f} m high and only {size[thin]:,.0f} m along {'XY'[thin]}, "
        "so the file seems to lie on its side: turn it until Z is up"
    )
    return Note(int(objects[np.ptp(bounds, axis=1).max(axis=1).argmax()]), KIND, reason)


def find_strays(buildings: Ints, bounds: Floats) -> list[Note]:
    """The few objects that lie beyond a wide gap, going outward from the middle of the town."""
    count = len(buildings)
    if count < 3:
        return []
    middle = np.median(bounds.mean(axis=1), axis=0)
    near = np.linalg.norm(np.clip(middle, bounds[:, 0], bounds[:, 1]) - middle, axis=1)
    order = np.argsort(near, kind="stable")
    reach = np.maximum.accumulate(np.linalg.norm(np.abs(bounds - middle).max(axis=1), axis=1)[order])[:-1]
    is_gap = near[order[1:]] > np.maximum(_STRAY_RATIO * reach, reach + _STRAY_GAP)
    is_gap &= np.arange(count - 1, 0, -1) <= max(count // 10, min(3, (count - 1) // 2))
    reason = "lies {:,.1f} km from the middle of the town: move, delete or ignore it"
    strays = order[is_gap.argmax() + 1 :] if is_gap.any() else ()
    return [Note(int(buildings[each]), KIND, reason.format(near[each] / 1000)) for each in strays]


def _find_spikes(city: City) -> list[Note]:
    """The objects of which a few vertices lie far from all the others. The copies of a mesh are judged as one."""
    long = np.flatnonzero(np.linalg.norm(np.ptp(city.placements.bounds, axis=1), axis=1) > _SPIKE_LENGTH)
    lengths: dict[int, float] = {}
    notes = []
    for index in long.tolist():
        if (mesh := int(city.mesh_of[index])) not in lengths:
            lengths[mesh] = _spike_length(city, index)
        if lengths[mesh]:
            reason = f"has a spike of about {lengths[mesh]:,.0f} m: move the stray vertex back, or delete it"
            notes.append(Note(index, KIND, reason))
    return notes


def _spike_length(city: City, index: int) -> float:
    """Zero if the object has none."""
    first, stop = city.first_triangle[index : index + 2].tolist()
    sample = np.unique(city.corners(np.arange(first, stop, (stop - first) // _SAMPLE + 1)).reshape(-1, 3), axis=0)
    middle, tips = np.median(sample, axis=0), np.zeros((0, 3))
    body = np.linalg.norm(sample - middle, axis=1)
    if len(sample) < 4:
        return 0.0
    # The bounds of most objects show that nothing is far enough out.
    limit = max(_SPIKE_RATIO * np.sort(body)[-1 - min(_SPIKE_TIPS, len(body) // 4)], _SPIKE_LENGTH)
    if np.linalg.norm(np.abs(city.placements.bounds[index] - middle).max(axis=0)) < limit:
        return 0.0
    is_joined, reach = False, 0.0
    for start in range(first, stop, _BATCH):
        corners = city.corners(np.arange(start, min(start + _BATCH, stop)))
        distances = np.linalg.norm(corners - middle, axis=2)
        is_far = distances > limit
        tips = np.unique(np.vstack([tips, corners[is_far]]), axis=0)
        if len(tips) > _SPIKE_TIPS:
            return 0.0
        is_joined |= bool((is_far.any(axis=1) & ~is_far.all(axis=1)).any())
        reach = max(reach, distances[~is_far].max(initial=0))
    length = float(np.linalg.norm(tips - middle, axis=1).max(initial=0))
    return length if is_joined and length > _SPIKE_RATIO * reach else 0.0
