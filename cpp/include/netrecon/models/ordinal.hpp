#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <netrecon/models/kernels/ordinal_kernel.hpp>
#include <netrecon/models/laws/field_model.hpp>
#include <netrecon/models/levels.hpp>
#include <span>

namespace netrecon {
namespace detail {

/// P(y = c) is proportional to exp(theta_c + s_c field). The score s_c = c - (levels - 1) / 2 is
/// also what a value adds to a field.
struct OrdinalLaw final : LevelLaw<OrdinalLaw> {
  static constexpr Centring centred = Centring::always;
  static constexpr bool seldom_used = true;

  explicit OrdinalLaw(std::size_t count)
      : LevelLaw(false, count), middle(static_cast<float>(count - 1) / 2) {}

  [[nodiscard]] double field_equivalent(std::size_t level, std::size_t /*field*/) const override {
    return states[level] - middle;
  }

  [[nodiscard]] std::shared_ptr<const Kernel> fast_kernel(
      const Samples& /*samples*/, const ModelInfo& /*info*/) const override {
    return std::make_shared<OrdinalKernel>(levels());
  }

  /// The parameters less their largest, and then the exponentials of those.
  [[nodiscard]] Prepared derive(const Theta& all) const {
    const std::span theta(all.data(), levels());
    const double top = *std::max_element(theta.begin(), theta.end());
    Prepared node;
    node.reserve(2 * levels());
    for (const double each : theta) node.push_back(std::max(each - top, -600.0));
    for (std::size_t c = 0; c < levels(); ++c) node.push_back(std::exp(node[c]));
    return node;
  }

  template <class V>
  [[nodiscard]] NETRECON_INLINE V input(const V& value, std::size_t /*field*/) const {
    return value - middle;
  }

  /// Relative to the end that the field favours, a level's weight is a power of exp(-|field|).
  template <class V>
  NETRECON_INLINE V evaluate(const double* node, Terms<OrdinalLaw, V>& terms) const {
    const std::size_t count = levels();
    const V& h = terms.field[0];
    const V ratio = exponential(-magnitude(h)).value;
    auto& powers = terms.theta_curvature;
    auto& weights = terms.theta_gradient;
    powers[0] = 1.0;
    for (std::size_t c = 1; c < count; ++c) powers[c] = powers[c - 1] * ratio;
    V total = 0.0;
    for (std::size_t c = 0; c < count; ++c) {
      weights[c] = node[count + c] * if_negative(h, powers[c], powers[count - 1 - c]);
      total += weights[c];
    }
    const V share = 1.0 / total;
    V chosen = 0.0;
    V miss = 0.0;  // The mean of y - c, and then of its square.
    V square = 0.0;
    for (std::size_t c = 0; c < count; ++c) {
      const V p = weights[c] * share;
      const V seen = indicator(terms.value, c);
      const V gap = terms.value - states[c];
      chosen += seen * node[c];
      miss += p * gap;
      square += p * gap * gap;
      terms.theta_gradient[c] = seen - p;
      terms.theta_curvature[c] = p * (1.0 - p);
    }
    terms.gradient[0] = miss;
    terms.curvature[0] = at_least(square - (miss * miss), 0.0);
    const V from_end = terms.value - if_negative(h, V(0.0), V(states.back()));
    terms.divisor = total;
    return chosen + (from_end * h);
  }

  double draw(const Prepared& node, std::span<const double> field, double /*previous*/,
              Rng& rng) const override {
    std::array<double, most_levels> logits;
    for (std::size_t c = 0; c < levels(); ++c) logits[c] = node[c] + (states[c] * field[0]);
    return states[draw_index({logits.data(), levels()}, rng)];
  }

  float middle;
};

}  // namespace detail

/// Independent samples of ordered answers, by the pseudo-likelihood: P(x_i = c | the rest) is
/// proportional to exp(theta_ic + s(c) sum_j W_ij s(x_j)), where s(c) = c - (levels - 1) / 2.
class Ordinal : public detail::FieldModel {
 public:
  explicit Ordinal(const detail::Table& data, const LevelOptions& options = {})
      : FieldModel(std::make_shared<detail::OrdinalLaw>(detail::count_levels(data, options)),
                   data) {}

  static Observations simulate(const Simulation& plan, Rng& rng, const LevelOptions& options = {}) {
    const std::size_t given =
        std::max(detail::parameters_of(plan), plan.covariates.size()) - plan.covariates.size();
    return detail::simulate(detail::OrdinalLaw(detail::count_levels(given, options)), plan, rng);
  }
};

}  // namespace netrecon
