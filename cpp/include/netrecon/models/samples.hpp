#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <memory>
#include <netrecon/models/law.hpp>
#include <netrecon/models/observations.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

inline constexpr std::size_t no_factor = std::numeric_limits<std::size_t>::max();

/// A missing cell, with the factor of the likelihood that it is the value of, and the one that it
/// is an input to. They are the same for independent samples. The ends of a series lack one.
struct Gap {
  Node node = 0;
  std::size_t column = 0;
  std::size_t as_value = no_factor;
  std::size_t as_input = no_factor;
};

/// What is known of a node from its observed values. On the model's scale x is (x - centre) /
/// spread.
struct NodeScale {
  double centre = 0;
  double spread = 1;
  Range observed;  ///< On the model's scale.

  [[nodiscard]] bool constant() const { return observed.low == observed.high; }
  [[nodiscard]] double encode(double x) const { return (x / spread) - (centre / spread); }
};

/// Works in units of the largest value, so that no square overflows or underflows.
inline NodeScale measure_scale(std::span<const double> values, Scaling scaling) {
  const auto [low, high] = std::minmax_element(values.begin(), values.end());
  const double unit = std::max(std::abs(*low), std::abs(*high));
  const auto count = static_cast<double>(values.size());
  NodeScale scale;
  if (scaling != Scaling::none && unit > 0) {
    double mean = 0;
    double squares = 0;
    for (const double x : values) mean += (x / unit) - (*low / unit);
    mean = (mean / count) + (*low / unit);
    for (const double x : values) squares += ((x / unit) - mean) * ((x / unit) - mean);
    if (scaling == Scaling::by_mean) {
      scale.spread = mean * unit;
    } else {
      scale.centre = mean * unit;
      if (*low < *high) scale.spread = std::sqrt(squares / count) * unit;
    }
  }
  scale.observed = {scale.encode(*low), scale.encode(*high)};
  return scale;
}

/// The data as the kernels read it: for each node, a padded row of values and a row of inputs, with
/// a column for each factor. Copies share the rows, unless there are gaps to write to.
template <class Value>
class Samples {
 public:
  Samples(const Table& table, bool time_series, Value padding) : time_series_(time_series) {
    std::size_t column = 0;
    for (const std::size_t length : table.series()) {
      for (std::size_t step = time_series ? 1 : 0; step < length; ++step) {
        columns_.push_back(column + step);
      }
      column += length;
    }
    require(!columns_.empty(), "a time series needs at least 2 samples in a row");
    stride_ = padded(columns_.size());
    inputs_at_ = time_series ? table.nodes() * stride_ : 0;
    rows_ = std::make_shared<Rows>(inputs_at_ + (table.nodes() * stride_), padding);
  }

  Samples(const Samples& other) { *this = other; }
  Samples(Samples&&) noexcept = default;
  Samples& operator=(Samples&&) noexcept = default;
  ~Samples() = default;
  Samples& operator=(const Samples& other) {
    if (this == &other) return *this;
    time_series_ = other.time_series_;
    stride_ = other.stride_;
    inputs_at_ = other.inputs_at_;
    columns_ = other.columns_;
    gaps_ = other.gaps_;
    rows_ = gaps().empty() ? other.rows_ : std::make_shared<Rows>(*other.rows_);
    return *this;
  }

  [[nodiscard]] std::size_t factors() const { return columns_.size(); }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  /// The column of the table that holds each factor's value.
  [[nodiscard]] std::span<const std::size_t> columns() const { return columns_; }
  /// By column, then by node.
  [[nodiscard]] std::span<const Gap> gaps() const {
    return gaps_ ? std::span<const Gap>(*gaps_) : std::span<const Gap>();
  }

  [[nodiscard]] const Value* values(Node node) const { return rows_->data() + (node * stride_); }
  [[nodiscard]] const Value* inputs(Node node) const { return values(node) + inputs_at_; }

  /// Writes a node's rows from one value for each column of the table.
  template <class Law>
  void write_row(const Law& law, Node node, std::span<const double> row) {
    Value* values = rows_->data() + (node * stride_);
    for (std::size_t factor = 0; factor < factors(); ++factor) {
      const std::size_t column = columns_[factor];
      values[factor] = static_cast<Value>(row[column]);
      if (time_series_)
        values[inputs_at_ + factor] = static_cast<Value>(law.stored(row[column - 1]));
    }
  }

  template <class Law>
  void write_gap(const Law& law, const Gap& gap, double value) {
    Value* values = rows_->data() + (gap.node * stride_);
    if (gap.as_input != no_factor) {
      values[inputs_at_ + gap.as_input] = static_cast<Value>(law.stored(value));
    }
    if (gap.as_value != no_factor) values[gap.as_value] = static_cast<Value>(value);
  }

  /// Takes gaps that have only a node and a column, and finds their factors.
  void set_gaps(std::vector<Gap> gaps) {
    std::stable_sort(gaps.begin(), gaps.end(),
                     [](const Gap& a, const Gap& b) { return a.column < b.column; });
    for (Gap& gap : gaps) {
      gap.as_value = factor_at(gap.column);
      gap.as_input = time_series_ ? factor_at(gap.column + 1) : gap.as_value;
    }
    gaps_ = std::make_shared<const std::vector<Gap>>(std::move(gaps));
  }

 private:
  using Rows = AlignedVector<Value>;

  [[nodiscard]] std::size_t factor_at(std::size_t column) const {
    const auto at = std::lower_bound(columns_.begin(), columns_.end(), column);
    const bool found = at != columns_.end() && *at == column;
    return found ? static_cast<std::size_t>(at - columns_.begin()) : no_factor;
  }

  bool time_series_ = false;
  std::size_t stride_ = 0;
  std::size_t inputs_at_ = 0;
  std::shared_ptr<Rows> rows_;
  std::vector<std::size_t> columns_;
  std::shared_ptr<const std::vector<Gap>> gaps_;
};

}  // namespace netrecon::detail
