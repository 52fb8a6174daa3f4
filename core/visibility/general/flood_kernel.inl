/* Floods the portal graph with one packet of beams.
 *
 * Each region collects the beams that reach it, and passes on through each portal those that touch the portal's box.
 * A beam is a fixed set of lines, so however often paths part and meet again, it never widens, and the order of work
 * changes nothing. So the flood spreads in rounds, each of a few plain loops. Those count what they keep where others
 * would branch, since no processor could predict which box a beam touches. */
#include "packet.inl"

enum { CACHE_LINE = 64 };

static bool reserve_masks(Masks *masks, size_t kept, size_t needed) {
    if (needed <= masks->capacity)
        return true;
    char *block = malloc((2 * needed + 1) * sizeof(BeamMask));
    if (!block)
        return false;
    BeamMask *items = (void *)(block + (-(uintptr_t)block & (CACHE_LINE - 1)));
    if (kept)
        memcpy(items, masks->items, kept * sizeof *items);
    free(masks->block);
    *masks = (Masks){items, masks->count, 2 * needed, block};
    return true;
}

/* The others that grow with the steps are then large enough for all of those. */
static bool reserve_steps(Flood *flood, size_t needed) {
    if (needed <= flood->steps.capacity)
        return true;
    if (!RESERVE(flood->steps, needed))
        return false;
    size_t steps = flood->steps.capacity, lanes = BVH_WIDTH * steps;
    return RESERVE(flood->step_nodes, steps) && RESERVE(flood->step_visits, steps) && RESERVE(flood->portals, lanes) &&
           RESERVE(flood->contacts, lanes);
}

/* Takes the steps that wait, and those further down their hierarchies, as far as memory is reserved. */
static void take_reserved_steps(Flood *flood, const Setup *setup, const BvhNode *nodes) {
    int32_t *step_nodes = flood->step_nodes.items, *step_visits = flood->step_visits.items;
    int32_t *portals = flood->portals.items + flood->portals.count;
    int32_t *contacts = flood->contacts.items + flood->contacts.count;
    size_t taken = flood->steps.count, count = flood->step_nodes.count, most = flood->steps.capacity - BVH_WIDTH;
    for (Step *step = flood->steps.items + taken; taken < count && count <= most; taken++, step++) {
        const BvhNode *node = &nodes[step_nodes[taken]];
        int lanes = touch_node(setup, node, step) & lanes_for(node, setup->octant), items = 0, odd = 0;
        int32_t numbers[BVH_WIDTH], visit = step_visits[taken];
        for (int first = 0; first < BVH_WIDTH; first += VECTOR_SIZE) {
            static const int32_t LANES[BVH_WIDTH] = {0, 1, 2, 3, 4, 5, 6, 7};
            Flags children = flags_at(node->children + first), ids = ~children >> 1;
            Flags own = flags_at(LANES + first) + (int32_t)(BVH_WIDTH * taken), visits = (Flags){0} + visit;
            items |= vector_bits(children < 0) << first;
            odd |= vector_bits((children & 1) == 0) << first;
            memcpy(step->ids + first, &ids, sizeof ids);
            memcpy(numbers + first, &own, sizeof own);
            memcpy(step_visits + count + first, &visits, sizeof visits);
        }
        count += append_chosen(step_nodes + count, node->children, lanes & ~items);
        portals += append_chosen(portals, numbers, lanes & items & ~odd);
        contacts += append_chosen(contacts, numbers, lanes & items & odd);
    }
    flood->steps.count = taken;
    flood->step_nodes.count = count;
    flood->portals.count = (size_t)(portals - flood->portals.items);
    flood->contacts.count = (size_t)(contacts - flood->contacts.items);
}

