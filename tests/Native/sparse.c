/* Sparse rows, which the dense solver takes too, and the loop in the header. */
#include "check.h"

#include <math.h>

static const double start[3], lower[] = {-INFINITY, 2}, upper[] = {1, 2};

static nsqp_error distance(void *calls, const double *x, uint64_t seed, double *value, double *gradient) {
    (void)seed, (void)gradient;
    *value = (x[0] - 3) * (x[0] - 3) + x[1] * x[1] + (x[2] - 4) * (x[2] - 4);
    return ++*(int *)calls == 5 ? nsqp_set_last_error(NSQP_ERROR_INVALID_STATE, "The plant is off.") : NSQP_OK;
}

static nsqp_error circle(void *calls, const double *x, double *value, double *slopes) {
    (void)calls;
    *value = x[0] * x[0] + x[2] * x[2];
    if (slopes)
        slopes[0] = 2 * x[2], slopes[1] = 2 * x[0];
    return NSQP_OK;
}

TEST(minimize_solves_sparse_rows_and_goes_on_after_an_error) {
    const int32_t starts[] = {0, 2}, columns[] = {2, 0}, one[] = {0, 1};
    const double four = 4;
    nsqp_problem problem;
    nsqp_solver solver;
    nsqp_dimensions sizes;
    double x[3];
    int calls = 0;
    OK(nsqp_problem_create(start, 3, &problem));
    OK(nsqp_problem_add_sparse_evaluated(problem, starts, columns, 2, lower, upper, NULL, 1, 0));
    OK(nsqp_problem_add_sparse_linear(problem, one, one + 1, &four, 1, lower + 1, upper + 1, NULL, 1, 0));
    OK(nsqp_create(problem, 0, &solver));
    OK(nsqp_get_dimensions(solver, &sizes, sizeof sizes));
    CHECK(sizes.jacobian_length == 2 && !sizes.uses_osqp);
    REFUSED(nsqp_minimize(solver, distance, NULL, &calls), INVALID_ARGUMENT, "constraints is NULL");
    REFUSED(nsqp_minimize(solver, distance, circle, &calls), INVALID_STATE, "The plant is off.");
    OK(nsqp_minimize(solver, distance, circle, &calls));
    OK(nsqp_get_array(solver, NSQP_X, x, 3));
    CHECK(fabs(x[0] - 0.6) < 1e-6 && fabs(x[1] - 0.5) < 1e-9 && fabs(x[2] - 0.8) < 1e-6);
    OK(nsqp_destroy(solver));
    OK(nsqp_problem_destroy(problem));
}

TEST(a_bad_pattern_is_refused_by_row_and_adds_nothing) {
    const int32_t starts[] = {0, 1, 2}, falling[] = {0, 3, 2}, columns[] = {0, 3};
    nsqp_problem problem;
    nsqp_solver solver;
    nsqp_dimensions sizes;
    OK(nsqp_problem_create(start, 3, &problem));
    REFUSED(nsqp_problem_add_sparse_evaluated(problem, starts, columns, 2, lower, upper, NULL, 2, 0), INVALID_ARGUMENT,
            "Constraint 1 names column 3");
    REFUSED(nsqp_problem_add_sparse_evaluated(problem, falling, columns, 2, lower, upper, NULL, 2, 0), INVALID_ARGUMENT,
            "Row 1 starts at entry 3");
    REFUSED(nsqp_problem_add_sparse_linear(problem, starts, columns, start, 1, lower, upper, NULL, 2, 0),
            INVALID_ARGUMENT, "the 1 entries");
    REFUSED(nsqp_problem_add_sparse_linear(problem, NULL, columns, start, 2, lower, upper, NULL, 2, 0),
            INVALID_ARGUMENT, "starts is NULL");
    REFUSED(nsqp_problem_set_hessian_pattern(problem, starts, columns, 2), INVALID_ARGUMENT, "row 1, column 3");
    OK(nsqp_create(problem, 0, &solver));
    OK(nsqp_get_dimensions(solver, &sizes, sizeof sizes));
    CHECK(sizes.constraints == 0);
    OK(nsqp_destroy(solver));
    OK(nsqp_problem_destroy(problem));
}
