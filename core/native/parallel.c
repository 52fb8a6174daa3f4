#include "parallel.h"

#include <pthread.h>
#include <stdatomic.h>

/* macOS would give half a megabyte, too little for the deepest recursions. */
enum { STACK_SIZE = 8 << 20 };

typedef struct {
    Task *task;
    void *context;
    int32_t count;
    atomic_int next;
    atomic_bool failed;
} Queue;

typedef struct {
    Queue *queue;
    int32_t number;
    pthread_t thread;
} Worker;

static void *work(void *argument) {
    const Worker *worker = argument;
    Queue *queue = worker->queue;
    while (!atomic_load(&queue->failed)) {
        int32_t index = atomic_fetch_add(&queue->next, 1);
        if (index >= queue->count)
            break;
        if (!queue->task(queue->context, worker->number, index))
            atomic_store(&queue->failed, true);
    }
    return NULL;
}

int32_t worker_count(int32_t threads, int32_t tasks) {
    int32_t count = threads < tasks ? threads : tasks;
    return count < 1 ? 1 : count > MAX_WORKERS ? MAX_WORKERS : count;
}

bool run_tasks(Task *task, void *context, int32_t count, int32_t threads) {
    Queue queue = {.task = task, .context = context, .count = count};
    Worker workers[MAX_WORKERS];
    int32_t wanted = worker_count(threads, count), started = 1;
    for (int32_t i = 0; i < wanted; i++)
        workers[i] = (Worker){.queue = &queue, .number = i};
    /* If the system refuses a thread, the others take its share. */
    pthread_attr_t attributes;
    if (wanted > 1 && pthread_attr_init(&attributes) == 0) {
        pthread_attr_setstacksize(&attributes, STACK_SIZE);
        while (started < wanted && pthread_create(&workers[started].thread, &attributes, work, &workers[started]) == 0)
            started++;
        pthread_attr_destroy(&attributes);
    }
    work(&workers[0]);
    for (int32_t i = 1; i < started; i++)
        pthread_join(workers[i].thread, NULL);
    return !atomic_load(&queue.failed);
}
