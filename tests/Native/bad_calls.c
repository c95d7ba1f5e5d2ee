/* Each bad call gets its code and a message that names the cause, and changes nothing. */
#include "plant.h"
#include "process.h"

#include <math.h>
#include <string.h>

enum { N = PLANT_VARIABLES };
static const scenario host = {.method = "adaptive", .noise = NSQP_NOISE_SEEDED, .gradient = 1};
static const double zeros[2 * N], ones[2 * N] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}, with_nan[N] = {0, NAN};

static nsqp_problem problem;
static nsqp_options options;
static nsqp_solver solver;
static nsqp_request request;
static uint64_t solver_state, handle;

/* Leaves a run part way through, with a request for gradients open. */
static void begin(void) {
    problem = plant_problem(&host);
    options = plant_options(&host);
    OK(nsqp_create(problem, options, &solver));
    for (int i = 0; i < 10; i++)
        CHECK(step(&host, solver));
    while (!(request = ask_for_samples(&host, solver)).needs_derivatives)
        answer(&host, solver, &request, request.count);
    solver_state = checkpoint_digest(solver);
}

static void check_that_nothing_changed(void) {
    CHECK(diagnostics().live_handles == 3);
    CHECK(checkpoint_digest(solver) == solver_state);
    answer(&host, solver, &request, request.count);

    const nsqp_solver untouched = plant_solver(&host);
    nsqp_solver second;
    OK(nsqp_create(problem, options, &second));
    CHECK(checkpoint_digest(second) == checkpoint_digest(untouched));
    CHECK(finish(&host, solver) == finish(&host, untouched));
    OK(nsqp_destroy(second));
}

#define NULL_REFUSED(call, argument) REFUSED(call, INVALID_ARGUMENT, argument " is NULL")

TEST(null_pointers_are_refused) {
    const char *names[N] = {"a", "b", NULL};
    size_t length;
    begin();
    NULL_REFUSED(nsqp_get_diagnostics(NULL, sizeof(nsqp_diagnostics)), "diagnostics");
    NULL_REFUSED(nsqp_problem_create(NULL, N, &handle), "start");
    NULL_REFUSED(nsqp_problem_create(zeros, N, NULL), "problem");
    NULL_REFUSED(nsqp_problem_set_bounds(problem, NULL, ones, N), "lower");
    NULL_REFUSED(nsqp_problem_set_bounds(problem, zeros, NULL, N), "upper");
    NULL_REFUSED(nsqp_problem_set_move_limits(problem, NULL, N), "limits");
    NULL_REFUSED(nsqp_problem_set_names(problem, NULL, N), "names");
    NULL_REFUSED(nsqp_problem_set_names(problem, names, N), "names[2]");
    NULL_REFUSED(nsqp_problem_set_outputs(problem, NULL, 2), "names");
    NULL_REFUSED(nsqp_problem_set_outputs(problem, names, 3), "names[2]");
    NULL_REFUSED(nsqp_problem_set_objective(problem, NULL), "text");
    NULL_REFUSED(nsqp_problem_set_integers(problem, NULL, N), "flags");
    NULL_REFUSED(nsqp_problem_add_parameter(problem, NULL, 1), "name");
    NULL_REFUSED(nsqp_problem_add_linear(problem, NULL, N, zeros, ones, NULL, 1, 0), "coefficients");
    NULL_REFUSED(nsqp_problem_add_linear(problem, ones, N, NULL, ones, NULL, 1, 0), "lower");
    NULL_REFUSED(nsqp_problem_add_expression(problem, NULL, NULL, 0), "text");
    NULL_REFUSED(nsqp_problem_add_evaluated(problem, zeros, NULL, NULL, 1, 0), "upper");
    NULL_REFUSED(nsqp_options_create(NULL), "options");
    NULL_REFUSED(nsqp_options_set_integer(options, NULL, 1), "name");
    NULL_REFUSED(nsqp_options_set_number(options, NULL, 1), "name");
    NULL_REFUSED(nsqp_options_set_string(options, "method", NULL), "value");
    NULL_REFUSED(nsqp_memory_bytes(problem, options, NULL), "bytes");
    NULL_REFUSED(nsqp_create(problem, options, NULL), "solver");
    NULL_REFUSED(nsqp_get_dimensions(solver, NULL, sizeof(nsqp_dimensions)), "dimensions");
    NULL_REFUSED(nsqp_ask(solver, NULL, sizeof request), "request");
    NULL_REFUSED(nsqp_get_request(solver, request.ticket, NULL, sizeof request), "request");
    NULL_REFUSED(nsqp_get_seeds(solver, request.ticket, 0, NULL, 1), "seeds");
    NULL_REFUSED(nsqp_tell(solver, request.ticket, NULL, 1, ones, N), "values");
    NULL_REFUSED(nsqp_tell(solver, request.ticket, ones, 1, NULL, N), "gradients");
    NULL_REFUSED(nsqp_tell_summary(solver, request.ticket, 1, 0, 0, NULL, ones, N), "gradient_mean");
    NULL_REFUSED(nsqp_tell_summary(solver, request.ticket, 1, 0, 0, ones, NULL, N), "gradient_variance");
    NULL_REFUSED(nsqp_tell_constraints(solver, request.ticket, NULL, 1, ones, N), "values");
    NULL_REFUSED(nsqp_tell_constraints(solver, request.ticket, ones, 1, NULL, N), "jacobian");
    NULL_REFUSED(nsqp_observe(solver, NULL, N, ones, NULL, NULL, 1), "points");
    NULL_REFUSED(nsqp_observe(solver, ones, N, NULL, NULL, NULL, 1), "values");
    NULL_REFUSED(nsqp_tell_outputs(solver, request.ticket, NULL, 1, ones, N), "values");
    NULL_REFUSED(nsqp_tell_output_summary(solver, request.ticket, 1, ones, NULL, 1, ones, ones, N), "variances");
    NULL_REFUSED(nsqp_tell_output_summary(solver, request.ticket, 1, ones, ones, 1, NULL, ones, N), "gradient_means");
    NULL_REFUSED(nsqp_observe_outputs(solver, ones, N, NULL, 1, NULL, NULL, 1), "values");
    NULL_REFUSED(nsqp_set_bounds(solver, NULL, ones, N), "lower");
    NULL_REFUSED(nsqp_get_result(solver, NULL, sizeof(nsqp_result)), "result");
    NULL_REFUSED(nsqp_get_array(solver, NSQP_X, NULL, N), "values");
    NULL_REFUSED(nsqp_get_message(solver, NULL, 10), "message");
    NULL_REFUSED(nsqp_save(solver, NULL, 0, NULL), "length");
    NULL_REFUSED(nsqp_save(solver, NULL, 1 << 30, &length), "checkpoint");
    NULL_REFUSED(nsqp_restore(NULL, 10, &handle), "checkpoint");
    NULL_REFUSED(nsqp_restore(zeros, 10, NULL), "solver");
    check_that_nothing_changed();
}

