/*
 * NoisySqp: minimises E[F(x, noise)] under constraints that are exact or measured. The host owns the loop:
 *
 *     nsqp_problem problem;
 *     nsqp_solver solver;
 *     nsqp_request request;
 *     nsqp_problem_create(x, 2, &problem);
 *     nsqp_problem_add_expression(problem, "x1^2 + x2^2 <= 1", NULL, 0);
 *     nsqp_create(problem, NSQP_DEFAULT_OPTIONS, &solver);
 *     while (nsqp_ask(solver, &request, sizeof request) == NSQP_OK && request.outcome == NSQP_REQUEST) {
 *         for (size_t i = 0; i < request.count; i++) {
 *             uint64_t seed;
 *             nsqp_get_seeds(solver, request.ticket, 0, &seed, 1);
 *             double cost = simulate(request.x, seed);
 *             nsqp_tell(solver, request.ticket, &cost, 1, NULL, 0);
 *         }
 *     }
 *     nsqp_get_array(solver, NSQP_X, x, 2);
 *     nsqp_destroy(solver);
 *     nsqp_problem_destroy(problem);
 *
 * nsqp_minimize, at the end of this file, is that loop in one call.
 *
 * Rules that hold for every function:
 * - A refused call returns an error code, leaves a message in nsqp_last_error(), and changes nothing.
 *   A handle that it was to create reads 0.
 * - An array comes with its length in elements, and may be NULL if that is 0. Matrices are row-major.
 *   Text is NUL-terminated UTF-8. The library copies what it needs before it returns.
 * - A struct comes with its sizeof. Later releases only add fields at the end; one that the library does not know is 0.
 * - n is the number of variables. K is the number of named outputs, or 1 with none: a sample is then one cost.
 *   Rows and parameters are numbered from 0 in the order they are added.
 * - Separate solvers may run on separate threads at once, and a solver may move between threads.
 *   Threads may share a problem or options while none changes them.
 * - Between nsqp_create and nsqp_destroy, no accepted call on a solver allocates or takes a lock.
 */
#ifndef NOISYSQP_H
#define NOISYSQP_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Handles and errors ---- */

/* Handles are checked: 0, a destroyed one, or one of another kind gives NSQP_ERROR_INVALID_HANDLE. */
typedef uint64_t nsqp_problem;
typedef uint64_t nsqp_options;
typedef uint64_t nsqp_solver;

typedef int32_t nsqp_error;
enum {
    NSQP_OK = 0,
    NSQP_ERROR_INVALID_ARGUMENT = 1,   /* An argument breaks its rule. */
    NSQP_ERROR_UNKNOWN_TICKET = 2,     /* The ticket was never issued, was cancelled, or has been told in full. */
    NSQP_ERROR_UNKNOWN_OPTION = 3,     /* No option has this name. */
    NSQP_ERROR_INVALID_EXPRESSION = 4, /* The text is not a valid constraint or objective. */
    NSQP_ERROR_LIMIT_EXCEEDED = 5,     /* A size or depth is past a stated limit. */
    NSQP_ERROR_BAD_CHECKPOINT = 6,     /* The checkpoint is cut, altered, or from a newer release. */
    NSQP_ERROR_INVALID_STATE = 7,      /* The call does not apply to this object as it is now. */
    NSQP_ERROR_OUT_OF_MEMORY = 8,      /* The memory was refused. */
    NSQP_ERROR_INVALID_HANDLE = 64,    /* The handle is not a live one of the right kind. */
    NSQP_ERROR_BUSY = 65,              /* Another thread is inside a call on this solver. */
    NSQP_ERROR_INTERNAL = 66           /* A fault in the library. Destroy the solver, and please report the message. */
};

/* Why this thread's latest refused call was refused, or "". Valid until its next refusal, or its end. */
const char *nsqp_last_error(void);

/* Makes message this thread's last error, and returns code. It is for nsqp_minimize and the functions it calls. */
nsqp_error nsqp_set_last_error(nsqp_error code, const char *message);

