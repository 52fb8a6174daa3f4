/* The C core of Urban PVS: all that Python may call. It keeps no global state. header.py reads this file for Python.
 *
 * Lengths are in metres, and Z is up. `corners` holds nine numbers a triangle, and a box is its low corner and then its
 * high one. Where a list is divided into runs, run i reaches from starts[i] up to starts[i + 1].
 * A function that returns a pointer returns NULL if memory runs out. One that returns no count returns 0 on success. */
#pragma once

#include <stdint.h>

#ifdef _WIN32
#define PVS_API __declspec(dllexport)
#else
#define PVS_API __attribute__((visibility("default")))
#endif

/* Functions that return a count return one of these, all below zero, when they fail. */
enum { PVS_OUT_OF_MEMORY = -1, PVS_CORRUPT = -2 };

enum { PVS_MAX_THREADS = 256, PVS_TILE_SIDE = 16 };

/* The CRC-32 of this file, as it was when the core was built. */
PVS_API uint32_t pvs_abi_version(void);

/* ---- Tiles of a stored bake ---- */

/* Range-codes the sets of a tile. Returns the size of the stream, or PVS_CORRUPT if the entries are not valid. */
PVS_API int64_t pvs_encode_tile(const int32_t *slots,   /* per cell, ascending: PVS_TILE_SIDE * row + column */
                                int32_t cell_count,     /* up to a whole tile */
                                const int32_t *starts,  /* a run of entries for each cell */
                                const int32_t *objects, /* per entry, ascending within a cell */
                                const int8_t *indices,  /* three an entry */
                                uint8_t *stream,        /* out, if it fits */
                                int64_t capacity);      /* bytes of `stream` */

/* Decodes any bytes in time bounded by their number, in order of object. Returns entry_count, or PVS_CORRUPT. */
PVS_API int32_t pvs_decode_tile(const uint8_t *stream, /* may be damaged */
                                int64_t size,          /* bytes of `stream` */
                                const int32_t *slots,  /* per cell, ascending: PVS_TILE_SIDE * row + column */
                                int32_t cell_count,    /* up to a whole tile */
                                int32_t object_count,  /* of the bake */
                                int32_t entry_count,   /* of the tile */
                                uint8_t *cells,        /* out, per entry */
                                int32_t *objects,      /* out, per entry */
                                int8_t *indices);      /* out, three an entry */

/* Writes a stream again with other numbers for its objects, and returns as pvs_encode_tile does. */
PVS_API int64_t pvs_renumber_tile(const uint8_t *stream,  /* as pvs_encode_tile wrote it */
                                  int64_t size,           /* bytes of `stream` */
                                  const int32_t *slots,   /* per cell, ascending: PVS_TILE_SIDE * row + column */
                                  int32_t cell_count,     /* up to a whole tile */
                                  const int32_t *numbers, /* per object; those listed must ascend */
                                  int32_t object_count,   /* before renumbering */
                                  int32_t entry_count,    /* of the tile */
                                  uint8_t *output,        /* out, if it fits */
                                  int64_t capacity);      /* bytes of `output` */

/* ---- Geometry ---- */

/* Finds connected components. */
PVS_API void pvs_label_components(int32_t count,        /* of items */
                                  const int32_t *links, /* two items each */
                                  int64_t link_count,   /* of pairs */
                                  int32_t *labels);     /* out, per item: the least item of its component */

/* Takes triangles into the world. A matrix that mirrors also reverses the corners. */
PVS_API void pvs_place_triangles(const double *vertices,   /* three numbers each */
                                 const int32_t *triangles, /* three vertices each */
                                 const double *transforms, /* a 4 x 4 matrix an object */
                                 const uint8_t *is_moved,  /* per object: whether its matrix counts */
                                 const int64_t *chosen,    /* the triangles to place */
                                 const int64_t *owners,    /* for each, the object that shows it */
                                 int64_t count,            /* of chosen triangles */
                                 double *corners);         /* out */

/* Finds the boxes of objects. */
PVS_API void pvs_measure_objects(const double *vertices,   /* three numbers each */
                                 const int32_t *triangles, /* three vertices each */
                                 const double *transforms, /* a 4 x 4 matrix an object */
                                 const uint8_t *is_moved,  /* per object: whether its matrix counts */
                                 const int64_t *firsts,    /* per object: its first triangle */
                                 const int64_t *stops,     /* per object: the triangle after its last */
                                 int32_t count,            /* of objects */
                                 double *bounds,           /* out: a box each, NaN if any coordinate is */
                                 uint8_t *have_area);      /* out: whether some triangle has an area */

