#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <netrecon/models/model.hpp>
#include <netrecon/support/matrix.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The dot products of one node's inputs and values, with whatever has been integrated out of its
/// regression taken off.
struct NodeProducts {
  std::shared_ptr<const Matrix> base;  ///< Nodes may share one.
  std::size_t target = 0;              ///< The row of the node's values.
  double weight = 1;                   ///< The power of the node's likelihood.
  /// The products are those of `base` less the outer product of each of these.
  std::vector<std::vector<double>> less{};

  [[nodiscard]] double operator()(std::size_t a, std::size_t b) const {
    double product = (*base)[a][b];
    for (const auto& row : less) product -= row[a] * row[b];
    return product;
  }

  /// Integrates out an input's coefficient, whose prior's precision is `ridge` times the noise's.
  /// Returns the root of its posterior precision, in the same unit.
  double integrate(std::size_t input, double ridge) {
    const double root = std::sqrt(std::max((*this)(input, input), 0.0) + ridge);
    std::vector<double> row(base->columns());
    for (std::size_t k = 0; k < row.size(); ++k) row[k] = (*this)(input, k) / root;
    less.push_back(std::move(row));
    return root;
  }
};

/// What is left of a node's regression once the noise that it shares with others is known.
struct NodeShift {
  std::vector<double> cross;    ///< That noise's products with the inputs.
  std::vector<double> of_less;  ///< Its entries in the rows of NodeProducts::less.
  double variance = 1;          ///< Of the rest of the noise.
  double errors = 0;            ///< The whole noise's sum of squares, by which theta goes.
};

/// A normal model that knows its data only through each node's own products. If it is of a time
/// series, a node's mean is its field. Otherwise the weights are the entries of a precision matrix,
/// and the mean is -theta^2 times the field. Any nodes past those with products are only inputs.
class ProductModel {
 public:
  /// Only a time series can have `shifts`.
  ProductModel(ModelInfo info, std::shared_ptr<const std::vector<NodeProducts>> products,
               std::shared_ptr<const std::vector<NodeShift>> shifts = {})
      : info_(std::move(info)), products_(std::move(products)), shifts_(std::move(shifts)) {
    info_.search_width = padded(info_.nodes + 16);  // Its end may be taken for padding.
  }

  [[nodiscard]] const ModelInfo& info() const { return info_; }

  void build(Node node, NodeCache& cache) const {
    cache.sums = {};
    cache.log_likelihood = 0;
    if (is_idle(node)) return;
    const NodeProducts& own = (*products_)[node];
    cache.sums[variance] = std::exp(2 * cache.theta[0]);
    cache.sums[square] = own(own.target, own.target);
    cache.sums[cross] = with_value(node, cache.inputs);
    cache.sums[field_square] = dot(own, cache.inputs, cache.inputs);
    double sum = (-0.5 * errors(node, cache)) - (count() * (cache.theta[0] + (0.5 * log_two_pi)));
    if (shifts_) {
      sum += (cache.sums[cross] - (0.5 * cache.sums[field_square])) / (*shifts_)[node].variance;
    }
    cache.log_likelihood = own.weight * sum;
  }

  void update(Node node, const NodeCache& /*before*/, std::span<const InputChange> /*changes*/,
              NodeCache& after) const {
    build(node, after);
  }

  [[nodiscard]] Slope slope(Node node, const NodeCache& cache,
                            std::span<const Input> direction) const {
    if (is_idle(node)) return {0, least};
    const NodeProducts& own = (*products_)[node];
    const auto [of_value, of_field] = factors(node, cache);
    const double value = with_value(node, direction);
    return {own.weight * ((of_value * value) - (of_field * dot(own, direction, cache.inputs))),
            std::max(own.weight * of_field * dot(own, direction, direction), least)};
  }

  [[nodiscard]] Slope theta_slope(Node node, const NodeCache& cache,
                                  std::size_t /*parameter*/) const {
    if (is_idle(node)) return {0, least};
    const double weight = (*products_)[node].weight;
    const double own =
        info_.time_series ? errors(node, cache) : cache.sums[square] / cache.sums[variance];
    const double field = info_.time_series ? 0 : cache.sums[field_square] * cache.sums[variance];
    return {weight * (own - field - count()), std::max(2 * weight * (own + field), least)};
  }

  /// The residual is the gradient itself, and the input picks a node's own entry of that.
  [[nodiscard]] SearchScales search_rows(Node node, const NodeCache& cache,
                                         std::span<float> residual, std::span<float> input) const {
    std::ranges::fill(residual, 0.0F);
    std::ranges::fill(input, 0.0F);
    input[node] = 1;
    const std::size_t other = (node + 1) % products_->size();
    const double power = (*(*products_)[other].base)[node][node];
    if (is_idle(node)) return {0, power};
    for (Node source = 0; source < info_.nodes; ++source) {
      residual[source] =
          static_cast<float>(slope(node, cache, std::array{Input{source, 1}}).gradient);
    }
    if (!info_.time_series) residual[node] = 0;
    return {(*products_)[node].weight * factors(node, cache).second, power};
  }

  static void prefetch(Node /*node*/, const NodeCache& /*cache*/) {}

 private:
  // Places in NodeCache::sums, for theta^2, y . y, y . h and h . h.
  enum Place : std::uint8_t { variance, square, cross, field_square };
  static constexpr double least = 1e-9;

  /// A constant has no density.
  [[nodiscard]] bool is_idle(Node node) const {
    return node >= products_->size() || (*products_)[node].weight == 0;
  }
  [[nodiscard]] double count() const { return static_cast<double>(info_.samples); }

  /// The log-likelihood is the first times y . h, less the second times h . h / 2.
  [[nodiscard]] std::pair<double, double> factors(Node node, const NodeCache& cache) const {
    const double own = shifts_ ? (*shifts_)[node].variance : cache.sums[variance];
    return info_.time_series ? std::pair{1 / own, 1 / own} : std::pair{-1.0, own};
  }

  /// Their sum of squares, in units of the variance.
  [[nodiscard]] double errors(Node node, const NodeCache& cache) const {
    if (shifts_) return (*shifts_)[node].errors / cache.sums[variance];
    const auto [of_value, of_field] = factors(node, cache);
    return std::max((cache.sums[square] / cache.sums[variance]) -
                        (2 * of_value * cache.sums[cross]) + (of_field * cache.sums[field_square]),
                    0.0);
  }

  [[nodiscard]] double with_value(Node node, std::span<const Input> inputs) const {
    const NodeProducts& own = (*products_)[node];
    const double whole = dot(own, inputs, std::array{Input{static_cast<Node>(own.target), 1}});
    return shifts_ ? whole - along((*shifts_)[node].cross, inputs) : whole;
  }

  static double along(std::span<const double> row, std::span<const Input> inputs) {
    double sum = 0;
    for (const auto& [source, weight] : inputs) sum += weight * row[source];
    return sum;
  }

  static double dot(const NodeProducts& own, std::span<const Input> a, std::span<const Input> b) {
    double total = 0;
    for (const auto& [source, weight] : a) total += weight * along((*own.base)[source], b);
    for (const auto& row : own.less) total -= along(row, a) * along(row, b);
    return total;
  }

  ModelInfo info_;
  std::shared_ptr<const std::vector<NodeProducts>> products_;
  std::shared_ptr<const std::vector<NodeShift>> shifts_;
};

}  // namespace netrecon::detail