/* ---- The library ---- */

/* The release, such as "1.1.0". */
const char *nsqp_version(void);

/* The build that is running: "x86-64-v3" (AVX2) or "baseline" (SSE2, or NEON on Arm64). All give the same bits. */
const char *nsqp_instruction_set(void);

/* Starts the runtime, attaches this thread and runs a small solve. Call it on a thread before that goes real-time. */
nsqp_error nsqp_warm_up(void);

typedef struct nsqp_diagnostics {
    int64_t thread_bytes_allocated; /* Managed bytes that the calling thread has ever allocated. */
    int64_t collections;            /* Garbage collections so far, in the whole process. */
    int64_t live_handles;           /* Problems, options and solvers not yet destroyed. */
} nsqp_diagnostics;

nsqp_error nsqp_get_diagnostics(nsqp_diagnostics *diagnostics, size_t size);

/* ---- The problem ---- */

/* Flags of constraint rows. */
enum {
    NSQP_ROW_SAFE = 1,        /* Once this inequality holds, no sampled point violates it. */
    NSQP_ROW_HAS_JACOBIAN = 2 /* The host gives this evaluated row's gradient. If not, the solver takes differences. */
};

/* Starts a problem with no bounds or constraints. A start value outside its bounds is moved onto them. */
nsqp_error nsqp_problem_create(const double *start, size_t n, nsqp_problem *problem);
nsqp_error nsqp_problem_destroy(nsqp_problem problem);

/* Says whether each sample comes with a gradient of the cost, or of each output (1), or not (0, the default). */
nsqp_error nsqp_problem_set_gradient(nsqp_problem problem, int32_t has_gradient);

/* Sets bounds that no requested point ever leaves. INFINITY means no bound. */
nsqp_error nsqp_problem_set_bounds(nsqp_problem problem, const double *lower, const double *upper, size_t n);

/* Limits each variable's move from one sampled point to the next, in the order of the requests. Each is above 0. */
nsqp_error nsqp_problem_set_move_limits(nsqp_problem problem, const double *limits, size_t n);

/* Names the variables, before any expression is added. With no names they are x1, x2, ... and x[0], x[1], ... */
nsqp_error nsqp_problem_set_names(nsqp_problem problem, const char *const *names, size_t n);

/*
 * Names what one run measures, before any expression is added. A sample is then a value for each, in this order. In an
 * expression, an output's name stands for its expected value. The cost is the first, unless there is an objective.
 */
nsqp_error nsqp_problem_set_outputs(nsqp_problem problem, const char *const *names, size_t count);

/* Sets the cost to a formula over the variables, parameters and outputs, such as "iae + 0.1 * kp". */
nsqp_error nsqp_problem_set_objective(nsqp_problem problem, const char *text);

/* Marks each variable that takes whole numbers only (1) or not (0). No sample is requested at a fraction of one. */
nsqp_error nsqp_problem_set_integers(nsqp_problem problem, const int32_t *flags, size_t n);

/* Adds a named constant for later expressions, which nsqp_set_parameter can change during a run. */
nsqp_error nsqp_problem_add_parameter(nsqp_problem problem, const char *name, double value);

/*
 * Adds the rows lower <= A x <= upper, where A is the rows-by-n matrix of coefficients. Equal bounds make an equality.
 * names, which messages use, is NULL or has an entry (which may be NULL) for each row.
 */
nsqp_error nsqp_problem_add_linear(nsqp_problem problem, const double *coefficients, size_t coefficients_length,
                                   const double *lower, const double *upper, const char *const *names, size_t rows,
                                   uint32_t flags);

/*
 * Adds a row such as "ki <= 0.5 * kp^2", whose value is the left side less the right, or a range such as
 * "0 <= ki / kp <= 2". A row that names an output is measured. name may be NULL.
 */
