/* Builds the kd-tree, and decides how large its boxes may be.
 *
 * Within a region every line may go anywhere, so a region loses the occlusion of all that it reaches round. A box is
 * cut until its faces are few and it loses little. On the way back, its halves become one box again if that loses
 * little too. Sample lines measure the loss. They decide only the size of boxes, and any size is safe. */
#include "partition.h"

enum { MAX_DEPTH = 96, SAMPLE_LINES = 24, SAMPLES_A_LOSS = 4, SLIT_SAMPLES = 8, BSP_FACES = 16 };
/* Metres. Faces that still crowd into a box of this size, as round the tip of a cone, cannot be parted. */
static const double SMALLEST_BOX = 0.02;
/* A box may lose the area of a strip that is this share of the resolution wide, and as long as its faces reach... */
static const double ALLOWED_LOSS = 0.08;
/* ...or so many resolutions long. */
static const double MIN_STRIP = 4;
/* In resolutions: a slit is further than the first from any edge, in faces that are wider than the second. */
static const double SLIT_DEPTH = 0.5, MIN_SHEET_FACE = 0.3;

typedef struct {
    Partition *partition;
    Indices saved; /* scratch memory */
} Builder;

typedef struct {
    Extent extent;
    const Fragment *fragments;
    size_t count;
} Contents;

static double next_random(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (double)(*state >> 40) * 0x1p-24;
}

static double longest_side(Extent extent) {
    Point size = minus(extent.high, extent.low);
    return max(size.x, max(size.y, size.z));
}

/* Walls and floors are judged apart, or a wide floor would outweigh the one wall on it. */
typedef enum { WALLS, FLOORS } Slope;

/* About the area that a fragment shows to the nearly level lines that matter, or 0 if it has the other slope. */
static double shown_area(const Face *faces, const Fragment *fragment, Slope slope) {
    double up = faces[fragment->face].plane.normal.z;
    return (up * up > 0.5) == slope ? fragment->area * (0.7 - 0.5 * up * up) : 0;
}

static Point point_on(const Face *face, Extent extent, uint64_t *random) {
    Polygon polygon;
    set_face_polygon(&polygon, face);
    clip_to_extent(&polygon, extent);
    if (polygon.count < 3)
        return between(extent.low, extent.high, 0.5);
    int corner = (int)(next_random(random) * polygon.count);
    Point rim = between(polygon.points[corner], next_point(&polygon, corner), next_random(random));
    return between(mean_of(polygon.points, polygon.count), rim, sqrt(next_random(random)));
}

/* The region in which a line from a point leaves a box. */
static int32_t region_at_exit(Partition *partition, int32_t root, Extent extent, Point from, Point direction) {
    double distance = INFINITY;
    for (int axis = 0; axis < 3; axis++) {
        double step = coordinate(direction, axis), end = coordinate(step > 0 ? extent.high : extent.low, axis);
        distance = step != 0 ? min(distance, (end - coordinate(from, axis)) / step) : distance;
    }
    Point exit = moved(from, direction, distance);
    return find_root(partition->parents.items, leaf_at(partition->cuts.items, partition->faces->items, root, exit));
}

