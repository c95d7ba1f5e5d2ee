/* The run of test_same_bits.py through the C ABI. Two arguments, each 1 or 0, choose gradients and earlier runs. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "noisysqp.h"

static void check(nsqp_error error) {
    if (error != NSQP_OK) {
        fprintf(stderr, "%s\n", nsqp_last_error());
        exit(1);
    }
}

static double draw(const double *x, uint64_t seed, double *gradient) {
    double a = x[0] - 2 + ((double)(seed % 2001) - 1000) / 5000;
    double b = x[1] - 2 + ((double)(seed % 1999) - 999) / 5000;
    gradient[0] = 2 * a;
    gradient[1] = 2 * b;
    return a * a + b * b;
}

static void answer(nsqp_solver solver, const nsqp_request *request) {
    const double *x = request->x;
    if (request->kind == NSQP_CONSTRAINTS) {
        double product = x[0] * x[1];
        check(nsqp_tell_constraints(solver, request->ticket, &product, 1, NULL, 0));
        return;
    }
    for (size_t i = 0; i < request->count; i++) {
        uint64_t seed;
        check(nsqp_get_seeds(solver, request->ticket, 0, &seed, 1));
        double gradient[2], value = draw(x, seed, gradient);
        size_t length = request->needs_derivatives ? 2 : 0;
        check(nsqp_tell(solver, request->ticket, &value, 1, gradient, length));
    }
}

/* A grid that passes the bounds, with a failure and one stated error. */
static void observe(nsqp_solver solver) {
    enum { RUNS = 20 };
    double points[2 * RUNS], values[RUNS], errors[RUNS], gradient[2];
    uint64_t seeds[RUNS];
    for (int i = 0; i < RUNS; i++) {
        points[2 * i] = i % 5 - 1.25;
        points[2 * i + 1] = i / 5 - 0.5;
        seeds[i] = 500 * (uint64_t)(i % 3);
        values[i] = i == 0 ? NAN : draw(points + 2 * i, seeds[i], gradient);
        errors[i] = i == 1 ? 0.5 : NAN;
    }
    check(nsqp_observe(solver, points, 2 * RUNS, values, seeds, errors, RUNS));
}

int main(int argc, char **argv) {
    const double start[] = {0, 0.5}, lower[] = {-1, -1}, upper[] = {3, 3}, least = -INFINITY, most = 4;
    nsqp_problem problem;
    nsqp_options options;
    nsqp_solver solver;
    check(nsqp_problem_create(start, 2, &problem));
    check(nsqp_problem_set_gradient(problem, argc > 1 && argv[1][0] == '1'));
    check(nsqp_problem_set_bounds(problem, lower, upper, 2));
    check(nsqp_problem_add_expression(problem, "x1^2 + x2^2 <= 2", NULL, 0));
    check(nsqp_problem_add_evaluated(problem, &least, &most, NULL, 1, 0));
    check(nsqp_options_create(&options));
    check(nsqp_options_set_integer(options, "budget", 1500));
    check(nsqp_options_set_integer(options, "seed", 7));
    check(nsqp_create(problem, options, &solver));
    if (argc > 2 && argv[2][0] == '1')
        observe(solver);

    nsqp_request request;
    for (check(nsqp_ask(solver, &request, sizeof request)); request.outcome == NSQP_REQUEST;
         check(nsqp_ask(solver, &request, sizeof request))) {
        answer(solver, &request);
    }

    nsqp_result result;
    check(nsqp_get_result(solver, &result, sizeof result));
    printf("%a %a %a\n", result.cost, (double)result.samples, (double)result.iterations);
    for (int32_t array = NSQP_X; array <= NSQP_INTERVAL_UPPER; array++) {
        double values[2];
        check(nsqp_get_array(solver, array, values, 2));
        printf("%a %a\n", values[0], values[1]);
    }
    check(nsqp_destroy(solver));
    check(nsqp_options_destroy(options));
    check(nsqp_problem_destroy(problem));
    return 0;
}
