/* Named outputs, an objective over them, and whole numbers. */
#include "plant.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

enum { N = PLANT_VARIABLES, K = PLANT_OUTPUTS };
static const scenario host = {.method = "adaptive", .noise = NSQP_NOISE_SEEDED, .gradient = 1, .measured = 1};
static const double zeros[2 * K * N], ones[2 * K] = {1, 1, 1, 1};

static nsqp_problem with_outputs(const char *first, const char *second) {
    const char *const names[] = {first, second};
    nsqp_problem problem;
    OK(nsqp_problem_create(zeros, 2, &problem));
    OK(nsqp_problem_set_outputs(problem, names, 2));
    return problem;
}

static nsqp_solver solver_of(nsqp_problem problem) {
    nsqp_solver solver;
    OK(nsqp_create(problem, NSQP_DEFAULT_OPTIONS, &solver));
    OK(nsqp_problem_destroy(problem));
    return solver;
}

TEST(the_result_has_each_output_and_the_probability_of_each_row) {
    const nsqp_problem problem = plant_problem(&host);
    const nsqp_options options = plant_options(&host);
    nsqp_solver solver;
    double x[N], outputs[K], errors[K], probabilities[PLANT_ROWS];
    OK(nsqp_problem_set_objective(problem, "2 * cost + 1"));
    OK(nsqp_options_set_number(options, "confidence", 0.95));
    OK(nsqp_create(problem, options, &solver));
    while (step(&host, solver)) {
    }

    nsqp_result result;
    OK(nsqp_get_result(solver, &result, sizeof result));
    OK(nsqp_get_array(solver, NSQP_X, x, N));
    OK(nsqp_get_array(solver, NSQP_OUTPUTS, outputs, K));
    OK(nsqp_get_array(solver, NSQP_OUTPUT_STANDARD_ERRORS, errors, K));
    OK(nsqp_get_array(solver, NSQP_CONSTRAINT_PROBABILITIES, probabilities, PLANT_ROWS));
    CHECK_AT_MOST(fabs(result.cost - (2 * outputs[0] + 1)), 4 * result.cost_standard_error);
    CHECK_AT_MOST(fabs(outputs[1] - (x[0] * x[0] + x[1] * x[1])), 4 * errors[1]);
    CHECK_AT_MOST(errors[1], 0.015);
    CHECK(probabilities[0] > 0.9 && probabilities[0] <= 1 && probabilities[1] == 1 && probabilities[2] == 1);
    OK(nsqp_destroy(solver));
    OK(nsqp_options_destroy(options));
    OK(nsqp_problem_destroy(problem));
}

static nsqp_solver run_by_whole_requests(const scenario *plant, int summaries) {
    const nsqp_solver solver = plant_solver(plant);
    nsqp_request request;
    while (OK(nsqp_ask(solver, &request, sizeof request)), request.outcome == NSQP_REQUEST) {
        static double values[3000 * K], gradients[3000 * K * N];
        size_t told = 0;
        answer(plant, solver, &request, 0);
        for (size_t i = 0; i < request.count; i++) {
            uint64_t seed;
            OK(nsqp_get_seeds(solver, request.ticket, summaries ? 0 : i, &seed, 1));
            const size_t width = plant_outputs(plant, &request, seed, values + told, gradients + told * N);
            if (summaries)
                OK(nsqp_tell_output_summary(solver, request.ticket, 1, values, zeros, width, gradients, zeros,
                                            width * N));
            else
                told += width;
        }
        if (told > 0)
            OK(nsqp_tell_outputs(solver, request.ticket, values, told, gradients, told * N));
    }
    return solver;
}

TEST(blocks_and_summaries_take_one_cost_or_several_outputs) {
    for (scenario plant = host; plant.measured >= 0; plant.measured--) {
        CHECK(finish(&plant, run_by_whole_requests(&plant, 0)) == finish(&plant, plant_solver(&plant)));
        const nsqp_solver solver = run_by_whole_requests(&plant, 1);
        CHECK_AT_MOST(distance_to_solution(&plant, solver), 0.05);
        OK(nsqp_destroy(solver));
    }
}

TEST(a_sample_that_lacks_an_output_keeps_the_other) {
    const double rows[][K] = {{1, 2}, {1, 3}, {1, NAN}, {NAN, 2}, {NAN, 3}, {NAN, NAN}};
    uint64_t states[2 * COUNT(rows)];
    for (size_t i = 0; i < COUNT(states); i++) {
        const nsqp_solver solver = plant_solver(&host);
        const int64_t ticket = ask_for_samples(&host, solver).ticket;
        OK(i % 2 ? nsqp_tell_outputs(solver, ticket, rows[i / 2], K, zeros, K * N)
                 : nsqp_observe_outputs(solver, zeros, N, rows[i / 2], K, NULL, NULL, 1));
        states[i] = checkpoint_digest(solver);
        for (size_t j = 0; j < i; j++)
            CHECK(states[i] != states[j]);
        OK(nsqp_destroy(solver));
    }
}

