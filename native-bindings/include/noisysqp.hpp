// NoisySqp for C++17: owning wrappers over noisysqp.h, which documents each call. A refused call throws Error.
//
//     noisysqp::Problem problem({2.0, 2.0});
//     problem.add_expression("x1^2 + x2^2 <= 1");
//     auto cost = [](noisysqp::Values x, std::uint64_t seed) { return simulate(x[0], x[1], seed); };
//     noisysqp::Result result = noisysqp::minimize(cost, problem, noisysqp::Options().set("budget", 2000));
#ifndef NOISYSQP_HPP
#define NOISYSQP_HPP

#include "noisysqp.h"

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <limits>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace noisysqp {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// A refused call. The object is as it was.
class Error : public std::runtime_error {
public:
    Error(nsqp_error code, const char *message) : std::runtime_error(message), code_(code) {}
    nsqp_error code() const noexcept { return code_; }

private:
    nsqp_error code_;
};

/// A view of an array, a contiguous container or, as an argument, a braced list. It owns nothing.
template <class T>
class Span {
public:
    Span() = default;
    template <class Pointer, class = std::enable_if_t<std::is_convertible_v<Pointer, T *>>>
    Span(Pointer data, std::size_t size) : data_(data), size_(size) {}
    template <class Array,
              class = std::enable_if_t<std::is_convertible_v<decltype(std::data(std::declval<Array &>())), T *>>>
    Span(Array &&array) : Span(std::data(array), std::size(array)) {}
    Span(const std::initializer_list<std::remove_const_t<T>> &list) : Span(list.begin(), list.size()) {}

    T *data() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }
    bool empty() const noexcept { return size_ == 0; }
    T *begin() const noexcept { return data_; }
    T *end() const noexcept { return data_ + size_; }
    T &operator[](std::size_t index) const noexcept { return data_[index]; }

private:
    T *data_ = nullptr;
    std::size_t size_ = 0;
};

using Values = Span<const double>;
using Indices = Span<const std::int32_t>;
using Output = Span<double>;

namespace detail {

inline void check(nsqp_error code) {
    if (code != NSQP_OK)
        throw Error(code, nsqp_last_error());
}

inline void require(bool holds, const char *rule) {
    if (!holds)
        throw Error(NSQP_ERROR_INVALID_ARGUMENT, rule);
}

inline std::size_t common_size(Values lower, Values upper) {
    require(lower.size() == upper.size(), "lower and upper must have the same length.");
    return lower.size();
}

inline std::vector<const char *> pointers_to(const std::vector<std::string> &names) {
    std::vector<const char *> pointers;
    for (const std::string &name : names)
        pointers.push_back(name.c_str());
    return pointers;
}

/// The numbers in one sample.
inline std::size_t width(const nsqp_dimensions &sizes) {
    return sizes.outputs > 0 ? sizes.outputs : 1;
}

/// Whether a sample fills in outputs, and does not return a cost.
template <class Sample>
constexpr bool fills_outputs() {
    if constexpr (std::is_invocable_v<Sample &, Values, std::uint64_t, Output>)
        return std::is_void_v<std::invoke_result_t<Sample &, Values, std::uint64_t, Output>>;
    else
        return !std::is_invocable_v<Sample &, Values, std::uint64_t>;
}

template <class Sample>
constexpr bool gives_gradients() {
    return std::is_invocable_v<Sample &, Values, std::uint64_t, Output> ? !fills_outputs<Sample>()
                                                                        : fills_outputs<Sample>();
}

/// Calls a sample of any of the four forms.
template <class Sample>
void draw(Sample &sample, Values x, std::uint64_t seed, Output outputs, [[maybe_unused]] Output gradients) {
    if constexpr (fills_outputs<Sample>() && gives_gradients<Sample>())
        sample(x, seed, Output(outputs), Output(gradients));
    else if constexpr (fills_outputs<Sample>())
        sample(x, seed, Output(outputs));
    else if constexpr (gives_gradients<Sample>())
        outputs[0] = sample(x, seed, Output(gradients));
    else
        outputs[0] = sample(x, seed);
}

template <nsqp_error (*Destroy)(std::uint64_t)>
class Owner {
public:
    Owner() = default;
    Owner(Owner &&other) noexcept : handle_(std::exchange(other.handle_, 0)) {}
    Owner &operator=(Owner &&other) noexcept {
        std::swap(handle_, other.handle_);
        return *this;
    }
    ~Owner() {
        if (handle_ != 0)
            Destroy(handle_);
    }

