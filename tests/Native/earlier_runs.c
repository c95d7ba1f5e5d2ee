/* Runs that the solver did not ask for, and the cost of the start. */
#include "plant.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

enum { N = PLANT_VARIABLES };
static const scenario host = {.method = "adaptive", .noise = NSQP_NOISE_SEEDED};

static nsqp_result run(nsqp_solver solver) {
    nsqp_result result;
    while (step(&host, solver)) {
    }
    OK(nsqp_get_result(solver, &result, sizeof result));
    return result;
}

static double distance_on_a_tiny_budget(size_t earlier_runs) {
    const nsqp_problem problem = plant_problem(&host);
    const nsqp_options options = plant_options(&host);
    nsqp_solver solver;
    OK(nsqp_options_set_integer(options, "budget", N + 1));
    OK(nsqp_create(problem, options, &solver));
    observe_plant(&host, solver, earlier_runs);
    CHECK_AT_MOST(run(solver).samples, N + 1);
    const double distance = distance_to_solution(&host, solver);
    OK(nsqp_destroy(solver));
    OK(nsqp_options_destroy(options));
    OK(nsqp_problem_destroy(problem));
    return distance;
}

TEST(earlier_runs_solve_what_a_tiny_budget_cannot) {
    CHECK_AT_MOST(distance_on_a_tiny_budget(100), fmin(0.2, distance_on_a_tiny_budget(0) / 2));
}

TEST(each_column_of_earlier_runs_reaches_the_solver) {
    const double points[2 * N] = {1}, values[] = {1, 2}, errors[] = {0.1, NAN};
    const uint64_t seeds[] = {0, UINT64_MAX};
    uint64_t states[5];
    for (size_t i = 0; i < COUNT(states); i++) {
        const nsqp_solver solver = plant_solver(&host);
        OK(i < 4 ? nsqp_observe(solver, points, 2 * N, values, i & 1 ? seeds : NULL, i & 2 ? errors : NULL, 2)
                 : nsqp_observe(solver, NULL, 0, NULL, NULL, NULL, 0));
        states[i] = checkpoint_digest(solver);
        for (size_t j = 0; j < i; j++)
            CHECK(states[i] != states[j]);
        OK(nsqp_destroy(solver));
    }
}

TEST(only_the_adaptive_method_takes_earlier_runs) {
    const double point[N] = {0}, values[PLANT_OUTPUTS] = {1, 0};
    FOR_EACH_SCENARIO(each) {
        const nsqp_solver solver = plant_solver(each);
        if (strcmp(each->method, "adaptive") == 0)
            OK(nsqp_observe_outputs(solver, point, N, values, each->measured ? PLANT_OUTPUTS : 1, NULL, NULL, 1));
        else
            REFUSED(nsqp_observe(solver, point, N, values, NULL, NULL, 1), INVALID_STATE, "adaptive");
        OK(nsqp_destroy(solver));
    }
}

TEST(the_cost_of_the_start_is_within_its_error) {
    const double start[N] = {0.25, 0.25, 0.25, 0.25, 0.25, 0.25};
    const nsqp_request at_start = {.x = start, .n = N};
    double gradient[N], mean = 0;
    for (uint64_t seed = 0; seed < 10000; seed++)
        mean += plant_sample(&host, &at_start, seed, gradient) / 10000;

    const nsqp_solver solver = plant_solver(&host);
    const nsqp_result result = run(solver);
    CHECK_AT_MOST(fabs(result.start_cost - mean), 4 * result.start_cost_standard_error);
    CHECK_AT_MOST(result.start_cost_standard_error, 0.4);
    OK(nsqp_destroy(solver));
}

TEST(a_program_of_the_first_release_gets_the_result_that_it_knows) {
    const size_t first_size = offsetof(nsqp_result, start_cost);
    const nsqp_solver solver = plant_solver(&host);
    const nsqp_result whole = run(solver);
    nsqp_result old = {.start_cost = -1, .start_cost_standard_error = -2};
    OK(nsqp_get_result(solver, &old, first_size));
    CHECK(memcmp(&old, &whole, first_size) == 0 && old.start_cost == -1 && old.start_cost_standard_error == -2);
    REFUSED(nsqp_get_result(solver, NULL, first_size), INVALID_ARGUMENT, "result is NULL");
    REFUSED(nsqp_get_result(solver, &old, first_size - 8), INVALID_ARGUMENT, "sizeof");
    OK(nsqp_destroy(solver));
}