nsqp_error nsqp_problem_add_expression(nsqp_problem problem, const char *text, const char *name, uint32_t flags);

/* Adds rows lower <= g(x) <= upper that the host evaluates on request. names is as for linear rows. */
nsqp_error nsqp_problem_add_evaluated(nsqp_problem problem, const double *lower, const double *upper,
                                      const char *const *names, size_t rows, uint32_t flags);

/*
 * These two add the same kinds of row in compressed form. Row i names the variables columns[starts[i]] up to
 * columns[starts[i + 1] - 1], each once and in any order. starts has rows + 1 numbers, from 0 to entries. The slopes of
 * an evaluated row are told in the order of its columns.
 */
nsqp_error nsqp_problem_add_sparse_linear(nsqp_problem problem, const int32_t *starts, const int32_t *columns,
                                          const double *coefficients, size_t entries, const double *lower,
                                          const double *upper, const char *const *names, size_t rows, uint32_t flags);
nsqp_error nsqp_problem_add_sparse_evaluated(nsqp_problem problem, const int32_t *starts, const int32_t *columns,
                                             size_t entries, const double *lower, const double *upper,
                                             const char *const *names, size_t rows, uint32_t flags);

/* The pairs of variables that the cost couples, for a problem that is solved sparse. By default they are guessed. */
nsqp_error nsqp_problem_set_hessian_pattern(nsqp_problem problem, const int32_t *rows, const int32_t *columns,
                                            size_t pairs);

/* ---- Options ---- */

/*
 * budget                integer  The most samples to draw. Default 1000 (n + 1), and no limit with track.
 * method                string   "adaptive" (the default), "paper" or "deterministic".
 * seed                  integer  Chooses the run's seeds; any 64 bits. Default 0.
 * track                 integer  1 follows an optimum that moves, and never converges. Default 0.
 * x_tolerance           number   Stop once each coordinate is known to within this distance. Default 0.
 * constraint_tolerance  number   The violation that still counts as feasible. Default 1e-9.
 * confidence            number   How surely each measured inequality must hold. Default 0.5, the best estimate.
 * max_iterations        integer  The most steps to try. Default: no limit.
 * seeds_repeat          integer  Whether a seed repeats its noise, 1 or 0. Default: the string "auto".
 * small_seeds           integer  1 keeps each seed from 1 to 2^31 - 2. Default 0.
 * work_limit            integer  The multiply-adds after which one call pauses. Default: no limit.
 * subproblem_solver     string   "auto" (the default), "dense" or "osqp".
 * batch_size            integer  The samples behind each estimate of "paper". Default: the paper's rules.
 * hessian               string   "auto" (the default), "bfgs" or "identity", for "paper" and "deterministic".
 * tau                   number   The multiple of the identity under hessian "identity". Default 1.
 */
#define NSQP_DEFAULT_OPTIONS ((nsqp_options)0)

nsqp_error nsqp_options_create(nsqp_options *options);
nsqp_error nsqp_options_destroy(nsqp_options options);
nsqp_error nsqp_options_set_integer(nsqp_options options, const char *name, int64_t value);
nsqp_error nsqp_options_set_number(nsqp_options options, const char *name, double value);
nsqp_error nsqp_options_set_string(nsqp_options options, const char *name, const char *value);

/* The name of each option in turn from index 0, then NULL. */
const char *nsqp_option_name(size_t index);

/* ---- The solver ---- */

/* The bytes of workspace that nsqp_create would allocate. */
nsqp_error nsqp_memory_bytes(nsqp_problem problem, nsqp_options options, size_t *bytes);

/* Creates a solver, which keeps its own copy of the problem and the options. */
nsqp_error nsqp_create(nsqp_problem problem, nsqp_options options, nsqp_solver *solver);
nsqp_error nsqp_destroy(nsqp_solver solver);

