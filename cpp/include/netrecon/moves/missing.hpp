#pragma once

#include <cstddef>
#include <netrecon/moves/move.hpp>
#include <string_view>

namespace netrecon::detail {

/// Draws each missing cell of the data anew. The greedy search leaves them alone, since their
/// likeliest values would overstate every edge.
struct MissingMove {
  static constexpr std::string_view name = "missing";

  template <Model M>
  static MoveStats round(Sweep<M>& sweep) {
    if constexpr (ImputingModel<M>) {
      const Chain<M>& chain = sweep.chain;
      Likelihood<M>& likelihood = chain.state.likelihood;
      const std::size_t cells = likelihood.info().missing;
      if (cells == 0 || chain.rule.greedy()) return {};
      const double before = likelihood.total();
      impute(likelihood.model(), likelihood.caches(), chain.power(), chain.rng, true);
      chain.state.rebuild_likelihood(chain.workers);
      return {chain.cost(likelihood.total() - before), cells, cells};
    }
    return {};
  }

  /// That of a round, in nanoseconds a node. It matters only to within a factor of two.
  static double cost(const ModelInfo& info, double degree) {
    const bool gram = info.cache_bytes == 0;
    // In a time series, a cell that is not normal is weighed by the factors of all its children.
    const double cell = info.time_series && !gram ? 100 + (50 * degree) : 30 + (2 * degree);
    // Then the Gram matrix is multiplied out again, or each cache is built from its inputs.
    const double caches = gram ? static_cast<double>(info.nodes * info.samples) / 30
                               : (8 + degree) * static_cast<double>(info.cache_bytes) / 150;
    return (cell * static_cast<double>(info.missing) / info.nodes) + caches;
  }
};

}  // namespace netrecon::detail
