#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <netrecon/models/data/samples.hpp>
#include <netrecon/models/data/scales.hpp>
#include <netrecon/models/kernels/kernel.hpp>
#include <netrecon/models/model.hpp>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace netrecon::detail {

/// Whatever a law works out from a node's parameters alone.
using Prepared = std::vector<double>;

/// When a law's inputs are measured from their means. That needs parameters that can absorb a
/// constant in the field.
enum class Centring : std::uint8_t { never, on_request, always };

/// What a law says about itself.
struct LawTraits {
  bool time_series = false;
  std::string takes;           ///< Words for the values that it accepts.
  std::vector<double> states;  ///< The values, if they are few.
  std::size_t fields = 1;
  Scaling scaling = Scaling::none;
  bool shared_spread = false;  ///< All nodes are scaled alike.
  bool bytes = false;          ///< The values are kept as bytes.
  std::int8_t padding = 1;     ///< What rows are padded with.
  bool plain_input = true;     ///< The input to the only field is the stored value itself.
  bool counts = false;         ///< The values are whole numbers, without a largest.
  bool restricted = false;     ///< Not every transition is possible().
  Centring centring = Centring::never;
  std::size_t first_shifted_field = 0;  ///< Covariates enter this field and those after it,
  double covariate_sign = 1;  ///< with the sign that makes a positive effect raise a node.
};

/// A law is the distribution of one value, given the node's previous value, its parameters and its
/// fields, field[f] = sum_j W_j input(x_j, f). It holds no data. The model, imputation, prediction
/// and simulation are each written, and compiled, once for all laws. A law is also the Kernel
/// that holds for any inputs and parameters.
class Law : public LawTraits, public Kernel {
 public:
  /// The part of a model's description that the law decides. `spread` is each node's scale, or
  /// empty.
  [[nodiscard]] ModelInfo info(Node nodes, std::span<const double> spread = {}) const {
    ModelInfo result;
    result.nodes = nodes;
    result.time_series = time_series;
    result.pseudo_likelihood = !time_series;
    describe(result, spread);
    return result;
  }

  /// Appends to `info` a parameter for each covariate in each field that it enters. `spread` is
  /// each covariate's scale, or empty.
  std::vector<Effect> add_effects(ModelInfo& info, std::span<const Covariate> covariates,
                                  std::span<const double> spread = {}) const {
    std::vector<Effect> effects;
    for (std::size_t k = 0; k < covariates.size(); ++k) {
      std::vector<double> unit = info.target_unit;
      unit.resize(info.nodes, 1);
      for (double& each : unit) each /= spread.empty() ? 1 : spread[k];
      for (std::size_t f = first_shifted_field; f < fields; ++f) {
        effects.push_back({info.parameters.size(), f, k});
        const std::string level = fields - first_shifted_field > 1 ? message("_", f) : "";
        info.parameters.push_back({"beta_" + covariates[k].name + level, {}, false, unit});
      }
    }
    return effects;
  }

  /// With centred inputs: the change in a parameter that does what adding 1 to a field does.
  [[nodiscard]] virtual double field_equivalent(std::size_t parameter, std::size_t field) const {
    return parameter == field ? 1 : 0;
  }

  /// A kernel for this data that is faster than the law's own where it holds, or null.
  [[nodiscard]] virtual std::shared_ptr<const Kernel> fast_kernel(const Samples& /*samples*/,
                                                                  const ModelInfo& /*info*/) const {
    return nullptr;
  }

  /// The part of a node's log-likelihood that the kernels leave out, as it depends on the data
  /// alone.
  [[nodiscard]] virtual double row_constant(const Samples& /*samples*/, Node /*node*/) const {
    return 0;
  }

  /// For a law whose nodes differ: refuses a value that its node cannot take.
  virtual void check_values(const Table& /*table*/) const {}
  /// Replaces the centres and spreads that the data gives, if the law has its own.
  virtual void impose_scales(std::span<NodeScale> /*scales*/) const {}
  /// Whether the node's probabilities change with its units.
  [[nodiscard]] virtual bool has_density(Node /*node*/) const { return true; }

  // One value at a time. `previous` is in its stored form.

  [[nodiscard]] virtual bool accepts(double value) const {
    return std::find(states.begin(), states.end(), value) != states.end();
  }
  [[nodiscard]] virtual bool possible(double /*previous*/, double /*value*/) const { return true; }
  /// The form in which a value of a time series is kept, as an input and as a previous value.
  [[nodiscard]] virtual double stored(double value) const { return value; }
  [[nodiscard]] virtual Prepared prepare(Node node, const Theta& theta) const = 0;
  [[nodiscard]] virtual double log_probability(const Prepared& node, std::span<const double> field,
                                               double previous, double value) const = 0;
  virtual double draw(const Prepared& node, std::span<const double> field, double previous,
                      Rng& rng) const = 0;
  /// For a law under which the value is normal, with mean `gain` times the field.
  struct Linear {
    double gain = 0;
    double precision = 0;
  };
  [[nodiscard]] virtual std::optional<Linear> linear(const Prepared& /*node*/) const { return {}; }
  /// A value for a simulation to start from.
  virtual double start(Rng& rng) const {
    return states.empty() ? 0 : states[rng.below(states.size())];
  }

  void add_input(double stored, double weight, std::span<double> field) const {
    if (plain_input) {
      field[0] += weight * stored;
    } else {
      add_features(stored, weight, field);
    }
  }

 private:
  /// Sets the ranges, the parameters and the units.
  virtual void describe(ModelInfo& /*info*/, std::span<const double> /*spread*/) const {}
  virtual void add_features(double stored, double weight, std::span<double> field) const = 0;
};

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
