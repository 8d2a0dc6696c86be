#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <netrecon/priors/value_prior.hpp>
#include <netrecon/support/special.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// A stretch of the grid, over which the prior on a weight is about even.
struct WeightCell {
  double centre = 0;
  double width = 0;
  double ticks = 1;
  double log_mass = 0;
  double log_beyond = 0;  ///< The mass of this cell and those further from zero.
};

/// One side's cells for vector code: padded with empty ones to a multiple of the widest vector.
struct WeightColumns {
  std::vector<double> centre;
  std::vector<double> mass;
};

/// The prior on one edge's weight, given all the others, as a table.
struct WeightCells {
  std::array<std::vector<WeightCell>, 2> sides;  ///< Negative, then positive; each from zero out.
  /// The sum that the masses had before they were normalised. It is part of an edge's prior odds.
  double log_total = -infinity;
  std::array<WeightColumns, 2> columns;
  double floor = infinity;  ///< The least size of a weight, and the width of its cell.
  double width_at_floor = 0;

  /// `own` is the edge's present weight, and `shared` the values, in order, that are likelier than
  /// those beside them because edges have them.
  template <ValuePrior Prior>
  WeightCells(const Prior& prior, Value own, std::span<const Tick> shared) {
    const Grid& grid = prior.grid();
    const double base = prior.delta(own, {}) + prior.log_measure();
    const auto [below, above] = grid.parts(grid.span());
    for (const Tick sign : {-1, 1}) {
      const TickSpan sizes = sign > 0 ? above : TickSpan{-below.high, -below.low};
      if (!sizes.empty() && grid.value(sizes.low) < floor) {
        floor = grid.value(sizes.low);
        width_at_floor = grid.value(length(grid, sizes.low));
      }
      for (Tick low = sizes.low; low <= sizes.high;) {
        const Tick high = std::min(sizes.high, low + length(grid, low) - 1);
        const TickSpan span = sign > 0 ? TickSpan{low, high} : TickSpan{-high, -low};
        add(grid, span, shared, [&](Tick value) { return base - prior.delta(own, value); });
        low = high + 1;
      }
    }
    normalise();
    for (std::size_t side = 0; side < 2; ++side) columns[side] = in_columns(sides[side]);
  }

 private:
  /// Cells grow with the size, and faster where no weight on the model's scale is likely.
  static Tick length(const Grid& grid, Tick from) {
    const double size = grid.value(from);
    const double width = std::max(0.001, size * (size < 100 ? 0.05 : 0.5));
    return static_cast<Tick>(std::clamp(width / grid.step(), 1.0, Grid::widest));
  }

  template <class LogMass>
  void add(const Grid& grid, TickSpan span, std::span<const Tick> shared, const LogMass& log_mass) {
    auto& side = sides[span.low > 0 ? 1 : 0];
    const std::span inside(std::ranges::lower_bound(shared, span.low),
                           std::ranges::upper_bound(shared, span.high));
    for (const Tick value : inside) side.push_back({grid.value(value), 0, 1, log_mass(value)});
    const Tick ticks = span.high - span.low + 1;
    if (ticks == std::ssize(inside)) return;
    Tick typical = span.low + (ticks / 2);
    while (std::ranges::binary_search(inside, typical)) {
      typical = typical == span.high ? span.low : typical + 1;
    }
    side.push_back({(grid.value(span.low) + grid.value(span.high)) / 2, grid.value(ticks),
                    static_cast<double>(ticks),
                    log_mass(typical) + std::log(static_cast<double>(ticks - std::ssize(inside)))});
  }

  static WeightColumns in_columns(std::span<const WeightCell> side) {
    constexpr std::size_t lanes = 8;
    WeightColumns result;
    for (std::size_t cell = 0; cell < side.size() || cell % lanes != 0; ++cell) {
      result.centre.push_back(side[std::min(cell, side.size() - 1)].centre);
      result.mass.push_back(cell < side.size() ? std::exp(side[cell].log_mass) : 0);
    }
    return result;
  }

  void normalise() {
    for (auto& side : sides) {
      std::ranges::stable_sort(side, {}, [](const auto& cell) { return std::abs(cell.centre); });
      double beyond = -infinity;
      for (std::size_t cell = side.size(); cell-- > 0;) {
        side[cell].log_beyond = beyond = log_add(beyond, side[cell].log_mass);
      }
      log_total = log_add(log_total, beyond);
    }
    for (auto& side : sides) {
      for (WeightCell& cell : side) {
        cell.log_mass -= log_total;
        cell.log_beyond -= log_total;
      }
    }
  }
};

/// The tables that the pairs of one state need. An edge sees the prior without itself: without its
/// sign, or under the categories, without its value.
class WeightTables {
 public:
  template <ValuePrior Prior>
  WeightTables(const Prior& prior, std::vector<Tick> weights)
      : by_value_(requires { prior.counts(); }) {
    std::ranges::sort(weights);
    weights.erase(std::unique(weights.begin(), weights.end()), weights.end());
    const auto shared = by_value_ ? std::span<const Tick>(weights) : std::span<const Tick>();
    tables_.try_emplace(0, prior, Value(), shared);
    for (const Tick weight : weights) tables_.try_emplace(key(weight), prior, weight, shared);
  }

  /// For a pair with this weight, which is zero if it has no edge.
  [[nodiscard]] const WeightCells& operator[](Tick weight) const { return tables_.at(key(weight)); }

 private:
  [[nodiscard]] Tick key(Tick weight) const {
    return by_value_ ? weight : std::clamp<Tick>(weight, -1, 1);
  }

  bool by_value_;
  std::map<Tick, WeightCells> tables_;
};

}  // namespace netrecon::detail
