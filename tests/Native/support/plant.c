#include "plant.h"

#include <fenv.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

const scenario scenarios[] = {
    {.name = "values, seeded", .method = "adaptive", .noise = NSQP_NOISE_SEEDED},
    {.name = "values, fresh", .method = "adaptive", .noise = NSQP_NOISE_FRESH},
    {.name = "values, exact", .method = "adaptive", .noise = NSQP_NOISE_NONE},
    {.name = "gradients, seeded", .method = "adaptive", .noise = NSQP_NOISE_SEEDED, .gradient = 1},
    {.name = "gradients, fresh", .method = "adaptive", .noise = NSQP_NOISE_FRESH, .gradient = 1},
    {.name = "work limit", .method = "adaptive", .noise = NSQP_NOISE_FRESH, .work_limit = 500},
    {.name = "safe", .method = "adaptive", .noise = NSQP_NOISE_FRESH, .safe = 1},
    {.name = "track, gradients", .method = "adaptive", .noise = NSQP_NOISE_FRESH, .gradient = 1, .track = 1},
    {.name = "track, values, safe", .method = "adaptive", .noise = NSQP_NOISE_FRESH, .track = 1, .safe = 1},
    {.name = "measured, seeded", .method = "adaptive", .noise = NSQP_NOISE_SEEDED, .measured = 1},
    {.name = "measured, gradients", .method = "adaptive", .noise = NSQP_NOISE_FRESH, .gradient = 1, .measured = 1},
    {.name = "measured, track",
     .method = "adaptive",
     .noise = NSQP_NOISE_FRESH,
     .gradient = 1,
     .track = 1,
     .safe = 1,
     .measured = 1},
    {.name = "integer", .method = "adaptive", .noise = NSQP_NOISE_SEEDED, .integer = 1},
    {.name = "paper, gradients", .method = "paper", .noise = NSQP_NOISE_SEEDED, .gradient = 1},
    {.name = "paper, values", .method = "paper", .noise = NSQP_NOISE_SEEDED},
    {.name = "deterministic, gradients", .method = "deterministic", .noise = NSQP_NOISE_NONE, .gradient = 1},
    {.name = "deterministic, values", .method = "deterministic", .noise = NSQP_NOISE_NONE},
    {.name = NULL},
};

static const double bound = 10;

static double target(size_t i) {
    static const double first[] = {1.2, 1.6, 2, 2, 1};
    return i < COUNT(first) ? first[i] : -1;
}

static double solution(size_t i) {
    static const double first[] = {0.6, 0.8, 1, 1, 0.5};
    return i < COUNT(first) ? first[i] : target(i);
}

/* Outputs and whole numbers cost a fit for every few samples, and for each one when tracking. */
static int64_t budget(const scenario *host) {
    return !host->measured && !host->integer ? 3000 : host->track ? 60 : 300;
}

uint64_t mix(uint64_t bits) {
    bits += 0x9E3779B97F4A7C15u;
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9u;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBu;
    return bits ^ (bits >> 31);
}

size_t plant_variables(const scenario *host) {
    return PLANT_VARIABLES + host->more_variables;
}

nsqp_problem plant_problem(const scenario *host) {
    const size_t n = plant_variables(host);
    const double no_bound = -INFINITY, half = 0.5, two = 2;
    const uint32_t flags = host->safe ? NSQP_ROW_SAFE : 0;
    double start[MOST_PLANT_VARIABLES], lower[MOST_PLANT_VARIABLES], upper[MOST_PLANT_VARIABLES];
    double row[MOST_PLANT_VARIABLES] = {[4] = 1};
    const int32_t integers[MOST_PLANT_VARIABLES] = {[5] = host->integer};
    const char *const outputs[] = {"cost", "reach"};
    for (size_t i = 0; i < n; i++) {
        start[i] = 0.25;
        lower[i] = -bound;
        upper[i] = bound;
    }

    nsqp_problem problem;
    OK(nsqp_problem_create(start, n, &problem));
    OK(nsqp_problem_set_gradient(problem, host->gradient));
    OK(nsqp_problem_set_bounds(problem, lower, upper, n));
    OK(nsqp_problem_set_integers(problem, integers, n));
    OK(nsqp_problem_set_outputs(problem, outputs, host->measured ? PLANT_OUTPUTS : 0));
    OK(nsqp_problem_add_parameter(problem, "radius", 1));
    OK(nsqp_problem_add_expression(problem, host->measured ? "reach <= radius^2" : "x1^2 + x2^2 <= radius^2", "disc",
                                   flags));
    OK(nsqp_problem_add_linear(problem, row, n, &no_bound, &half, NULL, 1, flags));
    OK(nsqp_problem_add_evaluated(problem, &no_bound, &two, NULL, 1,
                                  flags | (host->gradient ? NSQP_ROW_HAS_JACOBIAN : 0)));
    return problem;
}

