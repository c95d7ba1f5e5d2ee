/* The files that `noisysqp export-fmu` put in the FMU. */
#ifndef RESOURCES_H
#define RESOURCES_H

#include <stddef.h>

typedef struct bytes {
    unsigned char *data;
    size_t length;
} bytes;

/* Reads a file from the folder at a file URI, with a NUL after it. Free its data, which is NULL on any failure. */
bytes read_resource(const char *folder_uri, const char *name);

#endif
