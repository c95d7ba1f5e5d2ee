#include "plant.h"
#include "process.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

enum { THREADS = 4 };
static pthread_barrier_t barrier;

static void run_at_once(void *(*work)(void *)) {
    pthread_t threads[THREADS];
    CHECK(pthread_barrier_init(&barrier, NULL, THREADS) == 0);
    for (uintptr_t i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, work, (void *)i) == 0);
    for (size_t i = 0; i < THREADS; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
}

static uint64_t digests[THREADS];

static void *solve_all_on_thread(void *index) {
    pthread_barrier_wait(&barrier);
    digests[(uintptr_t)index] = solve_all((intptr_t)index % 2);
    return NULL;
}

/* The threads also race to start the runtime. */
TEST(solvers_on_separate_threads_give_the_serial_bits) {
    run_at_once(solve_all_on_thread);
    const uint64_t serial[] = {solve_all(0), solve_all(1)};
    CHECK(serial[0] != serial[1]);
    for (size_t i = 0; i < THREADS; i++)
        CHECK(digests[i] == serial[i % 2]);
}

static nsqp_problem shared_problem;
static nsqp_options shared_options;

static void *solve_shared_problem(void *index) {
    nsqp_solver solvers[50];
    pthread_barrier_wait(&barrier);
    for (size_t i = 0; i < COUNT(solvers); i++)
        OK(nsqp_create(shared_problem, shared_options, &solvers[i]));
    for (size_t i = 1; i < COUNT(solvers); i++)
        OK(nsqp_destroy(solvers[i]));
    digests[(uintptr_t)index] = finish(scenarios, solvers[0]);
    return NULL;
}

TEST(threads_share_a_problem_and_its_options) {
    shared_problem = plant_problem(scenarios);
    shared_options = plant_options(scenarios);
    run_at_once(solve_shared_problem);
    const uint64_t serial = finish(scenarios, plant_solver(scenarios));
    for (size_t i = 0; i < THREADS; i++)
        CHECK(digests[i] == serial);
    CHECK(diagnostics().live_handles == 2);
}

static void *make_a_mistake(void *index) {
    char name[32];
    snprintf(name, sizeof name, "'option%d'", (int)(uintptr_t)index);
    CHECK(strcmp(nsqp_last_error(), "") == 0);
    REFUSED(nsqp_options_set_integer(shared_options, name, 1), UNKNOWN_OPTION, name);
    pthread_barrier_wait(&barrier);
    CHECK(strstr(nsqp_last_error(), name) != NULL);
    return NULL;
}

TEST(each_thread_has_its_own_last_error) {
    OK(nsqp_options_create(&shared_options));
    run_at_once(make_a_mistake);
}

static nsqp_solver shared_solver;
static int collisions, destructions;

static void *use_until_destroyed(void *unused) {
    for (;;) {
        const int destroying = __atomic_load_n(&collisions, __ATOMIC_RELAXED) > 0;
        size_t length;
        const nsqp_error code = destroying ? nsqp_destroy(shared_solver) : nsqp_save(shared_solver, NULL, 0, &length);
        if (code == NSQP_ERROR_INVALID_HANDLE)
            return unused;
        if (code == NSQP_ERROR_BUSY)
            __atomic_add_fetch(&collisions, 1, __ATOMIC_RELAXED);
        else
            OK(code);
        __atomic_add_fetch(&destructions, destroying && code == NSQP_OK, __ATOMIC_RELAXED);
    }
}

TEST(threads_that_collide_on_one_solver_are_refused) {
    shared_solver = plant_solver(scenarios);
    run_at_once(use_until_destroyed);
    CHECK(destructions == 1);
}
