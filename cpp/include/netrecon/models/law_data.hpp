#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/models/law.hpp>
#include <netrecon/models/samples.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// A table, checked against a law and scaled, with a current value in each of its gaps.
template <class Law>
class LawData {
 public:
  using Value = typename Law::Value;

  /// Held-out data takes the `scales` of the training data.
  LawData(Law law, const Table& table, std::vector<NodeScale> scales = {})
      : law_(std::move(law)),
        scales_(std::move(scales)),
        samples_(table, law_.time_series, Law::padding) {
    std::vector<Gap> gaps;
    std::vector<std::vector<double>> fills(table.nodes());
    std::vector<double> row(table.samples());
    std::vector<double> observed;
    for (Node node = 0; node < table.nodes(); ++node) {
      read_row(table, node, row, observed);
      if (scales_.size() == node) scales_.push_back(learn_scale(table, node, observed));
      if (Law::scaling != Scaling::none) {
        for (double& x : row) x = scales_[node].encode(x);
        for (double& x : observed) x = scales_[node].encode(x);
      }
      if (observed.empty()) observed.push_back(scales_[node].observed.low);
      complete_row(table, node, observed, row);
      samples_.write_row(law_, node, row);
      for (std::size_t column = row.size(); column-- > 0;) {
        if (!std::isnan(table.at(node, column))) continue;
        gaps.push_back({node, column});
        fills[node].push_back(row[column]);
      }
    }
    samples_.set_gaps(std::move(gaps));
    for (const Gap& gap : samples_.gaps()) {
      imputed_.push_back(fills[gap.node].back());
      fills[gap.node].pop_back();
    }
  }

  [[nodiscard]] const Law& law() const { return law_; }
  [[nodiscard]] const Samples<Value>& samples() const { return samples_; }
  [[nodiscard]] const std::vector<NodeScale>& scales() const { return scales_; }
  [[nodiscard]] const std::vector<double>& imputed() const { return imputed_; }

  /// A constant real-valued node has no density. It is left out of the likelihood.
  [[nodiscard]] bool degenerate(Node node) const {
    return Law::scaling != Scaling::none && scales_[node].constant();
  }

  void set_gap(std::size_t index, double value) {
    imputed_[index] = value;
    samples_.write_gap(law_, samples_.gaps()[index], value);
  }

  /// The fields of a node with these inputs, at one factor.
  void gather(std::span<const Input> inputs, std::size_t factor, std::span<double> fields) const {
    gather_fields(law_, inputs, [&](Node source) { return previous(source, factor); }, fields);
  }

  [[nodiscard]] double value(Node node, std::size_t factor) const {
    return samples_.values(node)[factor];
  }
  [[nodiscard]] double previous(Node node, std::size_t factor) const {
    return samples_.inputs(node)[factor];
  }

 private:
  void read_row(const Table& table, Node node, std::span<double> row,
                std::vector<double>& observed) const {
    observed.clear();
    for (std::size_t column = 0; column < row.size(); ++column) {
      const double x = row[column] = table.at(node, column);
      if (std::isnan(x)) continue;
      if (std::isinf(x) || !law_.accepts(x)) {
        require(false, table.name(node), " has the value ", x, " in sample ", column,
                ", but the model takes ", law_.takes());
      }
      observed.push_back(x);
    }
  }

  static NodeScale learn_scale(const Table& table, Node node, std::span<const double> observed) {
    if (observed.empty()) require(false, table.name(node), " has no observed values");
    const NodeScale scale = measure_scale(observed, Law::scaling);
    // A weight is in units of two nodes' spreads, and must still be a double.
    if (!(scale.spread > 1e-140 && scale.spread < 1e140)) {
      require(false, table.name(node), " varies on a scale of ", scale.spread,
              ": rescale it to between 1e-140 and 1e140");
    }
    return scale;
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
      if constexpr (Law::restricts_transitions) {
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
      for (const double state : law_.states()) {
        const auto leads = [&](double from) { return law_.possible(from, state); };
        if ((missing || state == path[step]) &&
            (step == 0 ||
             std::any_of(reachable[step - 1].begin(), reachable[step - 1].end(), leads))) {
          reachable[step].push_back(state);
        }
      }
      if (reachable[step].empty()) {
        require(false, table.name(node), " goes from ", reachable[step - 1].front(), " to ",
                path[step], " in sample ", first + step, ", but the model takes ", law_.takes());
      }
    }
    for (std::size_t step = path.size(); step-- > 0;) {
      const double wanted = path[step];
      for (const double state : reachable[step]) {
        if (step + 1 < path.size() && !law_.possible(state, path[step + 1])) continue;
        path[step] = state;
        if (state == wanted) break;
      }
    }
  }

  Law law_;
  std::vector<NodeScale> scales_;
  Samples<Value> samples_;
  std::vector<double> imputed_;
};

}  // namespace netrecon::detail
