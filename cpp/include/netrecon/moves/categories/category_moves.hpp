#pragma once

#include <cstddef>
#include <netrecon/moves/categories/category_merge_split.hpp>
#include <netrecon/moves/categories/category_stretch.hpp>
#include <netrecon/moves/categories/category_value.hpp>
#include <netrecon/moves/edges/entry_sweep.hpp>
#include <netrecon/moves/edges/multiplicity.hpp>
#include <netrecon/moves/edges/rewire.hpp>
#include <netrecon/moves/groups/group_moves.hpp>
#include <netrecon/moves/missing.hpp>
#include <netrecon/moves/move_set.hpp>
#include <netrecon/moves/nodes/theta.hpp>
#include <optional>

namespace netrecon::detail {

/// A move of whole categories: those of the weights, or those of each node parameter in turn.
struct CategoryMove {
  Move kind;
  CategoryPriors& priors;
  std::string_view name = name_of(kind);

  template <Model M>
  MoveStats round(Sweep<M>& sweep) const {
    if (kind == Move::xvals || kind == Move::xstretch || kind == Move::edge_multiflip) {
      return move(sweep, std::nullopt);
    }
    MoveStats stats;
    for (std::size_t own = 0; own < priors.theta.size(); ++own) stats += move(sweep, own);
    return stats;
  }

  template <Model M>
  MoveStats move(Sweep<M>& sweep, std::optional<std::size_t> parameter) const {
    const Chain<M>& chain = sweep.chain;
    ValuedItems<M> items(chain.state, priors, sweep.batch(), parameter);
    if (items.grid().fixed()) return {};
    if (kind == Move::xvals || kind == Move::tvals) return category_value_sweep(chain, items);

    const std::size_t index = parameter ? *parameter + 1 : 0;
    const double deviation = sweep.tuning.deviations[index];
    if (kind == Move::xstretch || kind == Move::tstretch) {
      return CategoryStretch<M>(chain, items, deviation).run();
    }
    MoveStats stats;
    CategoryGroups<M> groups(chain, items, deviation);
    for (Count attempt = 0; attempt <= sweep.tuning.kinds[index] / 2; ++attempt) {
      chain.workers.poll();
      stats += merge_split(groups, chain.rule, chain.rng);
    }
    return stats;
  }
};

/// Each move gets a share of the time, and its rate is that over the cost of a round. Both are in
/// units of a round of entry moves, and the costs were measured.
template <Model M>
void list_moves(CategoryPriors& priors, MoveSet<M>& moves) {
  const Tuning& tuning = moves.context().tuning;
  const ModelInfo& info = moves.context().chain.state.info();
  constexpr double few_nodes = 40;  // Below this all moves are cheap, and the shares grow.
  const auto add = [&](const auto& move, double time, double cost) {
    moves.add(move, std::min(1.0, std::max(1.0, few_nodes / info.nodes) * time / cost));
  };
  const auto of = [&](Move kind) { return CategoryMove{kind, priors}; };
  const double edges = tuning.edges_per_node;
  const double gaps = static_cast<double>(info.missing) / info.nodes;
  // A node's cache is read once for each category among its edges.
  const double reads = std::max(1.0, std::min(static_cast<double>(tuning.kinds[0]), 2 * edges));

  add(EntryMoves<M>{}, 1, 1);
  // A birth and a death do the work of these three, except between strong rivals.
  add(MultiplicityMove{}, 0.02, 0.1);
  add(RewireMove{"replace"}, 0.04, 4);
  add(RewireMove{"swap"}, 0.01, 8);
  // The weights' common values are the slowest part of a network without groups.
  add(of(Move::xvals), 0.17, (0.7 * reads) + (0.2 * edges));
  add(of(Move::xstretch), 0.02, 2 + (0.2 * edges));
  add(of(Move::edge_multiflip), 0.03, reads + edges);
  // The node parameters are well determined, and mix sooner than the edges.
  add(ThetaMove{}, 0.03, 0.4);
  add(of(Move::tvals), 0.03, 2);
  add(of(Move::tstretch), 0.005, 1);
  add(of(Move::theta_multiflip), 0.01, 1);
  // Where there are groups, they are what mixes most slowly. Otherwise they are only watched for.
  add(group_of_each_item, tuning.grouped ? 0.1 : 0.02, 0.15 + (0.1 * edges));
  add(merges_of_groups, tuning.grouped ? 0.25 : 0.03, 0.5 + (0.2 * edges));
  // Filled gaps and edges hold each other in place, so both get a like share.
  add(MissingMove{}, 0.6, 2 + (gaps * (1 + (2 * edges)) / 100));
}

}  // namespace netrecon::detail
