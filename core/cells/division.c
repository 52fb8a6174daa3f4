/* Divides a cell along the walls that it straddles. An undivided one sees from both sides of a wall, and from behind a
 * one-sided wall it sees everything. Any division is safe, since each part is computed as it is. */
#include "native/parallel.h"
#include "sources.h"
#include "surroundings.h"

enum { MAX_WALLS = 64, TRIED_WALLS = 12, MAX_DEPTH = 6, ROOM_RAYS = 8 };
/* A part with no more effort is a scrap, unless it has walls all round within so many resolutions. */
static const double SCRAP_EFFORT = 0.045, ROOM_REACH = 40;
/* Faces are one wall within this cosine and these metres. It is upright if its normal's z is under the third. */
static const double SAME_DIRECTION = 0.9995, SAME_OFFSET = 0.1, MAX_LEAN = 0.2;
/* A face is level if its normal's z is over this. */
static const double MAX_LEVEL = 0.995;
/* A cell is cut across a slope if that covers so many square metres, seen from the side, and has so many eyes on it. */
static const double MIN_SLOPED_AREA = 0.01;
enum { MIN_STEP_EYES = 10 };
/* Metres. A space that is narrower every way is the inside of a prop, and sees only what is round it. */
static const double MIN_ROOM = 4;
/* A wall with an open way round it is worth a cut if it fills this share of the cut, and leaves each side the second
 * share of the eyes. */
static const double MIN_COVER = 0.6, MIN_SIDE = 0.15;
/* Metres that a part must have beside a wall, and above or below an eye. */
static const double MIN_WIDTH = 0.1, EYE_ROOM = 0.25;

typedef struct {
    Plane plane;
    double area;
} Wall;

typedef struct {
    int32_t eyes;
    bool is_foreign;
} Group;

typedef struct {
    const PvsGraph *graph;
    Sources sources;
    LIST(Group) groups; /* by the first source of each */
    LIST(Point) eyes;
    Wall walls[MAX_WALLS];
    int wall_count;
    Point downhill; /* in plan, on the whole of the faces that are no walls */
    const PvsViewCell *whole;
    PvsViewCell *parts;
    int32_t count, reserved; /* parts that are written, and those that are still to come */
} Divider;

static void add_wall(Divider *divider, Plane plane, double area, Point at) {
    Wall *smallest = divider->walls;
    for (Wall *wall = divider->walls; wall < divider->walls + divider->wall_count; wall++) {
        if (dot(wall->plane.normal, plane.normal) > SAME_DIRECTION &&
            fabs(height_over(wall->plane, at)) < SAME_OFFSET) {
            *wall = (Wall){area > wall->area ? plane : wall->plane, wall->area + area};
            return;
        }
        smallest = wall->area < smallest->area ? wall : smallest;
    }
    if (divider->wall_count < MAX_WALLS)
        divider->walls[divider->wall_count++] = (Wall){plane, area};
    else if (area > smallest->area)
        *smallest = (Wall){plane, area};
}

/* The largest upright planes of the faces in a cell, in order of area, and which way the others slope. */
static bool find_walls(Divider *divider, const ViewCell *cell) {
    const Faces *faces = &divider->graph->faces;
    Indices *found = &divider->sources.found;
    Extent extent = polygon_extent(&cell->outline);
    extent.low.z = cell->bottom, extent.high.z = cell->top;
    if (!find_in_bvh(faces->bvh.items, 0, box_round(extent, 0), PVS_OPAQUE, found))
        return false;
    divider->wall_count = 0;
    divider->downhill = (Point){0, 0, 0};
    for (size_t i = 0; i < found->count; i++) {
        const Face *face = &faces->items[found->items[i]];
        if (fabs(face->plane.normal.z) > MAX_LEVEL || face->width < MIN_WIDTH)
            continue;
        Polygon part;
        set_face_polygon(&part, face);
        clip_to_extent(&part, extent);
        for (int k = 0; k < cell->outline.count; k++)
            clip_to_left(&part, cell->outline.points[k], next_point(&cell->outline, k), -MIN_WIDTH / 10);
        if (part.count < 3)
            continue;
        Point at = mean_of(part.points, part.count);
        Point outward = with_coordinate(face->plane.normal, 2, 0);
        if (fabs(face->plane.normal.z) > MAX_LEAN)
            divider->downhill = moved(divider->downhill, outward, copysign(polygon_area(&part), face->plane.normal.z));
        else
            add_wall(divider, plane_through(at, unit(outward)), polygon_area(&part), at);
    }
    for (int i = 1; i < divider->wall_count; i++) {
        for (Wall *wall = &divider->walls[i]; wall > divider->walls && wall[-1].area < wall->area; wall--) {
            Wall swapped = *wall;
            *wall = wall[-1];
            wall[-1] = swapped;
        }
    }
    divider->wall_count = divider->wall_count < TRIED_WALLS ? divider->wall_count : TRIED_WALLS;
    return true;
}