typedef struct nsqp_dimensions {
    size_t variables;
    size_t constraints;   /* Rows of all kinds, bounds apart. */
    size_t evaluated;     /* The rows that the host evaluates. */
    int32_t has_gradient; /* 1 if samples come with gradients. */
    int32_t reserved;
    size_t outputs; /* The named outputs; 0 if a sample is one cost. */
    size_t parameters;
    size_t jacobian_length; /* The numbers in a told Jacobian. */
    int32_t uses_osqp;      /* 1 if OSQP solves the subproblems. */
    int32_t reserved_2;
} nsqp_dimensions;

nsqp_error nsqp_get_dimensions(nsqp_solver solver, nsqp_dimensions *dimensions, size_t size);

enum {
    NSQP_VARIABLE_NAMES = 0,
    NSQP_CONSTRAINT_NAMES = 1, /* An expression with no name goes by its text, which may be cut. */
    NSQP_PARAMETER_NAMES = 2,
    NSQP_OUTPUT_NAMES = 3
};

/* Writes a name, or "" for none. A capacity that is too small is refused; NSQP_MESSAGE_CAPACITY always suffices. */
nsqp_error nsqp_get_name(nsqp_solver solver, int32_t list, size_t index, char *name, size_t capacity);

/* ---- Ask ---- */

/* nsqp_request.outcome. Unless it is NSQP_REQUEST, the other fields are 0. */
enum {
    NSQP_REQUEST = 0,   /* Here is something to evaluate. */
    NSQP_WAITING = 1,   /* There is nothing until the open requests are told. */
    NSQP_NOT_READY = 2, /* The call reached work_limit. The next goes on from there. */
    NSQP_FINISHED = 3   /* The run has stopped. */
};

/* nsqp_request.kind */
enum {
    NSQP_SAMPLES = 0,    /* The cost or the outputs at x, once for each seed. */
    NSQP_CONSTRAINTS = 1 /* The evaluated rows at x. */
};

typedef struct nsqp_request {
    int32_t outcome;
    int32_t kind;
    int64_t ticket;            /* Names the request in its tells. Tickets count up from 1. */
    const double *x;           /* In the solver's memory: valid until the request is told in full or cancelled. */
    size_t n;                  /* The length of x. */
    size_t count;              /* The samples still to tell; 0 for constraints. */
    uint64_t first_seed;       /* The seed of the first of them, which spares a call when count is 1. */
    int32_t needs_derivatives; /* 1 if the tell must carry gradients or the Jacobian. If 0, any given are ignored. */
    int32_t reserved;
} nsqp_request;

/* Does the solver's work, and hands out each open request once. Several may be open, and be told in any order. */
nsqp_error nsqp_ask(nsqp_solver solver, nsqp_request *request, size_t size);

/* Does work that needs no new sample, up to work_limit, in idle time. Sets *done, unless NULL, to 1 if none is left. */
nsqp_error nsqp_prepare(nsqp_solver solver, int32_t *done);

/* Makes nsqp_ask hand out every open request again, less the samples already told. */
nsqp_error nsqp_reissue(nsqp_solver solver);

/* An open request as it stands now. */
nsqp_error nsqp_get_request(nsqp_solver solver, int64_t ticket, nsqp_request *request, size_t size);

/*
 * Copies out count seeds of the samples still to tell, after skipping the first offset of those. A seed is under 2^63.
 * Its low 31 bits are from 1 to 2^31 - 2, and distinct for the first two billion seeds of a run.
 */
nsqp_error nsqp_get_seeds(nsqp_solver solver, int64_t ticket, size_t offset, uint64_t *seeds, size_t count);

/* ---- Tell ---- */

/* Tells the next count samples, in seed order. gradients is count-by-n, or NULL. NaN or infinity marks a failed one. */
nsqp_error nsqp_tell(nsqp_solver solver, int64_t ticket, const double *values, size_t count, const double *gradients,
                     size_t gradients_length);

/* Tells the next count samples as a mean and an unbiased sample variance. gradient_length is n, or 0 for none. */
nsqp_error nsqp_tell_summary(nsqp_solver solver, int64_t ticket, size_t count, double mean, double variance,
                             const double *gradient_mean, const double *gradient_variance, size_t gradient_length);

