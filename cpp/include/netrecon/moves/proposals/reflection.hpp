#pragma once

#include <cmath>
#include <netrecon/moves/proposals/hump.hpp>
#include <netrecon/support/random.hpp>

namespace netrecon::detail {

/// Overrelaxation (Adler 1981) of a size that has a floor: the proposal is on the far side of the
/// conditional distribution. Weights that trade off then move steadily along their ridge, where
/// fresh draws would wander.
///
/// The size is reflected in its score, which is the log-odds of its rank under a Hump.
class Reflection {
 public:
  /// For a normal distribution that is cut off below `low`. The new score is minus `carry` times
  /// the old one, plus noise.
  Reflection(double centre, double deviation, double low, double carry)
      : low_(low), carry_(-carry), noise_(1.72 * std::sqrt(1 - (carry * carry))) {
    const auto [middle, rate] = logistic_for(centre, deviation, low, infinity);
    centre_ = middle;
    rate_ = rate;
    const double height = (centre_ - low) * rate_;
    at_floor_ = height > far ? 0 : std::exp(-height);
  }

  double draw(double from, Rng& rng) const {
    const double score = (carry_ * at(from).exponent) + (noise_ * rng.normal());
    if (at_floor_ == 0 || score > 40) return centre_ + ((score + std::log1p(at_floor_)) / rate_);
    return centre_ + (std::log(at_floor_ + ((1 + at_floor_) * std::exp(score))) / rate_);
  }

  /// Up to a constant factor.
  [[nodiscard]] Scaled density(double from, double to) const {
    const Scaled end = at(to);
    const double gap = (end.exponent - (carry_ * at(from).exponent)) / noise_;
    return {end.factor, -0.5 * gap * gap};
  }

 private:
  /// From this height on, the floor is left to reject the few proposals that cross it.
  static constexpr double far = 4;

  /// The score's derivative as the factor, and the score as the exponent.
  [[nodiscard]] Scaled at(double size) const {
    const double linear = (size - centre_) * rate_;
    if (at_floor_ == 0) return {rate_, linear};
    const double kept = std::max(-std::expm1((low_ - size) * rate_), 1e-300);
    return {rate_ / kept, linear + std::log(kept / (1 + at_floor_))};
  }

  double low_;
  double carry_;
  double noise_;
  double centre_;
  double rate_;
  double at_floor_;
};

}  // namespace netrecon::detail
