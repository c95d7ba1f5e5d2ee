#include "check.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *volatile check_context = "";

void fail(const char *file, int line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s:%d: failed: ", file, line);
    vfprintf(stderr, format, arguments);
    fprintf(stderr, "\n%s\n", check_context);
    va_end(arguments);
    _Exit(1);
}

void skip(const char *reason) {
    fprintf(stderr, "Skipped: %s\n", reason);
    _Exit(77);
}

void check_at_most(const char *file, int line, const char *text, double value, double most) {
    if (!(value <= most))
        fail(file, line, "%s is %.17g, over %.17g", text, value, most);
}

void check_outcome(const char *file, int line, const char *call, nsqp_error actual, nsqp_error expected,
                   const char *words) {
    if (actual != expected || (actual != NSQP_OK && !strstr(nsqp_last_error(), words)))
        fail(file, line, "%s gave %d \"%s\", not %d \"%s\"", call, actual, actual ? nsqp_last_error() : "", expected,
             words);
}
