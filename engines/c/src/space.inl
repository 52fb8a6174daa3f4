/* ---- Space */

static const double UPVS_IDENTITY[12] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};

/* The box in city space round a transformed box. */
static UpvsBox upvs_to_city(UpvsAxes axes, const double *to_root, const UpvsBox *box) {
    /* For each axis of the city, the engine's axis and what it is divided by. */
    static const int rows[4][3] = {{0, 1, 2}, {0, 2, 1}, {0, 2, 1}, {0, 1, 2}};
    static const double divisors[4][3] = {{1, 1, 1}, {1, -1, 1}, {-1, -1, 1}, {100, -100, 100}};
    UpvsBox result;
    for (int axis = 0; axis < 3; axis++) {
        const double *row = to_root + 4 * rows[axes][axis];
        double divisor = divisors[axes][axis], low = row[3], high = row[3];
        for (int column = 0; column < 3; column++) {
            bool flips = (row[column] < 0) != (divisor < 0);
            low += row[column] * (flips ? box->high : box->low)[column];
            high += row[column] * (flips ? box->low : box->high)[column];
        }
        result.low[axis] = low / divisor;
        result.high[axis] = high / divisor;
    }
    return result;
}

void upvs_set_root(UpvsCity *city, UpvsAxes axes, const double *world_to_root) {
    city->axes = axes;
    memcpy(city->world_to_root, world_to_root ? world_to_root : UPVS_IDENTITY, sizeof city->world_to_root);
}

UpvsBox upvs_measure(UpvsAxes axes, const double *object_to_root, const float *vertices, size_t count, size_t stride) {
    UpvsBox bounds = {{1e300, 1e300, 1e300}, {-1e300, -1e300, -1e300}};
    for (size_t vertex = 0; vertex < count; vertex++) {
        float at[3];
        memcpy(at, (const char *)vertices + vertex * stride, sizeof at);
        UpvsBox point;
        for (int axis = 0; axis < 3; axis++)
            point.low[axis] = point.high[axis] = (double)at[axis];
        point = upvs_to_city(axes, object_to_root ? object_to_root : UPVS_IDENTITY, &point);
        for (int axis = 0; axis < 3; axis++) {
            if (!upvs_is_finite(point.low[axis]))
                return point;
            bounds.low[axis] = fmin(bounds.low[axis], point.low[axis]);
            bounds.high[axis] = fmax(bounds.high[axis], point.low[axis]);
        }
    }
    return bounds;
}
