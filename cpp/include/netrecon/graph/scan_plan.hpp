#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/network.hpp>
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

  /// What warm-up has seen of a listed pair.
  struct Member {
    Pair pair;
    float looks = 0;     ///< The weight of the observations, the older ones discounted.
    float presence = 0;  ///< The weighted sum of the pair's conditional probabilities.

    [[nodiscard]] double probability() const {
      return looks > 0 ? std::min(presence / looks, 1.0F) : 1;
    }
  };
  /// What a pass reads of it.
  struct Slot {
    Node source = 0;
    std::uint32_t rate = 0;  ///< In `rate_unit`s.
  };

  /// `members` are by target and then by source, and have `rates`. `surveys` is as below.
  explicit ScanPlan(Node nodes, std::vector<Member> members = {},
                    std::span<const std::uint32_t> rates = {}, double other_rate = 1,
                    float surveys = 0)
      : members_(std::move(members)),
        starts_(std::size_t{nodes} + 1),
        other_rate_(other_rate),
        surveys_(surveys) {
    require(other_rate > 0 && other_rate <= 1 && surveys >= 0 && rates.size() == members_.size(),
            "the scan's rates are not valid");
    for (std::size_t index = 0; index < members_.size(); ++index) {
      const auto& [pair, looks, presence] = members_[index];
      require(pair.source < nodes && pair.target < nodes && looks >= 0 && presence >= 0 &&
                  std::isfinite(looks + presence) && rates[index] >= 1 &&
                  rates[index] * rate_unit <= 1 &&
                  (index == 0 || precedes(members_[index - 1], members_[index])),
              "pair ", index, " of the scan's list is not valid");
    }
    index_by_target([&](std::size_t index) { return rates[index]; });
  }

  [[nodiscard]] std::span<const Member> members() const { return members_; }
  [[nodiscard]] std::span<const Slot> slots() const { return slots_; }
  /// The listed pairs into `target` are those from first(target) to before first(target + 1).
  [[nodiscard]] std::size_t first(Node target) const { return starts_[target]; }
  [[nodiscard]] double other_rate() const { return other_rate_; }
  /// The weight of the surveys so far, each of which has looked at every pair that may matter.
  [[nodiscard]] float surveys() const { return surveys_; }
  /// The visits that a pass pays to listed pairs, if none has an edge.
  [[nodiscard]] double listed_visits() const { return listed_visits_; }

  void observe(std::size_t index, double probability, double weight) {
    members_[index].looks += static_cast<float>(weight);
    members_[index].presence += static_cast<float>(weight * probability);
  }

  /// A survey's look, which also shows how much the odds vary with the state.
  void survey(std::size_t index, double probability) {
    const double mean = members_[index].probability();
    if (mean > 0.01 && mean < 0.9) {
      const double now = std::clamp(probability, 1e-6, 1 - 1e-6);
      changes_ += std::pow(std::log(now * (1 - mean) / (mean * (1 - now))), 2);
      ++compared_;
    }
    observe(index, probability, 1);
  }

  /// The probability from which one look makes a pair worth listing.
  [[nodiscard]] double least_to_list() const { return least_kept() * (surveys_ + 1); }

  /// Notes a pair that is not listed, and that the earlier surveys therefore found unlikely.
  void suggest(Pair pair, double probability) {
    if (probability >= least_to_list())
      suggested_.push_back({pair, surveys_ + 1, static_cast<float>(probability)});
  }

  void end_survey() { surveys_ += 1; }

  /// Sets the rates from what has been seen, of which the share `memory` is kept for the next time.
  ///
  /// A pair whose rate is at least its odds is born as often as those allow, and its edge lasts one
  /// pass. So a rate is twice the pair's probability p. To that comes a part that goes as sqrt(p),
  /// for odds that vary with the state or that warm-up has underrated. Each part has a budget, in
  /// visits for each edge and node, since those are the work that a pass does anyway. Where the log
  /// odds vary by more than is usual, an edge often outlasts those rates, and they are raised.
  void retune(const Network& network, float memory) {
    const double nodes = network.nodes();
    const double size = static_cast<double>(network.edges()) + nodes;
    constexpr double usual_variance = 2.5;
    const double boost = std::clamp(changes_ / (compared_ + 1) / usual_variance, 1.0, 3.0);
    const double pairs = nodes * nodes * (network.directed() ? 1 : 0.5);
    other_rate_ = std::min(boost * 0.25 * size / pairs, 0.1);
    take_suggestions();
    std::erase_if(members_, [&](const Member& each) { return each.probability() < least_kept(); });
    members_.shrink_to_fit();
    double expected = 1;
    double roots = 1;
    for (const Member& member : members_) {
      const double p = member.probability();
      expected += p * (1 - p);
      roots += std::sqrt(p) * (1 - p);
    }
    const double known = boost * std::min(2.0, 3 * size / expected);
    const double unknown = std::min(1.5, boost * 0.6 * size / roots);
    changes_ = compared_ = 0;
    index_by_target([&](std::size_t index) {
      const double p = members_[index].probability();
      const double rate = std::clamp((known * p) + (unknown * std::sqrt(p)), other_rate_, 1.0);
      return static_cast<std::uint32_t>(std::ceil(rate / rate_unit));
    });
    for (Member& member : members_) {
      member.looks *= memory;
      member.presence *= memory;
    }
    surveys_ *= memory;
  }

 private:
  [[nodiscard]] double least_kept() const { return other_rate_ / 3; }

  static bool precedes(const Member& a, const Member& b) {
    return Pair{a.pair.target, a.pair.source} < Pair{b.pair.target, b.pair.source};
  }

  void take_suggestions() {
    std::ranges::stable_sort(suggested_, precedes);
    const auto known = std::ssize(members_);
    members_.insert(members_.end(), suggested_.begin(), suggested_.end());
    suggested_ = std::vector<Member>();
    std::inplace_merge(members_.begin(), members_.begin() + known, members_.end(), precedes);
    const auto same = [](const Member& a, const Member& b) { return a.pair == b.pair; };
    members_.erase(std::unique(members_.begin(), members_.end(), same), members_.end());
  }

  template <class RateOf>
  void index_by_target(const RateOf& rate_of) {
    slots_ = std::vector<Slot>(members_.size());
    std::ranges::fill(starts_, 0);
    listed_visits_ = 0;
    for (std::size_t index = 0; index < members_.size(); ++index) {
      slots_[index] = {members_[index].pair.source, rate_of(index)};
      listed_visits_ += slots_[index].rate * rate_unit;
      ++starts_[members_[index].pair.target + 1];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  }

  std::vector<Member> members_;
  std::vector<Member> suggested_;
  std::vector<Slot> slots_;
  std::vector<std::size_t> starts_;
  double other_rate_;
  double listed_visits_ = 0;
  float surveys_;
  double changes_ = 0;   // The squared changes in log odds that this survey has seen,
  double compared_ = 0;  // and their number.
};

}  // namespace netrecon::detail
