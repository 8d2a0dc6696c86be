#pragma once

#include <algorithm>
#include <cstddef>
#include <netrecon/search/pair_scores.hpp>
#include <netrecon/support/workers.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// A pair whose score lies between two bounds. They are equal once it has been scored in floats.
struct Contender {
  Pair pair;
  float low = 0;
  float high = 0;
};

/// The pairs that may yet be among the best. Most are later displaced on their bounds alone, so
/// scoring them is put off until the end, or until near ties make the list long.
class Shortlist {
 public:
  Shortlist(const SearchQuery& query, Workers& workers) : query_(query), workers_(workers) {}

  /// No pair that scores less than this is among the best.
  [[nodiscard]] float floor() const { return floor_; }

  void add(std::span<const Contender> contenders) {
    for (const Contender& contender : contenders) {
      if (contender.high >= floor_ && query_.admits(contender.pair)) list_.push_back(contender);
    }
    if (list_.size() <= query_.count || list_.size() - pruned_size_ < pruned_size_ / 2) return;
    prune();
    if (list_.size() / 16 > query_.count) settle();
    pruned_size_ = list_.size();
  }

  [[nodiscard]] std::vector<Candidate> best() {
    settle();
    std::vector<Candidate> candidates;
    candidates.reserve(list_.size());
    for (const Contender& contender : list_) candidates.push_back({contender.pair, contender.low});
    keep_best(candidates, query_.count);
    return candidates;
  }

 private:
  /// Moves the `count` best lower bounds to the front, and drops the pairs that they rule out.
  void prune() {
    if (list_.size() <= query_.count) return;
    const auto last = list_.begin() + static_cast<std::ptrdiff_t>(query_.count - 1);
    std::nth_element(list_.begin(), last, list_.end(), [](const Contender& a, const Contender& b) {
      return ranks_before({a.pair, a.low}, {b.pair, b.low});
    });
    floor_ = last->low;
    const auto beaten = [&](const Contender& contender) { return contender.high < floor_; };
    list_.erase(std::remove_if(last + 1, list_.end(), beaten), list_.end());
  }

  /// Leaves the best, scored. The likeliest go first, as their scores rule out many of the rest.
  void settle() {
    prune();
    rescore(std::min(list_.size(), query_.count));
    prune();
    rescore(list_.size());
    prune();
    list_.resize(std::min(list_.size(), query_.count));
  }

  void rescore(std::size_t count) {
    const std::size_t batch = query_.scores_per_poll();
    for (std::size_t first = 0; first < count; first += batch) {
      workers_.poll();
      workers_.for_each(std::min(batch, count - first), 1 + (batch / 256),
                        [&](std::size_t index, std::size_t /*worker*/) {
                          auto& [pair, low, high] = list_[first + index];
                          if (low < high) low = high = query_.score(pair);
                        });
    }
  }

  const SearchQuery& query_;
  Workers& workers_;
  std::vector<Contender> list_;
  std::size_t pruned_size_ = 0;
  float floor_ = 0;
};

}  // namespace netrecon::detail
