#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <netrecon/evidence/curve.hpp>
#include <netrecon/evidence/parabola.hpp>
#include <netrecon/moves/edges/entry_line.hpp>
#include <netrecon/state.hpp>
#include <optional>

namespace netrecon::detail {

/// The structure's log-odds of an edge of any multiplicity, given all the other pairs.
template <Model M>
double structure_log_odds(const State<M>& state, Pair pair) {
  const Count now = state.network[pair].multiplicity;
  const double removal = state.structure_delta(pair, now, 0);
  double sum = removal - state.structure_delta(pair, now, 1);
  if (sum < -4) return sum;  // Further copies add about half of the square of these odds.
  for (Count copies = 2; copies <= std::min<Count>(state.max_multiplicity, 1000); ++copies) {
    const double term = removal - state.structure_delta(pair, now, copies);
    sum = log_add(sum, term);
    if (term < sum - 6) break;
  }
  return sum;
}

/// How far a pair's first sketch fell short of its refined one, when that was last made.
struct Correction {
  float rough = std::numeric_limits<float>::infinity();
  float shortfall = 0;

  /// A small correction changes little between states that are alike.
  [[nodiscard]] bool holds(double now) const {
    return std::abs(shortfall) < 0.25 && std::abs(now - rough) < 0.75 + (0.2 * std::abs(now));
  }
};

/// The likelihood ratio of an edge against none, averaged over the prior on its weight, with all
/// else held. It reads the state and changes nothing.
template <Model M>
class EdgeRatio {
 public:
  explicit EdgeRatio(const State<M>& state)
      : state_(&state), line_(state.likelihood, state.network.directed()) {}

  /// The ratio's logarithm, or NaN if the state is impossible.
  double log_ratio(Pair pair, const WeightCells& cells, Correction& correction) {
    const double weight = state_->weight_grid.value(state_->network[pair].weight);
    line_.aim(pair, weight);
    const Curve::Point here = knot(weight, 0, line_.slope());
    if (weight == 0) {
      if (const auto quick = by_parabola({here.gradient, here.curvature}, cells, correction)) {
        return *quick;
      }
    }
    curve_.start(here);
    double empty = 0;
    if (weight != 0) {
      const double gain = line_.attempt(0);
      if (!std::isfinite(gain))
        return gain < 0 ? certain : std::numeric_limits<double>::quiet_NaN();
      curve_.add(knot(0, gain, line_.slope_after()));
      empty = state_->likelihood_weight * gain;
    }
    const Curve::Integral first = curve_.integrate(cells);
    const double rough = first.log_value - empty;
    if (correction.holds(rough)) return rough + correction.shortfall;
    const double shortfall = refined(first, cells) - first.log_value;
    correction = {static_cast<float>(rough), static_cast<float>(shortfall)};
    return rough + shortfall;
  }

 private:
  static constexpr double certain = 1e4;
  static constexpr double tolerance = 0.03;
  static constexpr int most_knots = 16;

  [[nodiscard]] Curve::Point knot(double x, double gain, Slope slope) const {
    const double power = state_->likelihood_weight;
    return {x, power * gain, power * slope.gradient, power * slope.curvature};
  }

  /// For a pair without an edge; none if its likelihood is too far from a parabola. The first term
  /// that a parabola lacks is the cubic one, so each side is checked where the weight has its mean
  /// cube.
  std::optional<double> by_parabola(Slope slope, const WeightCells& cells, Correction& correction) {
    constexpr double largest_miss = 0.1;
    if (std::abs(correction.shortfall) > largest_miss) return {};
    const auto integral = integrate_parabola(cells, slope);
    if (!integral) return {};
    const double rough = integral->log_value;
    if (correction.holds(rough)) return rough + correction.shortfall;
    double shortfall = 0;
    for (std::size_t side = 0; side < 2; ++side) {
      if (integral->share[side] < tolerance) continue;
      const double x = std::cbrt(integral->cube[side]);
      const double miss = (state_->likelihood_weight * line_.attempt(x)) -
                          (x * (slope.gradient - (0.5 * slope.curvature * x)));
      if (!(std::abs(miss) < largest_miss)) return {};
      shortfall += integral->share[side] * miss;
    }
    correction = {static_cast<float>(rough), static_cast<float>(shortfall)};
    return rough + shortfall;
  }

  /// Adds exact knots on each side that matters, until the curve foretells one well.
  double refined(Curve::Integral integral, const WeightCells& cells) {
    std::array miss{1.0, 1.0};  // At each side's last knot.
    for (int added = 0; added < most_knots; ++added) {
      const auto doubt = [&](std::size_t side) {
        return integral.probe[side] == 0 ? 0 : miss[side] * integral.share[side];
      };
      const std::size_t side = doubt(1) > doubt(0) ? 1 : 0;
      if (!(doubt(side) > tolerance)) break;
      const double x = integral.probe[side];
      const double gain = line_.attempt(x);
      const Curve::Point exact = std::isfinite(gain)
                                     ? knot(x, gain, line_.slope_after())
                                     : knot(x, -certain, {-2 * certain / x, certain / (x * x)});
      miss[side] = std::abs(exact.value - curve_.at(x).value);
      curve_.add(exact);
      integral = curve_.integrate(cells);
    }
    return integral.log_value;
  }

  const State<M>* state_;
  EntryLine<M> line_;
  Curve curve_;
};

}  // namespace netrecon::detail
