/* What the library allocates, keeps and reserves. */
#include "plant.h"
#include "process.h"

#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <malloc.h>
#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

/* This counts all threads, and the runtime's idle one allocates as it starts. */
static double malloc_bytes(void) {
    wait_for_other_threads();
    const struct mallinfo2 heap = mallinfo2();
    return (double)(heap.uordblks + heap.hblkhd);
}

static void tell_part_of_the_outputs(const scenario *host, nsqp_solver solver) {
    static const double means[] = {NAN, 0.125}, zeros[PLANT_OUTPUTS * PLANT_VARIABLES];
    const nsqp_request request = ask_for_samples(host, solver);
    char name[8];
    OK(nsqp_get_name(solver, NSQP_OUTPUT_NAMES, 1, name, sizeof name));
    OK(nsqp_tell_output_summary(solver, request.ticket, request.count, means, zeros, PLANT_OUTPUTS, zeros, zeros,
                                host->gradient * COUNT(zeros)));
}

/* Makes every call that a running host may make. */
static void use_fully(const scenario *host, nsqp_solver solver) {
    const double lower[] = {-9, -9, -9, -9, -9, -9}, upper[] = {9, 9, 9, 9, 9, 9};
    for (long turn = 0; step(host, solver); turn++) {
        OK(nsqp_prepare(solver, NULL));
        OK(nsqp_reissue(solver));
        if (turn % 16 == 0)
            digest(solver);
        if (turn == 3)
            OK(nsqp_tell_failure(solver, ask_for_samples(host, solver).ticket));
        if (turn == 4 && host->method[0] == 'a')
            observe_plant(host, solver, 600); /* More than the solver has room for. */
        if (turn == 5 && host->measured)
            tell_part_of_the_outputs(host, solver);
        if (turn == 6 && host->method[0] != 'p') {
            OK(nsqp_set_bounds(solver, lower, upper, PLANT_VARIABLES));
            OK(nsqp_set_constraint_bounds(solver, 1, -INFINITY, 0.4));
            OK(nsqp_set_parameter(solver, 0, 0.9));
            OK(nsqp_invalidate_constraints(solver));
        }
    }
    static char checkpoint[4 * MEBIBYTE];
    size_t length;
    OK(nsqp_save(solver, checkpoint, sizeof checkpoint, &length));
    digest(solver);
    OK(nsqp_stop(solver));
}

/* There is no warm-up, so that a static constructor on the path of a step would show. */
TEST(nothing_is_allocated_after_create) {
    FOR_EACH_SCENARIO(host) {
        const int64_t at_first = diagnostics().thread_bytes_allocated;
        const nsqp_solver solver = plant_solver(host);
        const nsqp_diagnostics before = diagnostics();
        const double native_before = malloc_bytes();
        CHECK(before.thread_bytes_allocated > at_first);
        use_fully(host, solver);
        CHECK_AT_MOST(diagnostics().thread_bytes_allocated - before.thread_bytes_allocated, 0);
        CHECK_AT_MOST(diagnostics().collections - before.collections, 0);
        CHECK_AT_MOST(malloc_bytes() - native_before, 0);
        OK(nsqp_destroy(solver));
    }
}

TEST(no_system_call_is_made_after_create) {
    nsqp_solver solvers[32];
    FOR_EACH_SCENARIO(host) {
        solvers[host - scenarios] = plant_solver(host);
    }

    /* From here on, any system call of this thread but the one that ends the test kills it. */
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
    };
    const struct sock_fprog filter = {COUNT(rules), rules};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) != 0)
        skip("this kernel has no seccomp filters.");
    FOR_EACH_SCENARIO(host) {
        use_fully(host, solvers[host - scenarios]);
    }
    _exit(0);
}

TEST(memory_bytes_is_what_create_takes) {
    const scenario host = {.method = "adaptive", .more_variables = 100};
    const nsqp_problem problem = plant_problem(&host);
    nsqp_solver solver;
    size_t bytes;
    OK(nsqp_memory_bytes(problem, NSQP_DEFAULT_OPTIONS, &bytes));
    const double before = malloc_bytes();
    OK(nsqp_create(problem, NSQP_DEFAULT_OPTIONS, &solver));
    CHECK_AT_MOST(fabs(malloc_bytes() - before - (double)bytes), 16384);
}

