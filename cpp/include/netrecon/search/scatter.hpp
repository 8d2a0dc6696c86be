#pragma once

#include <cmath>
#include <cstddef>
#include <netrecon/state.hpp>
#include <netrecon/support/random.hpp>

// The ways in which a warm-up leaves the MAP estimate.
namespace netrecon::detail {

/// Drops each edge with probability 1/2, unless it is required.
inline Configuration thinned(Configuration network, const PairRules& rules, Rng& rng) {
  std::size_t kept = 0;
  for (std::size_t edge = 0; edge < network.pairs.size(); ++edge) {
    if (!rules.demands(network.pairs[edge]) && rng.chance(0.5)) continue;
    network.pairs[kept] = network.pairs[edge];
    network.entries[kept++] = network.entries[edge];
  }
  network.pairs.resize(kept);
  network.entries.resize(kept);
  return network;
}

/// Cuts weights down to `size`. Those over three times as large are beyond doubt, and stay.
inline Configuration weakened(Configuration network, const Grid& grid, double size) {
  for (Entry& entry : network.entries) {
    const Tick weak = grid.nearest(entry.weight > 0 ? size : -size);
    const Tick strength = std::abs(entry.weight);
    if (std::abs(weak) < strength && grid.value(strength) < 3 * size) entry.weight = weak;
  }
  return network;
}

}  // namespace netrecon::detail
