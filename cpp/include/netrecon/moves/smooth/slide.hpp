#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <netrecon/moves/move.hpp>
#include <netrecon/moves/proposals/smooth_proposal.hpp>
#include <optional>
#include <span>
#include <vector>

namespace netrecon::detail {

/// Multiplies one large, ill-determined weight by a random factor, and draws its nodes' first
/// parameters to suit. If two rare events never occur together, the data bound their weight on one
/// side only. It then roams the prior's tail along a ridge with those parameters, which moves of
/// one value follow only in short steps.
template <Model M>
class Slide {
 public:
  Slide(const Chain<M>& chain, const SmoothPriors& priors)
      : chain_(chain), state_(chain.state), priors_(priors) {}

  /// One attempt at each such weight.
  MoveStats run() {
    std::vector<Pair> large;
    state_.network.for_each_edge([&](Pair pair, Entry entry) {
      if (is_large(entry.weight)) large.push_back(pair);
    });
    MoveStats stats;
    for (const Pair pair : large) {
      chain_.workers.poll();
      if (is_loose(entry_slope(state_, state_.likelihood, pair))) stats += attempt(pair);
    }
    return stats;
  }

 private:
  struct End {
    Node node = 0;
    InputChange change{};
    std::optional<Tick> theta{};  ///< None if it is held.
    NodeCache trial{};
  };

  [[nodiscard]] bool is_large(Tick weight) const {
    const SmoothWeights& prior = priors_.weights;
    return prior.grid().value(std::abs(weight)) > prior.slab().centre + (2.5 * prior.deviation());
  }
  /// Whether the weight's error is over twice the typical one.
  [[nodiscard]] bool is_loose(Slope slope) const {
    return 4 * state_.likelihood_weight * slope.curvature * std::pow(priors_.weights.error(), 2) <
           1;
  }

  MoveStats attempt(Pair pair) {
    const Grid& grid = state_.weight_grid;
    const Entry from = state_.network[pair];
    double log_ratio = 1.1 * chain_.rng.normal();  // The Jacobian of the factor.
    const double jitter = (chain_.rng.uniform() - 0.5) * grid.step();
    const Tick to = grid.round((grid.value(from.weight) + jitter) * std::exp(log_ratio));
    if (to == from.weight || !grid.allows(to) || !is_large(to)) return MoveStats::rejected();

    const std::size_t sides = state_.network.directed() || pair.source == pair.target ? 1 : 2;
    double delta = priors_.weights.delta(from.weight, to);
    Slope after;
    for (std::size_t side = 0; side < sides; ++side) {
      End& end = ends_[side];
      end.node = side == 0 ? pair.target : pair.source;
      end.change = {side == 0 ? pair.source : pair.target, grid.value(from.weight), grid.value(to)};
      delta += follow(end, log_ratio);
      after += state_.likelihood.slope(end.node, end.trial, end.change.source);
    }
    if (!is_loose(after) || !chain_.rule.accept(delta, log_ratio, chain_.rng)) {
      return MoveStats::rejected();
    }
    for (std::size_t side = 0; side < sides; ++side) {
      End& end = ends_[side];
      state_.likelihood.commit(end.node, end.trial);
      if (end.theta) state_.theta[end.node * state_.parameters()] = *end.theta;
    }
    state_.network.set(pair, {to, from.multiplicity});
    return MoveStats::moved(delta);
  }

  /// Fills in the end's trial, adds to the Hastings term, and returns the node's change in S.
  double follow(End& end, double& log_ratio) {
    const std::size_t slot = end.node * state_.parameters();
    const auto [source, before, after] = end.change;
    end.theta.reset();
    if (state_.parameters() == 0 || !state_.moves_theta(slot)) {
      return chain_.cost(state_.likelihood.attempt(end.node, {&end.change, 1}, end.trial));
    }
    const Tick from = state_.theta[slot];
    const ParameterProposal forward = proposal(end, before, from, after);
    end.theta = forward.draw(chain_.rng);
    const Tick to = end.theta.value_or(from);
    log_ratio +=
        proposal(end, after, to, before).log_probability(from) - forward.log_probability(to);
    return chain_.cost(try_out(end, after, to)) + priors_.theta[0].delta(from, to);
  }

  /// For the node's parameter, once the weight has gone from where that was `theta` to `goal`. A
  /// short step shows the ridge's direction. It is followed all the way, and two Newton steps mend
  /// what that misses.
  ParameterProposal proposal(End& end, double weight, Tick theta, double goal) {
    const Grid& grid = state_.theta_grids[0];
    const auto slope = [&](double at, Tick value) {
      try_out(end, at, value);
      return state_.likelihood.model().theta_slope(end.node, end.trial, 0);
    };
    const auto newton = [&](double from) {
      const Tick value = grid.nearest(from);
      return ParameterProposal(priors_.theta[0],
                               Laplace(grid.value(value), slope(goal, value), chain_.power()),
                               chain_.sharpness());
    };
    const double step =
        -std::copysign(std::min(0.2 * priors_.weights.error(), std::abs(weight) / 2), weight);
    const Slope here = slope(weight, theta);
    const double rise = (slope(weight + step, theta).gradient - here.gradient) / here.curvature;
    return newton(newton(grid.value(theta) + (rise * (goal - weight) / step)).centre());
  }

  /// Returns the gain in log-likelihood.
  double try_out(End& end, double weight, Tick theta) {
    const NodeCache& now = state_.likelihood[end.node];
    const InputChange change{end.change.source, end.change.from, weight};
    const std::span changes(&change, weight == change.from ? 0 : 1);
    end.trial.theta = now.theta;
    end.trial.theta[0] = state_.theta_grids[0].value(theta);
    apply_changes(now.inputs, changes, end.trial.inputs);
    state_.likelihood.model().update(end.node, now, changes, end.trial);
    return end.trial.log_likelihood - now.log_likelihood;
  }

  const Chain<M>& chain_;
  State<M>& state_;
  const SmoothPriors& priors_;
  std::array<End, 2> ends_{};
};

struct SlideMove {
  static constexpr std::string_view name = "slide";
  const SmoothPriors& priors;

  template <Model M>
  MoveStats round(Sweep<M>& sweep) const {
    return sweep.chain.rule.greedy() ? MoveStats{} : Slide<M>(sweep.chain, priors).run();
  }
};

}  // namespace netrecon::detail
