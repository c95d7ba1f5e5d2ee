/* Loads the library named in the argument, as a plug-in host would, and closes it while a thread that used it lives. */
#include <dlfcn.h>
#include <noisysqp.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

static void *use_and_close(void *path) {
    void *library = dlopen(path, RTLD_NOW);
    void *symbol = library ? dlsym(library, "nsqp_warm_up") : NULL;
    nsqp_error (*warm_up)(void);
    memcpy(&warm_up, &symbol, sizeof warm_up);
    return symbol && warm_up() == NSQP_OK && dlclose(library) == 0 ? path : NULL;
}

int main(int count, char **arguments) {
    for (int round = 0; round < 3; round++) {
        pthread_t thread;
        void *result = NULL;
        if (count != 2 || pthread_create(&thread, NULL, use_and_close, arguments[1]) != 0 ||
            pthread_join(thread, &result) != 0 || !result) {
            fputs("The library could not be loaded, used and closed.\n", stderr);
            return 1;
        }
    }
    return 0;
}
