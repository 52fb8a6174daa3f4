/* A line sweeps the plan, and follows the gaps between convex obstacles.
 *
 * It builds no arrangement, so duplicate, touching and crossing faces need no care. Within a strip all
 * outlines are straight, and then two gaps are connected exactly if the same obstacles lie to their left. */
#include "free_space.h"

/* Flatter edges are left to the box. */
static const double MAX_LEAN = 1e7;
/* A corner nearer than this to the sweep line starts no strip of its own. */
static const double MIN_STRIP = 1e-9;

static uint64_t scramble(uint64_t value) {
    value = (value + 1) * 0x9E3779B97F4A7C15u;
    value = (value ^ (value >> 31)) * 0xBF58476D1CE4E5B9u;
    return value ^ (value >> 29);
}

static void add_band(Obstacle *obstacle, const Polygon *shape, Point from, Point to, double clearance) {
    if (fabs(to.x - from.x) >= MAX_LEAN * fabs(to.y - from.y) || obstacle->band_count == MAX_BANDS)
        return;
    double lean = (to.x - from.x) / (to.y - from.y), left = INFINITY, right = -INFINITY;
    for (int i = 0; i < shape->count; i++) {
        double x = shape->points[i].x - lean * shape->points[i].y;
        left = min(left, x);
        right = max(right, x);
    }
    int band = obstacle->band_count++;
    obstacle->lean[band] = lean;
    obstacle->left[band] = left - clearance * (1 + fabs(lean));
    obstacle->right[band] = right + clearance * (1 + fabs(lean));
}

static Obstacle widen(const Polygon *shape, Extent extent, double clearance) {
    Obstacle obstacle = {.low_x = extent.low.x - clearance,
                         .high_x = extent.high.x + clearance,
                         .low_y = extent.low.y - clearance,
                         .high_y = extent.high.y + clearance};
    int longest = 0;
    double length = 0;
    for (int i = 0; i < shape->count; i++) {
        double side = plan_distance(shape->points[i], next_point(shape, i));
        if (side > length) {
            length = side;
            longest = i;
        }
    }
    bool is_line = plan_area(shape) < 1e-5 * length;
    for (int i = 0; i < shape->count; i++)
        if (!is_line || i == longest)
            add_band(&obstacle, shape, shape->points[i], next_point(shape, i), clearance);
    for (int i = 0; i < (is_line ? 2 : shape->count) && i < MAX_BANDS; i++) {
        double y = is_line ? (i ? extent.high.y : extent.low.y) : shape->points[i].y;
        obstacle.bends[obstacle.bend_count++] = y - clearance;
        obstacle.bends[obstacle.bend_count++] = y + clearance;
    }
    return obstacle;
}

static double next_bend(const Obstacle *obstacle, double y) {
    double next = obstacle->high_y;
    for (int i = 0; i < obstacle->bend_count; i++)
        next = obstacle->bends[i] > y + MIN_STRIP ? min(next, obstacle->bends[i]) : next;
    return next;
}

static bool collect_obstacles(FreeSpace *space, const double *corners, int64_t count, Extent window, double clearance) {
    double low = window.low.z - clearance, high = window.high.z + clearance;
    space->obstacles.count = space->queue.count = 0;
    for (const double *c = corners; c < corners + 9 * count; c += 9) {
        if (max(max(c[2], c[5]), c[8]) < low || min(min(c[2], c[5]), c[8]) > high)
            continue;
        Polygon shape;
        set_triangle(&shape, c);
        clip_polygon(&shape, (Point){0, 0, 1}, low);
        clip_polygon(&shape, (Point){0, 0, -1}, -high);
        Obstacle obstacle = widen(&shape, polygon_extent(&shape), clearance);
        if (obstacle.high_y <= window.low.y || obstacle.low_y >= window.high.y)
            continue;
        int32_t index = (int32_t)space->obstacles.count;
        obstacle.key = scramble((uint64_t)index);
        if (!PUSH(space->obstacles, obstacle) || !PUSH(space->queue, (Ranked){obstacle.low_y, index}))
            return false;
    }
    sort_ranked(space->queue.items, space->queue.count);
    space->work += count;
    size_t most = space->obstacles.count + 1;
    return RESERVE(space->spans, most) && RESERVE(space->later_spans, most) && RESERVE(space->parted_from, most) &&
           RESERVE(space->places, most) && RESERVE(space->before, most) && RESERVE(space->after, most);
}