/* Finds the lowest and highest point in each square of a grid, or infinity and its negative. */
PVS_API void pvs_ground_heights(const double *corners, /* of the ground */
                                int32_t count,         /* of triangles */
                                double size,           /* the side of a square */
                                int32_t first_x,       /* the first column */
                                int32_t first_y,       /* the first row */
                                int32_t width,         /* in squares */
                                int32_t height,        /* in squares */
                                double *heights);      /* out: two a square, row after row */

/* The heights of one triangle in one square. */
typedef struct {
    double low, high;
    int32_t square, triangle;
} PvsSpan;

/* The same, triangle by triangle. Returns the number of spans. */
PVS_API int64_t pvs_ground_spans(const double *corners, /* of the ground */
                                 int32_t count,         /* of triangles */
                                 double size,           /* the side of a square */
                                 int32_t first_x,       /* the first column */
                                 int32_t first_y,       /* the first row */
                                 int32_t side,          /* of the grid, in squares */
                                 PvsSpan *spans,        /* out, as far as they fit */
                                 int64_t capacity);     /* of `spans` */

/* An upright line between two surfaces. */
typedef struct {
    double x, y, low, high; /* `high` is infinite under the open sky */
    /* The result: up to this height, the space round it is cut off from the outdoors. Infinite where it is at every
     * height, at most `low` where it is outdoors, and NaN where that could not be told. */
    double enclosed_to;
} PvsProbe;

/* Floods blocks from outside and from the sky. A triangle slants if its level cut changes with the height, other than
 * along a seam within one upright wall. */
PVS_API int32_t pvs_find_enclosed(const double *corners,          /* of all blocks */
                                  const uint8_t *is_slanting,     /* per triangle */
                                  const int64_t *triangle_starts, /* a run for each block */
                                  PvsProbe *probes,               /* in and out */
                                  const int64_t *probe_starts,    /* a run for each block */
                                  const double *boxes,            /* per block: that of its buildings */
                                  int32_t block_count,            /* of runs and boxes */
                                  double tolerance,               /* narrower openings stop the flood */
                                  int32_t threads);               /* at most so many */

/* Finds the triangles that are bars between narrow gaps. */
PVS_API int32_t pvs_find_grilles(const double *corners, /* of opaque faces */
                                 int32_t count,         /* of triangles */
                                 const int32_t *probed, /* per probe: the triangle that it lies on */
                                 const double *probes,  /* the points to look round */
                                 int32_t probe_count,   /* of points */
                                 double tolerance,      /* the gap tolerance */
                                 uint8_t *is_grille);   /* out, per triangle */

/* For lines in plan: about how many longer ones cross each, or pass close by its ends. */
PVS_API int32_t pvs_count_crowding(const double *ends, /* x and y of both ends */
                                   int32_t count,      /* of lines */
                                   double tolerance,   /* what counts as close */
                                   int32_t *crowding); /* out, per line */

enum { PVS_OUTER_HULL_CORNERS = 8, PVS_MAX_OUTER_HULLS = 96, PVS_SLICES = 16 };

/* All that lies under a roof plane and within a convex outline. An object's outer hulls together contain it. */
typedef struct {
    double outline[PVS_OUTER_HULL_CORNERS][2]; /* counter-clockwise */
    double height, gradient_x, gradient_y;     /* the roof plane: its height over outline[0], and its gradient */
    double top;                                /* nothing is higher, even where the plane is */
    int32_t corner_count, object;
} PvsOuterHull;

/* An object's slices, PVS_SLICES on each axis, and how its surface is spread over them, in 65535ths. */
typedef struct {
    double origin[3];
    float axis[2], size[3];
    uint16_t share_before[PVS_SLICES][PVS_SLICES]; /* [v][u]: in the slices up to and with those */
    uint16_t share_below[PVS_SLICES];
} PvsFrame;

/* Bounds objects from outside. */
PVS_API int32_t pvs_bound_objects(const double *corners,      /* in the world */
                                  const int64_t *starts,      /* a run of triangles for each object */
                                  int32_t count,              /* of objects */
                                  double margin,              /* how far the bounds stand off */
                                  int32_t threads,            /* at most so many */
                                  PvsOuterHull *outer_hulls,  /* out: room for PVS_MAX_OUTER_HULLS an object */
                                  int32_t *outer_hull_counts, /* out, per object */
                                  PvsFrame *frames);          /* out, per object */

