#include "arbitrary.h"

#include "plant.h"
#include "process.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static uint64_t state, wildness;

void begin_sequence(uint64_t seed) {
    static const uint64_t rarities[] = {1, 3, 10, 10, 50, 50, 300, UINT64_MAX};
    state = mix(seed);
    wildness = rarities[below(COUNT(rarities))];
}

uint64_t below(uint64_t count) {
    return mix(state++) % count;
}

int one_in(uint64_t count) {
    return below(count) == 0;
}

int now_wild(void) {
    return one_in(wildness);
}

double any_number(void) {
    return perturbed(one_in(3) ? (double)below(7) - 3 : (double)below(1 << 30) * 0x1p-27 - 4);
}

double perturbed(double usual) {
    static const double edges[] = {0, NAN, INFINITY, DBL_MAX, DBL_MIN, 0x1p-1074, 1e100, 1e-100, 1e154, 1e-162, 1};
    if (!now_wild())
        return usual;

    const double sign = one_in(2) ? 1 : -1;
    const uint64_t bits = below(UINT64_MAX);
    double any;
    memcpy(&any, &bits, sizeof any);
    switch (below(4)) {
    case 0:
        return sign * edges[below(COUNT(edges))];
    case 1:
        return any;
    case 2:
        return nextafter(usual, sign * INFINITY);
    default:
        return ldexp(usual, (int)below(600) - 300);
    }
}

size_t any_length(size_t right) {
    return one_in(20) && now_wild() ? below(right + 3) : right;
}

void *array_space(int slot, size_t bytes) {
    enum { CAPACITY = (LONGEST_ARRAY + 8) * sizeof(double) };
    static char *ends[4];
    CHECK(bytes <= CAPACITY);
    if (!ends[slot])
        ends[slot] = guarded_end(CAPACITY);
    return ends[slot] - bytes;
}

double *any_array(int slot, size_t length) {
    double *values = array_space(slot, length * sizeof(double));
    for (size_t i = 0; i < length; i++)
        values[i] = any_number();
    return values;
}

const char *any_expression(size_t n) {
    static const char *const forms[] = {
        "x%d^2 + x%d^2 %s %.17g",      "x%d * x%d - p %s %.17g",
        "x%d / x%d %s %.17g",          "sqrt(x%d) + log(x%d) %s %.17g",
        "exp(p * x%d) - x%d %s %.17g", "abs(x%d) + sin(x%d) %s %.17g",
        "x%d ^ x%d %s %.17g",          "x%d - x%d %s %.17g",
    };
    static const char *const relations[] = {"<=", "<=", ">=", "=="};
    static char text[128];
    const char *form = forms[below(COUNT(forms))], *relation = relations[below(COUNT(relations))];
    const int first = 1 + (int)below(n), second = 1 + (int)below(n);
    snprintf(text, sizeof text, form, first, second, relation, any_number());
    if (one_in(10) && now_wild()) {
        const size_t place = below(strlen(text));
        text[place] = (char)below(256);
    }
    return text;
}

const char *any_objective(size_t outputs) {
    static const char *const forms[] = {
        "y%d", "-y%d", "y%d + p * x1", "y%d / y%d", "(y%d - 1)^2 + y%d^2", "sqrt(y%d) * y%d", "x1"};
    static char text[64];
    const char *form = forms[below(COUNT(forms))];
    const int first = 1 + (int)below(outputs + now_wild()), second = 1 + (int)below(outputs);
    snprintf(text, sizeof text, form, first, second);
    return text;
}

const char *any_measured_row(size_t outputs) {
    static const char *const forms[] = {"%s <= %.17g", "%s >= %.17g", "%s == %.17g", "-1 <= %s <= %.17g"};
    static char text[128];
    const char *form = forms[below(COUNT(forms))], *formula = any_objective(outputs);
    snprintf(text, sizeof text, form, formula, any_number());
    return text;
}