    /// For calls to the C interface. This object still owns it.
    std::uint64_t handle() const noexcept { return handle_; }

protected:
    std::uint64_t handle_ = 0;
};

} // namespace detail

/// Readies the library and this thread. Call it before the thread goes real-time.
inline void warm_up() {
    detail::check(nsqp_warm_up());
}

/// Variables, outputs and constraints. flags are NSQP_ROW_SAFE and NSQP_ROW_HAS_JACOBIAN.
class Problem : public detail::Owner<nsqp_problem_destroy> {
public:
    explicit Problem(Values start) { detail::check(nsqp_problem_create(start.data(), start.size(), &handle_)); }
    explicit Problem(std::initializer_list<double> start) : Problem(Values(start)) {}

    Problem &set_gradient(bool has_gradient = true) { return after(nsqp_problem_set_gradient(handle_, has_gradient)); }
    Problem &set_bounds(Values lower, Values upper) {
        return after(nsqp_problem_set_bounds(handle_, lower.data(), upper.data(), detail::common_size(lower, upper)));
    }
    Problem &set_move_limits(Values limits) {
        return after(nsqp_problem_set_move_limits(handle_, limits.data(), limits.size()));
    }
    Problem &set_names(const std::vector<std::string> &names) {
        return after(nsqp_problem_set_names(handle_, detail::pointers_to(names).data(), names.size()));
    }
    Problem &set_outputs(const std::vector<std::string> &names) {
        return after(nsqp_problem_set_outputs(handle_, detail::pointers_to(names).data(), names.size()));
    }
    Problem &set_objective(const std::string &text) { return after(nsqp_problem_set_objective(handle_, text.c_str())); }
    Problem &set_integers(const std::vector<bool> &integers) {
        const std::vector<std::int32_t> flags(integers.begin(), integers.end());
        return after(nsqp_problem_set_integers(handle_, flags.data(), flags.size()));
    }
    Problem &add_parameter(const std::string &name, double value) {
        return after(nsqp_problem_add_parameter(handle_, name.c_str(), value));
    }
    Problem &add_linear(Values coefficients, double lower, double upper, const char *name = nullptr,
                        std::uint32_t flags = 0) {
        return after(nsqp_problem_add_linear(handle_, coefficients.data(), coefficients.size(), &lower, &upper, &name,
                                             1, flags));
    }
    Problem &add_expression(const std::string &text, const char *name = nullptr, std::uint32_t flags = 0) {
        return after(nsqp_problem_add_expression(handle_, text.c_str(), name, flags));
    }
    Problem &add_evaluated(double lower, double upper, const char *name = nullptr, std::uint32_t flags = 0) {
        return after(nsqp_problem_add_evaluated(handle_, &lower, &upper, &name, 1, flags));
    }
    Problem &add_evaluated_rows(Values lower, Values upper, std::uint32_t flags = 0) {
        const std::size_t rows = detail::common_size(lower, upper);
        return after(nsqp_problem_add_evaluated(handle_, lower.data(), upper.data(), nullptr, rows, flags));
    }
    Problem &add_sparse_linear(Indices columns, Values coefficients, double lower, double upper,
                               const char *name = nullptr, std::uint32_t flags = 0) {
        detail::require(columns.size() == coefficients.size(), "columns and coefficients must have the same length.");
        const std::int32_t starts[] = {0, static_cast<std::int32_t>(columns.size())};
        return after(nsqp_problem_add_sparse_linear(handle_, starts, columns.data(), coefficients.data(),
                                                    columns.size(), &lower, &upper, &name, 1, flags));
    }
    Problem &add_sparse_evaluated(Indices columns, double lower, double upper, const char *name = nullptr,
                                  std::uint32_t flags = 0) {
        const std::int32_t starts[] = {0, static_cast<std::int32_t>(columns.size())};
        return after(nsqp_problem_add_sparse_evaluated(handle_, starts, columns.data(), columns.size(), &lower, &upper,
                                                       &name, 1, flags));
    }
    Problem &set_hessian_pattern(Indices rows, Indices columns) {
        detail::require(rows.size() == columns.size(), "rows and columns must have the same length.");
        return after(nsqp_problem_set_hessian_pattern(handle_, rows.data(), columns.data(), rows.size()));
    }

private:
    Problem &after(nsqp_error code) {
        detail::check(code);
        return *this;
    }
};

