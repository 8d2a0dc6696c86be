#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <netrecon/models/observations.hpp>
#include <netrecon/support/aligned.hpp>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace netrecon::detail {

inline constexpr std::size_t no_factor = std::numeric_limits<std::size_t>::max();

/// A covariate's term in one field of every node: the node's `parameter` times the covariate.
struct Effect {
  std::size_t parameter = 0;
  std::size_t field = 0;
  std::size_t covariate = 0;
};

/// A standardised covariate, with a column for each factor, padded with zeros.
struct CovariateRow {
  AlignedVector<double> exact;
  AlignedVector<float> rough;
  double reach = 0;  ///< The largest size of a value.
};

/// The data as the kernels read it, in bytes or in doubles: for each node, a padded row of values
/// and a row of inputs, with a column for each factor of the likelihood. For independent samples
/// the two rows are one. In a time series the inputs are a step earlier, and no factor spans two
/// series. Copies share the rows, until unshare(); each has its own centres.
class Samples {
 public:
  Samples(const Table& table, bool time_series, bool bytes, std::int8_t padding,
          std::size_t fields = 1)
      : rows_(std::make_shared<Rows>()), fields_(fields), centres_(table.nodes() * fields) {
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
    const std::size_t cells = inputs_at_ + (table.nodes() * stride_);
    rows_->bytes.assign(bytes ? cells : 0, padding);
    rows_->doubles.assign(bytes ? 0 : cells, padding);
  }

  void unshare() { rows_ = std::make_shared<Rows>(*rows_); }

  [[nodiscard]] std::size_t factors() const { return columns_.size(); }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  /// The column of the table that holds a factor's value.
  [[nodiscard]] std::size_t column(std::size_t factor) const { return columns_[factor]; }

  [[nodiscard]] std::size_t factor_at(std::size_t column) const {
    const auto at = std::lower_bound(columns_.begin(), columns_.end(), column);
    const bool found = at != columns_.end() && *at == column;
    return found ? static_cast<std::size_t>(at - columns_.begin()) : no_factor;
  }

  template <class Value>
  [[nodiscard]] const Value* values(Node node) const {
    if constexpr (std::is_same_v<Value, double>) {
      return rows_->doubles.data() + (node * stride_);
    } else {
      return rows_->bytes.data() + (node * stride_);
    }
  }

  template <class Value>
  [[nodiscard]] const Value* inputs(Node node) const {
    return values<Value>(node) + inputs_at_;
  }

  [[nodiscard]] double value(Node node, std::size_t factor) const {
    return read((node * stride_) + factor);
  }
  [[nodiscard]] double input(Node node, std::size_t factor) const {
    return read(inputs_at_ + (node * stride_) + factor);
  }
  /// What is taken off a node's inputs as they enter a field. Zero unless they are centred.
  [[nodiscard]] double centre(Node node, std::size_t field = 0) const {
    return centres_[(node * fields_) + field];
  }
  [[nodiscard]] bool in_bytes() const { return !rows_->bytes.empty(); }

  /// If there are any, these samples are the parts' samples, each taken `copies()` times.
  [[nodiscard]] std::span<const Samples> parts() const { return parts_; }
  [[nodiscard]] double copies() const { return copies_; }

  /// Their parameters come last in a node's theta.
  [[nodiscard]] std::span<const Effect> effects() const { return effects_; }
  [[nodiscard]] const CovariateRow& covariate(const Effect& effect) const {
    return rows_->covariates[effect.covariate];
  }

  void set_value(Node node, std::size_t factor, double x) { write((node * stride_) + factor, x); }
  void set_input(Node node, std::size_t factor, double x) {
    write(inputs_at_ + (node * stride_) + factor, x);
  }
  void set_centre(Node node, std::size_t field, double centre) {
    centres_[(node * fields_) + field] = centre;
    for (Samples& part : parts_) part.set_centre(node, field, centre);
  }
  void set_effects(std::vector<Effect> effects) { effects_ = std::move(effects); }

  /// For data in bytes, without covariates.
  void add_part(std::span<const std::size_t> factors, double copies, std::int8_t padding) {
    parts_.emplace_back(subset(factors, padding)).copies_ = copies;
  }

  /// A copy of these factors alone, without parts.
  [[nodiscard]] Samples subset(std::span<const std::size_t> factors, std::int8_t padding) const {
    Samples part;
    part.rows_ = std::make_shared<Rows>();
    part.stride_ = padded(factors.size());
    part.inputs_at_ = inputs_at_ / stride_ * part.stride_;
    part.fields_ = fields_;
    part.centres_ = centres_;
    part.effects_ = effects_;
    for (const std::size_t factor : factors) part.columns_.push_back(columns_[factor]);
    const auto pick = [&](const auto& cells, auto& picked, std::int8_t filler) {
      for (std::size_t row = 0; row < cells.size(); row += stride_) {
        for (const std::size_t factor : factors) picked.push_back(cells[row + factor]);
        picked.resize(padded(picked.size()), filler);
      }
    };
    pick(rows_->bytes, part.rows_->bytes, padding);
    pick(rows_->doubles, part.rows_->doubles, padding);
    for (const CovariateRow& row : rows_->covariates) {
      CovariateRow& picked = part.rows_->covariates.emplace_back();
      pick(row.exact, picked.exact, 0);
      pick(row.rough, picked.rough, 0);
      picked.reach = row.reach;
    }
    return part;
  }

  /// `values` has one for each column of the table.
  void add_covariate(std::span<const double> values) {
    CovariateRow& row = rows_->covariates.emplace_back();
    row.exact.resize(stride_);
    for (std::size_t factor = 0; factor < factors(); ++factor) {
      row.exact[factor] = values[columns_[factor]];
      row.reach = std::max(row.reach, std::abs(row.exact[factor]));
    }
    row.rough.assign(row.exact.begin(), row.exact.end());
  }

 private:
  Samples() = default;

  struct Rows {
    AlignedVector<std::int8_t> bytes;
    AlignedVector<double> doubles;
    std::vector<CovariateRow> covariates;
  };

  [[nodiscard]] double read(std::size_t at) const {
    return in_bytes() ? rows_->bytes[at] : rows_->doubles[at];
  }

  void write(std::size_t at, double x) {
    if (in_bytes()) {
      rows_->bytes[at] = static_cast<std::int8_t>(x);
    } else {
      rows_->doubles[at] = x;
    }
  }

  std::shared_ptr<Rows> rows_;
  std::size_t stride_ = 0;
  std::size_t inputs_at_ = 0;
  std::size_t fields_ = 1;
  std::vector<std::size_t> columns_;
  std::vector<double> centres_;
  std::vector<Effect> effects_;
  std::vector<Samples> parts_;
  double copies_ = 1;
};

/// Asks for the start of a row; the hardware follows on from there.
template <class T>
void prefetch_row(const T* row, std::size_t length) {
  constexpr std::size_t line = 64 / sizeof(T);
  for (std::size_t at = 0; at < std::min(length, 32 * line); at += line)
    __builtin_prefetch(row + at);
}

}  // namespace netrecon::detail
