/* The C core of Urban PVS: all that Python may call. It keeps no global state. */
#ifndef PVS_H
#define PVS_H

#include <stdint.h>

#ifdef _WIN32
#define PVS_API __declspec(dllexport)
#else
#define PVS_API __attribute__((visibility("default")))
#endif

/* Functions that return a count return one of these, all below zero, when they fail. */
enum { PVS_OUT_OF_MEMORY = -1, PVS_CORRUPT = -2 };

/* ---- Tiles of a stored bake ---- */

/* Range-codes the sets of up to 256 cells. `slots` (cell_count, ascending) gives each cell's place in its tile, as
 * 16 * row + column. Cell i has the entries from starts[i] up to starts[i + 1], each an item of `objects` and three of
 * `indices`. Returns the size of the stream, which was written only if that is within `capacity`; or PVS_CORRUPT if a
 * cell's objects do not ascend or their indices are not valid. */
PVS_API int64_t pvs_encode_tile(const int32_t *slots, int32_t cell_count, const int32_t *starts, const int32_t *objects,
                                const int8_t *indices, uint8_t *stream, int64_t capacity);

/* Decodes any `size` bytes in time bounded by their number. Writes entry_count entries, in order of object: one item
 * each of `cells` and `objects`, and three of `indices`. Returns entry_count, or PVS_CORRUPT. */
PVS_API int32_t pvs_decode_tile(const uint8_t *stream, int64_t size, const int32_t *slots, int32_t cell_count,
                                int32_t object_count, int32_t entry_count, uint8_t *cells, int32_t *objects,
                                int8_t *indices);

/* Writes a stream again with numbers[object] for each object, and returns as pvs_encode_tile does. The numbers of the
 * objects that it lists must ascend. */
PVS_API int64_t pvs_renumber_tile(const uint8_t *stream, int64_t size, const int32_t *slots, int32_t cell_count,
                                  const int32_t *numbers, int32_t object_count, int32_t entry_count, uint8_t *output,
                                  int64_t capacity);

/* ---- Geometry ----
 * Lengths are in metres, Z is up. `corners` holds nine numbers a triangle. Where a list is divided into runs,
 * run i reaches from starts[i] up to starts[i + 1]. Functions that return no count return 0 on success. */

/* Labels each of `count` items with the least item that the pairs in `links` connect it to. */
PVS_API void pvs_label_components(int32_t count, const int32_t *links, int64_t link_count, int32_t *labels);

/* The corners of `count` chosen triangles, each as its owner shows it. Each object has a 4 x 4 matrix in `transforms`,
 * which counts only if it `is_moved`. One that mirrors also reverses the corners. */
PVS_API void pvs_place_triangles(const double *vertices, const int32_t *triangles, const double *transforms,
                                 const uint8_t *is_moved, const int64_t *chosen, const int64_t *owners, int64_t count,
                                 double *corners);

/* For objects that show the triangles from firsts[i] up to stops[i]: the low and high corner, which are NaN if any
 * coordinate is, and whether some triangle has an area. */
PVS_API void pvs_measure_objects(const double *vertices, const int32_t *triangles, const double *transforms,
                                 const uint8_t *is_moved, const int64_t *firsts, const int64_t *stops, int32_t count,
                                 double *bounds, uint8_t *have_area);

/* The lowest and highest point of the triangles in each of width x height squares of side `size`, row after row from
 * square (first_x, first_y). `heights` takes two numbers a square: infinity and its negative where there is none. */
PVS_API void pvs_ground_heights(const double *corners, int32_t count, double size, int32_t first_x, int32_t first_y,
                                int32_t width, int32_t height, double *heights);

/* The heights of one triangle in one square. */
typedef struct {
    double low, high;
    int32_t square, triangle;
} PvsSpan;

/* The same for side x side squares, triangle by triangle. Returns the number of spans, and writes up to `capacity`. */
PVS_API int64_t pvs_ground_spans(const double *corners, int32_t count, double size, int32_t first_x, int32_t first_y,
                                 int32_t side, PvsSpan *spans, int64_t capacity);

/* An upright line between two surfaces. */
typedef struct {
    double x, y, low, high; /* `high` is infinite under the open sky */
    /* The result: up to this height, the space round it is cut off from the outdoors. Infinite where it is at every
     * height, at most `low` where it is outdoors, and NaN where that could not be told. */
    double enclosed_to;
} PvsProbe;

