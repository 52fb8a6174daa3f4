/* The rasteriser, compiled once for each kind of vector: see raster_portable.c and raster_avx2.c.
 *
 * The image lies on the occludee itself, so the depth test is one more edge of a polygon's shadow: the line beyond
 * which the facet is behind the polygon's plane. Each lane has an eye, and a word of bits for each column. Two polygons
 * that share an edge get opposite bits from it, so a mesh has no cracks. */
#ifndef PVS_RASTER_KERNEL_INL
#define PVS_RASTER_KERNEL_INL

#include "native/simd16.h"
#include "raster.h"

_Static_assert((int)ROW_EYES == (int)LANES, "a lane an eye");

static const float IN_PLANE = 1e-3f; /* metres from a polygon's plane, within which an eye sees it edge on */

typedef uint32_t Words __attribute__((vector_size(sizeof(Vector))));

typedef struct {
    Lanes x, y, z;
} Lanes3;

/* The pixels that each eye may still see, and a rectangle round them. */
typedef struct {
    Mask columns[FACET_COLUMNS];
    uint64_t open_columns;
    Mask is_open;
    Lanes middle[2], half[2];
} Coverage;

/* A half-plane of the facet: the rows over start + step * column, or with `is_under` the others. */
typedef struct {
    Lanes start, step;
    Mask is_under;
} Cut;

typedef struct {
    Lanes3 eyes, to_origin, across, up;
    Coverage coverage;
    Mask is_cut; /* the lanes in which the cuts so far leave something */
    Cut cuts[5];
    int cut_count;
} Raster;

LANEWISE Lanes3 all_three(const float *values) {
    return (Lanes3){splat(values[0]), splat(values[1]), splat(values[2])};
}

LANEWISE Lanes3 from_eyes(const Raster *raster, const float *point) {
    return (Lanes3){sub(splat(point[0]), raster->eyes.x), sub(splat(point[1]), raster->eyes.y),
                    sub(splat(point[2]), raster->eyes.z)};
}

LANEWISE Lanes dot_lanes(Lanes3 a, Lanes3 b) {
    return add(add(mul(a.x, b.x), mul(a.y, b.y)), mul(a.z, b.z));
}

LANEWISE Mask inverse(Mask mask) {
    RETURN_EACH(Mask, ~mask.parts[i]);
}

LANEWISE Mask every(int32_t word) {
    RETURN_EACH(Mask, (Flags){0} + word);
}

LANEWISE Mask has_bits(Mask words) {
    RETURN_EACH(Mask, words.parts[i] != 0);
}

LANEWISE Mask lowest_bits(Mask words) {
    RETURN_EACH(Mask, words.parts[i] & -words.parts[i]);
}

/* The number of each word's highest bit, or by rounding one more. */
LANEWISE Lanes highest_rows(Mask words) {
    RETURN_EACH(Lanes,
                __builtin_convertvector(((Flags) __builtin_convertvector(words.parts[i], Vector) >> 23) - 127, Vector));
}

LANEWISE Mask rows_within(const Cut *cut, Lanes column) {
    Lanes first = clamped(add(cut->start, mul(cut->step, column)), splat(0), splat(FACET_ROWS));
    RETURN_EACH(Mask, (Flags)(~(Words){0} << (Words) __builtin_convertvector(first.parts[i], Flags)) ^
                          cut->is_under.parts[i]);
}

/* Narrows a shape to where sign * (normal . (point - eye) + slack) >= 0. False once nothing is left of it. */
LANEWISE bool cut_shape(Raster *raster, Lanes3 normal, Lanes slack, Lanes sign) {
    const Coverage *coverage = &raster->coverage;
    Lanes at = mul(add(dot_lanes(normal, raster->to_origin), slack), sign);
    Lanes per_column = mul(dot_lanes(normal, raster->across), sign), per_row = mul(dot_lanes(normal, raster->up), sign);
    Lanes middle = add(at, add(mul(per_column, coverage->middle[0]), mul(per_row, coverage->middle[1])));
    Lanes spread = add(mul(vabs(per_column), coverage->half[0]), mul(vabs(per_row), coverage->half[1]));
    raster->is_cut = both(raster->is_cut, inverse(less(add(middle, spread), splat(0))));
    if (!bits(raster->is_cut))
        return false;
    if (bits(both(raster->is_cut, less(middle, spread)))) {
        per_row = vselect(less(vabs(per_row), splat(1e-12f)), splat(1e-12f), per_row);
        Lanes scale = vdiv(splat(-1), per_row);
        raster->cuts[raster->cut_count++] =
            (Cut){add(mul(at, scale), splat(1)), mul(per_column, scale), less(per_row, splat(0))};
    }
    return true;
}