typedef struct PvsPrototype PvsPrototype;

/* Bounds a mesh in its own space, for pvs_bound_copies. */
PVS_API PvsPrototype *pvs_prototype_new(const double *corners,      /* of the mesh */
                                        int64_t count,              /* of triangles */
                                        int32_t *outer_hull_count); /* out */
PVS_API void pvs_prototype_free(PvsPrototype *prototype);

/* As pvs_bound_objects, for copies of one mesh. */
PVS_API void pvs_bound_copies(const PvsPrototype *prototype, /* of the mesh */
                              const double *moves,           /* per copy: a 3 x 4 matrix that lengthens nothing */
                              const double *tilts,           /* per copy: the lean of its matrix */
                              const double *bounds,          /* per copy: its box */
                              int32_t count,                 /* of copies */
                              double margin,                 /* how far the bounds stand off */
                              int32_t threads,               /* at most so many */
                              PvsOuterHull *outer_hulls,     /* out: the prototype's count a copy */
                              PvsFrame *frames);             /* out, per copy */

/* Finds the objects that a line can meet through an opening in the ground, or under it. */
PVS_API int32_t pvs_look_through_openings(const double *eyes,     /* boxes */
                                          int32_t eye_count,      /* of those */
                                          const double *openings, /* boxes */
                                          int32_t opening_count,  /* of those */
                                          const double *objects,  /* boxes */
                                          int32_t object_count,   /* of those */
                                          uint8_t *reached);      /* out: a row of objects for each box of eyes */

/* The boxes in which a wide object is culled. Box (x, y, z) is part first + x + counts[0] * (y + counts[1] * z). */
typedef struct {
    double low[3], side;
    int32_t counts[3], first;
} PvsPartGrid;

/* Finds what each part of one object holds. */
PVS_API void pvs_bound_parts(const PvsPartGrid *grid, /* of the object */
                             const double *corners,   /* of its triangles */
                             int64_t count,           /* of triangles */
                             double *boxes);          /* per part, from infinity to its negative: is widened */

/* ---- The horizons of cells, and what follows from them. docs/format.md defines a horizon. ---- */

enum { PVS_HORIZON_RINGS = 32, PVS_HORIZON_SECTORS = 128, PVS_HORIZON_OPEN = -128, PVS_HORIZON_SHUT = 127 };

/* Beyond a ring, nothing is seen in a sector under the slope with this code. Codes never fall outward. */
typedef struct {
    int8_t slopes[PVS_HORIZON_RINGS][PVS_HORIZON_SECTORS];
} PvsHorizon;

/* Lets horizons rise no further behind the openings in the ground that they may see. */
PVS_API void pvs_open_horizons(PvsHorizon *horizons,   /* in and out, per cell */
                               const double *eyes,     /* per cell: its box */
                               int32_t count,          /* of cells */
                               const double *openings, /* boxes */
                               int32_t opening_count); /* of those */

/* Lowers horizons to one step a sector, with long runs of equal steps. */
PVS_API void pvs_simplify_horizons(PvsHorizon *horizons, /* in and out */
                                   int32_t count,        /* of those */
                                   int32_t threads);     /* at most so many */

/* Writes the highest step of each sector as a file has it. Returns the number of runs. */
PVS_API int64_t pvs_pack_horizons(const PvsHorizon *horizons, /* of one layer */
                                  int32_t count,              /* of those */
                                  uint16_t *runs);            /* out: room for a run a sector */

/* The counterpart of pvs_pack_horizons. Returns PVS_CORRUPT unless the runs fill the horizons exactly. */
PVS_API int32_t pvs_unpack_horizons(const uint16_t *runs,  /* may be damaged */
                                    int64_t run_count,     /* of those */
                                    int32_t count,         /* of cells */
                                    PvsHorizon *horizons); /* out */

/* Tests boxes against one horizon. */
PVS_API void pvs_test_horizon(const PvsHorizon *horizon, /* of a cell */
                              const double *eyes,        /* its box */
                              const double *boxes,       /* to test */
                              int32_t count,             /* of boxes */
                              uint8_t *may_be_seen);     /* out, per box */

