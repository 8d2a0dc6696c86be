#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <netrecon/models/kernels/gram.hpp>
#include <netrecon/support/check.hpp>
#include <netrecon/support/matrix.hpp>
#include <netrecon/support/random.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// Standardised time series of one or more people. Each person has runs of samples, and no step
/// spans two runs.
struct PanelData {
  Matrix values;                    ///< Samples x nodes, with NaN in the gaps.
  Matrix covariates;                ///< Samples x covariates.
  std::vector<std::size_t> runs;    ///< Their lengths, each more than `depth`.
  std::vector<std::size_t> people;  ///< How many runs each has.
  std::size_t depth = 1;            ///< The earlier samples that a step sees.
};

/// A panel with a value in each gap, and a mean for each person and node.
///
/// The row of a step is the samples before it, the latest first; its covariates; and its own
/// sample. Samples are measured from the person's means. A person's "map" makes a step's noise of
/// its row. The start of a run is as the earlier samples of any step are: the series are
/// stationary.
class Panel {
 public:
  Matrix means;

  explicit Panel(PanelData data) : means(data.people.size(), data.values.columns()) {
    auto fixed = std::make_shared<Fixed>(Fixed{std::move(data)});
    const PanelData& own = fixed->data;
    values_ = own.values;
    std::size_t run = 0;
    std::size_t first = 0;
    for (const std::size_t count : own.people) {
      require(count > 0 && run + count <= own.runs.size(), "the people do not fit the series");
      Person& person = fixed->people.emplace_back();
      for (const std::size_t length : std::span(own.runs).subspan(run, count)) {
        require(length > own.depth && first + length <= values_.rows(), "a series is too short");
        add_run(*fixed, person, first, length);
        first += length;
      }
      run += count;
    }
    require(first == values_.rows() && own.covariates.rows() == first && fixed->steps > 0,
            "the series do not fit the samples");
    fixed_ = std::move(fixed);
    for (std::size_t person = 0; person < people(); ++person) start_at_means(person);
  }

  [[nodiscard]] std::size_t nodes() const { return values_.columns(); }
  [[nodiscard]] std::size_t people() const { return means.rows(); }
  [[nodiscard]] std::size_t past() const { return nodes() * depth(); }
  [[nodiscard]] std::size_t inputs() const { return past() + fixed_->data.covariates.columns(); }
  /// Those in which some node was seen.
  [[nodiscard]] std::size_t steps() const { return fixed_->steps; }
  /// Places in the values.
  [[nodiscard]] std::span<const std::size_t> gaps() const { return fixed_->gaps; }
  [[nodiscard]] double at(std::size_t gap) const { return values_.values()[gap]; }
  void set(std::size_t gap, double value) { values_.values()[gap] = value; }

  /// Of the rows of a person's steps. One in which nothing was seen would only repeat the model.
  [[nodiscard]] Matrix products(std::size_t person, const std::function<void()>& poll) const {
    const std::vector<std::size_t>& steps = fixed_->people[person].seen_steps;
    const std::size_t width = inputs() + nodes();
    const std::size_t stride = padded(steps.size());
    AlignedVector<double> columns(width * stride);
    std::vector<double> row(width);
    for (std::size_t at = 0; at < steps.size(); ++at) {
      read(person, steps[at], row);
      for (std::size_t j = 0; j < width; ++j) columns[(j * stride) + at] = row[j];
    }
    std::vector<const double*> starts(width);
    for (std::size_t j = 0; j < width; ++j) starts[j] = columns.data() + (j * stride);
    const Gram gram(std::move(starts), stride, poll);
    Matrix result(width, width);
    std::copy_n(gram[0], width * width, result.values().begin());
    return result;
  }

  /// A Gibbs step for each of a person's gaps. `noise` and `start` are precision matrices.
  void draw_gaps(std::size_t person, const Matrix& map, const Matrix& noise, const Matrix& start,
                 Rng& rng) {
    const auto& runs = fixed_->people[person].runs;
    if (std::ranges::all_of(runs, [](const Run& run) { return run.gaps == 0; })) return;
    const Matrix pull = cross_product(map.transposed(), noise);
    std::vector<double> stiffness(map.rows());
    for (std::size_t j = 0; j < map.rows(); ++j) stiffness[j] = inner(pull[j], map[j]);
    std::vector<double> row(map.rows());
    std::vector<double> opening(map.rows());
    for (const Run& run : runs) {
      if (run.gaps == 0) continue;
      Matrix errors(run.length, nodes());
      for (std::size_t t = depth(); t < run.length; ++t) {
        if (fixed_->near_gap[run.first + t] == 0) continue;
        read(person, run.first + t, row);
        std::ranges::copy(std::span(row).last(nodes()), errors[t].begin());
        for (std::size_t j = 0; j < inputs(); ++j) add_multiple(errors[t], row[j], map[j]);
      }
      read(person, run.first + depth(), opening);
      for (const std::size_t gap : gaps().subspan(run.first_gap, run.gaps)) {
        const std::size_t t = (gap / nodes()) - run.first;
        const std::size_t node = gap % nodes();
        const auto place = [&](std::size_t step) {
          return (step == t ? inputs() : (step - t - 1) * nodes()) + node;
        };
        const std::size_t end = std::min(t + depth() + 1, run.length);
        double precision = t < depth() ? start[place(depth())][place(depth())] : 0;
        double gradient = t < depth() ? inner(start[place(depth())], opening) : 0;
        for (std::size_t step = std::max(t, depth()); step < end; ++step) {
          precision += stiffness[place(step)];
          gradient += inner(pull[place(step)], errors[step]);
        }
        // The variance does not wait for the gradient, which waits for the cell before.
        const double variance = 1 / precision;
        const double change = (rng.normal() * std::sqrt(variance)) - (gradient * variance);
        if (!std::isfinite(change)) continue;
        values_.values()[gap] += change;
        if (t < depth()) opening[place(depth())] += change;
        for (std::size_t step = std::max(t, depth()); step < end; ++step) {
          add_multiple(errors[step], change, map[place(step)]);
        }
      }
    }
  }

