#include "library.hpp"

#include <dlfcn.h>

#include <stdexcept>

namespace speed {
namespace {

void *or_throw(void *found) {
    return found ? found : throw std::runtime_error(dlerror());
}

} // namespace

Library::Library(const char *path) : handle_(or_throw(dlopen(path, RTLD_NOW | RTLD_LOCAL))) {}

void *Library::address(const char *name) const {
    return or_throw(dlsym(handle_, name));
}

void Library::check(nsqp_error code) const {
    if (code != NSQP_OK)
        throw std::runtime_error(last_error());
}

} // namespace speed
