#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <netrecon/search/pair_scores.hpp>
#include <netrecon/search/rounding.hpp>
#include <netrecon/support/aligned.hpp>
#include <netrecon/support/dispatch.hpp>
#include <netrecon/support/simd.hpp>
#include <netrecon/support/workers.hpp>
#include <span>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace netrecon::detail {

/// Rounded gradients without multiplying, for inputs that are all +-c. Four samples of an input
/// make a code of four bits; four of a residual make a table of their 16 signed sums, rounded to
/// six bits. One byte shuffle then looks up the codes of a whole vector of nodes.
class SignProducts {
 public:
  static bool fits(const SearchRows& rows, std::span<const Node> members) {
    return active_isa() != Isa::baseline &&  // SSE2 has no byte shuffle.
           std::all_of(members.begin(), members.end(),
                       [&](Node node) { return rows.has_sign_input(node); });
  }

  SignProducts(const SearchRows& rows, std::span<const Node> members, Workers& workers)
      : quads_(rows.stride() / 4),
        codes_(Tile::whole_groups(members.size()) * quads_),
        tables_(codes_.size()),
        inputs_(members.size()),
        residuals_(members.size()) {
    for_each_member(rows, members.size(), workers, [&](std::size_t member) {
      encode(member, rows.input(members[member]));
      dispatch([&](auto /*width*/) NETRECON_INLINE {
        tabulate(member, rows.residual(members[member]), Dither(members[member], 0));
      });
    });
  }

  [[nodiscard]] const Rounding& inputs() const { return inputs_; }
  [[nodiscard]] const Rounding& residuals() const { return residuals_; }

  /// See Screen.
  template <std::size_t Bytes, class Visit>
  NETRECON_INLINE void multiply(Tile tile, const Visit& visit) const {
    alignas(64) Square forward;
    alignas(64) Square backward;
    for (std::size_t column = tile.column; column < tile.end; column += group) {
      look_up<Bytes>(column, tile.row, backward);
      transpose(backward, forward);
      look_up<Bytes>(tile.row, column, backward);
      for (std::size_t y = 0; y < group; ++y) {
        visit(tile.row + y, column, forward[y].data(), backward[y].data());
      }
    }
  }

 private:
  static constexpr std::size_t group = Tile::group;
  /// The tables of this many members are interleaved.
  static constexpr std::size_t panel = 8;
  /// Entries are stored plus this, in 0 .. 63: four of them sum in a byte, and 1,024 in a word.
  static constexpr int bias = 32;
  static constexpr std::size_t chunk = 1024;
  using Table = std::array<std::uint8_t, 16>;
  using Square = std::array<std::array<float, group>, group>;

  [[nodiscard]] std::size_t table_index(std::size_t member, std::size_t quad) const {
    return (((member / panel * quads_) + quad) * panel) + (member % panel);
  }

  /// A group's codes for one quad are 32 words: its first half in their low bytes, the rest above.
  void encode(std::size_t member, const float* input) {
    const std::size_t high = member % group / 32;
    const std::size_t byte = std::endian::native == std::endian::little ? high : 1 - high;
    std::uint8_t* out = &codes_[(member / group * quads_ * group) + (member % 32 * 2) + byte];
    inputs_.step[member] = quads_ > 0 ? std::abs(*input) : 0;
    inputs_.power[member] = static_cast<float>(4 * quads_);
    for (const float* end = input + (4 * quads_); input != end; input += 4, out += group) {
      const auto sign = [=](int k) { return std::bit_cast<std::uint32_t>(input[k]) >> 31U << k; };
      *out = static_cast<std::uint8_t>(sign(0) | sign(1) | sign(2) | sign(3));
    }
  }

  NETRECON_INLINE void tabulate(std::size_t member, const float* residual, Dither dither) {
    static constexpr auto signs = [] {
      std::array<std::array<float, 16>, 4> values{};
      for (unsigned k = 0; k < 64; ++k) values[k / 16][k % 16] = (k % 16 >> (k / 16)) % 2 ? -1 : 1;
      return values;
    }();
    float peak = 0;
    for (const float* r = residual; r != residual + (4 * quads_); r += 4) {
      peak = std::max(peak, std::abs(r[0]) + std::abs(r[1]) + (std::abs(r[2]) + std::abs(r[3])));
    }
    if (peak == 0) return;
    const float scale = (bias - 1) / peak;
    for (std::size_t quad = 0; quad < quads_; ++quad) {
      const float* r = residual + (4 * quad);
      const float shift = dither(static_cast<std::uint32_t>(quad)) + bias;
      std::array<int, 16> levels;
      for (std::size_t code = 0; code < levels.size(); ++code) {
        const float sum = (r[0] * signs[0][code]) + (r[1] * signs[1][code]) +
                          (r[2] * signs[2][code]) + (r[3] * signs[3][code]);
        levels[code] = static_cast<int>((sum * scale) + shift);
      }
      Vec<int, 64>::Native wide;
      std::memcpy(&wide, levels.data(), sizeof wide);
      tables_[table_index(member, quad)] =
          std::bit_cast<Table>(__builtin_convertvector(wide, Vec<std::uint8_t, 16>::Native));
    }
    residuals_.step[member] = 1 / scale;
    residuals_.noise[member] = 0.25F / 4;  // One rounding for four values.
  }

