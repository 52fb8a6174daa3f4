/* Space as a tree of cuts. The upper cuts are those of a kd-tree. In each of its leaves the cuts go on along the
 * opaque faces, as a BSP tree, so that every face lies between leaves. Leaves that open into each other within one box
 * of the kd-tree are a region. */
#pragma once

#include "faces.h"

typedef struct {
    int32_t children[2]; /* BACK and FRONT: a cut, or ~leaf */
    int32_t face;        /* along which it cuts, or ~axis */
    float position;      /* on that axis */
} Cut;

/* Where lines can pass from one leaf into another. */
typedef struct {
    Box box;
    int32_t from, to;
    uint8_t octants; /* a bit for each octant of directions that can: bit k of its number is set for falling axis k */
    bool is_two_way; /* false through the back of a one-sided face */
} Portal;

typedef LIST(Cut) Cuts;
typedef LIST(Portal) Portals;

typedef struct {
    const Faces *faces;
    double resolution; /* the size of the smallest boxes, in metres */
    Cuts cuts;
    Indices parents; /* per leaf: disjoint sets, each a region */
    Portals portals;
    Indices found; /* scratch memory */
} Partition;

enum { ALL_OCTANTS = 255 };

static inline Plane plane_of(const Cut *cut, const Face *faces) {
    return cut->face >= 0 ? faces[cut->face].plane : axis_plane(~cut->face, cut->position);
}

/* The leaf under `node` that holds a point. */
static inline int32_t leaf_at(const Cut *cuts, const Face *faces, int32_t node, Point p) {
    while (node >= 0) {
        const Cut *cut = &cuts[node];
        bool is_in_front =
            cut->face >= 0 ? height_over(faces[cut->face].plane, p) > 0 : coordinate(p, ~cut->face) > cut->position;
        node = cut->children[is_in_front];
    }
    return ~node;
}

static inline Extent half_of(Extent extent, const Cut *cut, int side) {
    Point *end = side == FRONT ? &extent.low : &extent.high;
    *end = with_coordinate(*end, ~cut->face, cut->position);
    return extent;
}

/* The part of an opaque face that lies in a box of the kd-tree. */
typedef struct {
    Box box;
    int32_t face;
    float area;
} Fragment;

typedef LIST(Fragment) Fragments;

/* All that return a bool are false if memory runs out. */

/* bsp.c: cuts a box along up to MAX_BSP_FACES faces, and joins the leaves that open into each other. */
enum { MAX_BSP_FACES = 48 };
bool build_bsp(Partition *partition, Extent extent, const Fragment *fragments, size_t count, int32_t *root);

/* portals.c: adds the portals through a cut's section. With `faces`, which are all that can close them, it joins the
 * leaves instead where they are open both ways. */
bool find_portals(Partition *partition, const Cut *cut, const Polygon *section, const int32_t *faces, size_t count);

/* portals.c: from `first` on, leaves few portals for each pair of regions, in order of `from`. With `parents` they are
 * between the roots. */
void merge_portals(Portals *portals, size_t first, int32_t *parents, double resolution);

/* kd_split.c: the cut for a box, and the fragments on one side of it. */
Cut choose_cut(const Face *faces, Extent extent, const Fragment *fragments, size_t count);
bool take_side(const Face *faces, Extent half, const Cut *cut, const Fragment *fragments, size_t count,
               Fragments *side);

/* kd_tree.c: cuts a box until its regions lose little occlusion. */
bool build_kd_tree(Partition *partition, Extent extent, const Fragment *fragments, size_t count, int32_t *root);

static inline void free_partition(Partition *partition) {
    free(partition->cuts.items);
    free(partition->parents.items);
    free(partition->portals.items);
    free(partition->found.items);
    *partition = (Partition){.faces = partition->faces};
}