nsqp_options plant_options(const scenario *host) {
    nsqp_options options;
    OK(nsqp_options_create(&options));
    OK(nsqp_options_set_string(options, "method", host->method));
    OK(nsqp_options_set_integer(options, "budget", budget(host)));
    OK(nsqp_options_set_integer(options, "seed", host->seed));
    OK(nsqp_options_set_integer(options, "track", host->track));
    if (host->work_limit)
        OK(nsqp_options_set_integer(options, "work_limit", host->work_limit));
    return options;
}

nsqp_solver plant_solver(const scenario *host) {
    const nsqp_problem problem = plant_problem(host);
    const nsqp_options options = plant_options(host);
    nsqp_solver solver;
    OK(nsqp_create(problem, options, &solver));
    OK(nsqp_problem_destroy(problem));
    OK(nsqp_options_destroy(options));
    return solver;
}

double plant_sample(const scenario *host, const nsqp_request *request, uint64_t seed, double *gradient) {
    /* Fresh noise comes from the ticket, so that the plant has no state for a checkpoint to miss. */
    uint64_t bits = host->noise == NSQP_NOISE_FRESH ? seed ^ mix((uint64_t)request->ticket) : seed;
    const double spread = host->noise == NSQP_NOISE_NONE ? 0 : 0.05;
    double cost = 0;
    for (size_t i = 0; i < request->n; i++) {
        bits = mix(bits);
        const double error = request->x[i] - target(i) + spread * ((double)(bits >> 11) * 0x1p-52 - 1);
        cost += error * error;
        gradient[i] = 2 * error;
    }
    return cost;
}

size_t plant_outputs(const scenario *host, const nsqp_request *request, uint64_t seed, double *outputs,
                     double *gradients) {
    outputs[0] = plant_sample(host, request, seed, gradients);
    if (!host->measured)
        return 1;

    const double *x = request->x;
    const uint64_t bits = mix(~seed ^ (host->noise == NSQP_NOISE_FRESH ? mix((uint64_t)request->ticket) : 0));
    outputs[1] = x[0] * x[0] + x[1] * x[1] + 0.02 * ((double)(bits >> 11) * 0x1p-52 - 1);
    for (size_t i = 0; i < request->n; i++)
        gradients[request->n + i] = i < 2 ? 2 * x[i] : 0;
    return PLANT_OUTPUTS;
}

/* The plant always rounds to nearest, so that a test can change the mode under the library alone. */
#define ROUNDED_TO_NEAREST(statement)                                                                                  \
    do {                                                                                                               \
        const int rounding = fegetround();                                                                             \
        fesetround(FE_TONEAREST);                                                                                      \
        statement;                                                                                                     \
        fesetround(rounding);                                                                                          \
    } while (0)

static void answer_constraints(nsqp_solver solver, const nsqp_request *request) {
    const double *x = request->x;
    const double jacobian[MOST_PLANT_VARIABLES] = {[2] = 2 * x[2], [3] = 2 * x[3]};
    double value;
    ROUNDED_TO_NEAREST(value = x[2] * x[2] + x[3] * x[3]);
    OK(nsqp_tell_constraints(solver, request->ticket, &value, 1, jacobian, request->needs_derivatives * request->n));
}

void answer(const scenario *host, nsqp_solver solver, const nsqp_request *request, size_t samples) {
    for (size_t i = 0; i < request->n; i++)
        CHECK_AT_MOST(fabs(request->x[i]), bound);
    if (request->kind == NSQP_CONSTRAINTS)
        answer_constraints(solver, request);

    for (size_t i = 0; i < samples; i++) {
        uint64_t seed;
        size_t width;
        double outputs[PLANT_OUTPUTS], gradients[PLANT_OUTPUTS * MOST_PLANT_VARIABLES];
        CHECK(!host->integer || request->x[5] == floor(request->x[5]));
        OK(nsqp_get_seeds(solver, request->ticket, 0, &seed, 1));
        ROUNDED_TO_NEAREST(width = plant_outputs(host, request, seed, outputs, gradients));
        const size_t length = host->gradient * width * request->n;
        OK(host->measured ? nsqp_tell_outputs(solver, request->ticket, outputs, width, gradients, length)
                          : nsqp_tell(solver, request->ticket, outputs, 1, gradients, length));
    }
}

