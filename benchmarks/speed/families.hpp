#pragma once

#include <noisysqp.hpp>

#include <memory>
#include <string>
#include <vector>

namespace speed {

/// A noise-free problem with bounds and n / 2 nonlinear rows. The first half, rounded down, are c(x) = 0, and the
/// rest c(x) <= 0.
class Instance {
public:
    explicit Instance(std::size_t n) : n(n), rows(n / 2), equalities(n / 4), start(n), lower(n), upper(n) {}
    virtual ~Instance() = default;

    /// gradient may be null.
    virtual double cost(const double *x, double *gradient) const = 0;

    /// Evaluates count rows from first on. jacobian is count-by-n, or null.
    void constraints(const double *x, std::size_t first, std::size_t count, double *values, double *jacobian) const;

    double violation(const double *x) const;

    noisysqp::Problem problem(bool has_gradient = true) const;

    const std::size_t n, rows, equalities;
    std::vector<double> start, lower, upper;

private:
    /// gradient is null, or arrives as zeros.
    virtual double row(std::size_t index, const double *x, double *gradient) const = 0;
};

struct Family {
    std::string name;

    /// n is even, and at least 4.
    std::unique_ptr<Instance> (*draw)(std::size_t n, unsigned seed);
};

const std::vector<Family> &families();

} // namespace speed