  /// A Gibbs step for a person's means, whose prior has the mean `centre` and the precision
  /// `prior`.
  void draw_means(std::size_t person, const Matrix& map, const Matrix& noise, const Matrix& start,
                  const Matrix& prior, std::span<const double> centre, Rng& rng) {
    // Sums of the rows: over all the steps, and over the first of each run.
    std::vector<double> row(map.rows());
    std::vector<double> all(map.rows());
    std::vector<double> openings(past());
    double steps = 0;
    const auto& runs = fixed_->people[person].runs;
    for (const Run& run : runs) {
      for (std::size_t t = depth(); t < run.length; ++t, ++steps) {
        read(person, run.first + t, row);
        add_multiple(all, 1, row);
        if (t == depth()) add_multiple(openings, 1, row);
      }
    }
    Matrix shift(nodes(), nodes());  // What a unit of each mean takes off the noise.
    std::vector<double> errors(nodes());
    for (std::size_t j = 0; j < map.rows(); ++j) {
      add_multiple(errors, all[j], map[j]);
      if (j < past() || j >= inputs()) {
        add_multiple(shift[j < past() ? j % nodes() : j - inputs()], 1, map[j]);
      }
    }
    shift = shift.transposed();
    const Matrix pull = cross_product(noise, shift);
    Matrix precision = prior;
    add_cross_product(precision, steps, shift, pull);
    Matrix linear(nodes(), 1);
    for (std::size_t i = 0; i < nodes(); ++i) {
      add_multiple(linear.values(), errors[i], pull[i]);
      add_multiple(linear.values(), centre[i] - means[person][i], prior[i]);
    }
    for (std::size_t j = 0; j < past(); ++j) {
      linear[j % nodes()][0] += inner(start[j], openings);
      for (std::size_t k = 0; k < past(); k += nodes()) {
        add_multiple(precision[j % nodes()], static_cast<double>(runs.size()), start[j].subspan(k));
      }
    }
    const Cholesky root(std::move(precision));
    Matrix change = root.forward(std::move(linear));
    for (double& value : change.values()) value += rng.normal();
    add_multiple(means[person], 1, root.backward(std::move(change)).values());
  }

 private:
  struct Run {
    std::size_t first;
    std::size_t length;
    std::size_t first_gap;
    std::size_t gaps = 0;
  };
  struct Person {
    std::vector<Run> runs;
    std::vector<std::size_t> seen_steps;
  };
  struct Fixed {
    PanelData data;
    std::vector<Person> people{};
    std::vector<std::size_t> gaps{};
    std::vector<std::uint8_t> near_gap{};  ///< Whether the row of the step at each sample has one.
    std::size_t steps = 0;
  };

  [[nodiscard]] std::size_t depth() const { return fixed_->data.depth; }

  void add_run(Fixed& fixed, Person& person, std::size_t first, std::size_t length) const {
    Run& run = person.runs.emplace_back(Run{first, length, fixed.gaps.size()});
    fixed.near_gap.resize(first + length);
    for (std::size_t t = first; t < first + length; ++t) {
      std::size_t missing = 0;
      for (std::size_t node = 0; node < nodes(); ++node) {
        if (!std::isnan(values_[t][node])) continue;
        fixed.gaps.push_back((t * nodes()) + node);
        ++missing;
      }
      run.gaps += missing;
      for (std::size_t k = t; missing > 0 && k <= t + fixed.data.depth && k < first + length; ++k) {
        fixed.near_gap[k] = 1;
      }
      if (t < first + fixed.data.depth || missing == nodes()) continue;
      person.seen_steps.push_back(t);
      ++fixed.steps;
    }
  }

  /// The means are those of the values that were seen, and the gaps hold them.
  void start_at_means(std::size_t person) {
    const auto& runs = fixed_->people[person].runs;
    const std::size_t end = runs.back().first + runs.back().length;
    for (std::size_t node = 0; node < nodes(); ++node) {
      double seen = 0;
      double& mean = means[person][node];
      for (std::size_t t = runs[0].first; t < end && people() > 1; ++t) {
        if (!std::isnan(values_[t][node])) mean += (values_[t][node] - mean) / ++seen;
      }
      for (std::size_t t = runs[0].first; t < end; ++t) {
        if (std::isnan(values_[t][node])) values_[t][node] = mean;
      }
    }
  }

  void read(std::size_t person, std::size_t t, std::span<double> row) const {
    const auto mean = means[person];
    for (std::size_t lag = 0; lag <= depth(); ++lag) {
      const auto from = values_[t - lag];
      const auto to = row.subspan(lag == 0 ? inputs() : (lag - 1) * nodes());
      for (std::size_t node = 0; node < mean.size(); ++node) to[node] = from[node] - mean[node];
    }
    std::ranges::copy(fixed_->data.covariates[t], row.subspan(past()).begin());
  }

  std::shared_ptr<const Fixed> fixed_;
  Matrix values_;
};

}  // namespace netrecon::detail
