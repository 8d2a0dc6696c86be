#pragma once

#include <algorithm>
#include <bit>
#include <boost/container/small_vector.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <netrecon/support/check.hpp>
#include <span>
#include <utility>

namespace netrecon::detail {

/// A streaming histogram of non-zero numbers that needs no scale. Bins are 2^exponent wide, counted
/// outwards from zero, so none spans it. Only occupied bins are kept, and when there are too many
/// the width doubles. So the result depends on the values alone, not on their order or on how parts
/// were merged.
class Histogram {
 public:
  struct Bin {
    std::int32_t code = 0;  ///< The bin runs from code to code + 1 widths.
    std::uint32_t count = 0;
  };

  Histogram() = default;

  /// Restores a histogram from its parts.
  Histogram(std::span<const Bin> bins, int exponent, double least, double most)
      : bins_(bins.begin(), bins.end()), least_(least), most_(most), exponent_(exponent) {
    const double largest = std::max(-least, most);
    require(!bins.empty() && least <= most && largest > 0 && std::isfinite(largest) &&
                exponent >= finest_for(largest) && exponent <= Limits::max_exponent,
            "a histogram is malformed");
    require(bins.front().code == code(least) && bins.back().code == code(most),
            "a histogram's bins do not fit its range");
    const auto unordered = [](Bin a, Bin b) { return a.code >= b.code; };
    require(std::adjacent_find(bins.begin(), bins.end(), unordered) == bins.end(),
            "a histogram's bins are out of order");
  }

  void add(double value, std::size_t max_bins) {
    if (value < least_ || value > most_) {
      least_ = std::min(least_, value);
      most_ = std::max(most_, value);
      widen(finest_for(value));
    }
    insert({code(value), 1}, max_bins);
  }

  void merge(const Histogram& other, std::size_t max_bins) {
    least_ = std::min(least_, other.least_);
    most_ = std::max(most_, other.most_);
    widen(other.exponent_);
    for (const Bin bin : other.bins_) {
      insert({doubled(bin.code, exponent_ - other.exponent_), bin.count}, max_bins);
    }
  }

  /// A bin's ends, kept within the values that were seen.
  [[nodiscard]] std::pair<double, double> range(Bin bin) const {
    return {std::max(std::ldexp(bin.code, exponent_), least_),
            std::min(std::ldexp(bin.code + 1, exponent_), most_)};
  }

  [[nodiscard]] std::span<const Bin> bins() const { return {bins_.data(), bins_.size()}; }
  [[nodiscard]] int exponent() const { return exponent_; }
  [[nodiscard]] double least() const { return least_; }
  [[nodiscard]] double most() const { return most_; }

 private:
  using Limits = std::numeric_limits<double>;

  /// The narrowest bins are about 2^-24 of the largest value.
  static int finest_for(double value) { return std::ilogb(value) - 24; }

  /// A bin's code after the width has doubled this many times.
  static std::int32_t doubled(std::int32_t code, int times) { return code >> std::min(times, 31); }

  [[nodiscard]] std::int32_t code(double value) const {
    // Much faster than ldexp. The scale comes in halves, as the whole may not be a double.
    const auto power = [](int n) { return std::bit_cast<double>(std::int64_t{1023 + n} << 52); };
    const int half = exponent_ / 2;
    const double scaled = std::abs(value) * power(-half) * power(half - exponent_);
    const auto widths = static_cast<std::int32_t>(scaled);
    return value < 0 ? -1 - widths : widths;
  }

  void insert(Bin bin, std::size_t max_bins) {
    // Counting is free of branches, and beats bisection on so few bins.
    std::uint32_t below = 0;
    for (const Bin held : bins_) below += held.code < bin.code ? 1 : 0;
    if (below < bins_.size() && bins_[below].code == bin.code) {
      bins_[below].count += bin.count;
    } else if (bins_.size() < max_bins) {
      if (bins_.size() == bins_.capacity()) bins_.reserve(std::min(max_bins, 4 * bins_.size()));
      bins_.insert(bins_.begin() + below, bin);
    } else {
      // As many doublings as it takes for any two bins to join.
      auto nearest = ~std::uint32_t{0};
      for (std::size_t at = 0; at < bins_.size(); ++at) {
        nearest = std::min(nearest, static_cast<std::uint32_t>(bins_[at].code ^ bin.code));
        if (at > 0)
          nearest =
              std::min(nearest, static_cast<std::uint32_t>(bins_[at].code ^ bins_[at - 1].code));
      }
      const auto times = static_cast<int>(std::bit_width(nearest));
      widen(exponent_ + times);
      insert({doubled(bin.code, times), bin.count}, max_bins);
    }
  }

  void widen(int exponent) {
    if (exponent <= exponent_) return;
    std::size_t kept = 0;
    for (Bin bin : bins_) {
      bin.code = doubled(bin.code, exponent - exponent_);
      if (kept > 0 && bins_[kept - 1].code == bin.code) {
        bins_[kept - 1].count += bin.count;
      } else {
        bins_[kept++] = bin;
      }
    }
    bins_.resize(kept);
    exponent_ = exponent;
  }

  boost::container::small_vector<Bin, 1> bins_;
  double least_ = Limits::infinity();
  double most_ = -Limits::infinity();
  int exponent_ = Limits::min_exponent - Limits::digits;  // That of the smallest double.
};

}  // namespace netrecon::detail
