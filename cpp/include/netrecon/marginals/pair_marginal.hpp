#pragma once

#include <algorithm>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <netrecon/marginals/histogram.hpp>
#include <netrecon/marginals/moments.hpp>
#include <netrecon/support/check.hpp>
#include <utility>
#include <vector>

namespace netrecon {

namespace detail {

/// A pair's weights in the draws where it was an edge.
struct PairTally {
  Pair pair;
  std::uint32_t count = 0;
  Moments moments;
  Histogram histogram;
};

}  // namespace detail

/// The share of draws with a weight from `lower` to `upper`.
struct WeightBin {
  double lower = 0;
  double upper = 0;
  double probability = 0;
};

/// The posterior of one entry of the weight matrix. A draw without the edge counts as a weight of
/// zero. This is a view: it lasts until its Marginals changes.
class PairMarginal {
 public:
  PairMarginal(const detail::PairTally& tally, std::uint32_t draws)
      : tally_(&tally), draws_(draws) {}

  [[nodiscard]] Pair pair() const { return tally_->pair; }
  [[nodiscard]] double probability() const { return tally_->count / draws_; }
  [[nodiscard]] double mean() const { return moments().mean; }
  [[nodiscard]] double deviation() const { return moments().deviation(draws_); }

  /// The occupied bins in rising order, with the draws that lack the edge as a bin from 0 to 0.
  [[nodiscard]] std::vector<WeightBin> distribution() const {
    std::vector<WeightBin> bins;
    visit([&](double lower, double upper, double count) {
      bins.push_back({lower, upper, count / draws_});
    });
    return bins;
  }

  /// The weight with this share of the draws below it, interpolated within its bin.
  [[nodiscard]] double quantile(double share) const {
    detail::require(share >= 0 && share <= 1, "a quantile must be from 0 to 1, not ", share);
    double left = share * draws_;
    double value = 0;
    visit([&](double lower, double upper, double count) {
      if (left < 0) return;
      value = lower + ((upper - lower) * std::min(left / count, 1.0));
      left -= count;
    });
    return value;
  }

 private:
  [[nodiscard]] detail::Moments moments() const {
    detail::Moments all = tally_->moments;
    all.merge(tally_->count, {}, draws_ - tally_->count);
    return all;
  }

  template <class Visitor>
  void visit(Visitor visitor) const {
    double absent = draws_ - tally_->count;
    for (const auto bin : tally_->histogram.bins()) {
      if (bin.code >= 0 && absent > 0) visitor(0, 0, std::exchange(absent, 0));
      const auto [lower, upper] = tally_->histogram.range(bin);
      visitor(lower, upper, bin.count);
    }
    if (absent > 0) visitor(0, 0, absent);
  }

  const detail::PairTally* tally_;
  double draws_;
};

}  // namespace netrecon
