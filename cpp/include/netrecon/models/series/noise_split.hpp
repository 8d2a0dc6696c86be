#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/support/matrix.hpp>
#include <netrecon/support/random.hpp>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// Noise with the correlations R, as the sum of a part with the diagonal covariance D and a common
/// part with the covariance R - D. Given the common part, the nodes' regressions are independent.
/// So drawing it between passes lets a sampler of independent regressions sample correlated ones.
class NoiseSplit {
 public:
  /// `share` of the variance has the correlations of this precision matrix, and the rest has none.
  /// The share is lowered where a node would be left so little of its own that chains would crawl.
  NoiseSplit(const Matrix& precision, double share) : own_(precision.rows()) {
    const Matrix covariance = Cholesky(precision).inverse();
    while (!split(covariance, share)) share *= 0.85;
  }

  /// A node's entry of D.
  [[nodiscard]] double own(std::size_t node) const { return own_[node]; }

  /// Draws the common part of the noise's products with some inputs, given those `products`, as
  /// nodes x inputs. `inputs` is of the inputs' products with each other. The own part has the
  /// mean D R^-1 times the whole, and the covariance D (D^-1 - R^-1) D.
  [[nodiscard]] Matrix common(Matrix products, const Cholesky& inputs, Rng& rng) const {
    Matrix normal(products.columns(), products.rows());
    for (double& value : normal.values()) value = rng.normal();
    Matrix part = slack_.times(inputs.times(normal).transposed());
    add_cross_product(part, 1, inverse_, products);
    for (std::size_t node = 0; node < own_.size(); ++node) {
      add_multiple(products[node], -own_[node], part[node]);
    }
    return products;
  }

 private:
  static constexpr double least_own = 0.15;

  /// D is as near to the conditional variances as it can be.
  bool split(const Matrix& covariance, double share) {
    Matrix matrix = Matrix::identity(own_.size());
    for (std::size_t i = 0; i < own_.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        matrix[i][j] = share * covariance[i][j] / std::sqrt(covariance[i][i] * covariance[j][j]);
      }
    }
    inverse_ = Cholesky(std::move(matrix)).inverse();
    for (int tried = 0; tried < 12; ++tried) {
      const double factor = 0.95 * std::pow(0.85, tried);
      Matrix slack(own_.size(), own_.size());
      add_multiple(slack.values(), -1, inverse_.values());
      for (std::size_t i = 0; i < own_.size(); ++i) {
        own_[i] = factor / inverse_[i][i];
        slack[i][i] += 1 / own_[i];
      }
      slack_ = Cholesky(std::move(slack));
      if (slack_.definite()) return std::ranges::min(own_) >= least_own;
    }
    return share < 0.01;
  }

  std::vector<double> own_;
  Matrix inverse_;  // Of R.
  Cholesky slack_;  // Of D^-1 - R^-1.
};

}  // namespace netrecon::detail
