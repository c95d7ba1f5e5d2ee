/* A problem that needs OSQP, through the header's own loop. It prints one variable, which Python must match. */
#include <math.h>
#include <noisysqp.h>
#include <stdio.h>

enum { N = 3000, ROWS = N - 1 };

static nsqp_error distance(void *context, const double *x, uint64_t seed, double *value, double *gradient) {
    (void)context, (void)seed;
    *value = 0;
    for (size_t j = 0; j < N; j++) {
        *value += (x[j] - 1) * (x[j] - 1);
        if (gradient)
            gradient[j] = 2 * (x[j] - 1);
    }
    return NSQP_OK;
}

static nsqp_error squares(void *context, const double *x, double *values, double *slopes) {
    (void)context;
    for (size_t i = 0; i < ROWS; i++) {
        values[i] = x[i] * x[i] + x[i + 1] * x[i + 1];
        if (slopes)
            slopes[2 * i] = 2 * x[i], slopes[2 * i + 1] = 2 * x[i + 1];
    }
    return NSQP_OK;
}

int main(void) {
    static double x[N], lower[ROWS], upper[ROWS];
    static int32_t starts[ROWS + 1], columns[2 * ROWS];
    nsqp_problem problem;
    nsqp_solver solver;
    for (int32_t i = 0; i < ROWS; i++)
        starts[i + 1] = 2 * i + 2, columns[2 * i] = i, columns[2 * i + 1] = i + 1, lower[i] = -INFINITY, upper[i] = 1;
    if (nsqp_problem_create(x, N, &problem) || nsqp_problem_set_gradient(problem, 1) ||
        nsqp_problem_add_sparse_evaluated(problem, starts, columns, 2 * ROWS, lower, upper, NULL, ROWS, 0) ||
        nsqp_create(problem, 0, &solver) || nsqp_minimize(solver, distance, squares, NULL) ||
        nsqp_get_array(solver, NSQP_X, x, N)) {
        fprintf(stderr, "%s\n", nsqp_last_error());
        return 1;
    }
    printf("%a", x[1]);
    return nsqp_destroy(solver) || nsqp_problem_destroy(problem);
}
