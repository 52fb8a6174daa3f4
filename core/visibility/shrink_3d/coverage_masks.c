#include "coverage_masks.h"

#include "occludees/convex_bounds.h"

enum { MAX_PLANES = 48, MAX_FACETS = 256 };

typedef struct {
    Point origin, normal, across, up; /* all but the first a unit long */
    double low[2], high[2];
    bool is_one_sided;
} Plane;

typedef struct {
    const Triangle *triangles;
    int32_t count, plane_count;
    int8_t plane_of[PVS_MAX_FACET_TRIANGLES]; /* -1 for one without area */
    Plane planes[MAX_PLANES];
} Surface;

typedef enum { ADDED, TOO_MANY, NO_MEMORY } Outcome;

static bool lies_in(const Plane *plane, const Triangle *triangle, Point normal, bool is_one_sided) {
    for (int i = 0; i < 3; i++)
        if (fabs(dot(minus(triangle->corners[i], plane->origin), plane->normal)) > FACET_FLATNESS)
            return false;
    return plane->is_one_sided == is_one_sided && (!is_one_sided || dot(normal, plane->normal) > 1 - 1e-9);
}

static Plane plane_through(Point origin, Point normal, bool is_one_sided, const PvsFrame *frame) {
    bool is_level = fabs(normal.z) > 1 - 1e-12;
    Point across = unit(is_level ? (Point){frame->axis[0], frame->axis[1], 0} : (Point){-normal.y, normal.x, 0});
    return (Plane){origin,      normal, across, cross(normal, across), {INFINITY, INFINITY}, {-INFINITY, -INFINITY},
                   is_one_sided};
}

static bool find_planes(Surface *surface, const uint8_t *is_one_sided, const PvsFrame *frame) {
    for (int32_t t = 0; t < surface->count; t++) {
        const Triangle *triangle = &surface->triangles[t];
        Point normal = unit(normal_of(triangle));
        bool has_front = is_one_sided && is_one_sided[t];
        surface->plane_of[t] = -1;
        if (dot(normal, normal) == 0)
            continue;
        int index = 0;
        while (index < surface->plane_count && !lies_in(&surface->planes[index], triangle, normal, has_front))
            index++;
        if (index == MAX_PLANES)
            return false;
        Plane *plane = &surface->planes[index];
        if (index == surface->plane_count)
            surface->planes[surface->plane_count++] = plane_through(triangle->corners[0], normal, has_front, frame);
        surface->plane_of[t] = (int8_t)index;
        for (int i = 0; i < 6; i++) {
            double at = dot(minus(triangle->corners[i / 2], plane->origin), i % 2 ? plane->up : plane->across);
            plane->low[i % 2] = min(plane->low[i % 2], at);
            plane->high[i % 2] = max(plane->high[i % 2], at);
        }
    }
    return true;
}

/* Sets every pixel that a triangle touches. */
static void cover_triangle(const Facet *facet, int32_t row_count, const Triangle *triangle, uint32_t *columns) {
    Polygon flat = {.count = 3};
    for (int i = 0; i < 3; i++) {
        Point spoke = minus(triangle->corners[i], facet->origin);
        flat.points[i] = (Point){dot(spoke, facet->across) / dot(facet->across, facet->across) + 0.5,
                                 dot(spoke, facet->up) / dot(facet->up, facet->up) + 0.5, 0};
    }
    Extent span = polygon_extent(&flat);
    int32_t last = floor_within(span.high.x, 0, facet->column_count - 1);
    for (int32_t column = floor_within(span.low.x, 0, facet->column_count - 1); column <= last; column++) {
        Polygon strip = flat;
        clip_polygon(&strip, (Point){1, 0, 0}, column);
        clip_polygon(&strip, (Point){-1, 0, 0}, -column - 1);
        Extent part = polygon_extent(&strip);
        if (strip.count && part.high.y >= 0 && part.low.y <= row_count)
            columns[column] |= (2u << floor_within(part.high.y, 0, row_count - 1)) -
                               (1u << floor_within(part.low.y, 0, row_count - 1));
    }
}

static bool add_facet(Facets *facets, const Surface *surface, int plane, Facet facet, int32_t row_count) {
    facet.first_column = facets->columns.count;
    if (!RESERVE(facets->columns, facet.first_column + FACET_COLUMNS))
        return false;
    uint32_t *columns = facets->columns.items + facet.first_column, any = 0;
    memset(columns, 0, FACET_COLUMNS * sizeof *columns);
    for (int32_t t = 0; t < surface->count; t++)
        if (surface->plane_of[t] == plane)
            cover_triangle(&facet, row_count, &surface->triangles[t], columns);
    for (int32_t column = 0; column < facet.column_count; column++)
        any |= columns[column];
    facet.extent = NO_EXTENT;
    for (int i = 0; i < 4; i++)
        facet.extent =
            including(facet.extent, moved(moved(facet.origin, facet.across, i % 2 * facet.column_count - 0.5), facet.up,
                                          (i >> 1) * row_count - 0.5));
    facets->columns.count += any ? (size_t)facet.column_count : 0;
    return !any || PUSH(facets->list, facet);
}

