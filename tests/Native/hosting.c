/* The library runs on its host's stack, and shares its signals and its output. */
#include "plant.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void *work_hard(void *unused) {
    enum { DEPTH = 150 };
    char nested[2 * DEPTH + 16] = "";
    memset(nested, '(', DEPTH);
    strcat(nested, "x1");
    memset(nested + strlen(nested), ')', DEPTH);
    strcat(nested, " <= 5");

    OK(nsqp_warm_up());
    OK(nsqp_problem_add_expression(plant_problem(scenarios), nested, NULL, 0));
    REFUSED(nsqp_problem_add_expression(plant_problem(scenarios), nested + 1, NULL, 0), INVALID_EXPRESSION, "");
    FOR_EACH_SCENARIO(each) {
        scenario host = *each;
        host.more_variables = 34;
        const nsqp_solver solver = plant_solver(&host);
        checkpoint_digest(solver);
        finish(&host, solver);
    }
    return unused;
}

TEST(a_stack_of_128_kilobytes_is_enough) {
    pthread_attr_t attributes;
    pthread_t thread;
    CHECK(pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, 128 * 1024) == 0);
    CHECK(pthread_create(&thread, &attributes, work_hard, NULL) == 0);
    CHECK(pthread_join(thread, NULL) == 0);
}

static volatile sig_atomic_t signals_seen;

static void count_signal(int number) {
    signals_seen += number != 0;
}

TEST(the_hosts_signal_handlers_still_run) {
    const int numbers[] = {SIGINT, SIGTERM, SIGALRM, SIGFPE, SIGSEGV, SIGRTMIN};
    const struct sigaction action = {.sa_handler = count_signal};
    for (size_t i = 0; i < COUNT(numbers); i++)
        CHECK(sigaction(numbers[i], &action, NULL) == 0);
    OK(nsqp_warm_up());
    for (size_t i = 0; i < COUNT(numbers); i++)
        CHECK(raise(numbers[i]) == 0 && signals_seen == (sig_atomic_t)i + 1);
}

TEST(a_signal_that_is_blocked_after_the_first_call_waits_for_the_host) {
    const int numbers[] = {SIGTERM, SIGINT, SIGHUP, SIGALRM, SIGUSR1, SIGRTMIN + 1};
    sigset_t set;
    OK(nsqp_warm_up());
    CHECK(pthread_sigmask(SIG_BLOCK, NULL, &set) == 0 && !sigismember(&set, SIGTERM));
    for (size_t i = 0; i < COUNT(numbers); i++) {
        int taken;
        CHECK(sigemptyset(&set) == 0 && sigaddset(&set, numbers[i]) == 0);
        CHECK(pthread_sigmask(SIG_BLOCK, &set, NULL) == 0);
        /* Sent to the process, it goes to any thread that does not block it, and would end them all. */
        CHECK(kill(getpid(), numbers[i]) == 0);
        CHECK(sigwait(&set, &taken) == 0 && taken == numbers[i]);
    }
}

TEST(the_first_call_ignores_sigpipe_as_documented) {
    CHECK(signal(SIGPIPE, SIG_DFL) != SIG_ERR);
    OK(nsqp_warm_up());
    CHECK(signal(SIGPIPE, SIG_DFL) == SIG_IGN);
    solve_all(0);
    CHECK(signal(SIGPIPE, SIG_DFL) == SIG_DFL);
}

TEST(the_library_prints_nothing) {
    FILE *output = tmpfile();
    const int errors = dup(STDERR_FILENO);
    CHECK(dup2(fileno(output), STDOUT_FILENO) != -1 && dup2(fileno(output), STDERR_FILENO) != -1);
    solve_all(0);
    REFUSED(nsqp_destroy(0), INVALID_HANDLE, "");
    CHECK(dup2(errors, STDERR_FILENO) != -1);
    CHECK(lseek(fileno(output), 0, SEEK_END) == 0);
}
