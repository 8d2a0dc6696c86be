#pragma once

#include <cstddef>
#include <netrecon/support/random.hpp>
#include <numeric>
#include <vector>

namespace netrecon::detail {

/// Draws an index in proportion to its weight, in constant time (Vose's method).
class AliasTable {
 public:
  AliasTable() = default;

  explicit AliasTable(std::vector<double> weights) : slots_(weights.size()) {
    const double mean =
        std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(weights.size());
    std::vector<std::size_t> light;
    std::vector<std::size_t> heavy;
    for (std::size_t index = 0; index < weights.size(); ++index) {
      slots_[index] = {1, index};
      (weights[index] < mean ? light : heavy).push_back(index);
    }
    while (!light.empty() && !heavy.empty()) {
      const std::size_t small = light.back();
      const std::size_t large = heavy.back();
      light.pop_back();
      slots_[small] = {weights[small] / mean, large};
      weights[large] -= mean - weights[small];
      if (weights[large] < mean) {
        heavy.pop_back();
        light.push_back(large);
      }
    }
  }

  /// A draw has two steps, so that the memory which the second reads can be on its way.
  std::size_t begin_draw(Rng& rng) const {
    const std::size_t slot = rng.below(slots_.size());
    __builtin_prefetch(&slots_[slot]);
    return slot;
  }
  std::size_t finish_draw(std::size_t slot, Rng& rng) const {
    const std::size_t choices[] = {slots_[slot].alias, slot};
    return choices[rng.chance(slots_[slot].keep) ? 1 : 0];
  }

 private:
  struct Slot {
    double keep;
    std::size_t alias;
  };
  std::vector<Slot> slots_;
};

}  // namespace netrecon::detail
