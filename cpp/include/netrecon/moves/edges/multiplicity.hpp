#pragma once

#include <algorithm>
#include <cstddef>
#include <netrecon/moves/move.hpp>

namespace netrecon::detail {

/// `count` times, adds or removes one parallel copy of an edge. The proposal is symmetric.
template <Model M>
MoveStats multiplicity_sweep(const Chain<M>& chain, std::size_t count) {
  State<M>& state = chain.state;
  const auto step = [&] {
    const Node target = chain.rng.below(state.nodes());
    const auto links = state.network.inputs(target);
    if (links.empty()) return MoveStats::rejected();
    const Link link = links[chain.rng.below(links.size())];
    const Count to = Count{link.multiplicity} + (chain.rng.chance(0.5) ? 1 : -1);
    if (to < 1 || to > state.max_multiplicity) return MoveStats::rejected();

    const Pair pair = state.network.pair(link.node, target);
    const double delta = state.structure_delta(pair, link.multiplicity, to);
    if (!chain.rule.accept(delta, 0, chain.rng)) return MoveStats::rejected();
    state.set_entry(pair, {link.weight, link.multiplicity},
                    {link.weight, static_cast<std::uint32_t>(to)});
    return MoveStats::moved(delta);
  };
  MoveStats stats;
  for (std::size_t index = 0; index < count; ++index) stats += step();
  return stats;
}

/// N of those. Pooled groups have no parallel edges.
struct MultiplicityMove {
  static constexpr std::string_view name = "multiplicity";

  template <Model M>
  static MoveStats round(Sweep<M>& sweep) {
    const State<M>& state = sweep.chain.state;
    return state.held().odds ? MoveStats{} : multiplicity_sweep(sweep.chain, state.nodes());
  }

  template <Model M>
  static void adapt(Sweep<M>& sweep) {
    const Network& network = sweep.chain.state.network;
    sweep.tuning.learned["copies_per_node"] =
        static_cast<double>(network.multi_edges() - network.edges()) / network.nodes();
  }

  /// For each pass of the scan. Copies cost no likelihood, and the edge count cannot move faster
  /// than they do. So each gets several attempts, up to a few for each edge.
  static double rate(const Tuning& tuning) {
    constexpr double for_a_copy = 6;
    constexpr double for_an_edge = 3;
    return std::clamp(for_a_copy * tuning.learned_or("copies_per_node", 0), 0.0,
                      for_an_edge * tuning.edges_per_node);
  }
};

}  // namespace netrecon::detail