/* Clears the pixels in the shape, or with `keeps` all the others. Returns whether that changed anything. */
static inline bool apply_shape(Raster *raster, bool keeps) {
    Coverage *coverage = &raster->coverage;
    Mask rows = every(0), cleared = every(0), flip = every(keeps ? 0 : -1);
    Lanes first = splat(FACET_COLUMNS), last = splat(0);
    for (uint64_t waiting = coverage->open_columns; waiting; waiting &= waiting - 1) {
        int index = __builtin_ctzll(waiting);
        Lanes column = splat((float)index);
        Mask kept = raster->is_cut, *words = &coverage->columns[index];
        for (int i = 0; i < raster->cut_count; i++)
            kept = both(kept, rows_within(&raster->cuts[i], column));
        for (int i = 0; i < PARTS; i++)
            kept.parts[i] ^= flip.parts[i];
        cleared = either(cleared, both(*words, inverse(kept)));
        *words = both(*words, kept);
        Mask is_open = has_bits(*words);
        rows = either(rows, *words);
        first = vmin(first, vselect(is_open, column, first));
        last = vselect(is_open, column, last);
        coverage->open_columns ^= (uint64_t)!bits(is_open) << index;
    }
    Lanes low = highest_rows(lowest_bits(rows)), high = highest_rows(rows);
    coverage->is_open = has_bits(rows);
    coverage->middle[0] = mul(add(first, last), splat(0.5f));
    coverage->middle[1] = mul(add(low, high), splat(0.5f));
    coverage->half[0] = sub(last, coverage->middle[0]);
    coverage->half[1] = sub(high, coverage->middle[1]);
    return bits(has_bits(cleared));
}

static inline bool draw_shadow(Raster *raster, const ShaftOccluder *occluder) {
    Lanes3 normal = all_three(occluder->normal);
    Lanes depth = dot_lanes(normal, from_eyes(raster, occluder->middles[0]));
    Lanes sign = vselect(less(depth, splat(0)), splat(-1), splat(1));
    raster->is_cut = both(raster->coverage.is_open, less(splat(IN_PLANE), vabs(depth)));
    raster->cut_count = 0;
    for (int i = 0; i < 4; i++) {
        Lanes3 spoke = from_eyes(raster, occluder->middles[i]), edge = all_three(occluder->edges[i]);
        Lanes3 side = {sub(mul(spoke.y, edge.z), mul(spoke.z, edge.y)), sub(mul(spoke.z, edge.x), mul(spoke.x, edge.z)),
                       sub(mul(spoke.x, edge.y), mul(spoke.y, edge.x))};
        if (!cut_shape(raster, side, splat(0), sign))
            return false;
    }
    return cut_shape(raster, normal, sub(splat(0), depth), sign) && apply_shape(raster, false);
}

static inline bool open_coverage(Raster *raster, const EyeRow *eyes, const CoverageMask *coverage_mask,
                                 const uint32_t *wanted) {
    Coverage *coverage = &raster->coverage;
    coverage->middle[0] = coverage->half[0] = splat((float)(coverage_mask->column_count - 1) / 2);
    coverage->middle[1] = coverage->half[1] = splat((FACET_ROWS - 1) / 2.0f);
    raster->is_cut = every(-1);
    raster->cut_count = 0;
    for (int i = 0; i < eyes->limit_count; i++) {
        const float (*normal)[ROW_EYES] = eyes->limits[i].normal;
        if (!cut_shape(raster, (Lanes3){load(normal[0]), load(normal[1]), load(normal[2])}, load(eyes->limits[i].slack),
                       splat(1)))
            return false;
    }
    coverage->open_columns = 0;
    for (int column = 0; column < coverage_mask->column_count; column++) {
        coverage->columns[column] = every((int32_t)wanted[column]);
        coverage->open_columns |= (uint64_t)(wanted[column] != 0) << column;
    }
    apply_shape(raster, true);
    return true;
}

bool KERNEL(find_seen)(const EyeRow *eyes, const CoverageMask *coverage_mask, const ShaftOccluder **order, size_t count,
                       const uint32_t *wanted, uint32_t *seen) {
    Raster raster;
    raster.eyes = (Lanes3){load(eyes->at[0]), load(eyes->at[1]), load(eyes->at[2])};
    raster.to_origin = from_eyes(&raster, coverage_mask->origin);
    raster.across = all_three(coverage_mask->across);
    raster.up = all_three(coverage_mask->up);
    if (!open_coverage(&raster, eyes, coverage_mask, wanted))
        return false;
    for (size_t i = 0; i < count && raster.coverage.open_columns; i++) {
        const ShaftOccluder *occluder = order[i];
        if (draw_shadow(&raster, occluder)) {
            memmove(order + 1, order, i * sizeof *order);
            order[0] = occluder;
        }
    }
    for (int column = 0; raster.coverage.open_columns && column < coverage_mask->column_count; column++) {
        uint32_t words[LANES];
        memcpy(words, &raster.coverage.columns[column], sizeof words);
        seen[column] = 0;
        for (int i = 0; i < LANES; i++)
            seen[column] |= words[i];
    }
    return raster.coverage.open_columns;
}

#endif
