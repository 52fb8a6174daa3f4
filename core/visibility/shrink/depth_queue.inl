/* Puts work in order of depth, in buckets of under a hundredth of it.
 *
 * A test waits by its near end and an occluder by its far end, and in a bucket the tests go first. So all that has
 * raised the horizon is in front of what is tested against it, and the horizon needs no depth. */
#ifndef PVS_DEPTH_QUEUE_INL
#define PVS_DEPTH_QUEUE_INL

#include "horizon_kernel.h"

static inline int test_key(float depth) {
    const float offset = 64, shifted = (depth > 0 ? depth : 0) + offset;
    uint32_t code, first;
    memcpy(&code, &shifted, sizeof code);
    memcpy(&first, &offset, sizeof first);
    uint32_t key = (code - first) >> 16 << 1;
    return (int)(key < KEYS - 2 ? key : KEYS - 2);
}

static inline int occluder_key(float depth) {
    return test_key(depth) + 1;
}

/* Makes room for all that one step can add. False if memory runs out. */
static inline bool make_room(Queue *queue) {
    return RESERVE(queue->pool, queue->pool.count + BRANCHES + 1);
}

static inline void enqueue(Queue *queue, int key, Pending pending) {
    int32_t place = queue->spare ? queue->spare : (int32_t)++queue->pool.count;
    queue->spare = 0;
    pending.next = queue->heads[key];
    queue->pool.items[place] = pending;
    queue->heads[key] = place;
    queue->is_waiting[key / 64] |= (uint64_t)1 << key % 64;
}

/* Takes what is first, at `key` or after it, and moves `key` there. False if nothing is left. */
static inline bool dequeue(Queue *queue, int *key, Pending *pending) {
    int word = *key / 64;
    while (!queue->is_waiting[word]) {
        if (++word == KEYS / 64) {
            queue->pool.count = 0;
            queue->spare = 0;
            return false;
        }
    }
    *key = 64 * word + __builtin_ctzll(queue->is_waiting[word]);
    queue->spare = queue->heads[*key];
    *pending = queue->pool.items[queue->spare];
    queue->heads[*key] = pending->next;
    queue->is_waiting[word] &= queue->is_waiting[word] - (pending->next == 0);
    return true;
}

#endif
