/* Finds the regions from which each face shows. */
#include "graph.h"
#include "occludees/part_grid.h"

/* A normal's component below this is rounding. */
static const double MIN_COMPONENT = 1e-4;
/* The least side of a contact's part of its object's frame, in resolutions. */
static const double MIN_PATCH = 3;
enum { ANY_NORMAL = 6, MAX_PATCHES = 4, MAX_STOREYS = 8 };

typedef struct {
    uint64_t key; /* the region and the occludee */
    uint32_t kind;
    int32_t index;
} Key;

typedef struct {
    const PvsGraph *graph;
    const Face *face;
    Point normal;     /* of the side that shows, or zero for both sides of a face that is seen through */
    double tolerance; /* a part that crosses a cut by less stays whole; if negative, one that comes so near is copied */
    double area;      /* for which a piece stands for a whole triangle */
    int32_t region;
    PlacedContacts *parts;
} Search;

static int normal_class(Point normal) {
    double x = fabs(normal.x), y = fabs(normal.y), z = fabs(normal.z);
    int axis = x >= y && x >= z ? 0 : y >= z ? 1 : 2;
    return x + y + z ? 2 * axis + (coordinate(normal, axis) < 0) : ANY_NORMAL;
}

/* Which of a few divisions of a frame's axis a place is in. More of them give tighter slices, and take longer. */
static uint8_t division(const PvsGraph *graph, double place, double size, int most) {
    int count = floor_within(size / (MIN_PATCH * graph->resolution), 1, most);
    return (uint8_t)floor_within(count * place / size, 0, count - 1);
}

static bool add_piece(void *context, const Polygon *polygon, int32_t occludee) {
    Search *search = context;
    const PvsGraph *graph = search->graph;
    const PvsFrame *frame = &graph->frames[search->face->object];
    Point origin = local_point(graph, frame->origin);
    Extent own = NO_EXTENT;
    for (int i = 0; i < polygon->count; i++) {
        Point p = minus(polygon->points[i], origin);
        own = including(own, (Point){p.x * frame->axis[0] + p.y * frame->axis[1],
                                     p.y * frame->axis[0] - p.x * frame->axis[1], p.z});
    }
    Box in_frame = box_round(own, graph->slack - graph->vertex_margin);
    PlacedContact part = {
        .contact = {.patch = {{in_frame.low[0], in_frame.low[1]}, {in_frame.high[0], in_frame.high[1]}},
                    .height = in_frame.low[2],
                    .weight = (float)(polygon_area(polygon) / search->area),
                    .occludee = occludee,
                    .parent = -1},
        .box = box_round(polygon_extent(polygon), graph->slack),
        .region = search->region};
    int kind = normal_class(search->normal);
    for (int axis = 0; axis < 3; axis++) {
        double component = coordinate(search->normal, axis);
        component = fabs(component) < MIN_COMPONENT ? 0 : 127 * max(min(component, 1), -1);
        part.contact.normals[0][axis] = (int8_t)(kind == ANY_NORMAL ? -127 : floor(component));
        part.contact.normals[1][axis] = (int8_t)(kind == ANY_NORMAL ? 127 : ceil(component));
    }
    Point middle = between(own.low, own.high, 0.5);
    part.kind[0] = (uint8_t)kind;
    for (int axis = 0; axis < 3 && occludee < graph->object_count; axis++)
        part.kind[axis + 1] =
            division(graph, coordinate(middle, axis), frame->size[axis], axis < 2 ? MAX_PATCHES : MAX_STOREYS);
    return PUSH(*search->parts, part);
}

static bool filter_polygon(Search *search, const Polygon *polygon, int32_t node) {
    const PvsGraph *graph = search->graph;
    while (node >= 0) {
        const Cut *cut = &graph->cuts.items[node];
        Plane plane = plane_of(cut, graph->faces.items);
        int sides = sides_of(polygon->points, polygon->count, plane, search->tolerance);
        if (sides == ON_BACK || sides == ON_FRONT) {
            node = cut->children[sides == ON_FRONT];
            continue;
        }
        Polygon parts[2];
        split_polygon(polygon, plane, sides && search->tolerance > 0 ? 0 : 2 * fabs(search->tolerance), parts);
        return filter_polygon(search, &parts[BACK], cut->children[BACK]) &&
               filter_polygon(search, &parts[FRONT], cut->children[FRONT]);
    }
    const PvsPartGrid *grid = &graph->grids[search->face->object];
    search->region = ~node;
    return polygon->count < 3 || (grid->side ? cut_into_parts(grid, graph->origin, polygon, add_piece, search)
                                             : add_piece(search, polygon, search->face->object));
}

