#include "native_scene.h"

#include "occludees/convex_bounds.h"

static bool index_outer_hulls(PvsScene *scene) {
    Leaf *leaves = malloc(((size_t)scene->outer_hull_count + 1) * sizeof *leaves);
    for (int32_t i = 0; leaves && i < scene->outer_hull_count; i++) {
        Polygon roof;
        set_roof(&roof, &scene->outer_hulls[i]);
        leaves[i] = (Leaf){.extent = polygon_extent(&roof), .item = i};
    }
    bool ok = leaves && build_bvh16(&scene->outer_hull_bvh, leaves, scene->outer_hull_count);
    free(leaves);
    return ok;
}

PvsScene *pvs_scene_new(const PvsSceneDef *definition, int32_t threads) {
    assert(definition->reach >= 0 && definition->bounds_margin >= 0);
    PvsScene *scene = calloc(1, sizeof *scene);
    if (!scene)
        return NULL;
    scene->outer_hulls = definition->outer_hulls;
    scene->frames = definition->frames;
    scene->outer_hull_count = definition->outer_hull_count;
    scene->reach = definition->reach;
    scene->bounds_margin = definition->bounds_margin;
    if (index_edges(&scene->walls, definition->walls) && index_edges(&scene->shrunk, definition->shrunk) &&
        index_outer_hulls(scene) && make_inner_hulls(scene) && index_segments(scene, definition) &&
        find_cores(scene, threads))
        return scene;
    pvs_scene_free(scene);
    return NULL;
}

void pvs_scene_free(PvsScene *scene) {
    release_edges(&scene->walls);
    release_edges(&scene->shrunk);
    free(scene->outer_hull_bvh.nodes.items);
    free(scene->inner_hulls);
    free(scene->strips);
    free(scene->segments.list.items);
    free(scene->segments.bvh.nodes.items);
    free(scene);
}
