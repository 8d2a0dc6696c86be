#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <memory>
#include <netrecon/models/linear/node_view.hpp>
#include <netrecon/models/normal_law.hpp>
#include <netrecon/models/simulate.hpp>
#include <optional>
#include <span>
#include <vector>

namespace netrecon {

/// Steady states of a directed linear network, which may have cycles. The true values obey
/// z_j = intercept_j + sum_i W_ij z_i + noise, unless j was set from outside, and each is measured
/// with an error. A node's noise and error are normal. Their variances add up to theta^2, and
/// `measurement_ratio` is the error's over the noise's. Each node is centred inside.
///
/// The true values are integrated out, and the likelihood has the determinant of I - W. So this is
/// a CoupledModel, and holds N x N matrices.
class Linear {
 public:
  explicit Linear(const detail::Table& table)
      : data_(std::make_shared<detail::Conditions>(table)),
        info_(describe(table.nodes(), table.covariates(), detail::spreads(data_->scales))) {
    info_.samples = table.samples();
    info_.missing = data_->gaps.size();
    info_.search_width = data_->rows.stride();
    info_.cache_bytes = 64 * data_->columns;
  }

  [[nodiscard]] const ModelInfo& info() const { return info_; }

  double couple(std::span<const NodeCache> caches) {
    all_.nodes.clear();
    for (Node node = 0; node < info_.nodes; ++node)
      all_.nodes.push_back(equation(node, caches[node]));
    is_open_ = false;
    pending_.reset();
    updates_ = 0;
    return all_.log_likelihood(*data_);
  }

  void accept(Node node, const NodeCache& cache) {
    if (is_constant(node)) return;
    look_at(node);
    pending_ = equation(node, cache);
  }

  /// The density of the node's residuals alone, in the samples where it was not set.
  void build(Node node, NodeCache& cache) const {
    cache.log_likelihood = 0;
    if (is_constant(node)) return;
    detail::PaddedMatrix residuals(1, data_->columns);
    equation(node, cache).add_residuals(*data_, node, residuals[0]);
    double variance = std::exp(2 * cache.theta[Equation::log_noise]);
    for (const auto& [source, weight] : cache.inputs) {
      variance += weight * weight * all_.measurement[source];
    }
    for (const detail::Condition& condition : data_->list) {
      if (condition.sets(node)) continue;
      const double* own = residuals[0] + condition.first;
      const double squares =
          std::inner_product(own, own + (condition.last - condition.first), own, 0.0);
      cache.log_likelihood -=
          0.5 *
          ((squares / variance) + (condition.count() * (std::log(variance) + detail::log_two_pi)));
    }
  }

  void update(Node node, const NodeCache& before, std::span<const InputChange> /*changes*/,
              NodeCache& after) const {
    const double from = conditional(node, before);
    after.log_likelihood = before.log_likelihood + (conditional(node, after) - from);
  }

  [[nodiscard]] Slope slope(Node node, const NodeCache& cache,
                            std::span<const Input> direction) const {
    Slope sum{0, 1e-9};
    if (is_constant(node) || !std::isfinite(conditional(node, cache))) return sum;
    for (const auto& [row, rate] : direction) {
      const Slope own = view_.slope(*data_, all_, row);
      sum += {rate * own.gradient, rate * rate * own.curvature};
    }
    return sum;
  }

  [[nodiscard]] Slope theta_slope(Node node, const NodeCache& cache, std::size_t parameter) const {
    if (parameter >= Equation::intercept) {
      const Input row{info_.nodes + static_cast<Node>(parameter - Equation::intercept), 1};
      return slope(node, cache, {&row, 1});
    }
    constexpr double step = 0.02;
    NodeCache near = cache;
    const double here = conditional(node, near);
    near.theta[parameter] = cache.theta[parameter] + step;
    const double up = conditional(node, near) - here;
    near.theta[parameter] = cache.theta[parameter] - step;
    const double down = conditional(node, near) - here;
    if (!std::isfinite(up + down)) return {0, 1};
    // Far out, the likelihood is nearly an exponential of these, and a step of 1 is enough.
    const double gradient = (up - down) / (2 * step);
    return {gradient, std::max({-(up + down) / (step * step), std::abs(gradient), 1e-9})};
  }

