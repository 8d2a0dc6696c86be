#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/moves/edges/reroute.hpp>
#include <netrecon/moves/move.hpp>
#include <vector>

namespace netrecon::detail {

/// Turns edges round, for a CoupledModel under the smooth prior. Where the data cannot tell an
/// edge's direction, a death and a birth would have to pass through a far worse state.
///
/// The model maps the two nodes' weights and parameters, by a map that is its own inverse. Each
/// value is first jittered within its cell of the grid, which makes the map a smooth one. A source
/// of only one of the two nodes may act on the other afterwards, or the reverse. So a weight of
/// zero has a cell too, which is all that lies under the floor.
template <CoupledModel M>
class Reverse {
 public:
  Reverse(const Chain<M>& chain, SmoothPriors& priors)
      : chain_(chain), state_(chain.state), priors_(priors) {}

  MoveStats run() {
    MoveStats stats;
    const Node nodes = state_.nodes();
    for (Node left = std::max(nodes / 2, std::min(nodes, 12U)); left > 0; --left) {
      chain_.workers.poll();
      const Node target = chain_.rng.below(nodes);
      const auto inputs = state_.network.inputs(target);
      if (!inputs.empty()) stats += attempt({inputs[chain_.rng.below(inputs.size())].node, target});
    }
    return stats;
  }

 private:
  struct Change {
    Pair pair;
    Entry from;
    Entry to;
  };

  MoveStats attempt(Pair pair) {
    const Pair back{pair.target, pair.source};
    if (state_.network[back].weight != 0) return MoveStats::rejected();
    const std::array nodes{pair.target, pair.source};
    const auto choices = static_cast<double>(state_.network.inputs(pair.target).size());
    for (std::size_t end = 0; end < 2; ++end) jitter(nodes[end], nodes[1 - end], trials_[end]);
    double log_ratio = state_.likelihood.model().reverse(pair, trials_[1], trials_[0]);

    const Entry edge = state_.network[pair];
    std::vector<Change> changes{{pair, edge, {}}};
    std::vector<Tick> theta;
    double delta = 0;
    for (std::size_t end = 0; end < 2; ++end) {
      if (!round_weights(nodes[end], back, edge.multiplicity, trials_[end], changes)) {
        return MoveStats::rejected();
      }
      for (std::size_t k = 0; k < state_.parameters(); ++k) {
        const Grid& grid = state_.theta_grids[k];
        const Tick to = theta.emplace_back(grid.round(trials_[end].theta[k]));
        if (!grid.allows(to)) return MoveStats::rejected();
        trials_[end].theta[k] = grid.value(to);
        delta += priors_.theta[k].delta(slot(nodes[end], k), to);
      }
    }
    if (!std::ranges::all_of(changes, [&](const Change& own) { return permits(own, pair); })) {
      return MoveStats::rejected();
    }
    // S counts a weight as known to the prior's resolution, and a zero is drawn from its whole
    // cell.
    const double of_birth = std::log(2 * priors_.weights.floor() / priors_.weights.resolution());
    for (const auto& [own, from, to] : changes) {
      log_ratio += of_birth * (int{to.weight != 0} - int{from.weight != 0});
    }
    log_ratio += std::log(choices / static_cast<double>(trials_[1].inputs.size()));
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

  /// The node's values, with a weight for each of the `other` node's sources too.
  void jitter(Node node, Node other, NodeCache& trial) const {
    const auto within = [&](double width) { return (chain_.rng.uniform() - 0.5) * width; };
    trial = state_.likelihood[node];
    for (Input& input : trial.inputs) input.weight += within(state_.weight_grid.step());
    for (const Link& link : state_.network.inputs(other)) {
      if (link.node == node || state_.network[{link.node, node}].weight != 0) continue;
      trial.inputs.push_back({link.node, within(2 * priors_.weights.floor())});
    }
    std::ranges::sort(trial.inputs, {}, &Input::source);
    for (std::size_t k = 0; k < trial.theta.size(); ++k) {
      trial.theta[k] += within(state_.theta_grids[k].step());
    }
  }

  /// Puts a node's weights on the grid, and notes the changes. False if one is out of range.
  bool round_weights(Node node, Pair back, std::uint32_t copies, NodeCache& trial,
                     std::vector<Change>& changes) const {
    const Grid& grid = state_.weight_grid;
    for (auto& [source, weight] : trial.inputs) {
      const Pair own{source, node};
      const Entry from = state_.network[own];
      Entry to;
      if (own == back || !(std::abs(weight) < priors_.weights.floor())) {
        to = {grid.round(weight), own == back ? copies : std::max(from.multiplicity, 1U)};
        if (!grid.allows(to.weight)) return false;
      }
      weight = grid.value(to.weight);
      changes.push_back({own, from, to});
    }
    std::erase_if(trial.inputs, [](Input input) { return input.weight == 0; });
    return true;
  }

  /// Whether the rules allow the change, and the reverse move could undo it. That gives a new edge
  /// one copy, and knows only of sources that still act on one of the two nodes.
  [[nodiscard]] bool permits(const Change& change, Pair turned) const {
    if (change.to.weight != 0) return state_.rules.allows(change.pair);
    if (state_.rules.demands(change.pair)) return false;
    return change.pair == turned ||
           (change.from.multiplicity <= 1 &&
            std::ranges::any_of(trials_, [&](const NodeCache& trial) {
              return std::ranges::count(trial.inputs, change.pair.source, &Input::source) > 0;
            }));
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
