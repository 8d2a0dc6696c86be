#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <netrecon/graph/network.hpp>
#include <optional>
#include <vector>

namespace netrecon::detail {

/// Distinct values in order, each with a positive count. Lookups are O(log K), also by cumulative
/// share, where a value's share is its count plus one. The values lie in short sorted chunks, under
/// a Fenwick tree of the chunks' shares.
class SortedCounts {
 public:
  struct Item {
    Tick value;
    Count count;
  };

  [[nodiscard]] bool empty() const { return chunks_.empty(); }
  [[nodiscard]] Tick lowest() const { return chunks_.front().front().value; }
  [[nodiscard]] Tick highest() const { return tops_.back(); }

  [[nodiscard]] Count count(Tick value) const {
    const std::size_t chunk = chunk_of(value);
    if (chunk == chunks_.size()) return 0;
    const auto at = lower_bound(chunks_[chunk], value);
    return at->value == value ? at->count : 0;
  }

  /// The smallest value that is greater than `value`.
  [[nodiscard]] std::optional<Tick> above(Tick value) const {
    const std::size_t chunk = chunk_of(value + 1);
    if (chunk == chunks_.size()) return std::nullopt;
    return lower_bound(chunks_[chunk], value + 1)->value;
  }

  /// The greatest value that is smaller than `value`.
  [[nodiscard]] std::optional<Tick> below(Tick value) const {
    const std::size_t chunk = chunk_of(value);
    if (chunk < chunks_.size() && chunks_[chunk].front().value < value) {
      return (lower_bound(chunks_[chunk], value) - 1)->value;
    }
    if (chunk == 0) return std::nullopt;
    return tops_[chunk - 1];
  }

  /// The value whose stretch of the cumulative shares holds `rank`.
  [[nodiscard]] Tick select(Count rank) const {
    std::size_t chunk = 0;
    for (std::size_t stride = std::bit_floor(tree_.size()); stride > 0; stride /= 2) {
      if (chunk + stride <= tree_.size() && tree_[chunk + stride - 1] <= rank) {
        chunk += stride;
        rank -= tree_[chunk - 1];
      }
    }
    auto at = chunks_[chunk].begin();
    for (; rank > at->count; ++at) rank -= at->count + 1;
    return at->value;
  }

  /// Adds `change` to the count of `value`, and returns the count that it had.
  Count add(Tick value, Count change) {
    if (empty()) {
      chunks_.push_back({{value, change}});
      shares_.push_back(change + 1);
      reindex();
      return 0;
    }
    const std::size_t chunk = std::min(chunk_of(value), chunks_.size() - 1);
    auto& items = chunks_[chunk];
    auto at = items.begin() + (lower_bound(items, value) - items.cbegin());
    if (at == items.end() || at->value != value) at = items.insert(at, {value, 0});
    const Count before = at->count;
    at->count += change;
    if (at->count == 0) items.erase(at);
    settle(chunk, share(before + change) - share(before));
    return before;
  }

  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const auto& chunk : chunks_) {
      for (const Item& item : chunk) visit(item.value, item.count);
    }
  }

  static Count share(Count count) { return count > 0 ? count + 1 : 0; }

 private:
  using Chunk = std::vector<Item>;
  static constexpr std::ptrdiff_t half_chunk = 32;

  static Chunk::const_iterator lower_bound(const Chunk& chunk, Tick value) {
    return std::partition_point(chunk.begin(), chunk.end(),
                                [value](const Item& item) { return item.value < value; });
  }

  [[nodiscard]] std::size_t chunk_of(Tick value) const {
    return static_cast<std::size_t>(std::lower_bound(tops_.begin(), tops_.end(), value) -
                                    tops_.begin());
  }

  /// Brings the index up to date after a chunk's share changed.
  void settle(std::size_t chunk, Count change) {
    const auto at = chunks_.begin() + static_cast<std::ptrdiff_t>(chunk);
    const auto share_at = shares_.begin() + static_cast<std::ptrdiff_t>(chunk);
    *share_at += change;
    if (at->empty()) {
      chunks_.erase(at);
      shares_.erase(share_at);
      reindex();
    } else if (std::ssize(*at) > 2 * half_chunk) {
      Chunk upper(at->begin() + half_chunk, at->end());
      at->resize(half_chunk);
      Count moved = 0;
      for (const Item& item : upper) moved += item.count + 1;
      *share_at -= moved;
      shares_.insert(share_at + 1, moved);
      chunks_.insert(at + 1, std::move(upper));
      reindex();
    } else {
      tops_[chunk] = at->back().value;
      for (; chunk < tree_.size(); chunk |= chunk + 1) tree_[chunk] += change;
    }
  }

  void reindex() {
    tops_.clear();
    tree_ = shares_;
    for (std::size_t chunk = 0; chunk < chunks_.size(); ++chunk) {
      tops_.push_back(chunks_[chunk].back().value);
      const std::size_t parent = chunk | (chunk + 1);
      if (parent < tree_.size()) tree_[parent] += tree_[chunk];
    }
  }

  std::vector<Chunk> chunks_;
  std::vector<Tick> tops_;
  std::vector<Count> shares_;
  std::vector<Count> tree_;
};

}  // namespace netrecon::detail
