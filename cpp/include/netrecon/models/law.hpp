#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/models/model.hpp>
#include <netrecon/support/simd_math.hpp>
#include <span>
#include <utility>

namespace netrecon::detail {

/// How each node's values are brought to a common scale.
enum class Scaling : std::uint8_t { none, by_mean, standardised };

/// A law is the distribution of one value, given the node's previous value, its parameters and its
/// fields, field[f] = sum_j W_j input(x_j, f). It holds no data. The likelihood kernels,
/// imputation, prediction and simulation are all written once, in terms of a law. Each law derives
/// from these defaults, and adds:
///
/// - `takes()`: words for the values that it accepts, and `accepts(x)`.
/// - `evaluate(prepared, terms)`: log P(value), for doubles or vectors of them. It also fills in
///   the derivatives in `terms`.
/// - `draw(prepared, fields, previous, rng)`: a value.
/// - `start(rng)`: a value for a simulation to start from.
struct LawDefaults {
  using Value = double;  ///< The type that the data is kept in.
  static constexpr std::size_t max_fields = 1;
  static constexpr std::size_t max_parameters = 1;
  static constexpr Scaling scaling = Scaling::none;
  static constexpr int padding = 1;              ///< What rows are padded with.
  static constexpr bool even_curvature = false;  ///< All samples have the same curvature.
  static constexpr bool counts = false;  ///< The values are whole numbers, without a largest.
  /// Some values cannot follow others, as `possible(previous, value)` says.
  static constexpr bool restricts_transitions = false;

  bool time_series = false;

  static std::size_t fields() { return 1; }
  /// The values, if they are few.
  static std::span<const std::int8_t> states() { return {}; }
  /// Sets the ranges, the parameters and their units. `spread` is each node's scale, if it has one.
  static void describe(ModelInfo& /*info*/, std::span<const double> /*spread*/) {}
  /// The form in which a value is kept for use as an input and as a previous value.
  static double stored(double value) { return value; }
  /// The part of log P(value) that evaluate() leaves out: it depends on the data alone.
  static double base_measure(double /*value*/, double /*previous*/) { return 0; }
  /// Whatever depends on a node's parameters alone.
  static double prepare(const Theta& theta) { return theta[0]; }

  template <class V>
  NETRECON_INLINE static V input(const V& stored, std::size_t /*field*/) {
    return stored;
  }
};

/// The arguments of a law's evaluate(), and the derivatives that it returns. A curvature is minus
/// the second derivative, or its expectation.
template <class Law, class V>
struct Terms {
  V value;
  V previous;
  std::array<V, Law::max_fields> field;
  std::array<V, Law::max_fields> gradient;
  std::array<V, Law::max_fields> curvature;
  std::array<V, Law::max_parameters> theta_gradient;
  std::array<V, Law::max_parameters> theta_curvature;

  /// For a law whose first parameter is added to its only field.
  NETRECON_INLINE void set_slopes(const V& first, const V& second) {
    gradient[0] = theta_gradient[0] = first;
    curvature[0] = theta_curvature[0] = second;
  }
};

template <class Law>
using PreparedOf = decltype(std::declval<const Law&>().prepare(Theta{}));

/// The part of a model's description that its law decides.
template <class Law>
ModelInfo describe(const Law& law, Node nodes, std::span<const double> spread = {}) {
  ModelInfo info;
  info.nodes = nodes;
  info.time_series = law.time_series;
  info.pseudo_likelihood = !law.time_series;
  law.describe(info, spread);
  return info;
}

template <class Law>
double log_probability(const Law& law, const PreparedOf<Law>& prepared,
                       std::span<const double> fields, double previous, double value) {
  Terms<Law, double> terms;
  terms.value = value;
  terms.previous = previous;
  for (std::size_t f = 0; f < law.fields(); ++f) terms.field[f] = fields[f];
  return law.evaluate(prepared, terms) + law.base_measure(value, previous);
}

/// Sets `fields` from a node's inputs; `stored(source)` is the stored form of a source's value.
template <class Law, class Stored>
void gather_fields(const Law& law, std::span<const Input> inputs, const Stored& stored,
                   std::span<double> fields) {
  for (std::size_t f = 0; f < law.fields(); ++f) {
    double field = 0;
    for (const auto& [source, weight] : inputs) field += weight * law.input(stored(source), f);
    fields[f] = field;
  }
}

/// An index, with probability proportional to the exponential of its entry. Overwrites the entries.
inline std::size_t draw_index(std::span<double> logits, Rng& rng) {
  const double top = *std::max_element(logits.begin(), logits.end());
  double total = 0;
  for (double& logit : logits) logit = total += std::exp(logit - top);
  const double chosen = rng.uniform() * total;
  std::size_t index = 0;
  while (index + 1 < logits.size() && logits[index] < chosen) ++index;
  return index;
}

}  // namespace netrecon::detail
