#pragma once

#include <netrecon/moves/move_set.hpp>
#include <netrecon/search/candidates.hpp>

namespace netrecon::detail {

/// Where a warm-up begins.
struct Beginning {
  bool given = false;      ///< At a network that the user gave, and otherwise at the MAP estimate.
  bool dispersed = false;  ///< Half of its edges have been dropped.
  Count edges = 0;         ///< Those that it had before.
  double floor = 0;        ///< The size under which the data hardly show an edge.
};

/// What the warm-ups have in common. Each also has:
///
/// - `start(beginning)`: the way to equilibrium, and the first tuning.
/// - `search_each_sweep(sweeps)`: the paper's warm-up, in place of that.
/// - `adapt(sweeps)`: further sweeps, on which the proposals are tuned again.
/// - `require_tuning()`: gives a chain that has had none of those the tuning that its moves need.
template <Model M>
struct WarmUp {
  const Chain<M>& chain;
  Tuning& tuning;
  const SweepOptions& options;
  SearchMethod method;
  MoveLog& log;
  State<M>& state = chain.state;

  [[nodiscard]] MoveSet<M> moves(bool learn = true) const {
    return MoveSet<M>({chain, tuning, options, false, learn});
  }
};

}  // namespace netrecon::detail
