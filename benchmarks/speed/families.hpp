#pragma once

#include <noisysqp.hpp>

#include <memory>
#include <string>
#include <vector>

namespace speed {

/// A noise-free problem with nonlinear rows. The equalities c(x) = 0 come first, and the rest are c(x) <= 0.
class Instance {
public:
    Instance(std::size_t n, std::size_t rows, std::size_t equalities)
        : n(n), rows(rows), equalities(equalities), start(n), lower(n, -noisysqp::infinity),
          upper(n, noisysqp::infinity) {}
    virtual ~Instance() = default;

    /// gradient may be null.
    virtual double cost(const double *x, double *gradient) const = 0;

    /// Evaluates count rows from first on. jacobian is count-by-n, or null.
    void constraints(const double *x, std::size_t first, std::size_t count, double *values, double *jacobian) const;

    double violation(const double *x) const;

    /// Each row's lower limit. The upper ones are 0.
    std::vector<double> floors() const;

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
