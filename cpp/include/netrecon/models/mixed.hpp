#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <netrecon/models/laws/field_model.hpp>
#include <netrecon/models/laws/mixed_law.hpp>
#include <span>
#include <vector>

namespace netrecon {

struct MixedOptions {
  /// For each node: 0 if it is real, or else q, for the ordered values 0 .. q - 1.
  std::vector<std::size_t> levels{};
  /// Each node's score is (x - centre) / spread. By default a fit takes the mean and standard
  /// deviation of the node's observed values. A simulation takes those of equally likely levels, or
  /// 0 and 1 for a real node.
  std::vector<double> centres{};
  std::vector<double> spreads{};
};

namespace detail {

/// Values that LawData will refuse are passed over.
inline std::vector<NodeScale> observed_scales(const Table& table) {
  std::vector<NodeScale> scales(table.nodes());
  for (Node node = 0; node < table.nodes(); ++node) {
    std::vector<double> observed;
    for (std::size_t sample = 0; sample < table.samples(); ++sample) {
      if (std::isfinite(table.at(node, sample))) observed.push_back(table.at(node, sample));
    }
    if (!observed.empty()) scales[node] = measure_scale(observed, Scaling::standardised);
  }
  return scales;
}

inline std::vector<NodeScale> uniform_scales(Node nodes, std::span<const std::size_t> levels) {
  std::vector<NodeScale> scales(nodes);
  for (std::size_t node = 0; node < std::min<std::size_t>(nodes, levels.size()); ++node) {
    if (const auto count = static_cast<double>(levels[node]); count > 1) {
      scales[node].centre = (count - 1) / 2;
      scales[node].spread = std::sqrt(((count * count) - 1) / 12);
    }
  }
  return scales;
}

/// The `usual` scales, but for what the options give.
inline std::vector<NodeScale> score_scales(std::vector<NodeScale> usual,
                                           const MixedOptions& options) {
  const auto& [levels, centres, spreads] = options;
  require(centres.empty() || centres.size() == usual.size(), "there are ", centres.size(),
          " centres for ", usual.size(), " nodes");
  require(spreads.empty() || spreads.size() == usual.size(), "there are ", spreads.size(),
          " spreads for ", usual.size(), " nodes");
  for (Node node = 0; node < centres.size(); ++node) {
    require(std::isfinite(centres[node]), "the centre of node ", node, " is not finite");
    usual[node].centre = centres[node];
  }
  for (Node node = 0; node < spreads.size(); ++node) {
    if (!is_workable(spreads[node])) refuse_spread(message("node ", node), spreads[node]);
    usual[node].spread = spreads[node];
  }
  return usual;
}

}  // namespace detail

/// Independent samples of binary, ordinal and real nodes, by the pseudo-likelihood. With s a node's
/// standard score and h = sum_j W_ij s_j, a real node's s is normal, with mean deviation^2 h and
/// that standard deviation. Otherwise P(x = c | the rest) is proportional to
/// exp(threshold_1 + ... + threshold_c + s(c) h). Weights and parameters are those of the scores.
class Mixed : public detail::FieldModel {
 public:
  Mixed(const detail::Table& data, const MixedOptions& options)
      : FieldModel(
            std::make_shared<detail::MixedLaw>(
                options.levels, detail::score_scales(detail::observed_scales(data), options)),
            data) {}

  static Observations simulate(Simulation plan, Rng& rng, const MixedOptions& options) {
    const auto scales =
        detail::score_scales(detail::uniform_scales(plan.nodes, options.levels), options);
    const detail::MixedLaw law(options.levels, scales);
    for (Node node = 0; plan.start.size() == plan.nodes && node < plan.nodes; ++node) {
      double& start = plan.start[node];
      detail::require(law.allows(node, start), "node ", node, " starts at ", start,
                      ", which is not one of its levels");
      start = scales[node].encode(start);
    }
    detail::check_plan(plan);
    for (std::size_t cell = 0; cell < plan.held.size(); ++cell) {
      plan.held[cell] = scales[cell / plan.samples].encode(plan.held[cell]);
    }
    Observations result = detail::simulate(law, plan, rng);
    for (Node node = 0; node < plan.nodes; ++node) {
      for (double& x : std::span(result.values).subspan(node * plan.samples, plan.samples)) {
        x = (x * scales[node].spread) + scales[node].centre;
        if (options.levels[node] > 0) x = std::abs(std::round(x));
      }
    }
    return result;
  }
};

}  // namespace netrecon