  /// A node that was ever set is an input only in those samples. So the first fit starts from what
  /// the interventions did, and not from the likeness of nodes that have a common cause.
  [[nodiscard]] SearchScales search_rows(Node node, const NodeCache& cache,
                                         std::span<float> residual, std::span<float> input) const {
    std::ranges::fill(residual, 0.0F);
    std::ranges::fill(input, 0.0F);
    if (is_constant(node) || !std::isfinite(conditional(node, cache))) return {1e-9, 0};
    const double* row = data_->rows[node];
    const bool was_set =
        std::ranges::any_of(data_->list, [&](const auto& each) { return each.sets(node); });
    double power = 0;
    for (const detail::Condition& condition : data_->list) {
      if (was_set && !condition.sets(node)) continue;
      for (std::size_t column = condition.first; column < condition.last; ++column) {
        input[column] = static_cast<float>(row[column]);
        power += input[column] * input[column];
      }
    }
    return {std::max(view_.residuals(*data_, residual), 1e-9), power};
  }

  void prefetch(Node /*node*/, const NodeCache& /*cache*/) const {}

  /// Reversing i -> j leaves the likelihood of samples without interventions as it is, if the two
  /// nodes have the same other sources. The equation of i is put into that of j, and i is regressed
  /// on the result.
  static double reverse(Pair pair, NodeCache& source, NodeCache& target) {
    const auto edge = std::ranges::find(target.inputs, pair.source, &Input::source);
    const double weight = edge->weight;
    target.inputs.erase(edge);
    Equation first{{}, source.theta};
    Equation second{{}, target.theta};
    const double joint = second.own_variance() + (weight * weight * first.own_variance());
    const double ratio = first.own_variance() / joint;
    first.set_variances(ratio * second.own_variance(), first.measurement_variance());
    second.set_variances(joint, second.measurement_variance());
    source.theta = first.theta;
    target.theta = second.theta;
    const auto shear = [&](double& of_source, double& of_target) {
      of_target += weight * of_source;
      of_source -= ratio * weight * of_target;
    };
    for (std::size_t k = Equation::intercept; k < source.theta.size(); ++k) {
      shear(source.theta[k], target.theta[k]);
    }
    for (Input& input : source.inputs) {
      const auto shared = std::ranges::find(target.inputs, input.source, &Input::source);
      if (shared != target.inputs.end()) shear(input.weight, shared->weight);
    }
    source.inputs.insert(std::ranges::lower_bound(source.inputs, pair.target, {}, &Input::source),
                         {pair.target, ratio * weight});
    return std::log(ratio);
  }

  void impute(std::span<const NodeCache> caches, double power, Rng& rng) {
    if (info_.missing == 0 || power == 0) return;
    couple(caches);
    fill_gaps(own_data(), all_, power, rng);
  }
  /// On the model's scale, by condition, then by sample and then by node.
  [[nodiscard]] std::vector<double> imputed() const {
    std::vector<double> values;
    for (const auto& gap : data_->gaps) values.push_back(data_->rows[gap.node][gap.column]);
    return values;
  }
  void set_imputed(std::span<const double> values) {
    detail::require(values.size() == info_.missing &&
                        std::ranges::all_of(values, [](double x) { return std::isfinite(x); }),
                    "the ", info_.missing, " missing cells need as many finite values");
    for (std::size_t at = 0; at < values.size(); ++at) {
      detail::Conditions& data = own_data();
      data.rows[data.gaps[at].node][data.gaps[at].column] = values[at];
    }
  }

