#include "vec3.h"

static double share_within(double part, double whole) {
    return whole > 0 ? min(max(part / whole, 0), 1) : 0;
}

/* From the nearest points of the two lines, each in turn is moved to the nearest point of its own segment. */
static double gap_between_edges(Point a, Point a_end, Point b, Point b_end) {
    Point first = minus(a_end, a), second = minus(b_end, b), apart = minus(b, a), across = cross(first, second);
    double s = share_within(dot(cross(apart, second), across), dot(across, across));
    double t = share_within(dot(minus(moved(a, first, s), b), second), dot(second, second));
    s = share_within(dot(minus(moved(b, second, t), a), first), dot(first, first));
    return length_of(minus(moved(a, first, s), moved(b, second, t)));
}

static bool lies_over(const Triangle *face, Point normal, Point point) {
    for (int i = 0; i < 3; i++)
        if (dot(cross(minus(face->corners[(i + 1) % 3], face->corners[i]), minus(point, face->corners[i])), normal) < 0)
            return false;
    return true;
}

typedef enum { APART, NEAR, IN_DOUBT } Nearness;

/* Judges by the corners that lie over a face, and the edges that pierce it. */
static Nearness nearness_to_face(const Triangle *face, const Triangle *other, double distance) {
    Point normal = unit(normal_of(face));
    if (dot(normal, normal) == 0)
        return IN_DOUBT;
    double heights[3];
    for (int i = 0; i < 3; i++)
        heights[i] = dot(minus(other->corners[i], face->corners[0]), normal);
    if (min(min(heights[0], heights[1]), heights[2]) >= distance ||
        max(max(heights[0], heights[1]), heights[2]) <= -distance)
        return APART;
    for (int i = 0; i < 3; i++) {
        Point here = other->corners[i], next = other->corners[(i + 1) % 3];
        double fall = heights[i] - heights[(i + 1) % 3];
        if ((fabs(heights[i]) < distance && lies_over(face, normal, here)) ||
            (heights[i] * heights[(i + 1) % 3] < 0 && lies_over(face, normal, between(here, next, heights[i] / fall))))
            return NEAR;
    }
    return IN_DOUBT;
}

bool are_within(const Triangle *a, const Triangle *b, double distance) {
    Nearness nearness = nearness_to_face(b, a, distance);
    if (nearness == IN_DOUBT)
        nearness = nearness_to_face(a, b, distance);
    for (int i = 0; nearness == IN_DOUBT && i < 9; i++)
        if (gap_between_edges(a->corners[i / 3], a->corners[(i / 3 + 1) % 3], b->corners[i % 3],
                              b->corners[(i + 1) % 3]) < distance)
            nearness = NEAR;
    return nearness == NEAR;
}
