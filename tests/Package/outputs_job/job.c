/* The job of test_outputs_job.py through the C interface. */
#include <math.h>
#include <noisysqp.h>
#include <stdio.h>
#include <stdlib.h>

static void check(nsqp_error error) {
    if (error != NSQP_OK) {
        fprintf(stderr, "%s\n", nsqp_last_error());
        exit(1);
    }
}

int main(void) {
    const double start[] = {0, 0, 0}, point[] = {1, 1, 1}, earlier[] = {NAN, 3.5};
    const char *const names[] = {"level", "effort"};
    const int32_t integers[] = {0, 0, 1};
    nsqp_problem problem;
    nsqp_options options;
    nsqp_solver solver;
    check(nsqp_problem_create(start, 3, &problem));
    check(nsqp_problem_set_outputs(problem, names, 2));
    check(nsqp_problem_set_objective(problem, "effort + 0.5 * x3"));
    check(nsqp_problem_set_integers(problem, integers, 3));
    check(nsqp_problem_add_expression(problem, "3 <= level <= 10", NULL, 0));
    check(nsqp_options_create(&options));
    check(nsqp_options_set_integer(options, "budget", 300));
    check(nsqp_options_set_integer(options, "seed", 7));
    check(nsqp_options_set_number(options, "confidence", 0.9));
    check(nsqp_create(problem, options, &solver));
    check(nsqp_observe_outputs(solver, point, 3, earlier, 2, NULL, NULL, 1));

    nsqp_request request;
    while (check(nsqp_ask(solver, &request, sizeof request)), request.outcome == NSQP_REQUEST) {
        for (size_t i = 0; i < request.count; i++) {
            const double *x = request.x;
            uint64_t seed;
            check(nsqp_get_seeds(solver, request.ticket, 0, &seed, 1));
            const double level = x[0] + 2 * x[1] + ((double)(seed % 2001) - 1000) / 50000;
            const double outputs[] = {seed % 19 == 0 ? NAN : level,
                                      x[0] * x[0] + x[1] * x[1] + (x[2] - 2.25) * (x[2] - 2.25)};
            check(nsqp_tell_outputs(solver, request.ticket, outputs, 2, NULL, 0));
        }
    }

    const int32_t arrays[] = {NSQP_X, NSQP_OUTPUTS, NSQP_OUTPUT_STANDARD_ERRORS, NSQP_CONSTRAINT_PROBABILITIES};
    const size_t lengths[] = {3, 2, 2, 1};
    for (size_t k = 0; k < 4; k++) {
        double values[3];
        check(nsqp_get_array(solver, arrays[k], values, lengths[k]));
        for (size_t i = 0; i < lengths[k]; i++)
            printf("%.17g\n", values[i]);
    }
    return 0;
}