TEST(a_hundred_thousand_cycles_leave_memory_flat) {
    const double start[] = {1, 2};
    double settled = 0;
    for (long cycle = 0; cycle < 100000; cycle++) {
        nsqp_problem problem;
        nsqp_options options;
        nsqp_solver solver;
        nsqp_request request;
        OK(nsqp_problem_create(start, 2, &problem));
        OK(nsqp_problem_add_expression(problem, "x1 * x2 >= 1", NULL, 0));
        OK(nsqp_options_create(&options));
        OK(nsqp_create(problem, options, &solver));
        OK(nsqp_ask(solver, &request, sizeof request));
        OK(nsqp_destroy(solver));
        OK(nsqp_options_destroy(options));
        OK(nsqp_problem_destroy(problem));
        if (cycle == 20000)
            settled = memory_figure("VmHWM");
    }
    /* A leak of malloc's smallest block, 32 bytes a cycle, would pass this margin. */
    CHECK_AT_MOST(memory_figure("VmHWM") - settled, 2 * MEBIBYTE);
    CHECK_AT_MOST(settled, 48 * MEBIBYTE);
    CHECK(diagnostics().live_handles == 0);
}

TEST(a_cap_on_address_space_refuses_only_what_does_not_fit) {
    static const double start[2000], zeros[4000];
    nsqp_problem large;
    nsqp_solver solver;
    cap_address_space(ADDRESS_SPACE);
    OK(nsqp_problem_create(start, COUNT(start), &large));
    OK(nsqp_problem_add_evaluated(large, zeros, zeros, NULL, 1000, 0));
    nsqp_error code;
    for (int i = 0; (code = nsqp_create(large, NSQP_DEFAULT_OPTIONS, &solver)) == NSQP_OK; i++)
        CHECK(i < 100);
    REFUSED(code, OUT_OF_MEMORY, "workspace");

    FOR_EACH_SCENARIO(host) {
        finish(host, plant_solver(host));
    }
}

/* Becomes an ordinary user who keeps just these capabilities, as a service manager would arrange. */
static void leave_root(uint32_t capabilities) {
    const uid_t nobody = 65534;
    struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
    struct __user_cap_data_struct sets[2] = {{capabilities, capabilities, 0}, {0, 0, 0}};
    if (getuid() != 0)
        return;
    CHECK(prctl(PR_SET_KEEPCAPS, 1, 0, 0, 0) == 0 && setgid(nobody) == 0 && setuid(nobody) == 0);
    if (syscall(SYS_capset, &header, sets) != 0)
        skip("root lacks CAP_IPC_LOCK here.");
}

static long page_faults(void) {
    struct rusage usage;
    CHECK(getrusage(RUSAGE_THREAD, &usage) == 0);
    return usage.ru_minflt + usage.ru_majflt;
}

TEST(with_mlockall_an_ordinary_user_has_no_page_fault_after_create) {
    const struct rlimit allowance = {ADDRESS_SPACE, ADDRESS_SPACE};
    const int allowed = setrlimit(RLIMIT_MEMLOCK, &allowance) == 0;
    if (!allowed && getuid() != 0)
        skip("this needs ulimit -l 524288, or root.");
    leave_root(allowed ? 0 : 1u << CAP_IPC_LOCK);

    CHECK(mlockall(MCL_CURRENT | MCL_FUTURE) == 0);
    OK(nsqp_warm_up());
    FOR_EACH_SCENARIO(host) {
        const nsqp_solver solver = plant_solver(host);
        const long before = page_faults();
        use_fully(host, solver);
        CHECK_AT_MOST(page_faults() - before, 0);
        OK(nsqp_destroy(solver));
    }
    CHECK_AT_MOST(memory_figure("VmLck"), ADDRESS_SPACE);
    CHECK_AT_MOST(memory_figure("VmRSS"), 48 * MEBIBYTE);
}

TEST(under_a_small_lock_limit_mlockall_fails_and_the_solver_goes_on) {
    const struct rlimit small = {64 * 1024, 64 * 1024};
    CHECK(setrlimit(RLIMIT_MEMLOCK, &small) == 0);
    leave_root(0);
    const nsqp_solver solver = plant_solver(scenarios);
    CHECK(mlockall(MCL_CURRENT | MCL_FUTURE) != 0);
    CHECK(finish(scenarios, solver) == finish(scenarios, plant_solver(scenarios)));
}