typedef struct PvsSets PvsSets;

/* Boxes that each stand for some entry of a set, such as a part or a shadow caster. */
typedef struct PvsVolumes PvsVolumes;

PVS_API PvsVolumes *pvs_volumes_new(const double *boxes,    /* are copied */
                                    const int32_t *entries, /* per box */
                                    int32_t count);         /* of boxes */
PVS_API void pvs_volumes_free(PvsVolumes *volumes);

/* Lists for each cell the entries that have a box over its horizon. */
PVS_API PvsSets *pvs_see_volumes(const PvsVolumes *volumes,  /* of the scene */
                                 const PvsHorizon *horizons, /* per cell */
                                 const double *eyes,         /* per cell: its box */
                                 int32_t count,              /* of cells */
                                 int32_t threads,            /* at most so many */
                                 int32_t *counts);           /* out, per cell: its entries */

/* A wider scene gets larger pixels than it asks for. Shadow volumes are kept in columns of up to so many pixels. */
enum { PVS_SHADOW_PIXELS = 8000000, PVS_COLUMN_PIXELS = 8 };

/* All directions toward a sun that lie round one. */
typedef struct {
    double direction[3]; /* of length 1, and upward */
    double spread;       /* the tangent of the cone's half angle */
} PvsSun;

typedef struct {
    const double *corners; /* of all that is drawn */
    const uint8_t *flags;  /* per triangle: PVS_OPAQUE if its shadow can be relied on, and PVS_ONE_SIDED */
    const int64_t *starts; /* a run of triangles for each object */
    const PvsSun *suns;
    int32_t object_count, sun_count;
    double lowest; /* no shadow falls on anything under this height */
    double pixel;  /* the side of a pixel of the shadow map */
    double sway;   /* how far a vertex may move */
    double margin; /* how far from a point a renderer may look up its shadow */
} PvsShadowDef;

typedef struct PvsShadows PvsShadows;

/* For each object, boxes round the space that its shadow fills until that of another takes over. */
PVS_API PvsShadows *pvs_shadows_new(const PvsShadowDef *definition, /* is not kept */
                                    int32_t threads,                /* at most so many */
                                    int32_t *counts); /* out, per object: its boxes, or -1 if its shadow is too long */

/* Copies the boxes, and frees them. */
PVS_API void pvs_shadows_take(PvsShadows *shadows, /* as returned */
                              double *boxes);      /* out */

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
    const PvsOuterHull *outer_hulls; /* in order of object */
    const PvsFrame *frames;          /* one an object */
    const double *volumes;           /* further boxes to look for, which only `shrink` takes */
    const int32_t *entries;          /* per box: what to list if it is seen, from object_count up */
    int32_t ridge_count, outer_hull_count, object_count, volume_count;
    double reach;         /* how far an eye may be from its sample: `shrunk` lies more than this within `walls` */
    double bounds_margin; /* how far a vertex may move */
} PvsSceneDef;

typedef struct PvsScene PvsScene;

/* Builds the hierarchies of a scene. */
PVS_API PvsScene *pvs_scene_new(const PvsSceneDef *definition, /* its arrays must outlive the scene */
                                int32_t threads);              /* at most so many */
PVS_API void pvs_scene_free(PvsScene *scene);

/* A level line along one or two cells, at the higher of their tops. */
typedef struct {
    double start[2], end[2], height; /* `end` is the higher in x or in y */
} PvsSide;

typedef struct {
    double low[2], high[2], top;
    int32_t sides[4];
} PvsCell;

enum { PVS_PORTABLE = 0, PVS_AVX2 = 1, PVS_AVX512 = 2 };

/* The widest of those that this processor has. All give the same result. */
PVS_API int32_t pvs_instruction_set(void);

/* The `shrink` method. */
PVS_API PvsSets *pvs_shrink_sets(const PvsScene *scene,   /* with shrunk occluders */
                                 const PvsCell *cells,    /* which name their sides */
                                 int32_t cell_count,      /* of those */
                                 const PvsSide *sides,    /* each shared by up to two cells */
                                 int32_t side_count,      /* of those */
                                 int32_t threads,         /* at most so many */
                                 int32_t instruction_set, /* the widest that may be used */
                                 PvsHorizon *horizons,    /* out, per cell */
                                 int32_t *counts);        /* out, per cell: its entries, or -1 if it is indoors */

