#include "ray_scene.h"

PvsRayScene *pvs_ray_scene_new(const PvsGraphDef *definition) {
    PvsRayScene *scene = calloc(1, sizeof *scene);
    if (!scene)
        return NULL;
    scene->origin = (Point){definition->origin[0], definition->origin[1], definition->origin[2]};
    if (set_faces(&scene->faces, definition))
        return scene;
    pvs_ray_scene_free(scene);
    return NULL;
}

void pvs_ray_scene_free(PvsRayScene *scene) {
    free_faces(&scene->faces);
    free(scene);
}

void pvs_cast_rays(const PvsRayScene *scene, const double *rays, int32_t count, int32_t *faces) {
    for (int32_t i = 0; i < count; i++, rays += 6)
        faces[i] = cast_ray(&scene->faces, point_in(scene, rays), (Point){rays[3], rays[4], rays[5]}, STOP_AT_ANY_SIDE,
                            &(double){1});
}
