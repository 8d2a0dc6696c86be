#pragma once

#include <cstddef>
#include <cstdint>
#include <netrecon/models/likelihood.hpp>
#include <netrecon/support/workers.hpp>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The likelihood as a function of many items at once: some entries, or one parameter of some
/// nodes. Each node that they touch is read once.
template <Model M>
class Batch {
 public:
  /// An entry and its present weight; or a node, as the pair's target, and its parameter.
  struct Item {
    Pair pair;
    double value;
  };

  Batch(Likelihood<M>& likelihood, bool directed, Workers& workers)
      : likelihood_(&likelihood),
        workers_(&workers),
        directed_(directed),
        row_of_(likelihood.info().nodes) {}

  /// `items` are in the order of Network::for_each_edge, which leaves each node's sources sorted.
  void select(std::span<const Item> items, std::optional<std::size_t> parameter = {}) {
    parameter_ = parameter;
    rows_.clear();
    for_each_end(items, [&](Node node, Node /*source*/, std::size_t /*item*/) {
      if (row_of_[node] >= rows_.size() || rows_[row_of_[node]].node != node) {
        row_of_[node] = static_cast<std::uint32_t>(rows_.size());
        rows_.push_back({node});
      }
      ++rows_[row_of_[node]].size;
    });
    std::size_t ends = 0;
    for (Row& row : rows_) {
      row.first = ends;
      ends += std::exchange(row.size, 0);
    }
    changes_.resize(ends);
    direction_.resize(ends);
    item_of_.resize(ends);
    for_each_end(items, [&](Node node, Node source, std::size_t item) {
      Row& row = rows_[row_of_[node]];
      const std::size_t end = row.first + row.size++;
      changes_[end] = {source, items[item].value, items[item].value};
      direction_[end] = {source, 1};
      item_of_[end] = item;
    });
    // Past a few megabytes, doing the work again on acceptance is better than keeping it.
    keeps_trials_ = rows_.size() <= 4 || likelihood_->info().coupled ||
                    rows_.size() * likelihood_->info().cache_bytes <= (1U << 22U);
    const std::size_t trials = keeps_trials_ ? rows_.size() : workers_->count();
    if (trials_.size() < trials) trials_.resize(trials);
  }

  /// The slope along the line on which all the items grow together.
  Slope slope() {
    for_each_row([&](Row& row, NodeCache& /*trial*/) {
      row.slope = joint_slope(row, (*likelihood_)[row.node]);
    });
    return slope_after();
  }

  /// Tries every item at `value`, and returns the gain in log-likelihood.
  double attempt(double value) {
    return attempt([value](std::size_t /*item*/) { return value; },
                   [&](Row& row, const NodeCache& trial) { row.slope = joint_slope(row, trial); });
  }

  [[nodiscard]] Slope slope_after() const {
    Slope sum;
    for (const Row& row : rows_) sum += row.slope;
    return sum;
  }

  /// Tries each item at `value_of(item)`.
  template <class ValueOf>
  double attempt_each(const ValueOf& value_of) {
    if constexpr (CoupledModel<M>) {
      if (likelihood_->info().coupled) return attempt_coupled(value_of);
    }
    return attempt(value_of, [](Row& /*row*/, const NodeCache& /*trial*/) {});
  }

  /// Tries every item at `value`, and adds each item's own slope there to `slopes`.
  double attempt_and_measure(double value, std::span<Slope> slopes) {
    end_slopes_.resize(changes_.size());
    const double gain =
        attempt([value](std::size_t /*item*/) { return value; },
                [&](Row& row, const NodeCache& trial) {
                  for (std::size_t end = row.first; end < row.first + row.size; ++end) {
                    end_slopes_[end] = joint_slope({row.node, end, 1}, trial);
                  }
                });
    for (std::size_t end = 0; end < changes_.size(); ++end)
      slopes[item_of_[end]] += end_slopes_[end];
    return gain;
  }

  /// Keeps the last attempt.
  void commit() {
    for_each_row([&](Row& row, NodeCache& trial) {
      if (!keeps_trials_) attempt_row(row, trial);
      likelihood_->commit(row.node, trial);
    });
  }

 private:
  struct Row {
    Node node = 0;
    std::size_t first = 0;
    std::size_t size = 0;
    double gain = 0;
    Slope slope{};
  };
  struct alignas(64) Trial {
    NodeCache cache;
  };

  template <class Visit>
  void for_each_end(std::span<const Item> items, const Visit& visit) const {
    for (std::size_t item = 0; item < items.size(); ++item) {
      const auto [source, target] = items[item].pair;
      visit(target, source, item);
      if (!directed_ && source != target) visit(source, target, item);
    }
  }

  template <class Visit>
  void for_each_row(const Visit& visit) {
    workers_->for_each(rows_.size(), likelihood_->grain(),
                       [&](std::size_t row, std::size_t worker) {
                         visit(rows_[row], trials_[keeps_trials_ ? row : worker].cache);
                       });
  }

  template <class ValueOf, class Then>
  double attempt(const ValueOf& value_of, const Then& then) {
    for_each_row([&](Row& row, NodeCache& trial) {
      for (std::size_t end = row.first; end < row.first + row.size; ++end) {
        changes_[end].to = value_of(item_of_[end]);
      }
      row.gain = attempt_row(row, trial);
      then(row, trial);
    });
    double gain = 0;
    for (const Row& row : rows_) gain += row.gain;
    return gain;
  }

  /// Under a coupled model the rows' gains do not add up.
  template <class ValueOf>
  double attempt_coupled(const ValueOf& value_of) {
    std::vector<Node> nodes;
    std::vector<NodeCache> trials(rows_.size());
    for (const Row& row : rows_) {
      const auto changes = std::span(changes_).subspan(row.first, row.size);
      for (std::size_t at = 0; at < row.size; ++at)
        changes[at].to = value_of(item_of_[row.first + at]);
      trials[nodes.size()].theta = (*likelihood_)[row.node].theta;
      apply_changes((*likelihood_)[row.node].inputs, changes, trials[nodes.size()].inputs);
      nodes.push_back(row.node);
    }
    const double gain = likelihood_->attempt_together(nodes, trials);
    for (std::size_t row = 0; row < rows_.size(); ++row)
      trials_[row].cache = std::move(trials[row]);
    return gain;
  }

  double attempt_row(const Row& row, NodeCache& trial) const {
    if (parameter_)
      return likelihood_->attempt_theta(row.node, *parameter_, changes_[row.first].to, trial);
    return likelihood_->attempt(row.node, std::span(changes_).subspan(row.first, row.size), trial);
  }

  [[nodiscard]] Slope joint_slope(const Row& row, const NodeCache& cache) const {
    const M& model = likelihood_->model();
    if (parameter_) return model.theta_slope(row.node, cache, *parameter_);
    return model.slope(row.node, cache, std::span(direction_).subspan(row.first, row.size));
  }

  Likelihood<M>* likelihood_;
  Workers* workers_;
  bool directed_;
  std::optional<std::size_t> parameter_;
  bool keeps_trials_ = true;
  std::vector<std::uint32_t> row_of_;  // Valid only where the row names the node back.
  std::vector<Row> rows_;
  std::vector<InputChange> changes_;
  std::vector<Input> direction_;
  std::vector<std::size_t> item_of_;
  std::vector<Slope> end_slopes_;
  std::vector<Trial> trials_;
};

}  // namespace netrecon::detail
