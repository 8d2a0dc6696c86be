#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <netrecon/models/data/repeats.hpp>
#include <netrecon/models/laws/law.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// A missing cell, with the factor of the likelihood that it is the value of, and the one that it
/// is an input to. They are the same for independent samples. The ends of a series lack one.
struct Gap {
  Node node = 0;
  std::size_t as_value = no_factor;
  std::size_t as_input = no_factor;
  double value = 0;  ///< Its current value, on the model's scale.
};

/// A table, checked against a law and scaled, with a current value in each of its gaps.
class LawData {
 public:
  /// Held-out data takes the scales and centres of the `training` data.
  LawData(std::shared_ptr<const Law> law, const Table& table, const LawData* training = nullptr)
      : law_(std::move(law)),
        scales_(training != nullptr ? training->scales_ : learn_scales(table)),
        covariate_scales_(training != nullptr ? training->covariate_scales_
                                              : learn_covariate_scales(table)),
        samples_(table, law_->time_series, law_->bytes, law_->padding, law_->fields) {
    law_->check_values(table);
    note_interventions(table);
    std::vector<std::vector<Gap>> by_column(table.samples());
    std::vector<double> row(table.samples());
    std::vector<double> observed;
    for (Node node = 0; node < table.nodes(); ++node) {
      const NodeScale& scale = scales_[node];
      read_row(table, node, row, observed);
      const bool complete = observed.size() == row.size();
      if (observed.empty()) observed.push_back(scale.observed.low);
      if (!complete || law_->restricted) complete_row(table, node, observed, row);
      if (law_->scaling != Scaling::none) {
        for (double& x : row) x = scale.encode(x);
      }
      write_row(node, row);
      if (law_->centring == Centring::always)
        samples_.set_centre(node, 0, scale.encode(scale.mean));
      for (std::size_t f = 0; training != nullptr && f < law_->fields; ++f) {
        samples_.set_centre(node, f, training->samples_.centre(node, f));
      }
      for (std::size_t column = 0; !complete && column < row.size(); ++column) {
        if (!std::isnan(table.at(node, column))) continue;
        const std::size_t as_input = samples_.factor_at(law_->time_series ? column + 1 : column);
        by_column[column].push_back({node, samples_.factor_at(column), as_input, row[column]});
      }
    }
    for (const auto& gaps : by_column) gaps_.insert(gaps_.end(), gaps.begin(), gaps.end());
    add_covariates(table);
    if (training == nullptr && law_->bytes && gaps_.empty() && table.covariates().empty())
      merge_repeats();
  }

  /// A copy that can be changed: it shares the rows only if there are no gaps to write to.
  [[nodiscard]] std::shared_ptr<LawData> clone() const {
    auto copy = std::make_shared<LawData>(*this);
    if (!gaps_.empty()) copy->samples_.unshare();
    return copy;
  }

  /// What the law and the scales say of the model. `table` is the one that this was made from.
  [[nodiscard]] ModelInfo describe(const Table& table) const {
    ModelInfo info = law_->info(table.nodes(), spreads(scales_));
    law_->add_effects(info, table.covariates(), spreads(covariate_scales_));
    info.samples = samples_.factors();
    info.search_width = law_->fields * samples_.stride();
    info.missing = gaps_.size();
    return info;
  }

  /// Makes each node's centres the means of its observed inputs.
  void centre() {
    std::vector<std::vector<std::size_t>> unseen(scales_.size());
    for (const Gap& gap : gaps_) {
      if (gap.as_input != no_factor) unseen[gap.node].push_back(gap.as_input);
    }
    std::vector<double> total(law_->fields);
    for (Node node = 0; node < scales_.size(); ++node) {
      std::ranges::fill(total, 0.0);
      auto next = unseen[node].begin();
      for (std::size_t factor = 0; factor < samples_.factors(); ++factor) {
        if (next != unseen[node].end() && *next == factor) {
          ++next;
        } else {
          law_->add_input(samples_.input(node, factor), 1, total);
        }
      }
      const auto seen = static_cast<double>(samples_.factors() - unseen[node].size());
      for (std::size_t f = 0; f < total.size(); ++f) {
        samples_.set_centre(node, f, total[f] / std::max(seen, 1.0));
      }
    }
  }

