#pragma once

#include <algorithm>
#include <array>
#include <boost/container/small_vector.hpp>
#include <cstddef>
#include <netrecon/models/law_data.hpp>
#include <netrecon/support/simd_math.hpp>
#include <span>
#include <type_traits>

// The vector loops of a FieldModel. A cache's `exact` holds a row for each field. Its `rough` holds
// a row of gradients for each field and then, unless the law's curvature is even, rows of
// curvatures.
namespace netrecon::detail {

/// A row of inputs, and the multiple of it to add to the fields.
template <class Value>
struct Addend {
  const Value* row;
  double weight;
};

template <class Value>
using Addends = boost::container::small_vector<Addend<Value>, 8>;

/// Float sums are moved to doubles after this many samples.
inline constexpr std::size_t float_run = 2048;

/// Sets the fields to `before` plus the addends, and evaluates the law on them. The slopes of the
/// parameters go after the rows of `exact`; an even curvature goes to `even_curvature`.
template <class Law, class W>
NETRECON_INLINE inline double evaluate_fields(W /*width*/, const LawData<Law>& data, Node node,
                                              const double* before,
                                              std::span<const Addend<typename Law::Value>> addends,
                                              NodeCache& cache, double& even_curvature) {
  using V = VecOf<double, W>;
  const Law& law = data.law();
  const auto prepared = law.prepare(cache.theta);
  const std::size_t fields = law.fields();
  const std::size_t parameters = Law::max_parameters == 1 ? 1 : cache.theta.size();
  const std::size_t factors = data.samples().factors();
  const std::size_t stride = data.samples().stride();
  const auto* values = data.samples().values(node);
  const auto* previous = data.samples().inputs(node);
  double* exact = cache.exact.data();
  float* rough = cache.rough.data();

  static constexpr std::array<double, 8> lane_numbers{1, 2, 3, 4, 5, 6, 7, 8};
  V total = 0.0;
  std::array<V, 2 * Law::max_parameters> theta_sums;
  for (std::size_t k = 0; k < 2 * parameters; ++k) theta_sums[k] = 0.0;
  Terms<Law, V> terms;
  V spare = static_cast<double>(factors) - load<V>(lane_numbers.data());  // Negative in padding.
  for (std::size_t at = 0; at < stride; at += V::size, spare += -double{V::size}) {
    for (std::size_t f = 0; f < fields; ++f) {
      terms.field[f] = before == nullptr ? V(0.0) : load<V>(before + (f * stride) + at);
    }
    for (const auto& [row, weight] : addends) {
      const V stored = load<V>(row + at);
      for (std::size_t f = 0; f < fields; ++f) terms.field[f] += weight * law.input(stored, f);
    }
    for (std::size_t f = 0; f < fields; ++f) store(exact + (f * stride) + at, terms.field[f]);
    terms.value = load<V>(values + at);
    terms.previous = load<V>(previous + at);
    total += if_negative(spare, 0.0, law.evaluate(prepared, terms));
    for (std::size_t f = 0; f < fields; ++f) {
      store(rough + (f * stride) + at, if_negative(spare, 0.0, terms.gradient[f]));
      if (Law::even_curvature) continue;
      store(rough + ((fields + f) * stride) + at, if_negative(spare, 0.0, terms.curvature[f]));
    }
    for (std::size_t k = 0; k < parameters; ++k) {
      theta_sums[2 * k] += if_negative(spare, 0.0, terms.theta_gradient[k]);
      theta_sums[(2 * k) + 1] += if_negative(spare, 0.0, terms.theta_curvature[k]);
    }
    if constexpr (Law::even_curvature) even_curvature = terms.curvature[0].lanes[0];
  }
  for (std::size_t k = 0; k < 2 * parameters; ++k)
    exact[(fields * stride) + k] = sum(theta_sums[k]);
  return sum(total);
}

/// sum_t gradient_t u_t and sum_t curvature_t u_t^2, where u is `input(at)` for a vector of samples
/// and the curvature is `curvature(at)`.
template <class V, class InputAt, class CurvatureAt>
NETRECON_INLINE inline Slope project(std::size_t stride, const float* gradient,
                                     const InputAt& input, const CurvatureAt& curvature) {
  Slope slope;
  for (std::size_t first = 0; first < stride; first += float_run) {
    const std::size_t last = std::min(stride, first + float_run);
    // Two sets of sums take turns, to hide the latency of an addition.
    V first_sums[2] = {0.0F, 0.0F};
    V second_sums[2] = {0.0F, 0.0F};
    const auto add = [&](std::size_t at, std::size_t turn) NETRECON_INLINE {
      const V u = input(at);
      first_sums[turn] += load<V>(gradient + at) * u;
      second_sums[turn] += curvature(at) * (u * u);
    };
    std::size_t at = first;
    for (; at + V::size < last; at += 2 * V::size) {
      add(at, 0);
      add(at + V::size, 1);
    }
    if (at < last) add(at, 0);
    slope += {sum(first_sums[0] + first_sums[1]), sum(second_sums[0] + second_sums[1])};
  }
  return slope;
}

/// The slope along a direction. Curvatures between different fields are left out. An even curvature
/// is taken as 1.
template <class Law, class W>
NETRECON_INLINE inline Slope project_fields(W /*width*/, const LawData<Law>& data,
                                            const float* rough, std::span<const Input> direction) {
  using Lane = std::conditional_t<std::is_integral_v<typename Law::Value>, float, double>;
  using V = VecOf<Lane, W>;
  const Law& law = data.law();
  const auto& samples = data.samples();
  const std::size_t stride = samples.stride();
  Slope slope;
  for (std::size_t f = 0; f < law.fields(); ++f) {
    const float* gradient = rough + (f * stride);
    const auto curvature = [&](std::size_t at) NETRECON_INLINE {
      return Law::even_curvature ? V(1.0F) : load<V>(gradient + (law.fields() * stride) + at);
    };
    if (direction.size() == 1) {
      const auto [source, rate] = direction.front();
      const auto* row = samples.inputs(source);
      const auto one = [&](std::size_t at)
                           NETRECON_INLINE { return law.input(load<V>(row + at), f); };
      const Slope unit = project<V>(stride, gradient, one, curvature);
      slope += {rate * unit.gradient, rate * rate * unit.curvature};
    } else {
      const auto many = [&](std::size_t at) NETRECON_INLINE {
        V u = 0.0F;
        for (const auto& [source, rate] : direction) {
          u += static_cast<Lane>(rate) * law.input(load<V>(samples.inputs(source) + at), f);
        }
        return u;
      };
      slope += project<V>(stride, gradient, many, curvature);
    }
  }
  return slope;
}

/// Asks for the start of a row; the hardware follows on from there.
template <class T>
void prefetch_row(const T* row, std::size_t length) {
  constexpr std::size_t line = 64 / sizeof(T);
  for (std::size_t at = 0; at < std::min(length, 8 * line); at += line)
    __builtin_prefetch(row + at);
}

}  // namespace netrecon::detail
