/* Sweeps each object away from the sun until another takes its shadow over, and keeps a box for each column of that.
 *
 * A point that is in shadow lies in the swept space of the first object that it meets toward the sun, or of one that
 * takes over from that. So a cell needs only the objects whose swept space it can see. */
#include "native/parallel.h"
#include "shadow_map.h"

/* A shadow that is more columns long gets the widest columns. If it is still too long, it gets no boxes.
 */
enum { MAX_COLUMNS = 64 };

struct PvsShadows {
    int32_t object_count;
    BvhItems boxes[];
};

typedef struct {
    Caster caster;
    LIST(Box) columns;
} Scratch;

typedef struct {
    ShadowMap map;
    Scratch *scratches;
    PvsShadows *shadows;
    int32_t *counts;
} Job;

/* Squares of the world in plan, over which one object's shadows lie. */
typedef struct {
    double side;
    Window window;
    Box *boxes;
} Columns;

static Box *column_at(const Columns *columns, double x, double y) {
    Window window = columns->window;
    int32_t column = floor_within(floor(x / columns->side) - window.low[0], 0, window.size[0] - 1);
    int32_t row = floor_within(floor(y / columns->side) - window.low[1], 0, window.size[1] - 1);
    return &columns->boxes[row * window.size[0] + column];
}

static void add_box(const Columns *columns, Box box) {
    Box *column = column_at(columns, (box.low[0] + box.high[0]) / 2.0, (box.low[1] + box.high[1]) / 2.0);
    *column = box_union(*column, box);
}

/* They hold the object's shadow from any of the suns, so that those add to the same boxes. They have no side if
 * it is too long. */
static bool set_columns(Columns *columns, const PvsShadowDef *definition, int32_t object, Scratch *scratch) {
    Extent own = NO_EXTENT;
    for (int64_t i = 3 * definition->starts[object]; i < 3 * definition->starts[object + 1]; i++)
        own = including(
            own, (Point){definition->corners[3 * i], definition->corners[3 * i + 1], definition->corners[3 * i + 2]});
    Extent all = own;
    for (const PvsSun *sun = definition->suns; sun < definition->suns + definition->sun_count; sun++) {
        Point step = scaled((Point){sun->direction[0], sun->direction[1], 0},
                            (definition->lowest - own.high.z) / sun->direction[2]);
        all = including(including(all, moved(own.low, step, 1)), moved(own.high, step, 1));
    }
    double length = max(all.high.x - all.low.x, all.high.y - all.low.y), side = PVS_COLUMN_PIXELS * definition->pixel;
    side /= length > MAX_COLUMNS * side / 2 ? 1 : 2;
    columns->side = 0;
    if (length > MAX_COLUMNS * side)
        return true;
    Window window = {{(int32_t)floor(all.low.x / side), (int32_t)floor(all.low.y / side)},
                     {(int32_t)((all.high.x - all.low.x) / side) + 2, (int32_t)((all.high.y - all.low.y) / side) + 2}};
    size_t count = (size_t)(window.size[0] * window.size[1]);
    if (!RESERVE(scratch->columns, count))
        return false;
    for (scratch->columns.count = 0; scratch->columns.count < count;)
        scratch->columns.items[scratch->columns.count++] = NO_BOX;
    *columns = (Columns){side, window, scratch->columns.items};
    return true;
}

/* `shadow` is in the sun's space. */
static void sweep(const ShadowMap *map, Extent shadow, const Columns *columns) {
    const PvsShadowDef *definition = map->definition;
    Extent start = NO_EXTENT;
    for (int corner = 0; corner < 4; corner++) {
        Point p = moved(scaled(map->toward, shadow.high.z), map->across,
                        map->pixel * (corner & 1 ? shadow.high.x : shadow.low.x));
        start = including(start, moved(p, map->up, map->pixel * (corner & 2 ? shadow.high.y : shadow.low.y)));
    }
    double step = columns->side / 2, length = max(start.high.z - definition->lowest, 0) / (map->toward.z - map->spread);
    length = min(length, (shadow.high.z - shadow.low.z) * (1 + map->spread));
    for (double way = 0; way <= length; way += step) {
        double stride = min(step, length - way);
        Extent part = {moved(start.low, map->toward, -way), moved(start.high, map->toward, -way)};
        part =
            including(including(part, moved(part.low, map->toward, -stride)), moved(part.high, map->toward, -stride));
        add_box(columns, box_round(part, map->spread * (way + step) + definition->sway + definition->margin));
    }
}

