#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <netrecon/graph/network.hpp>
#include <netrecon/models/model.hpp>
#include <netrecon/support/check.hpp>

namespace netrecon::detail {

/// The ticks from `low` to `high`, inclusive.
struct TickSpan {
  Tick low = 0;
  Tick high = -1;

  [[nodiscard]] bool empty() const { return low > high; }
  [[nodiscard]] bool contains(Tick tick) const { return low <= tick && tick <= high; }
};

/// The values that a weight or a node parameter may take: multiples of `step` within a range, less
/// those whose size is under `gap` ticks.
class Grid {
 public:
  /// Every tick up to this size is a double, exactly.
  static constexpr double widest = 0x1p52;

  /// `least` is the smallest size allowed. Zero is a value only if `has_zero`.
  Grid(double step, Range range, bool has_zero, double least = 0)
      : step_(step),
        span_{round_up(range.low), -round_up(-range.high)},
        gap_(has_zero ? 0 : std::max<Tick>(1, round_up(least))) {
    if (range.low == range.high) span_.low = span_.high = round(range.low);
    // Values beyond the grid round to its very edge, which is therefore not allowed.
    constexpr auto last = static_cast<Tick>(widest) - 1;
    span_ = {std::max(span_.low, -last), std::min(span_.high, last)};
  }

  [[nodiscard]] double step() const { return step_; }
  [[nodiscard]] TickSpan span() const { return span_; }
  [[nodiscard]] bool has_zero() const { return gap_ == 0; }
  [[nodiscard]] bool fixed() const { return span_.low == span_.high; }
  [[nodiscard]] bool empty() const { return !allows(span_.low) && !allows(span_.high); }
  [[nodiscard]] bool allows(Tick tick) const {
    return span_.contains(tick) && std::abs(tick) >= gap_;
  }

  [[nodiscard]] double value(Tick tick) const { return static_cast<double>(tick) * step_; }
  /// The tick whose cell holds `value`, allowed or not.
  [[nodiscard]] Tick round(double value) const { return clamp(std::floor((value / step_) + 0.5)); }

  /// The allowed ticks of `span`: those below the gap and those above it.
  [[nodiscard]] std::array<TickSpan, 2> parts(TickSpan span) const {
    if (gap_ == 0) return {TickSpan{}, span};
    return {TickSpan{span.low, std::min(span.high, -gap_)},
            TickSpan{std::max(span.low, gap_), span.high}};
  }

  /// The allowed tick of `span` that is nearest to `value`. There must be one.
  [[nodiscard]] Tick nearest(double value, TickSpan span) const {
    const Tick tick = round(value);
    const auto [below, above] = parts(span);
    if (below.empty()) return std::clamp(tick, above.low, above.high);
    const Tick left = std::clamp(tick, below.low, below.high);
    if (above.empty()) return left;
    const Tick right = std::clamp(tick, above.low, above.high);
    return std::abs(this->value(left) - value) < std::abs(this->value(right) - value) ? left
                                                                                      : right;
  }
  [[nodiscard]] Tick nearest(double value) const { return nearest(value, span_); }

 private:
  /// Clamps to the widest grid, and takes NaN to its edge.
  static Tick clamp(double ticks) {
    return static_cast<Tick>(ticks < widest ? std::max(ticks, -widest) : widest);
  }

  /// A bound such as 0.3 on a grid of 0.1 is meant to be on it, whatever the rounding.
  [[nodiscard]] Tick round_up(double value) const {
    const double ticks = std::clamp(value / step_, -widest, widest);
    return clamp(std::ceil(ticks - std::min(0.25, 1e-12 * std::abs(ticks))));
  }

  double step_;
  TickSpan span_;
  Tick gap_;
};

}  // namespace netrecon::detail
