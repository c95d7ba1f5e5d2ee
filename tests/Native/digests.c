/* Prints the build that runs, and then a hash of the result of each scenario at several sizes. */
#include "plant.h"

#include <inttypes.h>
#include <stdio.h>

int main(void) {
    puts(nsqp_instruction_set());
    FOR_EACH_SCENARIO(each) {
        /* Each remainder by the vector width takes its own path through the kernels. */
        scenario host = *each;
        for (int i = 0; i < 4; i++, host.more_variables += host.gradient ? 13 : 3)
            printf("%s, n = %zu: %016" PRIx64 "\n", host.name, plant_variables(&host),
                   finish(&host, plant_solver(&host)));
    }
    return 0;
}
