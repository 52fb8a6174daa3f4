/* The portal graph: regions of free space, the portals between them, and the surfaces that each touches. */
#pragma once

#include "partition.h"
#include "slices/slice_visibility.h"

/* Some faces of one object that look alike and lie close together, as far as they show in one region. */
typedef struct {
    Patch patch;          /* where they are in the object's frame... */
    float height;         /* ...from this height up */
    float weight;         /* how many triangles they stand for */
    int32_t occludee;     /* an object, or else a part of one */
    int32_t parent;       /* the contact of the next level that it is part of, or -1 */
    int8_t normals[2][3]; /* the least and the greatest on each axis, in 127ths */
} Contact;

typedef struct {
    Contact contact;
    Box box;
    int32_t region;
    uint8_t kind[4]; /* the direction that it faces, and its place in the frame. Equal kinds make one contact. */
} PlacedContact;

typedef LIST(PlacedContact) PlacedContacts;

/* The graph has several levels. A node of level 0 is a region with the slivers on its walls, and one of each further
 * level joins those that open into each other within a larger box. Wide beams lose little by the coarse levels, and
 * cross them in far fewer steps. */
enum { LEVELS = 5 };

typedef struct {
    int32_t root;           /* of the hierarchy of its portals and contacts */
    int32_t within[LEVELS]; /* the node of each level that it is part of, or itself for its own level and finer ones */
    Box box;                /* round its regions, and endless where they are at the end of the world */
} GraphNode;

/* What a node's hierarchy holds: portals, by the node that they lead to, and contacts. Its flags are octants. */
static inline int32_t portal_id(int32_t node) {
    return node << 1;
}
static inline int32_t contact_id(int32_t contact) {
    return contact << 1 | 1;
}

struct PvsGraph {
    Point origin; /* all else is relative to it */
    Extent extent;
    double slack, bounds_margin, vertex_margin, camera_margin, plane, resolution;
    const PvsFrame *frames;
    const PvsPartGrid *grids;
    int32_t object_count, occludee_count;
    float *weights; /* per occludee: what it costs to draw */
    double total_weight;

    Faces faces;
    Cuts cuts; /* their leaves are regions */
    int32_t root, region_count;
    Portals portals;       /* in order of `from` */
    int32_t *first_portal; /* per region, and one more */
    uint8_t *spaces;       /* per region: PVS_SEALED and so on */

    LIST(GraphNode) nodes; /* one for each region, which has no hierarchy, and then level after level */
    double box_sizes[LEVELS];
    LIST(Contact) contacts;
    BvhNodes bvh;
};

static inline int32_t region_at(const PvsGraph *graph, Point p) {
    assert(!isnan(p.x + p.y + p.z));
    return leaf_at(graph->cuts.items, graph->faces.items, graph->root, p);
}

static inline Point local_point(const PvsGraph *graph, const double *world) {
    return minus((Point){world[0], world[1], world[2]}, graph->origin);
}

/* All are false if memory runs out. */

/* contacts.c: adds those of the faces from `first` up to `stop`. */
bool find_contacts(const PvsGraph *graph, int32_t first, int32_t stop, PlacedContacts *contacts);

/* contacts.c: leaves one contact of each kind for each region and occludee, in that order. `merged_into` takes the new
 * place of each, unless it is NULL. */
bool merge_contacts(PlacedContacts *contacts, int32_t *merged_into);

/* levels.c: fills in `nodes`, `contacts` and `bvh`. It uses up the contacts. */
bool build_levels(PvsGraph *graph, PlacedContacts *contacts);

/* camera_space.c: fills in `spaces`. */
bool classify_spaces(PvsGraph *graph, int32_t threads);