TEST(the_names_of_the_outputs_are_given_whole_or_refused) {
    const nsqp_solver solver = solver_of(with_outputs("iae", "größe"));
    char name[8];
    OK(nsqp_get_name(solver, NSQP_OUTPUT_NAMES, 1, name, sizeof name));
    REFUSED(nsqp_get_name(solver, NSQP_OUTPUT_NAMES, 1, name, 7), INVALID_ARGUMENT, "needs 8 bytes");
    REFUSED(nsqp_get_name(solver, NSQP_OUTPUT_NAMES, 2, name, sizeof name), INVALID_ARGUMENT, "index is 2");
    REFUSED(nsqp_get_name(solver, NSQP_OUTPUT_NAMES, 0, NULL, sizeof name), INVALID_ARGUMENT, "name is NULL");
    CHECK(strcmp(name, "größe") == 0);
    OK(nsqp_destroy(solver));
}

TEST(a_program_of_the_first_release_gets_the_dimensions_that_it_knows) {
    const nsqp_solver solver = plant_solver(&host);
    nsqp_dimensions sizes = {.outputs = 99};
    OK(nsqp_get_dimensions(solver, &sizes, offsetof(nsqp_dimensions, outputs)));
    CHECK(sizes.variables == N && sizes.has_gradient == 1 && sizes.outputs == 99);
    OK(nsqp_get_dimensions(solver, &sizes, sizeof sizes));
    CHECK(sizes.outputs == K);
    OK(nsqp_destroy(solver));
}

TEST(a_bad_name_or_formula_is_named_and_changes_nothing) {
    const nsqp_problem problem = with_outputs("iae", "overshoot");
    const char *const clash[] = {"iae", "x2"};
    const int32_t flags[] = {0, 1};
    REFUSED(nsqp_problem_set_outputs(problem, clash, 2), INVALID_ARGUMENT, "'x2' is used twice");
    REFUSED(nsqp_problem_set_outputs(problem, clash, 501), LIMIT_EXCEEDED, "501 outputs");
    REFUSED(nsqp_problem_set_objective(problem, "iae + overshot"), INVALID_EXPRESSION, "'overshot'");
    REFUSED(nsqp_problem_add_expression(problem, "overshot <= 1", NULL, 0), INVALID_EXPRESSION, "'overshoot'");
    REFUSED(nsqp_problem_set_integers(problem, flags, 1), INVALID_ARGUMENT, "flags has length 1");
    const nsqp_solver solver = solver_of(problem), untouched = solver_of(with_outputs("iae", "overshoot"));
    CHECK(checkpoint_digest(solver) == checkpoint_digest(untouched));
    OK(nsqp_destroy(solver));
    OK(nsqp_destroy(untouched));
}

TEST(bounds_with_no_whole_number_between_them_are_refused) {
    const nsqp_problem problem = with_outputs("iae", "overshoot");
    const double lower[] = {0.2, 0.2}, upper[] = {0.8, 0.8};
    const int32_t flags[] = {0, 1};
    OK(nsqp_problem_set_integers(problem, flags, 2));
    REFUSED(nsqp_problem_set_bounds(problem, lower, upper, 2), INVALID_ARGUMENT, "Variable 1 is an integer");
    OK(nsqp_problem_destroy(problem));
}

TEST(a_tell_of_the_wrong_shape_is_refused_and_loses_nothing) {
    const nsqp_solver solver = plant_solver(&host);
    const int64_t ticket = ask_for_samples(&host, solver).ticket;
    const uint64_t before = checkpoint_digest(solver);
    const double errors[] = {0, 0, 0, -1};
    REFUSED(nsqp_tell(solver, ticket, ones, K, zeros, K * N), INVALID_ARGUMENT, "Use nsqp_tell_outputs");
    REFUSED(nsqp_tell_summary(solver, ticket, 1, 0, 0, zeros, zeros, N), INVALID_ARGUMENT,
            "Use nsqp_tell_output_summary");
    REFUSED(nsqp_observe(solver, zeros, N, ones, NULL, NULL, K), INVALID_ARGUMENT, "Use nsqp_observe_outputs");
    REFUSED(nsqp_tell_outputs(solver, ticket, ones, 3, zeros, 3 * N), INVALID_ARGUMENT, "values has length 3");
    REFUSED(nsqp_tell_outputs(solver, ticket, ones, K, zeros, N), INVALID_ARGUMENT, "gradients has length 6");
    REFUSED(nsqp_tell_output_summary(solver, ticket, 1, ones, ones, 1, zeros, zeros, N), INVALID_ARGUMENT,
            "means has length 1");
    REFUSED(nsqp_observe_outputs(solver, zeros, 2 * N, ones, K, NULL, NULL, 2), INVALID_ARGUMENT,
            "values has length 2");
    REFUSED(nsqp_observe_outputs(solver, zeros, 2 * N, ones, 2 * K, NULL, errors, 2), INVALID_ARGUMENT, "Row 1");
    CHECK(checkpoint_digest(solver) == before);
    OK(nsqp_reissue(solver));
    CHECK(finish(&host, solver) == finish(&host, plant_solver(&host)));
}