  /// out[t][s] is the product of the residual of `targets` + t with the input of `sources` + s.
  template <std::size_t Bytes>
  NETRECON_INLINE void look_up(std::size_t targets, std::size_t sources, Square& out) const {
    constexpr std::size_t height = Bytes == 64 ? 8 : 4;  // Sums fill half of the registers.
    for (auto& row : out) row.fill(0);
    for (std::size_t first = 0; first < quads_; first += chunk) {
      for (std::size_t y = 0; y < group; y += height) {
        for (std::size_t x = 0; x < group; x += Bytes) {
          add_block<Bytes, height>(&tables_[table_index(targets + y, first)],
                                   &codes_[(sources * quads_) + (first * group) + x],
                                   std::min(chunk, quads_ - first), &out[y], x / 2);
        }
      }
    }
  }

  /// Sums whole words and their high bytes; the sums of the low bytes follow from the two.
  template <std::size_t Bytes, std::size_t Height>
  NETRECON_INLINE static void add_block(const Table* tables, const std::uint8_t* codes,
                                        std::size_t quads, Square::value_type* out,
                                        std::size_t column) {
    using Words = WordsOf<Bytes>;
    Words words[Height];
    Words highs[Height];
#pragma GCC unroll 8
    for (std::size_t r = 0; r < Height; ++r) words[r] = highs[r] = Words{};
    for (std::size_t quad = 0; quad < quads; quad += 4) {
      Words code[4];
#pragma GCC unroll 4
      for (std::size_t k = 0; k < 4; ++k)
        std::memcpy(&code[k], codes + ((quad + k) * group), Bytes);
#pragma GCC unroll 8
      for (std::size_t r = 0; r < Height; ++r) {
        Words sum{};
#pragma GCC unroll 4
        for (std::size_t k = 0; k < 4; ++k)
          add_entries(sum, tables[((quad + k) * panel) + r], code[k]);
        words[r] += sum;
        highs[r] += sum >> 8;
      }
    }
    const int offset = bias * static_cast<int>(quads);
#pragma GCC unroll 8
    for (std::size_t r = 0; r < Height; ++r) {
      const Words halves[2] = {words[r] - (highs[r] << 8), highs[r]};
      std::uint16_t sums[2][Bytes / 2];
      std::memcpy(sums, halves, sizeof sums);
      for (std::size_t half = 0; half < 2; ++half) {
        float* row = &out[r][(32 * half) + column];
        for (std::size_t c = 0; c < Bytes / 2; ++c)
          row[c] += static_cast<float>(sums[half][c] - offset);
      }
    }
  }

  NETRECON_INLINE static void transpose(const Square& from, Square& to) {
    using Four = Vec<float, 16>::Native;
    for (std::size_t y = 0; y < group; y += 4) {
      for (std::size_t x = 0; x < group; x += 4) {
        const auto load = [&](std::size_t k) {
          Four four;
          std::memcpy(&four, &from[y + k][x], sizeof four);
          return four;
        };
        const auto store = [&](std::size_t k, Four a, Four b) {
          const Four first = __builtin_shufflevector(a, b, 0, 4, 1, 5);
          const Four second = __builtin_shufflevector(a, b, 2, 6, 3, 7);
          std::memcpy(&to[x + k][y], &first, sizeof first);
          std::memcpy(&to[x + k + 1][y], &second, sizeof second);
        };
        const Four rows[4] = {load(0), load(1), load(2), load(3)};
        store(0, __builtin_shufflevector(rows[0], rows[2], 0, 4, 1, 5),
              __builtin_shufflevector(rows[1], rows[3], 0, 4, 1, 5));
        store(2, __builtin_shufflevector(rows[0], rows[2], 2, 6, 3, 7),
              __builtin_shufflevector(rows[1], rows[3], 2, 6, 3, 7));
      }
    }
  }

  /// Adds to each byte of `sum` the table's entry for that byte of `codes`.
  static void add_entries(WordsOf<16>& sum, const Table& table, const WordsOf<16>& codes) {
    auto entries = std::bit_cast<Table>(codes);
    for (auto& entry : entries) entry = table[entry];
    sum += std::bit_cast<WordsOf<16>>(entries);
  }

#ifdef __x86_64__
  NETRECON_AVX2 static void add_entries(WordsOf<32>& sum, const Table& table,
                                        const WordsOf<32>& codes) {
    const __m128i entries = _mm_loadu_si128(reinterpret_cast<const __m128i*>(&table));
    sum += reinterpret_cast<WordsOf<32>>(_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(entries),
                                                             reinterpret_cast<__m256i>(codes)));
  }

  NETRECON_AVX512 static void add_entries(WordsOf<64>& sum, const Table& table,
                                          const WordsOf<64>& codes) {
    const __m128i entries = _mm_loadu_si128(reinterpret_cast<const __m128i*>(&table));
    sum += reinterpret_cast<WordsOf<64>>(_mm512_shuffle_epi8(
        _mm512_maskz_broadcast_i32x4(0xffff, entries), reinterpret_cast<__m512i>(codes)));
  }
#endif

  std::size_t quads_;
  AlignedVector<std::uint8_t> codes_;
  AlignedVector<Table> tables_;
  Rounding inputs_;
  Rounding residuals_;
};

}  // namespace netrecon::detail