  /// As in the other models of independent samples, each value is given the rest of its sample.
  /// One that is missing or was set has NaN.
  [[nodiscard]] std::vector<double> log_probabilities(const detail::Table& table,
                                                      std::span<const Edge> edges,
                                                      std::span<const double> theta, bool directed,
                                                      Rng& rng) const {
    detail::Conditions data(table, data_.get());
    detail::Equations all;
    for (const NodeCache& cache : detail::scaled_nodes(info_, edges, theta, directed)) {
      all.nodes.push_back(equation(static_cast<Node>(all.nodes.size()), cache));
    }
    // Gaps are averaged out by the harmonic mean, as in detail::predict().
    const int passes = data.gaps.empty() ? 1 : 16;
    std::vector<double> result(table.nodes() * table.samples(), -detail::infinity);
    for (int pass = data.gaps.empty() ? 0 : -passes; pass < passes; ++pass) {
      all.solve(data);
      for (const detail::Condition& condition : data.list) {
        for (std::size_t at = 0; pass >= 0 && at < condition.samples.size(); ++at) {
          detail::SampleView view(all, condition, condition.first + at);
          for (Node node = 0; node < info_.nodes; ++node) {
            const auto [gradient, curvature] = view.slope(node);
            double& cell = result[(node * table.samples()) + condition.samples[at]];
            cell = detail::log_add(cell, 0.5 * ((gradient * gradient / curvature) +
                                                detail::log_two_pi - std::log(curvature)));
          }
        }
      }
      fill_gaps(data, all, 1, rng);
    }
    constexpr double none = std::numeric_limits<double>::quiet_NaN();
    for (std::size_t at = 0; at < result.size(); ++at) {
      const auto node = static_cast<Node>(at / table.samples());
      result[at] = is_constant(node) ? 0 : std::log(passes / data.scales[node].spread) - result[at];
      if (std::isnan(table.at(node, at % table.samples()))) result[at] = none;
    }
    for (const auto& [node, sample] : table.interventions()) {
      result[(node * table.samples()) + sample] = none;
    }
    return result;
  }

  /// A node that is held has no error of measurement.
  static Observations simulate(const Simulation& plan, Rng& rng) {
    detail::check_plan(plan);
    Observations result = detail::planned_table(plan);
    detail::Equations all;
    for (const NodeCache& cache : detail::scaled_nodes(describe(plan.nodes, plan.covariates, {}),
                                                       plan.edges, plan.theta, plan.directed)) {
      all.nodes.push_back({cache.inputs, cache.theta});
    }
    std::vector<double> centres;
    centres.reserve(plan.covariates.size());
    for (const auto& [name, values, centre] : plan.covariates) {
      centres.push_back(
          centre.value_or(detail::measure_scale(values, detail::Scaling::standardised).mean));
    }
    all.invert_network();
    detail::PaddedMatrix block;
    for (std::size_t sample = 0; sample < plan.samples; ++sample) {
      if (plan.poll && sample % 64 == 0) plan.poll();
      std::vector<double> values(all.total.stride());
      std::vector<Node> held;
      for (Node node = 0; node < plan.nodes; ++node) {
        const Equation& own = all.nodes[node];
        double push =
            own.theta[Equation::intercept] + (std::sqrt(own.own_variance()) * rng.normal());
        for (std::size_t k = 0; k < centres.size(); ++k) {
          push += own.theta[Equation::intercept + 1 + k] *
                  (plan.covariates[k].values[sample] - centres[k]);
        }
        detail::add_row(values.data(), values.size(), push, all.total[node]);
        if (!std::isnan(plan.held_at(node, sample))) held.push_back(node);
      }
      // The held nodes get the further pushes that bring them to their values.
      all.invert_block(held, block);
      const std::vector<double> free = values;
      for (std::size_t a = 0; a < held.size(); ++a) {
        const double way = plan.held_at(held[a], sample) - free[held[a]];
        for (std::size_t b = 0; b < held.size(); ++b) {
          detail::add_row(values.data(), values.size(), way * block[a][b], all.total[held[b]]);
        }
      }
      for (Node node = 0; node < plan.nodes; ++node) {
        const double set = plan.held_at(node, sample);
        const double value = values[node] + (std::sqrt(all.measurement[node]) * rng.normal());
        detail::require(std::isfinite(value), "these weights have no steady state");
        result.values[(node * plan.samples) + sample] = std::isnan(set) ? value : set;
      }
    }
    return result;
  }

