#pragma once

#include <memory>
#include <netrecon/priors/evenness.hpp>
#include <netrecon/priors/pooled_odds.hpp>
#include <netrecon/priors/smooth_weights.hpp>
#include <optional>

namespace netrecon::detail {

/// The parts of the smooth prior that warm-up has estimated, and that are no longer sampled.
struct Held {
  std::shared_ptr<const PooledOdds> odds{};  ///< In place of the groups and the multiplicities.
  Evenness evenness{};                       ///< Held along with those.
  std::optional<Bump> bump{};

  [[nodiscard]] bool suits(Node nodes) const {
    return evenness.valid() && (!odds || odds->nodes() == nodes);
  }
};

}  // namespace netrecon::detail