/* A side of a face shows in the regions that hold it when it is lifted clear of the cuts that it lies on. */
static bool add_face(Search *search, const Face *face) {
    Polygon polygon;
    set_face_polygon(&polygon, face);
    search->face = face;
    search->area = polygon_area(&polygon);
    search->normal = (Point){0, 0, 0};
    /* A face that sways may turn, and may come through another that sways toward it. */
    search->tolerance =
        search->graph->bounds_margin ? -2 * search->graph->bounds_margin - face->thickness : -face->thickness;
    if (search->graph->bounds_margin || !(face->flags & (PVS_OPAQUE | PVS_ONE_SIDED)))
        return filter_polygon(search, &polygon, search->graph->root);
    search->tolerance = face->thickness;
    search->area *= face->flags & PVS_ONE_SIDED || !search->graph->grids[face->object].side ? 1 : 2;
    for (int sign = 1; sign >= (face->flags & PVS_ONE_SIDED ? 1 : -1); sign -= 2) {
        search->normal = scaled(face->plane.normal, sign);
        for (int i = 0; i < 3; i++)
            polygon.points[i] = moved(face->triangle.corners[i], search->normal, 2.5 * face->thickness);
        if (!filter_polygon(search, &polygon, search->graph->root))
            return false;
    }
    return true;
}

static inline bool is_key_before(const Key *a, const Key *b) {
    return a->key != b->key ? a->key < b->key : a->kind != b->kind ? a->kind < b->kind : a->index < b->index;
}

DEFINE_SORT(sort_keys, Key, is_key_before)

static void absorb(PlacedContact *into, const PlacedContact *part) {
    Contact *a = &into->contact;
    const Contact *b = &part->contact;
    into->box = box_union(into->box, part->box);
    a->height = fminf(a->height, b->height);
    a->weight += b->weight;
    for (int axis = 0; axis < 2; axis++) {
        a->patch.low[axis] = fminf(a->patch.low[axis], b->patch.low[axis]);
        a->patch.high[axis] = fmaxf(a->patch.high[axis], b->patch.high[axis]);
    }
    for (int axis = 0; axis < 3; axis++) {
        a->normals[0][axis] = a->normals[0][axis] < b->normals[0][axis] ? a->normals[0][axis] : b->normals[0][axis];
        a->normals[1][axis] = a->normals[1][axis] > b->normals[1][axis] ? a->normals[1][axis] : b->normals[1][axis];
    }
}

bool merge_contacts(PlacedContacts *contacts, int32_t *merged_into) {
    Key *keys = malloc((contacts->count + 1) * sizeof *keys);
    if (!keys)
        return false;
    for (size_t i = 0; i < contacts->count; i++) {
        const PlacedContact *part = &contacts->items[i];
        keys[i] = (Key){(uint64_t)part->region << 32 | (uint64_t)part->contact.occludee, 0, (int32_t)i};
        for (int k = 0; k < 4; k++)
            keys[i].kind = keys[i].kind << 8 | part->kind[k];
    }
    sort_keys(keys, contacts->count);
    PlacedContacts merged = {0};
    bool is_merged = true;
    for (const Key *key = keys; key < keys + contacts->count && is_merged; key++) {
        if (key > keys && key[-1].key == key->key && key[-1].kind == key->kind)
            absorb(&merged.items[merged.count - 1], &contacts->items[key->index]);
        else
            is_merged = PUSH(merged, contacts->items[key->index]);
        if (merged_into)
            merged_into[key->index] = (int32_t)merged.count - 1;
    }
    free(keys);
    free(contacts->items);
    *contacts = merged;
    return is_merged;
}

bool find_contacts(const PvsGraph *graph, int32_t first, int32_t stop, PlacedContacts *contacts) {
    Search search = {.graph = graph, .parts = contacts};
    for (const Face *face = graph->faces.items + first; face < graph->faces.items + stop; face++)
        if (face->flags & PVS_DRAWN && face->flags & FACE_HAS_AREA && graph->weights[face->object] > 0 &&
            !add_face(&search, face))
            return false;
    return merge_contacts(contacts, NULL);
}
