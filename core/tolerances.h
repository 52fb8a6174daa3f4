/* Every tolerance on which the promise rests, and what pays for it. Python reads its values from here too.
 *
 * The promise: from any point of a cell that is about 1 cm from every wall, all that can be seen is drawn. Only cracks
 * up to the gap tolerance may count as closed. So each error must make an occluder smaller, or an occludee larger.
 * tests/core/native/test_tolerances.py holds the values to these sums.
 *
 * Footprints, in plan. An outline may stand outside its solid, so it is eroded by the sample radius, the margins and
 *     3 OUTLINE_ERROR + SIMPLIFY_ERROR + OCCLUDER_CLEARANCE = 5.8 cm,
 * of which the clearance pays for SAME_CORNER + WELD = 2.1 mm, and leaves 7.9 mm for rounding.
 *
 * Occludees. A mesh may stick out of its outer hulls by COVER_SLACK, which ROOF_MARGIN pays for upward. Slices allow
 *     SLICE_MARGIN = 15 mm for 5 COVER_SLACK + ROOF_MARGIN = 9 mm, and leave 6 mm for rounding.
 *
 * The portal graph. Two faces close at most 2 GAP_SHARE = 0.68 of the gap tolerance, and 2 GROWTH_SHARE = a tenth of a
 * pattern. At a corner one closes sqrt(2) GAP_SHARE = 0.48 of it, and portals are grown by SLACK_SHARE = 0.5.
 * A camera must keep CAMERA_CLEARANCE + FACE_THICKNESS = 5.5 mm from a face, which is within the promised 1 cm. */
#pragma once

/* ---- Occluders from footprints, in metres ---- */

/* Vertices are snapped to this grid. It is a power of two, so that products of differences are exact. */
static const double WELD = 0x1p-13;
/* An outline may stand this far outside its solid, cracks aside. That counts for the line, for the eye beside it, and
 * again if the outline is a copy's. */
static const double OUTLINE_ERROR = 0.011;
/* An eroded outline may be moved this far to save corners. */
static const double SIMPLIFY_ERROR = 0.015;
/* A prism takes those corners of the one above that are this near to its own. */
static const double SAME_CORNER = 0.002;
/* Every prism, roof edge and eroded mesh loses this much more, so that no surface lies on its own occluder. */
static const double OCCLUDER_CLEARANCE = 0.01;
/* The terrain's silhouettes are lowered this much more, for rounding and for seams between tiles. */
static const double TERRAIN_CLEARANCE = 0.03;
/* The faces of a mesh move this much further inward than they must, for rounding. */
static const double MESH_CLEARANCE = 0.002;

/* ---- Occludees, in metres ---- */

/* A triangle may stick this far out of the outer hulls that count as covering it. */
static const double COVER_SLACK = 0.001;
/* Outer hulls are tested this much higher than they are. */
static const double ROOF_MARGIN = 0.004;
/* What is seen of an object counts as seen in every slice that is this near. */
static const float SLICE_MARGIN = 0.015f;
/* A frame of slices reaches this far past its mesh, so that every vertex stays inside after rounding to float. */
static const double FRAME_PADDING = 0.02;
/* A triangle is drawn if it is this near a part that is seen, beside what its vertices may move. The portal graph lifts
 * a face by 2.5 thicknesses before it cuts it into parts. */
static const double PART_MARGIN = 0.02;
/* What is this near a cell counts as in it, and is drawn whole. */
static const double CELL_MARGIN = 0.01;
/* The methods that do not sample make a visible span this much wider and lower, for rounding. */
static const double VISIBLE_SPAN_MARGIN = 0.002;
/* In `shrink_3d` a triangle may leave the plane of its facet by this much... */
static const double FACET_FLATNESS = 0.002;
/* ...so a sample looks this much further round than it must, which pays for rounding too. */
static const double SAMPLE_CLEARANCE = 0.02;

/* A box counts as lying in every sector of a horizon that is within this share of a sector: two of `shrink`'s rays. */
static const double SECTOR_OVERLAP = 0.125;

/* A shadow can stand for another only if it begins this much nearer to the sun, which pays for rounding. */
static const double COVER_CLEARANCE = 0.05;

/* ---- The portal graph. docs/methods/general.md gives the argument. ---- */

/* Metres by which doubles may be off after a few cuts, even 10,000 km from the origin. */
static const double ROUNDING = 1e-8;
/* Metres. A narrower face has no reliable plane, and hides nothing. */
static const double MIN_FACE_WIDTH = 1e-6;

/* A face closes cracks up to this share of its width past each edge. Two of them then close less than a tenth of a
 * pattern, so a grille stays open however fine it is. */
static const double GROWTH_SHARE = 0.05;
/* Nor does it close more than this share of the gap tolerance: at a corner that is under half, with its thickness. */
static const double GAP_SHARE = 0.34;
/* Metres from its plane within which a face closes the slivers that rounding leaves between faces... */
static const double FACE_THICKNESS = 0.0005;
/* ...and so much more for each metre from the world's origin, since meshes come in floats. */
static const double FLOAT_ERROR = 0x1p-22;

/* Portals and contacts are grown by this share of the gap tolerance, which covers all that a face closes... */
static const double SLACK_SHARE = 0.5;
/* ...and by these metres. A camera keeps them from every face, so a cell's border may be moved in by as much. */
static const double CAMERA_CLEARANCE = 0.005;
