#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <netrecon/search/pair_scores.hpp>
#include <netrecon/search/rounding.hpp>
#include <netrecon/search/shortlist.hpp>
#include <netrecon/support/dispatch.hpp>
#include <netrecon/support/simd.hpp>
#include <netrecon/support/workers.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// Bounds the scores of pairs of `members`, a tile at a time, from rounded gradients.
///
/// `Products` rounds the rows, and says how in inputs() and residuals(). Its multiply(tile, visit)
/// calls visit(a, first, forward, backward) for each row a and each group of columns from `first`
/// on, with the products, in steps, for the edges from a and for those into a.
template <class Products>
class Screen {
 public:
  Screen(const SearchQuery& query, std::span<const Node> members, Workers& workers)
      : members_(members),
        directed_(query.network.directed()),
        products_(query.rows, members, workers),
        curvature_(Tile::whole_groups(members.size())),
        input_power_(curvature_.size()) {
    for (std::size_t a = 0; a < members.size(); ++a) {
      curvature_[a] = query.rows.curvature(members[a]);
      input_power_[a] = query.rows.input_power(members[a]);
    }
  }

  /// Appends the tile's pairs that may score `floor` or more.
  void scan(Tile tile, float floor, std::vector<Contender>& out) const {
    dispatch([&](auto width) NETRECON_INLINE {
      products_.template multiply<decltype(width)::bytes>(
          tile, [&](std::size_t a, std::size_t first, const float* forward, const float* backward)
                    NETRECON_INLINE { sift(a, first, forward, backward, floor, out); });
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

  /// For an edge from member `source` into member `target`, given their rounded product.
  template <class Real>
  [[nodiscard]] NETRECON_INLINE Estimate<Real> estimate(std::size_t source, std::size_t target,
                                                        Real product) const {
    const Rounding& inputs = products_.inputs();
    const Rounding& residuals = products_.residuals();
    const Real unit = Real{inputs.step[source]} * residuals.step[target];
    const Real variance = (inputs.noise[source] * residuals.power[target]) +
                          (inputs.power[source] * residuals.noise[target]);
    return {unit * product, unit * (unit * variance),
            Real{input_power_[source]} * curvature_[target]};
  }

  /// Tests member `a` with a group of members from `first` on: all at once, then the few that pass.
  NETRECON_INLINE void sift(std::size_t a, std::size_t first, const float* forward,
                            const float* backward, float floor, std::vector<Contender>& out) const {
    std::array<std::uint8_t, Tile::group> open;
    const auto test = [&](const auto& rule_out) NETRECON_INLINE {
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

  std::span<const Node> members_;
  bool directed_;
  Products products_;
  std::vector<float> curvature_;
  std::vector<float> input_power_;
};

}  // namespace netrecon::detail
