#include "shadow_map.h"

enum { HAS_FACE = 1, HAS_RIM = 2, NO_EDGE = -1 };

static Point in_sun_space(const ShadowMap *map, const double *corner) {
    Point p = {corner[0], corner[1], corner[2]};
    return (Point){dot(p, map->across) / map->pixel, dot(p, map->up) / map->pixel, dot(p, map->toward)};
}

static Window window_round(Extent extent) {
    double x = floor(extent.low.x), y = floor(extent.low.y);
    return (Window){{(int32_t)x, (int32_t)y}, {(int32_t)(extent.high.x - x) + 1, (int32_t)(extent.high.y - y) + 1}};
}

static size_t area_of(Window window) {
    return (size_t)window.size[0] * (size_t)window.size[1];
}

static void fill(float *values, size_t count, float value) {
    for (size_t i = 0; i < count; i++)
        values[i] = value;
}

static bool load_caster(const ShadowMap *map, int32_t object, Caster *caster) {
    const PvsShadowDef *definition = map->definition;
    int64_t first = definition->starts[object], count = definition->starts[object + 1] - first;
    if (!RESERVE(caster->triangles, count))
        return false;
    double top = definition->lowest;
    caster->triangles.count = (size_t)count;
    caster->flags = definition->flags + first;
    caster->extent = NO_EXTENT;
    for (int64_t i = 0; i < 3 * count; i++) {
        const double *corner = definition->corners + 9 * first + 3 * i;
        Point p = caster->triangles.items[i / 3].corners[i % 3] = in_sun_space(map, corner);
        caster->extent = including(caster->extent, p);
        top = max(top, corner[2]);
    }
    double length = (top - definition->lowest) / (map->toward.z - map->spread);
    caster->blur = (map->spread * length + 2 * definition->sway) / map->pixel;
    caster->window = count ? window_round(caster->extent) : (Window){0};
    size_t area = area_of(caster->window);
    return RESERVE(caster->depths[0], area) && RESERVE(caster->depths[1], area) && RESERVE(caster->marks, area);
}

/* The pixels of one row that come within a distance of a convex outline. False if there are none. */
static bool span_in_row(const Point *points, int count, Window window, int32_t y, double distance, int32_t span[2]) {
    double low = INFINITY, high = -INFINITY;
    for (int i = 0; i < count; i++) {
        Point a = points[i], b = points[(i + 1) % count];
        double shares[2] = {0, 1};
        clip_shares(a.y, b.y, y - distance, y + 1 + distance, shares);
        for (int end = 0; end < 2 && shares[0] <= shares[1]; end++) {
            low = min(low, a.x + shares[end] * (b.x - a.x));
            high = max(high, a.x + shares[end] * (b.x - a.x));
        }
    }
    if (low > high)
        return false;
    span[0] = (int32_t)max(floor(low - distance), window.low[0]);
    span[1] = (int32_t)min(floor(high + distance), window.low[0] + window.size[0] - 1);
    return true;
}

static void rows_of(Extent extent, Window window, double distance, int32_t rows[2]) {
    rows[0] = (int32_t)max(floor(extent.low.y - distance), window.low[1]);
    rows[1] = (int32_t)min(floor(extent.high.y + distance), window.low[1] + window.size[1] - 1);
}

/* Raises `depths` to the greatest of sign * z that a triangle has within a distance of each pixel. */
static void draw_depths(const Triangle *triangle, Window window, double distance, double sign, float *depths) {
    const Point *corners = triangle->corners;
    Point normal = normal_of(triangle);
    Extent extent = extent_round(corners, 3);
    bool is_edge_on = fabs(normal.z) < 1e-6 * length_of(normal) + 1e-12;
    double per_x = is_edge_on ? 0 : -sign * normal.x / normal.z, per_y = is_edge_on ? 0 : -sign * normal.y / normal.z;
    double most = sign > 0 ? extent.high.z : -extent.low.z;
    double first = is_edge_on ? most : sign * corners[0].z + (fabs(per_x) + fabs(per_y)) * (0.5 + distance);
    int32_t rows[2], span[2];
    rows_of(extent, window, distance, rows);
    for (int32_t y = rows[0]; y <= rows[1]; y++) {
        if (!span_in_row(corners, 3, window, y, distance, span))
            continue;
        for (int32_t x = span[0]; x <= span[1]; x++) {
            double depth = min(first + per_x * (x + 0.5 - corners[0].x) + per_y * (y + 0.5 - corners[0].y), most);
            float *own = &depths[pixel_at(window, x, y)];
            *own = (float)max(*own, depth + 0x1p-22 * fabs(depth));
        }
    }
}

