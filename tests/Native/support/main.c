#include "check.h"

#include <stdio.h>
#include <string.h>

static struct {
    const char *name;
    void (*run)(void);
} tests[256];
static size_t test_count;

void register_test(const char *name, void (*test)(void)) {
    CHECK(test_count < COUNT(tests));
    tests[test_count].name = name;
    tests[test_count++].run = test;
}

int main(int count, char **arguments) {
    for (size_t i = 0; count == 2 && i < test_count; i++) {
        if (strcmp(arguments[1], tests[i].name) == 0) {
            tests[i].run();
            return 0;
        }
    }
    fprintf(stderr, "Usage: %s TEST, where TEST is one of:\n", arguments[0]);
    for (size_t i = 0; i < test_count; i++)
        fprintf(stderr, "  %s\n", tests[i].name);
    return 2;
}
