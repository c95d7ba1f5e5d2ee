/* The ask/tell loop, as a C host meets it. */
#include "plant.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const scenario exact = {.method = "adaptive", .noise = NSQP_NOISE_NONE, .gradient = 1};
static const scenario noisy = {.method = "adaptive", .noise = NSQP_NOISE_SEEDED, .gradient = 1};

static nsqp_result run(const scenario *host, nsqp_solver solver) {
    nsqp_result result;
    while (step(host, solver)) {
    }
    OK(nsqp_get_result(solver, &result, sizeof result));
    return result;
}

static double entry(nsqp_solver solver, int32_t array, size_t index) {
    double values[PLANT_VARIABLES];
    OK(nsqp_get_array(solver, array, values, array_length(solver, array)));
    return values[index];
}

TEST(every_method_reaches_the_solution) {
    FOR_EACH_SCENARIO(host) {
        const nsqp_solver solver = plant_solver(host);
        const nsqp_result result = run(host, solver);
        CHECK_AT_MOST(result.samples, 3000);
        CHECK_AT_MOST(distance_to_solution(host, solver), host->noise == NSQP_NOISE_NONE ? 1e-5 : 0.1);
        if (!host->track && strcmp(host->method, "paper") != 0) {
            CHECK(result.success);
            CHECK_AT_MOST(result.max_violation, 1e-8);
        }
        OK(nsqp_destroy(solver));
    }
}

TEST(each_field_and_array_of_the_result_is_in_its_place) {
    const nsqp_solver solver = plant_solver(&exact);
    const double lower[] = {-9, -9, -9, -9, -9, -0.25}, upper[] = {9, 9, 9, 9, 9, 9};
    OK(nsqp_set_bounds(solver, lower, upper, PLANT_VARIABLES));
    OK(nsqp_set_constraint_bounds(solver, 1, -INFINITY, 4));
    const nsqp_result result = run(&exact, solver);

    CHECK(result.status == NSQP_CONVERGED && strcmp(nsqp_status_name(result.status), "converged") == 0);
    CHECK(result.noise == NSQP_NOISE_NONE && result.budget == 3000 && result.failed_samples == 0);
    CHECK(result.iterations > 0 && result.samples > 0 && result.constraint_evaluations > 0);
    CHECK_AT_MOST(fabs(result.cost - (1 + 2 + 0.75 * 0.75)), 1e-7);
    CHECK_AT_MOST(fabs(entry(solver, NSQP_BOUND_MULTIPLIERS, 5) + 1.5), 1e-5);
    CHECK_AT_MOST(fabs(entry(solver, NSQP_CONSTRAINT_VALUES, 2) - 2), 1e-8);
    CHECK_AT_MOST(fabs(entry(solver, NSQP_CONSTRAINT_MARGINS, 1) - 3), 1e-5);
    CHECK_AT_MOST(fabs(entry(solver, NSQP_MULTIPLIERS, 0) - 1), 1e-5);
    OK(nsqp_destroy(solver));
}

TEST(a_noisy_run_gives_an_interval_around_x) {
    const nsqp_solver solver = plant_solver(&noisy);
    const nsqp_result result = run(&noisy, solver);
    const double lower = entry(solver, NSQP_INTERVAL_LOWER, 5), upper = entry(solver, NSQP_INTERVAL_UPPER, 5);
    CHECK(result.has_interval && result.noise == NSQP_NOISE_SEEDED && result.cost_standard_error > 0);
    CHECK(lower < entry(solver, NSQP_X, 5) && entry(solver, NSQP_X, 5) < upper);
    CHECK_AT_MOST(upper - lower, 0.01);
    OK(nsqp_destroy(solver));
}

TEST(the_order_of_tells_does_not_change_the_result) {
    FOR_EACH_SCENARIO(host) {
        const nsqp_solver solver = plant_solver(host);
        nsqp_request open[256];
        size_t count;
        do {
            for (count = 0; count < COUNT(open);) {
                OK(nsqp_ask(solver, &open[count], sizeof *open));
                if (open[count].outcome == NSQP_REQUEST)
                    count++;
                else if (open[count].outcome != NSQP_NOT_READY)
                    break;
            }
            for (size_t i = count; i-- > 0;)
                answer(host, solver, &open[i], open[i].count);
        } while (count > 0);
        CHECK(finish(host, solver) == finish(host, plant_solver(host)));
    }
}

TEST(the_work_limit_does_not_change_the_result) {
    FOR_EACH_SCENARIO(host) {
        scenario capped = *host;
        capped.work_limit = 50;
        const nsqp_solver solver = plant_solver(&capped);
        int32_t done;
        long pauses = 0;
        do {
            OK(nsqp_prepare(solver, &done));
            pauses += !done;
        } while (step(host, solver));
        CHECK(pauses > 0);
        CHECK(finish(host, solver) == finish(host, plant_solver(host)));
    }
}

typedef void tell_function(nsqp_solver, const nsqp_request *, const double *costs, const double *gradients);

