/* The leak sanitizer cannot see the pointers in the managed heap. memory.c checks the library itself for leaks. */
const char *__lsan_default_suppressions(void) {
    return "leak:libnoisysqp";
}