 private:
  using Equation = detail::Equation;

  /// `spread` is for the nodes and then the covariates, or empty.
  static ModelInfo describe(Node nodes, std::span<const Covariate> covariates,
                            std::vector<double> spread) {
    spread.resize(nodes + covariates.size(), 1);
    ModelInfo info;
    info.nodes = nodes;
    info.coupled = true;
    info.target_unit.assign(spread.begin(), spread.begin() + nodes);
    info.source_unit = detail::powers(info.target_unit, -1);
    info.parameters = {{"theta", {-6, 9}, true, info.target_unit},
                       {"measurement_ratio", {-12, 12}, true, {}},
                       {"intercept", {}, false, info.target_unit}};
    for (std::size_t k = 0; k < covariates.size(); ++k) {
      info.parameters.push_back({"beta_" + covariates[k].name, {}, false, info.target_unit});
      for (double& unit : info.parameters.back().unit) unit /= spread[nodes + k];
    }
    return info;
  }

  [[nodiscard]] bool is_constant(Node node) const { return data_->scales[node].constant(); }

  /// A constant node has no density, and its equation stays blank.
  [[nodiscard]] Equation equation(Node node, const NodeCache& cache) const {
    if (is_constant(node)) return {{}, Theta(cache.theta.size(), 0.0)};
    return {cache.inputs, cache.theta};
  }

  /// What a node has accepted is worked into the inverses only when another node is looked at.
  void look_at(Node node) const {
    if (is_open_ && view_.node() == node) return;
    if (pending_) view_.keep(*data_, all_, *pending_);
    // Solving anew drops the rounding errors of the updates.
    if (pending_ && ++updates_ % (32 * std::size_t{info_.nodes}) == 0) all_.solve(*data_);
    pending_.reset();
    view_.open(*data_, all_, node);
    is_open_ = true;
  }

  [[nodiscard]] double conditional(Node node, const NodeCache& cache) const {
    if (is_constant(node)) return 0;
    look_at(node);
    return view_.log_likelihood(*data_, all_, cache);
    ;
  }

  detail::Conditions& own_data() {
    if (data_.use_count() > 1) data_ = std::make_shared<detail::Conditions>(*data_);
    return *data_;
  }

  /// A Gibbs step for each gap. The equations must then be solved again.
  static void fill_gaps(detail::Conditions& data, const detail::Equations& all, double power,
                        Rng& rng) {
    std::optional<detail::SampleView> view;
    for (std::size_t at = 0; at < data.gaps.size(); ++at) {
      const auto [node, condition, column] = data.gaps[at];
      if (!view || data.gaps[at - 1].column != column)
        view.emplace(all, data.list[condition], column);
      const auto [gradient, curvature] = view->slope(node);
      const double change = (gradient / curvature) + (rng.normal() / std::sqrt(power * curvature));
      if (data.scales[node].constant() || !std::isfinite(change)) continue;
      view->shift(change);
      data.rows[node][column] += change;
    }
  }

  std::shared_ptr<detail::Conditions> data_;
  ModelInfo info_;
  mutable detail::Equations all_;
  mutable detail::NodeView view_;
  mutable std::optional<Equation> pending_;  // Of the node in view.
  mutable bool is_open_ = false;
  mutable std::size_t updates_ = 0;
};

}  // namespace netrecon