static nsqp_solver run_by_whole_requests(tell_function *tell) {
    const nsqp_solver solver = plant_solver(&noisy);
    nsqp_request request;
    while (OK(nsqp_ask(solver, &request, sizeof request)), request.outcome == NSQP_REQUEST) {
        if (request.kind == NSQP_CONSTRAINTS) {
            answer(&noisy, solver, &request, 0);
            continue;
        }
        static uint64_t seeds[3000];
        static double costs[3000], gradients[3000 * PLANT_VARIABLES];
        OK(nsqp_get_seeds(solver, request.ticket, 0, seeds, request.count));
        CHECK(seeds[0] == request.first_seed);
        for (size_t i = 0; i < request.count; i++)
            costs[i] = plant_sample(&noisy, &request, seeds[i], gradients + i * request.n);
        tell(solver, &request, costs, gradients);
    }
    return solver;
}

static void tell_block(nsqp_solver solver, const nsqp_request *request, const double *costs, const double *gradients) {
    OK(nsqp_tell(solver, request->ticket, costs, request->count, gradients, request->count * request->n));
}

static void summarise(const double *values, size_t count, size_t stride, double *mean, double *variance) {
    *mean = *variance = 0;
    for (size_t i = 0; i < count; i++)
        *mean += values[i * stride] / count;
    for (size_t i = 0; count > 1 && i < count; i++)
        *variance += pow(values[i * stride] - *mean, 2) / (count - 1);
}

static void tell_summary(nsqp_solver solver, const nsqp_request *request, const double *costs,
                         const double *gradients) {
    double mean, variance, means[PLANT_VARIABLES], variances[PLANT_VARIABLES];
    summarise(costs, request->count, 1, &mean, &variance);
    for (size_t i = 0; i < request->n; i++)
        summarise(gradients + i, request->count, request->n, &means[i], &variances[i]);
    OK(nsqp_tell_summary(solver, request->ticket, request->count, mean, variance, means, variances, request->n));
}

TEST(blocks_give_the_same_bits_as_single_samples) {
    CHECK(finish(&noisy, run_by_whole_requests(tell_block)) == finish(&noisy, plant_solver(&noisy)));
}

TEST(summaries_reach_the_solution) {
    const nsqp_solver solver = run_by_whole_requests(tell_summary);
    CHECK_AT_MOST(distance_to_solution(&noisy, solver), 0.01);
    OK(nsqp_destroy(solver));
}

TEST(a_host_that_always_fails_gets_that_status) {
    const nsqp_solver solver = plant_solver(&noisy);
    nsqp_request request;
    while (OK(nsqp_ask(solver, &request, sizeof request)), request.outcome == NSQP_REQUEST)
        OK(nsqp_tell_failure(solver, request.ticket));
    const nsqp_result result = run(&noisy, solver);
    CHECK(result.status == NSQP_EVALUATION_FAILED && !result.success);
    OK(nsqp_destroy(solver));
}

TEST(a_changed_parameter_resumes_a_finished_run) {
    const nsqp_solver solver = plant_solver(&exact);
    run(&exact, solver);
    OK(nsqp_set_parameter(solver, 0, 0.5));
    OK(nsqp_invalidate_constraints(solver));
    CHECK(run(&exact, solver).success);
    CHECK_AT_MOST(fabs(entry(solver, NSQP_X, 0) - 0.3), 1e-6);
    OK(nsqp_destroy(solver));
}

TEST(an_open_request_is_reissued_until_stop_cancels_it) {
    const nsqp_solver solver = plant_solver(&noisy);
    nsqp_request request = ask_for_samples(&noisy, solver), again;
    OK(nsqp_reissue(solver));
    OK(nsqp_ask(solver, &again, sizeof again));
    CHECK(memcmp(&again, &request, sizeof request) == 0);
    OK(nsqp_stop(solver));
    REFUSED(nsqp_get_request(solver, request.ticket, &again, sizeof again), UNKNOWN_TICKET, "");
    CHECK(run(&noisy, solver).status == NSQP_STOPPED);
    OK(nsqp_destroy(solver));
}

TEST(a_struct_from_a_later_header_has_its_new_fields_cleared) {
    const nsqp_solver solver = plant_solver(&noisy);
    struct {
        nsqp_dimensions known;
        int64_t added;
    } later = {.added = -1};
    OK(nsqp_get_dimensions(solver, &later.known, sizeof later));
    CHECK(later.added == 0 && later.known.variables == PLANT_VARIABLES && later.known.constraints == PLANT_ROWS);
    CHECK(later.known.evaluated == 1 && later.known.has_gradient == 1);

    later.known.parameters = 7;
    OK(nsqp_get_dimensions(solver, &later.known, offsetof(nsqp_dimensions, parameters)));
    CHECK(later.known.parameters == 7);
    OK(nsqp_destroy(solver));
}

TEST(a_message_is_cut_to_its_buffer) {
    const nsqp_solver solver = plant_solver(&noisy);
    char whole[NSQP_MESSAGE_CAPACITY], cut[8] = "1234567";
    OK(nsqp_get_message(solver, whole, sizeof whole));
    OK(nsqp_get_message(solver, cut, 5));
    CHECK(strlen(cut) == 4 && strncmp(cut, whole, 4) == 0 && cut[5] == '6');
    OK(nsqp_destroy(solver));
}
