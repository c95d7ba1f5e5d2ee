/*
 * The runtime starts a thread before any C# runs. With its creator's signal mask, it could take a signal that the host
 * blocks later to wait for, and so end the host. The linker sends the library's own calls of pthread_create here.
 */
#include <pthread.h>
#include <signal.h>
#include <stddef.h>

int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument) {
    /* The thread's own faults, and the signal by which the collector pauses it. */
    const int needed[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGRTMIN};
    sigset_t blocked, before;
    sigfillset(&blocked);
    for (size_t i = 0; i < sizeof needed / sizeof *needed; i++)
        sigdelset(&blocked, needed[i]);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    const int error = __real_pthread_create(thread, attributes, run, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return error;
}
