/* Shrinks a closed mesh, after section 4.1 of Yılmaz and Güdükbay, "Conservative occlusion culling for urban
 * visualization using a slice-wise data structure".
 *
 * Their rule moves each vertex, and removes the faces whose swept volumes cross. That can keep a face which has come
 * too near a part that does not move toward it, or which has left the solid. So the removal here asks for what is
 * needed: that a moved face lies inside, and keeps its distance from every real face. */
#include "geometry/bvh16.h"
#include "geometry/vec3.h"
#include "native/pvs.h"

static const double PROBE = 0.001;   /* metres from a face at which its inside is looked for */
static const double DEPTH = 1000;    /* of the walls that go on below the ground */
static const double MIN_SINE = 0.1;  /* a sharper vertex is not moved far enough, and loses what is round it */
static const double MIN_AREA = 0.01; /* square metres */
enum { MAX_HALVINGS = 5, MAX_PLAIN_FACES = 64, MAX_CONVEX_FACES = 256 };

/* What the faces round a vertex add up to. */
typedef struct {
    Point rows[3], sum, normal;
    double sine;
    bool is_on_ground;
} Vertex;

typedef struct {
    Triangle *faces; /* the shell's own, and then those that continue it under the ground */
    Point *normals;  /* outward, or zero for a face that has the inside on both sides or on neither */
    Vertex *vertices;
    int32_t own_count, count;
    Bvh16 bvh;
    Items found;
    bool is_out_of_memory;
    double distance;
    Triangle *shrunk;
    int64_t shrunk_count, capacity;
} Solid;

static bool look_near(Solid *solid, Extent box, double distance) {
    double low[2] = {box.low.x - distance, box.low.y - distance},
           high[2] = {box.high.x + distance, box.high.y + distance};
    solid->is_out_of_memory |= !find_in_bvh16(&solid->bvh, low, high, &solid->found);
    return !solid->is_out_of_memory;
}

/* Two faces that share an edge agree on which of them a point is under. */
static bool is_under(const Triangle *face, Point point) {
    bool is_within = false;
    for (int i = 0; i < 3; i++) {
        Point a = face->corners[i], b = face->corners[(i + 1) % 3];
        if ((a.y <= point.y) != (b.y <= point.y))
            is_within ^= (a.y < b.y ? turn(a, b, point) : turn(b, a, point)) > 0;
    }
    Point normal = normal_of(face);
    return is_within && dot(normal, minus(face->corners[0], point)) * normal.z > 0;
}

/* By the faces over it, which works for a shell that is open below. */
static bool is_inside(Solid *solid, Point point) {
    bool is_odd = false;
    if (look_near(solid, (Extent){point, point}, 0))
        for (size_t i = 0; i < solid->found.count; i++)
            is_odd ^= solid->found.items[i] < solid->own_count && is_under(&solid->faces[solid->found.items[i]], point);
    return is_odd;
}

/* The shares are such that the point is seldom under an edge. */
static Point point_of(const Triangle *face) {
    return between(between(face->corners[0], face->corners[1], 0.5137), face->corners[2], 0.3271);
}

static bool index_faces(Solid *solid, const uint8_t *is_rim) {
    for (int32_t edge = 0; edge < 3 * solid->own_count; edge++) {
        if (!is_rim[edge])
            continue;
        Point a = solid->faces[edge / 3].corners[edge % 3], b = solid->faces[edge / 3].corners[(edge + 1) % 3];
        Point under_a = {a.x, a.y, a.z - DEPTH}, under_b = {b.x, b.y, b.z - DEPTH};
        solid->faces[solid->count++] = (Triangle){{a, b, under_b}};
        solid->faces[solid->count++] = (Triangle){{a, under_b, under_a}};
    }
    Leaf *leaves = malloc(((size_t)solid->count + 1) * sizeof *leaves);
    for (int32_t i = 0; leaves && i < solid->count; i++)
        leaves[i] = (Leaf){.extent = extent_round(solid->faces[i].corners, 3), .item = i};
    bool ok = leaves && build_bvh16(&solid->bvh, leaves, solid->count);
    free(leaves);
    return ok;
}

