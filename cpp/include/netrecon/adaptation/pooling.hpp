#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <netrecon/priors/held.hpp>
#include <netrecon/state.hpp>
#include <span>
#include <utility>
#include <vector>

// From states of the warm-up, of any number of chains, to the parts of the prior that are held.
namespace netrecon::detail {

/// Gathers the parts of a PooledOdds, one draw at a time.
class OddsPooler {
 public:
  OddsPooler(Node nodes, std::size_t draws, Concentration concentration)
      : draws_(draws), concentration_(concentration) {
    parts_.labels.resize(nodes * draws);
    parts_.source_scale.resize(nodes);
    parts_.target_scale.resize(nodes);
  }

  void add(const Network& network, const BlockModel& blocks) {
    const BlockLevel& level = blocks.counts().levels.front();
    const auto groups = static_cast<Group>(level.size.size());
    // The multiplicity is about Poisson.
    const auto chance = [&](Group source, Group target, Count own) {
      const auto pairs = static_cast<double>(level.size[source] * level.size[target]);
      return -std::expm1(-blocks.group_odds(source, target, own) / pairs);
    };
    for (Group target = 0; target < groups; ++target) {
      for (Group source = 0; source < groups; ++source) {
        parts_.chances.push_back(static_cast<float>(std::max(chance(source, target, 0), 1e-30)));
      }
    }
    std::vector<double> out(groups);
    std::vector<double> in(groups);
    network.for_each_edge([&](Pair pair, Entry entry) {
      const Group source = level.group_of[pair.source];
      const Group target = level.group_of[pair.target];
      corrections_[pair.key()] +=
          chance(source, target, entry.multiplicity) - chance(source, target, 0);
      ++out[source];
      ++(network.directed() ? in : out)[target];
    });
    add_scales(network, level, out, parts_.source_scale);
    add_scales(network, level, network.directed() ? in : out, parts_.target_scale);
    for (Node node = 0; node < network.nodes(); ++node) {
      parts_.labels[(node * draws_) + parts_.groups.size()] = level.group_of[node];
    }
    parts_.groups.push_back(groups);
  }

  [[nodiscard]] PooledOdds::Parts finish() && {
    for (const auto& [key, correction] : corrections_) parts_.keys.push_back(key);
    std::ranges::sort(parts_.keys);
    for (const auto key : parts_.keys)
      parts_.corrections.push_back(static_cast<float>(corrections_[key]));
    return std::move(parts_);
  }

 private:
  /// A node's factor in the odds of one group, if it had its own group's mean degree.
  void add_scales(const Network& network, const BlockLevel& level, std::span<const double> ends,
                  std::span<float> scales) const {
    const double sides = network.directed() ? 1 : 2;
    const auto edges = static_cast<double>(network.edges());
    const double unit = std::sqrt(sides * (edges + 1)) /
                        (((sides * edges) + (network.nodes() * concentration_.value)) *
                         static_cast<double>(draws_));
    for (Node node = 0; node < network.nodes(); ++node) {
      const Group group = level.group_of[node];
      const double degree = ends[group] / static_cast<double>(level.size[group]);
      scales[node] += static_cast<float>(unit * (degree + concentration_.value));
    }
  }

  std::size_t draws_;
  Concentration concentration_;
  PooledOdds::Parts parts_;
  boost::unordered_flat_map<std::uint64_t, double> corrections_;
};

/// The geometric mean of `value(draw)`.
template <class ValueOf>
double typical_of(std::span<const Configuration> draws, const ValueOf& value) {
  double sum = 0;
  for (const Configuration& draw : draws) sum += std::log(value(draw));
  return std::exp(sum / static_cast<double>(draws.size()));
}

/// The groups pooled over `draws` of the smooth prior, if `groups`, and the slab at their mean, if
/// `slab`. The draws need no theta and no imputed values.
inline Held pool(std::span<const Configuration> draws, bool directed, bool nested, bool groups,
                 bool slab) {
  const auto whole = [](const Configuration& draw) {
    return draw.slab && draw.concentration && !draw.levels.empty();
  };
  require(!draws.empty() && std::ranges::all_of(draws, whole),
          "only draws of the smooth prior are pooled");
  const auto nodes = static_cast<Node>(draws.front().levels.front().size());
  Held held;
  if (slab) {
    held.slab = {
        typical_of(draws, [](const auto& draw) { return draw.slab.value().centre; }),
        std::max(typical_of(draws, [](const auto& draw) { return draw.slab.value().spread; }),
                 SmoothWeights::least_spread)};
  }
  if (!groups) return held;
  held.concentration = {
      typical_of(draws, [](const auto& draw) { return draw.concentration.value().value; })};
  OddsPooler pooler(nodes, draws.size(), held.concentration);
  for (const Configuration& draw : draws) {
    Network network(nodes, directed);
    for (std::size_t edge = 0; edge < draw.pairs.size(); ++edge) {
      network.set(draw.pairs[edge], {1, draw.entries[edge].multiplicity});
    }
    pooler.add(network, BlockModel(network, nested, draw.levels, draw.concentration));
  }
  held.odds = std::make_shared<const PooledOdds>(std::move(pooler).finish());
  return held;
}

}  // namespace netrecon::detail
