#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <netrecon/search/byte_product.hpp>
#include <netrecon/search/byte_rows.hpp>
#include <netrecon/search/pair_scores.hpp>
#include <netrecon/search/shortlist.hpp>
#include <netrecon/support/dispatch.hpp>
#include <netrecon/support/random.hpp>
#include <netrecon/support/workers.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// Bounds the scores of pairs of `members`, a tile at a time, from products of bytes.
class Screen {
 public:
  /// The pairs of members a < b, with a from `row` on and b from `column` on.
  struct Tile {
    static constexpr std::size_t rows = ByteRows::panel;
    static constexpr std::size_t columns = ByteProduct::columns;
    std::size_t row = 0;
    std::size_t column = 0;
  };

  /// `members` is sorted. Inputs are rounded first: the smaller they are, the finer the residuals.
  Screen(const SearchQuery& query, std::span<const Node> members, Workers& workers)
      : rows_(query.rows),
        members_(members),
        directed_(query.network.directed()),
        inputs_(round(&SearchRows::input, ByteProduct::largest_sum, 0, workers)),
        residuals_(round(&SearchRows::residual,
                         std::pow(ByteProduct::largest_sum, 2) / std::max(inputs_.heaviest(), 1), 1,
                         workers)),
        curvature_(inputs_.rows()),
        input_power_(inputs_.rows()) {
    for (std::size_t a = 0; a < members.size(); ++a) {
      curvature_[a] = rows_.curvature(members[a]);
      input_power_[a] = rows_.input_power(members[a]);
    }
  }

  /// Appends the tile's pairs that may score `floor` or more.
  void scan(Tile tile, float floor, std::vector<Contender>& out) const {
    constexpr std::size_t group = ByteProduct::group;
    const std::size_t column = std::max(tile.column, tile.row / group * group);
    const std::size_t count = std::min(tile.column + Tile::columns, inputs_.rows()) - column;
    const std::size_t end = std::min(tile.row + Tile::rows, members_.size());
    dispatch([&](auto width) __attribute__((always_inline)) {
      constexpr std::size_t bytes = decltype(width)::bytes;
      ByteProduct forward;
      ByteProduct backward;
      for (std::size_t row = tile.row; row < end; row += ByteProduct::rows) {
        forward.multiply<bytes>(inputs_, row, residuals_, column, count);
        backward.multiply<bytes>(residuals_, row, inputs_, column, count);
        for (std::size_t y = 0; y < ByteProduct::rows; ++y) {
          for (std::size_t x = 0; x < count; x += group) {
            sift(row + y, column + x, forward.at(y, x), backward.at(y, x), floor, out);
          }
        }
      }
    });
  }

 private:
  /// The margin, in units of the bound on the error's standard deviation. The bound is rarely
  /// reached, so this is about 5 true deviations: of a million pairs right at the floor, under one
  /// is lost. `slack` covers the rounding of floats, relative to the gradient.
  static constexpr float deviations = 4;
  static constexpr float slack = 1e-3F;

  template <class Real>
  struct Estimate {
    Real gradient;
    Real variance;
    Real curvature;

    Estimate operator+(const Estimate& other) const {
      return {gradient + other.gradient, variance + other.variance, curvature + other.curvature};
    }

    /// Whether |g| + margin < sqrt(2 floor h), without roots. Overflow and underflow answer no.
    [[nodiscard]] int falls_short(Real floor) const {
      const Real square = gradient * gradient;
      const Real margin = deviations * deviations * variance;
      const Real gap = ((2 - (8 * slack)) * floor * curvature) - square - margin;
      return static_cast<int>(gap > 0) & static_cast<int>(gap * gap > 4 * square * margin);
    }
  };

  ByteRows round(const float* (SearchRows::*row)(Node) const, double budget, std::uint64_t seed,
                 Workers& workers) const {
    ByteRows bytes(members_.size(), rows_.stride(), budget);
    const std::size_t batch = ByteRows::panel * (8 + ((1U << 17U) / (rows_.stride() + 512)));
    for (std::size_t first = 0; first < members_.size(); first += batch) {
      workers.poll();
      workers.for_each(std::min(batch, members_.size() - first), ByteRows::panel,
                       [&](std::size_t index, std::size_t /*worker*/) {
                         const Node node = members_[first + index];
                         bytes.set(first + index, (rows_.*row)(node),
                                   static_cast<std::uint32_t>(Rng(seed, node)()));
                       });
    }
    return bytes;
  }

  /// For an edge from member `source` into member `target`, given the product of their bytes.
  template <class Real>
  [[nodiscard, gnu::always_inline]] Estimate<Real> estimate(std::size_t source, std::size_t target,
                                                            Real product) const {
    const Real unit = Real{inputs_.step(source)} * residuals_.step(target);
    const Real variance = (inputs_.noise(source) * residuals_.power(target)) +
                          (inputs_.power(source) * residuals_.noise(target));
    return {unit * product, unit * (unit * variance),
            Real{input_power_[source]} * curvature_[target]};
  }

  /// Tests member `a` with a group of members from `first` on: all at once, then the few that pass.
  [[gnu::always_inline]] void sift(std::size_t a, std::size_t first, const float* forward,
                                   const float* backward, float floor,
                                   std::vector<Contender>& out) const {
    std::array<std::uint8_t, ByteProduct::group> open;
    const auto test = [&](const auto& rule_out) __attribute__((always_inline)) {
      for (std::size_t k = 0; k < open.size(); ++k) {
        open[k] = static_cast<std::uint8_t>(
            1 - rule_out(estimate(a, first + k, forward[k]), estimate(first + k, a, backward[k])));
      }
    };
    if (directed_) {
      test([=](auto to, auto from) { return to.falls_short(floor) & from.falls_short(floor); });
    } else {
      test([=](auto to, auto from) { return (to + from).falls_short(floor); });
    }
    for (std::size_t eight = 0; eight < open.size(); eight += 8) {
      std::uint64_t flags = 0;
      std::memcpy(&flags, &open[eight], sizeof flags);
      for (; flags != 0; flags &= flags - 1) {
        const auto byte = static_cast<std::size_t>(std::countr_zero(flags) / 8);
        const std::size_t k =
            eight + (std::endian::native == std::endian::little ? byte : 7 - byte);
        const std::size_t b = first + k;
        if (a < b && b < members_.size()) report(a, b, forward[k], backward[k], floor, out);
      }
    }
  }

  [[gnu::noinline]] void report(std::size_t a, std::size_t b, double forward, double backward,
                                float floor, std::vector<Contender>& out) const {
    const auto bound = [&](Pair pair, const Estimate<double>& guess) {
      const double size = std::abs(guess.gradient);
      const double margin = (deviations * std::sqrt(guess.variance)) + (slack * size);
      const float high = quadratic_gain(size + margin, guess.curvature);
      if (high < floor) return;
      out.push_back({pair, quadratic_gain(std::max(size - margin, 0.0), guess.curvature), high});
    };
    const auto to = estimate(a, b, forward);
    const auto from = estimate(b, a, backward);
    bound({members_[a], members_[b]}, directed_ ? to : to + from);
    if (directed_) bound({members_[b], members_[a]}, from);
  }

  const SearchRows& rows_;
  std::span<const Node> members_;
  bool directed_;
  ByteRows inputs_;
  ByteRows residuals_;
  std::vector<float> curvature_;
  std::vector<float> input_power_;
};

}  // namespace netrecon::detail