static Span span_at(const FreeSpace *space, int32_t index, double y) {
    const Obstacle *obstacle = &space->obstacles.items[index];
    Span span = {obstacle->low_x, obstacle->high_x, y, index};
    for (int i = 0; i < obstacle->band_count; i++) {
        span.left = max(span.left, obstacle->left[i] + obstacle->lean[i] * y);
        span.right = min(span.right, obstacle->right[i] + obstacle->lean[i] * y);
    }
    return span;
}

/* Spans keep nearly the same order from one strip to the next. */
static void insert_span(Span *spans, size_t count, Span span) {
    for (; count > 0 && spans[count - 1].left > span.left; count--)
        spans[count] = spans[count - 1];
    spans[count] = span;
}

/* Also notes in `places` how many gaps lie to the left of each obstacle. */
static void list_gaps(FreeSpace *space, const Span *spans, size_t count, Gaps *gaps) {
    Gap gap = {.left = -INFINITY, .part = BLOCKED};
    gaps->count = 0;
    for (size_t i = 0; i < count; i++) {
        if (spans[i].left > gap.left) {
            gap.right = spans[i].left;
            gaps->items[gaps->count++] = gap;
        }
        space->places.items[spans[i].obstacle] = (int32_t)gaps->count;
        gap.left = max(gap.left, spans[i].right);
        gap.key += space->obstacles.items[spans[i].obstacle].key;
        gap.rank++;
    }
    gap.right = INFINITY;
    gaps->items[gaps->count++] = gap;
}

/* Moves the spans to `y` and lists the gaps there. False if a gap may have opened and closed again on the way: if two
 * obstacles that overlapped have parted, and others cover the room between them. */
static bool try_strip(FreeSpace *space, double y) {
    const Span *spans = space->spans.items;
    Span *later = space->later_spans.items;
    size_t count = space->spans.count, widest = 0;
    int32_t *parted = space->parted_from.items;
    Span moved_widest = {0};
    for (size_t i = 0; i < count; i++) {
        Span moved = span_at(space, spans[i].obstacle, y);
        moved.straight_until = spans[i].straight_until;
        bool overlapped = i > 0 && spans[i].left <= spans[widest].right;
        bool overlaps = moved.left <= moved_widest.right && moved.right >= moved_widest.left;
        parted[i] = overlapped && !overlaps ? spans[widest].obstacle : -1;
        if (i == 0 || spans[i].right > spans[widest].right) {
            widest = i;
            moved_widest = moved;
        }
        insert_span(later, i, moved);
    }
    space->work += 4 * (int64_t)count + 1;
    list_gaps(space, later, count, &space->before);
    for (size_t i = 0; i < count; i++)
        if (parted[i] >= 0 && space->places.items[parted[i]] == space->places.items[spans[i].obstacle])
            return false;
    return true;
}

static void connect(FreeSpace *space, Gap *gap, int32_t part) {
    gap->part = gap->part == BLOCKED ? part : join_sets(space->parts.items, gap->part, part);
}

/* Gives the gap its part, and offers that part a seed point. `inward` is the way to the strip's other end. */
static bool settle(FreeSpace *space, Gap *gap, Extent window, double y, double inward) {
    if (gap->left < window.low.x || gap->right > window.high.x || y <= window.low.y || y >= window.high.y)
        connect(space, gap, OUTSIDE);
    if (gap->part == BLOCKED) {
        gap->part = (int32_t)space->parts.count;
        if (!PUSH(space->parts, gap->part) || !PUSH(space->seed_points, (SeedPoint){0}))
            return false;
    }
    SeedPoint *seed_point = &space->seed_points.items[gap->part];
    double room = min(gap->right - gap->left, fabs(inward));
    if (gap->part != OUTSIDE && room > seed_point->room)
        *seed_point = (SeedPoint){(gap->left + gap->right) / 2, y + copysign(MIN_STRIP, inward), room};
    return true;
}

/* Joins the gaps above a line to those below it that they overlap. */
static void cross_line(FreeSpace *space) {
    size_t first = 0;
    for (Gap *gap = space->after.items; gap < space->after.items + space->after.count; gap++) {
        while (first < space->before.count && space->before.items[first].right <= gap->left)
            first++;
        for (size_t i = first; i < space->before.count && space->before.items[i].left < gap->right; i++)
            connect(space, gap, space->before.items[i].part);
    }
}

