#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <netrecon/moves/move.hpp>
#include <netrecon/moves/proposals/steps.hpp>
#include <netrecon/priors/smooth_weights.hpp>
#include <span>

namespace netrecon::detail {

/// The weights, each given at random to the slab's normal part or to its tail by their shares of
/// its density. A few sums then give S for any slab.
class SortedWeights {
 public:
  SortedWeights(const SmoothWeights& prior, std::span<const Tick> weights, Rng& rng)
      : middle_(prior.slab().centre) {
    for (const Tick weight : weights) {
      const double in_normal = rng.chance(prior.normal_share(weight)) ? 1 : 0;
      const double distance = in_normal * (prior.grid().value(std::abs(weight)) - middle_);
      in_normal_[weight > 0 ? 1 : 0] += in_normal;
      in_tail_[weight > 0 ? 1 : 0] += 1 - in_normal;
      sum_ += distance;
      squares_ += distance * distance;
    }
  }

  /// Up to a constant.
  [[nodiscard]] double entropy(const SmoothWeights& prior) const {
    const double shift = prior.slab().centre - middle_;
    const double squares =
        squares_ + (shift * (((in_normal_[0] + in_normal_[1]) * shift) - (2 * sum_)));
    double sum = prior.entropy({}) + (0.5 * squares / (prior.deviation() * prior.deviation()));
    for (const bool positive : {false, true}) {
      const SmoothWeights::Side& side = prior.side(positive);
      sum -= (in_normal_[positive ? 1 : 0] * side.log_normal) +
             (in_tail_[positive ? 1 : 0] * side.log_tail);
    }
    return sum;
  }

 private:
  double middle_;
  std::array<double, 2> in_normal_{};  // By sign.
  std::array<double, 2> in_tail_{};
  double sum_ = 0;  // Of the normal part's sizes, from the middle.
  double squares_ = 0;
};

/// A walk of the slab, with the weights held. Its steps are cheap, as they see only SortedWeights.
/// Together they are in balance with exp(-S), and so make a proposal for any beta.
///
/// The centre's steps are in the logarithm of its height above the floor, which they never cross.
/// Near the floor a lower and wider slab fits about as well, so some steps change both at once.
inline MoveStats slab_walk(SmoothWeights& prior, std::span<const Tick> weights,
                           const Metropolis& rule, Rng& rng) {
  constexpr int steps = 24;
  const double unit = 1 / std::sqrt(static_cast<double>(weights.size()) + 2);
  const SortedWeights sorted(prior, weights, rng);
  const Metropolis inner{1, rule.hastings};
  SmoothWeights now = prior;
  double entropy = sorted.entropy(now);
  for (int step = 0; step < steps; ++step) {
    const Slab from = now.slab();
    const int kind = rng.below(3);
    const double by = kind == 0 ? 0 : step_of_any_scale(0.3 * unit, std::min(40 * unit, 2.0), rng);
    const double centre = prior.floor() + ((from.centre - prior.floor()) * std::exp(by));
    const double rise = std::log(centre / from.centre);
    const double widening = kind == 0 ? step_of_any_scale(unit, std::min(8 * unit, 1.5), rng)
                                      : (1 - kind) * 2.5 * rise * rng.uniform();
    const Slab to{centre, from.spread * std::exp(widening)};
    if (!prior.allows(to)) continue;
    SmoothWeights next = now;
    next.set_slab(to);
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

/// The greedy search leaves the slab alone: at its best, it would draw all weights to one value.
struct SlabMove {
  static constexpr std::string_view name = "xvals";
  SmoothWeights& prior;

  template <Model M>
  MoveStats round(Sweep<M>& sweep) const {
    const Chain<M>& chain = sweep.chain;
    if (chain.rule.greedy() || chain.state.held().slab) return {};
    return slab_walk(prior, chain.state.weights(), chain.rule, chain.rng);
  }
};

}  // namespace netrecon::detail
