#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <netrecon/support/aligned.hpp>
#include <netrecon/support/simd.hpp>
#include <netrecon/support/special.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// A dense matrix, by rows that are padded with zeros.
class PaddedMatrix {
 public:
  PaddedMatrix() = default;
  PaddedMatrix(std::size_t rows, std::size_t columns)
      : stride_(padded(columns)), cells_(rows * stride_) {}

  [[nodiscard]] std::size_t stride() const { return stride_; }
  [[nodiscard]] double* operator[](std::size_t row) { return cells_.data() + (row * stride_); }
  [[nodiscard]] const double* operator[](std::size_t row) const {
    return cells_.data() + (row * stride_);
  }
  void clear(std::size_t row) { std::fill_n((*this)[row], stride_, 0.0); }

 private:
  std::size_t stride_ = 0;
  AlignedVector<double> cells_;
};

struct ScaledRow {
  double factor;
  const double* row;
};

/// Adds a few rows to `to`. The length is a padded one.
template <std::size_t Count>
void add_rows(double* to, std::size_t length, const std::array<ScaledRow, Count>& terms) {
  dispatch([=](auto width) NETRECON_INLINE {
    using V = VecOf<double, decltype(width)>;
    for (std::size_t at = 0; at < length; at += V::size) {
      V total = load<V>(to + at);
      for (const ScaledRow& term : terms) total += V(term.factor) * load<V>(term.row + at);
      store(to + at, total);
    }
  });
}
inline void add_row(double* to, std::size_t length, double factor, const double* row) {
  if (factor != 0) add_rows<1>(to, length, {{{factor, row}}});
}

/// Inverts a square matrix in place, by Gauss-Jordan steps with partial pivoting. Returns
/// log |determinant|, which is not finite if there is no inverse.
inline double invert(PaddedMatrix& matrix, std::size_t size) {
  std::vector<std::size_t> pivots(size);
  double log_determinant = 0;
  for (std::size_t k = 0; k < size; ++k) {
    std::size_t& best = pivots[k] = k;
    for (std::size_t row = k + 1; row < size; ++row) {
      if (std::abs(matrix[row][k]) > std::abs(matrix[best][k])) best = row;
    }
    if (best != k) std::swap_ranges(matrix[k], matrix[k] + size, matrix[best]);
    const double pivot = std::exchange(matrix[k][k], 1);
    log_determinant += std::log(std::abs(pivot));
    for (std::size_t column = 0; column < size; ++column) matrix[k][column] /= pivot;
    for (std::size_t row = 0; row < size; ++row) {
      if (row == k) continue;
      add_row(matrix[row], matrix.stride(), -std::exchange(matrix[row][k], 0), matrix[k]);
    }
  }
  for (std::size_t k = size; k-- > 0;) {
    for (std::size_t row = 0; row < size; ++row) std::swap(matrix[row][k], matrix[row][pivots[k]]);
  }
  return log_determinant;
}

/// Writes the rows of L, packed, such that L L' has the entries `entry(row, column)`. The matrix
/// may be singular: a pivot under `tolerance` times its entry leaves a column of zeros.
template <class Entry>
void cholesky(double* packed, std::size_t size, const Entry& entry, double tolerance = 0) {
  double* own = packed;
  for (std::size_t row = 0; row < size; own += ++row) {
    const double* other = packed;
    for (std::size_t column = 0; column <= row; other += ++column) {
      const double whole = entry(row, column);
      double rest = whole;
      for (std::size_t k = 0; k < column; ++k) rest -= own[k] * other[k];
      if (column == row) {
        own[column] = rest > tolerance * whole ? std::sqrt(rest) : 0;
      } else {
        own[column] = other[column] > 0 ? rest / other[column] : 0;
      }
    }
  }
}

/// Solves L x = b for such an L, where b has the entries `entry(row)`.
template <class Entry>
void solve_lower(const double* packed, std::size_t size, const Entry& entry, double* x) {
  for (std::size_t row = 0; row < size; packed += ++row) {
    double rest = entry(row);
    for (std::size_t k = 0; k < row; ++k) rest -= packed[k] * x[k];
    x[row] = packed[row] > 0 ? rest / packed[row] : 0;
  }
}

}  // namespace netrecon::detail
