/* ---- Placements and objects */

int32_t upvs_placement_count(const UpvsCity *city) {
    return city->placement_count;
}

const UpvsPlacement *upvs_placement(const UpvsCity *city, int32_t placement) {
    return placement >= 0 && placement < city->placement_count ? &city->records[placement].baked : NULL;
}

bool upvs_is_gone(const UpvsCity *city, int32_t placement) {
    const UpvsRecord *record = upvs_placement(city, placement) ? &city->records[placement] : NULL;
    return record && record->baked.hides && !record->full_groups && !record->declared;
}

static void upvs_set_presence(UpvsCity *city, int32_t placement, int32_t more_groups, bool declared) {
    bool was_gone = upvs_is_gone(city, placement);
    city->records[placement].full_groups += more_groups;
    city->records[placement].declared = declared;
    if (was_gone != upvs_is_gone(city, placement))
        for (UpvsView *view = city->views; view; view = view->next)
            view->stale = view->stale || view->now.draws[placement].drawn || view->casts[placement];
}

void upvs_declare_present(UpvsCity *city, int32_t placement, bool present) {
    if (upvs_placement(city, placement))
        upvs_set_presence(city, placement, 0, present);
}

/* An importer's 16 bits may move the rim of a wide ground in plan, which opens no view. */
static double upvs_tolerance(const UpvsCity *city, const UpvsBox *box, bool is_ground_in_plan) {
    double greatest = 0, width = fmax(box->high[0] - box->low[0], box->high[1] - box->low[1]);
    for (int axis = 0; axis < 3; axis++)
        greatest = fmax(greatest, fmax(fabs(box->low[axis]), fabs(box->high[axis])));
    return 0.01 + 5e-7 * greatest + city->compression_margin + (is_ground_in_plan ? width / 32768 : 0);
}

static bool upvs_matches(const UpvsCity *city, const UpvsPlacement *placement, const UpvsBox *bounds) {
    for (int axis = 0; axis < 3; axis++) {
        double tolerance = upvs_tolerance(city, &placement->bounds, placement->is_ground && axis < 2);
        if (!upvs_is_within(bounds->low[axis] - placement->bounds.low[axis], -tolerance, tolerance) ||
            !upvs_is_within(bounds->high[axis] - placement->bounds.high[axis], -tolerance, tolerance))
            return false;
    }
    return !placement->unusable;
}

