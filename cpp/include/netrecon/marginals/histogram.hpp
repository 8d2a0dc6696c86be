#pragma once

#include <algorithm>
#include <bit>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <netrecon/support/check.hpp>
#include <span>
#include <utility>

namespace netrecon::detail {

/// A streaming histogram of non-zero numbers that needs no scale. A bin holds the doubles that
/// share their leading bits; only occupied bins are kept, and when there are too many, one more bit
/// is dropped. So the result depends on the values alone, not on their order or on how parts were
/// merged. The finest bins are a millionth of their value wide, and none spans zero.
class Histogram {
 public:
  struct Bin {
    std::int32_t code = 0;  ///< Rises with the value.
    std::uint32_t count = 0;
  };

  Histogram() = default;

  /// Restores a histogram from its parts.
  Histogram(std::span<const Bin> bins, unsigned dropped_bits, double least, double most)
      : bins_(bins.begin(), bins.end()), least_(least), most_(most), dropped_bits_(dropped_bits) {
    require(!bins.empty() && dropped_bits < 32 && least <= most, "a histogram is malformed");
    require(bins.front().code == code(least) && bins.back().code == code(most),
            "a histogram's bins do not fit its range");
    const auto unordered = [](Bin a, Bin b) { return a.code >= b.code; };
    require(std::adjacent_find(bins.begin(), bins.end(), unordered) == bins.end(),
            "a histogram's bins are out of order");
  }

  void add(double value, std::size_t max_bins) {
    least_ = std::min(least_, value);
    most_ = std::max(most_, value);
    insert({code(value), 1}, max_bins);
  }

  void merge(const Histogram& other, std::size_t max_bins) {
    least_ = std::min(least_, other.least_);
    most_ = std::max(most_, other.most_);
    while (dropped_bits_ < other.dropped_bits_) coarsen();
    for (const Bin bin : other.bins_) {
      insert({bin.code >> (dropped_bits_ - other.dropped_bits_), bin.count}, max_bins);
    }
  }

  /// A bin's ends, kept within the values that were seen.
  [[nodiscard]] std::pair<double, double> range(Bin bin) const {
    const bool negative = bin.code < 0;
    const auto start = static_cast<std::uint64_t>(negative ? ~bin.code : bin.code);
    const auto end = [&](std::uint64_t index) {
      constexpr auto infinity = std::bit_cast<std::uint64_t>(huge);
      return std::bit_cast<double>(std::min(index << (32 + dropped_bits_), infinity));
    };
    const double lower = negative ? -end(start + 1) : end(start);
    const double upper = negative ? -end(start) : end(start + 1);
    return {std::max(lower, least_), std::min(upper, most_)};
  }

  [[nodiscard]] std::span<const Bin> bins() const { return {bins_.data(), bins_.size()}; }
  [[nodiscard]] unsigned dropped_bits() const { return dropped_bits_; }
  [[nodiscard]] double least() const { return least_; }
  [[nodiscard]] double most() const { return most_; }

 private:
  static constexpr double huge = std::numeric_limits<double>::infinity();

  [[nodiscard]] std::int32_t code(double value) const {
    const auto leading = static_cast<std::int32_t>(std::bit_cast<std::int64_t>(value) >> 32);
    const std::int32_t size = leading & std::numeric_limits<std::int32_t>::max();
    return (leading < 0 ? ~size : size) >> dropped_bits_;
  }

  void insert(Bin bin, std::size_t max_bins) {
    // Counting is free of branches, and beats bisection on so few bins.
    std::uint32_t below = 0;
    for (const Bin held : bins_) below += held.code < bin.code ? 1 : 0;
    if (below < bins_.size() && bins_[below].code == bin.code) {
      bins_[below].count += bin.count;
    } else if (bins_.size() < max_bins) {
      if (bins_.size() == bins_.capacity()) bins_.reserve(std::min(max_bins, 3 * bins_.size()));
      bins_.insert(bins_.begin() + below, bin);
    } else {
      coarsen();
      insert({bin.code >> 1, bin.count}, max_bins);
    }
  }

  void coarsen() {
    ++dropped_bits_;
    std::size_t kept = 0;
    for (Bin bin : bins_) {
      bin.code >>= 1;
      if (kept > 0 && bins_[kept - 1].code == bin.code) {
        bins_[kept - 1].count += bin.count;
      } else {
        bins_[kept++] = bin;
      }
    }
    bins_.resize(kept);
  }

  boost::container::small_vector<Bin, 1> bins_;
  double least_ = huge;
  double most_ = -huge;
  unsigned dropped_bits_ = 0;
};

}  // namespace netrecon::detail