/* Whether few of the lines that a box's faces stop enter and leave it by the same region. */
static bool loses_little_of(Builder *builder, Contents box, int32_t root, Slope slope) {
    const Face *faces = builder->partition->faces->items;
    double total = 0, widths = 0;
    Box round = NO_BOX;
    for (size_t i = 0; i < box.count; i++) {
        double area = shown_area(faces, &box.fragments[i], slope);
        total += area;
        round = area > 0 ? box_union(round, box.fragments[i].box) : round;
        widths += area * faces[box.fragments[i].face].width;
    }
    if (!total)
        return true;
    /* Very large faces are a backdrop, or far from any camera. */
    double resolution =
        builder->partition->resolution * max(1, widths / total / builder->partition->faces->large_width);
    double allowed = ALLOWED_LOSS * resolution * max(longest_side(extent_of_box(round)), MIN_STRIP * resolution);
    if (longest_side(box.extent) <= resolution || total <= allowed)
        return true;
    int samples = (int)min(max(SAMPLES_A_LOSS * total / allowed, SAMPLE_LINES / 2), 8 * SAMPLE_LINES);
    uint64_t random = box.count;
    double lost = 0, passed = 0, step = total / samples;
    const Fragment *fragment = box.fragments;
    for (int i = 0; i < samples && lost <= allowed; i++) {
        while (fragment < box.fragments + box.count - 1 &&
               passed + shown_area(faces, fragment, slope) < (i + 0.5) * step)
            passed += shown_area(faces, fragment++, slope);
        Point p = point_on(&faces[fragment->face], box.extent, &random), direction;
        direction.x = next_random(&random) - 0.5;
        direction.y = next_random(&random) - 0.5;
        /* A sloping line would leave a wide box under the floor, so in another region whatever the wall does. */
        direction.z = slope == WALLS ? 0 : 0.4 * (next_random(&random) - 0.4999);
        if (region_at_exit(builder->partition, root, box.extent, p, direction) ==
            region_at_exit(builder->partition, root, box.extent, p, scaled(direction, -1)))
            lost += step;
    }
    return lost <= allowed;
}

/* Whether a surface goes on for a radius round a point of a face, and has open space behind it. */
static bool is_within_a_sheet(const Faces *faces, const Face *face, Point p, double radius) {
    const Point *corners = face->triangle.corners;
    Point back = scaled(face->plane.normal, -1), along = unit(minus(corners[1], corners[0]));
    Point aside[2] = {along, cross(back, along)};
    for (int i = 0; i < 4; i++) {
        Point start = moved(moved(p, aside[i % 2], i < 2 ? radius : -radius), back, -radius);
        if (cast_ray(faces, start, back, STOP_AT_DRAWN_SIDE, &(double){2 * radius}) < 0)
            return false;
    }
    return cast_ray(faces, moved(p, back, face->thickness), back, STOP_AT_DRAWN_SIDE, &(double){2 * radius}) < 0;
}

static double sheet_length(const Partition *partition, const Fragment *fragment) {
    bool is_wide = partition->faces->items[fragment->face].width > MIN_SHEET_FACE * partition->resolution;
    return is_wide ? longest_side(extent_of_box(fragment->box)) : 0;
}

/* Whether a box's regions reach round the edge of a large surface, and so open it far from that edge. Such a slit has
 * hardly any area, but every beam that touches it passes. */
static bool opens_a_slit(Partition *partition, Contents box, int32_t root) {
    const Faces *faces = partition->faces;
    if (longest_side(box.extent) <= 2 * partition->resolution)
        return false;
    double total = 0, passed = 0;
    for (size_t i = 0; i < box.count; i++)
        total += sheet_length(partition, &box.fragments[i]);
    double step = max(total / SLIT_SAMPLES, partition->resolution), next = step / 2;
    uint64_t random = box.count;
    for (size_t i = 0; i < box.count && next < total; i++) {
        const Face *face = &faces->items[box.fragments[i].face];
        double radius = SLIT_DEPTH * partition->resolution * max(1, face->width / faces->large_width);
        for (passed += sheet_length(partition, &box.fragments[i]); next < passed; next += step) {
            Point p = point_on(face, box.extent, &random);
            if (region_at_exit(partition, root, box.extent, p, face->plane.normal) ==
                    region_at_exit(partition, root, box.extent, p, scaled(face->plane.normal, -1)) &&
                is_within_a_sheet(faces, face, p, radius))
                return true;
        }
    }
    return false;
}

static bool loses_little(Builder *builder, Contents box, int32_t root) {
    return loses_little_of(builder, box, root, WALLS) && loses_little_of(builder, box, root, FLOORS) &&
           !opens_a_slit(builder->partition, box, root);
}