TEST(wrong_lengths_are_refused) {
    static double values[4000 * N];
    static uint64_t seeds[4000];
    nsqp_request other;
    size_t length;
    begin();
    const size_t too_many = request.count + 1;
    REFUSED(nsqp_problem_create(zeros, 0, &handle), INVALID_ARGUMENT, "start is empty");
    REFUSED(nsqp_problem_create(zeros, (size_t)-1, &handle), INVALID_ARGUMENT, "start");
    REFUSED(nsqp_problem_set_bounds(problem, zeros, ones, N - 1), INVALID_ARGUMENT, "length 5");
    REFUSED(nsqp_problem_set_move_limits(problem, ones, N + 1), INVALID_ARGUMENT, "length 7");
    REFUSED(nsqp_problem_add_linear(problem, ones, N, zeros, ones, NULL, 2, 0), INVALID_ARGUMENT, "length 12");
    REFUSED(nsqp_ask(solver, &other, sizeof other - 1), INVALID_ARGUMENT, "sizeof");
    REFUSED(nsqp_get_result(solver, (void *)values, sizeof(nsqp_result) - 1), INVALID_ARGUMENT, "sizeof");
    REFUSED(nsqp_get_dimensions(solver, (void *)values, sizeof(nsqp_dimensions) - 1), INVALID_ARGUMENT, "sizeof");
    REFUSED(nsqp_get_diagnostics((void *)values, sizeof(nsqp_diagnostics) - 1), INVALID_ARGUMENT, "sizeof");
    REFUSED(nsqp_ask(solver, &other, (size_t)-1), INVALID_ARGUMENT, "sizeof");
    REFUSED(nsqp_get_seeds(solver, request.ticket, 0, seeds, too_many), INVALID_ARGUMENT, "samples left");
    REFUSED(nsqp_get_seeds(solver, request.ticket, request.count, seeds, 1), INVALID_ARGUMENT, "samples left");
    REFUSED(nsqp_tell(solver, request.ticket, values, too_many, values, too_many * N), INVALID_ARGUMENT, "");
    REFUSED(nsqp_tell(solver, request.ticket, ones, 1, ones, N - 1), INVALID_ARGUMENT, "length 5");
    REFUSED(nsqp_tell(solver, request.ticket, ones, 1, NULL, 0), INVALID_ARGUMENT, "gradient");
    REFUSED(nsqp_tell(solver, request.ticket, ones, ((size_t)1 << 32) + 1, ones, N), INVALID_ARGUMENT, "values");
    REFUSED(nsqp_tell_summary(solver, request.ticket, too_many, 0, 1, ones, ones, N), INVALID_ARGUMENT, "");
    REFUSED(nsqp_tell_summary(solver, request.ticket, 1, 0, 1, ones, ones, N - 1), INVALID_ARGUMENT, "length 5");
    REFUSED(nsqp_observe(solver, ones, 2 * N - 1, ones, NULL, NULL, 2), INVALID_ARGUMENT, "points has length 11");
    REFUSED(nsqp_observe(solver, ones, N, ones, seeds, ones, 0), INVALID_ARGUMENT, "points has length 6");
    REFUSED(nsqp_observe(solver, ones, N, ones, seeds, ones, ((size_t)1 << 32) + 1), INVALID_ARGUMENT, "values");
    REFUSED(nsqp_set_bounds(solver, zeros, ones, N + 1), INVALID_ARGUMENT, "length 7");
    REFUSED(nsqp_get_array(solver, NSQP_X, values, N - 1), INVALID_ARGUMENT, "length 5");
    REFUSED(nsqp_get_array(solver, NSQP_MULTIPLIERS, values, N), INVALID_ARGUMENT, "length 3");
    REFUSED(nsqp_get_message(solver, (char *)values, 0), INVALID_ARGUMENT, "capacity");
    REFUSED(nsqp_save(solver, values, 16, &length), INVALID_ARGUMENT, "capacity is 16");
    check_that_nothing_changed();
}