/* Joins the gaps at a strip's two ends, and keeps each once for `locate`. */
static bool cross_strip(FreeSpace *space, Extent window, double low_y, double high_y) {
    Gaps *start = &space->after, *end = &space->before;
    if (!PUSH(space->strips, (Strip){low_y, space->gaps.count}))
        return false;
    for (Gap *gap = start->items; gap < start->items + start->count; gap++)
        if (!settle(space, gap, window, low_y, high_y - low_y) || !PUSH(space->gaps, *gap))
            return false;
    const Gap *earlier = start->items;
    for (Gap *gap = end->items; gap < end->items + end->count; gap++) {
        while (earlier->rank < gap->rank)
            earlier++;
        bool is_new = earlier->rank != gap->rank || earlier->key != gap->key;
        if (!is_new)
            connect(space, gap, earlier->part);
        if (!settle(space, gap, window, high_y, low_y - high_y) || (is_new && !PUSH(space->gaps, *gap)))
            return false;
    }
    return true;
}

/* Numbers the parts from 0 without holes, each with its best seed point. */
static void renumber_parts(FreeSpace *space) {
    int32_t *parts = space->parts.items, count = 0;
    SeedPoint *seed_points = space->seed_points.items;
    /* A parent is never greater than its child, so it has its final number by then. */
    for (int32_t i = 0; i < (int32_t)space->parts.count; i++) {
        bool is_root = parts[i] == i;
        parts[i] = is_root ? count++ : parts[parts[i]];
        if (is_root || seed_points[i].room > seed_points[parts[i]].room)
            seed_points[parts[i]] = seed_points[i];
    }
    space->seed_points.count = (size_t)count;
}

bool find_free_space(FreeSpace *space, const double *corners, int64_t count, Extent window, double clearance) {
    space->strips.count = space->gaps.count = space->parts.count = space->seed_points.count = 0;
    space->spans.count = space->before.count = 0;
    if (!collect_obstacles(space, corners, count, window, clearance) || !PUSH(space->parts, OUTSIDE) ||
        !PUSH(space->seed_points, (SeedPoint){0}))
        return false;
    const Ranked *waiting = space->queue.items;
    size_t entered = 0;
    for (double y = window.low.y; y < window.high.y;) {
        Span *spans = space->spans.items;
        size_t active = 0;
        for (size_t i = 0; i < space->spans.count; i++)
            if (space->obstacles.items[space->later_spans.items[i].obstacle].high_y > y)
                spans[active++] = space->later_spans.items[i];
        for (; entered < space->queue.count && waiting[entered].key <= y; entered++)
            insert_span(spans, active++, span_at(space, waiting[entered].index, y));
        space->spans.count = active;
        list_gaps(space, spans, active, &space->after);
        cross_line(space);

        double next = entered < space->queue.count ? waiting[entered].key : window.high.y;
        for (Span *span = spans; span < spans + active; span++) {
            if (span->straight_until <= y + MIN_STRIP)
                span->straight_until = next_bend(&space->obstacles.items[span->obstacle], y);
            next = min(next, span->straight_until);
        }
        while (!try_strip(space, next) && next - y > 2 * clearance)
            next = (y + next) / 2;
        if (!cross_strip(space, window, y, next))
            return false;
        y = next;
    }
    renumber_parts(space);
    return true;
}

int32_t locate(FreeSpace *space, double x, double y) {
    uint64_t key = 0;
    space->work += (int64_t)space->obstacles.count;
    for (int32_t i = 0; i < (int32_t)space->obstacles.count; i++) {
        const Obstacle *obstacle = &space->obstacles.items[i];
        if (y < obstacle->low_y || y >= obstacle->high_y)
            continue;
        Span span = span_at(space, i, y);
        if (span.right < x)
            key += obstacle->key;
        else if (span.left <= x)
            return BLOCKED;
    }
    size_t low = 0, high = space->strips.count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(space->strips.items[middle].low_y <= y ? &low : &high) = middle;
    }
    size_t end = high < space->strips.count ? space->strips.items[high].first_gap : space->gaps.count;
    for (size_t i = space->strips.items[low].first_gap; i < end; i++)
        if (space->gaps.items[i].key == key)
            return space->parts.items[space->gaps.items[i].part];
    return BLOCKED;
}

void release_free_space(FreeSpace *space) {
    void *lists[] = {space->obstacles.items,   space->strips.items, space->gaps.items,   space->parts.items,
                     space->seed_points.items, space->queue.items,  space->spans.items,  space->later_spans.items,
                     space->parted_from.items, space->places.items, space->before.items, space->after.items};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
        free(lists[i]);
}
