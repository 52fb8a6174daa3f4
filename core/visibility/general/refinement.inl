/* Floods the portal graph from a cell with ever finer beams, where that may still cull enough.
 *
 * A contact that a packet's beams reach is in doubt. It is either accepted as seen, or the beams that reached it are
 * divided and followed again. Every line that might end on it is in one of those beams, so any choice is safe. */
#include "refinement.h"

#include "flood_kernel.inl"

/* A packet is divided at most so often, and a child has at least an eighth of each of its ranges. */
enum { MAX_LEVEL = 24, MAX_HALVINGS = 3 };

/* These only weigh time against tightness, and hold for an effort of 1. */
/* Beams are followed again only if they might cull this share of the usual weight... */
static const double MIN_GAIN = 0.0003;
/* ...and twice as much once the cell has taken so many steps. */
static const double USUAL_STEPS = 1e7;
/* The usual weight is that of the whole scene up to so many triangles, or what the cell draws if that is more. */
static const double MAX_USUAL_WEIGHT = 2e5;
/* Slices save about this share of the hidden triangles of an object that is drawn. */
static const double SLICE_WORTH = 0.05;
/* No beam is divided that is narrower than so many resolutions... */
static const double FINEST_BEAM = 0.4;
/* ...or than this share of the way that it has come. */
static const double FINEST_ANGLE = 0.005;
/* Beams that might cull whole objects of more than this share of the usual weight may be finer... */
static const double USUAL_UNDECIDED = 0.00015;
/* ...by up to this factor. */
static const double MAX_FINER = 16;

static inline double usual_weight(const Refinement *work) {
    return max(min(work->flood.graph->total_weight, MAX_USUAL_WEIGHT), work->drawn);
}

static bool accept(Refinement *work, int32_t index) {
    const PvsGraph *graph = work->flood.graph;
    const Contact *contact = &graph->contacts.items[index];
    if (work->flood.is_settled[index])
        return true;
    if (!PUSH(work->accepted, index))
        return false;
    work->flood.is_settled[index] = true;
    float gained = contact->weight - work->weight_accepted[index];
    for (int32_t above = contact->parent; above >= 0; above = graph->contacts.items[above].parent)
        work->weight_accepted[above] += gained;
    int32_t occludee = contact->occludee, *number = &work->slice_mask_of[occludee];
    bool is_part = occludee >= graph->object_count;
    if (*number < 0) {
        *number = is_part ? 0 : (int32_t)work->slice_masks.count;
        if (!RESERVE(work->slice_masks, *number + 1) || !PUSH(work->listed, (Ranked){occludee, *number}))
            return false;
        work->drawn += graph->weights[occludee];
        work->flood.is_drawn_whole[occludee] = is_part;
        if (!is_part)
            start_slice_mask(&work->slice_masks.items[work->slice_masks.count++], &graph->frames[occludee],
                             graph->vertex_margin);
    }
    if (!is_part)
        mark_patch(&work->slice_masks.items[*number], contact->patch, contact->height);
    return true;
}

static const int DIVISIONS[2] = {PLACES, SLOPES};

/* The strips before a place or a slope. */
static inline uint32_t strips_before(int number, int is_slope) {
    return is_slope ? ((1u << number) - 1) * 0x01010101u : (1u << SLOPES * number) - 1;
}

/* The part of a packet that a finer one covers. Each is [y or z][place or slope]. */
typedef struct {
    int firsts[2][2], halvings[2][2];
} Child;

/* The beams of a child that lie in some beams of its parent. */
static inline void divide_beams(const Child *child, const BeamMask *whole, BeamMask *parts) {
    uint32_t rows[STRIPS];
    for (int row = 0; row < STRIPS; row++)
        rows[row] = whole->rows[row] >> (SLOPES * child->firsts[0][0] + child->firsts[0][1]);
    for (int i = 0; i < child->halvings[0][1]; i++)
        for (int row = 0; row < STRIPS; row++) {
            uint32_t bits = rows[row] & 0x0f0f0f0fu;
            bits = (bits | bits << 2) & 0x33333333u;
            bits = (bits | bits << 1) & 0x55555555u;
            rows[row] = bits | bits << 1;
        }
    for (int i = 0; i < child->halvings[0][0]; i++)
        for (int row = 0; row < STRIPS; row++) {
            uint32_t bits = (rows[row] & 0xffu) | (rows[row] & 0xff00u) << 8;
            rows[row] = bits | bits << 8;
        }
    for (int place = 0; place < PLACES; place++) {
        const uint32_t *own =
            rows + SLOPES * (child->firsts[1][0] + (place >> child->halvings[1][0])) + child->firsts[1][1];
        for (int slope = 0; slope < SLOPES; slope++)
            parts->rows[SLOPES * place + slope] = own[slope >> child->halvings[1][1]];
    }
}

