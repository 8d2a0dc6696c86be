#pragma once

#include <memory>
#include <netrecon/priors/concentration.hpp>
#include <netrecon/priors/pooled_odds.hpp>
#include <netrecon/priors/smooth_weights.hpp>
#include <optional>

namespace netrecon::detail {

/// The parts of the smooth prior that warm-up has estimated, and that are no longer sampled.
struct Held {
  std::shared_ptr<const PooledOdds> odds{};  ///< In place of the groups and the multiplicities.
  Concentration concentration{};             ///< Held along with those.
  std::optional<Slab> slab{};

  [[nodiscard]] bool fits(Node nodes) const {
    return concentration.valid() && (!odds || odds->nodes() == nodes);
  }
};

}  // namespace netrecon::detail
