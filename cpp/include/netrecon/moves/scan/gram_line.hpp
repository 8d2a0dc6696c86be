#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <netrecon/models/normal_model.hpp>
#include <netrecon/state.hpp>
#include <span>
#include <vector>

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
  GramLine(State<M>& state, const SmoothParameter& prior, const NormalModel& model, bool follows)
      : state_(state),
        prior_(prior),
        model_(model),
        gram_(*model.gram()),
        grid_(state.theta_grids[0]),
        samples_(static_cast<double>(model.info().samples)),
        follows_(follows && !model.is_regression() && !grid_.fixed()) {}

  /// Dots the target's fields with all its sources at once, a row of the matrix at a time. In a
  /// large matrix each of those reads waits for memory, and so they wait together.
  void begin_turn(Node target, std::span<const Node> sources) {
    target_ = target;
    sources_ = sources;
    const NodeCache& cache = state_.likelihood[target];
    // The other ends will read all over the target's own row.
    if (!state_.network.directed() && sources.size() * cache.inputs.size() > state_.nodes() / 8) {
      for (Node node = 0; node < state_.nodes(); node += 8)
        __builtin_prefetch(gram_[target] + node);
    }
    with_fields_.assign(sources.size(), 0);
    visit_ = 0;
    for (const auto& [source, weight] : cache.inputs) add_row(source, weight);
    for (std::size_t k = 1; k < cache.theta.size(); ++k) {
      add_row(model_.covariate_row(k), cache.theta[k]);
    }
  }

  void prefetch(Node source) const {
    const auto& inputs = state_.likelihood[source].inputs;
    prefetch_row(inputs.data(), inputs.size());
  }

  void aim(std::size_t visit, double weight) {
    const Node source = sources_[visit];
    visit_ = visit;
    from_ = weight;
    sides_ = state_.network.directed() || source == target_ ? 1 : 2;
    const double with_value = gram_[model_.value_row(target_)][source];
    load(ends_[0], target_, source, with_value, with_fields_[visit]);
    if (sides_ == 1) return;
    load(ends_[1], source, target_,
         model_.info().time_series ? gram_[target_][model_.value_row(source)] : with_value,
         model_.with_field(target_, state_.likelihood[source]));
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

  /// Keeps the last attempt, at which the line then stands.
  void commit() {
    for (std::size_t side = 0; side < sides_; ++side) {
      End& end = ends_[side];
      NodeCache& cache = state_.likelihood.edit(end.node);
      const auto at = first_from(cache.inputs, end.source, &Input::source);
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
      end.with_field += (to_ - from_) * end.with_self;
      end.now = end.after;
    }
    add_row(sources_[visit_], to_ - from_);
    from_ = to_;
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

  /// Adds an input to the target's fields, for the visits from the present one on.
  void add_row(std::size_t row, double weight) {
    const double* products = gram_[row];
    double* sums = with_fields_.data();
    const Node* sources = sources_.data();
    const std::size_t count = sources_.size();
#pragma GCC unroll 4
    for (std::size_t at = visit_; at < count; ++at) {
      sums[at] += weight * products[sources[at]];
    }
  }

  void load(End& end, Node node, Node source, double with_value, double with_field) const {
    end.node = node;
    end.source = source;
    end.cache = &state_.likelihood[node];
    end.with_value = with_value;
    end.with_field = with_field;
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
      theta_cost_ += prior_.delta(end.theta, end.theta + shift);
      end.theta += shift;
    }
    end.log_likelihood = model_.log_likelihood(end.node, grid_.value(end.theta), end.sums);
    return end.log_likelihood - end.cache->log_likelihood;
  }

  State<M>& state_;
  const SmoothParameter& prior_;  // Of log theta.
  const NormalModel& model_;
  const Gram& gram_;
  const Grid& grid_;
  double samples_;
  bool follows_;
  Node target_ = 0;
  std::span<const Node> sources_;
  std::vector<double> with_fields_;  // Each source's row, dotted with the target's fields.
  std::size_t visit_ = 0;
  std::size_t sides_ = 1;
  double from_ = 0;
  double to_ = 0;
  double theta_cost_ = 0;
  std::array<End, 2> ends_{};
};

}  // namespace netrecon::detail