/* The kernel takes so many samples at once, and so many regions. */
enum { PVS_PACKET_SAMPLES = 16, PVS_MAX_DIRTY_REGIONS = 16 };

/* Finds the cells for which something in the dirty regions can have an effect on pvs_shrink_sets. */
PVS_API int32_t pvs_shrink_sees_dirty(const PvsScene *scene, /* with shrunk occluders */
                                      const PvsCell *cells,  /* which name their sides */
                                      int32_t cell_count,    /* of those */
                                      const PvsSide *sides,  /* each shared by up to two cells */
                                      int32_t side_count,    /* of those */
                                      const double *boxes,   /* the regions, which reach down into the ground */
                                      int32_t box_count,     /* up to PVS_MAX_DIRTY_REGIONS */
                                      int32_t threads,       /* at most so many */
                                      uint8_t *sees);        /* out, per cell */

/* Hashes all that a scene holds of each object. */
PVS_API void pvs_scene_digest(const PvsScene *scene, /* as the kernel reads it */
                              uint64_t *digests,     /* out, per object */
                              double *anchors);      /* out: four numbers from which the kernel measures */

/* The `dual_ray` method. */
PVS_API PvsSets *pvs_dual_ray_sets(const PvsScene *scene, /* with shrunk occluders */
                                   const PvsCell *cells,  /* whose `sides` are not read */
                                   int32_t cell_count,    /* of those */
                                   int32_t resolution,    /* of the finest bitmap, 16 to 256, or 0 for the exact test */
                                   int32_t threads,       /* at most so many */
                                   int32_t *counts);      /* out, per cell: its entries, or -1 if it is indoors */

/* Writes the sets of all cells, one after the other. */
PVS_API void pvs_sets_copy(const PvsSets *sets, /* of any method */
                           int32_t *objects,    /* out, per entry */
                           int8_t *indices);    /* out, three an entry */
PVS_API void pvs_sets_free(PvsSets *sets);

/* ---- Occluders in three dimensions ---- */

/* An object with more triangles is tested by its outer hulls. */
enum { PVS_MAX_FACET_TRIANGLES = 1024 };

/* Erodes closed shells, and returns the number of triangles left. One that neither overhangs nor slopes has none. */
PVS_API int64_t pvs_shrink_shells(const double *corners,   /* of all shells */
                                  const int32_t *vertices, /* per corner: its number within its shell */
                                  const uint8_t *is_rim, /* per corner: whether the next edge is open, on the ground */
                                  const int64_t *starts, /* a run of triangles for each shell */
                                  int32_t count,         /* of shells */
                                  double distance,       /* at least by this much */
                                  int8_t *fronts, /* out, per triangle: 1 or -1 if a convex shell faces out or in */
                                  int64_t *shrunk_counts, /* out, per shell */
                                  double *shrunk,         /* out: corners, as far as they fit */
                                  int64_t capacity);      /* triangles of `shrunk` */

/* A flat, convex occluder, counter-clockwise about its unit normal. A triangle repeats its first corner. */
typedef struct {
    double corners[4][3], normal[3];
    double solid[4];    /* the low and high x and y of its solid, from within which its back is worth drawing */
    double open_above;  /* as it is from over this height */
    double highest_eye; /* it hides nothing from this height or over it */
    int32_t is_raised;  /* whether it may hide something that the footprints do not */
} PvsPolygon;

typedef struct PvsRasterScene PvsRasterScene;

/* The occluders of `shrink_3d`. The polygons and the frames must outlive the result. */
PVS_API PvsRasterScene *pvs_raster_scene_new(const PvsPolygon *polygons, /* the occluders */
                                             int32_t polygon_count,      /* of those */
                                             const PvsFrame *frames,     /* per object */
                                             int32_t object_count,       /* of the city */
                                             double reach, /* how far polygons lie within their solids in plan */
                                             double rise,  /* and in height */
                                             double bounds_margin); /* they lie twice this further in */
PVS_API void pvs_raster_scene_free(PvsRasterScene *scene);

/* Makes some objects testable. */
PVS_API int32_t pvs_add_occludees(PvsRasterScene *scene,             /* takes a copy */
                                  int32_t first,                     /* the first object */
                                  int32_t count,                     /* of objects */
                                  const double *corners,             /* all of an object's or none */
                                  const uint8_t *is_one_sided,       /* per triangle */
                                  const int64_t *starts,             /* a run of triangles for each */
                                  const PvsOuterHull *outer_hulls,   /* of those objects */
                                  const int64_t *outer_hull_starts); /* a run for each */