static bool is_in_a_room(const PvsGraph *graph, const Source *source) {
    static const Point WAYS[ROOM_RAYS / 2] = {{1, 0.01, 0}, {-0.01, 1, 0}, {0.7, 0.71, 0}, {-0.71, 0.7, 0}};
    bool is_room = plan_distance(source->extent.low, source->extent.high) > MIN_ROOM;
    for (int i = 0; i < ROOM_RAYS && !is_room; i++)
        is_room = cast_ray(&graph->faces, source->inside, scaled(WAYS[i / 2], i % 2 ? -1 : 1), STOP_AT_ANY_SIDE,
                           &(double){MIN_ROOM}) < 0;
    return is_room;
}

/* Marks the groups that are rooms, other than the one with the most eyes, and writes how many eyes that has. It is 0
 * if no group is marked. */
static bool find_foreign_groups(Divider *divider, const Point *eyes, size_t count, int32_t *own_eyes) {
    const PvsGraph *graph = divider->graph;
    const Source *sources = divider->sources.sources.items;
    size_t total = divider->sources.sources.count;
    if (!RESERVE(divider->groups, total + 1))
        return false;
    Group *groups = memset(divider->groups.items, 0, (total + 1) * sizeof(Group)), *own = groups;
    for (size_t i = 0; i < count; i++) {
        int32_t source = divider->sources.source_of[region_at(graph, eyes[i])];
        if (source >= 0 && ++groups[sources[source].group].eyes > own->eyes)
            own = &groups[sources[source].group];
    }
    *own_eyes = 0;
    for (const Source *source = sources; source < sources + total; source++) {
        Group *group = &groups[source->group];
        if (group != own && !group->is_foreign && source->holds_camera && graph->spaces[source->region] != PVS_HOLLOW)
            group->is_foreign = is_in_a_room(graph, source);
        *own_eyes = group->is_foreign ? own->eyes : *own_eyes;
    }
    return true;
}

static bool is_in_front(Plane plane, Point eye) {
    return height_over(plane, eye) > EYE_ROOM * fabs(plane.normal.z);
}

static size_t count_in_front(Plane plane, const Point *eyes, size_t count) {
    size_t in_front = 0;
    for (size_t i = 0; i < count; i++)
        in_front += is_in_front(plane, eyes[i]);
    return in_front;
}

/* Of the planes that have all foreign groups behind them, the one with the most eyes in front. Returns their number. */
static size_t clear_of_foreign_groups(const Divider *divider, const Point *eyes, size_t count, Plane *best) {
    const Sources *all = &divider->sources;
    size_t most = 0;
    Point normals[TRIED_WALLS + 2];
    int tried = 0;
    for (; tried < divider->wall_count; tried++)
        normals[tried] = divider->walls[tried].plane.normal;
    normals[tried++] = (Point){0, 0, 1};
    if (length_of(divider->downhill) > MIN_SLOPED_AREA)
        normals[tried++] = unit(divider->downhill);
    for (int i = 0; i < 2 * tried; i++) {
        Plane plane = {scaled(normals[i / 2], i % 2 ? -1 : 1), -INFINITY};
        for (const SourceCorner *corner = all->corners.items; corner < all->corners.items + all->corners.count;
             corner++)
            if (divider->groups.items[all->sources.items[corner->source].group].is_foreign)
                plane.offset = max(plane.offset, dot(plane.normal, corner->point));
        size_t in_front = count_in_front(plane, eyes, count);
        if (in_front > most)
            most = in_front, *best = plane;
    }
    return most;
}

static bool is_worth_a_cut(const ViewCell *cell, const Wall *wall, const Point *eyes, size_t count) {
    Polygon strip;
    copy_polygon(&strip, &cell->outline);
    clip_polygon(&strip, wall->plane.normal, wall->plane.offset - MIN_WIDTH / 2);
    clip_polygon(&strip, scaled(wall->plane.normal, -1), -wall->plane.offset - MIN_WIDTH / 2);
    double length = polygon_area(&strip) / MIN_WIDTH;
    double share = (double)count_in_front(wall->plane, eyes, count) / (double)count;
    return length > MIN_ROOM && wall->area > MIN_COVER * length * (cell->top - cell->bottom) &&
           min(share, 1 - share) > MIN_SIDE;
}

/* Writes a cut, or one with no normal if none pays. */
static bool choose_plane(Divider *divider, const ViewCell *cell, const Point *eyes, size_t count, Plane *cut) {
    int32_t own_eyes;
    if (!find_sources(divider->graph, cell, 0, &divider->sources) || !find_walls(divider, cell) ||
        !find_foreign_groups(divider, eyes, count, &own_eyes))
        return false;
    if (own_eyes && 2 * clear_of_foreign_groups(divider, eyes, count, cut) >= (size_t)own_eyes)
        return true;
    *cut = (Plane){0};
    for (const Wall *wall = divider->walls; wall < divider->walls + divider->wall_count; wall++) {
        if (sides_of(cell->outline.points, cell->outline.count, wall->plane, MIN_WIDTH) == ON_BOTH &&
            (own_eyes || is_worth_a_cut(cell, wall, eyes, count))) {
            *cut = wall->plane;
            return true;
        }
    }
    /* On a slope, each of some narrower cells can keep above the ground. */
    if (own_eyes >= MIN_STEP_EYES && length_of(divider->downhill) > MIN_SLOPED_AREA)
        *cut = plane_through(mean_of(eyes, (int)count), unit(divider->downhill));
    return true;
}