  [[nodiscard]] const Law& law() const { return *law_; }
  [[nodiscard]] const Samples& samples() const { return samples_; }
  [[nodiscard]] const std::vector<NodeScale>& scales() const { return scales_; }
  /// By column, then by node.
  [[nodiscard]] std::span<const Gap> gaps() const { return gaps_; }

  [[nodiscard]] bool has_interventions() const { return !set_factors_.empty(); }
  /// The factors that a node's likelihood lacks, as it was set from outside. In order.
  [[nodiscard]] std::span<const std::size_t> set_factors(Node node) const {
    return has_interventions() ? set_factors_[node] : std::span<const std::size_t>();
  }
  [[nodiscard]] bool is_set(Node node, std::size_t factor) const {
    return std::ranges::binary_search(set_factors(node), factor);
  }

  /// Other data under the same law and scales.
  [[nodiscard]] LawData held_out(const Table& table) const {
    require(table.nodes() == scales_.size(), "the data has ", table.nodes(),
            " nodes, but the model has ", scales_.size());
    require(table.covariates().size() == covariate_scales_.size(), "the data has ",
            table.covariates().size(), " covariates, but the model has ", covariate_scales_.size());
    return {law_, table, this};
  }

  /// A constant real-valued node has no density. It is left out of the likelihood.
  [[nodiscard]] bool degenerate(Node node) const {
    return law_->scaling != Scaling::none && scales_[node].constant();
  }

  void set_gap(std::size_t index, double value) {
    Gap& gap = gaps_[index];
    gap.value = value;
    if (gap.as_input != no_factor) samples_.set_input(gap.node, gap.as_input, law_->stored(value));
    if (gap.as_value != no_factor) samples_.set_value(gap.node, gap.as_value, value);
  }

  /// The fields of a node with these inputs and parameters, at one factor.
  void gather(const NodeCache& node, std::size_t factor, std::span<double> field) const {
    for (double& each : field) each = 0;
    if (law_->plain_input) {
      field[0] = samples_.in_bytes() ? plain_field<std::int8_t>(node, factor)
                                     : plain_field<double>(node, factor);
    }
    for (const auto& [source, weight] :
         law_->plain_input ? std::span<const Input>() : node.inputs) {
      law_->add_input(samples_.input(source, factor), weight, field);
      for (std::size_t f = 0; f < field.size(); ++f)
        field[f] -= weight * samples_.centre(source, f);
    }
    for (const Effect& effect : samples_.effects()) {
      field[effect.field] +=
          node.theta[effect.parameter] * samples_.covariate(effect).exact[factor];
    }
  }

 private:
  template <class Value>
  [[nodiscard]] double plain_field(const NodeCache& node, std::size_t factor) const {
    const Value* column = samples_.inputs<Value>(0) + factor;
    double total = 0;
    for (const auto& [source, weight] : node.inputs) {
      total += weight * (column[source * samples_.stride()] - samples_.centre(source));
    }
    return total;
  }

  void note_interventions(const Table& table) {
    if (table.interventions().empty()) return;
    require(!law_->restricted, "this model cannot take interventions");
    set_factors_.resize(table.nodes());
    for (const auto& [node, sample] : table.interventions()) {
      const std::size_t factor = samples_.factor_at(sample);
      if (factor != no_factor) set_factors_[node].push_back(factor);
    }
  }

  void merge_repeats() {
    double copies = 1;
    for (const auto& part : repeated_parts(samples_, static_cast<Node>(scales_.size()))) {
      if (!part.empty()) samples_.add_part(part, copies, law_->padding);
      copies *= 2;
    }
  }

  void add_covariates(const Table& table) {
    for (std::size_t k = 0; k < covariate_scales_.size(); ++k) {
      std::vector<double> row = table.covariates()[k].values;
      for (double& z : row) z = law_->covariate_sign * covariate_scales_[k].encode(z);
      samples_.add_covariate(row);
    }
    ModelInfo own = law_->info(table.nodes());
    samples_.set_effects(law_->add_effects(own, table.covariates()));
  }

