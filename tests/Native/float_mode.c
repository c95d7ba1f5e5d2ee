/* A call takes standard IEEE arithmetic, and gives the host's mode back. */
#include "plant.h"

#include <fenv.h>
#include <float.h>
#include <math.h>

#ifdef __aarch64__
static const unsigned flush_to_zero = 1u << 24;
#define get_mode __builtin_aarch64_get_fpcr
#define set_mode __builtin_aarch64_set_fpcr
#else
#include <xmmintrin.h>
static const unsigned flush_to_zero = 0x8040; /* Of results and of operands. */
#define get_mode _mm_getcsr
#define set_mode _mm_setcsr
#endif

TEST(flush_to_zero_changes_no_bit) {
    const unsigned standard = get_mode();
    set_mode(standard | flush_to_zero);
    const uint64_t flushed = solve_all(0);

    /* This is refused only if a subnormal is told apart from 0. */
    const double smallest = 0x1p-1074, zero = 0;
    REFUSED(nsqp_problem_add_evaluated(plant_problem(scenarios), &smallest, &zero, NULL, 1, 0), INVALID_ARGUMENT, "");
    CHECK((get_mode() & flush_to_zero) == flush_to_zero);
    set_mode(standard);
    CHECK(flushed == solve_all(0));
}

TEST(the_rounding_mode_changes_no_bit) {
    fesetround(FE_UPWARD);
    const uint64_t upward = solve_all(0);
    CHECK(fegetround() == FE_UPWARD);
    fesetround(FE_TONEAREST);
    CHECK(upward == solve_all(0));
}

TEST(floating_point_traps_do_not_fire_in_the_library) {
    const double hostile[] = {NAN, INFINITY, DBL_MAX, -DBL_MAX, 0};
    /* Most Arm processors cannot trap. */
    const int wanted = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, traps = feenableexcept(wanted) == -1 ? 0 : wanted;
    solve_all(0);

    const nsqp_solver solver = plant_solver(scenarios);
    nsqp_request request;
    for (size_t i = 0; OK(nsqp_ask(solver, &request, sizeof request)), request.outcome == NSQP_REQUEST;) {
        answer(scenarios, solver, &request, 0);
        for (size_t left = request.count; left > 0; left--)
            OK(nsqp_tell(solver, request.ticket, &hostile[i++ % COUNT(hostile)], 1, NULL, 0));
    }
    OK(nsqp_destroy(solver));

    /* Enough refusals to set off collections. */
    for (int i = 0; i < 20000; i++)
        REFUSED(nsqp_destroy(solver), INVALID_HANDLE, "");
    CHECK(fegetexcept() == traps);
}
