#pragma once

#include <netrecon/moves/groups/block_sweep.hpp>
#include <netrecon/moves/move.hpp>
#include <string_view>

namespace netrecon::detail {

/// A sweep of each level of the block model, unless the groups are given or pooled.
struct GroupMove {
  std::string_view name;
  LevelSweep level;

  template <Model M>
  MoveStats round(Sweep<M>& sweep) const {
    const Chain<M>& chain = sweep.chain;
    if (!chain.state.samples_groups()) return {};
    return sweep_model(level, chain.state.blocks, chain.state.network, chain.rule, chain.rng,
                       chain.workers);
  }
};

inline constexpr GroupMove group_of_each_item{"sbm", move_each_item};
inline constexpr GroupMove merges_of_groups{"sbm_multiflip", merge_and_split_groups};

}  // namespace netrecon::detail