/* A scrap of open floor is not, since the coarse cell round it does about as well. */
static bool is_worth_a_cell(const PvsGraph *graph, Point eye, double effort) {
    return effort > SCRAP_EFFORT || look_round(graph, eye, ROOM_REACH * graph->resolution).is_enclosed;
}

static void add_part(Divider *divider, const ViewCell *cell, const Point *eyes, size_t count) {
    float effort = divider->whole->effort * (float)count / (float)divider->eyes.count;
    if (!is_worth_a_cell(divider->graph, eyes[count / 2], effort))
        return;
    Point origin = divider->graph->origin;
    PvsViewCell *part = &divider->parts[divider->count++];
    *part = (PvsViewCell){.bottom = cell->bottom + origin.z,
                          .top = cell->top + origin.z,
                          .effort = effort,
                          .corner_count = cell->outline.count};
    for (int i = 0; i < PVS_CELL_CORNERS; i++) {
        Point p = cell->outline.points[i < cell->outline.count ? i : cell->outline.count - 1];
        part->outline[i][0] = p.x + origin.x;
        part->outline[i][1] = p.y + origin.y;
    }
}

/* Moves the eyes in front of a plane to the start, and returns their number. */
static size_t sort_eyes(Plane plane, Point *eyes, size_t count) {
    size_t in_front = 0;
    for (size_t i = 0; i < count; i++) {
        Point eye = eyes[i];
        if (is_in_front(plane, eye)) {
            eyes[i] = eyes[in_front];
            eyes[in_front++] = eye;
        }
    }
    return in_front;
}

static bool divide(Divider *divider, const ViewCell *cell, Point *eyes, size_t count, int depth) {
    if (!count || cell->outline.count < 3)
        return true;
    Plane cut = {0};
    bool has_room = depth < MAX_DEPTH && divider->count + divider->reserved + 2 <= PVS_MAX_CELL_PARTS;
    if (has_room && count > 1 && !choose_plane(divider, cell, eyes, count, &cut))
        return false;
    if (!length_of(cut.normal)) {
        add_part(divider, cell, eyes, count);
        return true;
    }
    /* After a level cut, the eyes that it does not serve keep the whole height. Their part comes later, so it counts
     * only where the other does not. */
    ViewCell front = *cell, back = *cell;
    if (cut.normal.z > 0) {
        front.bottom = max(front.bottom, cut.offset);
    } else if (cut.normal.z < 0) {
        front.top = min(front.top, -cut.offset);
    } else {
        clip_polygon(&front.outline, cut.normal, cut.offset);
        clip_polygon(&back.outline, scaled(cut.normal, -1), -cut.offset);
    }
    size_t in_front = sort_eyes(cut, eyes, count);
    divider->reserved++;
    bool is_done = divide(divider, &front, eyes, in_front, depth + 1);
    divider->reserved--;
    return is_done && divide(divider, &back, eyes + in_front, count - in_front, depth + 1);
}

typedef struct {
    const PvsViewCell *cells;
    const double *eyes;
    const int64_t *starts;
    PvsViewCell *parts;
    int32_t *counts;
    Divider *dividers;
} Division;

static bool divide_cell(void *context, int32_t worker, int32_t index) {
    const Division *division = context;
    Divider *divider = &division->dividers[worker];
    divider->eyes.count = 0;
    for (int64_t i = division->starts[index]; i < division->starts[index + 1]; i++)
        if (!PUSH(divider->eyes, local_point(divider->graph, division->eyes + 3 * i)))
            return false;
    divider->whole = &division->cells[index];
    divider->parts = division->parts + (size_t)index * PVS_MAX_CELL_PARTS;
    divider->count = 0;
    ViewCell cell = view_cell_of(divider->graph, divider->whole);
    bool is_done = divide(divider, &cell, divider->eyes.items, divider->eyes.count, 0);
    division->counts[index] = divider->count;
    return is_done;
}

int32_t pvs_divide_cells(const PvsGraph *graph, const PvsViewCell *cells, int32_t cell_count, const double *eyes,
                         const int64_t *starts, int32_t threads, PvsViewCell *parts, int32_t *counts) {
    int32_t workers = worker_count(threads, cell_count);
    Division division = {cells, eyes, starts, parts, counts, calloc((size_t)workers, sizeof(Divider))};
    if (!division.dividers)
        return PVS_OUT_OF_MEMORY;
    for (int32_t i = 0; i < workers; i++)
        division.dividers[i].graph = graph;
    bool is_done = run_tasks(divide_cell, &division, cell_count, threads);
    for (Divider *divider = division.dividers; divider < division.dividers + workers; divider++) {
        free_sources(&divider->sources);
        free(divider->groups.items);
        free(divider->eyes.items);
    }
    free(division.dividers);
    return is_done ? 0 : PVS_OUT_OF_MEMORY;
}
