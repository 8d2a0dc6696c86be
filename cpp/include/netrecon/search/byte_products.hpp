#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <netrecon/search/byte_rows.hpp>
#include <netrecon/search/pair_scores.hpp>
#include <netrecon/search/rounding.hpp>
#include <netrecon/support/simd.hpp>
#include <netrecon/support/workers.hpp>
#include <span>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace netrecon::detail {

/// The dot products of a few rows of one ByteRows with many rows, the columns, of another.
class ByteStrip {
 public:
  static constexpr std::size_t rows = 8;

  /// Multiplies `rows` rows of `left` from `row` on, with `count` rows of `right` from `column` on.
  template <std::size_t Bytes>
  NETRECON_INLINE void multiply(const ByteRows& left, std::size_t row, const ByteRows& right,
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
  NETRECON_INLINE void spread(const std::uint16_t* source, std::size_t words) {
    for (std::size_t k = 0; k < words; ++k) {
      Vec<std::uint8_t, 2 * rows>::Native bytes;
      std::memcpy(&bytes, source + (k * ByteRows::panel), sizeof bytes);
      const auto biased = std::bit_cast<WordsOf<2 * rows>>(bytes + std::uint8_t{ByteRows::bias});
      const auto low = __builtin_shufflevector(biased, biased, 0, 0, 1, 1, 2, 2, 3, 3);
      const auto high = __builtin_shufflevector(biased, biased, 4, 4, 5, 5, 6, 6, 7, 7);
      std::memcpy(spread_[k].data(), &low, sizeof low);
      std::memcpy(spread_[k].data() + (rows / 2), &high, sizeof high);
    }
  }

  /// One chunk of `Height` rows by two vectors of columns, summed in registers.
  template <std::size_t Bytes, std::size_t Height>
  NETRECON_INLINE void add_block(std::size_t y, std::size_t x, const std::uint16_t* first,
                                 const std::uint16_t* second, const std::uint16_t* offsets,
                                 std::size_t words) {
    using Words = WordsOf<Bytes>;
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
  static void add_products(WordsOf<16>& sum, std::uint32_t left, const WordsOf<16>& right) {
    using Words = WordsOf<16>;
    using Signed = Vec<std::int16_t, 16>::Native;
    const auto both = std::bit_cast<Words>(Vec<std::uint32_t, 16>::Native{} + left);
    sum += (both & 255) * std::bit_cast<Words>(std::bit_cast<Signed>(right << 8) >> 8);
    sum += (both >> 8) * std::bit_cast<Words>(std::bit_cast<Signed>(right) >> 8);
  }

#ifdef __x86_64__
  NETRECON_AVX2 static void add_products(WordsOf<32>& sum, std::uint32_t left,
                                         const WordsOf<32>& right) {
    sum += reinterpret_cast<WordsOf<32>>(_mm256_maddubs_epi16(
        _mm256_set1_epi32(static_cast<int>(left)), reinterpret_cast<__m256i>(right)));
  }

  NETRECON_AVX512 static void add_products(WordsOf<64>& sum, std::uint32_t left,
                                           const WordsOf<64>& right) {
    sum += reinterpret_cast<WordsOf<64>>(_mm512_maddubs_epi16(
        _mm512_set1_epi32(static_cast<int>(left)), reinterpret_cast<__m512i>(right)));
  }
#endif

  alignas(64) std::array<std::array<std::uint32_t, rows>, ByteRows::chunk / 2> spread_;
  alignas(64) std::array<std::array<float, Tile::widest>, rows> sums_;
};

/// Rounded gradients for any rows, as products of bytes.
///
/// Sums wrap round in 16 bits within a chunk. They come out right if the true sum fits, which by
/// Cauchy-Schwarz it does when the two sums of squares multiply to at most 32767^2. Inputs are
/// rounded first: the less of that they take, the finer the residuals can be.
class ByteProducts {
 public:
  ByteProducts(const SearchRows& rows, std::span<const Node> members, Workers& workers)
      : inputs_(members.size(), rows.stride()), residuals_(members.size(), rows.stride()) {
    constexpr double largest_sum = 32767;
    for_each_member(rows, members.size(), workers, [&](std::size_t member) {
      inputs_.set(member, rows.input(members[member]), largest_sum, Dither(members[member], 0));
    });
    const double budget = largest_sum * largest_sum / std::max(inputs_.heaviest(), 1);
    for_each_member(rows, members.size(), workers, [&](std::size_t member) {
      residuals_.set(member, rows.residual(members[member]), budget, Dither(members[member], 1));
    });
  }

  [[nodiscard]] const Rounding& inputs() const { return inputs_.rounding(); }
  [[nodiscard]] const Rounding& residuals() const { return residuals_.rounding(); }

  /// See Screen.
  template <std::size_t Bytes, class Visit>
  NETRECON_INLINE void multiply(Tile tile, const Visit& visit) const {
    ByteStrip forward;
    ByteStrip backward;
    const std::size_t count = tile.end - tile.column;
    for (std::size_t row = tile.row; row < tile.row + Tile::group; row += ByteStrip::rows) {
      forward.multiply<Bytes>(inputs_, row, residuals_, tile.column, count);
      backward.multiply<Bytes>(residuals_, row, inputs_, tile.column, count);
      for (std::size_t y = 0; y < ByteStrip::rows; ++y) {
        for (std::size_t x = 0; x < count; x += Tile::group) {
          visit(row + y, tile.column + x, forward.at(y, x), backward.at(y, x));
        }
      }
    }
  }

 private:
  ByteRows inputs_;
  ByteRows residuals_;
};

}  // namespace netrecon::detail