/* The `shrink_3d` method, which starts from sets that are safe. */
PVS_API int32_t pvs_refine_sets(const PvsRasterScene *scene, /* with all listed objects added */
                                const double *boxes,         /* of eyes, per cell */
                                int32_t cell_count,          /* of boxes */
                                const int64_t *starts,       /* a run of entries for each cell */
                                const int32_t *objects,      /* per entry */
                                int8_t *indices,             /* three an entry, replaced where others hide more */
                                uint8_t *is_seen,            /* out, per entry */
                                int32_t threads,             /* at most so many */
                                int32_t instruction_set);    /* the widest that may be used */

/* ---- Line space ---- */

typedef struct PvsTrapezoids PvsTrapezoids;

/* Takes as occluders shrunk prisms, ridges and slopes. A slope is a solid under one roof plane, which lies to the left
 * of its edges and has the first of their `rises`. The scene and `slope_starts` must outlive the result. */
PVS_API PvsTrapezoids *pvs_trapezoids_new(const PvsScene *scene,       /* with the prisms */
                                          const PvsRidge *ridges,      /* of the terrain */
                                          int32_t ridge_count,         /* of those */
                                          const PvsRidge *roof_edges,  /* of all slopes */
                                          const int32_t *slope_starts, /* a run for each, never empty */
                                          int32_t slope_count);        /* of runs */
PVS_API void pvs_trapezoids_free(PvsTrapezoids *trapezoids);

enum { PVS_RISING = 1, PVS_FALLING = 2 };

/* A level line of eyes that look to its left. */
typedef struct {
    double start[2], end[2], height;
    int32_t lines; /* which must be followed: PVS_RISING, with or without PVS_FALLING */
} PvsSourceEdge;

/* Its source edges hold the rising lines that come in over its sides, and all lines that go out. */
typedef struct {
    const double *outline;       /* two numbers a corner: convex and counter-clockwise, and corners may repeat */
    const int32_t *source_edges; /* two a corner */
    double top;
    int32_t corner_count;
} PvsConvexCell;

/* Counts of the tests of a trapezoid in a funnel: all, those that needed a stabbing line, and those that found none. */
typedef struct {
    int64_t tests, stabbed, blocked;
} PvsStatistics;

/* The methods `line_space` and `exact`. */
PVS_API PvsSets *pvs_line_sets(const PvsTrapezoids *trapezoids,   /* occluders and occludees */
                               const PvsConvexCell *cells,        /* which name their source edges */
                               int32_t cell_count,                /* of those */
                               const PvsSourceEdge *source_edges, /* which cells may share */
                               int32_t source_edge_count,         /* of those */
                               int32_t is_exact,                  /* whether to look for stabbing lines */
                               int32_t threads,                   /* at most so many */
                               int32_t *counts,            /* out, per cell: its entries, or -1 if it is indoors */
                               PvsStatistics *statistics); /* is added to */

/* A line from an eye to an object's bounds that no occluder stops. */
typedef struct {
    double eye[3], end[3];
    double room; /* grows with how far it keeps from the occluders; zero if there is no line */
} PvsWitness;

/* Finds a witness for each object that can be seen from a cell's border. Returns how many funnels there are. */
PVS_API int32_t pvs_explain_cell(const PvsTrapezoids *trapezoids, /* occluders and occludees */
                                 const PvsConvexCell *cell,       /* whose source edges are not read */
                                 PvsWitness *witnesses,           /* per object, all zero before */
                                 double reach,                    /* the length of a funnel that meets nothing */
                                 double *funnels,                 /* out: first and last eye, right and left end */
                                 int32_t capacity);               /* of `funnels`, twelve numbers each */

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
    const float *weights;   /* one an object: what it costs to draw, or 0 if it is never to be listed */
    /* One an object, with no side unless it is culled in parts. `first` counts on from the objects. */
    const PvsPartGrid *grids;
    int32_t face_count, object_count, part_count;
    double origin[3];       /* a point in the thick of the scene, from which floats are measured */
    double low[3], high[3]; /* a box that reaches past all faces */
    double resolution;      /* the size of the smallest boxes */
    double large_face;      /* round faces that are wider than this, boxes are larger in proportion */
    double gap_tolerance, camera_margin;
    double bounds_margin;      /* how far a vertex may sway, so that its face may turn or come through another */
    double compression_margin; /* how much further it may be rounded, which widens openings and slices */
} PvsGraphDef;