/// Options by name, as noisysqp.h lists them.
class Options : public detail::Owner<nsqp_options_destroy> {
public:
    Options() { detail::check(nsqp_options_create(&handle_)); }

    Options &set(const char *name, const std::string &value) {
        detail::check(nsqp_options_set_string(handle_, name, value.c_str()));
        return *this;
    }
    template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
    Options &set(const char *name, Number value) {
        if constexpr (std::is_integral_v<Number>)
            detail::check(nsqp_options_set_integer(handle_, name, static_cast<std::int64_t>(value)));
        else
            detail::check(nsqp_options_set_number(handle_, name, static_cast<double>(value)));
        return *this;
    }
};

/// What ask() gave. It is true if there is something to evaluate; if not, outcome says why.
struct Request : nsqp_request {
    explicit operator bool() const noexcept { return outcome == NSQP_REQUEST; }
    Values point() const noexcept { return {x, n}; }
};

/// A copy of the answer at one moment. The scalars are those of nsqp_result.
struct Result : nsqp_result {
    std::string message;
    std::vector<double> x, interval_lower, interval_upper, bound_multipliers;
    std::vector<double> constraint_values, constraint_margins, multipliers, constraint_probabilities;
    std::vector<double> outputs, output_standard_errors;
};

class Solver;

/// Fills in the evaluated rows' values, and their Jacobian, row by row, unless that is empty.
using Constraints = std::function<void(Values x, Output values, Output jacobian)>;

/// Called after each iteration. It may read the solver, change it or stop it.
using Observer = std::function<void(Solver &)>;

/// One run. Only output_names(), result(), save() and run() allocate.
class Solver : public detail::Owner<nsqp_destroy> {
public:
    explicit Solver(const Problem &problem, const Options &options = {}) {
        detail::check(nsqp_create(problem.handle(), options.handle(), &handle_));
    }
    static Solver restore(Span<const unsigned char> checkpoint) {
        Solver solver;
        detail::check(nsqp_restore(checkpoint.data(), checkpoint.size(), &solver.handle_));
        return solver;
    }
    static std::size_t memory_bytes(const Problem &problem, const Options &options = {}) {
        std::size_t bytes;
        detail::check(nsqp_memory_bytes(problem.handle(), options.handle(), &bytes));
        return bytes;
    }

    Request ask() {
        Request request;
        detail::check(nsqp_ask(handle_, &request, sizeof(nsqp_request)));
        return request;
    }
    bool prepare() {
        std::int32_t done;
        detail::check(nsqp_prepare(handle_, &done));
        return done != 0;
    }
    void reissue() { detail::check(nsqp_reissue(handle_)); }
    Request request(std::int64_t ticket) const {
        Request open;
        detail::check(nsqp_get_request(handle_, ticket, &open, sizeof(nsqp_request)));
        return open;
    }
    /// The seed of the ticket's first sample that has not been told.
    std::uint64_t next_seed(std::int64_t ticket) const { return request(ticket).first_seed; }
    void get_seeds(std::int64_t ticket, Span<std::uint64_t> seeds, std::size_t offset = 0) const {
        detail::check(nsqp_get_seeds(handle_, ticket, offset, seeds.data(), seeds.size()));
    }