/* Makes passages of the portals that the steps have found, and a visit of each node that they lead to. */
static bool add_passages(Flood *flood, const Setup *setup) {
    size_t count = flood->portals.count, known = flood->visits.count, most = known + count + 1;
    if (!RESERVE(flood->passages, flood->passages.count + count + 1) || !RESERVE(flood->visits, most) ||
        !RESERVE(flood->entered, most) || !RESERVE(flood->gainers, flood->passages.capacity) ||
        !reserve_masks(&flood->masks, flood->masks.count + known, flood->masks.count + most))
        return false;
    const GraphNode *nodes = flood->graph->nodes.items;
    const int32_t *portals = flood->portals.items, *step_visits = flood->step_visits.items;
    const Step *steps = flood->steps.items;
    int32_t *visit_of = flood->visit_of, next = (int32_t)known;
    Visit *visits = flood->visits.items;
    BeamMask *masks = flood->masks.items + flood->masks.count;
    Passage *passages = flood->passages.items + flood->passages.count;
    for (size_t i = 0; i < count; i++) {
        uint32_t number = (uint32_t)portals[i] / BVH_WIDTH, lane = (uint32_t)portals[i] % BVH_WIDTH;
        const Step *step = &steps[number];
        int level = 0;
        for (int coarser = 1; coarser < LEVELS; coarser++)
            level += step->boxes[0][0][lane] >= setup->level_starts[coarser];
        int32_t node = nodes[step->ids[lane]].within[level], to = visit_of[node];
        visits[next] = (Visit){node, UINT32_MAX};
        store_beams(&masks[next], no_beams());
        visit_of[node] = to + (next & -!to);
        passages[i] = (Passage){step_visits[number], to + (next & -!to), touch_box(setup, step, (int)lane)};
        next += !to;
    }
    flood->visits.count = (size_t)next;
    flood->passages.count += count;
    flood->portals.count = 0;
    return true;
}

/* Passes beams through the passages from `first` on. Returns the first one that has missed some, if any has. */
static uint32_t pass_beams(Flood *flood, uint32_t first) {
    const Passage *passages = flood->passages.items;
    BeamMask *masks = flood->masks.items + flood->masks.count;
    uint32_t count = (uint32_t)flood->passages.count, stale = UINT32_MAX, *gainers = flood->gainers.items, gained = 0;
    for (uint32_t i = first; i < count; i++) {
        gainers[gained] = i;
        gained += pass_within(&masks[passages[i].from], &passages[i].strips, &masks[passages[i].to]);
    }
    Visit *visits = flood->visits.items;
    int32_t *entered = flood->entered.items + flood->entered.count;
    for (uint32_t i = 0; i < gained; i++) {
        int32_t to = *entered = passages[gainers[i]].to;
        uint32_t own = visits[to].first_passage, is_new = own == UINT32_MAX, missed = own | -(own > gainers[i]);
        stale = missed < stale ? missed : stale;
        visits[to].first_passage = own + ((count + 1) & -is_new); /* so `count`, if it is new */
        entered += is_new;
    }
    flood->entered.count = (size_t)(entered - flood->entered.items);
    return stale;
}

static bool spread(Flood *flood, const Setup *setup) {
    const PvsGraph *graph = flood->graph;
    uint32_t stale = UINT32_MAX;
    for (size_t opened = 0; opened < flood->entered.count;) {
        if (!reserve_steps(flood, flood->step_nodes.count + flood->entered.count - opened + BVH_WIDTH))
            return false;
        const BvhNode *nodes = opened ? graph->bvh.items : flood->sources.items;
        for (; opened < flood->entered.count; opened++) {
            int32_t visit = flood->step_visits.items[flood->step_nodes.count] = flood->entered.items[opened];
            flood->step_nodes.items[flood->step_nodes.count++] =
                visit ? graph->nodes.items[flood->visits.items[visit].node].root : 0;
        }
        do {
            if (!reserve_steps(flood, flood->step_nodes.count + BVH_WIDTH))
                return false;
            take_reserved_steps(flood, setup, nodes);
        } while (flood->steps.count < flood->step_nodes.count);
        uint32_t first = (uint32_t)flood->passages.count;
        if (!add_passages(flood, setup))
            return false;
        /* Beams that come late wait until the flood stalls, so that many go on together. */
        do {
            uint32_t missed = pass_beams(flood, first);
            stale = missed < stale ? missed : stale;
            if (opened < flood->entered.count)
                break;
            first = stale, stale = UINT32_MAX;
        } while (first != UINT32_MAX);
    }
    return true;
}