/*
 * These two do the same for any K; the two above refuse a K over 1. values has a row of K for each sample, and
 * gradients a row of n for each value. Any output may be NaN, and the others of that sample are kept.
 * In a summary, outputs is K, and gradients_length is K times n, or 0 for none.
 */
nsqp_error nsqp_tell_outputs(nsqp_solver solver, int64_t ticket, const double *values, size_t values_length,
                             const double *gradients, size_t gradients_length);
nsqp_error nsqp_tell_output_summary(nsqp_solver solver, int64_t ticket, size_t count, const double *means,
                                    const double *variances, size_t outputs, const double *gradient_means,
                                    const double *gradient_variances, size_t gradients_length);

/*
 * Tells the evaluated rows. jacobian is NULL, or has each row's slopes in turn: n of them, or one for each column of a
 * sparse row. Those of a row without NSQP_ROW_HAS_JACOBIAN are ignored.
 */
nsqp_error nsqp_tell_constraints(nsqp_solver solver, int64_t ticket, const double *values, size_t rows,
                                 const double *jacobian, size_t jacobian_length);

/* Tells that all that is left of a request failed. */
nsqp_error nsqp_tell_failure(nsqp_solver solver, int64_t ticket);

/* ---- Earlier runs ---- */

/*
 * Takes count runs that were made without a request, at any moment and at any point. They cost no budget. A point
 * outside the bounds informs the model, and is never requested or returned. For the method "adaptive" only.
 * points is count-by-n. In values, NaN or infinity marks a failed run. seeds and standard_errors are each NULL, or have
 * an entry for each run; a NaN leaves that error to be estimated. One bad row refuses them all.
 */
nsqp_error nsqp_observe(nsqp_solver solver, const double *points, size_t points_length, const double *values,
                        const uint64_t *seeds, const double *standard_errors, size_t count);

/* The same for any K; nsqp_observe refuses a K over 1. values, and standard_errors unless NULL, are count-by-K. */
nsqp_error nsqp_observe_outputs(nsqp_solver solver, const double *points, size_t points_length, const double *values,
                                size_t values_length, const uint64_t *seeds, const double *standard_errors,
                                size_t count);

/* ---- Changes during a run ---- */

/* Ends the run with NSQP_STOPPED, and cancels the open requests. */
nsqp_error nsqp_stop(nsqp_solver solver);

/*
 * These four keep the warm start, cancel the open requests, and resume a finished run that has budget left.
 * They do not apply to the method "paper".
 */
nsqp_error nsqp_set_bounds(nsqp_solver solver, const double *lower, const double *upper, size_t n);
nsqp_error nsqp_set_constraint_bounds(nsqp_solver solver, size_t row, double lower, double upper);
nsqp_error nsqp_set_parameter(nsqp_solver solver, size_t index, double value);
nsqp_error nsqp_invalidate_constraints(nsqp_solver solver); /* The host's own constraint functions have changed. */

/* ---- The result, at any moment ---- */

/* nsqp_result.status: why the run stopped. Whether x is usable is in nsqp_result.success. */
enum {
    NSQP_RUNNING = 0,
    NSQP_CONVERGED = 1,         /* x is feasible and stationary to the tolerances. */
    NSQP_BUDGET_SPENT = 2,      /* The samples ran out: the usual end of a noisy run, and often a success. */
    NSQP_INFEASIBLE = 3,        /* No nearby move reduces the violation. */
    NSQP_UNBOUNDED = 4,         /* The cost keeps falling along a feasible path that has no end. */
    NSQP_EVALUATION_FAILED = 5, /* The cost or the constraints could not be evaluated at or around x. */
    NSQP_ITERATION_LIMIT = 6,   /* The run reached max_iterations. */
    NSQP_STALLED = 7,           /* No step improves x, though it does not pass the test of stationarity. */
    NSQP_STOPPED = 8            /* The host called nsqp_stop. */
};

