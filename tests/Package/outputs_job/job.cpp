// The job of test_outputs_job.py through the C++ header.
#include <noisysqp.hpp>

#include <cmath>
#include <cstdio>

int main() {
    noisysqp::Problem problem({0.0, 0.0, 0.0});
    problem.set_outputs({"level", "effort"}).set_objective("effort + 0.5 * x3").set_integers({false, false, true});
    problem.add_expression("3 <= level <= 10");
    noisysqp::Solver solver(problem, noisysqp::Options().set("budget", 300).set("seed", 7).set("confidence", 0.9));
    solver.observe({1, 1, 1}, {NAN, 3.5});
    const noisysqp::Result result = solver.run([](noisysqp::Values x, std::uint64_t seed, noisysqp::Output outputs) {
        if (seed % 19 != 0)
            outputs[0] = x[0] + 2 * x[1] + (static_cast<double>(seed % 2001) - 1000) / 50000;
        outputs[1] = x[0] * x[0] + x[1] * x[1] + (x[2] - 2.25) * (x[2] - 2.25);
    });

    for (const auto &array :
         {result.x, result.outputs, result.output_standard_errors, result.constraint_probabilities}) {
        for (const double value : array)
            std::printf("%.17g\n", value);
    }
}
