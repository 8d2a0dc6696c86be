#pragma once

#include <algorithm>
#include <cmath>
#include <netrecon/moves/edges/entry_sweep.hpp>
#include <netrecon/moves/edges/multiplicity.hpp>
#include <netrecon/moves/edges/reverse.hpp>
#include <netrecon/moves/edges/rewire.hpp>
#include <netrecon/moves/groups/concentration_walk.hpp>
#include <netrecon/moves/groups/group_moves.hpp>
#include <netrecon/moves/missing.hpp>
#include <netrecon/moves/move_set.hpp>
#include <netrecon/moves/nodes/theta.hpp>
#include <netrecon/moves/scan/scan.hpp>
#include <netrecon/moves/smooth/rescale.hpp>
#include <netrecon/moves/smooth/slab_walk.hpp>
#include <netrecon/moves/smooth/slide.hpp>

namespace netrecon::detail {

/// The rates are rounds for each pass of the scan.
template <Model M>
void list_moves(SmoothPriors& priors, MoveSet<M>& moves) {
  const Sweep<M>& sweep = moves.context();
  const Tuning& tuning = sweep.tuning;
  const ModelInfo& info = sweep.chain.state.info();
  const double edges = tuning.edges_per_node;
  // A move of weights with their nodes' parameters must not change what the caller means to hold.
  const double joint = sweep.uses(Move::edge) && sweep.uses(Move::theta) ? 1 : 0;
  constexpr double second = 0.5;  // For what is not the slowest to mix, every second pass will do.
  constexpr double watch = 0.05;  // For what is only watched for.

  if (sweep.chain.rule.greedy()) {
    moves.add(EntryMoves<M>{}, 1);
  } else {
    moves.add(ScanMove{priors}, 1);
  }
  moves.add(MultiplicityMove{}, MultiplicityMove::rate(tuning));
  // A death and a birth do the same work more cheaply, unless two rivals are both strong.
  constexpr double replaced_share = 0.02;
  moves.add(RewireMove{"replace"}, replaced_share * edges);
  moves.add(RewireMove{"swap"}, 0);
  moves.add(SlabMove{priors.weights}, 1);
  moves.add(RescaleMove{priors.weights}, RescaleMove::rate(tuning));
  // A round updates each of a node's thresholds, which mix sooner than its edges. Under a coupled
  // model each update reads all the nodes.
  const double thresholds = std::max(1.0, static_cast<double>(info.relative_parameters));
  moves.add(ThetaMove{}, info.coupled ? second : std::min(std::sqrt(2 / thresholds), 1.0));
  // A large network that has shown no groups is only watched for them.
  constexpr Node large = 400;
  const bool groups = tuning.grouped || info.nodes <= large;
  moves.add(group_of_each_item, groups ? second : watch);
  moves.add(merges_of_groups, groups ? second * second : watch);

  // Gaps get as much time as the scan when this share of the cells is missing, and less with fewer.
  constexpr double many_gaps = 0.1;
  const double gaps = static_cast<double>(info.missing) / static_cast<double>(info.samples + 1);
  const double time = std::min(gaps / info.nodes / many_gaps, 1.0) * ScanMove::cost(info, edges);
  moves.add(MissingMove{}, std::clamp(time / MissingMove::cost(info, 2 * edges), 2 * watch, 1.0));
  moves.add(ConcentrationMove{}, second);
  moves.add(SlideMove{priors}, joint);
  if constexpr (CoupledModel<M>) {
    if (info.coupled) moves.add(ReverseMove{priors}, joint);
  }
}

}  // namespace netrecon::detail
