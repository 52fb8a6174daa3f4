/* Floods a lattice of places on the floors from where the player starts. Only opaque faces stop a walker, so it passes
 * through doors. */
#include "ray_scene.h"

/* Metres between places, which is less than a door is wide. */
static const double SPACING = 0.4;
/* A walker is twice this wide, and crouches to this height. */
static const double RADIUS = 0.15, HEIGHT = 1;
/* Places over each other are one if they are nearer than the first. Within the second, a floor is level. */
static const double SAME_FLOOR = 0.2, LEVEL = 0.01;
/* No one stands on a face that is steeper than this cosine. */
static const double STANDING_COSINE = 0.5;
/* A start may be this far over its floor, and this far under it. */
static const double START_FALL = 1000, START_RISE = 0.5;

typedef struct {
    int32_t x, y;
    float z;
} Spot;

struct PvsWalk {
    const PvsRayScene *scene;
    PvsWalkDef definition;
    LIST(Spot) spots;
    int32_t *table; /* open addressing, by x and y: a spot's index and 1, or 0 */
    size_t size;
};

static size_t slot_of(const PvsWalk *walk, Spot spot) {
    return (size_t)(((uint64_t)(uint32_t)spot.x << 32 | (uint32_t)spot.y) * 0x9E3779B97F4A7C15u >> 32) % walk->size;
}

static bool is_known(const PvsWalk *walk, Spot spot, double within) {
    for (size_t slot = slot_of(walk, spot); walk->table[slot]; slot = (slot + 1) % walk->size) {
        Spot other = walk->spots.items[walk->table[slot] - 1];
        if (other.x == spot.x && other.y == spot.y && fabs(other.z - spot.z) < within)
            return true;
    }
    return false;
}

static void enter(PvsWalk *walk, size_t index) {
    size_t slot = slot_of(walk, walk->spots.items[index]);
    while (walk->table[slot])
        slot = (slot + 1) % walk->size;
    walk->table[slot] = (int32_t)index + 1;
}

static bool grow_table(PvsWalk *walk) {
    free(walk->table);
    walk->size = 4 * walk->spots.count + 1021;
    walk->table = calloc(walk->size, sizeof *walk->table);
    for (size_t i = 0; i < walk->spots.count && walk->table; i++)
        enter(walk, i);
    return walk->table;
}

static bool add_spot(PvsWalk *walk, Spot spot) {
    if (is_known(walk, spot, SAME_FLOOR))
        return true;
    if (!PUSH(walk->spots, spot))
        return false;
    enter(walk, walk->spots.count - 1);
    return 2 * walk->spots.count < walk->size || grow_table(walk);
}

/* Off the lattice's own lines, on which the walls of a scene that is built on a grid would lie. */
static Point point_of(Spot spot, double lift) {
    return (Point){(spot.x + 0.513) * SPACING, (spot.y + 0.487) * SPACING, spot.z + lift};
}

static bool is_clear(const PvsWalk *walk, Point from, Point way) {
    return cast_ray(&walk->scene->faces, from, way, STOP_AT_ANY_SIDE, &(double){1}) < 0;
}

/* Lowers a spot onto the floor that is at most `fall` under it, and tells whether there is one. */
static bool land(const PvsWalk *walk, Spot *spot, double fall) {
    const Faces *faces = &walk->scene->faces;
    double reach = fall, to_plane = spot->z - (walk->definition.plane - walk->scene->origin.z);
    int32_t face = cast_ray(faces, point_of(*spot, 0), (Point){0, 0, -1}, STOP_AT_ALL_DRAWN, &reach);
    bool is_on_plane = to_plane >= 0 && to_plane < reach;
    spot->z -= (float)(is_on_plane ? to_plane : reach);
    return is_on_plane || (face >= 0 && fabs(faces->items[face].plane.normal.z) >= STANDING_COSINE);
}

static bool try_step(PvsWalk *walk, Spot from, int32_t x, int32_t y) {
    const PvsWalkDef *definition = &walk->definition;
    Spot to = {from.x + x, from.y + y, from.z};
    Point at = moved(point_of(to, 0), walk->scene->origin, 1), way = {x * SPACING, y * SPACING, 0};
    if (at.x < definition->low[0] || at.x > definition->high[0] || at.y < definition->low[1] ||
        at.y > definition->high[1] || is_known(walk, to, LEVEL))
        return true;
    double lift = max(definition->step, SPACING) + CAMERA_CLEARANCE;
    Point knee = point_of(from, lift), aside = {y * RADIUS, x * RADIUS, 0};
    if (!is_clear(walk, moved(knee, aside, 1), way) || !is_clear(walk, moved(knee, aside, -1), way) ||
        !is_clear(walk, knee, way) || !is_clear(walk, point_of(from, max(HEIGHT, lift)), way))
        return true;
    to.z += (float)lift;
    if (!land(walk, &to, lift + max(definition->drop, SPACING)))
        return true;
    /* A rise that is higher than a step must be a slope. */
    double rise = to.z - from.z;
    const Faces *faces = &walk->scene->faces;
    int32_t met = rise > definition->step + CAMERA_CLEARANCE
                      ? cast_ray(faces, point_of(from, rise / 2), way, STOP_AT_ANY_SIDE, &(double){1})
                      : -1;
    return (met >= 0 && fabs(faces->items[met].plane.normal.z) < STANDING_COSINE) || add_spot(walk, to);
}

static void free_walk(PvsWalk *walk) {
    free(walk->spots.items);
    free(walk->table);
    free(walk);
}

PvsWalk *pvs_walk_new(const PvsRayScene *scene, const PvsWalkDef *definition, const double *starts, int32_t count,
                      int64_t *reached) {
    PvsWalk *walk = calloc(1, sizeof *walk);
    if (!walk)
        return NULL;
    *walk = (PvsWalk){.scene = scene, .definition = *definition};
    bool is_done = grow_table(walk);
    size_t next = 0;
    for (int32_t i = 0; i < count && is_done; i++) {
        Point start = point_in(scene, starts + 3 * i);
        Spot spot = {(int32_t)floor(start.x / SPACING), (int32_t)floor(start.y / SPACING),
                     (float)(start.z + START_RISE)};
        bool has_floor = land(walk, &spot, START_FALL);
        is_done = !has_floor || add_spot(walk, spot);
        for (; next < walk->spots.count && (int64_t)walk->spots.count <= definition->most && is_done; next++)
            for (int way = 0; way < 4 && is_done; way++)
                is_done = try_step(walk, walk->spots.items[next], (way == 0) - (way == 1), (way == 2) - (way == 3));
        reached[i] = has_floor ? (int64_t)walk->spots.count : -1;
    }
    if (is_done)
        return walk;
    free_walk(walk);
    return NULL;
}

void pvs_walk_take(PvsWalk *walk, double *places) {
    for (size_t i = 0; i < walk->spots.count; i++) {
        Point place = moved(point_of(walk->spots.items[i], 0), walk->scene->origin, 1);
        memcpy(places + 3 * i, &place, sizeof place);
    }
    free_walk(walk);
}
