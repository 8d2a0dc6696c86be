#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/models/linear/equations.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// The likelihood as a function of one node's equation, up to a constant.
///
/// Let Q be the inverse of C without this node and a condition's targets. The other residuals tell
/// part of each measurement error: that of source i has the mean T_i A_i Q r, where A_i is its row
/// of A. So the node is regressed on its sources' estimated true values, with their uncertainty
/// added to its noise. A source's A_i Q is worked out when it is first needed, and is called its
/// projection. Trying an equation then takes time in N + M, and only keeping one takes N (N + M).
class NodeView {
 public:
  /// `data` and `all` are in the other methods too, and must stay as they are until keep().
  void open(const Conditions& data, const Equations& all, Node node) {
    node_ = node;
    told_ = all.precision.stride();
    white_ = told_ + data.rows.stride();
    if (known_.empty()) allocate(data);
    std::ranges::fill(known_, 0);
    const double* own = all.precision[node];
    double* root = roots_.data();
    for (const Condition& condition : data.list) {
      const std::vector<Node>& targets = condition.targets;
      const std::size_t size = targets.size();
      const auto without = [&](std::size_t k, std::size_t column) {
        const Node row = targets[k];
        return row == node ? 0 : all.precision[row][column] - (own[row] * own[column] / own[node]);
      };
      cholesky(root, size, [&](std::size_t a, std::size_t b) { return without(a, targets[b]); });
      for (std::size_t column = condition.first; column < condition.last; ++column) {
        const auto entry = [&](std::size_t k) { return without(k, all.offset + column); };
        solve_lower(root, size, entry, seen_.data() + (column * widest_));
      }
      root += size * (size + 1) / 2;
      find_returns(all, condition);
    }
    const double* self = projection(data, all, node);
    for (std::size_t index = 0; index < parts_.size(); ++index) {
      parts_[index].self = all.along(node, self) - overlap(data.list[index], self, self);
      parts_[index].is_set = data.list[index].sets(node);
    }
    tried_.theta.clear();
  }

  [[nodiscard]] Node node() const { return node_; }

  /// For the cache's inputs and theta.
  double log_likelihood(const Conditions& data, const Equations& all, const NodeCache& cache) {
    if (tried_.is(cache)) return value_;
    tried_.inputs = cache.inputs;
    tried_.theta = cache.theta;
    const double variance = combine(data, all);
    const double* self = projections_[node_];
    const double* cross = work_[crossing];
    const double with_self = all.along(node_, cross);
    double* errors = work_[error];
    value_ = 0;
    double product = 1;  // Conditions of equal size share a logarithm.
    for (std::size_t index = 0; index < parts_.size(); ++index) {
      const Condition& condition = data.list[index];
      Part& part = parts_[index];
      const double growth = 1 + (added_ * part.self);
      part.gain = added_ / growth;
      part.with_self = with_self - overlap(condition, cross, self);
      const double pull = part.gain * part.with_self;
      part.variance = variance + overlap(condition, cross, cross) + (pull * part.with_self);
      part.determinant = round_trip(all, condition, node_);
      for (const auto& [source, weight] : tried_.inputs) {
        part.determinant -= weight * round_trip(all, condition, source);
      }
      double explained = 0;
      part.squares = 0;
      for (std::size_t column = condition.first; column < condition.last; ++column) {
        const double own = self[told_ + column];
        const double left = errors[column] += (pull * own) - cross[told_ + column];
        explained += own * own;
        part.squares += left * left;
      }
      value_ += 0.5 * ((part.gain * explained) - (part.is_set ? 0 : part.squares / part.variance));
      product *= (part.is_set ? 1 : part.determinant * part.determinant / part.variance) / growth;
      if (index + 1 == parts_.size() || data.list[index + 1].count() != condition.count() ||
          !(product > 1e-100 && product < 1e100)) {
        value_ += 0.5 * condition.count() * std::log(std::exchange(product, 1));
      }
    }
    if (std::isnan(value_)) value_ = -infinity;
    return value_;
  }

