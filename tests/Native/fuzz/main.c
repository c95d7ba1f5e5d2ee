/*
 * Random sequences of calls with arbitrary floats. There must be no crash, no internal error, no hang, and no x or
 * request that is not finite or is outside the bounds. Usage: fuzz SEQUENCES [FIRST_SEED]
 */
#include "arbitrary.h"
#include "process.h"
#include "sequence.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

static char reproduction[64];

static void report_and_exit(int number) {
    const char *cause = number == SIGVTALRM ? "A sequence hangs. " : "A sequence crashed. ";
    const int written =
        write(STDERR_FILENO, cause, strlen(cause)) > 0 && write(STDERR_FILENO, reproduction, strlen(reproduction)) > 0;
    _exit(written ? 1 : 3);
}

static void run_sequence(unsigned long long seed) {
    /* Processor time, so that a loaded machine is not taken for a hang. */
    const struct itimerval patience = {.it_value = {.tv_sec = 20}};
    sequence run = {0};
    snprintf(reproduction, sizeof reproduction, "To repeat it: fuzz 1 %llu\n", seed);
    CHECK(setitimer(ITIMER_VIRTUAL, &patience, NULL) == 0);

    begin_sequence(seed);
    if (!create_any_solver(&run))
        return;
    for (uint64_t left = below(one_in(20) ? 1000 : 60); left > 0; left--)
        make_any_call(&run);
    if (one_in(16))
        run_to_the_end(&run);
    OK(nsqp_destroy(run.solver));
}

int main(int count, char **arguments) {
    const unsigned long long sequences = count > 1 ? strtoull(arguments[1], NULL, 10) : 0;
    const unsigned long long first = count > 2 ? strtoull(arguments[2], NULL, 10) : 0;
    if (sequences == 0) {
        fputs("Usage: fuzz SEQUENCES [FIRST_SEED]\n", stderr);
        return 2;
    }

    check_context = reproduction;
    signal(SIGVTALRM, report_and_exit);
    signal(SIGABRT, report_and_exit);
    for (unsigned long long i = 0; i < sequences; i++)
        run_sequence(first + i);
    CHECK(diagnostics().live_handles == 0);
    printf("%llu sequences: %lld calls, of which %lld were refused.\n", sequences, calls_made, calls_refused);
    return 0;
}
