#include "sources.h"

#include "geometry/polytope.h"

typedef struct {
    const PvsGraph *graph;
    Sources *sources;
    bool looks_for_floors;
} Search;

ViewCell view_cell_of(const PvsGraph *graph, const PvsViewCell *cell) {
    ViewCell own = {.bottom = cell->bottom - graph->origin.z, .top = cell->top - graph->origin.z};
    for (int i = 0; i < cell->corner_count; i++)
        own.outline.points[own.outline.count++] =
            (Point){cell->outline[i][0] - graph->origin.x, cell->outline[i][1] - graph->origin.y, 0};
    return own;
}

Plane side_plane(Point from, Point to, double outward) {
    Plane plane = plane_through(from, unit((Point){from.y - to.y, to.x - from.x, 0}));
    return (Plane){plane.normal, plane.offset - outward};
}

static bool is_over_face(const Polytope *piece, const Face *face) {
    Plane top = face->plane.normal.z > 0 ? face->plane : flipped(face->plane);
    Plane planes[4] = {{top.normal, top.offset + CAMERA_CLEARANCE}};
    if (!(sides_of(piece->corners, piece->count, planes[0], 0) & ON_FRONT))
        return false;
    /* What is over only the very edge of a floor is behind the wall that stands there. */
    double inset = min(CAMERA_CLEARANCE, GROWTH_SHARE * face->width * top.normal.z);
    for (int i = 0; i < 3; i++) {
        const Point *corners = face->triangle.corners;
        planes[i + 1] = side_plane(corners[i], corners[(i + (face->plane.normal.z > 0 ? 1 : 2)) % 3], -inset);
        if (!(sides_of(piece->corners, piece->count, planes[i + 1], 0) & ON_FRONT))
            return false;
    }
    Polytope parts[2];
    for (int i = 0; i < 4; i++)
        clip_polytope(i ? &parts[(i + 1) % 2] : piece, planes[i], &parts[i % 2]);
    return parts[1].count > 0;
}

static bool look_for_floor(const Search *search, const Polytope *piece, Extent extent, bool *is_over_floor) {
    const PvsGraph *graph = search->graph;
    Indices *found = &search->sources->found;
    *is_over_floor = extent.high.z > graph->plane;
    Box under = box_round(extent, 0);
    under.low[2] = -INFINITY;
    if (!find_in_bvh(graph->faces.bvh.items, 0, under, FACE_IS_FLOOR, found))
        return false;
    for (size_t i = 0; i < found->count && !*is_over_floor; i++)
        *is_over_floor = is_over_face(piece, &graph->faces.items[found->items[i]]);
    return true;
}

static bool add_piece(const Search *search, const Polytope *piece, int32_t region) {
    Sources *all = search->sources;
    if (search->graph->spaces[region] == PVS_SOLID)
        return true;
    if (all->source_of[region] < 0) {
        if (!PUSH(all->sources, (Source){.extent = NO_EXTENT, .region = region}))
            return false;
        all->source_of[region] = (int32_t)all->sources.count - 1;
    }
    Source *source = &all->sources.items[all->source_of[region]];
    Extent extent = extent_round(piece->corners, piece->count);
    source->extent = including(including(source->extent, extent.low), extent.high);
    Point size = minus(extent.high, extent.low);
    if (size.x * size.y * size.z >= source->bulk) {
        source->bulk = size.x * size.y * size.z;
        source->inside = mean_of(piece->corners, piece->count);
    }
    if (!RESERVE(all->corners, all->corners.count + (size_t)piece->count))
        return false;
    for (int i = 0; i < piece->count; i++)
        all->corners.items[all->corners.count++] = (SourceCorner){piece->corners[i], all->source_of[region]};
    return !search->looks_for_floors || source->is_over_floor ||
           look_for_floor(search, piece, extent, &source->is_over_floor);
}

static bool filter_polytope(const Search *search, const Polytope *polytope, int32_t node) {
    const PvsGraph *graph = search->graph;
    while (node >= 0) {
        const Cut *cut = &graph->cuts.items[node];
        Plane plane = plane_of(cut, graph->faces.items);
        int sides = sides_of(polytope->corners, polytope->count, plane, ROUNDING);
        if (sides == ON_BOTH) {
            Polytope part;
            clip_polytope(polytope, flipped(plane), &part);
            if (!filter_polytope(search, &part, cut->children[BACK]))
                return false;
            clip_polytope(polytope, plane, &part);
            return filter_polytope(search, &part, cut->children[FRONT]);
        }
        node = cut->children[sides != ON_BACK];
    }
    return add_piece(search, polytope, ~node);
}

