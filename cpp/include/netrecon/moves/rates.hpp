#pragma once

#include <algorithm>
#include <cstddef>
#include <netrecon/moves/sweep_options.hpp>
#include <netrecon/moves/tuning.hpp>

// How often each kind of move is made: its share of the time over the cost of a round, both
// measured against a round of entry moves.
namespace netrecon::detail {

/// On a few nodes all moves are cheap, and the shares grow.
inline PerMove<double> category_rates(const Tuning& tuning, const ModelInfo& info) {
  const double edges = tuning.edges_per_node;
  const double categories = std::max(static_cast<double>(tuning.kinds[0]), 1.0);
  const double reads = std::max(1.0, std::min(categories, 2 * edges));  // Of each node's cache.
  const double gaps = static_cast<double>(info.missing) / info.nodes;
  const double boost = std::max(1.0, 40.0 / info.nodes);
  PerMove<double> rate;
  const auto share = [&](Move move, double time, double cost) {
    rate[move] = std::min(1.0, boost * time / cost);
  };
  share(Move::edge, 1, 1);
  share(Move::multiplicity, 0.02, 0.1);
  share(Move::replace, 0.04, 4);
  share(Move::swap, 0.01, 8);
  share(Move::xvals, 0.17, (0.7 * reads) + (0.2 * edges));
  share(Move::xstretch, 0.02, 2 + (0.2 * edges));
  share(Move::edge_multiflip, 0.03, reads + edges);
  share(Move::theta, 0.03, 0.4);
  share(Move::tvals, 0.03, 2);
  share(Move::tstretch, 0.005, 1);
  share(Move::theta_multiflip, 0.01, 1);
  // Where there are groups, they are what mixes most slowly.
  share(Move::sbm, tuning.grouped ? 0.1 : 0.02, 0.15 + (0.1 * edges));
  share(Move::sbm_multiflip, tuning.grouped ? 0.25 : 0.03, 0.5 + (0.2 * edges));
  share(Move::missing, 0.6, 2 + (gaps * (1 + (2 * edges)) / 100));
  return rate;
}

/// Roughly, in nanoseconds a node. A visit costs a fixed amount and a pass over the node's cache.
inline double pass_cost(const Tuning& tuning, const ModelInfo& info) {
  return (1 + (2.5 * tuning.edges_per_node)) * (400 + (static_cast<double>(info.cache_bytes) / 12));
}

/// Likewise: each cell's draw, and then the caches or the Gram matrix anew.
inline double imputation_cost(const Tuning& tuning, const ModelInfo& info) {
  const double degree = 2 * tuning.edges_per_node;
  const bool gram = info.cache_bytes == 0;
  const double cell = info.time_series && !gram ? 100 + (50 * degree) : 30 + (2 * degree);
  const double caches = gram ? static_cast<double>(info.nodes * info.samples) / 30
                             : (8 + degree) * static_cast<double>(info.cache_bytes) / 150;
  return (cell * static_cast<double>(info.missing) / info.nodes) + caches;
}

/// Rounds in each pass of the scan.
inline PerMove<double> smooth_rates(const Tuning& tuning, const ModelInfo& info) {
  PerMove<double> rate;
  rate[Move::edge] = 1;
  // Copies cost no likelihood, and the edge count cannot move faster than they do.
  rate[Move::multiplicity] = std::min(3 * tuning.edges_per_node, 6 * tuning.copies_per_node);
  // A death and a birth do the same work more cheaply, unless two rivals are both strong.
  rate[Move::replace] = 0.02 * tuning.edges_per_node;
  rate[Move::xvals] = 1;
  // A stretch reads every edge. It pays only where the weights pin the slab, and the slab them.
  if (tuning.alike || tuning.narrow) rate[Move::xstretch] = tuning.alike ? 1 : 0.5;
  // A round updates each of a node's thresholds, which mix sooner than its edges.
  rate[Move::theta] = 1 / std::sqrt(std::max(1.0, static_cast<double>(info.relative_parameters)));
  rate[Move::slide] = 0.5;
  if (info.coupled) {
    rate[Move::reverse] = 1;
    rate[Move::theta] = 0.4;
  }
  rate[Move::evenness] = 0.5;
  // A large network that has shown no groups is only watched for them.
  const bool groups = tuning.grouped || info.nodes <= 400;
  rate[Move::sbm] = groups ? 0.5 : 0.05;
  rate[Move::sbm_multiflip] = groups ? 0.25 : 0.05;
  // Gaps get as much time as the scan when a tenth of the cells are missing, and less with fewer.
  const double missing =
      static_cast<double>(info.missing) / static_cast<double>(info.nodes * (info.samples + 1));
  const double time = std::min(10 * missing, 1.0) * pass_cost(tuning, info);
  rate[Move::missing] = std::clamp(time / imputation_cost(tuning, info), 0.1, 1.0);
  return rate;
}

/// The rates in `options`, or else those that suit the state's prior.
template <Model M>
PerMove<double> move_rates(const Tuning& tuning, const State<M>& state,
                           const SweepOptions& options) {
  PerMove<double> rate =
      state.smooth() ? smooth_rates(tuning, state.info()) : category_rates(tuning, state.info());
  // This would move what the caller means to hold.
  if (options.rates[Move::edge] == 0.0 || options.rates[Move::theta] == 0.0) {
    rate[Move::slide] = rate[Move::reverse] = 0;
  }
  for (std::size_t kind = 0; kind < move_names.size(); ++kind) {
    rate.values[kind] = options.rates.values[kind].value_or(rate.values[kind]);
  }
  return rate;
}

}  // namespace netrecon::detail