typedef struct PvsGraph PvsGraph;

PVS_API PvsGraph *pvs_graph_new(const PvsGraphDef *definition, /* its faces are copied */
                                int32_t threads);              /* at most so many */
PVS_API void pvs_graph_free(PvsGraph *graph);

/* From now on, a level plane counts as a floor. It hides nothing. */
PVS_API void pvs_graph_assume_plane(PvsGraph *graph, /* of the scene */
                                    double height);  /* of the plane */

typedef struct {
    double height;
    double headroom; /* infinite under the open sky */
    int32_t place;
    int32_t is_unlikely; /* as water is, which is seen through, or what lies under the back of one-sided terrain */
} PvsFloor;

/* Finds the floors outside and in rooms, in order of place and then upward. Returns their number. */
PVS_API int64_t pvs_find_floors(const PvsGraph *graph, /* of the scene */
                                const double *places,  /* two numbers each */
                                int32_t count,         /* of places */
                                double headroom,       /* the least over a floor */
                                PvsFloor *floors,      /* out, as far as they fit */
                                int64_t capacity);     /* of `floors` */

/* How far nearly all level rays from each eye go before they meet a face. */
PVS_API void pvs_measure_clearances(const PvsGraph *graph, /* of the scene */
                                    const double *eyes,    /* x, y and z of each */
                                    int32_t count,         /* of those */
                                    double reach,          /* the length of the rays */
                                    double *clearances);   /* out: one for each eye */

enum { PVS_CELL_CORNERS = 32 };

typedef struct {
    double outline[PVS_CELL_CORNERS][2]; /* convex and counter-clockwise */
    double bottom, top;
    float effort; /* above 0, and 1 for a cell at head height. More of it gives a tighter set. */
    int32_t corner_count;
} PvsViewCell;

enum { PVS_MAX_CELL_PARTS = 16 };

/* Divides cells along the walls that they straddle. A part gets its share of the effort, and must hold an eye. */
PVS_API int32_t pvs_divide_cells(const PvsGraph *graph,    /* of the scene */
                                 const PvsViewCell *cells, /* to divide */
                                 int32_t cell_count,       /* of those */
                                 const double *eyes,       /* points spread evenly over the floors */
                                 const int64_t *starts,    /* a run of eyes for each cell */
                                 int32_t threads,          /* at most so many */
                                 PvsViewCell *parts,       /* out: room for PVS_MAX_CELL_PARTS a cell */
                                 int32_t *counts);         /* out, per cell: its parts */

/* The `general` method. */
PVS_API PvsSets *pvs_general_sets(const PvsGraph *graph,    /* of the scene */
                                  const PvsViewCell *cells, /* any convex prisms */
                                  int32_t cell_count,       /* of those */
                                  int32_t threads,          /* at most so many */
                                  int32_t instruction_set,  /* the widest that may be used */
                                  double floor,             /* lines are followed down to this height */
                                  PvsHorizon *horizons,     /* out, per cell */
                                  int32_t *counts); /* out, per cell: its entries, of objects and then of parts */

/* ---- Rays: the play area, and the verdict on a bake. No set depends on what they find. ---- */

typedef struct PvsRayScene PvsRayScene;

/* Takes only the faces, the origin and the gap tolerance of the definition. */
PVS_API PvsRayScene *pvs_ray_scene_new(const PvsGraphDef *definition); /* of the scene */
PVS_API void pvs_ray_scene_free(PvsRayScene *scene);

/* Finds the first opaque face that each ray meets, from either side. */
PVS_API void pvs_cast_rays(const PvsRayScene *scene, /* its faces */
                           const double *rays,       /* a start and a step each */
                           int32_t count,            /* of rays */
                           int32_t *faces);          /* out: the face within the step, or -1 */

/* Casts rays from some eyes at each object. */
PVS_API void pvs_find_sight_lines(const PvsRayScene *scene, /* its faces */
                                  const double *eyes,       /* x, y and z of each */
                                  int32_t eye_count,        /* of those */
                                  const int64_t *starts,    /* per object, and one more: its first face */
                                  int32_t count,            /* of objects */
                                  double *lines); /* out, for each that is reached: an eye and the point seen */

