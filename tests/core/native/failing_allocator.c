/* Linked in with --wrap: fails the first allocation from each chain of calls, once, and counts what is not freed. */
#include <execinfo.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EXPORTED __attribute__((visibility("default")))
enum { DEPTH = 6, CAPACITY = 1 << 14 };

EXPORTED int is_armed, failures, live_blocks;
static uintptr_t chains[CAPACITY];
extern char __ehdr_start[], __etext[];

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void __real_free(void *block);

static bool must_fail(void) {
    if (!is_armed)
        return false;
    void *calls[DEPTH];
    uintptr_t chain = 0;
    int count = backtrace(calls, DEPTH);
    for (int i = 0; i < count && (char *)calls[i] >= __ehdr_start && (char *)calls[i] < __etext; i++)
        chain = 1000003 * chain + (uintptr_t)calls[i];
    for (int i = 0; i < failures; i++)
        if (chains[i] == chain)
            return false;
    chains[failures++] = chain;
    is_armed = false;
    return true;
}

static void *counted(void *block) {
    live_blocks += block != NULL;
    return block;
}

void *__wrap_malloc(size_t size) {
    return must_fail() ? NULL : counted(__real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size) {
    return must_fail() ? NULL : counted(__real_calloc(count, size));
}

void *__wrap_realloc(void *block, size_t size) {
    return must_fail() ? NULL : block ? __real_realloc(block, size) : counted(__real_realloc(block, size));
}

void __wrap_free(void *block) {
    live_blocks -= block != NULL;
    __real_free(block);
}