/* What would be saved if a contact turned out hidden. For an object that is drawn anyway, that is some slices. */
static inline double undecided_weight(Refinement *work, const Hit *hit) {
    const PvsGraph *graph = work->flood.graph;
    bool is_counted = work->counted_in[hit->occludee] == work->doubts;
    work->counted_in[hit->occludee] = work->doubts;
    double weights[2] = {graph->weights[hit->occludee] * (float)!is_counted,
                         SLICE_WORTH *
                             max(graph->contacts.items[hit->contact].weight - work->weight_accepted[hit->contact], 0)};
    return weights[work->slice_mask_of[hit->occludee] >= 0];
}

/* A packet that has been flooded. */
typedef struct {
    BeamMask undivided;
    const Packet *packet;
    int level, limit;            /* how often it was divided, and the furthest ring that its parent lets it reach */
    double widths[2][2], finest; /* of its beams on their way, as [y or z][place or slope], and of the finest ones */
    bool halves[2][2];           /* whether its children have at most half of a range */
    Reach reach;
} Flooded;

static bool refine(Refinement *work, const Packet *packet, const BeamMask *beams, int level, int limit);

/* Follows some of a packet's beams again in a child, which fits round them as closely as it can. */
static bool refine_child(Refinement *work, Flooded *parent, const BeamMask *doubted, Span spans[2][2], float end) {
    Packet part = *parent->packet;
    Child child;
    part.end = end;
    for (int k = 0; k < 2; k++)
        for (int i = 0; i < 2; i++) {
            int halvings = parent->halves[k][i], count = DIVISIONS[i] >> halvings;
            while (2 * spans[k][i].count <= count && halvings < MAX_HALVINGS &&
                   parent->widths[k][i] > parent->finest * (1 << halvings))
                halvings++, count /= 2;
            int first = spans[k][i].first < DIVISIONS[i] - count ? spans[k][i].first : DIVISIONS[i] - count;
            Range *range = i ? &part.slopes[k] : &part.places[k];
            float step = range->size / (float)DIVISIONS[i];
            *range = (Range){range->low + step * (float)first, step * (float)count};
            child.firsts[k][i] = first, child.halvings[k][i] = halvings;
        }
    BeamMask beams;
    divide_beams(&child, doubted, &beams);
    store_beams(&parent->undivided, beams_except(beams_at(&parent->undivided), beams_at(doubted)));
    return refine(work, &part, &beams, parent->level + 1, furthest_ring(&parent->reach, doubted, parent->limit));
}

/* Settles the doubt of some hits, as far as their beams lie within some strips. They are `doubted` from `first` on. */
static bool settle(Refinement *work, Flooded *parent, size_t first, Strips within) {
    Flood *flood = &work->flood;
    size_t stop = work->doubted.count, open = 0, count = 0;
    if (!RESERVE(work->doubted, 2 * stop - first + 1))
        return false;
    const Hit *hits = flood->hits.items;
    const BeamMask *masks = flood->masks.items;
    int32_t *given = work->doubted.items, *own = given + stop;
    for (size_t i = first; i < stop; i++) {
        const Hit *hit = &hits[own[open] = given[i]];
        open += !(flood->is_settled[hit->contact] | flood->is_drawn_whole[hit->occludee]) &
                !!(hit->strips.y & within.y) & !!(hit->strips.z & within.z);
    }
    Beams all = no_beams();
    for (size_t i = 0; i < open; i++) {
        const Hit *hit = &hits[own[count] = own[i]];
        Beams beams =
            beams_within(beams_at(&masks[hit->mask]), (Strips){hit->strips.y & within.y, hit->strips.z & within.z});
        all = either_beams(all, beams);
        count += has_beams(beams);
    }
    BeamMask doubted;
    store_beams(&doubted, all);
    Strips used = strips_of(all);
    double weight = 0, spent = (double)flood->effort_spent / (USUAL_STEPS * work->effort);
    float end = -INFINITY;
    work->doubts++;
    for (size_t i = 0; i < count; i++) {
        weight += undecided_weight(work, &hits[own[i]]);
        end = hits[own[i]].distance > end ? hits[own[i]].distance : end;
    }
    if (weight <= MIN_GAIN * (1 + spent * spent) * usual_weight(work) / work->effort) {
        for (size_t i = 0; i < count; i++)
            if (!accept(work, hits[own[i]].contact))
                return false;
        return true;
    }
    Span spans[2][2];
    for (int k = 0; k < 2; k++)
        for (int i = 0; i < 2; i++)
            spans[k][i] = span_of(k ? used.z : used.y, i);
    /* Slopes come before places and z before y, which parts the sky from the street first. */
    for (int n = 3; n >= 0; n--) {
        int k = n % 2, i = n / 2;
        if (!parent->halves[k][i] || 2 * spans[k][i].count <= DIVISIONS[i])
            continue;
        uint32_t low = strips_before(spans[k][i].first + spans[k][i].count / 2, i);
        bool is_done = true;
        work->doubted.count = stop + count;
        for (int side = 0; side < 2 && is_done; side++, low = ~low)
            is_done = settle(work, parent, stop, (Strips){used.y & (k ? ~0u : low), used.z & (k ? low : ~0u)});
        work->doubted.count = stop;
        return is_done;
    }
    return refine_child(work, parent, &doubted, spans, end);
}

