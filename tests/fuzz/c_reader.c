/* libFuzzer on the engines' C reader: opens a file, then binds its objects and looks from its cells. */
#define URBAN_PVS_IMPLEMENTATION
#include "../../engines/c/urban_pvs.h"
#include "mended.h"

#include <assert.h>

enum { MAX_CELLS = 24, MAX_OBJECTS = 64 };

static void count_report(void *count, UpvsError error, const char *message) {
    assert(error != UPVS_NO_MEMORY && strlen(message) > 20);
    ++*(int *)count;
}

static void look_from(UpvsCity *city, UpvsView *view, int32_t cell) {
    UpvsBox box = upvs_cell_bounds(city, cell), eye;
    for (int axis = 0; axis < 3; axis++)
        eye.low[axis] = eye.high[axis] = (box.low[axis] + box.high[axis]) / 2;
    assert(upvs_cell_at(city, eye.low) < upvs_cell_count(city));
    const UpvsBox eyes[] = {eye, box};
    upvs_look(view, eyes, 1 + (cell % 4 == 3), NULL);
    assert(!upvs_look(view, eyes, 1 + (cell % 4 == 3), NULL));
    for (int steps = 0; upvs_prepare(view, 100); steps++)
        assert(steps < 1000000);
    for (int32_t index = 0; index < upvs_placement_count(city) && index < MAX_OBJECTS; index += 7) {
        const double *low = upvs_placement(city, index)->bounds.low, x = low[0] + 1, y = low[1] + 1, z = low[2] + 1;
        bool drawn = upvs_draws_triangle(view, index, (const double[]){x, y, z, x, y, z, x, y, z});
        upvs_hides_box(view, eye.low, &upvs_placement(city, index)->bounds);
        upvs_has_casters(view, low, 0.01);
        upvs_casts(view, index);
        assert(!drawn || upvs_draw_placement(view, index).drawn);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    int reports = 0;
    uint8_t *file = mended(data, size);
    UpvsCity *city = upvs_open(file, size, count_report, &reports);
    free(file);
    assert(reports == !city);
    if (!city)
        return 0;
    UpvsView *view = upvs_create_view(city, true);
    for (int32_t index = 0; index < upvs_placement_count(city) && index < MAX_OBJECTS; index++) {
        const UpvsPlacement *placement = upvs_placement(city, index);
        const char *ids[] = {placement->id, NULL, upvs_placement(city, index / 2)->id};
        UpvsBinding binding = upvs_binding(city, upvs_bind(city, ids[index % 3], &placement->bounds, NULL));
        assert(binding == UPVS_BOUND || index % 3 == 2 || placement->unusable);
    }
    for (int32_t cell = 0; cell < upvs_cell_count(city); cell += 1 + upvs_cell_count(city) / MAX_CELLS) {
        look_from(city, view, cell);
        upvs_unbind(city, cell % MAX_OBJECTS);
    }
    upvs_close(city);
    return 0;
}
