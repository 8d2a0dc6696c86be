#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <netrecon/models/normal_model.hpp>
#include <netrecon/state.hpp>

namespace netrecon::detail {

/// As an EntryLine, for a normal model with its Gram matrix. One product with each end's inputs
/// gives the likelihood all along the line, and the caches change in place.
///
/// An entry of a precision matrix trades off with its nodes' own precisions. So if theta `follows`,
/// each node's precision keeps its ratio to the one that is best for its weights. That is a shift
/// of log theta by whole ticks, which the reverse move undoes, and which has no Jacobian.
template <Model M>
class GramLine {
 public:
  GramLine(State<M>& state, const NormalModel& model, bool follows)
      : state_(state),
        model_(model),
        gram_(*model.gram()),
        grid_(state.theta_grids[0]),
        samples_(static_cast<double>(model.info().samples)),
        follows_(follows && !model.is_regression() && !grid_.fixed()) {}

  /// Starts to load what aim() will read.
  void prefetch(Pair pair) const {
    for (const Input& input : state_.likelihood[pair.target].inputs) {
      __builtin_prefetch(gram_[input.source] + pair.source);
    }
    __builtin_prefetch(gram_[model_.value_row(pair.target)] + pair.source);
    const auto& inputs = state_.likelihood[pair.source].inputs;
    prefetch_row(inputs.data(), inputs.size());
  }

  void aim(Pair pair, double weight) {
    from_ = weight;
    sides_ = state_.network.directed() || pair.source == pair.target ? 1 : 2;
    load(ends_[0], pair.target, pair.source);
    if (sides_ == 2) load(ends_[1], pair.source, pair.target);
  }

  [[nodiscard]] Slope slope() const {
    Slope sum;
    for (std::size_t side = 0; side < sides_; ++side) sum += ends_[side].now.slope;
    return sum;
  }

  /// The gain in log-likelihood, or minus infinity if a theta would leave its range.
  double attempt(double weight) {
    to_ = weight;
    theta_cost_ = 0;
    double gain = 0;
    for (std::size_t side = 0; side < sides_; ++side) gain += attempt(ends_[side], weight - from_);
    return gain;
  }

  [[nodiscard]] Slope slope_after() const {
    Slope sum;
    for (std::size_t side = 0; side < sides_; ++side) sum += ends_[side].after.slope;
    return sum;
  }

  /// What the last attempt adds to the prior's part of S.
  [[nodiscard]] double theta_cost() const { return theta_cost_; }

  void commit() {
    for (std::size_t side = 0; side < sides_; ++side) {
      const End& end = ends_[side];
      NodeCache& cache = state_.likelihood.edit(end.node);
      const auto at = std::ranges::lower_bound(cache.inputs, end.source, {}, &Input::source);
      if (from_ == 0) {
        cache.inputs.insert(at, {end.source, to_});
      } else if (to_ == 0) {
        cache.inputs.erase(at);
      } else {
        at->weight = to_;
      }
      cache.sums = end.sums;
      cache.log_likelihood = end.log_likelihood;
      cache.theta[0] = grid_.value(end.theta);
      state_.theta[end.node * state_.parameters()] = end.theta;
      // Sums that have shrunk a long way keep the rounding errors of their past.
      if (std::abs(from_) > 4 * (std::abs(to_) + 1)) model_.build(end.node, cache);
    }
  }

 private:
  static constexpr std::size_t variance = NormalModel::variance;

  struct Point {
    Slope slope;
    double best = 0;  ///< The best theta^2, if theta follows.
  };

  struct End {
    Node node = 0;
    Node source = 0;
    const NodeCache* cache = nullptr;
    double with_value = 0;  ///< The source's row, dotted with the node's values, fields and itself.
    double with_field = 0;
    double with_self = 0;
    Point now;
    Point after;  ///< This and the rest are of the last attempt.
    std::array<double, 4> sums{};
    Tick theta = 0;
    double log_likelihood = 0;
  };

  void load(End& end, Node node, Node source) const {
    end.node = node;
    end.source = source;
    end.cache = &state_.likelihood[node];
    // The matrix is symmetric. The rows of the target and of its inputs serve its whole turn.
    const bool first = &end == ends_.data();
    end.with_value = first || model_.info().time_series ? gram_[model_.value_row(node)][source]
                                                        : ends_[0].with_value;
    end.with_field =
        first ? model_.with_field<true>(source, *end.cache) : model_.with_field(source, *end.cache);
    end.with_self = gram_.square(source);
    end.now = point(end, end.cache->sums, end.with_field);
  }

  /// Where theta follows, the slope is that of the likelihood at the best theta.
  [[nodiscard]] Point point(const End& end, const std::array<double, 4>& sums,
                            double with_field) const {
    if (sums[variance] == 0) return {};
    if (!follows_) {
      const auto [of_value, of_field] = model_.factors(sums[variance]);
      return {{(of_value * end.with_value) - (of_field * with_field), of_field * end.with_self}};
    }
    const double own = gram_.square(model_.value_row(end.node));
    const double root = std::sqrt((samples_ * samples_) +
                                  (4 * own * std::max(sums[NormalModel::field_square], 0.0)));
    const double inverse = 1 / (root * (samples_ + root));
    const double best = std::max(2 * own * root * inverse, 1e-300);
    const double relief = 2 * with_field * with_field * best * (samples_ + root) * inverse;
    return {{-end.with_value - (best * with_field), best * (end.with_self - relief)}, best};
  }

  double attempt(End& end, double change) {
    end.sums = end.cache->sums;
    end.sums[NormalModel::cross] += change * end.with_value;
    end.sums[NormalModel::field_square] +=
        change * ((2 * end.with_field) + (change * end.with_self));
    end.after = point(end, end.sums, end.with_field + (change * end.with_self));
    end.theta = state_.theta[end.node * state_.parameters()];
    if (follows_ && end.sums[variance] != 0) {
      const double ratio = end.after.best / end.now.best;
      const double wanted = 0.5 * std::log(ratio);
      const double ticks = wanted / grid_.step();
      if (!(std::abs(ticks) < Grid::widest)) return -infinity;
      const auto shift = static_cast<Tick>(ticks + std::copysign(0.5, ticks));
      if (!grid_.allows(end.theta + shift)) return -infinity;
      const double rest = 2 * (grid_.value(shift) - wanted);
      end.sums[variance] *= ratio * (std::abs(rest) < 2e-8 ? 1 + rest : std::exp(rest));
      theta_cost_ += state_.smooth()->theta[0].delta(end.theta, end.theta + shift);
      end.theta += shift;
    }
    end.log_likelihood = model_.log_likelihood(end.node, grid_.value(end.theta), end.sums);
    return end.log_likelihood - end.cache->log_likelihood;
  }

  State<M>& state_;
  const NormalModel& model_;
  const Gram& gram_;
  const Grid& grid_;
  double samples_;
  bool follows_;
  std::size_t sides_ = 1;
  double from_ = 0;
  double to_ = 0;
  double theta_cost_ = 0;
  std::array<End, 2> ends_{};
};

}  // namespace netrecon::detail
