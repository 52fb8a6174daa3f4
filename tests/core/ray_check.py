"""Judges a bake by brute force: every line against every triangle. It shares no code with the baker."""

import numpy as np

UP = np.array([0.0, 0.0, 1.0])
TUBE = 0.03  # the radius of a sight line that counts: wider than half the gap tolerance
ELBOW_ROOM = 0.06


class Rays:
    def __init__(self, objects, one_sided=False, opaque=True):
        """Each flag holds for all faces, or comes for each."""
        self.meshes = list(objects.values())
        self.corners = np.concatenate(self.meshes)
        self.one_sided, self.opaque = (np.broadcast_to(flag, len(self.corners)) for flag in (one_sided, opaque))
        self.has_ground = any(name.startswith("ground") for name in objects)
        # Plücker coordinates: a line passes through a triangle if it passes all three edges the same way round.
        starts, ends = self.corners, np.roll(self.corners, -1, axis=1)
        self.edges = np.concatenate([np.cross(starts, ends), ends - starts], axis=2).transpose(1, 2, 0)
        self.normals = np.cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0])

    def first_hit(self, origins, steps):
        """How many of its steps each ray takes to meet a triangle."""
        steps = np.broadcast_to(steps, origins.shape)
        hits = np.full(len(origins), np.inf)
        for first in range(0, len(origins), 256):
            origin, step = origins[first : first + 256], steps[first : first + 256]
            a, b, c = np.hstack([step, np.cross(origin, step)]) @ self.edges
            ray, face = np.nonzero((a * b >= 0) & (b * c >= 0) & (a * c >= 0) & (np.abs(a + b + c) > 1e-9))
            stops = self.opaque[face] & (~self.one_sided[face] | ((step[ray] * self.normals[face]).sum(axis=1) < 0))
            ray, face = ray[stops], face[stops]
            normal = self.normals[face]
            along = ((self.corners[face, 0] - origin[ray]) * normal).sum(axis=1) / (step[ray] * normal).sum(axis=1)
            np.minimum.at(hits, first + ray[along > 0], along[along > 0])
        return hits

    def eyes(self, rng, low, high, count):
        """Outdoor points of a box: under the sky, or a level walk from there, often on a face or against a wall."""
        share = rng.random((count, 3))
        share = np.where(rng.random((count, 3)) < 0.4, np.round(share), share)
        points = low + 0.002 + share * (high - low - 0.004)
        for offset in ((0, 0, 0), (0.05, 0, 0), (-0.05, 0, 0), (0, 0.05, 0), (0, -0.05, 0)):
            points = points[np.isinf(self.first_hit(points + offset, UP))]
        turn = rng.uniform(0, 2 * np.pi, len(points))
        heading = np.stack([np.cos(turn), np.sin(turn), 0 * turn], axis=1)
        free = np.min([self.first_hit(points + offset, heading) for offset in _ring(heading, TUBE)], axis=0)
        walk = np.clip(free - 2 * ELBOW_ROOM, 0, 8) * np.minimum(1, 2 * rng.random(len(points)))
        points = np.concatenate([points, points + heading * walk[:, None]])
        points = points[((points > low) & (points < high)).all(axis=1)]
        for direction in np.concatenate([np.eye(3), -np.eye(3)]):
            points = points[self.first_hit(points, direction) > ELBOW_ROOM]
        return points[np.isfinite(self.first_hit(points, -UP))] if self.has_ground else points

    def are_clear(self, eyes, points):
        """Whether each eye sees its point, through a tube and not a mere crack."""
        steps = points - eyes
        clear = self.first_hit(eyes, steps) > 1 - 1e-6
        short = 1 - 0.3 / np.linalg.norm(steps, axis=1)
        for offset in _ring(steps, TUBE):
            clear[clear] = self.first_hit(eyes[clear] + offset[clear], steps[clear]) > short[clear]
        # The last stretch may graze the face that it ends on, so there the tube narrows. It must not end in a crack.
        for side, other in zip(_ring(steps, 2 * TUBE)[:4], _ring(steps, 2 * TUBE)[4:], strict=True):
            near = points[clear] - 0.002 * steps[clear] / np.linalg.norm(steps[clear], axis=1, keepdims=True)
            clear[clear] = (
                np.minimum(self.first_hit(near, side[clear]), 1) + np.minimum(self.first_hit(near, other[clear]), 1)
                > 0.9
            )
        return clear


def _ring(directions, radius):
    side = np.cross(directions, UP + 1e-3)
    side /= np.linalg.norm(side, axis=1, keepdims=True)
    up = np.cross(side, directions / np.linalg.norm(directions, axis=1, keepdims=True))
    return [radius * (np.cos(turn) * side + np.sin(turn) * up) for turn in np.arange(8) * np.pi / 4]


def surface_points(rng, mesh, count):
    """Points on a mesh, most of them near edges and corners, which show first."""
    areas = np.linalg.norm(np.cross(mesh[:, 1] - mesh[:, 0], mesh[:, 2] - mesh[:, 0]), axis=1) ** 0.5
    chosen = mesh[rng.choice(len(mesh), count, p=areas / areas.sum())]
    return np.einsum("nk,nkd->nd", 0.001 + 0.997 * rng.dirichlet([0.4] * 3, count), chosen)


