#include "native_scene.h"

#include "occludees/convex_bounds.h"

static bool index_pieces(PvsScene *scene) {
    Leaf *leaves = malloc(((size_t)scene->piece_count + 1) * sizeof *leaves);
    for (int32_t i = 0; leaves && i < scene->piece_count; i++) {
        Polygon roof;
        set_roof(&roof, &scene->pieces[i]);
        leaves[i] = (Leaf){.extent = polygon_extent(&roof), .item = i};
    }
    bool ok = leaves && build_tree(&scene->piece_tree, leaves, scene->piece_count);
    free(leaves);
    return ok;
}

PvsScene *pvs_scene_new(const PvsSceneDef *definition, int32_t threads) {
    PvsScene *scene = calloc(1, sizeof *scene);
    if (!scene)
        return NULL;
    scene->pieces = definition->pieces;
    scene->frames = definition->frames;
    scene->piece_count = definition->piece_count;
    scene->reach = definition->reach;
    scene->sway = definition->sway;
    if (index_edges(&scene->walls, definition->walls) && index_edges(&scene->shrunk, definition->shrunk) &&
        index_pieces(scene) && make_shells(scene) &&
        index_segments(scene, definition->ridges, definition->ridge_count) && find_cores(scene, threads))
        return scene;
    pvs_scene_free(scene);
    return NULL;
}

void pvs_scene_free(PvsScene *scene) {
    release_edges(&scene->walls);
    release_edges(&scene->shrunk);
    free(scene->piece_tree.nodes.items);
    free(scene->shells);
    free(scene->strips);
    free(scene->segments.list.items);
    free(scene->segments.tree.nodes.items);
    free(scene);
}