/* Floods blocks from outside and from the sky, through every opening wider than `tolerance`. Each block has a run of
 * triangles, a run of probes, and in `boxes` the low and high corner of its buildings. A triangle is slanting
 * if its level cut changes with the height, other than along a seam within one upright wall. */
PVS_API int32_t pvs_find_enclosed(const double *corners, const uint8_t *is_slanting, const int64_t *triangle_starts,
                                  PvsProbe *probes, const int64_t *probe_starts, const double *boxes,
                                  int32_t block_count, double tolerance, int32_t threads);

/* Sets `is_grille` for the triangles that are bars between narrow gaps, near probes that lie on the `probed` ones. */
PVS_API int32_t pvs_find_grilles(const double *corners, int32_t count, const int32_t *probed, const double *probes,
                                 int32_t probe_count, double tolerance, uint8_t *is_grille);

/* For lines in plan, as the x and y of both ends: about how many longer ones cross each or pass close by its ends. */
PVS_API int32_t pvs_count_crowding(const double *ends, int32_t count, double tolerance, int32_t *crowding);

enum { PVS_PIECE_CORNERS = 8, PVS_MAX_PIECES = 96, PVS_SLICES = 16 };

/* All that lies under a roof plane and within a convex outline. An object's pieces together contain it. */
typedef struct {
    double outline[PVS_PIECE_CORNERS][2]; /* counter-clockwise */
    double height, rise_x, rise_y;        /* the roof plane: its height over outline[0], and its gradient */
    double top;                           /* nothing is higher, even where the plane is */
    int32_t corner_count, object;
} PvsPiece;

/* An object's slices, PVS_SLICES on each axis, and how its surface is spread over them, in 65535ths. */
typedef struct {
    double origin[3];
    float axis[2], size[3];
    uint16_t share_before[PVS_SLICES][PVS_SLICES]; /* [v][u]: in the slices up to and with those */
    uint16_t share_below[PVS_SLICES];
} PvsFrame;

/* Bounds objects, each a run of triangles, from outside and `margin` away. Object i gets frames[i] and piece_counts[i]
 * pieces, which begin at pieces[i * PVS_MAX_PIECES]. */
PVS_API int32_t pvs_bound_objects(const double *corners, const int64_t *starts, int32_t count, double margin,
                                  int32_t threads, PvsPiece *pieces, int32_t *piece_counts, PvsFrame *frames);

/* The pieces of a mesh in its own space, from which those of its copies follow. NULL if memory runs out. */
typedef struct PvsForm PvsForm;
PVS_API PvsForm *pvs_form_new(const double *corners, int64_t count, int32_t *piece_count);
PVS_API void pvs_form_free(PvsForm *form);

/* As pvs_bound_objects, with the form's count of pieces for each copy, one copy after the other. A copy has a 3 x 4
 * matrix in `moves` that lengthens nothing, that matrix's lean in `tilts`, and its low and high corner in `bounds`. */
PVS_API void pvs_bound_copies(const PvsForm *form, const double *moves, const double *tilts, const double *bounds,
                              int32_t count, double margin, int32_t threads, PvsPiece *pieces, PvsFrame *frames);

/* Sets reached[e * object_count + o] where a line from box e, through a portal or under it, can meet box o.
 * A box is its low corner and then its high one. */
PVS_API int32_t pvs_look_through_portals(const double *eyes, int32_t eye_count, const double *portals,
                                         int32_t portal_count, const double *objects, int32_t object_count,
                                         uint8_t *reached);

/* ---- Visibility ---- */

/* A convex edge of the terrain. */
typedef struct {
    double ends[2][3];
    double rises[2][2]; /* the gradients of the ground on its two sides */
    double drop;        /* lowered by this much, it is in the ground for every eye that a sample stands for */
} PvsRidge;

/* One ring of a prism's outline, with the solid on its left. The prism reaches down into the ground. */
typedef struct {
    double step, top;     /* the top of the prism that it stands on, and its own */
    int32_t first, count; /* its points */
    int32_t is_sealed;    /* whether it may hide things from an eye above it */
} PvsRing;

typedef struct {
    const double *points;   /* two numbers each */
    const uint8_t *is_seen; /* per point: 0 if a higher ring repeats the edge that starts there */
    const PvsRing *rings;
    int32_t ring_count;
} PvsOutlines;

typedef struct {
    PvsOutlines walls, shrunk;
    const PvsRidge *ridges;
    const PvsPiece *pieces; /* in order of object */
    const PvsFrame *frames; /* one an object */
    int32_t ridge_count, piece_count, object_count;
    double reach; /* how far an eye may be from its sample: `shrunk` lies more than this within `walls` */
    double sway;  /* how far a vertex may move */
} PvsSceneDef;