/* The cell with all its faces moved outward. One that is too thin to be moved inward stays as it is. */
static void set_moved_cell(Polytope *polytope, const ViewCell *cell, double distance) {
    Extent extent = extent_of_box(box_round(polygon_extent(&cell->outline), max(distance, 0)));
    Polygon outline;
    set_section(&outline, axis_plane(2, 0), extent);
    for (int i = 0; i < cell->outline.count; i++) {
        Point from = cell->outline.points[i], to = next_point(&cell->outline, i);
        Plane plane = side_plane(from, to, distance);
        if (plan_distance(from, to) > CAMERA_CLEARANCE) /* a shorter side has no reliable direction */
            clip_polygon(&outline, plane.normal, plane.offset);
    }
    if (distance < 0 && (outline.count < 3 || cell->top - cell->bottom < -4 * distance))
        set_prism(polytope, &cell->outline, cell->bottom, cell->top);
    else
        set_prism(polytope, &outline, cell->bottom - distance, cell->top + distance);
}

/* Joins the sources that have a portal between them which may lie in the cell, and spreads `holds_camera`. */
static bool group_sources(const PvsGraph *graph, Sources *all) {
    size_t count = all->sources.count;
    if (!RESERVE(all->parents, count))
        return false;
    Source *sources = all->sources.items;
    int32_t *parents = all->parents.items;
    for (size_t i = 0; i < count; i++)
        parents[i] = (int32_t)i;
    for (size_t i = 0; i < count; i++) {
        Box box = box_round(sources[i].extent, 0);
        for (int32_t k = graph->first_portal[sources[i].region]; k < graph->first_portal[sources[i].region + 1]; k++) {
            const Portal *portal = &graph->portals.items[k];
            int32_t other = all->source_of[portal->to];
            if (portal->is_two_way && other >= 0 && boxes_touch(portal->box, box) &&
                boxes_touch(portal->box, box_round(sources[other].extent, 0)))
                join_sets(parents, (int32_t)i, other);
        }
    }
    for (size_t i = 0; i < count; i++) {
        sources[i].group = find_root(parents, (int32_t)i);
        sources[sources[i].group].holds_camera |= sources[i].holds_camera | sources[i].is_over_floor;
    }
    for (size_t i = 0; i < count; i++)
        sources[i].holds_camera = sources[sources[i].group].holds_camera;
    return true;
}

bool find_sources(const PvsGraph *graph, const ViewCell *cell, double margin, Sources *all) {
    if (!all->source_of) {
        if (!(all->source_of = malloc((size_t)graph->region_count * sizeof(int32_t))))
            return false;
        memset(all->source_of, -1, (size_t)graph->region_count * sizeof(int32_t));
    }
    for (size_t i = 0; i < all->sources.count; i++)
        all->source_of[all->sources.items[i].region] = -1;
    all->sources.count = all->corners.count = 0;
    Polytope prism;
    set_moved_cell(&prism, cell, -CAMERA_CLEARANCE);
    if (!filter_polytope(&(Search){graph, all, true}, &prism, graph->root) || !group_sources(graph, all))
        return false;
    /* An artist may put a cell where the scene has no floor. A camera can then be anywhere in it. */
    bool has_floor = false;
    for (size_t i = 0; i < all->sources.count; i++)
        has_floor |= all->sources.items[i].holds_camera;
    for (size_t i = 0; i < all->sources.count; i++)
        all->sources.items[i].holds_camera |= !has_floor;
    if (margin <= 0)
        return true;
    set_moved_cell(&prism, cell, margin);
    return filter_polytope(&(Search){graph, all, false}, &prism, graph->root) && group_sources(graph, all);
}

void free_sources(Sources *sources) {
    free(sources->sources.items);
    free(sources->corners.items);
    free(sources->source_of);
    free(sources->parents.items);
    free(sources->found.items);
}
