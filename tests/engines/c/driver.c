/* Lets the tests and benchmarks/readers.py command the C reader. ../drivers.py describes the commands. */
#define _POSIX_C_SOURCE 200809L
#include <stdlib.h>

static long allocations_left = -1; /* below zero, none fails */
#define UPVS_REALLOC(memory, size) (allocations_left-- == 0 ? NULL : realloc(memory, size))
#define UPVS_FREE(memory) free(memory)
#define URBAN_PVS_IMPLEMENTATION
#include "../../../engines/c/urban_pvs.h"

#include <time.h>

enum { MOST = 1024, REPEATS = 100 };

static UpvsCity *cities[2], **city = cities;
static UpvsView *views[MOST];
static int view_count;

static const char *word(void) {
    const char *next = strtok(NULL, " \n");
    if (!next)
        abort();
    return next;
}

static int32_t integer(void) {
    return atoi(word());
}

static void numbers(double *values, int count) {
    for (int i = 0; i < count; i++)
        values[i] = strtod(word(), NULL);
}

static UpvsBox box(void) {
    UpvsBox read;
    numbers(read.low, 3);
    numbers(read.high, 3);
    return read;
}

static void print_box(UpvsBox box) {
    for (int i = 0; i < 6; i++)
        printf("%.17g ", i < 3 ? box.low[i] : box.high[i - 3]);
}

static void print_hex(const char *text) {
    for (printf("x"); *text; text++)
        printf("%02x", (unsigned char)*text);
    printf(" ");
}

static void print_draw(int32_t number, UpvsDraw draw) {
    printf("%d %d %d %d %d ", number, draw.drawn, draw.slices[0], draw.slices[1], draw.slices[2]);
}

static void report(void *user, UpvsError error, const char *message) {
    static const char *const kinds[] = {"not_pvs", "too_new", "truncated", "corrupt", "no_memory"};
    fprintf((FILE *)user, "! %s %s\n", kinds[error], message);
}

static double nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1e9 * (double)(now.tv_sec % 100000) + (double)now.tv_nsec;
}

static void load(void) {
    const char *hex = word() + 1;
    size_t size = strlen(hex) / 2;
    uint8_t *data = (uint8_t *)malloc(size);
    for (size_t i = 0; i < 2 * size; i++)
        data[i / 2] = (uint8_t)((i % 2 ? data[i / 2] << 4 : 0) | (hex[i] < 'a' ? hex[i] - '0' : hex[i] - 'a' + 10));
    upvs_close(*city);
    double start = nanoseconds();
    *city = upvs_open(data, size, report, stdout);
    if (*city)
        printf("%d %d %.0f", upvs_cell_count(*city), upvs_placement_count(*city), nanoseconds() - start);
    free(data);
}

static void describe(void) {
    const UpvsPlacement *placement = upvs_placement(*city, integer());
    print_hex(placement->id);
    print_hex(placement->name);
    print_hex(placement->mesh);
    printf("%d %d %d %d ", placement->is_ground, placement->always_visible, placement->unusable, placement->hides);
    print_box(placement->bounds);
}

static void find_cell(void) {
    double point[3];
    numbers(point, 3);
    printf("%d", upvs_cell_at(*city, point));
}

static void bounds(void) {
    print_box(upvs_cell_bounds(*city, integer()));
}

static void outline(void) {
    double corners[UPVS_MAX_CORNERS][2];
    for (int32_t i = 0, count = upvs_cell_outline(*city, integer(), corners); i < count; i++)
        printf("%.17g %.17g ", corners[i][0], corners[i][1]);
}

static void bind(void) {
    const char *id = word();
    UpvsBox bounds = box();
    int32_t object = upvs_bind(*city, *id == '-' ? NULL : id, &bounds, city);
    if (object >= 0 && upvs_user(*city, object) != city)
        abort();
    printf("%d %d", object, (int)upvs_binding(*city, object));
    for (int32_t rank = 0; upvs_bound_to(*city, object, rank) >= 0; rank++)
        printf(" %d", upvs_bound_to(*city, object, rank));
}

static void unbind(void) {
    upvs_unbind(*city, integer());
}

static void declare(void) {
    int32_t placement = integer();
    upvs_declare_present(*city, placement, integer() != 0);
}

static void gone(void) {
    for (int32_t placement = 0; placement < upvs_placement_count(*city); placement++)
        if (upvs_is_gone(*city, placement))
            printf("%d ", placement);
}

static void root(void) {
    UpvsAxes axes = (UpvsAxes)integer();
    double matrix[12];
    numbers(matrix, 12);
    upvs_set_root(*city, axes, matrix);
}

