#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <netrecon/models/series/product_model.hpp>
#include <netrecon/support/random.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// How far a person's coefficients stray from the population's: variances, in units of the target's
/// noise variance.
struct Spread {
  std::vector<double> of_block;  ///< For each lag.
  double of_own = 0;             ///< For a node's own row of the first block.
  std::vector<double> weights;   ///< The power of each node's likelihood; 0 for a constant.
};

/// The regressions of N nodes in several people, whose coefficients are the population's plus
/// normal deviations with a diagonal covariance T. Integrating those out leaves a person's products
/// G as G - G (G + T^-1)^-1 G, and the population's likelihood as it was in every other way.
///
/// The rows of a G are blocks of N inputs that have deviations, further inputs, and, last, the N
/// nodes' values. A "map" has a column for each node, which makes its residual of those rows.
class Deviations {
 public:
  static constexpr double least_variance = 1e-8;

  Deviations() = default;
  Deviations(std::span<const Matrix> products, Spread spread)
      : spread_(std::move(spread)),
        nodes_(spread_.weights.size()),
        varying_(nodes_ * spread_.of_block.size()) {
    for (const Matrix& own : products) {
      Matrix precision = own.corner(varying_, varying_);
      for (std::size_t j = 0; j < varying_; ++j) precision[j][j] += 1 / usual(j);
      Person& person = people_.emplace_back(Person{Cholesky(std::move(precision)), own});
      const Matrix explained = person.root.forward(own.corner(varying_, own.columns()));
      add_cross_product(person.products, -1, explained, explained);
    }
  }

  [[nodiscard]] bool varies() const { return varying_ > 0; }

  /// Summed over people, as if a node's own row varied as the others do.
  [[nodiscard]] Matrix total() const {
    Matrix sum = people_[0].products;
    for (const Person& person : std::span(people_).subspan(1)) {
      add_multiple(sum.values(), 1, person.products.values());
    }
    return sum;
  }

  /// The share of the variance of a population's coefficient that is the noise's, and not the
  /// deviations'.
  [[nodiscard]] double share_of_noise() const {
    double whole = 1e-9;
    double of_deviations = 0;
    for (const Person& person : people_) {
      for (std::size_t j = 0; j < varying_; ++j) {
        const auto row = person.products[j].first(varying_);
        whole += row[j];
        of_deviations += usual(j) * inner(row, row);
      }
    }
    return 1 - (of_deviations / whole);
  }

  /// Each node's products over all the people, of the first `inputs` rows and its values.
  [[nodiscard]] std::vector<NodeProducts> pooled(std::size_t inputs) const {
    const auto common = std::make_shared<const Matrix>(total());
    const std::size_t first_value = common->rows() - nodes_;
    std::vector<NodeProducts> all;
    std::vector<double> row(inputs + 1);
    for (std::size_t node = 0; node < nodes_; ++node) {
      const std::size_t target = first_value + node;
      all.push_back({common, target, spread_.weights[node]});
      if (varying_ == 0) continue;
      const auto take = [&](std::span<const double> from, std::span<double> to) {
        std::copy_n(from.begin(), inputs, to.begin());
        to[inputs] = from[target];
      };
      Matrix own(inputs + 1, inputs + 1);
      for (std::size_t j = 0; j <= inputs; ++j) take((*common)[j < inputs ? j : target], own[j]);
      for (const Person& person : people_) {
        take(person.products[node], row);
        const double gain = own_gain(person, node);
        for (std::size_t j = 0; j <= inputs; ++j) add_multiple(own[j], -gain * row[j], row);
      }
      all.back().base = std::make_shared<const Matrix>(std::move(own));
      all.back().target = inputs;
    }
    return all;
  }

  /// The mean and variance of one person's deviations, as nodes x inputs. `noise` has each node's
  /// standard deviation.
  [[nodiscard]] std::pair<Matrix, Matrix> moments(std::size_t person, const Matrix& map,
                                                  std::span<const double> noise) const {
    auto [mean, variance] = scores(people_[person], map);
    for (std::size_t node = 0; node < nodes_; ++node) {
      for (std::size_t j = 0; j < varying_; ++j) {
        const double prior = j == node ? spread_.of_own : usual(j);
        mean[node][j] *= prior;
        variance[node][j] = noise[node] * noise[node] * prior * (1 - (prior * variance[node][j]));
      }
    }
    return {std::move(mean), std::move(variance)};
  }

  /// The map of one person, with a draw of the deviations. The noise has the covariance R' R for R
  /// in `noise_root`. The own row must vary at least as much as the others.
  [[nodiscard]] Matrix draw(std::size_t index, Matrix map, const Matrix& noise_root,
                            std::span<const double> noise, Rng& rng) const {
    if (varying_ == 0) return map;
    const Person& person = people_[index];
    Matrix scores = cross_product(map, person.products);
    Matrix normal(nodes_, varying_);
    for (double& value : normal.values()) value = rng.normal();
    const Matrix scatter = person.root.backward(cross_product(normal, noise_root));
    for (std::size_t node = 0; node < nodes_; ++node) {
      const double gain = own_gain(person, node);
      const double excess =
          (gain * scores[node][node]) + (noise[node] * std::sqrt(gain) * rng.normal());
      add_multiple(scores[node], -excess, person.products[node]);
      map[node][node] -= excess;
      for (std::size_t j = 0; j < varying_; ++j) {
        map[j][node] -= (usual(j) * scores[node][j]) + scatter[j][node];
      }
    }
    return map;
  }

