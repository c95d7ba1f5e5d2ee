#include "families.hpp"

#include <algorithm>
#include <array>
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
    Rosenbrock(std::size_t n, std::mt19937 random) : Instance(n, n / 2, n / 4) {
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
    Dense(std::size_t n, std::mt19937 random) : Instance(n, n / 2, n / 4) {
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

/// A chain of n / 2 weights that hangs between (0, 0) and a second hook: a linear cost, and equalities only.
class Chain final : public Instance {
public:
    Chain(std::size_t n, std::mt19937 random) : Instance(n, n / 2 + 1, n / 2 + 1) {
        const auto links = static_cast<double>(rows);
        hook_ = {links * uniform(random, 0.5, 0.8), links * uniform(random, -0.1, 0.1)};
        for (std::size_t i = 0; i < rows; i++)
            lengths_.push_back(uniform(random, 0.9, 1.1));
        for (std::size_t k = 0; k < n / 2; k++) {
            const double along = static_cast<double>(k + 1) / links, sag = links * along * (1 - along);
            start[2 * k] = along * hook_[0] + uniform(random, -0.1, 0.1);
            start[2 * k + 1] = along * hook_[1] - sag + uniform(random, -0.1, 0.1);
            masses_.push_back(uniform(random, 0.5, 1.5));
        }
    }

    double cost(const double *x, double *gradient) const override {
        double sum = 0;
        for (std::size_t k = 0; k < n / 2; k++) {
            sum += masses_[k] * x[2 * k + 1];
            if (gradient) {
                gradient[2 * k] = 0;
                gradient[2 * k + 1] = masses_[k];
            }
        }
        return sum;
    }

private:
    double row(std::size_t index, const double *x, double *gradient) const override {
        const bool first = index == 0, last = index + 1 == rows;
        double squares = 0;
        for (std::size_t axis = 0; axis < 2; axis++) {
            const std::size_t j = 2 * index + axis;
            const double span = (last ? hook_[axis] : x[j]) - (first ? 0 : x[j - 2]);
            squares += span * span;
            if (gradient && !last)
                gradient[j] = 2 * span;
            if (gradient && !first)
                gradient[j - 2] = -2 * span;
        }
        return squares - lengths_[index] * lengths_[index];
    }

    std::array<double, 2> hook_;
    std::vector<double> lengths_, masses_;
};

/// A soft maximum plus a bowl whose bottom lies outside n / 2 balls, which all hold the origin: inequalities only.
class Balls final : public Instance {
public:
    Balls(std::size_t n, std::mt19937 random) : Instance(n, n / 2, 0) {
        for (std::size_t j = 0; j < n; j++) {
            start[j] = uniform(random, -1, 1);
            targets_.push_back(uniform(random, -3, 3));
            weights_.push_back(std::pow(10, uniform(random, -0.5, 0.5)));
        }
        for (std::size_t i = 0; i < rows; i++) {
            double squares = 0;
            for (std::size_t j = 0; j < n; j++) {
                centres_.push_back(uniform(random, -1, 1));
                squares += centres_.back() * centres_.back();
            }
            squared_radii_.push_back(squares * uniform(random, 1.2, 1.6));
        }
    }

    double cost(const double *x, double *gradient) const override {
        const double top = *std::max_element(x, x + n);
        double total = 0, bowl = 0;
        for (std::size_t j = 0; j < n; j++) {
            const double share = std::exp(x[j] - top);
            total += share;
            bowl += 0.5 * weights_[j] * (x[j] - targets_[j]) * (x[j] - targets_[j]);
            if (gradient)
                gradient[j] = share;
        }
        for (std::size_t j = 0; gradient && j < n; j++)
            gradient[j] = gradient[j] / total + weights_[j] * (x[j] - targets_[j]);
        return top + std::log(total) + bowl;
    }

private:
    double row(std::size_t index, const double *x, double *gradient) const override {
        double squares = 0;
        for (std::size_t j = 0; j < n; j++) {
            const double offset = x[j] - centres_[index * n + j];
            squares += offset * offset;
            if (gradient)
                gradient[j] = 2 * offset;
        }
        return squares - squared_radii_[index];
    }

    std::vector<double> targets_, weights_, centres_, squared_radii_;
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

std::vector<double> Instance::floors() const {
    std::vector<double> floors(rows, -noisysqp::infinity);
    std::fill_n(floors.begin(), equalities, 0.0);
    return floors;
}

noisysqp::Problem Instance::problem(bool has_gradient) const {
    noisysqp::Problem problem(start);
    problem.set_gradient(has_gradient)
        .set_bounds(lower, upper)
        .add_evaluated_rows(floors(), std::vector<double>(rows), NSQP_ROW_HAS_JACOBIAN);
    return problem;
}

const std::vector<Family> &families() {
    static const std::vector<Family> all{
        {"rosenbrock", draw<Rosenbrock>}, {"dense", draw<Dense>}, {"chain", draw<Chain>}, {"balls", draw<Balls>}};
    return all;
}

} // namespace speed