static void measure(void) {
    UpvsAxes axes = (UpvsAxes)integer();
    double matrix[12];
    numbers(matrix, 12);
    float vertices[MOST][5] = {{0}}; /* with other data between them */
    size_t count = (size_t)integer();
    for (size_t i = 0; i < 3 * count; i++)
        vertices[i / 3][i % 3] = strtof(word(), NULL);
    print_box(upvs_measure(axes, matrix, vertices[0], count, sizeof vertices[0]));
}

static void add_view(void) {
    int number = view_count++ % MOST;
    views[number] = upvs_create_view(*city, integer() != 0);
    printf("%d", views[number] ? number : -1);
}

static void drop_view(void) {
    upvs_destroy_view(views[integer()]);
}

static void look(void) {
    UpvsView *view = views[integer()];
    UpvsBox eyes[MOST];
    int32_t count = integer();
    for (int32_t eye = 0; eye < count; eye++)
        eyes[eye] = box();
    const int32_t *changed;
    count = upvs_look(view, eyes, count, &changed);
    for (int32_t i = 0; i < count; i++)
        print_draw(changed[i], upvs_draw(view, changed[i]));
}

static void list_set(void) {
    UpvsView *view = views[integer()];
    for (int32_t placement = 0; placement < upvs_placement_count(*city); placement++)
        if (upvs_draw_placement(view, placement).drawn)
            print_draw(placement, upvs_draw_placement(view, placement));
}

static void list_cells(void) {
    const int32_t *cells;
    for (int32_t count = upvs_view_cells(views[integer()], &cells); count > 0; count--)
        printf("%d ", *cells++);
}

static void triangle(void) {
    UpvsView *view = views[integer()];
    int32_t placement = integer();
    double corners[9];
    numbers(corners, 9);
    printf("%d", upvs_draws_triangle(view, placement, corners));
}

static void hides(void) {
    UpvsView *view = views[integer()];
    double eye[3];
    numbers(eye, 3);
    UpvsBox target = box();
    printf("%d", upvs_hides_box(view, eye, &target));
}

static void casters(void) {
    UpvsView *view = views[integer()];
    double sun[4];
    numbers(sun, 4);
    bool holds = upvs_has_casters(view, sun, sun[3]);
    for (int32_t object = 0; object < upvs_placement_count(*city); object++)
        if (!holds || upvs_casts(view, object))
            printf("%d ", object);
}

static void freeze(void) {
    UpvsView *view = views[integer()];
    upvs_freeze(view, integer() != 0);
}

static void prepare(void) {
    UpvsView *view = views[integer()];
    printf("%d", upvs_prepare(view, integer()));
}

static void time_frame(void) {
    UpvsView *view = views[integer()];
    int32_t entries = integer(), drawn = 0;
    UpvsBox eye = box();
    double start = nanoseconds();
    int32_t changes = upvs_look(view, &eye, 1, NULL);
    double looked = nanoseconds();
    if (entries)
        upvs_prepare(view, entries);
    double prepared = nanoseconds();
    for (int i = 0; i < REPEATS; i++)
        changes += upvs_look(view, &eye, 1, NULL);
    double repeated = nanoseconds();
    for (int32_t object = 0; object < upvs_placement_count(*city); object++)
        drawn += upvs_draw(view, object).drawn;
    double polled = nanoseconds();
    printf("%d %d %.0f %.0f %.1f %.0f", changes, drawn, looked - start, prepared - looked,
           (repeated - prepared) / REPEATS, polled - repeated);
}

static void use(void) {
    city = &cities[integer()];
}

static void fail_allocation(void) {
    printf("%ld", allocations_left);
    allocations_left = integer();
}

static const struct {
    const char *name;
    void (*run)(void);
} COMMANDS[] = {
    {"load", load},         {"placement", describe}, {"cell", find_cell},  {"bounds", bounds},
    {"outline", outline},   {"bind", bind},          {"unbind", unbind},   {"declare", declare},
    {"gone", gone},         {"root", root},          {"measure", measure}, {"view", add_view},
    {"drop", drop_view},    {"look", look},          {"set", list_set},    {"cells", list_cells},
    {"triangle", triangle}, {"hides", hides},        {"casters", casters}, {"freeze", freeze},
    {"prepare", prepare},   {"frame", time_frame},   {"use", use},         {"fail", fail_allocation},
};

int main(void) {
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, stdin) > 0; puts(""), fflush(stdout)) {
        const char *name = strtok(line, " \n");
        size_t command = 0;
        while (strcmp(name, COMMANDS[command].name))
            if (++command == sizeof COMMANDS / sizeof *COMMANDS)
                abort();
        COMMANDS[command].run();
    }
    free(line);
    upvs_close(cities[0]);
    upvs_close(cities[1]);
    return 0;
}
