#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <netrecon/support/knob.hpp>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The chance that a pass of the scan visits each pair while it has no edge. The likelier pairs are
/// listed, each with its own rate, and all the others share one. Changing the plan changes the
/// proposals, so it changes only in warm-up.
class ScanPlan {
 public:
  /// A listed pair's rate is a whole number of these, so that 16 random bits decide its visit.
  static constexpr double rate_unit = 0x1p-16;

  /// What warm-up has seen of a pair.
  struct Member {
    Pair pair;
    float looks = 0;     ///< The weight of the observations, the older ones discounted.
    float presence = 0;  ///< The weighted sum of the pair's conditional probabilities.
  };
  /// What a pass reads of a listed pair.
  struct Slot {
    Node source = 0;
    std::uint32_t rate = 0;  ///< In `rate_unit`s.
  };

  /// `members` are by target and then by source. `looks` is the weight of the surveys so far.
  explicit ScanPlan(Node nodes, std::vector<Member> members = {}, double other_rate = 1,
                    float looks = 0)
      : members_(std::move(members)),
        starts_(std::size_t{nodes} + 1),
        other_rate_(other_rate),
        looks_(looks) {
    require(other_rate > 0 && other_rate <= 1 && looks >= 0, "the scan's rates are not valid");
    for (std::size_t index = 0; index < members_.size(); ++index) {
      const Member& member = members_[index];
      require(member.pair.source < nodes && member.pair.target < nodes && member.looks >= 0 &&
                  member.presence >= 0 && std::isfinite(member.looks + member.presence) &&
                  (index == 0 || precedes(members_[index - 1], member)),
              "pair ", index, " of the scan's list is not valid");
    }
    reindex();
  }

  [[nodiscard]] std::span<const Member> members() const { return members_; }
  [[nodiscard]] std::span<const Slot> slots() const { return slots_; }
  /// The listed pairs into `target` are those from first(target) to before first(target + 1).
  [[nodiscard]] std::size_t first(Node target) const { return starts_[target]; }
  [[nodiscard]] double other_rate() const { return other_rate_; }
  [[nodiscard]] float looks() const { return looks_; }
  /// The visits that a pass pays to listed pairs, if none has an edge.
  [[nodiscard]] double listed_visits() const { return listed_visits_; }

  /// Sets a listed pair's rate, which then holds until the next retune().
  void set_rate(std::size_t index, std::uint32_t rate) {
    require(rate >= 1 && rate * rate_unit <= 1, "a rate of the scan is not valid");
    listed_visits_ += (static_cast<double>(rate) - slots_[index].rate) * rate_unit;
    slots_[index].rate = rate;
  }

  void observe(std::size_t index, double probability, double weight) {
    members_[index].looks += static_cast<float>(weight);
    members_[index].presence += static_cast<float>(weight * probability);
  }

  [[nodiscard]] double least_to_list() const { return least_ * (looks_ + 1); }

  /// Notes a pair that is not listed. It joins at the next retune() if it may deserve a rate of its
  /// own, as one that the earlier surveys found unlikely.
  void suggest(Pair pair, double probability) {
    if (probability < least_to_list()) return;
    suggested_.push_back({pair, looks_ + 1, static_cast<float>(probability)});
  }

  /// Counts a look at every pair.
  void end_survey() { looks_ += 1; }

  /// Sets the rates from what has been seen, of which the share `memory` is kept for the next time.
  void retune(const Network& network, float memory) {
    std::ranges::stable_sort(suggested_, precedes);
    const auto known = std::ssize(members_);
    members_.insert(members_.end(), suggested_.begin(), suggested_.end());
    suggested_ = {};
    std::inplace_merge(members_.begin(), members_.begin() + known, members_.end(), precedes);
    const auto same = [](const Member& a, const Member& b) { return a.pair == b.pair; };
    members_.erase(std::unique(members_.begin(), members_.end(), same), members_.end());
    other_rate_ = rate_of_others(network, network.edges());
    std::erase_if(members_, [&](const Member& each) { return rate_of(each) < KNOB(LIST, 2) * other_rate_; });
    members_.shrink_to_fit();
    for (Member& member : members_) {
      member.looks *= memory;
      member.presence *= memory;
    }
    looks_ *= memory;
    reindex();
  }

 private:
  /// The other pairs together get this share of the visits that the nodes and `edges` would get.
  static double rate_of_others(const Network& network, Count edges) {
    const double nodes = network.nodes();
    const double visits = KNOB(OTHERS, 0.3) * (static_cast<double>(edges) + nodes);
    return std::min(visits / (nodes * nodes * (network.directed() ? 1 : 0.5)), KNOB(OTHERMAX, 0.1));
  }

  static bool precedes(const Member& a, const Member& b) {
    return Pair{a.pair.target, a.pair.source} < Pair{b.pair.target, b.pair.source};
  }

  /// A pair whose rate is at least its odds is born as often as the odds allow, and its edge lasts
  /// one pass. The power leaves room for odds that vary with the state.
  static double rate_for(double probability) {
    return std::min(1.0, KNOB(BOOST, 2) * std::pow(probability, KNOB(POWER, 0.85)));
  }
  static double rate_of(const Member& member) {
    return member.looks > 0 ? rate_for(member.presence / member.looks) : 1;
  }

  void reindex() {
    least_ = std::pow(KNOB(LIST, 2) * other_rate_ / KNOB(BOOST, 2), 1 / KNOB(POWER, 0.85));
    slots_.clear();
    slots_.reserve(members_.size());
    std::ranges::fill(starts_, 0);
    listed_visits_ = 0;
    for (const Member& member : members_) {
      const double rate = std::ceil(std::max(rate_of(member), rate_unit) / rate_unit);
      slots_.push_back({member.pair.source, static_cast<std::uint32_t>(rate)});
      listed_visits_ += rate * rate_unit;
      ++starts_[member.pair.target + 1];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  }

  std::vector<Member> members_;
  std::vector<Member> suggested_;
  std::vector<Slot> slots_;
  std::vector<std::size_t> starts_;
  double other_rate_;
  double least_ = 0;  // The probability from which a pair is listed.
  double listed_visits_ = 0;
  float looks_;
};

}  // namespace netrecon::detail
