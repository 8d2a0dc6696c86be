#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/models/linear/conditions.hpp>
#include <numeric>
#include <span>
#include <vector>

// The true values z obey z A = b + e, where A = I - W and the node's own noise e has the diagonal
// covariance D. What is measured is x = z + m, where m has the diagonal covariance T. So the
// residuals r = x A - b have the covariance C = D + A' T A. A sample in which the nodes K were set
// has the density |det A_{-K}| Normal(r_{-K}; C_{-K}), where -K leaves those rows and columns out.
namespace netrecon::detail {

/// One node's column of A, D, T and b.
struct Equation {
  /// Places in theta: log sqrt(D + T), log(T / D), and the coefficients of the rows that follow the
  /// nodes in Conditions::rows.
  enum Place : std::uint8_t { log_noise, log_ratio, intercept };

  std::vector<Input> inputs;
  Theta theta;

  [[nodiscard]] double own_variance() const { return share(-theta[log_ratio]); }
  [[nodiscard]] double measurement_variance() const { return share(theta[log_ratio]); }
  void set_variances(double own, double measurement) {
    theta[log_noise] = 0.5 * std::log(own + measurement);
    theta[log_ratio] = std::log(measurement / own);
  }

  /// Adds the node's residuals to `to`.
  void add_residuals(const Conditions& data, Node node, double* to) const {
    const std::size_t length = data.rows.stride();
    add_row(to, length, 1, data.rows[node]);
    for (const auto& [source, weight] : inputs) add_row(to, length, -weight, data.rows[source]);
    for (std::size_t k = intercept; k < theta.size(); ++k) {
      add_row(to, length, -theta[k], data.rows[data.nodes + k - intercept]);
    }
  }

  [[nodiscard]] bool is(const NodeCache& cache) const {
    return theta == cache.theta && std::ranges::equal(inputs, cache.inputs, [](Input a, Input b) {
             return a.source == b.source && a.weight == b.weight;
           });
  }

 private:
  [[nodiscard]] double share(double logit) const {
    return std::exp(2 * theta[log_noise]) / (1 + std::exp(-logit));
  }
};

/// Every node's equation, and the inverses that the likelihood needs.
struct Equations {
  std::vector<Equation> nodes;
  std::vector<double> measurement;          ///< The diagonal of T.
  std::vector<std::vector<Input>> outputs;  ///< The rows of W.
  PaddedMatrix total;                       ///< The inverse of A: the effects through all paths.
  /// The inverse P of C, and from the column `offset` on, P r for each sample.
  PaddedMatrix precision;
  std::size_t offset = 0;

  /// Works out all but `precision` from `nodes`, and returns log |det A|.
  double invert_network() {
    const std::size_t size = nodes.size();
    measurement.resize(size);
    outputs.assign(size, {});
    total = PaddedMatrix(size, size);
    for (Node node = 0; node < size; ++node) {
      measurement[node] = nodes[node].measurement_variance();
      total[node][node] = 1;
      for (const auto& [source, weight] : nodes[node].inputs) {
        outputs[source].push_back({node, weight});
        total[source][node] = -weight;
      }
    }
    return invert(total, size);
  }

  /// The same with `precision`. Returns log |det A| - log(det C) / 2.
  double solve(const Conditions& data) {
    const std::size_t size = nodes.size();
    double result = invert_network();
    PaddedMatrix inverse(size, size);
    for (Node node = 0; node < size; ++node) {
      const auto add = [&](Node source, double factor) {
        inverse[node][source] += factor * measurement[source];
        for (const auto& [target, weight] : outputs[source]) {
          inverse[node][target] -= factor * measurement[source] * weight;
        }
      };
      inverse[node][node] = nodes[node].own_variance();
      add(node, 1);
      for (const auto& [source, weight] : nodes[node].inputs) add(source, -weight);
    }
    result -= 0.5 * invert(inverse, size);
    offset = inverse.stride();
    precision = PaddedMatrix(size, offset + data.rows.stride());
    PaddedMatrix residuals(1, data.columns);
    for (Node node = 0; node < size; ++node) {
      std::copy_n(inverse[node], size, precision[node]);
      residuals.clear(0);
      nodes[node].add_residuals(data, node, residuals[0]);
      for (Node row = 0; row < size; ++row) {
        add_row(precision[row] + offset, residuals.stride(), inverse[node][row], residuals[0]);
      }
    }
    return result;
  }

