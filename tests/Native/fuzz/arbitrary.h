/* Seeded arbitrary arguments. */
#ifndef ARBITRARY_H
#define ARBITRARY_H

#include <stddef.h>
#include <stdint.h>

enum { LONGEST_ARRAY = 2048 };

/* Starts a sequence. Its seed also decides how often values are wild, from never to always. */
void begin_sequence(uint64_t seed);

uint64_t below(uint64_t count);
int one_in(uint64_t count);
int now_wild(void);

/* A moderate number or, when wild, any bits at all. */
double any_number(void);
double perturbed(double usual);
size_t any_length(size_t right);

/* Arrays that end at a guard page, so that a read or write past them crashes. A slot holds one at a time. */
void *array_space(int slot, size_t bytes);
double *any_array(int slot, size_t length);

/* A constraint on the first n variables and the parameter p. */
const char *any_expression(size_t n);

/* An objective over the first variable and the outputs y1, y2, ..., and a constraint on one. */
const char *any_objective(size_t outputs);
const char *any_measured_row(size_t outputs);

#endif
