#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <netrecon/search/byte_rows.hpp>
#include <netrecon/search/pair_scores.hpp>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace netrecon::detail {

/// The dot products of a few rows of one ByteRows with many rows, the columns, of another.
///
/// Sums wrap round in 16 bits within a chunk. They come out right if the true sum fits, which by
/// Cauchy-Schwarz it does when the product of the two heaviest() is at most `largest_sum` squared.
class ByteProduct {
 public:
  static constexpr std::size_t rows = 8;
  static constexpr std::size_t columns = 256;
  /// Columns come in whole groups of this many.
  static constexpr std::size_t group = 2 * ByteRows::panel;
  static constexpr double largest_sum = 32767;

  /// Multiplies `rows` rows of `left` from `row` on, with `count` rows of `right` from `column` on.
  template <std::size_t Bytes>
  [[gnu::always_inline]] void multiply(const ByteRows& left, std::size_t row, const ByteRows& right,
                                       std::size_t column, std::size_t count) {
    constexpr std::size_t height = Bytes == 64 ? 8 : 4;  // Sums fill half of the registers.
    sums_ = {};
    for (std::size_t at = 0; at < left.length(); at += ByteRows::chunk) {
      const std::size_t words = std::min(ByteRows::chunk, left.length() - at) / 2;
      spread(left.word(row, at), words);
      for (std::size_t x = 0; x < count; x += Bytes) {
        for (std::size_t y = 0; y < rows; y += height) {
          add_block<Bytes, height>(y, x, right.word(column + x, at),
                                   right.word(column + x + (Bytes / 2), at),
                                   right.offset(column + x, at), words);
        }
      }
    }
  }

  [[nodiscard]] const float* at(std::size_t row, std::size_t column) const {
    return &sums_[row][column];
  }

 private:
  /// Biases the left rows, and writes each word twice: a load alone can broadcast 32 bits.
  [[gnu::always_inline]] void spread(const std::uint16_t* source, std::size_t words) {
    for (std::size_t k = 0; k < words; ++k) {
      Register<std::uint8_t, 2 * rows>::Type bytes;
      std::memcpy(&bytes, source + (k * ByteRows::panel), sizeof bytes);
      const auto biased = std::bit_cast<Register<std::uint16_t, 2 * rows>::Type>(
          bytes + std::uint8_t{ByteRows::bias});
      const auto low = __builtin_shufflevector(biased, biased, 0, 0, 1, 1, 2, 2, 3, 3);
      const auto high = __builtin_shufflevector(biased, biased, 4, 4, 5, 5, 6, 6, 7, 7);
      std::memcpy(spread_[k].data(), &low, sizeof low);
      std::memcpy(spread_[k].data() + (rows / 2), &high, sizeof high);
    }
  }

  /// One chunk of `Height` rows by two vectors of columns, summed in registers.
  template <std::size_t Bytes, std::size_t Height>
  [[gnu::always_inline]] void add_block(std::size_t y, std::size_t x, const std::uint16_t* first,
                                        const std::uint16_t* second, const std::uint16_t* offsets,
                                        std::size_t words) {
    using Words = typename Register<std::uint16_t, Bytes>::Type;
    Words sums[Height][2];
#pragma GCC unroll 8
    for (std::size_t r = 0; r < Height; ++r) sums[r][0] = sums[r][1] = Words{};
    for (std::size_t k = 0; k < words; ++k) {
      Words a;
      Words b;
      std::memcpy(&a, first + (k * ByteRows::panel), Bytes);
      std::memcpy(&b, second + (k * ByteRows::panel), Bytes);
#pragma GCC unroll 8
      for (std::size_t r = 0; r < Height; ++r) {
        add_products(sums[r][0], spread_[k][y + r], a);
        add_products(sums[r][1], spread_[k][y + r], b);
      }
    }
#pragma GCC unroll 8
    for (std::size_t r = 0; r < Height; ++r) {
      const Words low = sums[r][0];
      const Words high = sums[r][1];
      std::array<std::uint16_t, Bytes> biased;
      std::memcpy(biased.data(), &low, Bytes);
      std::memcpy(biased.data() + (Bytes / 2), &high, Bytes);
      for (std::size_t c = 0; c < Bytes; ++c) {
        sums_[y + r][x + c] += static_cast<std::int16_t>(biased[c] + offsets[c]);
      }
    }
  }

  /// To each word of `sum`, adds the two unsigned bytes of `left` times that word's signed two.
  static void add_products(Register<std::uint16_t, 16>::Type& sum, std::uint32_t left,
                           const Register<std::uint16_t, 16>::Type& right) {
    using Words = Register<std::uint16_t, 16>::Type;
    using Signed = Register<std::int16_t, 16>::Type;
    const auto both = std::bit_cast<Words>(Register<std::uint32_t, 16>::Type{} + left);
    sum += (both & 255) * std::bit_cast<Words>(std::bit_cast<Signed>(right << 8) >> 8);
    sum += (both >> 8) * std::bit_cast<Words>(std::bit_cast<Signed>(right) >> 8);
  }

#ifdef __x86_64__
  [[gnu::target("avx2")]] static void add_products(Register<std::uint16_t, 32>::Type& sum,
                                                   std::uint32_t left,
                                                   const Register<std::uint16_t, 32>::Type& right) {
    sum += reinterpret_cast<Register<std::uint16_t, 32>::Type>(_mm256_maddubs_epi16(
        _mm256_set1_epi32(static_cast<int>(left)), reinterpret_cast<__m256i>(right)));
  }

  [[gnu::target("avx512f,avx512bw")]] static void add_products(
      Register<std::uint16_t, 64>::Type& sum, std::uint32_t left,
      const Register<std::uint16_t, 64>::Type& right) {
    sum += reinterpret_cast<Register<std::uint16_t, 64>::Type>(_mm512_maddubs_epi16(
        _mm512_set1_epi32(static_cast<int>(left)), reinterpret_cast<__m512i>(right)));
  }
#endif

  alignas(64) std::array<std::array<std::uint32_t, rows>, ByteRows::chunk / 2> spread_;
  alignas(64) std::array<std::array<float, columns>, rows> sums_;
};

}  // namespace netrecon::detail
