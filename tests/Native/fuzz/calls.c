#include "arbitrary.h"
#include "plant.h"
#include "sequence.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

long long calls_made, calls_refused;

int accepted(const char *file, int line, const char *call, nsqp_error code) {
    calls_made++;
    calls_refused += code != NSQP_OK;
    if (code != NSQP_OK && (code >= NSQP_ERROR_OUT_OF_MEMORY || !*nsqp_last_error()))
        fail(file, line, "%s gave %d \"%s\"", call, code, nsqp_last_error());
    return code == NSQP_OK;
}

static void check_point(const sequence *run, const char *what, const double *x) {
    for (size_t i = 0; i < run->sizes.variables; i++) {
        if (!(isfinite(x[i]) && run->lower[i] <= x[i] && x[i] <= run->upper[i]))
            fail(__FILE__, __LINE__, "%s[%zu] is %.17g, with bounds %.17g and %.17g", what, i, x[i], run->lower[i],
                 run->upper[i]);
    }
}

static void check_whole_numbers(const sequence *run, const double *x) {
    for (size_t i = 0; i < run->sizes.variables; i++)
        CHECK(!run->integers[i] || x[i] == floor(x[i]));
}

/* The numbers in one sample. */
static size_t width(const sequence *run) {
    return run->sizes.outputs > 0 ? run->sizes.outputs : 1;
}

/* Whether to make the call that takes one cost, which a problem with several outputs refuses. */
static int takes_one_cost(const sequence *run) {
    return width(run) == 1 ? one_in(2) : one_in(20) && now_wild();
}

static void check_result(const sequence *run) {
    nsqp_result result;
    double *x = array_space(0, run->sizes.variables * sizeof(double));
    OK(nsqp_get_array(run->solver, NSQP_X, x, run->sizes.variables));
    OK(nsqp_get_result(run->solver, &result, sizeof result));
    check_point(run, "x", x);
    check_whole_numbers(run, x);
    CHECK_AT_MOST(result.samples, result.budget);
    CHECK(!result.success || isfinite(result.max_violation));
}

static int32_t ask(sequence *run) {
    nsqp_request *request = array_space(0, sizeof *request);
    CHECK(TRY(nsqp_ask(run->solver, request, sizeof *request)));
    if (request->outcome == NSQP_REQUEST) {
        CHECK(request->n == run->sizes.variables && (request->count > 0) == (request->kind == NSQP_SAMPLES));
        check_point(run, "request.x", request->x);
        if (request->kind == NSQP_SAMPLES)
            check_whole_numbers(run, request->x);
        if (run->open_count == COUNT(run->open))
            run->open_count--;
        run->open[run->open_count++] = *request;
    }
    return request->outcome;
}

/* The answers are those of a real problem, so that runs go deep, until wild values are mixed in. */
static int tell_constraints(const sequence *run, const nsqp_request *request) {
    const size_t n = request->n, rows = any_length(run->sizes.evaluated);
    const size_t length = any_length(request->needs_derivatives ? rows * n : 0);
    double *values = any_array(0, rows), *jacobian = any_array(1, length);
    for (size_t row = 0; row < rows; row++)
        values[row] = perturbed(request->x[row % n] * request->x[row % n] + request->x[0]);
    for (size_t i = 0; i < length; i++)
        jacobian[i] = perturbed((i % n == i / n % n ? 2 * request->x[i % n] : 0) + (i % n == 0));
    return TRY(nsqp_tell_constraints(run->solver, request->ticket, values, rows, jacobian, length));
}

static int tell_samples(const sequence *run, const nsqp_request *request) {
    const size_t n = request->n, most = request->count < 64 ? request->count : 64;
    const size_t count = any_length(one_in(4) ? 1 + below(most) : most);
    const size_t numbers = any_length(count * width(run));
    const size_t length = any_length(request->needs_derivatives ? numbers * n : 0);
    uint64_t *seeds = array_space(2, count * sizeof *seeds);
    double *values = any_array(0, numbers), *gradients = any_array(1, length);
    const int has_seeds = TRY(nsqp_get_seeds(run->solver, request->ticket, 0, seeds, count));
    for (size_t k = 0; has_seeds && k < numbers && k < count * width(run); k++) {
        const size_t output = k % width(run);
        uint64_t bits = run->seeds_repeat ? seeds[k / width(run)] + output : below(UINT64_MAX);
        double cost = 0;
        for (size_t i = 0; i < n; i++) {
            const double error =
                request->x[i] - 1 + (double)output + run->noise * ((double)((bits = mix(bits)) >> 11) * 0x1p-52 - 1);
            cost += error * error;
            if (k * n + i < length)
                gradients[k * n + i] = perturbed(2 * error);
        }
        values[k] = perturbed(cost);
    }
    return takes_one_cost(run)
               ? TRY(nsqp_tell(run->solver, request->ticket, values, numbers, gradients, length))
               : TRY(nsqp_tell_outputs(run->solver, request->ticket, values, numbers, gradients, length));
}

static int tell_summary(const sequence *run, const nsqp_request *request) {
    const size_t count = any_length(request->count), outputs = any_length(width(run));
    const size_t length = any_length(request->needs_derivatives * outputs * request->n);
    double *means = any_array(0, length), *variances = any_array(1, length);
    for (size_t i = 0; i < length; i++)
        variances[i] = perturbed(1);
    if (!takes_one_cost(run)) {
        double *values = any_array(2, outputs), *spreads = any_array(3, outputs);
        for (size_t k = 0; k < outputs; k++)
            spreads[k] = perturbed(1);
        return TRY(nsqp_tell_output_summary(run->solver, request->ticket, count, values, spreads, outputs, means,
                                            variances, length));
    }
    const double mean = any_number(), variance = perturbed(1);
    return TRY(nsqp_tell_summary(run->solver, request->ticket, count, mean, variance, means, variances, length));
}

