/*
 * At each stated limit the library refuses, under a memory cap. Work is counted in bytes allocated and touched, not in
 * time: an input that is far too large lies in memory that cannot be read.
 */
#include "process.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { VARIABLES = 2000, ROWS = 10000, PARAMETERS = 1000, NAME = 200, EXPRESSION = 100000, DEPTH = 200 };
enum { SPARSE_VARIABLES = 500000, SPARSE_ROWS = 1000000, HUGE_COUNT = 2000000000 };
static const double zeros[SPARSE_ROWS];
static char text[4 * EXPRESSION];

#define REFUSED_CHEAPLY(call, words)                                                                                   \
    do {                                                                                                               \
        const int64_t before = diagnostics().thread_bytes_allocated;                                                   \
        REFUSED(call, LIMIT_EXCEEDED, words);                                                                          \
        CHECK_AT_MOST(diagnostics().thread_bytes_allocated - before, 4 * MEBIBYTE);                                    \
    } while (0)

static nsqp_problem capped_problem(size_t n) {
    nsqp_problem problem;
    cap_address_space(ADDRESS_SPACE);
    OK(nsqp_problem_create(zeros, n, &problem));
    return problem;
}

/* x1+x1+...+x1 <= 1, in this many characters. */
static const char *long_sum(size_t length) {
    memset(text, ' ', length);
    for (size_t i = 0; i + 8 < length; i += 3)
        memcpy(text + i, "x1+", 3);
    strcpy(text + length - 5, "x1<=1");
    return text;
}

static const char *nested(size_t depth) {
    memset(text, '(', depth);
    memcpy(text + depth, "x1", 2);
    memset(text + depth + 2, ')', depth);
    strcpy(text + 2 * depth + 2, "<=1");
    return text;
}

/* Text with no end before a page that cannot be read. */
static const char *endless_text(void) {
    return memset((char *)guarded_end(sizeof text) - sizeof text, 'x', sizeof text);
}

TEST(variables_are_limited) {
    nsqp_problem problem = capped_problem(SPARSE_VARIABLES);
    nsqp_solver solver;
    REFUSED_CHEAPLY(nsqp_problem_create(zeros, SPARSE_VARIABLES + 1, &problem), "the limit is 500000");
    REFUSED_CHEAPLY(nsqp_problem_create(guarded_end(1), HUGE_COUNT, &problem), "the limit is 500000");
    REFUSED_CHEAPLY(nsqp_create(capped_problem(VARIABLES + 1), NSQP_DEFAULT_OPTIONS, &solver), "limits are 2000");
}

TEST(constraints_are_limited) {
    const nsqp_problem problem = capped_problem(1);
    const double *unreadable = guarded_end(1);
    REFUSED_CHEAPLY(nsqp_problem_add_evaluated(problem, unreadable, unreadable, NULL, HUGE_COUNT, 0), "10000");
    REFUSED_CHEAPLY(
        nsqp_problem_add_linear(problem, unreadable, HUGE_COUNT, unreadable, unreadable, NULL, HUGE_COUNT, 0), "10000");
    OK(nsqp_problem_add_evaluated(problem, zeros, zeros, NULL, SPARSE_ROWS, 0));
    REFUSED_CHEAPLY(nsqp_problem_add_expression(problem, "x1 <= 1", NULL, 0), "the limit is 1000000");
}

TEST(parameters_are_limited) {
    const nsqp_problem problem = capped_problem(1);
    for (int i = 0; i < PARAMETERS; i++) {
        snprintf(text, sizeof text, "p%d", i);
        OK(nsqp_problem_add_parameter(problem, text, i));
    }
    REFUSED_CHEAPLY(nsqp_problem_add_parameter(problem, "another", 0), "the limit is 1000");
}

TEST(names_are_limited) {
    const nsqp_problem problem = capped_problem(1);
    memset(text, 'p', NAME);
    OK(nsqp_problem_add_parameter(problem, text, 0));
    text[NAME] = 'p';
    REFUSED_CHEAPLY(nsqp_problem_add_parameter(problem, text, 0), "200");
    REFUSED_CHEAPLY(nsqp_problem_add_expression(problem, "x1 <= 1", text, 0), "200");
    REFUSED_CHEAPLY(nsqp_problem_add_parameter(problem, endless_text(), 0), "200");
}

TEST(expressions_are_limited_in_length) {
    const nsqp_problem problem = capped_problem(1);
    REFUSED_CHEAPLY(nsqp_problem_add_expression(problem, long_sum(EXPRESSION + 1), NULL, 0), "100000");
    REFUSED_CHEAPLY(nsqp_problem_add_expression(problem, endless_text(), NULL, 0), "100000");
    for (int i = 0; i < 20; i++)
        OK(nsqp_problem_add_expression(problem, long_sum(EXPRESSION), NULL, 0));
    REFUSED_CHEAPLY(nsqp_problem_add_expression(problem, "x1 <= 1", NULL, 0), "the limit is 2000000");
}