/* Returns whether the shell may hide more than the prisms under it: whether it overhangs, or is plain and slopes. */
static bool find_normals(Solid *solid) {
    double overhang = 0;
    bool slopes = false;
    for (int32_t i = 0; i < solid->own_count; i++) {
        Point area = normal_of(&solid->faces[i]), normal = unit(area), point = point_of(&solid->faces[i]);
        int outward = is_inside(solid, moved(point, normal, -PROBE)) - is_inside(solid, moved(point, normal, PROBE));
        solid->normals[i] = scaled(normal, outward);
        overhang += max(-area.z * outward / 2, 0);
        slopes |= fabs(normal.z) > 0.05 && fabs(normal.z) < 0.999;
    }
    return overhang > 4 * solid->distance * solid->distance || (slopes && solid->own_count <= MAX_PLAIN_FACES);
}

static bool is_convex(const Solid *solid) {
    if (solid->own_count > MAX_CONVEX_FACES)
        return false;
    for (int32_t i = 0; i < solid->own_count; i++) {
        if (dot(solid->normals[i], solid->normals[i]) == 0)
            return false;
        for (int32_t corner = 0; corner < 3 * solid->own_count; corner++)
            if (dot(minus(solid->faces[corner / 3].corners[corner % 3], solid->faces[i].corners[0]),
                    solid->normals[i]) > PROBE / 2)
                return false;
    }
    return true;
}

/* A vertex's normal is the direction that is most nearly at one angle to all its faces, however they are triangulated.
 * On the ground it is level. */
static void move_vertices(Solid *solid, const int32_t *vertex_of, int32_t vertex_count, const uint8_t *is_rim) {
    for (int32_t corner = 0; corner < 3 * solid->own_count; corner++)
        solid->vertices[vertex_of[corner]].is_on_ground |= is_rim[corner] || is_rim[corner / 3 * 3 + (corner + 2) % 3];
    for (int32_t corner = 0; corner < 3 * solid->own_count; corner++) {
        Vertex *vertex = &solid->vertices[vertex_of[corner]];
        Point normal = solid->normals[corner / 3];
        normal.z = vertex->is_on_ground ? 0 : normal.z;
        vertex->rows[0] = moved(vertex->rows[0], normal, normal.x);
        vertex->rows[1] = moved(vertex->rows[1], normal, normal.y);
        vertex->rows[2] = moved(vertex->rows[2], normal, normal.z);
        vertex->sum = moved(vertex->sum, normal, 1);
    }
    for (Vertex *vertex = solid->vertices; vertex < solid->vertices + vertex_count; vertex++) {
        Point *rows = vertex->rows;
        rows[0].x += 1e-3; /* so that faces in one or two planes have a solution too */
        rows[1].y += 1e-3;
        rows[2].z += 1e-3;
        vertex->normal =
            unit((Point){dot(cross(rows[1], rows[2]), vertex->sum), dot(cross(rows[2], rows[0]), vertex->sum),
                         dot(cross(rows[0], rows[1]), vertex->sum)});
        vertex->sine = 1;
    }
    for (int32_t corner = 0; corner < 3 * solid->own_count; corner++) {
        Vertex *vertex = &solid->vertices[vertex_of[corner]];
        Point normal = solid->normals[corner / 3];
        if (dot(normal, normal) > 0)
            vertex->sine = min(vertex->sine, max(dot(normal, vertex->normal), MIN_SINE));
    }
}

static bool keeps_its_distance(Solid *solid, const Triangle *face) {
    if (!look_near(solid, extent_round(face->corners, 3), solid->distance))
        return false;
    for (size_t i = 0; i < solid->found.count; i++)
        if (are_within(face, &solid->faces[solid->found.items[i]], solid->distance))
            return false;
    return true;
}