static void mark_pixels(Caster *caster, const Point *points, int count, double distance, uint8_t mark) {
    int32_t rows[2], span[2];
    rows_of(extent_round(points, count), caster->window, distance, rows);
    for (int32_t y = rows[0]; y <= rows[1]; y++)
        if (span_in_row(points, count, caster->window, y, distance, span))
            for (int32_t x = span[0]; x <= span[1]; x++)
                caster->marks.items[pixel_at(caster->window, x, y)] |= mark;
}

static Point end_of(const Caster *caster, int32_t edge, int end) {
    return caster->triangles.items[edge / 3].corners[(edge + end) % 3];
}

static bool are_equal(Point a, Point b) {
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

static uint64_t hash_of(Point p) {
    uint64_t words[3];
    memcpy(words, &p, sizeof words);
    uint64_t hash = (words[0] ^ (words[1] << 21 | words[1] >> 43) ^ (words[2] << 42 | words[2] >> 22));
    hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15u;
    return hash ^ hash >> 32;
}

/* Enters an edge in a hash table, or pairs it off with one that runs the other way. That one becomes below NO_EDGE. */
static void pair_edge(Caster *caster, int32_t edge) {
    Point from = end_of(caster, edge, 0), to = end_of(caster, edge, 1);
    size_t at = (hash_of(from) + hash_of(to)) % caster->edges.count;
    for (int32_t other; (other = caster->edges.items[at]) != NO_EDGE; at = (at + 1) % caster->edges.count) {
        if (other >= 0 && are_equal(end_of(caster, other, 0), to) && are_equal(end_of(caster, other, 1), from)) {
            caster->edges.items[at] = NO_EDGE - 1;
            return;
        }
    }
    caster->edges.items[at] = edge;
}

/* The faces that all turn one side to the sun cover a pixel if one touches it and the rim of them all keeps away.
 * Writes -z of the farthest of them there, or infinity. */
static bool draw_cover(Caster *caster, bool are_fronts, float *depths) {
    size_t area = area_of(caster->window), slots = 6 * caster->triangles.count;
    if (!RESERVE(caster->edges, slots))
        return false;
    caster->edges.count = slots;
    memset(caster->edges.items, NO_EDGE, slots * sizeof(int32_t));
    memset(caster->marks.items, 0, area);
    fill(depths, area, -INFINITY);
    for (size_t i = 0; i < caster->triangles.count; i++) {
        const Triangle *triangle = &caster->triangles.items[i];
        if (!(caster->flags[i] & PVS_OPAQUE) || (normal_of(triangle).z >= 0) != are_fronts)
            continue;
        draw_depths(triangle, caster->window, caster->blur, -1, depths);
        mark_pixels(caster, triangle->corners, 3, 0, HAS_FACE);
        for (int k = 0; k < 3; k++)
            pair_edge(caster, (int32_t)(3 * i) + k);
    }
    for (const int32_t *edge = caster->edges.items; edge < caster->edges.items + slots; edge++)
        if (*edge >= 0)
            mark_pixels(caster, (Point[]){end_of(caster, *edge, 0), end_of(caster, *edge, 1)}, 2, caster->blur,
                        HAS_RIM);
    for (size_t i = 0; i < area; i++)
        depths[i] = caster->marks.items[i] == HAS_FACE ? depths[i] : INFINITY;
    return true;
}

static bool add_cover(ShadowMap *map, int32_t object, int32_t x, int32_t y, float distance) {
    int32_t *first = &map->first_covers[pixel_at(map->window, x, y)];
    if (distance == INFINITY)
        return true;
    if (!PUSH(map->covers, (Cover){(float)(-distance - 2 * map->definition->sway - COVER_CLEARANCE), object, *first}))
        return false;
    *first = (int32_t)map->covers.count - 1;
    return true;
}

/* Some renderers draw only the fronts of one-sided faces into a shadow map, and others only the backs. */
static bool add_covers(ShadowMap *map, int32_t object, Caster *caster) {
    uint8_t flags = 0;
    for (size_t i = 0; i < caster->triangles.count; i++)
        flags |= caster->flags[i] & PVS_OPAQUE ? caster->flags[i] : 0;
    Window own = caster->window;
    if (!flags || min(own.size[0], own.size[1]) < 3 + 2 * caster->blur)
        return true;
    if (!draw_cover(caster, true, caster->depths[0].items) || !draw_cover(caster, false, caster->depths[1].items))
        return false;
    for (int32_t y = own.low[1]; y < own.low[1] + own.size[1]; y++) {
        for (int32_t x = own.low[0]; x < own.low[0] + own.size[0]; x++) {
            float front = caster->depths[0].items[pixel_at(own, x, y)],
                  back = caster->depths[1].items[pixel_at(own, x, y)];
            if (!add_cover(map, object, x, y, fmaxf(front, back)) ||
                (!(flags & PVS_ONE_SIDED) && !add_cover(map, object, x, y, fminf(front, back))))
                return false;
        }
    }
    return true;
}

static Extent extent_of_all(const ShadowMap *map) {
    const PvsShadowDef *definition = map->definition;
    Extent extent = NO_EXTENT;
    for (int64_t i = 0; i < 3 * definition->starts[definition->object_count]; i++)
        extent = including(extent, in_sun_space(map, definition->corners + 3 * i));
    return extent;
}

bool draw_shadow_map(ShadowMap *map, const PvsShadowDef *definition, const PvsSun *sun, Caster *scratch) {
    Point toward = {sun->direction[0], sun->direction[1], sun->direction[2]};
    Point across = toward.z > 0.9999 ? unit(cross((Point){0, 1, 0}, toward)) : unit((Point){-toward.y, toward.x, 0});
    *map = (ShadowMap){.definition = definition,
                       .across = across,
                       .up = cross(toward, across),
                       .toward = toward,
                       .spread = sun->spread,
                       .pixel = definition->pixel};
    Extent extent = extent_of_all(map);
    for (Point size = minus(extent.high, extent.low); (size.x + 1) * (size.y + 1) > PVS_SHADOW_PIXELS;
         size = scaled(size, 0.5))
        map->pixel *= 2;
    map->window = window_round(extent_of_all(map));
    if (!(map->first_covers = malloc(area_of(map->window) * sizeof(int32_t))))
        return false;
    memset(map->first_covers, -1, area_of(map->window) * sizeof(int32_t));
    for (int32_t object = 0; object < definition->object_count; object++)
        if (!load_caster(map, object, scratch) || !add_covers(map, object, scratch))
            return false;
    return true;
}

/* The first cover of another object that lies under a z. */
static float next_cover(const ShadowMap *map, size_t pixel, int32_t object, float z) {
    float found = -INFINITY;
    for (int32_t at = map->first_covers[pixel]; at >= 0; at = map->covers.items[at].next) {
        const Cover *cover = &map->covers.items[at];
        found = cover->object != object && cover->depth < z && cover->depth > found ? cover->depth : found;
    }
    return found;
}

bool find_shadow(const ShadowMap *map, int32_t object, Caster *caster) {
    if (!load_caster(map, object, caster))
        return false;
    Window own = caster->window;
    for (int end = 0; end < 2; end++) {
        fill(caster->depths[end].items, area_of(own), -INFINITY);
        for (size_t i = 0; i < caster->triangles.count; i++)
            draw_depths(&caster->triangles.items[i], own, 0, end ? -1 : 1, caster->depths[end].items);
    }
    float *ends = caster->depths[1].items;
    for (int32_t y = own.low[1]; y < own.low[1] + own.size[1]; y++)
        for (int32_t x = own.low[0]; x < own.low[0] + own.size[0]; x++, ends++)
            *ends = *ends > -INFINITY ? next_cover(map, pixel_at(map->window, x, y), object, -*ends) : -INFINITY;
    return true;
}

void free_shadow_map(ShadowMap *map) {
    free(map->first_covers);
    free(map->covers.items);
}

void free_caster(Caster *caster) {
    void *blocks[] = {caster->triangles.items, caster->depths[0].items, caster->depths[1].items, caster->marks.items,
                      caster->edges.items};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        free(blocks[i]);
}
