#include "families.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace speed {
namespace {

/// The standard fixes the engine's output but not a distribution's, so this gives every compiler the same problems.
double uniform(std::mt19937 &random, double low, double high) {
    return low + (high - low) * std::ldexp(static_cast<double>(random()), -32);
}

/// The chained Rosenbrock function, with each pair of variables on or in a circle that cuts off the free minimum.
class Rosenbrock final : public Instance {
public:
    Rosenbrock(std::size_t n, std::mt19937 random) : Instance(n) {
        for (std::size_t j = 0; j < n; j++) {
            start[j] = uniform(random, 0.3, 1.3);
            lower[j] = 0;
            upper[j] = 2;
        }
        for (std::size_t i = 0; i < rows; i++)
            squared_radii_.push_back(uniform(random, 1.4, 1.8));
    }

    double cost(const double *x, double *gradient) const override {
        double sum = 0, carried = 0;
        for (std::size_t j = 0; j + 1 < n; j++) {
            const double valley = x[j + 1] - x[j] * x[j], offset = 1 - x[j];
            sum += 100 * valley * valley + offset * offset;
            if (gradient)
                gradient[j] = carried - 400 * valley * x[j] - 2 * offset;
            carried = 200 * valley;
        }
        if (gradient)
            gradient[n - 1] = carried;
        return sum;
    }

private:
    double row(std::size_t index, const double *x, double *gradient) const override {
        // Equalities and inequalities alternate along the chain.
        const std::size_t j = index < equalities ? 4 * index + 2 : 4 * (index - equalities);
        if (gradient) {
            gradient[j] = 2 * x[j];
            gradient[j + 1] = 2 * x[j + 1];
        }
        return x[j] * x[j] + x[j + 1] * x[j + 1] - squared_radii_[index];
    }

    std::vector<double> squared_radii_;
};

/// A coupled quartic whose minimum lies partly outside the bounds, under rows a'x + (b'x)^2 / 2 with dense a and b.
class Dense final : public Instance {
public:
    Dense(std::size_t n, std::mt19937 random) : Instance(n) {
        std::vector<double> feasible;
        for (std::size_t j = 0; j < n; j++) {
            start[j] = uniform(random, -1, 1);
            lower[j] = -1;
            upper[j] = 1;
            feasible.push_back(uniform(random, -0.5, 0.5));
            targets_.push_back(uniform(random, -1.5, 1.5));
            weights_.push_back(std::pow(10, uniform(random, -0.5, 1)));
        }
        const double size = std::sqrt(3.0 / static_cast<double>(n));
        for (std::size_t k = 0; k < rows * n; k++) {
            slopes_.push_back(uniform(random, -size, size));
            bends_.push_back(uniform(random, -size, size) / 2);
        }
        offsets_.resize(rows);
        for (std::size_t i = 0; i < rows; i++)
            offsets_[i] = row(i, feasible.data(), nullptr);
    }

    double cost(const double *x, double *gradient) const override {
        double sum = 0;
        for (std::size_t j = 0; j < n; j++) {
            const double miss = x[j] - targets_[j];
            const double behind = j > 0 ? x[j] - x[j - 1] : 0, ahead = j + 1 < n ? x[j] - x[j + 1] : 0;
            sum += weights_[j] * miss * miss * (0.5 + 0.25 * miss * miss) + 0.5 * ahead * ahead;
            if (gradient)
                gradient[j] = weights_[j] * miss * (1 + miss * miss) + behind + ahead;
        }
        return sum;
    }

private:
    double row(std::size_t index, const double *x, double *gradient) const override {
        const double *a = &slopes_[index * n], *b = &bends_[index * n];
        const double along = std::transform_reduce(a, a + n, x, 0.0), bend = std::transform_reduce(b, b + n, x, 0.0);
        if (gradient)
            std::transform(a, a + n, b, gradient, [bend](double slope, double turn) { return slope + bend * turn; });
        return along + 0.5 * bend * bend - offsets_[index];
    }

    std::vector<double> targets_, weights_, slopes_, bends_, offsets_;
};

template <class Kind>
std::unique_ptr<Instance> draw(std::size_t n, unsigned seed) {
    return std::make_unique<Kind>(n, std::mt19937(seed));
}

} // namespace

void Instance::constraints(const double *x, std::size_t first, std::size_t count, double *values,
                           double *jacobian) const {
    if (jacobian)
        std::fill_n(jacobian, count * n, 0.0);
    for (std::size_t i = 0; i < count; i++)
        values[i] = row(first + i, x, jacobian ? jacobian + i * n : nullptr);
}

double Instance::violation(const double *x) const {
    double worst = 0;
    for (std::size_t i = 0; i < rows; i++) {
        const double value = row(i, x, nullptr);
        worst = std::max(worst, i < equalities ? std::abs(value) : value);
    }
    for (std::size_t j = 0; j < n; j++)
        worst = std::max({worst, lower[j] - x[j], x[j] - upper[j]});
    return worst;
}

noisysqp::Problem Instance::problem(bool has_gradient) const {
    std::vector<double> zeros(rows), floors(rows, -noisysqp::infinity);
    std::fill_n(floors.begin(), equalities, 0.0);
    noisysqp::Problem problem(start);
    problem.set_gradient(has_gradient)
        .set_bounds(lower, upper)
        .add_evaluated_rows(floors, zeros, NSQP_ROW_HAS_JACOBIAN);
    return problem;
}

const std::vector<Family> &families() {
    static const std::vector<Family> all{{"rosenbrock", draw<Rosenbrock>}, {"dense", draw<Dense>}};
    return all;
}

} // namespace speed
