#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <netrecon/models/series/deviations.hpp>
#include <netrecon/models/series/noise_split.hpp>
#include <netrecon/models/series/part_fit.hpp>
#include <netrecon/models/series/product_model.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The population's regression of each node on the past. Some coefficients are *free*: they have a
/// wide normal prior and are in no network, so they are integrated out, and drawn afterwards.
class LagRegressions {
 public:
  using Shifts = std::shared_ptr<const std::vector<NodeShift>>;

  /// `free` is nodes x any number of inputs' places, or -1 for none.
  LagRegressions(const Deviations& people, std::size_t inputs, std::span<const std::int64_t> free,
                 bool with_root)
      : products_(people.pooled(inputs)), free_(products_.size()), inputs_(inputs) {
    const std::size_t each = free.size() / products_.size();
    for (std::size_t slot = 0; slot < free.size(); ++slot) {
      NodeProducts& own = products_[slot / each];
      if (free[slot] < 0 || own.weight == 0) continue;
      const auto place = static_cast<std::size_t>(free[slot]);
      free_[slot / each].push_back({slot, place, own.integrate(place, ridge)});
    }
    if (!with_root) return;
    Matrix squares = people.total().corner(inputs, inputs);
    squares.add_to_diagonal(1e-9);
    for (std::size_t j = 0; j < inputs; ++j) squares_.push_back(squares[j][j]);
    root_ = Cholesky(std::move(squares));
  }

  [[nodiscard]] const std::vector<NodeProducts>& products() const { return products_; }

  /// Takes the free coefficients off a map.
  void apply_free(std::span<const double> values, Matrix& map) const {
    for (std::size_t node = 0; node < free_.size(); ++node) {
      for (const Free& own : free_[node]) map[own.place][node] = -values[own.slot];
    }
  }

  /// Draws the common part of the noise, given all the coefficients in `map`. It needs the root.
  [[nodiscard]] Shifts draw_shifts(const Matrix& map, std::span<const double> noise,
                                   const NoiseSplit& split, Rng& rng) const {
    Matrix scores(products_.size(), inputs_);
    Matrix units(products_.size(), inputs_);
    std::vector<NodeShift> shifts(products_.size());
    for (std::size_t node = 0; node < products_.size(); ++node) {
      const auto& [base, target, weight, less] = products_[node];
      if (weight == 0) continue;
      std::vector<double> score((*base)[target].begin(), (*base)[target].end());
      for (std::size_t j = 0; j < inputs_; ++j) add_multiple(score, map[j][node], (*base)[j]);
      shifts[node].errors = score[target];
      shifts[node].variance = split.own(node) * noise[node] * noise[node];
      for (std::size_t j = 0; j < inputs_; ++j) {
        shifts[node].errors += map[j][node] * score[j];
        units[node][j] = noise[node] * std::sqrt(((*base)[j][j] + 1e-9) / (squares_[j] * weight));
        scores[node][j] = score[j] / units[node][j];
      }
    }
    scores = split.common(std::move(scores), root_, rng);
    for (std::size_t node = 0; node < products_.size(); ++node) {
      std::vector<double>& cross = shifts[node].cross;
      for (std::size_t j = 0; j < inputs_; ++j) cross.push_back(scores[node][j] * units[node][j]);
      for (std::size_t k = 0; k < free_[node].size(); ++k) {
        const double part = cross[free_[node][k].place] / free_[node][k].root;
        shifts[node].of_less.push_back(part);
        add_multiple(cross, -part, products_[node].less[k]);
      }
    }
    return std::make_shared<const std::vector<NodeShift>>(std::move(shifts));
  }

  /// Draws the free coefficients, from the last that was integrated out. `shifts` may be null.
  void draw_free(const PartFit& fit, const Shifts& shifts, std::span<double> values,
                 Rng& rng) const {
    for (std::size_t node = 0; node < free_.size(); ++node) {
      const NodeProducts& own = products_[node];
      std::vector<double> column(free_[node].empty() ? 0 : own.base->rows());
      if (column.empty()) continue;
      for (std::size_t j = 0; j < fit.weights.rows(); ++j) column[j] = -fit.weights[j][node];
      for (const Free& each : free_[node]) column[each.place] = 0;
      column[own.target] = 1;
      const double variance = shifts ? (*shifts)[node].variance : std::pow(fit.noise[node], 2);
      for (std::size_t k = free_[node].size(); k-- > 0;) {
        const auto [slot, place, root] = free_[node][k];
        const double pull = inner(column, own.less[k]) - (shifts ? (*shifts)[node].of_less[k] : 0);
        values[slot] = (pull + (rng.normal() * std::sqrt(variance / own.weight))) / root;
        column[place] = -values[slot];
      }
    }
  }

 private:
  /// The prior of a free coefficient has a hundred times the noise's standard deviation.
  static constexpr double ridge = 1e-4;

  struct Free {
    std::size_t slot;
    std::size_t place;
    double root;  ///< Of its posterior precision.
  };

  std::vector<NodeProducts> products_;
  std::vector<std::vector<Free>> free_;
  std::size_t inputs_;
  std::vector<double> squares_;
  Cholesky root_;
};

}  // namespace netrecon::detail
