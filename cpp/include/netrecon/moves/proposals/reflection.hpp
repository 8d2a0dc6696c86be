#pragma once

#include <algorithm>
#include <cmath>
#include <netrecon/moves/proposals/truncated_logistic.hpp>
#include <netrecon/support/random.hpp>

namespace netrecon::detail {

/// Overrelaxation (Adler 1981) of a size that has a floor: the proposal is on the far side of the
/// conditional distribution. Weights that trade off then move steadily along their ridge, where
/// fresh draws would wander.
class Reflection {
 public:
  /// From the size `from`, under about a normal distribution that is cut off below `low`. The new
  /// distance from its mean is minus `carry` times the old one, plus noise.
  Reflection(double from, double centre, double deviation, double low, double carry) {
    // The mean's height above the floor and the variance, in deviations and to within a tenth.
    const double clear = (centre - low) / deviation;
    const double near = std::max(1 - (clear / 3.3), 0.0);
    const double lift = 0.8 * near * near * near;
    const double height = clear > 0 ? clear + lift : 1 / (1.25 - (0.72 * clear));
    const double variance = clear > 0 ? 1 - (lift * height) : 0.6 * height * height;
    // Near the floor the distribution is skewed, and a full reflection would often cross it.
    carry *= std::min(0.4 * height, 1.0);
    const double mean = low + (height * deviation);
    aim_ = mean - (carry * (from - mean));
    noise_ = deviation * std::sqrt(variance * (1 - (carry * carry)));
  }

  double draw(Rng& rng) const { return aim_ + (noise_ * rng.normal()); }

  /// Up to a constant factor.
  [[nodiscard]] Scaled density(double to) const {
    const double precision = 1 / noise_;
    const double gap = (to - aim_) * precision;
    return {precision, -0.5 * gap * gap};
  }

 private:
  double aim_;
  double noise_;
};

}  // namespace netrecon::detail