TEST(bad_values_are_refused) {
    const double infinite[N] = {INFINITY}, second_is_reversed[] = {0, 2};
    const double second_is_nan[2 * N] = {[N + 2] = NAN}, second_is_negative[] = {1, -1};
    double x[N];
    begin();
    handle = 1;
    REFUSED(nsqp_problem_create(with_nan, N, &handle), INVALID_ARGUMENT, "start[1] is NaN");
    CHECK(handle == 0);
    REFUSED(nsqp_problem_create(infinite, N, &handle), INVALID_ARGUMENT, "start[0]");
    REFUSED(nsqp_problem_set_bounds(problem, ones, zeros, N), INVALID_ARGUMENT, "lower <= upper");
    REFUSED(nsqp_problem_set_bounds(problem, with_nan, ones, N), INVALID_ARGUMENT, "NaN");
    REFUSED(nsqp_problem_set_move_limits(problem, zeros, N), INVALID_ARGUMENT, "above 0");
    REFUSED(nsqp_problem_add_parameter(problem, "gain", NAN), INVALID_ARGUMENT, "NaN");
    REFUSED(nsqp_problem_add_parameter(problem, "\xff", 1), INVALID_ARGUMENT, "UTF-8");
    REFUSED(nsqp_problem_add_linear(problem, with_nan, N, zeros, ones, NULL, 1, 0), INVALID_ARGUMENT, "NaN");
    REFUSED(nsqp_problem_add_linear(problem, ones, 2 * N, second_is_reversed, ones, NULL, 2, 0), INVALID_ARGUMENT,
            "lower <= upper");
    REFUSED(nsqp_problem_add_evaluated(problem, second_is_reversed, ones, NULL, 2, 0), INVALID_ARGUMENT,
            "lower <= upper");
    REFUSED(nsqp_problem_add_evaluated(problem, ones, ones, NULL, 1, NSQP_ROW_SAFE), INVALID_ARGUMENT, "equality");
    REFUSED(nsqp_problem_add_expression(problem, "x1 <= 1", NULL, NSQP_ROW_HAS_JACOBIAN), INVALID_ARGUMENT, "flags");
    REFUSED(nsqp_problem_add_expression(problem, "x1 + größe <= 1", NULL, 0), INVALID_EXPRESSION, "größe");
    REFUSED(nsqp_tell_summary(solver, request.ticket, 1, 0, -1, ones, ones, N), INVALID_ARGUMENT, "variance");
    REFUSED(nsqp_observe(solver, second_is_nan, 2 * N, ones, NULL, NULL, 2), INVALID_ARGUMENT, "Row 1 has NaN");
    REFUSED(nsqp_observe(solver, infinite, N, ones, NULL, NULL, 1), INVALID_ARGUMENT, "Row 0 has Infinity");
    REFUSED(nsqp_observe(solver, ones, 2 * N, ones, NULL, second_is_negative, 2), INVALID_ARGUMENT,
            "Row 1 has the standard error -1");
    REFUSED(nsqp_set_bounds(solver, ones, zeros, N), INVALID_ARGUMENT, "lower <= upper");
    REFUSED(nsqp_set_constraint_bounds(solver, 0, 1, 0), INVALID_ARGUMENT, "lower <= upper");
    REFUSED(nsqp_set_constraint_bounds(solver, PLANT_ROWS, 0, 1), INVALID_ARGUMENT, "row is 3");
    REFUSED(nsqp_set_parameter(solver, 1, 1), INVALID_ARGUMENT, "index is 1");
    REFUSED(nsqp_set_parameter(solver, 0, NAN), INVALID_ARGUMENT, "NaN");
    REFUSED(nsqp_get_array(solver, -1, x, N), INVALID_ARGUMENT, "array is -1");
    CHECK(strcmp(nsqp_status_name(-1), "unknown") == 0 && strcmp(nsqp_status_name(1000), "unknown") == 0);
    check_that_nothing_changed();
}

