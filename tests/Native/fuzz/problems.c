#include "arbitrary.h"
#include "sequence.h"

#include <math.h>
#include <string.h>

void any_bounds(size_t length, double **lower, double **upper) {
    *lower = any_array(0, length);
    *upper = any_array(1, length);
    for (size_t i = 0; i < length; i++) {
        const double low = fmin((*lower)[i], (*upper)[i]), high = fmax((*lower)[i], (*upper)[i]);
        (*lower)[i] = perturbed(one_in(3) ? -INFINITY : low);
        (*upper)[i] = perturbed(one_in(3) ? INFINITY : one_in(8) ? low : high);
    }
}

static void add_any_rows(nsqp_problem problem, size_t n, int guarded) {
    const uint32_t safe = guarded && one_in(2) ? NSQP_ROW_SAFE : 0;
    const size_t rows = 1 + below(2), length = any_length(rows * n);
    double *lower, *upper;
    any_bounds(rows, &lower, &upper);
    switch (below(4)) {
    case 0:
        TRY(nsqp_problem_add_linear(problem, any_array(2, length), length, lower, upper, NULL, rows, safe));
        break;
    case 1:
        TRY(nsqp_problem_add_evaluated(problem, lower, upper, NULL, rows, safe | (one_in(2) * NSQP_ROW_HAS_JACOBIAN)));
        break;
    default:
        TRY(nsqp_problem_add_expression(problem, any_expression(n), NULL, safe));
    }
}

static void add_any_outputs(nsqp_problem problem, int guarded) {
    static const char *const names[MOST_OUTPUTS + 2] = {"y1", "y2", "y3", "x1", "y1"};
    const size_t outputs = 1 + below(MOST_OUTPUTS);
    TRY(nsqp_problem_set_outputs(problem, names, any_length(outputs)));
    if (one_in(2))
        TRY(nsqp_problem_set_objective(problem, any_objective(outputs)));
    for (uint64_t rows = below(3); rows > 0; rows--) {
        const uint32_t safe = guarded && one_in(2) ? NSQP_ROW_SAFE : 0;
        TRY(nsqp_problem_add_expression(problem, any_measured_row(outputs), NULL, safe));
    }
}

static void set_any_integers(sequence *run, nsqp_problem problem, size_t n) {
    const size_t length = any_length(n);
    int32_t *flags = array_space(0, length * sizeof *flags);
    for (size_t i = 0; i < length; i++)
        flags[i] = one_in(2) ? 0 : now_wild() ? (int32_t)below(UINT32_MAX) : 1;
    if (TRY(nsqp_problem_set_integers(problem, flags, length)))
        memcpy(run->integers, flags, length * sizeof *flags);
}

static nsqp_problem any_problem(sequence *run, int guarded, int adaptive) {
    const size_t n = 1 + below(MOST_VARIABLES), length = any_length(n);
    nsqp_problem problem;
    if (!TRY(nsqp_problem_create(any_array(0, n), n, &problem)))
        OK(nsqp_problem_create(memset(any_array(0, n), 0, n * sizeof(double)), n, &problem));
    OK(nsqp_problem_set_gradient(problem, one_in(2)));
    TRY(nsqp_problem_add_parameter(problem, "p", any_number()));

    double *lower, *upper;
    any_bounds(length, &lower, &upper);
    const int bounded = !one_in(4) && TRY(nsqp_problem_set_bounds(problem, lower, upper, length));
    for (size_t i = 0; i < n; i++) {
        run->lower[i] = bounded ? lower[i] : -INFINITY;
        run->upper[i] = bounded ? upper[i] : INFINITY;
    }
    if (guarded && one_in(2)) {
        double *limits = any_array(0, length);
        for (size_t i = 0; i < length; i++)
            limits[i] = fabs(limits[i]);
        TRY(nsqp_problem_set_move_limits(problem, limits, length));
    }
    if (one_in(adaptive ? 3 : 20))
        add_any_outputs(problem, guarded);
    if (one_in(adaptive ? 6 : 50))
        set_any_integers(run, problem, n);
    for (uint64_t blocks = below(MOST_ROWS / 2); blocks > 0; blocks--)
        add_any_rows(problem, n, guarded);
    return problem;
}

static nsqp_options any_options(const char *method) {
    const int adaptive = strcmp(method, "adaptive") == 0;
    nsqp_options options;
    OK(nsqp_options_create(&options));
    OK(nsqp_options_set_string(options, "method", method));
    OK(nsqp_options_set_integer(options, "seed", (int64_t)below(UINT64_MAX)));
    if (adaptive && one_in(4))
        OK(nsqp_options_set_integer(options, "track", 1));
    if (!adaptive && one_in(4))
        OK(nsqp_options_set_string(options, "hessian", one_in(2) ? "bfgs" : "identity"));
    if (one_in(4))
        OK(nsqp_options_set_integer(options, "work_limit", (int64_t)(1 + below(3000))));
    if (one_in(4))
        TRY(nsqp_options_set_number(options, "confidence", perturbed(0.95)));
    while (one_in(3)) {
        const char *name = nsqp_option_name(below(14));
        TRY(nsqp_options_set_number(options, name, any_number()));
    }
    OK(nsqp_options_set_integer(options, "budget", (int64_t)(1 + below(one_in(4) ? 20 : 600))));
    return options;
}

int create_any_solver(sequence *run) {
    static const char *const methods[] = {"adaptive", "adaptive", "adaptive", "paper", "deterministic"};
    const size_t method = below(COUNT(methods));
    const nsqp_problem problem = any_problem(run, method == 0, strcmp(methods[method], "adaptive") == 0);
    const nsqp_options options = any_options(methods[method]);
    const int created = TRY(nsqp_create(problem, options, &run->solver));
    OK(nsqp_problem_destroy(problem));
    OK(nsqp_options_destroy(options));
    if (created)
        OK(nsqp_get_dimensions(run->solver, &run->sizes, sizeof run->sizes));
    run->noise = one_in(4) ? 0 : 0.01 * any_number();
    run->seeds_repeat = one_in(2);
    return created;
}
