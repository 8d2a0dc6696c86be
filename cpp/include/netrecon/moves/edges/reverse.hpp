#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <netrecon/moves/edges/reroute.hpp>
#include <netrecon/moves/move.hpp>
#include <vector>

namespace netrecon::detail {

/// Turns edges round, for a CoupledModel under the smooth prior. Where the data cannot tell an
/// edge's direction, a death and a birth would have to pass through a far worse state.
///
/// The model maps the two nodes' weights and parameters, by a map that is its own inverse. Each
/// value is first jittered within its cell of the grid, which makes the map a smooth one.
template <CoupledModel M>
class Reverse {
 public:
  Reverse(const Chain<M>& chain, SmoothPriors& priors)
      : chain_(chain), state_(chain.state), priors_(priors) {}

  /// As many attempts as there are edges. The map suits an edge whose ends have the same other
  /// sources, before and after, so the rest are tried less often.
  MoveStats run() {
    std::vector<Pair> edges;
    state_.network.for_each_edge([&](Pair pair, Entry /*entry*/) { edges.push_back(pair); });
    MoveStats stats;
    for (std::size_t left = edges.size(); left > 0; --left) {
      chain_.workers.poll();
      Pair& pair = edges[chain_.rng.below(edges.size())];
      const Pair back{pair.target, pair.source};
      if (state_.network[back].weight != 0 || !state_.rules.allows(back) ||
          state_.rules.demands(pair) || !chain_.rng.chance(is_covered(pair) ? 1 : 0.05)) {
        continue;
      }
      const MoveStats step = attempt(pair, back);
      if (step.accepted > 0) pair = back;
      stats += step;
    }
    return stats;
  }

 private:
  struct Change {
    Pair pair;
    Entry from;
    Entry to;
  };

  [[nodiscard]] bool is_covered(Pair pair) const {
    const auto first = state_.network.inputs(pair.source);
    return first.size() + 1 == state_.network.inputs(pair.target).size() &&
           std::ranges::all_of(first, [&](const Link& link) {
             return state_.network[{link.node, pair.target}].weight != 0;
           });
  }

  MoveStats attempt(Pair pair, Pair back) {
    const std::array nodes{pair.target, pair.source};
    for (std::size_t end = 0; end < 2; ++end) jitter(state_.likelihood[nodes[end]], trials_[end]);
    const double log_ratio = state_.likelihood.model().reverse(pair, trials_[1], trials_[0]);

    const Entry edge = state_.network[pair];
    std::vector<Change> changes{{pair, edge, {}}};
    std::vector<Tick> theta;
    double delta = 0;
    for (std::size_t end = 0; end < 2; ++end) {
      for (auto& [source, weight] : trials_[end].inputs) {
        const Pair own{source, nodes[end]};
        const Entry from = state_.network[own];
        const Tick to = state_.weight_grid.round(weight);
        if (!state_.weight_grid.allows(to)) return MoveStats::rejected();
        weight = state_.weight_grid.value(to);
        changes.push_back({own, from, {to, own == back ? edge.multiplicity : from.multiplicity}});
      }
      for (std::size_t k = 0; k < state_.parameters(); ++k) {
        const Grid& grid = state_.theta_grids[k];
        const Tick to = theta.emplace_back(grid.round(trials_[end].theta[k]));
        if (!grid.allows(to)) return MoveStats::rejected();
        trials_[end].theta[k] = grid.value(to);
        delta += priors_.theta[k].delta(slot(nodes[end], k), to);
      }
    }
    delta += chain_.cost(state_.likelihood.attempt_together(nodes, trials_));
    for (const Change& change : changes) delta += apply(change.pair, change.from, change.to);
    if (!chain_.rule.accept(delta, log_ratio, chain_.rng)) {
      for (const Change& change : changes) apply(change.pair, change.to, change.from);
      return MoveStats::rejected();
    }
    for (std::size_t end = 0; end < 2; ++end) {
      state_.likelihood.commit(nodes[end], trials_[end]);
      for (std::size_t k = 0; k < state_.parameters(); ++k) {
        slot(nodes[end], k) = theta[(end * state_.parameters()) + k];
      }
    }
    return MoveStats::moved(delta);
  }

  void jitter(const NodeCache& now, NodeCache& trial) const {
    const auto within = [&](const Grid& grid) {
      return (chain_.rng.uniform() - 0.5) * grid.step();
    };
    trial = now;
    for (Input& input : trial.inputs) input.weight += within(state_.weight_grid);
    for (std::size_t k = 0; k < trial.theta.size(); ++k) {
      trial.theta[k] += within(state_.theta_grids[k]);
    }
  }

  /// Returns the change in the priors' part of S.
  double apply(Pair pair, Entry from, Entry to) {
    const double delta = state_.structure_delta(pair, from.multiplicity, to.multiplicity) +
                         priors_.weights.delta(weight_of(from), weight_of(to));
    priors_.weights.move(weight_of(from), weight_of(to));
    state_.set_entry(pair, from, to);
    return delta;
  }

  Tick& slot(Node node, std::size_t k) { return state_.theta[(node * state_.parameters()) + k]; }

  const Chain<M>& chain_;
  State<M>& state_;
  SmoothPriors& priors_;
  std::array<NodeCache, 2> trials_;
};

/// Both moves of a coupled model's edges.
struct ReverseMove {
  static constexpr std::string_view name = "reverse";
  SmoothPriors& priors;

  template <CoupledModel M>
  MoveStats round(Sweep<M>& sweep) const {
    MoveStats stats = Reroute<M>(sweep.chain, priors.weights).run();
    return stats += Reverse<M>(sweep.chain, priors).run();
  }
};

}  // namespace netrecon::detail