    void tell(std::int64_t ticket, double value, Values gradient = {}) { tell_block(ticket, {&value, 1}, gradient); }
    void tell_block(std::int64_t ticket, Values values, Values gradients = {}) {
        detail::check(nsqp_tell(handle_, ticket, values.data(), values.size(), gradients.data(), gradients.size()));
    }
    void tell_summary(std::int64_t ticket, std::size_t count, double mean, double variance, Values gradient_mean = {},
                      Values gradient_variance = {}) {
        detail::require(gradient_mean.size() == gradient_variance.size(),
                        "gradient_mean and gradient_variance must have the same length.");
        detail::check(nsqp_tell_summary(handle_, ticket, count, mean, variance, gradient_mean.data(),
                                        gradient_variance.data(), gradient_mean.size()));
    }
    /// Tells one sample or a block, as a row of outputs for each. gradients has a row for each value.
    void tell_outputs(std::int64_t ticket, Values values, Values gradients = {}) {
        detail::check(
            nsqp_tell_outputs(handle_, ticket, values.data(), values.size(), gradients.data(), gradients.size()));
    }
    void tell_output_summary(std::int64_t ticket, std::size_t count, Values means, Values variances,
                             Values gradient_means = {}, Values gradient_variances = {}) {
        detail::require(means.size() == variances.size(), "means and variances must have the same length.");
        detail::require(gradient_means.size() == gradient_variances.size(),
                        "gradient_means and gradient_variances must have the same length.");
        detail::check(nsqp_tell_output_summary(handle_, ticket, count, means.data(), variances.data(), means.size(),
                                               gradient_means.data(), gradient_variances.data(),
                                               gradient_means.size()));
    }
    void tell_constraints(std::int64_t ticket, Values values, Values jacobian = {}) {
        detail::check(
            nsqp_tell_constraints(handle_, ticket, values.data(), values.size(), jacobian.data(), jacobian.size()));
    }
    void tell_failure(std::int64_t ticket) { detail::check(nsqp_tell_failure(handle_, ticket)); }

    /// Takes runs made without a request. Each has a row of points, and in values a cost or a row of outputs.
    /// seeds and standard_errors may be empty.
    void observe(Values points, Values values, Span<const std::uint64_t> seeds = {}, Values standard_errors = {}) {
        const std::size_t width = detail::width(dimensions()), count = values.size() / width;
        detail::require(count * width == values.size(), "values must hold every output of each run.");
        detail::require(seeds.empty() || seeds.size() == count, "seeds must have an entry for each run.");
        detail::require(standard_errors.empty() || standard_errors.size() == values.size(),
                        "standard_errors must have the length of values.");
        detail::check(nsqp_observe_outputs(handle_, points.data(), points.size(), values.data(), values.size(),
                                           seeds.empty() ? nullptr : seeds.data(),
                                           standard_errors.empty() ? nullptr : standard_errors.data(), count));
    }

    void stop() { detail::check(nsqp_stop(handle_)); }
    void set_bounds(Values lower, Values upper) {
        detail::check(nsqp_set_bounds(handle_, lower.data(), upper.data(), detail::common_size(lower, upper)));
    }
    void set_constraint_bounds(std::size_t row, double lower, double upper) {
        detail::check(nsqp_set_constraint_bounds(handle_, row, lower, upper));
    }
    void set_parameter(std::size_t index, double value) { detail::check(nsqp_set_parameter(handle_, index, value)); }
    void invalidate_constraints() { detail::check(nsqp_invalidate_constraints(handle_)); }

    nsqp_dimensions dimensions() const {
        nsqp_dimensions sizes;
        detail::check(nsqp_get_dimensions(handle_, &sizes, sizeof sizes));
        return sizes;
    }
    std::vector<std::string> output_names() const;
    nsqp_result progress() const {
        nsqp_result scalars;
        detail::check(nsqp_get_result(handle_, &scalars, sizeof scalars));
        return scalars;
    }
    /// Copies out NSQP_X or another of the result's arrays.
    void get_array(std::int32_t array, Output values) const {
        detail::check(nsqp_get_array(handle_, array, values.data(), values.size()));
    }
    Result result() const;
    std::vector<unsigned char> save() const;

    /// Asks and tells until the run stops. After an exception from a callback, run again to go on. sample is
    ///     double(Values x, std::uint64_t seed), which returns the cost, or
    ///     void(Values x, std::uint64_t seed, Output outputs), where an output that is left alone is missing.
    /// If the problem has gradients it takes a last argument, Output gradients, with a row for the cost or each output.
    template <class Sample>
    Result run(Sample &&sample, const Constraints &constraints = {}, const Observer &on_iteration = {});

private:
    Solver() = default;
};

