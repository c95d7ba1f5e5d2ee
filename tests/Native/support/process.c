#include "process.h"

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
