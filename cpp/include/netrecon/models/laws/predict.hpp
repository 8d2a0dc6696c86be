#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <netrecon/models/laws/impute.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// log P(value | inputs) in the data's units, at [node * factors + factor], with the gaps as they
/// are.
inline std::vector<double> factor_log_probabilities(const LawData& data,
                                                    std::span<const NodeCache> nodes) {
  const std::size_t factors = data.samples().factors();
  std::vector<double> result(nodes.size() * factors);
  std::vector<double> fields(data.law().fields);
  for (Node node = 0; node < nodes.size(); ++node) {
    if (data.degenerate(node)) continue;
    const auto prepared = data.law().prepare(node, nodes[node].theta);
    const double log_spread =
        data.law().has_density(node) ? std::log(data.scales()[node].spread) : 0;
    for (std::size_t factor = 0; factor < factors; ++factor) {
      data.gather(nodes[node], factor, fields);
      result[(node * factors) + factor] =
          data.law().log_probability(prepared, fields, data.samples().input(node, factor),
                                     data.samples().value(node, factor)) -
          log_spread;
    }
    for (const std::size_t factor : data.set_factors(node)) {
      result[(node * factors) + factor] = std::numeric_limits<double>::quiet_NaN();
    }
  }
  return result;
}

/// The same, with NaN for a missing value and missing inputs averaged out. An imputed input has
/// seen the value that it is to predict; the harmonic mean undoes that, as 1 / P(y) = E[1 / P(y |
/// x) | y].
inline std::vector<double> predict(LawData data, std::span<const NodeCache> nodes, Rng& rng) {
  constexpr int passes = 16;
  if (data.gaps().empty()) return factor_log_probabilities(data, nodes);
  const std::size_t factors = data.samples().factors();
  std::vector<double> result(nodes.size() * factors, -infinity);
  for (int pass = -passes; pass < passes; ++pass) {
    Imputer(data, nodes).sweep(1, rng);
    if (pass < 0) continue;
    const auto terms = factor_log_probabilities(data, nodes);
    for (std::size_t k = 0; k < terms.size(); ++k) {
      result[k] = std::isnan(terms[k]) ? terms[k] : log_add(result[k], -terms[k]);
    }
  }
  for (double& term : result) term = std::log(passes) - term;
  for (const Gap& gap : data.gaps()) {
    if (gap.as_value == no_factor) continue;
    result[(gap.node * factors) + gap.as_value] = std::numeric_limits<double>::quiet_NaN();
  }
  return result;
}

}  // namespace netrecon::detail