typedef struct PvsScene PvsScene;
typedef struct PvsSets PvsSets;

/* A scene with its hierarchies, or NULL if memory runs out. The definition's arrays must outlive the scene. */
PVS_API PvsScene *pvs_scene_new(const PvsSceneDef *definition, int32_t threads);
PVS_API void pvs_scene_free(PvsScene *scene);

/* A level line along one or two cells, at the higher of their tops. */
typedef struct {
    double start[2], end[2], height; /* `end` is the higher in x or in y */
} PvsSide;

typedef struct {
    double low[2], high[2], top;
    int32_t sides[4];
} PvsCell;

/* Whether this processor has the vector path. Both paths give the same result. */
PVS_API int32_t pvs_has_avx2(void);

/* The `shrink` method. counts[i] takes the size of cell i's set, or -1 if the cell is wholly indoors.
 * Returns the sets, for pvs_sets_take, or NULL if memory runs out. */
PVS_API PvsSets *pvs_shrink_sets(const PvsScene *scene, const PvsCell *cells, int32_t cell_count, const PvsSide *sides,
                                 int32_t side_count, int32_t threads, int32_t allow_avx2, int32_t *counts);

enum { PVS_MAX_PROBES = 16 };

/* Sets sees[i] unless nothing within some boxes can have any effect on what pvs_shrink_sets finds for cell i. A box is
 * its low corner and then its high one, and reaches down into the ground. */
PVS_API int32_t pvs_shrink_probe(const PvsScene *scene, const PvsCell *cells, int32_t cell_count, const PvsSide *sides,
                                 int32_t side_count, const double *boxes, int32_t box_count, int32_t threads,
                                 uint8_t *sees);

/* Mixes into one number an object all that the scene holds of it. `anchors` takes the four numbers from which the
 * kernel measures, and so rounds. */
PVS_API void pvs_scene_digest(const PvsScene *scene, uint64_t *digests, double *anchors);

/* The `dual_ray` method, which reads no `sides` and otherwise answers as pvs_shrink_sets does. `resolution` is the side
 * of the finest bitmap, from 16 to 256, or 0 for the exact planar test. */
PVS_API PvsSets *pvs_dual_ray_sets(const PvsScene *scene, const PvsCell *cells, int32_t cell_count, int32_t resolution,
                                   int32_t threads, int32_t *counts);

/* Writes the sets one after the other, an item of `objects` and three of `indices` an entry, and frees them.
 * With NULL for both it only frees them. */
PVS_API void pvs_sets_take(PvsSets *sets, int32_t *objects, int8_t *indices);

/* ---- Solids ---- */

/* Shrinks closed shells, each a run of triangles, by at least `distance`. Per corner, `vertices` numbers it within its
 * shell and `is_rim` tells whether the edge from it to the next is open, on the ground. fronts[t] takes 1 or -1 as a
 * triangle of a convex shell faces out or in, and else 0. Returns the number of shrunk triangles, of which shell i has
 * shrunk_counts[i], and writes up to `capacity`. A shell that neither overhangs nor slopes has none. */
PVS_API int64_t pvs_shrink_shells(const double *corners, const int32_t *vertices, const uint8_t *is_rim,
                                  const int64_t *starts, int32_t count, double distance, int8_t *fronts,
                                  int64_t *shrunk_counts, double *shrunk, int64_t capacity);

/* A flat, convex occluder, counter-clockwise about its unit normal. A triangle repeats its first corner. */
typedef struct {
    double corners[4][3], normal[3];
    double solid[4];    /* the low and high x and y of its solid, from within which its back is worth drawing */
    double open_above;  /* as it is from over this height */
    double highest_eye; /* it hides nothing from this height or over it */
    int32_t is_raised;  /* whether it may hide something that the footprints do not */
} PvsPolygon;

typedef struct PvsSolids PvsSolids;

/* The polygons must lie within their solids by `reach` in plan and `rise` in height, and twice `sway` more. They and
 * the frames must outlive the result, which is NULL if memory runs out. */
PVS_API PvsSolids *pvs_solids_new(const PvsPolygon *polygons, int32_t polygon_count, const PvsFrame *frames,
                                  int32_t object_count, double reach, double rise, double sway);
PVS_API void pvs_solids_free(PvsSolids *solids);

/* Makes the objects from `first` on testable. Each has a run of pieces, and one of all its triangles or of none. */
PVS_API int32_t pvs_solids_add_objects(PvsSolids *solids, int32_t first, int32_t count, const double *corners,
                                       const uint8_t *is_one_sided, const int64_t *starts, const PvsPiece *pieces,
                                       const int64_t *piece_starts);

