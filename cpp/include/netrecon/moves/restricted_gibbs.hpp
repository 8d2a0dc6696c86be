#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <netrecon/support/random.hpp>
#include <netrecon/support/special.hpp>
#include <numeric>
#include <vector>

namespace netrecon::detail {

/// The side, 0 or 1, of each item.
using Sides = std::vector<std::uint8_t>;

/// Items 0 .. size() - 1, each on one of two sides. `flip_cost(item)` is the change in an energy if
/// the item changes sides. That energy only shapes proposals, so it may be rough, but it must not
/// know how the chain's state divides these items. Either side may be empty between two flips.
///
/// Three members are optional:
/// - `start(sides, rng)`: fill `sides`, which are all 0, with a guess at a good split.
/// - `assign(sides)`: the same as flipping each item that differs, but faster.
/// - `refit()`: called before each sweep, with both sides occupied, to fit whatever else the energy
///   depends on. The result must follow from the sides and from earlier refits of the same launch.
template <class H>
concept Halves = requires(H halves, std::size_t item) {
  { halves.size() } -> std::convertible_to<std::size_t>;
  { halves.side(item) } -> std::convertible_to<bool>;
  { halves.flip_cost(item) } -> std::convertible_to<double>;
  halves.flip(item);
};

/// Proposes splits of two or more items (Jain and Neal 2004, Peixoto 2020). The constructor makes a
/// launch state that ignores the current split; one more Gibbs sweep from there is the proposal.
/// A split is unordered, and neither half is empty.
template <Halves H>
class RestrictedGibbs {
 public:
  RestrictedGibbs(H& halves, double beta, Rng& rng, int sweeps = 3)
      : halves_(&halves), beta_(beta), order_(halves.size()), launch_(halves.size()) {
    std::iota(order_.begin(), order_.end(), 0U);
    rng.shuffle(order_);
    start(rng);
    for (int done = 0;; ++done) {
      if constexpr (requires { halves.refit(); }) halves.refit();
      if (done == sweeps) break;
      sweep(rng);
    }
    read(launch_);
  }

  /// Draws a split into `sides`, and returns its log-probability.
  double draw(Sides& sides, Rng& rng) {
    assign(launch_);
    const double drawn = sweep(rng);
    read(sides);
    return log_add(drawn, force(sides, true, drawn - negligible));
  }

  /// The log-probability that draw() gives these two halves, in either order.
  double log_probability(const Sides& sides) {
    std::size_t agree = 0;
    for (const auto item : order_) agree += static_cast<std::size_t>(sides[item] == launch_[item]);
    const bool mirrored = 2 * agree < order_.size();
    const double nearer = force(sides, mirrored, -infinity);
    return log_add(nearer, force(sides, !mirrored, nearer - negligible));
  }

 private:
  /// A term this far below another is lost in the rounding of their sum.
  static constexpr double negligible = 40;

  /// The product of many probabilities, with few logarithms.
  struct LogProduct {
    double sum = 0;
    double product = 1;

    void times(double factor) {
      product *= factor;
      if (product < 1e-20) *this = {value(), 1};
    }
    [[nodiscard]] double value() const { return sum + std::log(product); }
  };

  void start(Rng& rng) {
    if constexpr (requires { halves_->start(launch_, rng); }) {
      halves_->start(launch_, rng);
    } else {
      const double share = rng.uniform();
      for (auto& side : launch_) side = static_cast<std::uint8_t>(rng.chance(share));
    }
    if (std::find(launch_.begin(), launch_.end(), 1 - launch_[0]) == launch_.end()) {
      launch_[order_[0]] ^= 1U;
    }
    assign(launch_);
  }

  void read(Sides& sides) const {
    sides.resize(order_.size());
    for (std::size_t item = 0; item < sides.size(); ++item) sides[item] = side(item) ? 1 : 0;
  }

  void assign(const Sides& sides) {
    if constexpr (requires { halves_->assign(sides); }) {
      halves_->assign(sides);
    } else {
      for (std::size_t item = 0; item < sides.size(); ++item) {
        if (side(item) != (sides[item] != 0)) halves_->flip(item);
      }
    }
    ones_ = static_cast<std::size_t>(std::count(sides.begin(), sides.end(), 1));
  }

  [[nodiscard]] bool side(std::size_t item) const { return halves_->side(item); }

  void flip(std::size_t item) {
    ones_ = side(item) ? ones_ - 1 : ones_ + 1;
    halves_->flip(item);
  }

  /// The odds of a flip. They are bounded, so that no split has probability zero by underflow.
  double odds(std::size_t item) {
    if ((side(item) ? ones_ : order_.size() - ones_) == 1) return 0;
    const double cost = halves_->flip_cost(item);
    if (!(cost < infinity)) return 0;
    const double exponent = cost == 0 || beta_ == 0 ? 0.0 : -beta_ * cost;
    return std::exp(std::clamp(exponent, -200.0, 200.0));
  }

  /// Returns the log-probability of what it did.
  double sweep(Rng& rng) {
    LogProduct probability;
    for (const auto item : order_) {
      const double ratio = odds(item);
      const bool flips = rng.uniform() * (1 + ratio) < ratio;
      probability.times((flips ? ratio : 1.0) / (1 + ratio));
      if (flips) flip(item);
    }
    return probability.value();
  }

  /// The log-probability that a sweep from the launch ends at `sides`, or at their mirror image.
  /// Gives up, with -infinity, once that is below `floor`.
  double force(const Sides& sides, bool mirrored, double floor) {
    assign(launch_);
    LogProduct probability;
    for (const auto item : order_) {
      const double ratio = odds(item);
      const bool flips = side(item) != ((sides[item] != 0) != mirrored);
      probability.times((flips ? ratio : 1.0) / (1 + ratio));
      if (probability.sum <= floor) return -infinity;
      if (flips) flip(item);
    }
    return probability.value();
  }

  H* halves_;
  double beta_;
  std::vector<std::uint32_t> order_;
  Sides launch_;
  std::size_t ones_ = 0;
};

}  // namespace netrecon::detail