  void read_row(const Table& table, Node node, std::span<double> row,
                std::vector<double>& observed) const {
    observed.resize(row.size());
    std::size_t seen = 0;
    for (std::size_t column = 0; column < row.size(); ++column) {
      const double x = row[column] = table.at(node, column);
      if (std::isnan(x)) continue;
      if (std::isinf(x) || !law_->accepts(x)) {
        require(false, table.name(node), " has the value ", x, " in sample ", column,
                ", but the model takes ", law_->takes);
      }
      observed[seen++] = x;
    }
    observed.resize(seen);
  }

  void write_row(Node node, std::span<const double> row) {
    for (std::size_t factor = 0; factor < samples_.factors(); ++factor) {
      const std::size_t column = samples_.column(factor);
      samples_.set_value(node, factor, row[column]);
      if (law_->time_series) samples_.set_input(node, factor, law_->stored(row[column - 1]));
    }
  }

  [[nodiscard]] double mean_input(std::span<const double> observed) const {
    double mean = 0;
    const double share = 1 / static_cast<double>(observed.size());
    for (const double x : observed) law_->add_input(law_->stored(x), share, {&mean, 1});
    return mean;
  }

  [[nodiscard]] std::vector<NodeScale> learn_scales(const Table& table) const {
    std::vector<NodeScale> scales;
    std::vector<double> row(table.samples());
    std::vector<double> observed;
    for (Node node = 0; node < table.nodes(); ++node) {
      read_row(table, node, row, observed);
      if (observed.empty()) require(false, table.name(node), " has no observed values");
      const double spread = scales.emplace_back(measure_scale(observed, law_->scaling)).spread;
      if (law_->centring == Centring::always) scales.back().mean = mean_input(observed);
      if (!is_workable(spread)) refuse_spread(table.name(node), spread);
    }
    if (law_->shared_spread) share_spread(scales);
    law_->impose_scales(scales);
    return scales;
  }

  /// Starts each gap at one of the node's observed values, drawn at random, as far as the law's
  /// transitions allow.
  void complete_row(const Table& table, Node node, std::span<const double> observed,
                    std::span<double> row) const {
    Rng rng(0, node);
    std::size_t first = 0;
    for (const std::size_t length : table.series()) {
      for (std::size_t column = first; column < first + length; ++column) {
        if (std::isnan(row[column])) row[column] = observed[rng.below(observed.size())];
      }
      if (law_->restricted) {
        repair_series(table, node, first, row.subspan(first, length));
      }
      first += length;
    }
  }

  /// A forward pass finds the states that each step can be in, and a backward pass picks a path.
  void repair_series(const Table& table, Node node, std::size_t first,
                     std::span<double> path) const {
    std::vector<boost::container::small_vector<double, 3>> reachable(path.size());
    for (std::size_t step = 0; step < path.size(); ++step) {
      const bool missing = std::isnan(table.at(node, first + step));
      for (const double state : law_->states) {
        const auto leads = [&](double from) { return law_->possible(from, state); };
        if ((missing || state == path[step]) &&
            (step == 0 ||
             std::any_of(reachable[step - 1].begin(), reachable[step - 1].end(), leads))) {
          reachable[step].push_back(state);
        }
      }
      if (reachable[step].empty()) {
        require(false, table.name(node), " goes from ", reachable[step - 1].front(), " to ",
                path[step], " in sample ", first + step, ", but the model takes ", law_->takes);
      }
    }
    for (std::size_t step = path.size(); step-- > 0;) {
      const double wanted = path[step];
      for (const double state : reachable[step]) {
        if (step + 1 < path.size() && !law_->possible(state, path[step + 1])) continue;
        path[step] = state;
        if (state == wanted) break;
      }
    }
  }

  std::shared_ptr<const Law> law_;
  std::vector<NodeScale> scales_;
  std::vector<NodeScale> covariate_scales_;
  Samples samples_;
  std::vector<Gap> gaps_;
  std::vector<std::vector<std::size_t>> set_factors_;  // By node. Empty if there are none.
};

}  // namespace netrecon::detail
