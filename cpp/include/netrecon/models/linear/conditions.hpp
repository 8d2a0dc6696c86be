#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <map>
#include <netrecon/models/data/scales.hpp>
#include <netrecon/models/linear/padded_matrix.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// The samples in which the same nodes were set from outside.
struct Condition {
  std::vector<Node> targets;         ///< In order.
  std::vector<std::size_t> samples;  ///< Of the table.
  std::size_t first = 0;             ///< Its columns in Conditions::rows are from this one
  std::size_t last = 0;              ///< up to this one.
  std::size_t slot = 0;              ///< How many targets the conditions before it have.

  [[nodiscard]] double count() const { return static_cast<double>(samples.size()); }
  [[nodiscard]] bool sets(Node node) const {
    return std::ranges::find(targets, node) != targets.end();
  }
};

/// A standardised table, sorted by condition.
struct Conditions {
  struct Cell {
    Node node;
    std::size_t condition;
    std::size_t column;
  };

  std::vector<NodeScale> scales;  ///< Of the nodes, and then of the covariates.
  std::vector<Condition> list;    ///< By their number of samples.
  /// The nodes, then a row of ones, then the covariates. A complete condition of more samples than
  /// there are rows has a square root of its Gram matrix in their place, which is as good.
  PaddedMatrix rows;
  std::vector<Cell> gaps;  ///< By column.
  Node nodes;
  std::size_t height;
  std::size_t columns = 0;
  std::size_t slots = 0;

  /// Held-out data takes the scales of the `training` data, and keeps all its samples.
  explicit Conditions(const Table& table, const Conditions* training = nullptr)
      : scales(training != nullptr ? training->scales : learn_scales(table)),
        nodes(table.nodes()),
        height(nodes + 1 + table.covariates().size()) {
    require(training == nullptr || (nodes == training->nodes && height == training->height),
            "the data does not have the model's nodes and covariates");
    group(table);
    for (Condition& each : list) {
      const auto has_gap = [&](std::size_t sample) {
        for (Node node = 0; node < nodes; ++node) {
          if (std::isnan(table.at(node, sample))) return true;
        }
        return false;
      };
      const bool whole = training != nullptr || std::ranges::any_of(each.samples, has_gap);
      each.first = columns;
      each.last = columns += whole ? each.samples.size() : std::min(each.samples.size(), height);
      each.slot = std::exchange(slots, slots + each.targets.size());
    }
    rows = PaddedMatrix(height, columns);
    for (std::size_t index = 0; index < list.size(); ++index) fill(table, index);
  }

 private:
  static std::vector<NodeScale> learn_scales(const Table& table) {
    std::vector<NodeScale> result;
    std::vector<double> observed;
    for (Node node = 0; node < table.nodes(); ++node) {
      observed.clear();
      for (std::size_t sample = 0; sample < table.samples(); ++sample) {
        const double x = table.at(node, sample);
        if (std::isinf(x)) require(false, table.name(node), " is infinite in sample ", sample);
        if (!std::isnan(x)) observed.push_back(x);
      }
      require(!observed.empty(), table.name(node), " has no observed values");
      const double spread =
          result.emplace_back(measure_scale(observed, Scaling::standardised)).spread;
      if (!is_workable(spread)) refuse_spread(table.name(node), spread);
    }
    std::ranges::copy(learn_covariate_scales(table), std::back_inserter(result));
    return result;
  }

  void group(const Table& table) {
    std::vector<std::vector<Node>> targets(table.samples());
    for (const auto& [node, sample] : table.interventions()) targets[sample].push_back(node);
    std::map<std::vector<Node>, std::vector<std::size_t>> groups;
    for (std::size_t sample = 0; sample < targets.size(); ++sample) {
      std::ranges::sort(targets[sample]);
      groups[targets[sample]].push_back(sample);
    }
    for (auto& [set, samples] : groups) list.push_back({set, std::move(samples)});
    std::ranges::stable_sort(list, {}, &Condition::count);
  }

  void fill(const Table& table, std::size_t index) {
    const Condition& condition = list[index];
    const bool whole = condition.last - condition.first == condition.samples.size();
    PaddedMatrix gram(whole ? 0 : height, height);
    std::vector<double> values(gram.stride());
    for (std::size_t at = 0; at < condition.samples.size(); ++at) {
      const std::size_t sample = condition.samples[at];
      for (Node node = 0; node < nodes; ++node) {
        const double x = table.at(node, sample);
        if (std::isnan(x)) gaps.push_back({node, index, condition.first + at});
        values[node] = std::isnan(x) ? 0 : scales[node].encode(x);
      }
      values[nodes] = 1;
      for (std::size_t row = nodes + 1; row < height; ++row) {
        values[row] = scales[row - 1].encode(table.covariates()[row - 1 - nodes].values[sample]);
      }
      for (std::size_t row = 0; row < height; ++row) {
        if (whole) {
          rows[row][condition.first + at] = values[row];
        } else {
          add_row(gram[row], padded(row + 1), values[row], values.data());
        }
      }
    }
    if (whole) return;
    std::vector<double> root(height * (height + 1) / 2);
    cholesky(root.data(), height, [&](std::size_t a, std::size_t b) { return gram[a][b]; }, 1e-13);
    for (std::size_t row = 0; row < height; ++row) {
      std::copy_n(&root[row * (row + 1) / 2], row + 1, rows[row] + condition.first);
    }
  }
};

}  // namespace netrecon::detail