  /// At the equation last tried, in the coefficient of a row of the data. The curvature is about
  /// the expected one.
  Slope slope(const Conditions& data, const Equations& all, std::size_t row) {
    const bool exact = row >= data.nodes;  // The row has no error of measurement.
    const auto source = static_cast<Node>(exact ? node_ : row);
    const double* own = projection(data, all, source);
    const double* self = projections_[node_];
    const double* cross = work_[crossing];
    const double noise = exact ? 0 : all.measurement[source];
    const auto input = std::ranges::find(tried_.inputs, source, &Input::source);
    const double direct =
        (input == tried_.inputs.end() ? 0 : input->weight) + all.along(source, cross);
    const double with_self = all.along(source, self);
    Slope slope;
    for (std::size_t index = 0; index < parts_.size(); ++index) {
      const Condition& condition = data.list[index];
      const Part& part = parts_[index];
      if (part.is_set) continue;
      const double pull = part.gain * (with_self - overlap(condition, own, self));
      Slope fit;
      for (std::size_t column = condition.first; column < condition.last; ++column) {
        const double value = data.rows[row][column] -
                             (noise * (own[told_ + column] - (pull * self[told_ + column])));
        fit += {value * work_[error][column], value * value};
      }
      const double count = condition.count();
      const double precision = 1 / part.variance;
      // Of the logarithms of the node's standard deviation and of the determinant.
      const double widening =
          noise * precision * (direct - overlap(condition, own, cross) - (pull * part.with_self));
      const double loop = exact ? 0 : round_trip(all, condition, source) / part.determinant;
      slope +=
          {(precision * fit.gradient) + (widening * ((precision * part.squares) - count)) -
               (count * loop),
           (precision * fit.curvature) + (count * ((2 * widening * widening) + (loop * loop)))};
    }
    return slope;
  }

  /// At the equation last tried: the gradient in the node's mean for each column, and the mean
  /// curvature.
  [[nodiscard]] double residuals(const Conditions& data, std::span<float> row) const {
    double curvature = 0;
    double count = 0;
    for (std::size_t index = 0; index < parts_.size(); ++index) {
      const Condition& condition = data.list[index];
      const double precision = parts_[index].is_set ? 0 : 1 / parts_[index].variance;
      for (std::size_t column = condition.first; column < condition.last; ++column) {
        row[column] = static_cast<float>(precision * work_[error][column]);
      }
      curvature += condition.count() * precision;
      count += condition.count();
    }
    return curvature / count;
  }

  /// Gives the node this equation, which closes the view. P loses the node's old residual, takes in
  /// the change in its error of measurement, and gains its new residual: three updates of rank one.
  void keep(const Conditions& data, Equations& all, const Equation& equation) {
    tried_ = equation;
    double variance = combine(data, all);
    const double* self = projections_[node_];
    const double* cross = work_[crossing];
    const double gain = added_ / (1 + (added_ * all.along(node_, self)));
    const double with_self = all.along(node_, cross);
    variance += gain * with_self * with_self;
    double* fresh = work_[scratch];
    std::fill_n(fresh, all.offset, 0.0);
    std::copy_n(work_[error], data.rows.stride(), fresh + all.offset);
    fresh[node_] = 1;
    add_rows<2>(fresh, told_, {{{-1, cross}, {gain * with_self, self}}});
    double* old = work_[error];
    std::copy_n(all.precision[node_], told_, old);
    for (Node row = 0; row < data.nodes; ++row) {
      if (old[row] == 0 && self[row] == 0 && fresh[row] == 0) continue;
      add_rows<3>(all.precision[row], told_,
                  {{{-old[row] / old[node_], old},
                    {-gain * self[row], self},
                    {fresh[row] / variance, fresh}}});
    }
    all.replace(node_, equation);
  }

 private:
  /// What is known of one condition. All but the first two are for the equation last tried.
  struct Part {
    bool is_set = false;     // The node is a target.
    double self = 0;         // A_j Q A_j', for this node j.
    double gain = 0;         // added / (1 + added self): Q loses this times Q A_j' A_j Q.
    double with_self = 0;    // c Q A_j'.
    double variance = 0;     // Of the node's residual, given the others.
    double determinant = 0;  // Of A, up to a factor.
    double squares = 0;
  };
  enum Work : std::uint8_t { crossing, error, scratch };

  void allocate(const Conditions& data) {
    std::size_t cells = 0;
    for (const Condition& condition : data.list) {
      widest_ = std::max(widest_, condition.targets.size());
      cells += condition.targets.size() * (condition.targets.size() + 1) / 2;
    }
    roots_.resize(cells);
    seen_.resize(data.columns * widest_);
    returns_.resize(data.slots);
    parts_.resize(data.list.size());
    known_.resize(data.nodes);
    projections_ = PaddedMatrix(data.nodes, white_ + data.slots);
    work_ = PaddedMatrix(3, white_ + data.slots);
  }

