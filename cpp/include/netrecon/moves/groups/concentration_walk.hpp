#pragma once

#include <algorithm>
#include <cmath>
#include <netrecon/moves/move.hpp>
#include <netrecon/moves/proposals/steps.hpp>
#include <netrecon/priors/block_model.hpp>

namespace netrecon::detail {

/// A walk in the logarithm of the degrees' concentration, if the model has one. The proposal is
/// symmetric.
inline MoveStats concentration_walk(BlockModel& model, const Metropolis& rule, Rng& rng) {
  const BlockCounts& counts = model.counts();
  if (!counts.concentration) return {};
  Concentration now = *counts.concentration;
  const double unit = 1 / std::sqrt(static_cast<double>(counts.levels[0].items));
  double entropy = counts.degree_entropy(now);
  MoveStats stats;
  for (int step = 0; step < 4; ++step) {
    const Concentration to{now.value * std::exp(step_of_any_scale(2 * unit, 2, rng))};
    const double delta = to.valid() ? counts.degree_entropy(to) - entropy : infinity;
    if (rule.accept(delta, 0, rng)) {
      now = to;
      entropy += delta;
      stats += MoveStats::moved(delta);
    } else {
      stats += MoveStats::rejected();
    }
  }
  model.set_concentration(now);
  return stats;
}

/// Pooled groups hold it.
struct ConcentrationMove {
  static constexpr std::string_view name = "evenness";

  template <Model M>
  static MoveStats round(Sweep<M>& sweep) {
    const Chain<M>& chain = sweep.chain;
    if (chain.state.held().odds) return {};
    return concentration_walk(chain.state.blocks, chain.rule, chain.rng);
  }
};

}  // namespace netrecon::detail