TEST(expressions_are_limited_in_depth) {
    const nsqp_problem problem = capped_problem(1);
    OK(nsqp_problem_add_expression(problem, nested(DEPTH), NULL, 0));
    REFUSED_CHEAPLY(nsqp_problem_add_expression(problem, nested(DEPTH + 1), NULL, 0), "200");
    REFUSED_CHEAPLY(nsqp_problem_add_expression(problem, nested(EXPRESSION / 3), NULL, 0), "200");
}

TEST(the_largest_problem_can_be_stated_and_its_solver_is_refused_for_want_of_memory) {
    const nsqp_problem problem = capped_problem(VARIABLES);
    nsqp_solver solver;
    for (int i = 0; i < ROWS; i++)
        OK(nsqp_problem_add_linear(problem, zeros, VARIABLES, zeros, zeros, NULL, 1, 0));
    const nsqp_error code = nsqp_create(problem, NSQP_DEFAULT_OPTIONS, &solver);
    CHECK(code == NSQP_ERROR_LIMIT_EXCEEDED || code == NSQP_ERROR_OUT_OF_MEMORY);
}

/* Fills the heap with problems that each hold what add gives them, and then makes room again. */
static void fill_heap(nsqp_error (*add)(nsqp_problem)) {
    static nsqp_problem problems[20000];
    size_t count = 0;
    nsqp_error code;
    cap_address_space(ADDRESS_SPACE);
    while ((code = nsqp_problem_create(zeros, VARIABLES, &problems[count])) == NSQP_OK &&
           (code = add(problems[count++])) == NSQP_OK)
        CHECK(count < COUNT(problems));
    REFUSED(code, OUT_OF_MEMORY, "memory");
    while (count > 1)
        OK(nsqp_problem_destroy(problems[--count]));
    OK(add(problems[0]));
}

static nsqp_error add_small_objects(nsqp_problem problem) {
    return nsqp_problem_add_linear(problem, zeros, 5 * VARIABLES, zeros, zeros, NULL, 5, 0);
}

static nsqp_error add_large_objects(nsqp_problem problem) {
    return nsqp_problem_add_expression(problem, long_sum(EXPRESSION), NULL, 0);
}

TEST(a_heap_full_of_rows_is_an_error_that_passes) {
    fill_heap(add_small_objects);
}

TEST(a_heap_full_of_expressions_is_an_error_that_passes) {
    fill_heap(add_large_objects);
}

TEST(live_handles_are_limited) {
    nsqp_options options, refused;
    cap_address_space(ADDRESS_SPACE);
    for (int i = 0; i < 200000; i++)
        OK(nsqp_options_create(&options));
    REFUSED_CHEAPLY(nsqp_options_create(&refused), "the limit is 200000");
    OK(nsqp_options_destroy(options));
    OK(nsqp_options_create(&options));
}

TEST(a_huge_checkpoint_is_refused_from_its_first_bytes) {
    nsqp_solver solver;
    cap_address_space(ADDRESS_SPACE);
    REFUSED(nsqp_restore((char *)guarded_end(4096) - 4096, HUGE_COUNT, &solver), BAD_CHECKPOINT, "checkpoint");
}

/* All the bytes that it takes to state a problem and create its solver. */
static double cost_in_bytes(size_t n, int rows, size_t characters) {
    const int64_t before = diagnostics().thread_bytes_allocated;
    nsqp_problem problem;
    nsqp_solver solver;
    size_t workspace;
    OK(nsqp_problem_create(zeros, n, &problem));
    for (int i = 0; i < rows; i++)
        OK(nsqp_problem_add_expression(problem, long_sum(characters), NULL, 0));
    OK(nsqp_memory_bytes(problem, NSQP_DEFAULT_OPTIONS, &workspace));
    OK(nsqp_create(problem, NSQP_DEFAULT_OPTIONS, &solver));
    OK(nsqp_destroy(solver));
    return (double)(diagnostics().thread_bytes_allocated - before) + (double)workspace;
}

TEST(ten_times_the_input_costs_what_the_job_needs) {
    OK(nsqp_warm_up());
    CHECK_AT_MOST(cost_in_bytes(10, 1, 50000) / cost_in_bytes(10, 1, 5000), 20);
    CHECK_AT_MOST(cost_in_bytes(10, 5000, 20) / cost_in_bytes(10, 500, 20), 15);
    CHECK_AT_MOST(cost_in_bytes(1000, 10, 20) / cost_in_bytes(100, 10, 20), 100);
}