  /// Holding the targets K takes G_jK (G_KK)^-1 G_K off the node's row of G, the inverse of A.
  void find_returns(const Equations& all, const Condition& condition) {
    const std::vector<Node>& targets = condition.targets;
    double* shares = returns_.data() + condition.slot;
    if (targets.size() == 1) {
      shares[0] = all.total[node_][targets[0]] / all.total[targets[0]][targets[0]];
    } else if (!targets.empty()) {
      all.invert_block(targets, block_);
      for (std::size_t b = 0; b < targets.size(); ++b) {
        shares[b] = 0;
        for (std::size_t a = 0; a < targets.size(); ++a) {
          shares[b] += all.total[node_][targets[a]] * block_[a][b];
        }
      }
    }
  }
  /// The node's effect on `source` in this condition, by which an edge from that closes a cycle.
  [[nodiscard]] double round_trip(const Equations& all, const Condition& condition,
                                  Node source) const {
    double effect = all.total[node_][source];
    for (std::size_t k = 0; k < condition.targets.size(); ++k) {
      effect -= returns_[condition.slot + k] * all.total[condition.targets[k]][source];
    }
    return effect;
  }

  /// A projection is a row like those of Equations::precision, for the Q that lacks only this node.
  /// From `told_` on it has A_i Q r for each column's own Q, and from `white_` on, for each
  /// condition, L^-1 times its entries at the targets, where L L' is the first Q's block there.
  const double* projection(const Conditions& data, const Equations& all, Node source) {
    double* row = projections_[source];
    if (std::exchange(known_[source], 1) != 0) return row;
    std::copy_n(all.precision[source], told_, row);
    for (const auto& [target, weight] : all.outputs[source]) {
      add_row(row, told_, -weight, all.precision[target]);
    }
    add_row(row, told_, -row[node_] / all.precision[node_][node_], all.precision[node_]);
    row[node_] = 0;
    const double* root = roots_.data();
    for (const Condition& condition : data.list) {
      const std::size_t size = condition.targets.size();
      double* white = row + white_ + condition.slot;
      solve_lower(root, size, [&](std::size_t k) { return row[condition.targets[k]]; }, white);
      root += size * (size + 1) / 2;
      for (std::size_t column = condition.first; column < condition.last; ++column) {
        double told = row[all.offset + column];
        for (std::size_t k = 0; k < size; ++k) told -= white[k] * seen_[(column * widest_) + k];
        row[told_ + column] = told;
      }
    }
    return row;
  }

  /// What leaving out a condition's targets takes off the product of two projections.
  [[nodiscard]] double overlap(const Condition& condition, const double* a, const double* b) const {
    double sum = 0;
    const std::size_t first = white_ + condition.slot;
    for (std::size_t at = first; at < first + condition.targets.size(); ++at) sum += a[at] * b[at];
    return sum;
  }

  /// Puts in `work_` the tried residuals, and the projection of c, their covariance with the
  /// others. Returns their variance less c Q c'.
  double combine(const Conditions& data, const Equations& all) {
    const double measurement = tried_.measurement_variance();
    added_ = measurement - all.measurement[node_];
    work_.clear(error);
    tried_.add_residuals(data, node_, work_[error]);
    work_.clear(crossing);
    double* cross = work_[crossing];
    add_row(cross, work_.stride(), measurement, projections_[node_]);
    for (const auto& [source, weight] : tried_.inputs) {
      add_row(cross, work_.stride(), -weight * all.measurement[source],
              projection(data, all, source));
    }
    double variance = tried_.own_variance() + (measurement * (1 - all.along(node_, cross)));
    for (const auto& [source, weight] : tried_.inputs) {
      variance += weight * all.measurement[source] * (weight + all.along(source, cross));
    }
    return variance;
  }

  Node node_ = 0;
  std::size_t told_ = 0;
  std::size_t white_ = 0;
  std::size_t widest_ = 0;       // The most targets in a condition.
  std::vector<double> roots_;    // Each condition's L.
  std::vector<double> seen_;     // For each column, L^-1 times Q r at the targets.
  std::vector<double> returns_;  // By slot.
  std::vector<Part> parts_;
  std::vector<std::uint8_t> known_;
  PaddedMatrix projections_;
  PaddedMatrix work_;
  PaddedMatrix block_;
  Equation tried_;
  double added_ = 0;  // To T_j, by the equation last tried.
  double value_ = 0;
};

}  // namespace netrecon::detail