static Outcome add_plane(Facets *facets, const Surface *surface, int index, size_t limit) {
    const Plane *plane = &surface->planes[index];
    bool is_upright = fabs(plane->normal.z) < 1e-3;
    /* On a slope, both sides of a pixel add to its reach in plan. */
    double width = facets->reach * (is_upright ? 2 : sqrt(2)), counts[2], steps[2];
    for (int i = 0; i < 2; i++) {
        double size = max(plane->high[i] - plane->low[i], FACET_FLATNESS);
        counts[i] = ceil(size / (i ? min(width, 2 * facets->rise) : width));
        steps[i] = size / counts[i];
    }
    if (ceil(counts[0] / FACET_COLUMNS) * ceil(counts[1] / FACET_ROWS) > (double)(limit - facets->list.count))
        return TOO_MANY;
    /* The top comes first, since it is the likeliest to be seen. */
    for (double top = counts[1]; top > 0; top -= FACET_ROWS) {
        for (double column = 0, row = max(top - FACET_ROWS, 0); column < counts[0]; column += FACET_COLUMNS) {
            Point origin = moved(plane->origin, plane->across, plane->low[0] + (column + 0.5) * steps[0]);
            Facet facet = {.origin = moved(origin, plane->up, plane->low[1] + (row + 0.5) * steps[1]),
                           .across = scaled(plane->across, steps[0]),
                           .up = scaled(plane->up, steps[1]),
                           .front = scaled(plane->normal, plane->is_one_sided),
                           .column_count = (int32_t)min(counts[0] - column, FACET_COLUMNS),
                           .is_upright = is_upright};
            if (!add_facet(facets, surface, index, facet, (int32_t)(top - row)))
                return NO_MEMORY;
        }
    }
    return ADDED;
}

static Outcome add_surface(Facets *facets, const Triangle *triangles, const uint8_t *is_one_sided, int64_t count,
                           const PvsFrame *frame) {
    Surface surface = {.triangles = triangles, .count = (int32_t)count};
    if (!count || count > PVS_MAX_FACET_TRIANGLES || !find_planes(&surface, is_one_sided, frame))
        return TOO_MANY;
    size_t before = facets->list.count, columns_before = facets->columns.count;
    Outcome outcome = ADDED;
    for (int i = 0; outcome == ADDED && i < surface.plane_count; i++)
        outcome = add_plane(facets, &surface, i, before + MAX_FACETS);
    if (outcome != ADDED) {
        facets->list.count = before;
        facets->columns.count = columns_before;
    }
    return outcome;
}

/* Writes the faces of all that is between a counter-clockwise roof and a floor, and returns how many there are. */
static int faces_under(const Point *roof, int count, double floor, Triangle *faces) {
    Point low[PVS_OUTER_HULL_CORNERS];
    Triangle *next = faces;
    for (int i = 0; i < count; i++)
        low[i] = (Point){roof[i].x, roof[i].y, floor};
    for (int i = 0; i < count; i++) {
        int j = (i + 1) % count;
        *next++ = (Triangle){{low[i], low[j], roof[j]}};
        *next++ = (Triangle){{low[i], roof[j], roof[i]}};
        if (i && j) {
            *next++ = (Triangle){{roof[0], roof[i], roof[j]}};
            *next++ = (Triangle){{low[0], low[j], low[i]}};
        }
    }
    return (int)(next - faces);
}

static Outcome add_outer_hulls(Facets *facets, const PvsOuterHull *hulls, int32_t count, const PvsFrame *frame) {
    enum { MAX_BOUNDS = 12 };
    Triangle faces[MAX_BOUNDS * 4 * PVS_OUTER_HULL_CORNERS];
    int face_count = 0;
    for (const PvsOuterHull *hull = hulls; count <= MAX_BOUNDS && hull < hulls + count; hull++) {
        Polygon roof;
        set_roof(&roof, hull);
        face_count += faces_under(roof.points, roof.count, frame->origin[2], faces + face_count);
    }
    return add_surface(facets, faces, NULL, face_count, frame);
}

static Outcome add_frame(Facets *facets, const PvsFrame *frame) {
    Point roof[4], along = {frame->axis[0], frame->axis[1], 0}, across = {-frame->axis[1], frame->axis[0], 0};
    Point corner = {frame->origin[0], frame->origin[1], frame->origin[2] + frame->size[2]};
    for (int i = 0; i < 4; i++)
        roof[i] =
            moved(moved(corner, along, i == 1 || i == 2 ? frame->size[0] : 0), across, i > 1 ? frame->size[1] : 0);
    Triangle faces[12];
    return add_surface(facets, faces, NULL, faces_under(roof, 4, frame->origin[2], faces), frame);
}

bool add_facets(Facets *facets, const Triangle *triangles, const uint8_t *is_one_sided, int64_t count,
                const PvsOuterHull *hulls, int32_t outer_hull_count, const PvsFrame *frame, Occludee *occludee) {
    *occludee = (Occludee){.first = facets->list.count};
    if (!outer_hull_count)
        return true;
    Outcome outcome = add_surface(facets, triangles, is_one_sided, count, frame);
    occludee->is_surface = outcome == ADDED;
    outcome = outcome == TOO_MANY ? add_outer_hulls(facets, hulls, outer_hull_count, frame) : outcome;
    outcome = outcome == TOO_MANY ? add_frame(facets, frame) : outcome;
    occludee->count = (int32_t)(facets->list.count - occludee->first);
    return outcome != NO_MEMORY;
}