/* nsqp_result.noise: what the solver has found out about the host. */
enum {
    NSQP_NOISE_UNKNOWN = 0,
    NSQP_NOISE_NONE = 1,   /* Every seed gives the same cost. */
    NSQP_NOISE_SEEDED = 2, /* A seed repeats its noise. */
    NSQP_NOISE_FRESH = 3   /* Each sample has new noise, whatever its seed. */
};

typedef struct nsqp_result {
    int32_t status;
    int32_t success;      /* 1 if x is feasible, and stationary as far as the noise can tell. */
    int32_t has_interval; /* 1 if the 95% interval of the solution could be had. If 0, its ends are NaN. */
    int32_t noise;
    double cost;                    /* The estimate of the expected cost at x. NaN before there is one. */
    double cost_standard_error;     /* NaN where it is not known. */
    double max_violation;           /* The largest at x, in that row's units. NaN before it is known. */
    int64_t iterations;             /* The steps tried so far. When it changes, x may have. */
    int64_t samples;                /* The samples told so far, failed ones included. */
    int64_t failed_samples;         /* Those that failed or were not finite. */
    int64_t constraint_evaluations; /* The constraint requests told so far. */
    int64_t budget;                 /* The most samples that the run will draw. */
    double start_cost; /* The measured cost at the start. NaN before there is one, and unless "adaptive". */
    double start_cost_standard_error; /* NaN where it is not known. */
} nsqp_result;

nsqp_error nsqp_get_result(nsqp_solver solver, nsqp_result *result, size_t size);

/* The arrays of a result. Four have an entry for each variable, four for each row, and two for each named output. */
enum {
    NSQP_X = 0,                        /* The best point so far: finite, and within the bounds. */
    NSQP_INTERVAL_LOWER = 1,           /* The low ends of a 95% interval for each coordinate of the true solution. */
    NSQP_INTERVAL_UPPER = 2,           /* The high ends. */
    NSQP_BOUND_MULTIPLIERS = 3,        /* Positive at an upper bound, negative at a lower. */
    NSQP_CONSTRAINT_VALUES = 4,        /* Each row's value at x. */
    NSQP_CONSTRAINT_MARGINS = 5,       /* Each row's distance to its nearer bound: negative where it is violated. */
    NSQP_MULTIPLIERS = 6,              /* Each row's Lagrange multiplier, signed as for bounds. */
    NSQP_CONSTRAINT_PROBABILITIES = 7, /* The probability that each row holds at x: 1 or 0 for an exact one. */
    NSQP_OUTPUTS = 8,                  /* The estimate of each output's expected value at x. NaN before there is one. */
    NSQP_OUTPUT_STANDARD_ERRORS = 9    /* NaN where it is not known. */
};

nsqp_error nsqp_get_array(nsqp_solver solver, int32_t array, double *values, size_t length);

/* Writes the status in words, with what to do about it. A message that does not fit is cut between characters. */
#define NSQP_MESSAGE_CAPACITY 4096 /* This always suffices. */
nsqp_error nsqp_get_message(nsqp_solver solver, char *message, size_t capacity);

/* A status as one word, such as "budget_spent", or "unknown". */
const char *nsqp_status_name(int32_t status);

/* ---- Checkpoints ---- */

/*
 * Saves the whole run, open requests included, and sets *length to the bytes that takes, which stay the same during a
 * run. With a capacity of 0 it only sets *length; any other capacity under *length is refused.
 */
nsqp_error nsqp_save(nsqp_solver solver, void *checkpoint, size_t capacity, size_t *length);

/* Creates a solver that continues a saved run bit for bit. It hands out the open requests again. */
nsqp_error nsqp_restore(const void *checkpoint, size_t length, nsqp_solver *solver);

/* ---- The whole loop in one call ---- */

