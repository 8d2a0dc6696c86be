#pragma once

#include <algorithm>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <netrecon/support/check.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// Which pairs may have an edge, and which must.
class PairRules {
 public:
  PairRules(const Network& network, bool self_loops, std::span<const Node> isolated,
            std::span<const Pair> forbidden, std::span<const Pair> required,
            std::span<const Node> sources = {})
      : self_loops_(self_loops),
        directed_(network.directed()),
        is_source_(sources.empty() ? 0 : network.nodes()),
        isolated_(isolated.empty() ? 0 : network.nodes()),
        forbidden_(sorted(network, forbidden)),
        required_(sorted(network, required)) {
    for (const Node node : isolated) {
      require(node < network.nodes(), "there is no node ", node, " to isolate");
      isolated_[node] = 1;
    }
    for (const Node node : sources) {
      require(node < network.nodes(), "there is no node ", node, " to be a source");
      is_source_[node] = 1;
    }
    for (const Pair pair : required_) {
      require(allows(pair), "the pair (", pair.source, ", ", pair.target,
              ") is required, but it is forbidden, a self-loop, or at a node that has no edges");
    }
  }

  [[nodiscard]] bool self_loops() const { return self_loops_; }
  [[nodiscard]] std::span<const Pair> required() const { return required_; }

  /// Both take the stored form of the pair.
  [[nodiscard]] bool allows(Pair pair) const {
    if (pair.source == pair.target && !self_loops_) return false;
    if (!isolated_.empty() && (isolated_[pair.source] | isolated_[pair.target]) != 0) return false;
    if (!is_source_.empty() && pair.source != pair.target && is_source_[pair.source] == 0 &&
        (directed_ || is_source_[pair.target] == 0)) {
      return false;
    }
    return !std::binary_search(forbidden_.begin(), forbidden_.end(), pair);
  }
  [[nodiscard]] bool demands(Pair pair) const {
    return std::binary_search(required_.begin(), required_.end(), pair);
  }

 private:
  static std::vector<Pair> sorted(const Network& network, std::span<const Pair> pairs) {
    std::vector<Pair> result;
    for (const auto [source, target] : pairs) {
      require(source < network.nodes() && target < network.nodes(), "the pair (", source, ", ",
              target, ") is outside a network of ", network.nodes(), " nodes");
      result.push_back(network.pair(source, target));
    }
    std::sort(result.begin(), result.end());
    result.erase(std::unique(result.begin(), result.end()), result.end());
    return result;
  }

  bool self_loops_;
  bool directed_;
  std::vector<std::uint8_t> is_source_;
  std::vector<std::uint8_t> isolated_;
  std::vector<Pair> forbidden_;
  std::vector<Pair> required_;
};

}  // namespace netrecon::detail
