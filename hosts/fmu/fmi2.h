/* The types of FMI 2.0 that a co-simulation FMU needs, as the standard lays them out. */
#ifndef FMI2_H
#define FMI2_H

#include <stddef.h>

#define EXPORT __attribute__((visibility("default")))

typedef enum { FMI_OK, FMI_WARNING, FMI_DISCARD, FMI_ERROR } fmi_status;
enum { FMI_CO_SIMULATION = 1 };

typedef struct fmi_callbacks {
    void (*logger)(void *environment, const char *instance, fmi_status, const char *category, const char *format, ...);
    void *(*allocate)(size_t, size_t);
    void (*release)(void *);
    void (*step_finished)(void *, fmi_status);
    void *environment;
} fmi_callbacks;

#endif