static int upvs_compare_numbers(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

static int upvs_compare_with_id(const void *id, const void *record) {
    return strcmp((const char *)id, (*(UpvsRecord *const *)record)->baked.id);
}

/* Lists in city->matches the placements with these bounds, and with this mesh unless it is NULL. */
static int32_t upvs_match_bounds(UpvsCity *city, const UpvsBox *bounds, const char *mesh) {
    double reach = 1.01 * upvs_tolerance(city, bounds, true); /* no less than that of any placement that matches */
    int32_t first = 0, count = 0;
    for (int32_t end = city->placement_count; first < end;) {
        int32_t middle = first + (end - first) / 2;
        if (city->by_x[middle]->baked.bounds.low[0] < bounds->low[0] - reach)
            first = middle + 1;
        else
            end = middle;
    }
    for (; first < city->placement_count && city->by_x[first]->baked.bounds.low[0] <= bounds->low[0] + reach; first++) {
        const UpvsPlacement *placement = &city->by_x[first]->baked;
        if (upvs_matches(city, placement, bounds) && (!mesh || !strcmp(mesh, placement->mesh)))
            city->matches[count++] = (int32_t)(city->by_x[first] - city->records);
    }
    qsort(city->matches, (size_t)count, sizeof(int32_t), upvs_compare_numbers);
    return count;
}

static UpvsBinding upvs_match(UpvsCity *city, const char *id, const UpvsBox *bounds, int32_t *count) {
    if (!id || !*id) {
        *count = upvs_match_bounds(city, bounds, NULL);
        return *count ? UPVS_BOUND : UPVS_NO_MATCH;
    }
    size_t total = (size_t)city->placement_count;
    UpvsRecord **own = (UpvsRecord **)bsearch(id, city->by_id, total, sizeof *own, upvs_compare_with_id);
    if (!own)
        return UPVS_UNKNOWN_ID;
    if ((*own)->baked.unusable || upvs_matches(city, &(*own)->baked, bounds))
        city->matches[(*count)++] = (int32_t)(*own - city->records);
    else if (*(*own)->baked.mesh)
        *count = upvs_match_bounds(city, bounds, (*own)->baked.mesh);
    return *count ? UPVS_BOUND : UPVS_MOVED;
}

static UpvsGroup *upvs_group_of_matches(UpvsCity *city, int32_t count) {
    for (const UpvsLink *link = city->records[city->matches[0]].groups; link; link = link->next) {
        int32_t equal = 0;
        while (link->group->size == count && equal < count &&
               link->group->links[equal].placement == city->matches[equal])
            equal++;
        if (equal == count)
            return link->group;
    }
    UpvsGroup *group = (UpvsGroup *)upvs_zeros(sizeof(UpvsGroup) + (size_t)count * sizeof(UpvsLink), 1);
    if (!group)
        return NULL;
    group->links = (UpvsLink *)(group + 1);
    group->size = count;
    group->first_object = -1;
    group->next = city->groups;
    city->groups = group;
    for (int32_t i = 0; i < count; i++) {
        UpvsRecord *record = &city->records[city->matches[i]];
        UpvsLink link = {city->matches[i], group, record->groups};
        group->links[i] = link;
        record->groups = &group->links[i];
    }
    return group;
}

/* A group's placements are present while it has an object for each. */
static void upvs_count_objects(UpvsCity *city, UpvsGroup *group, int32_t more) {
    int32_t change = (group->object_count + more >= group->size) - (group->object_count >= group->size);
    group->object_count += more;
    for (int32_t i = 0; change && i < group->size; i++)
        upvs_set_presence(city, group->links[i].placement, change, city->records[group->links[i].placement].declared);
}

static bool upvs_grow_view(UpvsView *view, int32_t from, int32_t capacity) {
    UpvsShown *shown = (UpvsShown *)upvs_resized(view->shown, sizeof *shown, (size_t)capacity);
    if (!shown)
        return false;
    view->shown = shown;
    for (UpvsShown fresh = {UPVS_WHOLE, false}; from < capacity; from++)
        shown[from] = fresh;
    int32_t *queue = (int32_t *)upvs_resized(view->queue, sizeof *queue, (size_t)capacity);
    view->queue = queue ? queue : view->queue;
    return queue != NULL;
}

static bool upvs_grow_objects(UpvsCity *city) {
    int32_t from = city->object_capacity;
    if (from > INT32_MAX / 4)
        return false;
    int32_t capacity = 2 * from + 16;
    for (UpvsView *view = city->views; view; view = view->next)
        if (!upvs_grow_view(view, from, capacity))
            return false;
    UpvsObject *objects = (UpvsObject *)upvs_resized(city->objects, sizeof *objects, (size_t)capacity);
    if (!objects)
        return false;
    for (int32_t object = from; object < capacity; object++) {
        UpvsObject unused = {NULL, NULL, -1, object + 1 < capacity ? object + 1 : -1, UPVS_NO_MATCH, false};
        objects[object] = unused;
    }
    city->objects = objects;
    city->object_capacity = capacity;
    city->free_object = from;
    return true;
}

static void upvs_enqueue(UpvsView *view, int32_t object) {
    if (!view->shown[object].queued)
        view->queue[view->queued++] = object;
    view->shown[object].queued = true;
}

int32_t upvs_bind(UpvsCity *city, const char *id, const UpvsBox *bounds, void *user) {
    int32_t count = 0;
    UpvsBinding binding = upvs_match(city, id, bounds, &count);
    UpvsGroup *group = count ? upvs_group_of_matches(city, count) : NULL;
    if ((count && !group) || (city->free_object < 0 && !upvs_grow_objects(city)))
        return -1;
    int32_t object = city->free_object;
    city->free_object = city->objects[object].next;
    UpvsObject added = {group, user, -1, group ? group->first_object : -1, binding, true};
    city->objects[object] = added;
    city->failures += binding == UPVS_MOVED || binding == UPVS_UNKNOWN_ID;
    if (group) {
        if (added.next >= 0)
            city->objects[added.next].previous = object;
        group->first_object = object;
        upvs_count_objects(city, group, 1);
        for (UpvsView *view = city->views; view; view = view->next)
            upvs_enqueue(view, object);
    }
    return object;
}

static const UpvsObject *upvs_object(const UpvsCity *city, int32_t object) {
    static const UpvsObject none = {NULL, NULL, -1, -1, UPVS_NO_MATCH, false};
    return object >= 0 && object < city->object_capacity ? &city->objects[object] : &none;
}

void upvs_unbind(UpvsCity *city, int32_t object) {
    UpvsObject old = *upvs_object(city, object), unused = {NULL, NULL, -1, city->free_object, UPVS_NO_MATCH, false};
    if (!old.in_use)
        return;
    city->failures -= old.binding == UPVS_MOVED || old.binding == UPVS_UNKNOWN_ID;
    if (old.group) {
        *(old.previous >= 0 ? &city->objects[old.previous].next : &old.group->first_object) = old.next;
        if (old.next >= 0)
            city->objects[old.next].previous = old.previous;
        upvs_count_objects(city, old.group, -1);
    }
    for (UpvsView *view = city->views; view; view = view->next)
        view->shown[object].draw = UPVS_WHOLE;
    city->objects[object] = unused;
    city->free_object = object;
}

UpvsBinding upvs_binding(const UpvsCity *city, int32_t object) {
    return upvs_object(city, object)->binding;
}

int32_t upvs_bound_to(const UpvsCity *city, int32_t object, int32_t rank) {
    const UpvsGroup *group = upvs_object(city, object)->group;
    return group && rank >= 0 && rank < group->size ? group->links[rank].placement : -1;
}

void *upvs_user(const UpvsCity *city, int32_t object) {
    return upvs_object(city, object)->user;
}