/* A large face that fails is halved, so that a notch does not cost all of it. */
static void keep_what_is_deep(Solid *solid, Triangle face, int halvings) {
    if (length_of(normal_of(&face)) < 2 * MIN_AREA)
        return;
    if (keeps_its_distance(solid, &face)) {
        /* No real face passes through it, so one point tells. The second guards against rounding. */
        Point point = point_of(&face);
        if (!is_inside(solid, point) || !is_inside(solid, between(point, face.corners[0], 0.4391)))
            return;
        if (solid->shrunk_count < solid->capacity)
            solid->shrunk[solid->shrunk_count] = face;
        solid->shrunk_count++;
        return;
    }
    int longest = 0;
    double lengths[3];
    for (int i = 0; i < 3; i++) {
        lengths[i] = length_of(minus(face.corners[(i + 1) % 3], face.corners[i]));
        longest = lengths[i] > lengths[longest] ? i : longest;
    }
    Point middle = between(face.corners[longest], face.corners[(longest + 1) % 3], 0.5);
    for (int end = 0; end < 2 && halvings < MAX_HALVINGS && lengths[longest] > 6 * solid->distance; end++) {
        Triangle half = face;
        half.corners[(longest + end) % 3] = middle;
        keep_what_is_deep(solid, half, halvings + 1);
    }
}

static void shrink_faces(Solid *solid, const int32_t *vertex_of) {
    for (int32_t i = 0; i < solid->own_count; i++) {
        double winding = dot(solid->normals[i], normal_of(&solid->faces[i]));
        Triangle face;
        for (int corner = 0; corner < 3; corner++) {
            const Vertex *vertex = &solid->vertices[vertex_of[3 * i + corner]];
            face.corners[winding > 0 ? corner : 2 - corner] = moved(solid->faces[i].corners[corner], vertex->normal,
                                                                    -(solid->distance + MESH_CLEARANCE) / vertex->sine);
        }
        if (winding != 0)
            keep_what_is_deep(solid, face, 0);
    }
}

static void shrink_shell(Solid *solid, const double *corners, const int32_t *vertex_of, const uint8_t *is_rim,
                         int8_t *fronts) {
    int32_t count = solid->count = solid->own_count, vertex_count = 0, rim_count = 0;
    for (int32_t i = 0; i < 3 * count; i++) {
        vertex_count = vertex_of[i] < vertex_count ? vertex_count : vertex_of[i] + 1;
        rim_count += is_rim[i] != 0;
    }
    solid->faces = malloc(((size_t)count + 2 * (size_t)rim_count + 1) * sizeof(Triangle));
    solid->normals = malloc(((size_t)count + 1) * sizeof(Point));
    solid->vertices = calloc((size_t)vertex_count + 1, sizeof(Vertex));
    solid->bvh = (Bvh16){0};
    bool ok = solid->faces && solid->normals && solid->vertices;
    if (ok)
        memcpy(solid->faces, corners, (size_t)count * sizeof(Triangle));
    if (ok && index_faces(solid, is_rim)) {
        if (find_normals(solid)) {
            move_vertices(solid, vertex_of, vertex_count, is_rim);
            shrink_faces(solid, vertex_of);
        }
        bool has_fronts = is_convex(solid);
        for (int32_t i = 0; i < count; i++)
            fronts[i] = (int8_t)(!has_fronts ? 0 : dot(solid->normals[i], normal_of(&solid->faces[i])) > 0 ? 1 : -1);
    } else {
        solid->is_out_of_memory = true;
    }
    free(solid->faces);
    free(solid->normals);
    free(solid->vertices);
    free(solid->bvh.nodes.items);
}

int64_t pvs_shrink_shells(const double *corners, const int32_t *vertices, const uint8_t *is_rim, const int64_t *starts,
                          int32_t count, double distance, int8_t *fronts, int64_t *shrunk_counts, double *shrunk,
                          int64_t capacity) {
    Solid solid = {.distance = distance, .shrunk = (Triangle *)shrunk, .capacity = capacity};
    for (int32_t i = 0; i < count && !solid.is_out_of_memory; i++) {
        int64_t first = starts[i], before = solid.shrunk_count;
        solid.own_count = (int32_t)(starts[i + 1] - first);
        shrink_shell(&solid, corners + 9 * first, vertices + 3 * first, is_rim + 3 * first, fronts + first);
        shrunk_counts[i] = solid.shrunk_count - before;
    }
    free(solid.found.items);
    return solid.is_out_of_memory ? PVS_OUT_OF_MEMORY : solid.shrunk_count;
}