/* The `shrink_3d` method. Each box of eyes has a run of entries that are safe for it. Sets is_seen for each entry, and
 * replaces its indices where others hide more. */
PVS_API int32_t pvs_refine_sets(const PvsSolids *solids, const double *boxes, int32_t cell_count, const int64_t *starts,
                                const int32_t *objects, int8_t *indices, uint8_t *is_seen, int32_t threads,
                                int32_t allow_avx2);

/* ---- Line space ---- */

typedef struct PvsTrapezoids PvsTrapezoids;

/* Takes as occluders the scene's shrunk prisms, the terrain's ridges, and slopes: solids under one roof plane. Each has
 * a run of edges, which is not empty, lies to their left and has the first of their `rises`. The scene and
 * `slope_starts` must outlive the result, which is NULL if memory runs out. */
PVS_API PvsTrapezoids *pvs_trapezoids_new(const PvsScene *scene, const PvsRidge *ridges, int32_t ridge_count,
                                          const PvsRidge *roof_edges, const int32_t *slope_starts, int32_t slope_count);
PVS_API void pvs_trapezoids_free(PvsTrapezoids *trapezoids);

enum { PVS_RISING = 1, PVS_FALLING = 2 };

/* A level line of eyes that look to its left. */
typedef struct {
    double start[2], end[2], height;
    int32_t lines; /* which must be followed: PVS_RISING, with or without PVS_FALLING */
} PvsOutlook;

/* Its outlooks hold the rising lines that come in over its sides, and all lines that go out. */
typedef struct {
    const double *outline;   /* two numbers a corner: convex and counter-clockwise, and corners may repeat */
    const int32_t *outlooks; /* two a corner */
    double top;
    int32_t corner_count;
} PvsConvexCell;

/* Counts of the tests of a trapezoid in a funnel: all, those that needed a stabbing line, and those that found none. */
typedef struct {
    int64_t tests, stabbed, blocked;
} PvsTally;

/* The methods `line_space` and `exact`. It adds to `tally`, and is otherwise like pvs_shrink_sets. */
PVS_API PvsSets *pvs_line_sets(const PvsTrapezoids *trapezoids, const PvsConvexCell *cells, int32_t cell_count,
                               const PvsOutlook *outlooks, int32_t outlook_count, int32_t is_exact, int32_t threads,
                               int32_t *counts, PvsTally *tally);

/* A line from an eye to an object's bounds that no occluder stops. */
typedef struct {
    double eye[3], end[3];
    double room; /* grows with how far it keeps from the occluders; zero if there is no line */
} PvsWitness;

/* Finds a witness for each object, all zero before, that can be seen from a cell's border. Writes up to `capacity`
 * funnels, each as its first and last eye and the right and left end of what they see, at most `reach` away: twelve
 * numbers. Returns how many funnels there are. It does not read the cell's outlooks. */
PVS_API int32_t pvs_explain_cell(const PvsTrapezoids *trapezoids, const PvsConvexCell *cell, PvsWitness *witnesses,
                                 double reach, double *funnels, int32_t capacity);

/* ---- Any geometry: the portal graph, cells on every floor, and the `general` method ---- */

/* Of a face. A proxy's faces are opaque and not drawn. */
enum { PVS_OPAQUE = 1, PVS_ONE_SIDED = 2, PVS_DRAWN = 4 };

/* What a connected space is. All but the first are sealed. No camera is in a solid, and only a room and the outside
 * are worth cells of their own. */
enum { PVS_OUTSIDE, PVS_ROOM, PVS_HOLLOW, PVS_SOLID };

typedef struct {
    const double *corners;  /* nine numbers a face */
    const int32_t *objects; /* one a face, ascending */
    const uint8_t *flags;   /* one a face */
    const PvsFrame *frames; /* one an object, which must outlive the graph */
    const float *weights;   /* likewise: what it costs to draw the object, or 0 if it is never to be listed */
    int32_t face_count, object_count;
    double origin[3];       /* a point in the thick of the scene, from which floats are measured */
    double low[3], high[3]; /* a box that reaches past all faces */
    double resolution;      /* the size of the smallest boxes */
    double large_face;      /* round faces that are wider than this, boxes are larger in proportion */
    double gap_tolerance, camera_margin;
    double sway; /* how far a vertex may move */
} PvsGraphDef;

typedef struct PvsGraph PvsGraph;

