#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <netrecon/search/rounding.hpp>
#include <netrecon/support/aligned.hpp>
#include <netrecon/support/dispatch.hpp>
#include <netrecon/support/simd.hpp>
#include <vector>

namespace netrecon::detail {

/// Rows of floats, each rounded to whole multiples of its own step, one byte a value. A row that
/// holds only 0 and +-c is stored exactly, as 0 and +-1.
class ByteRows {
 public:
  /// Products are summed in 16 bits over chunks of this many values.
  static constexpr std::size_t chunk = 512;
  /// Two neighbouring values make a word. The words of this many rows are interleaved.
  static constexpr std::size_t panel = 32;
  /// Values lie strictly between -bias and bias, so adding it makes them unsigned, and a sum of
  /// two products of a biased and a plain value cannot saturate 16 bits.
  static constexpr int bias = 64;

  ByteRows(std::size_t rows, std::size_t length)
      : length_(length),
        rows_(Tile::whole_groups(rows)),
        words_(rows_ * length / 2),
        offsets_(rows_ * ((length + chunk - 1) / chunk)),
        heaviest_(rows_),
        rounding_(rows) {}

  /// Rounds as finely as leaves no chunk with a sum of squares above `budget`, which is well above
  /// `chunk`. Threads may set different rows at once.
  void set(std::size_t row, const float* values, double budget, Dither dither) {
    dispatch([&](auto /*width*/) NETRECON_INLINE {
      std::uint32_t largest = 0;
      std::uint32_t below_smallest = ~0U;  // Zeros wrap round, and so do not count.
      for (std::size_t first = 0; first < length_; first += chunk) {
        for (const float value : read(values, first)) {
          const auto size = std::bit_cast<std::uint32_t>(std::abs(value));
          largest = std::max(largest, size);
          below_smallest = std::min(below_smallest, size - 1);
        }
      }
      if (largest == 0) return;
      const auto peak = std::bit_cast<float>(largest);
      const bool exact = below_smallest + 1 == largest;
      float levels = exact ? 1 : bias - 1;
      while (write(row, values, levels / peak, dither) > budget) {
        levels *= static_cast<float>(0.98 * std::sqrt(budget / heaviest_[row]));
      }
      rounding_.step[row] = peak / levels;
      rounding_.noise[row] = exact ? Rounding::exact : 0.25F;
    });
  }

  [[nodiscard]] std::size_t length() const { return length_; }
  [[nodiscard]] const Rounding& rounding() const { return rounding_; }
  /// The word that starts at value `at`. The next row's follows it, within a panel.
  [[nodiscard]] const std::uint16_t* word(std::size_t row, std::size_t at) const {
    return &words_[index(row, at)];
  }
  /// Minus `bias` times the sum of the chunk that starts at `at`. The next row's follows it.
  [[nodiscard]] const std::uint16_t* offset(std::size_t row, std::size_t at) const {
    return &offsets_[(at / chunk * rows_) + row];
  }
  /// The largest sum of squares of any chunk.
  [[nodiscard]] int heaviest() const {
    return *std::max_element(heaviest_.begin(), heaviest_.end());
  }

 private:
  [[nodiscard]] std::size_t index(std::size_t row, std::size_t at) const {
    return (((row / panel * (length_ / 2)) + (at / 2)) * panel) + (row % panel);
  }

  /// A whole chunk, padded with zeros: compilers vectorise loops of a fixed length.
  [[nodiscard]] std::array<float, chunk> read(const float* values, std::size_t first) const {
    std::array<float, chunk> part;
    std::fill(std::copy_n(values + first, std::min(chunk, length_ - first), part.begin()),
              part.end(), 0.0F);
    return part;
  }

  /// Returns the row's largest sum of squares of a chunk.
  NETRECON_INLINE int write(std::size_t row, const float* values, float scale, Dither dither) {
    heaviest_[row] = 0;
    rounding_.power[row] = 0;
    for (std::size_t first = 0; first < length_; first += chunk) {
      const auto part = read(values, first);
      std::array<std::int8_t, chunk> bytes;
      int sum = 0;
      int squares = 0;
      for (std::uint32_t k = 0; k < chunk; ++k) {
        const float shift = dither(static_cast<std::uint32_t>(first) + k) + bias;
        const int level = static_cast<int>((part[k] * scale) + shift) - bias;
        bytes[k] = static_cast<std::int8_t>(level);
        sum += level;
        squares += level * level;
      }
      std::uint16_t* out = &words_[index(row, first)];
      const std::size_t words = std::min(chunk, length_ - first) / 2;
#pragma GCC unroll 8
      for (std::size_t k = 0; k < words; ++k) std::memcpy(out + (k * panel), &bytes[2 * k], 2);
      offsets_[(first / chunk * rows_) + row] = static_cast<std::uint16_t>(-bias * sum);
      heaviest_[row] = std::max(heaviest_[row], squares);
      rounding_.power[row] += static_cast<float>(squares);
    }
    return heaviest_[row];
  }

  std::size_t length_;
  std::size_t rows_;
  AlignedVector<std::uint16_t> words_;
  AlignedVector<std::uint16_t> offsets_;
  std::vector<int> heaviest_;
  Rounding rounding_;
};

}  // namespace netrecon::detail
