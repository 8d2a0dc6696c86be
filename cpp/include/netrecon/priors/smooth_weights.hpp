#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <netrecon/priors/value_prior.hpp>
#include <netrecon/support/check.hpp>
#include <netrecon/support/special.hpp>
#include <numbers>
#include <span>
#include <utility>

namespace netrecon::detail {

/// The slab's normal part, where most of the weights' sizes lie.
struct Slab {
  double centre = 0;
  double spread = 0;  ///< Relative to the centre.
};

/// Each edge has its own weight. It is positive with a probability that is uniform, and summed out.
/// Its size has the density (1 - t) normal + t tail, which is the slab. Each part is normalised
/// over the sizes allowed, and the tail falls as size^-2.5. The normal part's centre and spread are
/// in the state, and t is min(0.1, spread^2), since weights that are alike give no reason to expect
/// many that are not.
///
/// S counts a weight as known to about one standard error, not to one tick. So the best state has
/// an edge about where the posterior has one, whatever the grid.
class SmoothWeights {
 public:
  /// The weights of one sign.
  struct Side {
    TickSpan ticks;  ///< The sizes allowed, and then the ends of their cells.
    double low = 0;
    double high = 0;
    double power = 0;   ///< 1.5 times the tail's integral between those.
    double normal = 0;  ///< The factors of the two densities, times the resolution.
    double tail = 0;
    double log_normal = 0;
    double log_tail = 0;
  };

  static constexpr double least_spread = 0.05;

  /// `error` is the standard error of a typical entry.
  SmoothWeights(const Grid& grid, double error) : grid_(grid), error_(error) {
    const auto [negative, positive] = grid.parts(grid.span());
    sides_[0].ticks = {-negative.high, -negative.low};
    sides_[1].ticks = positive;
    double widest = 0;
    for (Side& side : sides_) {
      if (side.ticks.empty()) continue;
      side.low = grid.value(side.ticks.low) - (grid.step() / 2);
      side.high = grid.value(side.ticks.high) + (grid.step() / 2);
      floor_ = std::min(floor_, side.low);
      widest = std::max(widest, side.high - side.low);
    }
    resolution_ = std::max(grid.step(), std::min(root_two_pi * error, widest));
    log_measure_ = std::log(grid.step() / resolution_);
    knee_ = std::max(0.0, (2 * error) - floor_);
    for (Side& side : sides_) {
      if (side.ticks.empty()) continue;
      side.power =
          std::max(std::pow(side.low + knee_, -1.5) - std::pow(side.high + knee_, -1.5), 1e-280);
    }
    set_slab({usual_centre(), usual_spread});
  }

  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const Side& side(bool positive) const { return sides_[positive ? 1 : 0]; }
  [[nodiscard]] double floor() const { return floor_; }
  [[nodiscard]] double knee() const { return knee_; }
  [[nodiscard]] double error() const { return error_; }
  [[nodiscard]] double resolution() const { return resolution_; }
  [[nodiscard]] double log_measure() const { return log_measure_; }
  [[nodiscard]] Slab slab() const { return slab_; }
  [[nodiscard]] double deviation() const { return deviation_; }

  [[nodiscard]] bool allows(Slab slab) const {
    return slab.centre > floor_ && slab.spread >= least_spread &&
           std::isfinite(slab.centre * slab.spread);
  }

  /// Near the floor the slab cannot be narrow. Otherwise many edges at the floor would explain the
  /// data as well as fewer above it, and their number would wander.
  void set_slab(Slab slab) {
    slab_ = slab;
    const double tail_share = std::min(0.1, slab.spread * slab.spread);
    const double own = slab.spread * slab.centre;
    const double forced = 0.5 * std::max(0.0, (3.5 * error_) - slab.centre);
    deviation_ = std::sqrt((own * own) + (forced * forced) + (grid_.step() * grid_.step() / 4));
    for (Side& side : sides_) {
      if (side.ticks.empty()) continue;
      const double mass = normal_mass(score(side.low), score(side.high));
      side.normal = (1 - tail_share) * resolution_ / (root_two_pi * deviation_ * mass);
      side.tail = tail_share * resolution_ * 1.5 / side.power;
      side.log_normal = std::log(side.normal);
      side.log_tail = std::log(side.tail);
    }
  }