/* Squares of pixels are swept together. */
static void sweep_pixels(const ShadowMap *map, const Caster *caster, const Columns *columns) {
    Window own = caster->window;
    int32_t side = (int32_t)max(columns->side / 2 / map->pixel, 1);
    for (int32_t row = 0; row < own.size[1]; row += side) {
        for (int32_t column = 0; column < own.size[0]; column += side) {
            Extent shadow = NO_EXTENT;
            for (int32_t y = row; y < row + side && y < own.size[1]; y++) {
                for (int32_t x = column; x < column + side && x < own.size[0]; x++) {
                    size_t at = (size_t)y * (size_t)own.size[0] + (size_t)x;
                    Point p = {own.low[0] + x, own.low[1] + y, caster->depths[0].items[at]};
                    Point end = {p.x + 1, p.y + 1, caster->depths[1].items[at]};
                    shadow = p.z > -INFINITY ? including(including(shadow, p), end) : shadow;
                }
            }
            if (shadow.low.x < shadow.high.x)
                sweep(map, shadow, columns);
        }
    }
}

static bool sweep_object(void *context, int32_t worker, int32_t object) {
    const Job *job = context;
    const PvsShadowDef *definition = job->map.definition;
    Scratch *scratch = &job->scratches[worker];
    BvhItems *boxes = &job->shadows->boxes[object];
    Columns columns;
    if (definition->starts[object] == definition->starts[object + 1])
        return true;
    if (!set_columns(&columns, definition, object, scratch))
        return false;
    job->counts[object] = -1;
    if (!columns.side)
        return true;
    if (!find_shadow(&job->map, object, &scratch->caster))
        return false;
    for (; boxes->count; boxes->count--)
        add_box(&columns, boxes->items[boxes->count - 1].box);
    sweep_pixels(&job->map, &scratch->caster, &columns);
    for (const Box *box = columns.boxes; box < columns.boxes + scratch->columns.count; box++)
        if (box->low[0] <= box->high[0] && !PUSH(*boxes, (BvhItem){*box, object, 1}))
            return false;
    job->counts[object] = (int32_t)boxes->count;
    return true;
}

static void free_shadows(PvsShadows *shadows) {
    for (int32_t object = 0; shadows && object < shadows->object_count; object++)
        free(shadows->boxes[object].items);
    free(shadows);
}

PvsShadows *pvs_shadows_new(const PvsShadowDef *definition, int32_t threads, int32_t *counts) {
    int32_t count = definition->object_count, workers = worker_count(threads, count);
    Job job = {.scratches = calloc((size_t)workers, sizeof(Scratch)),
               .shadows = calloc(1, sizeof(PvsShadows) + (size_t)count * sizeof(BvhItems)),
               .counts = memset(counts, 0, (size_t)count * sizeof *counts)};
    bool is_done = job.scratches && job.shadows;
    if (is_done)
        job.shadows->object_count = count;
    for (int32_t sun = 0; sun < definition->sun_count && is_done; sun++) {
        is_done = draw_shadow_map(&job.map, definition, &definition->suns[sun], &job.scratches[0].caster) &&
                  run_tasks(sweep_object, &job, count, threads);
        free_shadow_map(&job.map);
    }
    for (int32_t i = 0; job.scratches && i < workers; i++) {
        free_caster(&job.scratches[i].caster);
        free(job.scratches[i].columns.items);
    }
    free(job.scratches);
    if (!is_done)
        free_shadows(job.shadows);
    return is_done ? job.shadows : NULL;
}

void pvs_shadows_take(PvsShadows *shadows, double *boxes) {
    for (const BvhItems *own = shadows->boxes; own < shadows->boxes + shadows->object_count; own++)
        for (size_t i = 0; i < own->count; i++, boxes += 6)
            memcpy(boxes, (Extent[]){extent_of_box(own->items[i].box)}, sizeof(Extent));
    free_shadows(shadows);
}
