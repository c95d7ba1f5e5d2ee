/* The job of simulators.py through the C ABI. The argument, 1 or 0, chooses gradients. */
#include <stdio.h>
#include <stdlib.h>

#include "noisysqp.h"

static void check(nsqp_error error) {
    if (error != NSQP_OK) {
        fprintf(stderr, "%s\n", nsqp_last_error());
        exit(1);
    }
}

static void answer(nsqp_solver solver, const nsqp_request *request) {
    for (size_t i = 0; i < request->count; i++) {
        uint64_t seed;
        check(nsqp_get_seeds(solver, request->ticket, 0, &seed, 1));
        double a = request->x[0] + ((double)(seed % 2001) - 1000) / 20000;
        double b = request->x[1] + ((double)(seed % 1999) - 999) / 20000;
        const double outputs[] = {a * a + b * b, a + 2 * b}, gradients[] = {2 * a, 2 * b, 1, 2};
        check(nsqp_tell_outputs(solver, request->ticket, outputs, 2, gradients, request->needs_derivatives ? 4 : 0));
    }
}

static void print(nsqp_solver solver, int32_t array, size_t length) {
    double values[2];
    check(nsqp_get_array(solver, array, values, length));
    for (size_t i = 0; i < length; i++)
        printf("%a\n", values[i]);
}

int main(int argc, char **argv) {
    const double start[] = {0, 0.5}, lower[] = {-1, -1}, upper[] = {3, 3};
    const char *const outputs[] = {"effort", "level"};
    nsqp_problem problem;
    nsqp_options options;
    nsqp_solver solver;
    check(nsqp_problem_create(start, 2, &problem));
    check(nsqp_problem_set_gradient(problem, argc > 1 && argv[1][0] == '1'));
    check(nsqp_problem_set_bounds(problem, lower, upper, 2));
    check(nsqp_problem_set_outputs(problem, outputs, 2));
    check(nsqp_problem_set_objective(problem, "2 * effort"));
    check(nsqp_problem_add_expression(problem, "level >= 3", NULL, 0));
    check(nsqp_options_create(&options));
    check(nsqp_options_set_integer(options, "budget", 300));
    check(nsqp_options_set_number(options, "confidence", 0.9));
    check(nsqp_create(problem, options, &solver));

    nsqp_request request;
    for (check(nsqp_ask(solver, &request, sizeof request)); request.outcome == NSQP_REQUEST;
         check(nsqp_ask(solver, &request, sizeof request))) {
        answer(solver, &request);
    }

    print(solver, NSQP_X, 2);
    print(solver, NSQP_OUTPUTS, 2);
    print(solver, NSQP_OUTPUT_STANDARD_ERRORS, 2);
    print(solver, NSQP_CONSTRAINT_PROBABILITIES, 1);
    check(nsqp_destroy(solver));
    check(nsqp_options_destroy(options));
    check(nsqp_problem_destroy(problem));
    return 0;
}