  /// A slab for weights that were fitted without one. It is as wide as their errors, at least.
  [[nodiscard]] Slab slab_for(std::span<const Tick> values) const {
    // One weight of the usual size stands in for the slab's own prior.
    const auto count = static_cast<double>(values.size() + 1);
    double mean = std::log(usual_centre()) / count;
    double square = mean * mean * count;
    for (const Tick value : values) {
      const double size = std::log(grid_.value(std::abs(value)) + knee_);
      mean += size / count;
      square += size * size / count;
    }
    const double centre = std::max(std::exp(mean), 1.05 * floor_);
    const double variance = square - (mean * mean) + (usual_spread * usual_spread / count);
    return {centre, std::max({std::sqrt(variance), error_ / centre, least_spread})};
  }

  /// The normal part's share of a weight's density.
  [[nodiscard]] double normal_share(Tick value) const {
    const auto [normal, tail] = densities(value);
    return normal / (normal + tail);
  }

  /// The probability of a further weight's sign, once an item of the value `own` is taken away.
  [[nodiscard]] double sign_chance(bool positive, Value own) const {
    if (!two_signs()) return side(positive).ticks.empty() ? 0 : 1;
    const Count same = counts_[positive ? 1 : 0] - Count{own && (*own > 0) == positive};
    return static_cast<double>(same + 1) /
           static_cast<double>(counts_[0] + counts_[1] + (own ? 1 : 2));
  }

  /// The slab's own prior is a density in the logarithms of its centre and spread.
  [[nodiscard]] double entropy(std::span<const Tick> values) const {
    const double centre = std::log(slab_.centre / usual_centre()) / 1.5;
    const double spread = std::log(slab_.spread / usual_spread) / 0.7;
    double sum = (0.5 * ((centre * centre) + (spread * spread))) + log_two_pi + std::log(1.5 * 0.7);
    double product = 1;
    Count positive = 0;
    for (const Tick value : values) {
      positive += Count{value > 0};
      product *= density(value);
      if (product < 1e-100 || product > 1e100) sum -= std::log(std::exchange(product, 1));
    }
    const Count count = std::ssize(values);
    if (two_signs())
      sum += std::log(static_cast<double>(count + 1)) + log_binomial(count, positive);
    return sum - std::log(product);
  }

  [[nodiscard]] double delta(Value from, Value to) const {
    return from == to ? 0 : -std::log(ratio(from, to));
  }
  /// exp(-delta).
  [[nodiscard]] double ratio(Value from, Value to) const {
    const auto chance = [&](Value value) {
      return value ? sign_chance(*value > 0, from) * density(*value) : 1.0;
    };
    return chance(to) / chance(from);
  }

  void move(Value from, Value to) {
    if (from) --counts_[*from > 0 ? 1 : 0];
    if (to) ++counts_[*to > 0 ? 1 : 0];
  }
  void clear() { counts_ = {}; }
  static bool holds(Tick /*value*/) { return true; }
  void verify(const SmoothWeights& plain) const {
    ensure(counts_ == plain.counts_, "the counts of the weights' signs are stale");
  }

 private:
  static constexpr double usual_spread = 0.4;
  static constexpr double root_two_pi = 2.5066282746310002;

  [[nodiscard]] bool two_signs() const {
    return !sides_[0].ticks.empty() && !sides_[1].ticks.empty();
  }
  [[nodiscard]] double usual_centre() const { return 2 * (floor_ + knee_); }
  [[nodiscard]] double score(double size) const { return (size - slab_.centre) / deviation_; }

  /// Between two standard scores, taken in the tail where it is precise.
  static double normal_mass(double low, double high) {
    const double sign = low + high > 0 ? 1 : -1;
    const auto beyond = [&](double x) { return std::erfc(sign * x / std::numbers::sqrt2) / 2; };
    return std::max(sign * (beyond(low) - beyond(high)), 1e-150);
  }

  /// The normal part's and the tail's densities of the size, times the resolution.
  [[nodiscard]] std::pair<double, double> densities(Tick value) const {
    const Side& own = side(value > 0);
    const double size = grid_.value(std::abs(value));
    const double distance = score(size);
    const double shifted = size + knee_;
    return {own.normal * std::exp(-0.5 * distance * distance),
            own.tail / (shifted * shifted * std::sqrt(shifted))};
  }
  [[nodiscard]] double density(Tick value) const {
    const auto [normal, tail] = densities(value);
    return normal + tail;
  }

  Grid grid_;
  double error_;
  double floor_ = infinity;
  double knee_ = 0;  // Shifts the tail, so that a floor near zero does not draw it there.
  double resolution_ = 0;
  double log_measure_ = 0;
  std::array<Side, 2> sides_{};
  Slab slab_;
  double deviation_ = 0;
  std::array<Count, 2> counts_{};  // Of the negative and the positive weights.
};

}  // namespace netrecon::detail
