#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/support/matrix.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// What a chain has of one part of a Series: a network, and each node's standard deviation.
struct PartFit {
  Matrix weights;  ///< Sources x targets.
  std::vector<double> noise;

  /// Of an undirected network: the map that leaves each node less its regression on the others.
  [[nodiscard]] Matrix conditional_map() const {
    Matrix map = Matrix::identity(noise.size());
    for (std::size_t j = 0; j < noise.size(); ++j) {
      for (std::size_t i = 0; i < noise.size(); ++i)
        map[j][i] += weights[j][i] * noise[i] * noise[i];
    }
    return map;
  }

  /// Of an undirected network. A pseudo-likelihood does not keep it positive definite, so its
  /// diagonal is raised where that is needed, by twice as much.
  [[nodiscard]] Matrix precision() const {
    Matrix matrix = weights;
    const auto raise = [&](double share) -> const Matrix& {
      for (std::size_t i = 0; i < noise.size(); ++i)
        matrix[i][i] = (1 + share) / (noise[i] * noise[i]);
      return matrix;
    };
    double share = 0;
    while (share < 1e6 && !Cholesky(raise(share)).definite()) share = std::max(2 * share, 0.001);
    return raise(2 * share);
  }
};

/// R, such that R' R has the correlations that a precision matrix gives, and these deviations.
inline Matrix covariance_root(const Matrix& precision, std::span<const double> deviation) {
  Matrix root = Cholesky(precision).backward(Matrix::identity(deviation.size()));
  for (std::size_t i = 0; i < deviation.size(); ++i) {
    const double factor = deviation[i] / std::sqrt(inner(root[i], root[i]));
    for (double& value : root[i]) value *= factor;
  }
  return root.transposed();
}

/// The inverse of a covariance that is drawn towards the identity by `pseudo` further samples.
inline Matrix inverse_of(Matrix products, std::size_t count, double pseudo) {
  products.add_to_diagonal(pseudo);
  for (double& value : products.values()) value /= static_cast<double>(count) + pseudo;
  return Cholesky(std::move(products)).inverse();
}

}  // namespace netrecon::detail
