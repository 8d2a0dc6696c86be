#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/graph/network.hpp>
#include <netrecon/support/alias_table.hpp>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The pairs that are likely to matter, and how often each is proposed. Changing it changes the
/// proposals, so it changes only in warm-up.
class TypicalSet {
 public:
  struct Member {
    Pair pair;
    float weight = 0.3F;
    float visits = 0;    ///< Warm-up proposals of this pair, the older ones discounted.
    float presence = 0;  ///< The sum of its conditional edge probabilities at those.
    float changes = 0;   ///< How many of them were accepted.
  };

  TypicalSet(Node nodes, bool directed, std::vector<Member> members = {})
      : members_(std::move(members)), starts_(std::size_t{nodes} + 1), directed_(directed) {
    for (std::size_t index = 0; index < members_.size(); ++index) {
      const auto& [pair, weight, visits, presence, changes] = members_[index];
      require(pair.source < nodes && pair.target < nodes &&
                  (directed || pair.source <= pair.target) &&
                  (index == 0 || members_[index - 1].pair < pair) && weight > 0 && weight <= 2 &&
                  presence >= 0 && changes >= 0 && std::isfinite(visits + presence + changes),
              "member ", index, " of the typical set is not valid");
    }
    reindex();
  }

  [[nodiscard]] bool empty() const { return members_.empty(); }
  [[nodiscard]] std::span<const Member> members() const { return members_; }
  /// About the number of proposals that visit each uncertain pair once.
  [[nodiscard]] double total_weight() const { return total_weight_; }
  /// Draws members in proportion to their weights.
  [[nodiscard]] const AliasTable& table() const { return table_; }
  /// The sources of the pairs into `target`, in order.
  [[nodiscard]] std::span<const Node> partners(Node target) const {
    return std::span(partners_).subspan(starts_[target], starts_[target + 1] - starts_[target]);
  }

  void add(std::span<const Pair> pairs) {
    const auto known = std::ssize(members_);
    for (const Pair pair : pairs) members_.push_back({pair});
    const auto by_pair = [](const Member& a, const Member& b) { return a.pair < b.pair; };
    std::sort(members_.begin() + known, members_.end(), by_pair);
    std::inplace_merge(members_.begin(), members_.begin() + known, members_.end(), by_pair);
    const auto same = [](const Member& a, const Member& b) { return a.pair == b.pair; };
    members_.erase(std::unique(members_.begin(), members_.end(), same), members_.end());
    reindex();
  }

  void observe(std::size_t member, double probability, bool changed) {
    members_[member].visits += 1;
    members_[member].presence += static_cast<float>(probability);
    members_[member].changes += changed ? 1 : 0;
  }

  /// Notes a pair that was met by chance and looked promising. It joins at the next reweigh().
  void suggest(Pair pair) { suggested_.push_back(pair); }

  /// Weighs each pair by its standard deviation sqrt(p (1 - p)), which minimises the summed
  /// variance of the estimates. A sure edge keeps a share if its weight moves, and all have a
  /// floor. `memory` is the share of what was seen that is kept for the next time.
  void reweigh(float memory) {
    for (Member& member : members_) {
      if (member.visits < 0.5F) continue;
      const float p = std::min(member.presence / member.visits, 1.0F);
      const float activity = std::sqrt(std::min(member.changes / member.visits, 1.0F));
      member.weight = 0.02F + (p * (0.03F + (0.4F * activity))) + (1.7F * std::sqrt(p * (1 - p)));
      const float discount = std::max(memory, std::min(1.0F, 3 / member.visits));
      for (float* sum : {&member.visits, &member.presence, &member.changes}) *sum *= discount;
    }
    add(std::exchange(suggested_, {}));
  }

 private:
  template <class Visit>
  void for_each_partner(const Visit& visit) const {
    for (const Member& member : members_) {
      const auto [source, target] = member.pair;
      visit(target, source);
      if (!directed_ && source != target) visit(source, target);
    }
  }

  void reindex() {
    std::vector<double> weights;
    weights.reserve(members_.size());
    for (const Member& member : members_) weights.push_back(member.weight);
    total_weight_ = std::accumulate(weights.begin(), weights.end(), 0.0);
    table_ = empty() ? AliasTable() : AliasTable(std::move(weights));

    std::fill(starts_.begin(), starts_.end(), 0);
    for_each_partner([&](Node node, Node /*partner*/) { ++starts_[node + 1]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    partners_.resize(starts_.back());
    auto next = starts_;
    for_each_partner([&](Node node, Node partner) { partners_[next[node]++] = partner; });
  }

  std::vector<Member> members_;  // Sorted by pair.
  std::vector<Pair> suggested_;
  AliasTable table_;
  double total_weight_ = 0;
  std::vector<std::size_t> starts_;
  std::vector<Node> partners_;
  bool directed_;
};

}  // namespace netrecon::detail
