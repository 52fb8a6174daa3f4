#include "polytope.h"

void set_prism(Polytope *polytope, const Polygon *outline, double bottom, double top) {
    int count = outline->count;
    polytope->count = 2 * count;
    for (int i = 0; i < count; i++) {
        int next = (i + 1) % count, last = (i + count - 1) % count;
        polytope->corners[i] = with_coordinate(outline->points[i], 2, bottom);
        polytope->corners[count + i] = with_coordinate(outline->points[i], 2, top);
        memcpy(polytope->neighbours[i], (uint8_t[]){(uint8_t)next, (uint8_t)last, (uint8_t)(count + i)}, 3);
        memcpy(polytope->neighbours[count + i],
               (uint8_t[]){(uint8_t)(count + last), (uint8_t)(count + next), (uint8_t)i}, 3);
    }
}

/* Joins each new corner, from `first` on, to the next one round the cut, which it finds by walking round a face. */
static void close_cut(Polytope *part, int first) {
    for (int start = first; start < part->count; start++) {
        int from = start, at = part->neighbours[start][0];
        while (at < first) {
            const uint8_t *around = part->neighbours[at];
            int next = around[around[0] == from ? 1 : around[1] == from ? 2 : 0];
            from = at;
            at = next;
        }
        part->neighbours[start][2] = (uint8_t)at;
        part->neighbours[at][1] = (uint8_t)start;
    }
}

void clip_polytope(const Polytope *polytope, Plane plane, Polytope *part) {
    double heights[POLYTOPE_CAPACITY];
    int numbers[POLYTOPE_CAPACITY], kept = 0;
    for (int i = 0; i < polytope->count; i++) {
        heights[i] = height_over(plane, polytope->corners[i]);
        numbers[i] = heights[i] >= 0 ? kept++ : -1;
    }
    part->count = kept;
    for (int i = 0; i < polytope->count; i++) {
        if (numbers[i] < 0)
            continue;
        part->corners[numbers[i]] = polytope->corners[i];
        for (int k = 0; k < 3; k++) {
            int other = polytope->neighbours[i][k], number = numbers[other];
            if (number < 0) {
                if (part->count == POLYTOPE_CAPACITY) {
                    *part = *polytope;
                    return;
                }
                number = part->count++;
                double share = heights[i] / (heights[i] - heights[other]);
                part->corners[number] = between(polytope->corners[i], polytope->corners[other], share);
                part->neighbours[number][0] = (uint8_t)numbers[i];
            }
            part->neighbours[numbers[i]][k] = (uint8_t)number;
        }
    }
    close_cut(part, kept);
}
