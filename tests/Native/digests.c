/*
 * Prints the build that runs, and then a hash of the result of each scenario at several sizes. With "save FILE" it also
 * writes a checkpoint from early in each run, and with "resume FILE" it goes on from those.
 */
#include "plant.h"

#include <inttypes.h>
#include <stdio.h>

static nsqp_solver start(const scenario *host, FILE *saved, int resumes) {
    nsqp_solver solver = resumes ? 0 : plant_solver(host);
    size_t length = 0;
    unsigned char *checkpoint = NULL;
    if (resumes) {
        CHECK(fread(&length, sizeof length, 1, saved) == 1 && (checkpoint = malloc(length)));
        CHECK(fread(checkpoint, length, 1, saved) == 1);
        OK(nsqp_restore(checkpoint, length, &solver));
    } else if (saved) {
        for (int i = 0; i < 40; i++)
            step(host, solver);
        checkpoint = save(solver, &length);
        CHECK(fwrite(&length, sizeof length, 1, saved) == 1 && fwrite(checkpoint, length, 1, saved) == 1);
    }
    free(checkpoint);
    return solver;
}

int main(int count, char **arguments) {
    const int resumes = count == 3 && strcmp(arguments[1], "resume") == 0;
    FILE *saved = count == 3 ? fopen(arguments[2], resumes ? "rb" : "wb") : NULL;
    CHECK(count == 1 || saved);
    puts(nsqp_instruction_set());
    FOR_EACH_SCENARIO(each) {
        /* Each remainder by the vector width takes its own path through the kernels. */
        scenario host = *each;
        for (int i = 0; i < (EMULATED ? 1 : 4); i++, host.more_variables += host.gradient ? 13 : 3)
            printf("%s, n = %zu: %016" PRIx64 "\n", host.name, plant_variables(&host),
                   finish(&host, start(&host, saved, resumes)));
    }
    return saved && fclose(saved) != 0;
}