static bool refine(Refinement *work, const Packet *packet, const BeamMask *beams, int level, int limit) {
    Flood *flood = &work->flood;
    Flooded own;
    own.packet = packet, own.level = level, own.limit = limit, own.undivided = *beams;
    size_t first = flood->hits.count, masks = flood->masks.count, doubted = work->doubted.count;
    if (!flood_beams(flood, packet, beams, &own.reach) || !RESERVE(work->doubted, doubted + flood->hits.count - first))
        return false;
    double weights = 1e-30, unlisted = 0, distance = 0;
    work->doubts++;
    for (size_t i = first, stop = flood->hits.count; i < stop; i++) {
        const Hit *hit = &flood->hits.items[i];
        double weight = undecided_weight(work, hit);
        weights += weight;
        unlisted += (work->slice_mask_of[hit->occludee] < 0) * weight;
        distance += weight * hit->distance;
        work->doubted.items[doubted + i - first] = (int32_t)i;
    }
    work->doubted.count += flood->hits.count - first;
    distance = max(distance / weights, flood->reach[packet->axes[0]]);

    /* Halve the ranges that make a beam widest on its way. */
    double widest = 0;
    for (int k = 0; k < 2; k++) {
        own.widths[k][0] = packet->places[k].size / PLACES;
        own.widths[k][1] = packet->slopes[k].size / SLOPES * distance;
        widest = max(widest, max(own.widths[k][0], own.widths[k][1]));
    }
    double worth = min(max(sqrt(unlisted / (USUAL_UNDECIDED * usual_weight(work) + 1)), 1), MAX_FINER);
    double angle = FINEST_ANGLE / max(work->effort, 1);
    own.finest = max(FINEST_BEAM * flood->graph->resolution / work->effort, angle * distance) / worth;
    for (int i = 0; i < 4; i++)
        own.halves[i / 2][i % 2] = own.widths[i / 2][i % 2] > max(own.finest, widest / 2);
    bool is_done = true;
    if (widest <= own.finest || level == MAX_LEVEL) {
        for (size_t i = first; i < flood->hits.count && is_done; i++)
            is_done = accept(work, flood->hits.items[i].contact);
    } else if (flood->hits.count > first) {
        is_done = settle(work, &own, doubted, (Strips){~0u, ~0u});
    }
    flood->hits.count = first, flood->masks.count = masks, work->doubted.count = doubted;
    add_to_horizon(packet, &own.reach, &own.undivided, limit, work->depth, work->horizon);
    return is_done;
}

bool KERNEL(look_around)(Refinement *work) {
    const float *reach = work->flood.reach;
    BeamMask all;
    memset(&all, 255, sizeof all);
    /* Steep lines come first. They are soon settled, and leave less in doubt for the level ones. */
    for (int i = 0; i < 24; i++) {
        int axis = 2 - i / 8;
        Packet packet = {
            .slopes = {{0, 1}, {0, 1}}, .axes = {axis, !axis, axis == 2 ? 1 : 2}, .octant = 7 - i % 8, .end = INFINITY};
        for (int k = 0; k < 2; k++) {
            float half = reach[packet.axes[k + 1]] + reach[axis];
            packet.places[k] = (Range){-half, 2 * half};
        }
        if (!refine(work, &packet, &all, 0, RINGS))
            return false;
    }
    return true;
}