  /// The spread after a step of Fisher scoring, times `pace`, at a map that was fitted to these
  /// people. Some pairs' scores still vary more than it allows, so each node's weight is the
  /// inverse of a high value of that ratio. An own row that does not vary stays so.
  [[nodiscard]] Spread improved(const Matrix& map, std::span<const double> noise,
                                double pace) const {
    Spread next = spread_;
    if (varying_ == 0) return next;
    const auto people = static_cast<double>(people_.size());
    Matrix squares(nodes_, varying_);
    Matrix expected(nodes_, varying_);
    std::vector<double> information(spread_.of_block.size() + 1);  // The own row's is last.
    for (const Person& person : people_) {
      const auto [score, variance] = scores(person, map);
      add_multiple(expected.values(), 1, variance.values());
      for (std::size_t node = 0; node < nodes_; ++node) {
        if (spread_.weights[node] == 0) continue;
        information.back() += variance[node][node] * variance[node][node];
        for (std::size_t j = 0; j < varying_; ++j) {
          squares[node][j] += std::pow(score[node][j] / noise[node], 2) * people / (people - 1);
        }
      }
      for (std::size_t j = 0; j < varying_; ++j) {
        const auto own = person.products[j].subspan(j / nodes_ * nodes_, nodes_);
        information[j / nodes_] += static_cast<double>(nodes_) * inner(own, own);
      }
    }
    for (std::size_t node = 0; node < nodes_; ++node) {
      if (spread_.weights[node] == 0) continue;
      for (std::size_t j = 0; j < varying_; ++j) {
        if (j == node && spread_.of_own == 0) continue;
        const double own = j == node ? information.back() : information[j / nodes_];
        (j == node ? next.of_own : next.of_block[j / nodes_]) +=
            pace * (squares[node][j] - expected[node][j]) / (own + 1e-9);
      }
      next.weights[node] = weight(squares[node], expected[node], node);
    }
    for (double& variance : next.of_block) variance = std::clamp(variance, least_variance, 1e4);
    if (spread_.of_own > 0) next.of_own = std::clamp(next.of_own, next.of_block[0], 1e4);
    return next;
  }

 private:
  static constexpr std::size_t fewest_to_weigh = 10;

  struct Person {
    Cholesky root;    ///< Of the precision of the deviations.
    Matrix products;  ///< With the deviations integrated out, as for total().
  };

  [[nodiscard]] double usual(std::size_t input) const { return spread_.of_block[input / nodes_]; }

  /// The posterior variance of what a node's own row varies beyond the usual. It may be negative.
  [[nodiscard]] double own_gain(const Person& person, std::size_t node) const {
    const double excess = spread_.of_own - usual(0);
    return excess / std::max(1 + (excess * person.products[node][node]), 1e-12);
  }

  /// Nodes x inputs: the product of an input with a node's residual, and that with itself, which
  /// is the first one's variance in units of the noise's.
  [[nodiscard]] std::pair<Matrix, Matrix> scores(const Person& person, const Matrix& map) const {
    Matrix score = cross_product(map, person.products).corner(nodes_, varying_);
    Matrix variance(nodes_, varying_);
    for (std::size_t node = 0; node < nodes_ && varying_ > 0; ++node) {
      const auto own = person.products[node];
      const double gain = own_gain(person, node);
      add_multiple(score[node], -gain * score[node][node], own);
      for (std::size_t j = 0; j < varying_; ++j) {
        variance[node][j] = person.products[j][j] - (gain * own[j] * own[j]);
      }
    }
    return {std::move(score), std::move(variance)};
  }

  /// From the ratios' mean, plus the part of their standard deviation that is beyond chance.
  [[nodiscard]] double weight(std::span<const double> squares, std::span<const double> expected,
                              std::size_t node) const {
    double count = 0;
    double sum = 0;
    double square = 0;
    for (std::size_t j = 0; j < varying_; ++j) {
      if (j == node || !(expected[j] > 1e-9)) continue;
      ++count;
      sum += squares[j] / expected[j];
      square += std::pow(squares[j] / expected[j], 2);
    }
    if (people_.size() < fewest_to_weigh || count == 0) return 1;
    const double mean = sum / count;
    const double chance = 2 * mean * mean / static_cast<double>(people_.size());
    return 1 / std::max(1.0,
                        mean + std::sqrt(std::max(0.0, (square / count) - (mean * mean) - chance)));
  }

  Spread spread_;
  std::size_t nodes_ = 0;
  std::size_t varying_ = 0;
  std::vector<Person> people_;
};

}  // namespace netrecon::detail
