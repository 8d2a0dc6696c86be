#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <netrecon/moves/accept.hpp>
#include <netrecon/moves/proposals/steps.hpp>
#include <netrecon/priors/smooth_weights.hpp>
#include <span>

namespace netrecon::detail {

/// The weights, each given at random to the bump or to the tail by their shares of its density.
/// A few sums then give S for any bump.
class SortedWeights {
 public:
  SortedWeights(const SmoothWeights& prior, std::span<const Tick> weights, Rng& rng)
      : middle_(prior.bump().centre) {
    for (const Tick weight : weights) {
      const double in_bump = rng.chance(prior.share_of_bump(weight)) ? 1 : 0;
      const double distance = in_bump * (prior.grid().value(std::abs(weight)) - middle_);
      in_bump_[weight > 0 ? 1 : 0] += in_bump;
      in_tail_[weight > 0 ? 1 : 0] += 1 - in_bump;
      sum_ += distance;
      squares_ += distance * distance;
    }
  }

  /// Up to a constant.
  [[nodiscard]] double entropy(const SmoothWeights& prior) const {
    const double shift = prior.bump().centre - middle_;
    const double squares =
        squares_ + (shift * (((in_bump_[0] + in_bump_[1]) * shift) - (2 * sum_)));
    double sum = prior.entropy({}) + (0.5 * squares / (prior.deviation() * prior.deviation()));
    for (const bool positive : {false, true}) {
      const SmoothWeights::Side& side = prior.side(positive);
      sum -= (in_bump_[positive ? 1 : 0] * side.log_bump) +
             (in_tail_[positive ? 1 : 0] * side.log_tail);
    }
    return sum;
  }

 private:
  double middle_;
  std::array<double, 2> in_bump_{};  // By sign.
  std::array<double, 2> in_tail_{};
  double sum_ = 0;  // Of the bump's sizes, from the middle.
  double squares_ = 0;
};

/// A walk of the bump, with the weights held. Its steps are cheap, as they see only SortedWeights.
/// Together they are in balance with exp(-S), and so make a proposal for any beta.
///
/// The centre's steps are in the logarithm of its height above the floor, which they never cross.
/// Near the floor a lower and wider bump fits about as well, so some steps change both at once.
inline MoveStats bump_walk(SmoothWeights& prior, std::span<const Tick> weights,
                           const Metropolis& rule, Rng& rng) {
  constexpr int steps = 24;
  const double unit = 1 / std::sqrt(static_cast<double>(weights.size()) + 2);
  const SortedWeights sorted(prior, weights, rng);
  const Metropolis inner{1, rule.hastings};
  SmoothWeights now = prior;
  double entropy = sorted.entropy(now);
  for (int step = 0; step < steps; ++step) {
    const Bump from = now.bump();
    const int kind = rng.below(3);
    const double by = kind == 0 ? 0 : step_of_any_scale(0.3 * unit, std::min(40 * unit, 2.0), rng);
    const double centre = prior.floor() + ((from.centre - prior.floor()) * std::exp(by));
    const double rise = std::log(centre / from.centre);
    const double widening = kind == 0 ? step_of_any_scale(unit, std::min(8 * unit, 1.5), rng)
                                      : (1 - kind) * 2.5 * rise * rng.uniform();
    const Bump to{centre, from.spread * std::exp(widening)};
    if (!prior.allows(to)) continue;
    SmoothWeights next = now;
    next.set_bump(to);
    const double there = sorted.entropy(next);
    if (!inner.accept(there - entropy, by - rise, rng)) continue;
    now = next;
    entropy = there;
  }
  const double delta = now.entropy(weights) - prior.entropy(weights);
  if (delta == 0 || !rule.accept(delta, delta, rng)) return MoveStats::rejected();
  prior = now;
  return MoveStats::moved(delta);
}

}  // namespace netrecon::detail