/*
 * Writes one run's cost, or its K outputs, to values, and a row of n for each to gradients unless that is NULL.
 * A value that is left alone is NaN, which marks a failure. Any return but NSQP_OK ends nsqp_minimize with that code.
 */
typedef nsqp_error (*nsqp_sample_function)(void *context, const double *x, uint64_t seed, double *values,
                                           double *gradients);

/* The same for the evaluated rows and their Jacobian. */
typedef nsqp_error (*nsqp_constraint_function)(void *context, const double *x, double *values, double *jacobian);

/* A step of nsqp_minimize, and not for other use: answers the next sample of a request, or its constraints. */
static inline nsqp_error nsqp_minimize_step_(nsqp_solver solver, const nsqp_request *request, size_t rows,
                                             size_t slopes, double *values, nsqp_sample_function sample,
                                             nsqp_constraint_function constraints, void *context) {
    const uint64_t not_a_number = 0x7FF8000000000000; /* As bits, which -ffast-math leaves alone. */
    const size_t length = request->needs_derivatives ? slopes : 0;
    double *derivatives = length ? values + rows : NULL;
    nsqp_error error;
    size_t i;
    for (i = 0; i < rows + length; i++)
        memcpy(values + i, &not_a_number, sizeof(double));
    if (request->kind == NSQP_CONSTRAINTS) {
        error = constraints(context, request->x, values, derivatives);
        return error ? error : nsqp_tell_constraints(solver, request->ticket, values, rows, derivatives, length);
    }
    error = sample(context, request->x, request->first_seed, values, derivatives);
    return error ? error : nsqp_tell_outputs(solver, request->ticket, values, rows, derivatives, length);
}

/*
 * Runs a solver to its end, after which its result can be read. constraints is NULL if there are no evaluated rows.
 * The two functions may read the solver, but not change it. After an error, another call goes on from the same place.
 * This is compiled into your program, and takes one block from malloc.
 */
static inline nsqp_error nsqp_minimize(nsqp_solver solver, nsqp_sample_function sample,
                                       nsqp_constraint_function constraints, void *context) {
    nsqp_dimensions sizes;
    nsqp_request request;
    size_t outputs, left;
    double *values;
    nsqp_error error = nsqp_get_dimensions(solver, &sizes, sizeof sizes);
    if (error)
        return error;
    if (!sample)
        return nsqp_set_last_error(NSQP_ERROR_INVALID_ARGUMENT, "sample is NULL.");
    if (sizes.evaluated && !constraints)
        return nsqp_set_last_error(NSQP_ERROR_INVALID_ARGUMENT, "constraints is NULL, but there are evaluated rows.");
    outputs = sizes.outputs ? sizes.outputs : 1;
    values =
        (double *)malloc((outputs * (sizes.variables + 1) + sizes.evaluated + sizes.jacobian_length) * sizeof(double));
    if (!values)
        return nsqp_set_last_error(NSQP_ERROR_OUT_OF_MEMORY, "malloc refused the memory for one run's values.");

    error = nsqp_reissue(solver);
    while (!error && !(error = nsqp_ask(solver, &request, sizeof request)) && request.outcome != NSQP_FINISHED) {
        if (request.outcome == NSQP_WAITING) /* Another thread has taken a request. */
            error = nsqp_reissue(solver);
        else if (request.outcome == NSQP_REQUEST && request.kind == NSQP_CONSTRAINTS)
            error = nsqp_minimize_step_(solver, &request, sizes.evaluated, sizes.jacobian_length, values, sample,
                                        constraints, context);
        for (left = request.count; !error && left > 0; left--) {
            error = nsqp_minimize_step_(solver, &request, outputs, outputs * request.n, values, sample, constraints,
                                        context);
            if (!error && left > 1)
                error = nsqp_get_seeds(solver, request.ticket, 0, &request.first_seed, 1);
        }
    }
    free(values);
    return error;
}

#ifdef __cplusplus
}
#endif

#endif
