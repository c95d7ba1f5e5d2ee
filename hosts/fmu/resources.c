#include "resources.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Importers write file:///a, file:/a and file://localhost/a, and some a bare path. */
static const char *without_scheme(const char *uri) {
    static const char *const prefixes[] = {"file://localhost", "file://", "file:"};
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++) {
        if (strncmp(uri, prefixes[i], strlen(prefixes[i])) == 0)
            return uri + strlen(prefixes[i]);
    }
    return uri;
}

static FILE *open_in(const char *folder, const char *name, int decodes) {
    char *path = malloc(strlen(folder) + strlen(name) + 2), *end = path;
    if (!path)
        return NULL;
    for (; *folder; folder++) {
        const int is_escape =
            decodes && *folder == '%' && isxdigit((unsigned char)folder[1]) && isxdigit((unsigned char)folder[2]);
        *end++ = is_escape ? (char)strtol((char[]){folder[1], folder[2], 0}, NULL, 16) : *folder;
        folder += is_escape ? 2 : 0;
    }
    *end++ = '/';
    strcpy(end, name);
    FILE *file = fopen(path, "rbe");
    free(path);
    return file;
}

bytes read_resource(const char *folder_uri, const char *name) {
    bytes result = {NULL, 0};
    FILE *file = open_in(without_scheme(folder_uri), name, 1);
    if (!file && !(file = open_in(without_scheme(folder_uri), name, 0)))
        return result;
    const long length = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    rewind(file);
    result = (bytes){length < 0 ? NULL : calloc((size_t)length + 1, 1), (size_t)length};
    if (result.data && fread(result.data, 1, result.length, file) != result.length) {
        free(result.data);
        result.data = NULL;
    }
    fclose(file);
    return result;
}