/* Answers some or all of an open request. Now and then, it checks that a refusal leaves the whole state as it was. */
static void tell(sequence *run) {
    const size_t index = below(run->open_count);
    nsqp_request request;
    if (TRY(nsqp_get_request(run->solver, run->open[index].ticket, &request, sizeof request))) {
        const int compare = one_in(500), odd = one_in(10) && now_wild();
        const uint64_t before = compare ? checkpoint_digest(run->solver) : 0;
        int told;
        check_point(run, "an open request's x", request.x);
        if (odd && one_in(2))
            told = TRY(nsqp_tell_failure(run->solver, request.ticket + (one_in(4) ? (int64_t)below(9) - 4 : 0)));
        else if (odd)
            told = tell_summary(run, &request);
        else
            told = request.kind == NSQP_CONSTRAINTS ? tell_constraints(run, &request) : tell_samples(run, &request);
        CHECK(told || !compare || checkpoint_digest(run->solver) == before);
    }
    run->open[index] = run->open[--run->open_count];
}

/* The points are anywhere, so often outside the bounds, which no later request may leave for them. */
static void observe(const sequence *run) {
    const size_t n = run->sizes.variables, count = below(one_in(8) ? 64 : 4), length = any_length(count * n);
    const int one_cost = takes_one_cost(run);
    const size_t numbers = one_cost ? count : any_length(count * width(run));
    double *points = any_array(0, length), *values = any_array(1, numbers);
    uint64_t *seeds = array_space(2, count * sizeof *seeds);
    double *errors = any_array(3, numbers);
    for (size_t row = 0; row < count; row++)
        seeds[row] = below(one_in(2) ? 3 : UINT64_MAX);
    for (size_t k = 0; k < numbers; k++) {
        const size_t row = k / width(run), output = k % width(run);
        double cost = 0;
        for (size_t i = row * n; i < (row + 1) * n && i < length; i++)
            cost += pow(points[i] - 1 + (double)output, 2);
        values[k] = perturbed(cost);
        errors[k] = perturbed(run->noise);
    }
    const uint64_t *given_seeds = one_in(2) ? seeds : NULL;
    const double *given_errors = one_in(2) ? errors : NULL;
    const int compare = one_in(10);
    const uint64_t before = compare ? checkpoint_digest(run->solver) : 0;
    const int taken =
        one_cost
            ? TRY(nsqp_observe(run->solver, points, length, values, given_seeds, given_errors, count))
            : TRY(nsqp_observe_outputs(run->solver, points, length, values, numbers, given_seeds, given_errors, count));
    CHECK(taken || !compare || checkpoint_digest(run->solver) == before);
}

static void set_bounds(sequence *run) {
    const size_t length = any_length(run->sizes.variables);
    double *lower, *upper;
    any_bounds(length, &lower, &upper);
    if (TRY(nsqp_set_bounds(run->solver, lower, upper, length))) {
        memcpy(run->lower, lower, length * sizeof(double));
        memcpy(run->upper, upper, length * sizeof(double));
    }
}

static void restore(sequence *run) {
    size_t length;
    unsigned char *bytes = save(run->solver, &length);
    const uint64_t before = digest(run->solver);
    OK(nsqp_destroy(run->solver));
    REFUSED(nsqp_stop(run->solver), INVALID_HANDLE, "");
    OK(nsqp_restore(bytes, length, &run->solver));
    CHECK(digest(run->solver) == before);
    free(bytes);
}

static void make_rare_call(sequence *run) {
    const size_t length = 1 + below(MOST_ROWS), index = below(run->sizes.constraints + 1);
    double *lower, *upper;
    any_bounds(1, &lower, &upper);
    switch (below(11)) {
    case 0:
        set_bounds(run);
        break;
    case 1:
        TRY(nsqp_set_constraint_bounds(run->solver, index, *lower, *upper));
        break;
    case 2:
        TRY(nsqp_set_parameter(run->solver, index / 4, any_number()));
        break;
    case 3:
        TRY(one_in(4) ? nsqp_stop(run->solver) : nsqp_invalidate_constraints(run->solver));
        break;
    case 4:
        restore(run);
        break;
    case 5:
        TRY(nsqp_get_array(run->solver, (int32_t)below(NSQP_OUTPUT_STANDARD_ERRORS + 3) - 1, any_array(0, length),
                           length));
        break;
    case 6:
        OK(nsqp_get_message(run->solver, array_space(0, 7 * length), 7 * length));
        TRY(nsqp_get_name(run->solver, (int32_t)(length % 5), index / 2, array_space(0, length - 1), length - 1));
        break;
    case 7:
        OK(nsqp_prepare(run->solver, NULL));
        break;
    case 8:
    case 9:
        observe(run);
        break;
    default:
        OK(nsqp_reissue(run->solver));
    }
}

void make_any_call(sequence *run) {
    if (one_in(30))
        make_rare_call(run);
    else if (run->open_count > 0 && !one_in(3))
        tell(run);
    else if (ask(run) == NSQP_WAITING && run->open_count == 0)
        OK(nsqp_reissue(run->solver));
    check_result(run);
}

void run_to_the_end(sequence *run) {
    int32_t outcome;
    do {
        run->open_count = 0;
        OK(nsqp_reissue(run->solver));
        outcome = ask(run);
        CHECK(outcome != NSQP_WAITING);
        if (outcome == NSQP_REQUEST)
            tell(run);
        check_result(run);
    } while (outcome != NSQP_FINISHED);
    digest(run->solver);
}
