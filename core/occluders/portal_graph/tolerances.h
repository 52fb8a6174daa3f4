/* What the portal graph may get wrong, and what pays for it. docs/general.md gives the argument. */
#ifndef PVS_GRAPH_TOLERANCES_H
#define PVS_GRAPH_TOLERANCES_H

/* Metres by which doubles may be off after a few cuts, even 10,000 km from the origin. */
static const double ROUNDING = 1e-8;
/* Metres. A narrower face has no reliable plane, and hides nothing. */
static const double LEAST_FACE_WIDTH = 1e-6;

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

#endif
