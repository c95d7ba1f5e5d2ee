/* Measuring and limiting this process. */
#ifndef PROCESS_H
#define PROCESS_H

#include "check.h"

#define MEBIBYTE ((size_t)1 << 20)

/* The address space that docs/real-time.md tells a host to allow for the library, workspaces apart. */
#define ADDRESS_SPACE (512 * MEBIBYTE)

nsqp_diagnostics diagnostics(void);

/* A size from /proc/self/status, such as "VmRSS", in bytes. */
double memory_figure(const char *name);

/* Waits until every other thread of this process sleeps. */
void wait_for_other_threads(void);

/* As ulimit -v does. */
void cap_address_space(size_t bytes);

/* Memory that ends where a page that cannot be touched begins. Returns that end. */
void *guarded_end(size_t bytes);

#endif
