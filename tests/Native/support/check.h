/* Checks for the C and C++ tests. CTest finds each TEST, and runs it in a process of its own. */
#ifndef CHECK_H
#define CHECK_H

#include <noisysqp.h>

#ifdef __cplusplus
extern "C" {
#endif

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

#define TEST(name)                                                                                                     \
    static void name(void);                                                                                            \
    __attribute__((constructor)) static void register_##name(void) {                                                   \
        register_test(#name, name);                                                                                    \
    }                                                                                                                  \
    static void name(void)

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, "%s", #condition))
#define CHECK_AT_MOST(value, most) check_at_most(__FILE__, __LINE__, #value, (double)(value), (double)(most))
#define OK(call) check_outcome(__FILE__, __LINE__, #call, call, NSQP_OK, "")
/* The call must return this code, and leave a message that contains these words. */
#define REFUSED(call, code, words) check_outcome(__FILE__, __LINE__, #call, call, NSQP_ERROR_##code, words)

/* What a failure's report adds, to tell the turns of a loop apart. */
extern const char *volatile check_context;

void register_test(const char *name, void (*test)(void));
__attribute__((noreturn, format(printf, 3, 4))) void fail(const char *file, int line, const char *format, ...);
__attribute__((noreturn)) void skip(const char *reason);
void check_at_most(const char *file, int line, const char *text, double value, double most);
void check_outcome(const char *file, int line, const char *call, nsqp_error actual, nsqp_error expected,
                   const char *words);

#ifdef __cplusplus
}
#endif

#endif