/* Drops the cuts that have one region on both sides. */
static int32_t prune(Partition *partition, int32_t node) {
    if (node < 0)
        return ~find_root(partition->parents.items, ~node);
    int32_t *children = partition->cuts.items[node].children;
    for (int side = BACK; side <= FRONT; side++)
        children[side] = prune(partition, children[side]);
    return children[BACK] == children[FRONT] ? children[BACK] : node;
}

/* How much of a partition was there before a box was begun. */
typedef struct {
    size_t cuts, leaves, portals;
} Mark;

/* Joins the regions across a cut, whose portals begin at `first`, unless that loses too much. */
static bool try_to_join(Builder *builder, Contents box, Mark mark, size_t first, int32_t root, bool *is_joined) {
    Partition *partition = builder->partition;
    int32_t *parents = partition->parents.items;
    size_t leaves = partition->parents.count - mark.leaves;
    if (!RESERVE(builder->saved, leaves))
        return false;
    memcpy(builder->saved.items, parents + mark.leaves, leaves * sizeof *parents);
    for (size_t i = first; i < partition->portals.count; i++)
        if (partition->portals.items[i].is_two_way)
            join_sets(parents, partition->portals.items[i].from, partition->portals.items[i].to);
    *is_joined = loses_little(builder, box, root);
    if (*is_joined)
        merge_portals(&partition->portals, mark.portals, parents, partition->resolution);
    else
        memcpy(parents + mark.leaves, builder->saved.items, leaves * sizeof *parents);
    return true;
}

static bool build_box(Builder *builder, Contents box, int depth, int32_t *root, bool *is_one_box) {
    Partition *partition = builder->partition;
    const Face *faces = partition->faces->items;
    Mark mark = {partition->cuts.count, partition->parents.count, partition->portals.count};
    bool is_last = depth == MAX_DEPTH || longest_side(box.extent) < SMALLEST_BOX * (box.count > MAX_BSP_FACES ? 1 : 8);
    if (box.count <= BSP_FACES || is_last) {
        if (!build_bsp(partition, box.extent, box.fragments, box.count, root))
            return false;
        *root = prune(partition, *root);
        *is_one_box = true;
        if (is_last || loses_little(builder, box, *root))
            return true;
        partition->cuts.count = mark.cuts;
        partition->parents.count = mark.leaves;
        partition->portals.count = mark.portals;
    }
    Cut cut = choose_cut(faces, box.extent, box.fragments, box.count);
    bool are_one_box[2];
    for (int side = BACK; side <= FRONT; side++) {
        Fragments own = {0};
        Extent half = half_of(box.extent, &cut, side);
        bool is_built = take_side(faces, half, &cut, box.fragments, box.count, &own) &&
                        build_box(builder, (Contents){half, own.items, own.count}, depth + 1, &cut.children[side],
                                  &are_one_box[side]);
        free(own.items);
        if (!is_built)
            return false;
    }
    Polygon section;
    size_t first = partition->portals.count;
    set_section(&section, plane_of(&cut, faces), box.extent);
    *root = (int32_t)partition->cuts.count;
    if (!PUSH(partition->cuts, cut) || !find_portals(partition, &cut, &section, NULL, 0))
        return false;
    merge_portals(&partition->portals, first, partition->parents.items, partition->resolution);
    *is_one_box = false;
    if (are_one_box[BACK] && are_one_box[FRONT] && !try_to_join(builder, box, mark, first, *root, is_one_box))
        return false;
    *root = *is_one_box ? prune(partition, *root) : *root;
    return true;
}

bool build_kd_tree(Partition *partition, Extent extent, const Fragment *fragments, size_t count, int32_t *root) {
    Builder builder = {.partition = partition};
    bool is_one_box, is_built = build_box(&builder, (Contents){extent, fragments, count}, 0, root, &is_one_box);
    free(builder.saved.items);
    return is_built;
}