void observe_plant(const scenario *host, nsqp_solver solver, size_t runs) {
    double x[MOST_PLANT_VARIABLES], outputs[PLANT_OUTPUTS], gradients[PLANT_OUTPUTS * MOST_PLANT_VARIABLES];
    const size_t n = plant_variables(host);
    for (size_t run = 0; run < runs; run++) {
        const nsqp_request made = {.ticket = (int64_t)run, .x = x, .n = n};
        const uint64_t seed = run % 4;
        for (size_t i = 0; i < n; i++)
            x[i] = (double)(mix(run * n + i) >> 11) * 0x1p-51 - 2;
        const size_t width = plant_outputs(host, &made, seed, outputs, gradients);
        OK(host->measured ? nsqp_observe_outputs(solver, x, n, outputs, width, &seed, NULL, 1)
                          : nsqp_observe(solver, x, n, outputs, &seed, NULL, 1));
    }
}

int step(const scenario *host, nsqp_solver solver) {
    nsqp_request request;
    OK(nsqp_ask(solver, &request, sizeof request));
    CHECK(request.outcome != NSQP_WAITING);
    if (request.outcome == NSQP_REQUEST)
        answer(host, solver, &request, request.count);
    return request.outcome != NSQP_FINISHED;
}

nsqp_request ask_for_samples(const scenario *host, nsqp_solver solver) {
    for (;;) {
        nsqp_request request;
        OK(nsqp_ask(solver, &request, sizeof request));
        if (request.outcome == NSQP_NOT_READY)
            continue;
        CHECK(request.outcome == NSQP_REQUEST);
        if (request.kind == NSQP_SAMPLES)
            return request;
        answer(host, solver, &request, 0);
    }
}

double distance_to_solution(const scenario *host, nsqp_solver solver) {
    double x[MOST_PLANT_VARIABLES], distance = 0;
    OK(nsqp_get_array(solver, NSQP_X, x, plant_variables(host)));
    for (size_t i = 0; i < plant_variables(host); i++) {
        CHECK(isfinite(x[i]));
        distance = fmax(distance, fabs(x[i] - solution(i)));
    }
    return distance;
}

static uint64_t hash(uint64_t bits, const void *bytes, size_t length) {
    for (size_t i = 0; i < length; i++)
        bits = (bits ^ ((const unsigned char *)bytes)[i]) * 0x100000001B3u;
    return bits;
}

size_t array_length(nsqp_solver solver, int32_t array) {
    nsqp_dimensions sizes;
    OK(nsqp_get_dimensions(solver, &sizes, sizeof sizes));
    return array <= NSQP_BOUND_MULTIPLIERS ? sizes.variables : array < NSQP_OUTPUTS ? sizes.constraints : sizes.outputs;
}

uint64_t digest(nsqp_solver solver) {
    nsqp_result result;
    char message[NSQP_MESSAGE_CAPACITY];
    OK(nsqp_get_result(solver, &result, sizeof result));
    OK(nsqp_get_message(solver, message, sizeof message));
    uint64_t bits = hash(hash(1, &result, sizeof result), message, strlen(message));
    for (int32_t array = NSQP_X; array <= NSQP_OUTPUT_STANDARD_ERRORS; array++) {
        double values[MOST_PLANT_VARIABLES];
        const size_t length = array_length(solver, array);
        OK(nsqp_get_array(solver, array, values, length));
        bits = hash(bits, values, length * sizeof(double));
    }
    return bits;
}

uint64_t finish(const scenario *host, nsqp_solver solver) {
    while (step(host, solver)) {
    }
    const uint64_t bits = digest(solver);
    OK(nsqp_destroy(solver));
    return bits;
}

uint64_t solve_all(int64_t seed) {
    uint64_t bits = 0;
    for (size_t i = 0; i < COUNT(scenarios) - 1; i += EMULATED ? 4 : 1) {
        scenario host = scenarios[i];
        host.seed = seed;
        bits = mix(bits) ^ finish(&host, plant_solver(&host));
    }
    return bits;
}

unsigned char *save(nsqp_solver solver, size_t *length) {
    OK(nsqp_save(solver, NULL, 0, length));
    unsigned char *bytes = malloc(*length);
    OK(nsqp_save(solver, bytes, *length, length));
    return bytes;
}

uint64_t checkpoint_digest(nsqp_solver solver) {
    size_t length;
    unsigned char *bytes = save(solver, &length);
    const uint64_t bits = hash(1, bytes, length);
    free(bytes);
    return bits;
}