TEST(bad_options_are_refused) {
    begin();
    REFUSED(nsqp_options_set_integer(options, "bugdet", 1), UNKNOWN_OPTION, "bugdet");
    REFUSED(nsqp_options_set_number(options, "", 1), UNKNOWN_OPTION, "budget");
    REFUSED(nsqp_options_set_string(options, "Method", "paper"), UNKNOWN_OPTION, "Method");
    REFUSED(nsqp_options_set_integer(options, "budget", -5), INVALID_ARGUMENT, "budget is -5");
    REFUSED(nsqp_options_set_number(options, "budget", 1.5), INVALID_ARGUMENT, "whole number");
    REFUSED(nsqp_options_set_number(options, "x_tolerance", NAN), INVALID_ARGUMENT, "x_tolerance is NaN");
    REFUSED(nsqp_options_set_string(options, "method", "newton"), INVALID_ARGUMENT, "adaptive");
    REFUSED(nsqp_options_set_integer(options, "method", 1), INVALID_ARGUMENT, "adaptive");
    check_that_nothing_changed();
}

TEST(unknown_and_spent_tickets_are_refused) {
    nsqp_request other;
    uint64_t seed;
    begin();
    const int64_t tickets[] = {0, -1, 1, request.ticket - 1, request.ticket + 1000000, INT64_MAX, INT64_MIN};
    for (size_t i = 0; i < COUNT(tickets); i++) {
        REFUSED(nsqp_tell(solver, tickets[i], ones, 1, ones, N), UNKNOWN_TICKET, "icket");
        REFUSED(nsqp_tell_summary(solver, tickets[i], 1, 0, 0, ones, ones, N), UNKNOWN_TICKET, "icket");
        REFUSED(nsqp_tell_constraints(solver, tickets[i], ones, 1, ones, N), UNKNOWN_TICKET, "icket");
        REFUSED(nsqp_tell_failure(solver, tickets[i]), UNKNOWN_TICKET, "icket");
        REFUSED(nsqp_get_request(solver, tickets[i], &other, sizeof other), UNKNOWN_TICKET, "icket");
        REFUSED(nsqp_get_seeds(solver, tickets[i], 0, &seed, 1), UNKNOWN_TICKET, "icket");
    }
    CHECK(nsqp_tell_constraints(solver, request.ticket, ones, 1, ones, N) != NSQP_OK);
    check_that_nothing_changed();
}

#define HANDLE_REFUSED(call) REFUSED(call, INVALID_HANDLE, "is not live")

