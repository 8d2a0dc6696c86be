#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <netrecon/graph/network.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// For each of some members, the best `k` partners that it has been offered, best first.
class Partners {
 public:
  static constexpr Node nobody = std::numeric_limits<Node>::max();

  struct Slot {
    Node partner = nobody;
    float score = -1;
    bool fresh = false;  ///< Not yet introduced to the member's other partners.
  };

  Partners(std::size_t members, std::size_t k) : k_(k), slots_(members * k) {}

  [[nodiscard]] std::size_t k() const { return k_; }
  [[nodiscard]] std::span<Slot> of(Node member) { return {&slots_[member * k_], k_}; }
  [[nodiscard]] std::span<const Slot> all() const { return slots_; }

  /// The score that a new partner must beat.
  [[nodiscard]] float worst(Node member) const { return slots_[(member * k_) + k_ - 1].score; }

  [[nodiscard]] bool has(Node member, Node partner) const {
    const Slot* first = &slots_[member * k_];
    return std::any_of(first, first + k_,
                       [=](const Slot& slot) { return slot.partner == partner; });
  }

  /// Returns whether the partner got in. One that is already there keeps its better score.
  bool offer(Node member, Node partner, float score) {
    const auto slots = of(member);
    auto at = std::find_if(slots.begin(), slots.end() - 1,
                           [=](const Slot& slot) { return slot.partner == partner; });
    if (score <= at->score) return false;
    const bool entered = at->partner != partner;
    for (; at != slots.begin() && (at - 1)->score < score; --at) *at = *(at - 1);
    *at = {partner, score, true};
    return entered;
  }

 private:
  std::size_t k_;
  std::vector<Slot> slots_;
};

}  // namespace netrecon::detail
