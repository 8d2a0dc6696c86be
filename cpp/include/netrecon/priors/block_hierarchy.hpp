#pragma once

#include <algorithm>
#include <bit>
#include <boost/unordered/unordered_flat_map.hpp>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <netrecon/support/check.hpp>
#include <numeric>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// levels[0] gives each node's group, and levels[l + 1] the group of each label of levels[l].
using Hierarchy = std::vector<std::vector<std::uint32_t>>;

/// ceil(log2 N) + 1: the most levels of a hierarchy, with its last level of one group.
inline std::size_t max_depth(Node nodes) {
  return static_cast<std::size_t>(std::bit_width(std::max(nodes, Node{1}) - 1)) + 1;
}

/// The same hierarchy with labels 0 .. B - 1 by first occurrence, ending at its first level of one
/// group, which is added if it is missing. Entries for labels that nothing uses are dropped.
inline Hierarchy canonical(const Hierarchy& levels, Node nodes) {
  require(levels.empty() || levels[0].size() == nodes, "level 0 of the hierarchy has ",
          levels.empty() ? 0 : levels[0].size(), " labels, but there are ", nodes, " nodes");
  Hierarchy result;
  std::vector<std::uint32_t> items(nodes);
  std::iota(items.begin(), items.end(), 0U);
  for (std::size_t level = 0; level == 0 || items.size() > 1; ++level) {
    auto& labels = result.emplace_back(items.size());
    if (level == levels.size()) break;
    boost::unordered_flat_map<std::uint32_t, std::uint32_t> renamed;
    std::vector<std::uint32_t> groups;
    for (std::size_t index = 0; index < items.size(); ++index) {
      const std::uint32_t item = items[index];
      require(item < levels[level].size(), "level ", level, " of the hierarchy has ",
              levels[level].size(), " labels, but the level below uses group ", item);
      const auto [at, is_new] =
          renamed.try_emplace(levels[level][item], static_cast<std::uint32_t>(groups.size()));
      if (is_new) groups.push_back(at->first);
      labels[index] = at->second;
    }
    items = std::move(groups);
  }
  return result;
}

}  // namespace netrecon::detail
