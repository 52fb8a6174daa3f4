/* Cuts one box along the faces in it, the largest first. After Fuchs, Kedem and Naylor, "On visible surface
 * generation by a priori tree structures" (1980). */
#include "partition.h"

/* A face that strays from a cut by less than this share of its thickness lies on the cut. A mere corner of a face does
 * not: dropping it would open a pinhole at each vertex of a terrain. */
static const double SNAP_SHARE = 0.25;

typedef struct {
    int32_t face;
    Polygon polygon;
} Piece;

typedef struct {
    Partition *partition;
    Extent extent;
    int32_t faces[MAX_BSP_FACES];
    size_t face_count;
    Plane walls[MAX_BSP_FACES]; /* the cuts above the present node, with their fronts toward it */
    LIST(Piece) pieces;         /* a stack, with the present node's on top */
} Bsp;

/* Pushes what lies in front of a plane of the pieces from `first` up to `stop`, in their order. */
static bool push_front_pieces(Bsp *bsp, size_t first, size_t stop, Plane plane) {
    if (!RESERVE(bsp->pieces, bsp->pieces.count + stop - first))
        return false;
    for (const Piece *piece = bsp->pieces.items + first; piece < bsp->pieces.items + stop; piece++) {
        const Face *face = &bsp->partition->faces->items[piece->face];
        int sides = sides_of(piece->polygon.points, piece->polygon.count, plane, ROUNDING);
        if (!(sides & ON_FRONT) || !sides_of(face->triangle.corners, 3, plane, SNAP_SHARE * face->thickness))
            continue;
        Piece *kept = &bsp->pieces.items[bsp->pieces.count++];
        kept->face = piece->face;
        copy_polygon(&kept->polygon, &piece->polygon);
        if (sides & ON_BACK)
            clip_polygon(&kept->polygon, plane.normal, plane.offset);
    }
    return true;
}

static bool build_node(Bsp *bsp, size_t first, int depth, int32_t *node) {
    Partition *partition = bsp->partition;
    size_t stop = bsp->pieces.count;
    if (first == stop) {
        int32_t leaf = (int32_t)partition->parents.count;
        *node = ~leaf;
        return PUSH(partition->parents, leaf);
    }
    Cut cut = {.face = bsp->pieces.items[first].face};
    Plane plane = partition->faces->items[cut.face].plane;
    for (int side = BACK; side <= FRONT; side++) {
        bsp->walls[depth] = side == FRONT ? plane : flipped(plane);
        if (!push_front_pieces(bsp, first + 1, stop, bsp->walls[depth]) ||
            !build_node(bsp, stop, depth + 1, &cut.children[side]))
            return false;
        bsp->pieces.count = stop;
    }
    Polygon section;
    set_section(&section, plane, bsp->extent);
    for (int i = 0; i < depth; i++)
        clip_polygon(&section, bsp->walls[i].normal, bsp->walls[i].offset);
    if (!find_portals(partition, &cut, &section, bsp->faces, bsp->face_count))
        return false;
    *node = (int32_t)partition->cuts.count;
    return PUSH(partition->cuts, cut);
}

/* Leaves the largest faces in `faces`, in order of size. To leave one out only opens more. */
static void choose_faces(Bsp *bsp, const Fragment *fragments, size_t count) {
    float areas[MAX_BSP_FACES];
    for (const Fragment *fragment = fragments; fragment < fragments + count; fragment++) {
        size_t place = bsp->face_count;
        if (place < MAX_BSP_FACES)
            bsp->face_count++;
        else if (areas[--place] >= fragment->area)
            continue;
        for (; place && areas[place - 1] < fragment->area; place--) {
            areas[place] = areas[place - 1];
            bsp->faces[place] = bsp->faces[place - 1];
        }
        areas[place] = fragment->area;
        bsp->faces[place] = fragment->face;
    }
}

bool build_bsp(Partition *partition, Extent extent, const Fragment *fragments, size_t count, int32_t *root) {
    Bsp bsp = {.partition = partition, .extent = extent};
    choose_faces(&bsp, fragments, count);
    if (!RESERVE(bsp.pieces, 4 * bsp.face_count))
        return false;
    for (size_t i = 0; i < bsp.face_count; i++) {
        Piece *piece = &bsp.pieces.items[bsp.pieces.count++];
        piece->face = bsp.faces[i];
        set_face_polygon(&piece->polygon, &partition->faces->items[piece->face]);
        clip_to_extent(&piece->polygon, extent);
    }
    size_t first_portal = partition->portals.count;
    bool is_built = build_node(&bsp, 0, 0, root);
    free(bsp.pieces.items);
    merge_portals(&partition->portals, first_portal, partition->parents.items, partition->resolution);
    return is_built;
}