static void check_no_solver(uint64_t bad) {
    nsqp_request other;
    nsqp_result result;
    nsqp_dimensions sizes;
    double x[N];
    size_t length;
    HANDLE_REFUSED(nsqp_destroy(bad));
    HANDLE_REFUSED(nsqp_get_dimensions(bad, &sizes, sizeof sizes));
    HANDLE_REFUSED(nsqp_ask(bad, &other, sizeof other));
    HANDLE_REFUSED(nsqp_prepare(bad, NULL));
    HANDLE_REFUSED(nsqp_reissue(bad));
    HANDLE_REFUSED(nsqp_get_request(bad, request.ticket, &other, sizeof other));
    HANDLE_REFUSED(nsqp_get_seeds(bad, request.ticket, 0, &handle, 1));
    HANDLE_REFUSED(nsqp_tell(bad, request.ticket, ones, 1, ones, N));
    HANDLE_REFUSED(nsqp_tell_summary(bad, request.ticket, 1, 0, 0, ones, ones, N));
    HANDLE_REFUSED(nsqp_tell_constraints(bad, request.ticket, ones, 1, ones, N));
    HANDLE_REFUSED(nsqp_tell_failure(bad, request.ticket));
    HANDLE_REFUSED(nsqp_observe(bad, ones, N, ones, NULL, NULL, 1));
    HANDLE_REFUSED(nsqp_get_name(bad, NSQP_OUTPUT_NAMES, 0, (char *)x, sizeof x));
    HANDLE_REFUSED(nsqp_tell_outputs(bad, request.ticket, ones, 1, ones, N));
    HANDLE_REFUSED(nsqp_tell_output_summary(bad, request.ticket, 1, ones, ones, 1, ones, ones, N));
    HANDLE_REFUSED(nsqp_observe_outputs(bad, ones, N, ones, 1, NULL, NULL, 1));
    HANDLE_REFUSED(nsqp_stop(bad));
    HANDLE_REFUSED(nsqp_set_bounds(bad, zeros, ones, N));
    HANDLE_REFUSED(nsqp_set_constraint_bounds(bad, 0, 0, 1));
    HANDLE_REFUSED(nsqp_set_parameter(bad, 0, 2));
    HANDLE_REFUSED(nsqp_invalidate_constraints(bad));
    HANDLE_REFUSED(nsqp_get_result(bad, &result, sizeof result));
    HANDLE_REFUSED(nsqp_get_array(bad, NSQP_X, x, N));
    HANDLE_REFUSED(nsqp_get_message(bad, (char *)x, sizeof x));
    HANDLE_REFUSED(nsqp_save(bad, NULL, 0, &length));
}

static void check_no_problem(uint64_t bad) {
    const char *names[N] = {"a", "b", "c", "d", "e", "f"};
    size_t bytes;
    HANDLE_REFUSED(nsqp_problem_destroy(bad));
    HANDLE_REFUSED(nsqp_problem_set_gradient(bad, 0));
    HANDLE_REFUSED(nsqp_problem_set_bounds(bad, zeros, ones, N));
    HANDLE_REFUSED(nsqp_problem_set_move_limits(bad, ones, N));
    HANDLE_REFUSED(nsqp_problem_set_names(bad, names, N));
    HANDLE_REFUSED(nsqp_problem_set_outputs(bad, names, N));
    HANDLE_REFUSED(nsqp_problem_set_objective(bad, "a"));
    HANDLE_REFUSED(nsqp_problem_set_integers(bad, (const int32_t[N]){1}, N));
    HANDLE_REFUSED(nsqp_problem_add_parameter(bad, "gain", 1));
    HANDLE_REFUSED(nsqp_problem_add_linear(bad, ones, N, zeros, ones, NULL, 1, 0));
    HANDLE_REFUSED(nsqp_problem_add_expression(bad, "x1 <= 1", NULL, 0));
    HANDLE_REFUSED(nsqp_problem_add_evaluated(bad, zeros, ones, NULL, 1, 0));
    HANDLE_REFUSED(nsqp_memory_bytes(bad, options, &bytes));
    HANDLE_REFUSED(nsqp_create(bad, options, &handle));
}

static void check_no_options(uint64_t bad) {
    HANDLE_REFUSED(nsqp_options_destroy(bad));
    HANDLE_REFUSED(nsqp_options_set_integer(bad, "budget", 1));
    HANDLE_REFUSED(nsqp_options_set_number(bad, "tau", 2));
    HANDLE_REFUSED(nsqp_options_set_string(bad, "method", "paper"));
    if (bad != NSQP_DEFAULT_OPTIONS)
        HANDLE_REFUSED(nsqp_create(problem, bad, &handle));
}

TEST(stale_twice_freed_and_foreign_handles_are_refused) {
    /* These are destroyed first, so that the live objects take their places. */
    const uint64_t stale[] = {plant_problem(&host), plant_options(&host), plant_solver(&host)};
    OK(nsqp_destroy(stale[2]));
    OK(nsqp_options_destroy(stale[1]));
    OK(nsqp_problem_destroy(stale[0]));
    begin();

    const uint64_t bad[] = {stale[0], stale[1], stale[2], 0, 1, UINT64_MAX, solver | 1ull << 63, (uintptr_t)&solver};
    for (size_t i = 0; i < COUNT(bad); i++) {
        check_no_solver(bad[i]);
        check_no_problem(bad[i]);
        check_no_options(bad[i]);
    }
    check_no_solver(problem);
    check_no_problem(options);
    check_no_options(solver);
    check_that_nothing_changed();
}
