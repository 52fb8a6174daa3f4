/* A conservative deep shadow map: for each pixel, every depth at which an object stops all rays from the sun. */
#pragma once

#include "geometry/bvh8.h"
#include "geometry/vec3.h"
#include "native/pvs.h"

/* In the sun's space x and y count pixels, and z counts metres toward the sun. */
typedef struct {
    int32_t low[2], size[2];
} Window;

typedef struct {
    float depth; /* the z under which the object shades all of the pixel */
    int32_t object, next;
} Cover;

typedef struct {
    const PvsShadowDef *definition;
    Point across, up, toward; /* the sun's axes in the world */
    double spread, pixel;
    Window window;
    int32_t *first_covers; /* per pixel; each list ends with -1 */
    LIST(Cover) covers;
} ShadowMap;

/* One object in the sun's space, with scratch memory. All zero at first, and used for one object after another. */
typedef struct {
    LIST(Triangle) triangles;
    const uint8_t *flags;
    Extent extent;
    double blur; /* pixels by which a ray may stray, on its way past the object and down */
    Window window;
    LIST(float) depths[2];
    LIST(uint8_t) marks;
    LIST(int32_t) edges;
} Caster;

static inline size_t pixel_at(Window window, int32_t x, int32_t y) {
    return (size_t)(y - window.low[1]) * (size_t)window.size[0] + (size_t)(x - window.low[0]);
}

/* All are false if memory runs out. Free the map even then. */
bool draw_shadow_map(ShadowMap *map, const PvsShadowDef *definition, const PvsSun *sun, Caster *scratch);

/* For each pixel of an object's window, leaves in `depths` the z at which its shadow begins, or minus infinity, and the
 * z at which another object takes that shadow over, or minus infinity. */
bool find_shadow(const ShadowMap *map, int32_t object, Caster *caster);

void free_shadow_map(ShadowMap *map);
void free_caster(Caster *caster);
