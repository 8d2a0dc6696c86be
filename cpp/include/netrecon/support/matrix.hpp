#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

// The little linear algebra that small dense matrices need.
namespace netrecon::detail {

/// A matrix, row after row.
class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), values_(rows * columns) {}

  static Matrix identity(std::size_t size) {
    Matrix result(size, size);
    result.add_to_diagonal(1);
    return result;
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] std::span<double> values() { return values_; }
  [[nodiscard]] std::span<const double> values() const { return values_; }
  std::span<double> operator[](std::size_t row) {
    return {values_.data() + (row * columns_), columns_};
  }
  std::span<const double> operator[](std::size_t row) const {
    return {values_.data() + (row * columns_), columns_};
  }

  /// The top left corner.
  [[nodiscard]] Matrix corner(std::size_t rows, std::size_t columns) const {
    Matrix result(rows, columns);
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t j = 0; j < columns; ++j) result[i][j] = (*this)[i][j];
    }
    return result;
  }

  [[nodiscard]] Matrix transposed() const {
    Matrix result(columns_, rows_);
    for (std::size_t i = 0; i < rows_; ++i) {
      for (std::size_t j = 0; j < columns_; ++j) result[j][i] = (*this)[i][j];
    }
    return result;
  }

  void add_to_diagonal(double amount) {
    for (std::size_t i = 0; i < rows_; ++i) (*this)[i][i] += amount;
  }

 private:
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  std::vector<double> values_;
};

/// Over the length of `a`. Four sums take turns, to hide the latency of an addition.
inline double inner(std::span<const double> a, std::span<const double> b) {
  std::array<double, 4> sums{};
  std::size_t first = 0;
  for (; first + 4 <= a.size(); first += 4) {
    for (std::size_t at = 0; at < 4; ++at) sums[at] += a[first + at] * b[first + at];
  }
  double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
  for (std::size_t at = 0; at < a.size() % 4; ++at) sum += a[first + at] * b[first + at];
  return sum;
}

/// Over the length of `to`, which must not overlap `from`. Most rows are short, so this takes them
/// in blocks that need no test of their own.
inline void add_multiple(std::span<double> to, double factor, std::span<const double> from) {
  if (factor == 0) return;
  double* __restrict out = to.data();
  const double* __restrict in = from.data();
  std::size_t left = to.size();
  for (; left >= 4; left -= 4, out += 4, in += 4) {
    for (std::size_t at = 0; at < 4; ++at) out[at] += factor * in[at];
  }
  for (std::size_t at = 0; at < left % 4; ++at) out[at] += factor * in[at];
}

/// Adds `factor` A' B. It is quick where A is sparse.
inline void add_cross_product(Matrix& to, double factor, const Matrix& a, const Matrix& b) {
  for (std::size_t k = 0; k < a.rows(); ++k) {
    for (std::size_t i = 0; i < a.columns(); ++i) add_multiple(to[i], factor * a[k][i], b[k]);
  }
}

inline Matrix cross_product(const Matrix& a, const Matrix& b) {
  Matrix result(a.columns(), b.columns());
  add_cross_product(result, 1, a, b);
  return result;
}

/// A symmetric matrix as L L', with L lower triangular. Only its lower triangle is read.
class Cholesky {
 public:
  Cholesky() = default;

  /// A pivot that is not positive counts as a very large one, so that a solution is zero there.
  explicit Cholesky(Matrix matrix) : lower_(std::move(matrix)) {
    for (std::size_t i = 0; i < lower_.rows(); ++i) {
      const auto row = lower_[i];
      for (std::size_t j = 0; j < i; ++j) {
        row[j] = (row[j] - inner(row.first(j), lower_[j])) * lower_[j][j];
      }
      const double pivot = row[i] - inner(row.first(i), row);
      definite_ = definite_ && pivot > 0;
      row[i] = pivot > 0 ? 1 / std::sqrt(pivot) : 0;
    }
  }

  [[nodiscard]] bool definite() const { return definite_; }

  /// L B.
  [[nodiscard]] Matrix times(const Matrix& b) const {
    Matrix result(b.rows(), b.columns());
    for (std::size_t i = 0; i < b.rows(); ++i) {
      for (std::size_t j = 0; j < i; ++j) add_multiple(result[i], lower_[i][j], b[j]);
      if (lower_[i][i] > 0) add_multiple(result[i], 1 / lower_[i][i], b[i]);
    }
    return result;
  }

  /// L^-1 B.
  [[nodiscard]] Matrix forward(Matrix b) const {
    for (std::size_t i = 0; i < b.rows(); ++i) {
      for (std::size_t j = 0; j < i; ++j) add_multiple(b[i], -lower_[i][j], b[j]);
      for (double& value : b[i]) value *= lower_[i][i];
    }
    return b;
  }

  /// L'^-1 B. If B is standard normal, each column then has the matrix as its precision.
  [[nodiscard]] Matrix backward(Matrix b) const {
    for (std::size_t i = b.rows(); i-- > 0;) {
      for (double& value : b[i]) value *= lower_[i][i];
      for (std::size_t j = 0; j < i; ++j) add_multiple(b[j], -lower_[i][j], b[i]);
    }
    return b;
  }

  [[nodiscard]] Matrix solve(Matrix b) const { return backward(forward(std::move(b))); }
  [[nodiscard]] Matrix inverse() const { return solve(Matrix::identity(lower_.rows())); }

 private:
  Matrix lower_;  // With the inverses of its diagonal.
  bool definite_ = true;
};

}  // namespace netrecon::detail