  /// Gives a node another equation. The caller sees to `precision`.
  void replace(Node node, const Equation& to) {
    const std::size_t length = total.stride();
    const std::vector<double> own(total[node], total[node] + length);
    const auto column = [&](const double* row) {  // Times the node's new column of A.
      double sum = row[node];
      for (const auto& [source, weight] : to.inputs) sum -= weight * row[source];
      return sum;
    };
    const double pivot = column(own.data());
    for (Node row = 0; row < nodes.size(); ++row) {
      const double change = column(total[row]) - (row == node ? 1 : 0);
      if (std::abs(change) > 1e-14) add_row(total[row], length, -change / pivot, own.data());
    }
    for (const Input& input : nodes[node].inputs) {
      std::erase_if(outputs[input.source], [&](Input out) { return out.source == node; });
    }
    for (const auto& [source, weight] : to.inputs) outputs[source].push_back({node, weight});
    measurement[node] = to.measurement_variance();
    nodes[node] = to;
  }

  /// A node's row of A, dotted with `values`.
  [[nodiscard]] double along(Node node, const double* values) const {
    double sum = values[node];
    for (const auto& [target, weight] : outputs[node]) sum -= weight * values[target];
    return sum;
  }

  /// Inverts the block of `total` at `targets`. Returns log |det A_{-K}| - log |det A|.
  double invert_block(std::span<const Node> targets, PaddedMatrix& block) const {
    block = PaddedMatrix(targets.size(), targets.size());
    for (std::size_t a = 0; a < targets.size(); ++a) {
      for (std::size_t b = 0; b < targets.size(); ++b) block[a][b] = total[targets[a]][targets[b]];
    }
    return invert(block, targets.size());
  }

  /// The factor L of the block of P at `targets`.
  [[nodiscard]] std::vector<double> block_root(std::span<const Node> targets) const {
    std::vector<double> root(targets.size() * (targets.size() + 1) / 2);
    cholesky(root.data(), targets.size(),
             [&](std::size_t a, std::size_t b) { return precision[targets[a]][targets[b]]; });
    return root;
  }

  /// Calls solve(), and returns the log-likelihood.
  double log_likelihood(const Conditions& data) {
    const double each = solve(data);
    double squares = 0;
    PaddedMatrix residuals(1, data.columns);
    for (Node node = 0; node < nodes.size(); ++node) {
      residuals.clear(0);
      nodes[node].add_residuals(data, node, residuals[0]);
      squares += std::inner_product(residuals[0], residuals[0] + data.columns,
                                    precision[node] + offset, 0.0);
    }
    double sum = 0;
    PaddedMatrix block;
    for (const Condition& condition : data.list) {
      const std::vector<Node>& targets = condition.targets;
      const std::vector<double> root = block_root(targets);
      double own = each + invert_block(targets, block) -
                   (0.5 * log_two_pi * static_cast<double>(nodes.size() - targets.size()));
      for (std::size_t k = 0; k < targets.size(); ++k) own -= std::log(root[k * (k + 3) / 2]);
      sum += condition.count() * own;
      std::vector<double> white(targets.size());
      for (std::size_t column = condition.first; column < condition.last; ++column) {
        const auto entry = [&](std::size_t k) { return precision[targets[k]][offset + column]; };
        solve_lower(root.data(), white.size(), entry, white.data());
        for (const double value : white) squares -= value * value;
      }
    }
    sum -= 0.5 * squares;
    return std::isnan(sum) ? -infinity : sum;
  }
};

/// One sample's values, each given the others. The equations must be solved.
class SampleView {
 public:
  SampleView(const Equations& equations, const Condition& condition, std::size_t column)
      : equations_(equations),
        targets_(condition.targets),
        root_(equations.block_root(targets_)),
        scores_(equations.offset),
        row_(equations.offset) {
    for (Node node = 0; node < equations.nodes.size(); ++node) {
      scores_[node] = equations.precision[node][equations.offset + column];
    }
  }

  /// Of the log-density in the node's value, in which that is a parabola.
  Slope slope(Node node) {
    std::copy_n(equations_.precision[node], row_.size(), row_.begin());
    for (const auto& [target, weight] : equations_.outputs[node]) {
      add_row(row_.data(), row_.size(), -weight, equations_.precision[target]);
    }
    Slope slope{-equations_.along(node, scores_.data()), equations_.along(node, row_.data())};
    const std::vector<double> own = whitened(row_);
    const std::vector<double> seen = whitened(scores_);
    for (std::size_t k = 0; k < own.size(); ++k) slope += {own[k] * seen[k], -own[k] * own[k]};
    return slope;
  }

  /// Notes a change in the value of the node last given to slope().
  void shift(double change) { add_row(scores_.data(), row_.size(), change, row_.data()); }

 private:
  [[nodiscard]] std::vector<double> whitened(const std::vector<double>& values) const {
    std::vector<double> result(targets_.size());
    const auto entry = [&](std::size_t k) { return values[targets_[k]]; };
    solve_lower(root_.data(), result.size(), entry, result.data());
    return result;
  }

  const Equations& equations_;
  std::span<const Node> targets_;
  std::vector<double> root_;
  std::vector<double> scores_;  // P r.
  std::vector<double> row_;     // A node's row of A P.
};

}  // namespace netrecon::detail