/* A graph that is yet to be built, or NULL if memory runs out. */
PVS_API PvsGraph *pvs_graph_new(const PvsGraphDef *definition);
PVS_API void pvs_graph_free(PvsGraph *graph);

/* Does a few tasks, and returns how many are left. The graph is ready once none is. */
PVS_API int32_t pvs_graph_build(PvsGraph *graph, int32_t threads);

/* From now on, a level plane counts as a floor. It hides nothing. */
PVS_API void pvs_graph_assume_plane(PvsGraph *graph, double height);

typedef struct {
    double height;
    double headroom; /* infinite under the open sky */
    int32_t place;
    int32_t is_unlikely; /* as water is, which is seen through, or what lies under the back of one-sided terrain */
} PvsFloor;

/* The floors that have at least `headroom`, and are outside or in a room, over places of two numbers each. Returns
 * their number, and writes up to `capacity` in order of place and then upward. */
PVS_API int64_t pvs_find_floors(const PvsGraph *graph, const double *places, int32_t count, double headroom,
                                PvsFloor *floors, int64_t capacity);

enum { PVS_CELL_CORNERS = 32 };

typedef struct {
    double outline[PVS_CELL_CORNERS][2]; /* convex and counter-clockwise */
    double bottom, top;
    float effort; /* above 0, and 1 for a cell at head height. More of it gives a tighter set. */
    int32_t corner_count;
} PvsViewCell;

enum { PVS_MAX_CELL_PARTS = 16 };

/* Divides cells along the walls that they straddle. Each has a run of `eyes`, three numbers each, which are spread
 * evenly over its floors. Cell i gets counts[i] parts from parts[i * PVS_MAX_CELL_PARTS] on, each with its share of the
 * effort. A part that holds no eye is left out. */
PVS_API int32_t pvs_divide_cells(const PvsGraph *graph, const PvsViewCell *cells, int32_t cell_count,
                                 const double *eyes, const int64_t *starts, int32_t threads, PvsViewCell *parts,
                                 int32_t *counts);

/* The `general` method, which otherwise answers as pvs_shrink_sets does. */
PVS_API PvsSets *pvs_general_sets(const PvsGraph *graph, const PvsViewCell *cells, int32_t cell_count, int32_t threads,
                                  int32_t allow_avx2, int32_t *counts);

/* Casts rays from a cell at objects, each given as its first face and the one after its last. For one that they
 * reach it writes an eye and the point that it sees, six numbers. The other lines stay as they are. */
PVS_API int32_t pvs_find_sight_lines(const PvsGraph *graph, const PvsViewCell *cell, const int64_t *runs, int32_t count,
                                     double *lines);

/* ---- Virtual occluders ----
 * A box is its low corner and then its high one. A screen is the two ends of an occluder's top edge: six numbers. */

/* The five values of docs/format.md. */
typedef struct {
    int32_t bearings[2], distances[2], height;
} PvsOccluder;

/* An object's slices, as a bake stores them. */
typedef struct {
    double origin[3];
    float axis[2], size[3];
    uint8_t counts[3];
} PvsSliceFrame;

enum { PVS_OCCLUDER_TARGETS = 2048 };

typedef struct {
    const double *targets; /* three numbers each: up to PVS_OCCLUDER_TARGETS points that are worth hiding */
    int32_t target_count, occluder_count, height_count;
    double camera_margin;
} PvsOccluderDef;

/* Cell i, a box, gets counts[i] occluders from occluders[i * occluder_count] on, or -1 if it is wholly indoors. */
PVS_API int32_t pvs_find_occluders(const PvsScene *scene, const PvsOccluderDef *definition, const double *cells,
                                   int32_t cell_count, int32_t threads, PvsOccluder *occluders, int32_t *counts);

/* Writes a screen for each of the occluders of the cell with that box. */
PVS_API void pvs_place_occluders(const double *cell, const PvsOccluder *occluders, int32_t count, double *screens);

/* Sets hidden[i] if box i is behind one of the screens for all of a box of eyes. */
PVS_API void pvs_hide_boxes(const double *screens, int32_t screen_count, const double *eyes, const double *boxes,
                            int32_t box_count, uint8_t *hidden);

/* Lists the frames that are not hidden so when grown by `sway`, with three slice indices each. Returns their number. */
PVS_API int32_t pvs_rebuild_set(const double *screens, int32_t screen_count, const double *eyes,
                                const PvsSliceFrame *frames, int32_t frame_count, double sway, int32_t *objects,
                                int8_t *indices);

#endif
