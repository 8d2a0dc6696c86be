#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/models/kernels/project.hpp>
#include <span>
#include <utility>

namespace netrecon::detail {

/// What the kernels of ordered whole values share. A value's rank is its distance from the lowest,
/// and its log-probability is rank * h plus a term of its own, less the log of a polynomial in
/// u = exp(step * h). The cache holds u, which a change of weight multiplies by one of a few
/// constants. So there is no transcendental function for each sample, and one logarithm for a row.
///
/// `exact` has u, then sum_t rank_t h_t, the sum of the ranks, and the count of each. Padding has
/// the lowest value and u = 0.
class RankKernel : public Kernel {
 protected:
  /// A value enters a field less `offset`.
  RankKernel(int lowest, std::size_t ranks, double step, double offset)
      : lowest_(lowest), ranks_(ranks), step_(step), offset_(offset) {}

  // Places in `exact`, after u.
  enum Place : std::uint8_t { linear, rank_total, counts };

  [[nodiscard]] std::size_t ranks() const { return ranks_; }
  [[nodiscard]] double centre(const Samples& samples, Node source) const {
    return offset_ + samples.centre(source);
  }

  /// The most that a node's inputs and covariates can add to the size of its field.
  [[nodiscard]] double largest_field(const Samples& samples, const NodeCache& cache) const {
    const double half = static_cast<double>(ranks_ - 1) / 2;
    double total = largest_effect(samples, cache);
    for (const auto& [source, weight] : cache.inputs) {
      total += std::abs(weight) * (half + std::abs(samples.centre(source)));
    }
    return total;
  }

  /// Brings the sums up to date, for the inputs `added` and a `constant` added to every field.
  /// Returns a row of u that lacks only the constant, and the inputs that it leaves in `added`.
  /// `spare` more places follow the counts. If it `leaves_last`, the caller adds the last input's
  /// weight times sum_t rank_t input_t to the linear sum.
  const double* begin(const Samples& samples, Node node, const NodeCache* before,
                      std::span<const Input>& added, double constant, NodeCache& cache,
                      std::size_t spare = 0, bool leaves_last = false) const {
    const std::size_t stride = samples.stride();
    const auto* values = samples.values<std::int8_t>(node);
    cache.exact.resize(stride + counts + ranks_ + spare);
    double* own = cache.exact.data();
    double* sums = own + stride;
    const double* u = before == nullptr ? own : before->exact.data();
    if (before == nullptr) {
      std::fill(std::fill_n(own, samples.factors(), 1.0), own + cache.exact.size(), 0.0);
      count_ranks(samples, values, sums);
    } else {
      std::copy_n(u + stride, counts + ranks_, sums);
    }
    sums[linear] += constant * sums[rank_total];
    if (added.size() >= many) {
      sums[linear] += apply_inputs(samples, values, std::exchange(added, {}), u, own);
      u = own;
    }
    for (const Input& input : added) {
      const auto [source, weight] = input;
      const bool left = leaves_last && &input == &added.back();
      const double product =
          left ? 0 : with_ranks(stride, values, samples.inputs<std::int8_t>(source));
      sums[linear] += weight * (product - (centre(samples, source) * sums[rank_total]));
    }
    for_changed_effects(samples, before, cache, [&](const Effect& effect, double change) {
      const double* z = samples.covariate(effect).exact.data();
      const auto add = [=]<class V>(Block<V>& field, std::size_t at) NETRECON_INLINE {
        for_block<V>([&](std::size_t k)
                         NETRECON_INLINE { field[k] += change * load<V>(z + at + (k * V::size)); });
      };
      sums[linear] += apply_field(stride, values, 0, add, u, own);
      u = own;
    });
    return u;
  }

 private:
  /// From this many inputs, an exponential of their sum costs less than a factor for each.
  static constexpr std::size_t many = 5;

