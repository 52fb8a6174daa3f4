/* Runs independent tasks on threads that end with the call. */
#pragma once

#include "pvs.h"

#include <stdbool.h>

enum { MAX_WORKERS = PVS_MAX_THREADS };

/* `worker` is below worker_count(), and no two running tasks share it: it picks their scratch memory. */
typedef bool Task(void *context, int32_t worker, int32_t index);

int32_t worker_count(int32_t threads, int32_t tasks);

/* Runs the task for each index below `count`, in any order. False, soon after, if one of them returns false. */
bool run_tasks(Task *task, void *context, int32_t count, int32_t threads);
