#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <span>
#include <tuple>
#include <vector>

namespace netrecon {

/// The number of draws in which a node was in a group.
struct Membership {
  Node node = 0;
  std::uint32_t group = 0;
  std::uint32_t count = 0;
};

namespace detail {

/// Counts of each node's groups. Labels mean nothing from one draw to the next, so what is added is
/// first relabelled to agree with what is held.
class MembershipCounts {
 public:
  explicit MembershipCounts(Node nodes) : tallies_(nodes) {}

  /// Adds counts under the labels that they have.
  void add(std::span<const Membership> counts) {
    for (const auto& [node, group, count] : counts) tally(node, group, count);
  }

  /// Adds one partition, or the counts of another chain, under the labels that fit best.
  void add_aligned(std::span<const Membership> counts) {
    const std::vector<std::uint32_t> labels = align(counts);
    for (const auto& [node, group, count] : counts) tally(node, labels[group], count);
  }

  /// By node.
  [[nodiscard]] std::vector<Membership> counts() const {
    std::vector<Membership> all;
    for (Node node = 0; node < tallies_.size(); ++node) {
      for (const auto [group, count] : tallies_[node]) all.push_back({node, group, count});
    }
    return all;
  }

 private:
  struct Tally {
    std::uint32_t group = 0;
    std::uint32_t count = 0;
  };
  struct Overlap {
    double size = 0;
    std::uint32_t added = 0;
    std::uint32_t held = 0;
  };

  void tally(Node node, std::uint32_t group, std::uint32_t count) {
    labels_ = std::max(labels_, group + 1);
    for (Tally& held : tallies_[node]) {
      if (held.group == group) {
        held.count += count;
        return;
      }
    }
    tallies_[node].push_back({group, count});
  }

  /// The non-zero sums over nodes of added(node, r) held(node, s), largest first.
  [[nodiscard]] std::vector<Overlap> overlaps(std::span<const Membership> counts) const {
    std::vector<std::vector<Membership>> members;
    for (const Membership& member : counts) {
      if (member.group >= members.size()) members.resize(member.group + 1);
      members[member.group].push_back(member);
    }
    std::vector<Overlap> found;
    std::vector<double> sums(labels_);
    for (std::uint32_t added = 0; added < members.size(); ++added) {
      const std::size_t first = found.size();
      for (const Membership& member : members[added]) {
        for (const auto [held, count] : tallies_[member.node]) {
          if (sums[held] == 0) found.push_back({0, added, held});
          sums[held] += static_cast<double>(member.count) * count;
        }
      }
      for (Overlap& overlap : std::span(found).subspan(first)) {
        std::swap(overlap.size, sums[overlap.held]);
      }
    }
    std::sort(found.begin(), found.end(), [](const Overlap& a, const Overlap& b) {
      return std::tie(b.size, a.added, a.held) < std::tie(a.size, b.added, b.held);
    });
    return found;
  }

  /// Matches groups one to one, the largest overlap first. A group left over takes the lowest free
  /// label, so there are never more labels than the finest partition had.
  [[nodiscard]] std::vector<std::uint32_t> align(std::span<const Membership> counts) const {
    constexpr std::uint32_t none = ~0U;
    std::vector<std::uint32_t> labels(tallies_.size(), none);
    std::vector<bool> taken(tallies_.size());
    for (const Overlap& overlap : overlaps(counts)) {
      if (labels[overlap.added] != none || taken[overlap.held]) continue;
      labels[overlap.added] = overlap.held;
      taken[overlap.held] = true;
    }
    std::uint32_t free = 0;
    for (const Membership& member : counts) {
      if (labels[member.group] != none) continue;
      while (taken[free]) ++free;
      labels[member.group] = free++;
    }
    return labels;
  }

  std::vector<boost::container::small_vector<Tally, 2>> tallies_;
  std::uint32_t labels_ = 0;
};

}  // namespace detail
}  // namespace netrecon
