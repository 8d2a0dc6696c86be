#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <netrecon/models/data/samples.hpp>
#include <netrecon/support/simd.hpp>
#include <vector>

namespace netrecon::detail {

/// The dot products of all pairs of rows, which are padded with zeros to the length `stride`.
class Gram {
 public:
  Gram(std::vector<const double*> rows, std::size_t stride, const std::function<void()>& poll)
      : nodes_(rows.size()), products_(nodes_ * nodes_), rows_(std::move(rows)) {
    for (std::size_t top = 0; top < nodes_; top += block_rows) {
      for (std::size_t left = 0; left <= top; left += block_rows) {
        if (poll) poll();
        dispatch([&](auto width) NETRECON_INLINE { add_block(width, stride, top, left); });
        for (std::size_t j = left; j < block_end(left); ++j) {
          for (std::size_t i = std::max(top, j + 1); i < block_end(top); ++i) {
            products_[(j * nodes_) + i] = products_[(i * nodes_) + j];
          }
        }
      }
    }
    rows_.clear();
    for (std::size_t row = 0; row < nodes_; ++row) squares_.push_back((*this)[row][row]);
  }

  [[nodiscard]] const double* operator[](std::size_t row) const { return &products_[row * nodes_]; }
  /// The diagonal, kept together so that it stays in the cache.
  [[nodiscard]] double square(std::size_t row) const { return squares_[row]; }

 private:
  // A block's run of samples stays in the second-level cache, and a tile's in the first.
  static constexpr std::size_t block_rows = 96;
  static constexpr std::size_t run = 512;

  [[nodiscard]] std::size_t block_end(std::size_t first) const {
    return std::min(nodes_, first + block_rows);
  }

  template <class W>
  NETRECON_INLINE void add_block(W /*width*/, std::size_t stride, std::size_t top,
                                 std::size_t left) {
    constexpr std::size_t tile = W::bytes == 64 ? 4 : 3;  // Its sums fit in the registers.
    for (std::size_t first = 0; first < stride; first += run) {
      const std::size_t last = std::min(stride, first + run);
      for (std::size_t i = top; i < block_end(top); i += tile) {
        for (std::size_t j = left; j < block_end(left) && j <= i; j += tile) {
          add_tile<VecOf<double, W>, tile>(i, j, first, last);
        }
      }
    }
  }

  template <class V, std::size_t Size>
  NETRECON_INLINE void add_tile(std::size_t top, std::size_t left, std::size_t first,
                                std::size_t last) {
    std::array<const double*, Size> rows{};
    std::array<const double*, Size> columns{};
    for (std::size_t k = 0; k < Size; ++k) {
      rows[k] = rows_[std::min(top + k, nodes_ - 1)];
      columns[k] = rows_[std::min(left + k, nodes_ - 1)];
    }
    V sums[Size * Size];
#pragma GCC unroll 16
    for (std::size_t k = 0; k < Size * Size; ++k) sums[k] = 0.0;
    for (std::size_t at = first; at < last; at += V::size) {
#pragma GCC unroll 16
      for (std::size_t k = 0; k < Size * Size; ++k) {
        sums[k] += load<V>(rows[k / Size] + at) * load<V>(columns[k % Size] + at);
      }
    }
#pragma GCC unroll 16
    for (std::size_t k = 0; k < Size * Size; ++k) {
      const std::size_t i = top + (k / Size);
      const std::size_t j = left + (k % Size);
      if (i < nodes_ && j <= i) products_[(i * nodes_) + j] += sum(sums[k]);
    }
  }

  std::size_t nodes_;
  std::vector<double> products_;
  std::vector<double> squares_;
  std::vector<const double*> rows_;  // Only while the products are computed.
};

}  // namespace netrecon::detail
