#include "process.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

nsqp_diagnostics diagnostics(void) {
    nsqp_diagnostics now;
    OK(nsqp_get_diagnostics(&now, sizeof now));
    return now;
}

double memory_figure(const char *name) {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    CHECK(status != NULL);
    do
        CHECK(fgets(line, sizeof line, status) != NULL);
    while (strncmp(line, name, strlen(name)) != 0);
    fclose(status);
    return 1024 * strtod(line + strlen(name) + 1, NULL);
}

static size_t threads_awake(void) {
    glob_t threads;
    size_t awake = 0;
    CHECK(glob("/proc/self/task/*/stat", 0, NULL, &threads) == 0);
    for (size_t i = 0; i < threads.gl_pathc; i++) {
        FILE *stat = fopen(threads.gl_pathv[i], "r");
        char state;
        CHECK(stat != NULL && fscanf(stat, "%*d (%*[^)]) %c", &state) == 1);
        awake += state != 'S';
        fclose(stat);
    }
    globfree(&threads);
    return awake;
}

void wait_for_other_threads(void) {
    while (threads_awake() > 1)
        usleep(1000);
}

void cap_address_space(size_t bytes) {
    const struct rlimit limit = {bytes, bytes};
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
}

void *guarded_end(size_t bytes) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), usable = (bytes + page - 1) / page * page;
    char *start = mmap(NULL, usable + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(start != MAP_FAILED);
    CHECK(mprotect(start + usable, page, PROT_NONE) == 0);
    return start + usable;
}
