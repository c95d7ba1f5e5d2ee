#include "plant.h"
#include "process.h"

#include <stdlib.h>

static nsqp_solver reincarnate(nsqp_solver solver) {
    size_t length;
    unsigned char *bytes = save(solver, &length);
    OK(nsqp_destroy(solver));
    OK(nsqp_restore(bytes, length, &solver));
    free(bytes);
    return solver;
}

TEST(a_restored_run_continues_bit_for_bit) {
    FOR_EACH_SCENARIO(host) {
        nsqp_solver solver = plant_solver(host);
        for (long turn = 0, next_save = 0;; turn++) {
            if (turn == next_save) {
                /* The checkpoint catches a request that is open and half told, or else a paused call. */
                nsqp_request request;
                OK(nsqp_ask(solver, &request, sizeof request));
                if (request.count > 0)
                    answer(host, solver, &request, request.count / 2);
                solver = reincarnate(solver);
                next_save += 1 + turn / 4;
            }
            if (!step(host, solver))
                break;
        }
        CHECK(finish(host, reincarnate(solver)) == finish(host, plant_solver(host)));
    }
}

TEST(a_cut_or_altered_checkpoint_is_refused) {
    nsqp_solver solver = plant_solver(scenarios), restored;
    size_t length;
    unsigned char *bytes = save(solver, &length);
    for (size_t place = 0; place < length; place += 1 + place / 16) {
        REFUSED(nsqp_restore(bytes, place, &restored), BAD_CHECKPOINT, "checkpoint");
        bytes[place] ^= 4;
        REFUSED(nsqp_restore(bytes, length, &restored), BAD_CHECKPOINT, "checkpoint");
        bytes[place] ^= 4;
    }
    CHECK(diagnostics().live_handles == 1);
    free(bytes);
    OK(nsqp_destroy(solver));
}
