#pragma once

#include <algorithm>
#include <cmath>
#include <netrecon/moves/chain.hpp>
#include <netrecon/moves/proposals/reflection.hpp>
#include <netrecon/moves/proposals/weight_proposal.hpp>
#include <netrecon/moves/scan/damping.hpp>

namespace netrecon::detail {

/// A new weight for an edge, under the smooth prior: a reflection, or now and then a fresh draw,
/// which can change its sign and bring it back from far out.
template <Model M, class Line>
class Reweigh {
 public:
  /// `carry` is that of a Reflection.
  Reweigh(const Chain<M>& chain, SmoothWeights& weights, Line& line, double carry)
      : chain_(chain), weights_(weights), grid_(weights.grid()), line_(line), carry_(carry) {}

  /// The line is aimed at the pair, which holds `now`. Both follow the move.
  MoveStats run(Pair pair, Entry& now) {
    return chain_.with_profile(line_, grid_.value(now.weight), grid_, chain_.rng,
                               [&](const auto& profile, const auto& reverse) {
                                 return step(pair, now, profile, reverse);
                               });
  }

 private:
  /// Where the slab's two parts both matter, the weight's distribution is far from normal, and most
  /// reflections from its far end would fail.
  static double fresh_chance(const WeightProposal& values, Tick weight) {
    const double tail = values.tail_share(weight > 0);
    return 0.1 + (3 * tail * (1 - tail));
  }

  template <class Profile, class Reverse>
  MoveStats step(Pair pair, Entry& now, const Profile& profile, const Reverse& reverse) {
    Rng& rng = chain_.rng;
    const Tick from = now.weight;
    const bool positive = from > 0;
    Damping damped(rng);
    const WeightProposal here(weights_, from, damped(profile, grid_.value(from)),
                              chain_.sharpness());
    const double fresh = fresh_chance(here, from);
    const bool reflects = !rng.chance(fresh);
    // A reflection works on sizes that are jittered within their cells.
    const double start = grid_.value(std::abs(from)) + ((rng.uniform() - 0.5) * grid_.step());
    double end = 0;
    Tick to = 0;
    Scaled forward;
    if (reflects) {
      const Reflection reflection = here.reflection(start, positive, carry_);
      end = reflection.draw(rng);
      to = (positive ? 1 : -1) * grid_.round(std::max(end, 0.0));
      forward = reflection.density(end);
    } else {
      to = here.draw(rng).value_or(from);
      forward = here.probability(to);
    }
    if (to == from || !grid_.allows(to)) return MoveStats::rejected();

    const double weight = grid_.value(to);
    const double gain = line_.attempt(weight);
    const WeightProposal there(weights_, from, damped(reverse(weight), weight), chain_.sharpness());
    Scaled backward =
        reflects ? there.reflection(end, positive, carry_).density(start) : there.probability(from);
    const double fresh_there = fresh_chance(there, to);
    backward.factor *= reflects ? (1 - fresh_there) / (1 - fresh) : fresh_there / fresh;
    const double delta = chain_.cost(gain) + line_.theta_cost() + weights_.delta(from, to);
    if (!chain_.rule.accept(delta, backward.log_over(forward), rng)) return MoveStats::rejected();
    line_.commit();
    weights_.move(from, to);
    now.weight = to;
    chain_.state.network.set(pair, now);
    return MoveStats::moved(delta);
  }

  const Chain<M>& chain_;
  SmoothWeights& weights_;
  const Grid& grid_;
  Line& line_;
  double carry_;
};

}  // namespace netrecon::detail