static bool add_hits(Flood *flood, const Setup *setup) {
    const Contact *contacts = flood->graph->contacts.items;
    const Step *steps = flood->steps.items;
    const uint8_t *is_settled = flood->is_settled, *is_drawn_whole = flood->is_drawn_whole;
    uint32_t *lanes = (uint32_t *)flood->contacts.items;
    size_t open = 0, facing = 0;
    for (size_t i = 0, count = flood->contacts.count; i < count; i++) {
        uint32_t lane = lanes[open] = lanes[i];
        open += !is_settled[steps[lane / BVH_WIDTH].ids[lane % BVH_WIDTH]];
    }
    for (size_t i = 0; i < open; i++) {
        uint32_t lane = lanes[facing] = lanes[i];
        const Contact *contact = &contacts[steps[lane / BVH_WIDTH].ids[lane % BVH_WIDTH]];
        facing += faces_packet(setup, contact) & !is_drawn_whole[contact->occludee];
    }
    if (!RESERVE(flood->hits, flood->hits.count + facing + 1))
        return false;
    const BeamMask *masks = flood->masks.items;
    const int32_t *step_visits = flood->step_visits.items;
    Hit *hit = flood->hits.items + flood->hits.count;
    for (size_t i = 0, first = flood->masks.count; i < facing; i++) {
        uint32_t number = lanes[i] / BVH_WIDTH, lane = lanes[i] % BVH_WIDTH;
        const Step *step = &steps[number];
        Strips strips = touch_box(setup, step, (int)lane);
        uint32_t mask = (uint32_t)first + (uint32_t)step_visits[number];
        *hit = (Hit){strips, step->ids[lane], contacts[step->ids[lane]].occludee, mask, step->boxes[0][1][lane]};
        hit += has_beams(beams_within(beams_at(&masks[mask]), strips));
    }
    flood->hits.count = (size_t)(hit - flood->hits.items);
    return true;
}

static void note_reach(const Flood *flood, const Setup *setup, Reach *reach) {
    const BeamMask *masks = flood->masks.items + flood->masks.count;
    const GraphNode *nodes = flood->graph->nodes.items;
    static const BeamMask NONE;
    uint64_t used = 0;
    for (size_t i = 1; i < flood->entered.count; i++) {
        int32_t visit = flood->entered.items[i];
        int ring = last_ring(flood, setup, &nodes[flood->visits.items[visit].node].box);
        const BeamMask *sides[2] = {&NONE, &reach->beams[ring]};
        store_beams(&reach->beams[ring], either_beams(beams_at(sides[used >> ring & 1]), beams_at(&masks[visit])));
        used |= (uint64_t)1 << ring;
    }
    reach->used = used;
}

/* Adds to `hits` every contact, other than those that are settled, that some of a packet's beams may reach from the
 * sources, and to `masks` what those hits refer to. False if memory runs out. */
static bool flood_beams(Flood *flood, const Packet *packet, const BeamMask *beams, Reach *reach) {
    if (!RESERVE(flood->visits, 1) || !RESERVE(flood->entered, 1) ||
        !reserve_masks(&flood->masks, flood->masks.count, flood->masks.count + 1))
        return false;
    Setup setup;
    set_up(&setup, flood, packet, beams);
    flood->masks.items[flood->masks.count] = *beams;
    flood->visits.items[0] = (Visit){0, 0};
    flood->entered.items[0] = 0;
    flood->visits.count = flood->entered.count = 1;
    flood->steps.count = flood->step_nodes.count = flood->passages.count = flood->contacts.count = 0;
    if (!spread(flood, &setup) || !add_hits(flood, &setup))
        return false;
    note_reach(flood, &setup, reach);
    for (size_t i = 1; i < flood->visits.count; i++)
        flood->visit_of[flood->visits.items[i].node] = 0;
    flood->masks.count += flood->visits.count;
    flood->effort_spent += (int64_t)flood->steps.count;
    return true;
}