  void count_ranks(const Samples& samples, const std::int8_t* values, double* sums) const {
    const std::size_t stride = samples.stride();
    sums[counts] = static_cast<double>(samples.factors());
    for (std::size_t rank = 1; rank < ranks_; ++rank) {
      const float value = static_cast<float>(rank) + static_cast<float>(lowest_);
      const double count =
          sum_whole(stride, [=]<class F>(const F& one, std::size_t at) NETRECON_INLINE {
            return if_equal(load<F>(values + at), F(value), one, F(0.0F));
          });
      sums[counts + rank] = count;
      sums[counts] -= count;
      sums[rank_total] += static_cast<double>(rank) * count;
    }
  }

  /// sum_t rank_t input_t.
  [[nodiscard]] double with_ranks(std::size_t stride, const std::int8_t* values,
                                  const std::int8_t* inputs) const {
    return dispatch(
        [=, lowest = static_cast<std::int16_t>(lowest_)](auto /*width*/) NETRECON_INLINE {
          constexpr std::size_t run = 65536;  // Its sum fits in 32 bits.
          double total = 0;
          for (std::size_t first = 0; first < stride; first += run) {
            std::int32_t sum = 0;
            for (std::size_t at = first; at < std::min(stride, first + run); ++at) {
              sum += static_cast<std::int16_t>(values[at] - lowest) * std::int16_t{inputs[at]};
            }
            total += sum;
          }
          return total;
        });
  }

  /// The sum of `term(ones, at)`, a vector of floats that are whole and under the number of ranks
  /// squared. It is exact: no run's sum passes 2^24.
  template <class Term>
  [[nodiscard]] double sum_whole(std::size_t stride, const Term& term) const {
    const std::size_t run = ranks_ <= 32 ? 16384 : 1024;
    return dispatch([=](auto width) NETRECON_INLINE {
      using F = VecOf<float, decltype(width)>;
      double total = 0;
      for (std::size_t first = 0; first < stride; first += run) {
        const std::size_t last = std::min(stride, first + run);
        F even = 0.0F;
        F odd = 0.0F;
        std::size_t at = first;
        for (; at + F::size < last; at += 2 * F::size) {
          even += term(F(1.0F), at);
          odd += term(F(1.0F), at + F::size);
        }
        if (at < last) even += term(F(1.0F), at);
        total += sum(even + odd);
      }
      return total;
    });
  }

  double apply_inputs(const Samples& samples, const std::int8_t* values,
                      std::span<const Input> inputs, const double* from, double* to) const {
    double constant = 0;
    for (const auto& [source, weight] : inputs) constant -= weight * centre(samples, source);
    const auto add = [inputs, stride = samples.stride(),
                      rows = samples.inputs<std::int8_t>(0)]<class V>(
                         Block<V>& field, std::size_t at) NETRECON_INLINE {
      for (const Input& input : inputs) {
        const V weight = input.weight;
        const std::int8_t* row = rows + (input.source * stride) + at;
        for_block<V>([&](std::size_t k)
                         NETRECON_INLINE { field[k] += weight * load<V>(row + (k * V::size)); });
      }
    };
    return apply_field(samples.stride(), values, constant, add, from, to);
  }

  /// Multiplies u by exp(step d), and returns sum_t rank_t d_t. A block of d is `constant`, plus
  /// what `add(block, at)` adds.
  template <class Add>
  double apply_field(std::size_t stride, const std::int8_t* values, double constant, const Add& add,
                     const double* from, double* to) const {
    return dispatch(
        [=, step = step_, lowest = static_cast<double>(lowest_)](auto width) NETRECON_INLINE {
          using V = VecOf<double, decltype(width)>;
          V total = 0.0;
          for (std::size_t first = 0; first < stride; first += block) {
            Block<V> change;
            for_block<V>([&](std::size_t k) NETRECON_INLINE { change[k] = constant; });
            add.template operator()<V>(change, first);
            for_block<V>([&](std::size_t k) NETRECON_INLINE {
              total += (load<V>(values + first + (k * V::size)) - lowest) * change[k];
              change[k] *= step;
            });
            const auto factor = exponential(change);
            for_block<V>([&](std::size_t k) NETRECON_INLINE {
              const std::size_t at = first + (k * V::size);
              store(to + at, load<V>(from + at) * factor.value[k]);
            });
          }
          return sum(total);
        });
  }

  int lowest_;
  std::size_t ranks_;
  double step_;
  double offset_;
};

}  // namespace netrecon::detail