typedef struct {
    double low[2], high[2]; /* the plan that a walker stays in */
    double step, drop;      /* how far up and down a walker goes at once */
    double plane;           /* the height of a floor that is assumed everywhere, or infinity */
    int64_t most;           /* places, past which the walk is given up */
} PvsWalkDef;

typedef struct PvsWalk PvsWalk;

/* Finds the places of a fine lattice that one can walk to. */
PVS_API PvsWalk *pvs_walk_new(const PvsRayScene *scene,     /* its floors and walls */
                              const PvsWalkDef *definition, /* of the walker */
                              const double *starts,         /* x, y and z of each */
                              int32_t count,                /* of starts */
                              int64_t *reached);            /* out: the number of places after each start, or -1 */

/* Writes out the places, and frees the walk. */
PVS_API void pvs_walk_take(PvsWalk *walk,   /* from pvs_walk_new */
                           double *places); /* out: x, y and z of each */

/* The bits of what lets a ray through. Those below them are for the faces that are seen through. */
enum { PVS_BY_BACK = 58, PVS_BY_GAP = 59, PVS_BY_WIDE_CELL = 60, PVS_BY_TALL_CELL = 61, PVS_UNSEEN = 62 };

/* What the rays that reach one piece of the scene have in common. */
typedef struct {
    uint64_t causes;
    double gap[3];            /* the place of the last gap that one passed */
    int32_t gap_object, back; /* an object beside that, and the last whose back one passed */
    int32_t found_at;         /* how many rays were cast before the first of them */
} PvsFinding;

typedef struct {
    const int32_t *piece_of;    /* per face. A piece is an object, or a part of a wide one. */
    const uint8_t *cause_of;    /* per face: the bit for which it is seen through, or PVS_UNSEEN for none */
    const int32_t *faces;       /* piece after piece */
    const int32_t *starts;      /* per piece, and one more: where its faces begin */
    const double *odds;         /* per piece: how often it is aimed at, as a running sum */
    const double *eyes;         /* x, y and z of each */
    const uint64_t *eye_causes; /* per eye: the bits that its rays start with */
    const double *gaps;         /* x, y and z of those that are known */
    int32_t piece_count, eye_count, gap_count, ray_count;
} PvsSurveyDef;

PVS_API void pvs_survey(const PvsRayScene *scene,       /* its faces */
                        const PvsSurveyDef *definition, /* of one place */
                        PvsFinding *findings);          /* out: one for each piece */

/* ---- Virtual occluders. In the world, one is the two ends of its top edge: six numbers. ---- */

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

/* Chooses the virtual occluders of cells. */
PVS_API int32_t pvs_find_occluders(const PvsScene *scene,            /* with shrunk occluders */
                                   const PvsOccluderDef *definition, /* what to look for */
                                   const double *cells,              /* boxes */
                                   int32_t cell_count,               /* of those */
                                   int32_t threads,                  /* at most so many */
                                   PvsOccluder *occluders,           /* out: room for occluder_count a cell */
                                   int32_t *counts); /* out, per cell: its occluders, or -1 if it is indoors */

/* Takes the stored occluders of a cell into the world. */
PVS_API void pvs_place_occluders(const double *cell,           /* its box */
                                 const PvsOccluder *occluders, /* as stored */
                                 int32_t count,                /* of those */
                                 double *top_edges);           /* out, per occluder */

/* Finds the boxes that are behind one occluder for all the eyes. */
PVS_API void pvs_hide_boxes(const double *top_edges, /* of a cell's occluders */
                            int32_t top_edge_count,  /* of those */
                            const double *eyes,      /* a box */
                            const double *boxes,     /* to test */
                            int32_t box_count,       /* of those */
                            uint8_t *hidden);        /* out, per box */

/* Lists the objects that are not hidden so. Returns their number. */
PVS_API int32_t pvs_rebuild_set(const double *top_edges,     /* of a cell's occluders */
                                int32_t top_edge_count,      /* of those */
                                const double *eyes,          /* a box */
                                const PvsSliceFrame *frames, /* per object */
                                int32_t frame_count,         /* of those */
                                double bounds_margin,        /* by which frames are grown */
                                int32_t *objects,            /* out, per entry */
                                int8_t *indices);            /* out, three an entry */
