/*
 * A host with a known answer. The cost is the squared distance to a noisy target, and there is one row of each kind:
 * x1^2 + x2^2 <= radius^2 as text, x5 <= 0.5 as a linear row, and x3^2 + x4^2 <= 2 by evaluation.
 * If it is measured, a run has two outputs: the cost, and a noisy x1^2 + x2^2 for the first row.
 */
#ifndef PLANT_H
#define PLANT_H

#include "check.h"

enum { PLANT_VARIABLES = 6, PLANT_ROWS = 3, PLANT_OUTPUTS = 2, MOST_PLANT_VARIABLES = 200 };

typedef struct scenario {
    const char *name;
    const char *method;
    int32_t noise; /* NSQP_NOISE_NONE, _SEEDED or _FRESH */
    int gradient;
    int track;
    int safe;
    int measured;
    int integer;        /* Whether x6 takes whole numbers only. */
    int64_t work_limit; /* 0 for none */
    size_t more_variables;
    int64_t seed;
} scenario;

/* QEMU's arithmetic is some 70 times slower, so there digests takes one size, and solve_all every fourth scenario. */
#ifndef EMULATED
#define EMULATED 0
#endif

/* Every method with every kind of host that it serves, up to one with no name. */
extern const scenario scenarios[];
#define FOR_EACH_SCENARIO(each)                                                                                        \
    for (const scenario *each = scenarios; each->name && (check_context = each->name); each++)

uint64_t mix(uint64_t bits);
size_t plant_variables(const scenario *host);
nsqp_problem plant_problem(const scenario *host);
nsqp_options plant_options(const scenario *host);
nsqp_solver plant_solver(const scenario *host);

/* One sample's cost, and its gradient. */
double plant_sample(const scenario *host, const nsqp_request *request, uint64_t seed, double *gradient);

/* One sample's outputs, and a gradient for each. Returns their number, which is 1 unless the host is measured. */
size_t plant_outputs(const scenario *host, const nsqp_request *request, uint64_t seed, double *outputs,
                     double *gradients);

/* Tells the first samples of a request one by one, or its constraints. */
void answer(const scenario *host, nsqp_solver solver, const nsqp_request *request, size_t samples);

/* Gives the solver runs that it did not ask for, scattered around the solution on a few seeds. */
void observe_plant(const scenario *host, nsqp_solver solver, size_t runs);

/* Asks once, and answers in full. Returns 0 once the run has finished. */
int step(const scenario *host, nsqp_solver solver);

/* Answers constraint requests until there is one for samples, and leaves that open. */
nsqp_request ask_for_samples(const scenario *host, nsqp_solver solver);

/* The largest error of a coordinate of x. */
double distance_to_solution(const scenario *host, nsqp_solver solver);

/* The length of one of the result's arrays. */
size_t array_length(nsqp_solver solver, int32_t array);

/* A hash of every bit of the result. */
uint64_t digest(nsqp_solver solver);

/* Runs to the end, destroys the solver, and returns its digest. */
uint64_t finish(const scenario *host, nsqp_solver solver);

/* Runs every scenario, and returns one digest of them all. */
uint64_t solve_all(int64_t seed);

/* The caller frees the bytes. */
unsigned char *save(nsqp_solver solver, size_t *length);

/* A hash of the whole state. */
uint64_t checkpoint_digest(nsqp_solver solver);

#endif
