#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <netrecon/support/aligned.hpp>
#include <netrecon/support/dispatch.hpp>
#include <vector>

namespace netrecon::detail {

/// Rows of floats, each rounded to whole multiples of its own step, one byte a value.
///
/// A value goes up or down at random, with the chances that keep its mean, so that the errors are
/// independent whatever the data: an error's standard deviation is at most half a step. A row that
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

  /// `length` is even. No chunk's sum of squares will exceed `budget`, which is at least `chunk`.
  ByteRows(std::size_t rows, std::size_t length, double budget)
      : length_(length),
        rows_((rows + (2 * panel) - 1) / (2 * panel) * (2 * panel)),
        budget_(budget),
        words_(rows_ * length / 2),
        offsets_(rows_ * ((length + chunk - 1) / chunk)),
        heaviest_(rows_),
        step_(rows_),
        power_(rows_),
        noise_(rows_) {}

  /// Threads may set different rows at once. Rows with different seeds have unrelated errors.
  void set(std::size_t row, const float* values, std::uint32_t seed) {
    dispatch([&](auto /*width*/) __attribute__((always_inline)) {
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
      while (write(row, values, levels / peak, seed), heaviest_[row] > budget_) {
        levels *= static_cast<float>(0.98 * std::sqrt(budget_ / heaviest_[row]));
      }
      step_[row] = peak / levels;
      noise_[row] = exact ? 1e-7F : 0.25F;  // Not zero: the products of floats are rounded too.
    });
  }

  [[nodiscard]] std::size_t length() const { return length_; }
  /// The number of rows, padded with rows of zeros to a whole number of pairs of panels.
  [[nodiscard]] std::size_t rows() const { return rows_; }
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
  [[nodiscard]] float step(std::size_t row) const { return step_[row]; }
  /// The row's sum of squares, in steps.
  [[nodiscard]] float power(std::size_t row) const { return power_[row]; }
  /// A bound on the variance of one value's error, in steps.
  [[nodiscard]] float noise(std::size_t row) const { return noise_[row]; }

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

  [[gnu::always_inline]] void write(std::size_t row, const float* values, float scale,
                                    std::uint32_t seed) {
    heaviest_[row] = 0;
    power_[row] = 0;
    for (std::size_t first = 0; first < length_; first += chunk) {
      const auto part = read(values, first);
      const auto start = seed + static_cast<std::uint32_t>(first);
      std::array<std::int8_t, chunk> bytes;
      int sum = 0;
      int squares = 0;
      for (std::uint32_t k = 0; k < chunk; ++k) {
        std::uint32_t hash = (start + k) * 0x9e3779b1U;
        hash = (hash ^ (hash >> 15U) ^ seed) * 0x85ebca6bU;
        const float dither = (static_cast<float>(static_cast<int>(hash >> 18U)) + 0.5F) * 0x1p-14F;
        const int level = static_cast<int>((part[k] * scale) + (dither + bias)) - bias;
        bytes[k] = static_cast<std::int8_t>(level);
        sum += level;
        squares += level * level;
      }
      std::uint16_t* out = &words_[index(row, first)];
      for (std::size_t k = 0, end = std::min(chunk, length_ - first); k < end; k += 2) {
        std::memcpy(out + (k / 2 * panel), &bytes[k], 2);
      }
      offsets_[(first / chunk * rows_) + row] = static_cast<std::uint16_t>(-bias * sum);
      heaviest_[row] = std::max(heaviest_[row], squares);
      power_[row] += static_cast<float>(squares);
    }
  }

  std::size_t length_;
  std::size_t rows_;
  double budget_;
  AlignedVector<std::uint16_t> words_;
  AlignedVector<std::uint16_t> offsets_;
  std::vector<int> heaviest_;
  std::vector<float> step_;
  std::vector<float> power_;
  std::vector<float> noise_;
};

}  // namespace netrecon::detail
