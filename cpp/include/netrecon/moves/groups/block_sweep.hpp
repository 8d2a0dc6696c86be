#pragma once

#include <algorithm>
#include <cstddef>
#include <netrecon/graph/network.hpp>
#include <netrecon/moves/accept.hpp>
#include <netrecon/moves/groups/block_fit.hpp>
#include <netrecon/moves/groups/block_merge_split.hpp>
#include <netrecon/moves/groups/block_mover.hpp>
#include <netrecon/moves/groups/block_node.hpp>
#include <netrecon/priors/block_model.hpp>
#include <netrecon/support/random.hpp>
#include <netrecon/support/workers.hpp>
#include <utility>

namespace netrecon::detail {

using LevelSweep = MoveStats (*)(BlockMover&, const Metropolis&, Rng&);

/// Sweeps every level that may have several groups, from the bottom. Each sweep keeps the
/// distribution of its own and the higher levels given the lower ones, so its length may depend on
/// those; and a level of one item has no move, so stopping there changes nothing.
inline MoveStats sweep_levels(LevelSweep sweep, BlockCounts& counts, const Network& network,
                              const Metropolis& metropolis, Rng& rng, const Workers& workers) {
  MoveStats stats;
  for (std::size_t level = 0; level + 1 < counts.levels.size() && counts.levels[level].items > 1;
       ++level) {
    BlockMover mover(counts, level, network, workers);
    stats += sweep(mover, metropolis, rng);
  }
  return stats;
}

/// The moves act on a copy, so an interrupt leaves the model as it was.
inline MoveStats sweep_model(LevelSweep sweep, BlockModel& model, const Network& network,
                             const Metropolis& metropolis, Rng& rng, const Workers& workers) {
  workers.poll();
  BlockCounts counts = model.counts();
  const MoveStats stats = sweep_levels(sweep, counts, network, metropolis, rng, workers);
  if (stats.accepted > 0) model = model.regrouped(network, counts.labels());
  return stats;
}

/// One single-item proposal for each item of each level.
inline MoveStats block_node_sweep(BlockModel& model, const Network& network,
                                  const Metropolis& metropolis, Rng& rng, const Workers& workers) {
  return sweep_model(move_each_item, model, network, metropolis, rng, workers);
}

/// Splits, merges and re-splits at each level, for the work of a few node sweeps.
inline MoveStats block_merge_split_sweep(BlockModel& model, const Network& network,
                                         const Metropolis& metropolis, Rng& rng,
                                         const Workers& workers) {
  return sweep_model(merge_and_split_groups, model, network, metropolis, rng, workers);
}

/// Searches afresh for the best hierarchy, and takes it if it beats the model's own.
inline MoveStats fit_blocks(BlockModel& model, const Network& network, Rng& rng,
                            const Workers& workers) {
  BlockCounts counts = model.counts();
  BlockAgglomeration(counts, network, rng, workers).run();

  // Annealing from the posterior mends what the merges got wrong, and ends in a descent.
  // Under the smooth prior the warm-up goes on with that, on more edges.
  const int rounds = counts.concentration ? 4 : affordable(network, 400000, 4, 32);
  double entropy = counts.entropy();
  std::pair<double, Hierarchy> best{entropy, counts.labels()};
  for (int round = 0; round < rounds; ++round) {
    const double progress = static_cast<double>(round) / static_cast<double>(rounds);
    const Metropolis metropolis{progress < 0.75 ? std::max(1.0, 8 * progress - 2) : infinity};
    for (const LevelSweep sweep : {merge_and_split_groups, move_each_item, move_each_item}) {
      entropy += sweep_levels(sweep, counts, network, metropolis, rng, workers).delta;
      if (entropy < best.first) best = {entropy, counts.labels()};
    }
  }

  BlockModel fitted = model.regrouped(network, best.second);
  const double delta = fitted.entropy() - model.entropy();
  if (!Metropolis{infinity}.accept(delta, 0, rng)) return MoveStats::rejected();
  model = std::move(fitted);
  return MoveStats::moved(delta);
}

}  // namespace netrecon::detail