def find_misses(objects, result, seed, cells=12, points=60, among=None):
    """The sight lines that end on something culled, and how many lines to culled points were tried."""
    rng, misses, tried = np.random.default_rng(seed), [], 0
    solid, rays = Rays(objects), Rays(objects, result.settings.cull_back_faces)
    among = range(result.cell_count) if among is None else among
    for cell in rng.choice(among, min(cells, len(among)), replace=False).tolist():
        eyes = solid.eyes(rng, *np.array(result.cell_bounds(cell)), 60)
        if not result.is_square(cell):
            eyes = eyes[np.array([result.cell_at(eye) == cell for eye in eyes], bool)]
        if not len(eyes):
            continue
        targets = [surface_points(rng, mesh, points) for mesh in rays.meshes]
        targets = [
            own[~result.drawn(cell, index, np.repeat(own[:, None], 3, axis=1))] for index, own in enumerate(targets)
        ]
        names, targets = np.repeat(list(objects), [len(own) for own in targets]), np.concatenate(targets)
        sources = eyes[rng.integers(len(eyes), size=len(targets))]
        if margin := result.settings.camera_margin:
            steps = rng.normal(size=sources.shape)
            steps *= margin / np.linalg.norm(steps, axis=1, keepdims=True)
            is_free = (solid.first_hit(sources, steps) > 1.2) & (
                (sources + steps)[:, 2] > result.cell_bounds(cell)[0][2] + 0.002
            )
            sources = sources + steps * is_free[:, None]  # a camera is neither in a wall nor under the ground
        tried += len(targets)
        misses += [
            (cell, str(names[i]), sources[i].round(3).tolist(), targets[i].round(3).tolist())
            for i in np.flatnonzero(rays.are_clear(sources, targets))
        ]
    return misses, tried


def roam(rng, walls, starts, steps, walkers):
    """Places that cameras reach from some others in straight moves through open air. Many end against a wall."""
    points, places = np.array(starts, float)[np.arange(walkers) % len(starts)], []
    for _ in range(steps):
        heading = rng.normal(size=points.shape) * (1, 1, 0.25)
        heading /= np.linalg.norm(heading, axis=1, keepdims=True)
        free = np.min([walls.first_hit(points + offset, heading) for offset in (0, *_ring(heading, TUBE)[::2])], axis=0)
        moved = points + heading * np.clip(free - 2 * ELBOW_ROOM, 0, rng.uniform(0, 12, walkers))[:, None]
        is_roomy = np.all([walls.first_hit(moved, way) > ELBOW_ROOM for way in (*np.eye(3), *-np.eye(3))], axis=0)
        points = np.where(is_roomy[:, None], moved, points)
        places.append(moved[is_roomy])
    return np.concatenate(places)


def find_misses_in_soup(soup, result, seed, walkers=60, lines=6000):
    """As `find_misses`, from anywhere that a camera can reach, indoors too, and with each face's own flags."""
    rng, one_sided = np.random.default_rng(seed), soup.one_sided | result.settings.cull_back_faces
    rays, walls = Rays(soup.objects, one_sided, soup.opaque), Rays(soup.objects, opaque=soup.opaque)
    floors = Rays(soup.objects, one_sided, np.abs(rays.normals[:, 2]) > 0.2 * np.linalg.norm(rays.normals, axis=1))
    eyes = roam(rng, walls, soup.cameras, 6, walkers)
    eyes = eyes[np.isfinite(floors.first_hit(eyes, -UP))]
    cells = np.array([-1 if (cell := result.cell_at(eye)) is None else cell for eye in eyes])
    eyes, cells = eyes[cells >= 0], cells[cells >= 0]
    if margin := result.settings.camera_margin:
        steps = rng.normal(size=eyes.shape)
        steps *= margin / np.linalg.norm(steps, axis=1, keepdims=True)
        eyes = eyes + steps * (walls.first_hit(eyes, steps) > 1.2)[:, None]

    owners = np.repeat(np.arange(len(rays.meshes)), [len(mesh) for mesh in rays.meshes])
    sizes = np.linalg.norm(rays.normals, axis=1) ** 0.25
    eye, face = rng.integers(len(eyes), size=lines), rng.choice(len(owners), lines, p=sizes / sizes.sum())
    targets = np.einsum("nk,nkd->nd", 0.001 + 0.997 * rng.dirichlet([0.4] * 3, lines), rays.corners[face])
    is_tried = ~one_sided[face] | (((targets - eyes[eye]) * rays.normals[face]).sum(axis=1) < 0)
    pairs = cells[eye] * len(rays.meshes) + owners[face]
    for pair in np.unique(pairs[is_tried]).tolist():
        own = is_tried & (pairs == pair)
        is_tried[own] = ~result.drawn(*divmod(pair, len(rays.meshes)), np.repeat(targets[own, None], 3, axis=1))
    eye, face, targets, names = eye[is_tried], face[is_tried], targets[is_tried], list(soup.objects)
    misses = [
        (int(cells[eye[i]]), names[owners[face[i]]], eyes[eye[i]].round(3).tolist(), targets[i].round(3).tolist())
        for i in np.flatnonzero(rays.are_clear(eyes[eye], targets))
    ]
    return misses, len(targets)