inline std::vector<std::string> Solver::output_names() const {
    std::vector<std::string> names(dimensions().outputs);
    for (std::size_t i = 0; i < names.size(); i++) {
        char name[NSQP_MESSAGE_CAPACITY];
        detail::check(nsqp_get_name(handle_, NSQP_OUTPUT_NAMES, i, name, sizeof name));
        names[i] = name;
    }
    return names;
}

inline Result Solver::result() const {
    const nsqp_dimensions sizes = dimensions();
    const auto copy = [this](std::int32_t array, std::size_t length) {
        std::vector<double> values(length);
        get_array(array, values);
        return values;
    };
    char message[NSQP_MESSAGE_CAPACITY];
    detail::check(nsqp_get_message(handle_, message, sizeof message));
    return {progress(),
            message,
            copy(NSQP_X, sizes.variables),
            copy(NSQP_INTERVAL_LOWER, sizes.variables),
            copy(NSQP_INTERVAL_UPPER, sizes.variables),
            copy(NSQP_BOUND_MULTIPLIERS, sizes.variables),
            copy(NSQP_CONSTRAINT_VALUES, sizes.constraints),
            copy(NSQP_CONSTRAINT_MARGINS, sizes.constraints),
            copy(NSQP_MULTIPLIERS, sizes.constraints),
            copy(NSQP_CONSTRAINT_PROBABILITIES, sizes.constraints),
            copy(NSQP_OUTPUTS, sizes.outputs),
            copy(NSQP_OUTPUT_STANDARD_ERRORS, sizes.outputs)};
}

inline std::vector<unsigned char> Solver::save() const {
    std::size_t length;
    detail::check(nsqp_save(handle_, nullptr, 0, &length));
    std::vector<unsigned char> checkpoint(length);
    detail::check(nsqp_save(handle_, checkpoint.data(), checkpoint.size(), &length));
    return checkpoint;
}

template <class Sample>
Result Solver::run(Sample &&sample, const Constraints &constraints, const Observer &on_iteration) {
    const nsqp_dimensions sizes = dimensions();
    detail::require(detail::fills_outputs<Sample>() || sizes.outputs <= 1,
                    "The problem has several outputs, so sample must return void and fill them in.");
    detail::require(detail::gives_gradients<Sample>() == (sizes.has_gradient != 0),
                    "sample must take a gradient if, and only if, the problem had set_gradient().");
    detail::require(constraints || sizes.evaluated == 0, "The problem has evaluated rows, so it needs constraints.");

    const std::size_t width = detail::width(sizes);
    std::vector<double> outputs, gradients, values(sizes.evaluated), jacobian;
    std::int64_t iterations = progress().iterations;
    reissue();
    for (;;) {
        const Request asked = ask();
        if (asked.outcome == NSQP_WAITING) // The observer took a request, and left it open.
            reissue();
        if (asked && asked.kind == NSQP_CONSTRAINTS) {
            jacobian.assign(asked.needs_derivatives ? sizes.jacobian_length : 0, 0.0);
            constraints(asked.point(), values, jacobian);
            tell_constraints(asked.ticket, values, jacobian);
        }
        for (std::size_t i = 0; i < asked.count; i++) {
            const std::uint64_t seed = i == 0 ? asked.first_seed : next_seed(asked.ticket);
            outputs.assign(width, std::numeric_limits<double>::quiet_NaN());
            gradients.assign(sizes.has_gradient ? width * sizes.variables : 0, 0.0);
            detail::draw(sample, asked.point(), seed, outputs, gradients);
            tell_outputs(asked.ticket, outputs, gradients);
        }
        if (on_iteration && std::exchange(iterations, progress().iterations) != progress().iterations)
            on_iteration(*this);
        if (asked.outcome == NSQP_FINISHED && progress().status != NSQP_RUNNING)
            return result();
    }
}

/// Creates a solver and runs it. See Solver::run for the callbacks.
template <class Sample>
Result minimize(Sample &&sample, const Problem &problem, const Options &options = {},
                const Constraints &constraints = {}, const Observer &on_iteration = {}) {
    return Solver(problem, options).run(std::forward<Sample>(sample), constraints, on_iteration);
}

} // namespace noisysqp

#endif
