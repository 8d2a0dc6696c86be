#pragma once

#include <algorithm>
#include <cmath>
#include <netrecon/priors/grid.hpp>
#include <netrecon/support/random.hpp>
#include <utility>

namespace netrecon::detail {

/// factor * exp(exponent), for a number that may be beyond a double.
struct Scaled {
  double factor = 0;
  double exponent = 0;

  [[nodiscard]] double log() const { return std::log(factor) + exponent; }
  [[nodiscard]] double log_over(const Scaled& other) const {
    return std::log(factor / other.factor) + exponent - other.exponent;
  }
};

/// The centre and the rate of a logistic distribution that is near a normal one, between two ends.
/// Beyond an end, a normal density falls about exponentially, and the faster the further.
inline std::pair<double, double> logistic_for(double centre, double deviation, double low,
                                              double high) {
  if (low <= centre && centre <= high) return {centre, 1.72 / deviation};
  const double inside = std::clamp(centre, low, high);
  const double outside = (centre - inside) / deviation;
  const double rate = std::max(1.72, 0.9 + (0.85 * std::abs(outside))) / deviation;
  return {inside + (std::clamp(1.2 * outside, -2.0, 2.0) / rate), rate};
}

/// A stand-in for a normal distribution that is cut to a span of ticks. It is logistic, so that it
/// has a closed form, and tails from which a value can come back.
class TruncatedLogistic {
 public:
  /// In ticks.
  TruncatedLogistic(double centre, double deviation, TickSpan span)
      : span_(span),
        low_(static_cast<double>(span.low) - 0.5),
        high_(static_cast<double>(span.high) + 0.5) {
    const auto [middle, rate] = logistic_for(centre, deviation, low_, high_);
    centre_ = middle;
    rate_ = std::min(rate, 4.0);
    beyond_ = above(high_);
    mass_ = above(low_) - beyond_;
  }

  Tick draw(Rng& rng) const {
    const double share = beyond_ + (rng.uniform() * mass_);
    const double at = centre_ + (std::log(std::max(1 - share, 1e-300) / share) / rate_);
    return std::clamp(static_cast<Tick>(std::floor(std::clamp(at, low_, high_) + 0.5)), span_.low,
                      span_.high);
  }

  /// A cell of half-width h about x has the mass sinh h / (cosh x + cosh h).
  [[nodiscard]] Scaled probability(Tick tick) const {
    if (span_.low == span_.high) return {1, 0};
    const double distance = std::abs(static_cast<double>(tick) - centre_) * rate_;
    const double decay = std::exp(-distance);
    const bool fine = rate_ < 1e-5;
    const double width = fine ? rate_ : 2 * std::sinh(rate_ / 2);
    const double middle = fine ? 2 : 2 * std::cosh(rate_ / 2);
    return {width / ((1 + (decay * (middle + decay))) * mass_), -distance};
  }

 private:
  [[nodiscard]] double above(double at) const {
    const double score = (at - centre_) * rate_;
    if (std::abs(score) > 40) return score > 0 ? 0 : 1;
    return 1 / (1 + std::exp(score));
  }

  TickSpan span_;
  double low_;
  double high_;
  double rate_;
  double centre_;
  double beyond_;
  double mass_;
};

}  // namespace netrecon::detail
