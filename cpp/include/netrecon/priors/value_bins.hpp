#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <netrecon/graph/network.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// A histogram of the categories, eight bins to a doubling of size, of which only the occupied are
/// kept. A proposal weighs these few bins in place of all K categories.
class ValueBins {
 public:
  __extension__ using Wide = __int128;

  [[nodiscard]] std::size_t size() const { return keys_.size(); }
  /// Each bin's total share.
  [[nodiscard]] std::span<const Count> shares() const { return shares_; }
  /// The same as floats, and each bin's mean tick, for loops that the compiler vectorises.
  [[nodiscard]] std::span<const float> weights() const { return weights_; }
  [[nodiscard]] std::span<const float> centres() const { return centres_; }

  /// The position of the bin of `value`, or where it would go.
  [[nodiscard]] std::size_t find(Tick value) const {
    return static_cast<std::size_t>(std::lower_bound(keys_.begin(), keys_.end(), key(value)) -
                                    keys_.begin());
  }

  /// What a bin's centre would be if `value` lost `share`. The bin must not become empty.
  [[nodiscard]] float centre_without(std::size_t bin, Tick value, Count share) const {
    return mean(sums_[bin] - (Wide{value} * share), shares_[bin] - share);
  }

  void add(Tick value, Count share) {
    const std::size_t bin = find(value);
    const auto offset = static_cast<std::ptrdiff_t>(bin);
    if (bin == size() || keys_[bin] != key(value)) {
      for_each_column([&](auto& column) { column.emplace(column.begin() + offset); });
      keys_[bin] = key(value);
    }
    shares_[bin] += share;
    if (shares_[bin] == 0) {
      for_each_column([&](auto& column) { column.erase(column.begin() + offset); });
      return;
    }
    sums_[bin] += Wide{value} * share;
    weights_[bin] = static_cast<float>(shares_[bin]);
    centres_[bin] = mean(sums_[bin], shares_[bin]);
  }

  friend bool operator==(const ValueBins&, const ValueBins&) = default;

 private:
  /// The exponent and first three mantissa bits, which grow with the value.
  static std::int32_t key(Tick value) {
    const auto bits = std::bit_cast<std::uint64_t>(static_cast<double>(std::abs(value)));
    const auto size = static_cast<std::int32_t>(bits >> 49U);
    return value < 0 ? -size : size;
  }

  static float mean(Wide sum, Count share) {
    const auto narrow = static_cast<Count>(sum);
    const double total = narrow == sum ? static_cast<double>(narrow) : static_cast<double>(sum);
    return static_cast<float>(total / static_cast<double>(share));
  }

  template <class Change>
  void for_each_column(const Change& change) {
    change(keys_);
    change(shares_);
    change(sums_);
    change(weights_);
    change(centres_);
  }

  std::vector<std::int32_t> keys_;
  std::vector<Count> shares_;
  std::vector<Wide> sums_;  // Whole numbers, so a centre does not depend on the bin's history.
  std::vector<float> weights_;
  std::vector<float> centres_;
};

}  // namespace netrecon::detail
