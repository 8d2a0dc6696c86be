#pragma once

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <map>
#include "each_isa.hpp"
#include "model_cases.hpp"

// One node of each model, and checks of its cache against the plain formula.
namespace netrecon::testing {

inline void check_close(Long value, Long exact, Long tolerance) {
  if (std::abs(value - exact) <= tolerance * std::max<Long>(1, std::abs(exact))) return;
  BOOST_ERROR(static_cast<double>(value) << " is off by " << static_cast<double>(value - exact));
}

/// A model of random data on six nodes. The tests look at node 2.
struct Subject {
  static constexpr Node node = 2;

  const ModelCase& about;
  Rng rng;
  Observations data;
  AnyModel model;

  Subject(const ModelCase& of, const std::vector<std::size_t>& series)
      : about(of), rng(series[0]), data(case_data(of, 6, series, rng)), model(of.make(data)) {}

  NodeCache built(double size) {
    const Node last = model.info().time_series ? node : 1;
    NodeCache cache = random_node(model.info(), {0, last, 4}, size, rng);
    model.build(node, cache);
    return cache;
  }

  /// On the model's scale.
  [[nodiscard]] Long plain(const NodeCache& cache) const {
    const ModelInfo& info = model.info();
    return plain_likelihood(about, info, data, data, node, cache) +
           (info.samples * std::log(density_unit(about, info, data, node)));
  }

  void replace(NodeCache& before, NodeCache after) const {
    model.inherit(node, before, after);
    before = std::move(after);
  }

  /// Sets some weights by an update.
  [[nodiscard]] NodeCache changed(const NodeCache& before, const std::map<Node, double>& to,
                                  const Theta& theta) const {
    std::map<Node, double> weights;
    for (const auto& [source, weight] : before.inputs) weights[source] = weight;
    std::vector<InputChange> changes;
    changes.reserve(to.size());
    for (const auto& [source, weight] : to) {
      changes.push_back({source, std::exchange(weights[source], weight), weight});
    }
    NodeCache after;
    after.theta = theta;
    for (const auto& [source, weight] : weights) {
      if (weight != 0) after.inputs.push_back({source, weight});
    }
    model.update(node, before, changes, after);
    return after;
  }
};

inline void for_each_subject(const std::vector<std::size_t>& series,
                             const std::function<void(Subject&)>& body) {
  for (const ModelCase& about : model_cases()) {
    BOOST_TEST_CONTEXT(about.name << ", " << series[0] << " samples") {
      for_each_isa([&] {
        Subject subject(about, series);
        body(subject);
      });
    }
  }
}

/// `line(step)` is the log-likelihood that far along.
inline void check_slope(const Slope& slope, bool curvature,
                        const std::function<Long(double)>& line) {
  constexpr double step = 0x1p-13;
  const Long up = line(step);
  const Long down = line(-step);
  check_close(slope.gradient, (up - down) / (2 * step), 3e-4);
  BOOST_TEST(slope.curvature > 0);
  if (curvature) check_close(slope.curvature, ((2 * line(0)) - up - down) / (step * step), 3e-4);
}

inline void check_slopes(Subject& s, const NodeCache& cache) {
  for (const std::vector<Input>& direction :
       {std::vector<Input>{{3, 1}}, {{0, -2}}, {{0, 1}, {3, -0.5}, {5, 2}}}) {
    const Slope slope = s.model.slope(s.node, cache, direction);
    check_slope(slope, s.about.exact_curvature, [&](double step) {
      NodeCache moved = cache;
      for (const auto& [source, rate] : direction) moved.inputs.push_back({source, step * rate});
      return s.plain(moved);
    });
  }
  for (std::size_t k = 0; k < cache.theta.size(); ++k) {
    if (!s.model.info().parameters[k].has(s.node)) continue;
    check_slope(s.model.theta_slope(s.node, cache, k), s.about.exact_curvature, [&](double step) {
      NodeCache moved = cache;
      moved.theta[k] += step;
      return s.plain(moved);
    });
  }
}

inline void check_search_rows(Subject& s, const NodeCache& cache) {
  const std::size_t width = s.model.info().search_width;
  std::vector<float> residual(width, 9);
  std::vector<float> input(width, 9);
  std::vector<float> unused(width);
  NodeCache source = random_node(s.model.info(), {}, 0, s.rng);
  s.model.build(3, source);
  const double curvature = s.model.search_rows(s.node, cache, residual, unused).curvature;
  const double power = s.model.search_rows(3, source, unused, input).input_power;
  const Slope slope = s.model.slope(s.node, cache, std::array{Input{3, 1}});
  check_close(std::inner_product(input.begin(), input.end(), residual.begin(), 0.0), slope.gradient,
              1e-4);
  if (s.about.exact_curvature) {
    BOOST_TEST(std::abs(std::log(curvature * power / slope.curvature)) < 1);
  }
}

}  // namespace netrecon::testing
