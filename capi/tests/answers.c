/* Calls on host memory give the oracle's answers, from any thread and after a fork. */

#define _POSIX_C_SOURCE 200809L
#include <pthread.h>

#include "fork.h"
#include "oracle.h"

/* Over 1 MiB of 64-bit values, so that the engine's threads are used. */
static struct trial large_trial(void) { return new_trial(TYPES[COUNT(TYPES) - 1], 2, 70000, 0); }

static void try_one(drtopk_engine *engine, struct trial trial) {
    SUCCEEDS(run_on_host(engine, &trial));
    check_and_free(&trial);
}

static void every_type_and_flag(void) {
    static const size_t MOST_LENS[] = {4, 70, 3000};
    drtopk_engine *engine;
    SUCCEEDS(drtopk_engine_create_cpu(1, &engine));
    for (size_t round = 0; round < 40 * COUNT(TYPES); round++) {
        size_t rows = 1 + draw(4), row_len = 1 + draw(MOST_LENS[draw(COUNT(MOST_LENS))]);
        try_one(engine, new_trial(TYPES[round % COUNT(TYPES)], rows, row_len, draw(CHOICES)));
    }
    drtopk_engine_destroy(engine);
}

struct task {
    drtopk_engine *engine;
    struct trial trial;
};

static void *run_task(void *argument) {
    struct task *task = (struct task *)argument;
    for (int round = 0; round < 3; round++) SUCCEEDS(run_on_host(task->engine, &task->trial));
    CHECK(strcmp(drtopk_last_error(), "") == 0);
    return NULL;
}

static void threads_share_an_engine_or_clone_it(void) {
    drtopk_engine *origin, *clone;
    SUCCEEDS(drtopk_engine_create_cpu(2, &origin));
    SUCCEEDS(drtopk_engine_clone(origin, &clone));
    REFUSED(drtopk_engine_clone(origin, NULL), "clone is null");

    struct task tasks[] = {{origin, large_trial()}, {origin, large_trial()}, {clone, large_trial()}};
    pthread_t threads[COUNT(tasks)];
    for (size_t at = 0; at < COUNT(tasks); at++) {
        CHECK(pthread_create(&threads[at], NULL, run_task, &tasks[at]) == 0);
    }
    for (size_t at = 0; at < COUNT(tasks); at++) {
        CHECK(pthread_join(threads[at], NULL) == 0);
        check_and_free(&tasks[at].trial);
    }
    drtopk_engine_destroy(origin);
    try_one(clone, large_trial());
    drtopk_engine_destroy(clone);
}

static void a_forked_child_needs_its_own_engine(void) {
    drtopk_engine *inherited;
    SUCCEEDS(drtopk_engine_create_cpu(0, &inherited));
    try_one(inherited, large_trial());

    if (is_child_after_fork()) {
        struct trial trial = large_trial();
        REFUSED(run_on_host(inherited, &trial), "fork");
        drtopk_engine_destroy(inherited);
        drtopk_engine *own;
        SUCCEEDS(drtopk_engine_create_cpu(0, &own));
        try_one(own, trial);
        end_child();
    }
    drtopk_engine_destroy(inherited);
}

int main(void) {
    every_type_and_flag();
    threads_share_an_engine_or_clone_it();
    a_forked_child_needs_its_own_engine();
    return 0;
}
