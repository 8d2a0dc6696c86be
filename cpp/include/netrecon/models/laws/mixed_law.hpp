#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/models/kernels/scored_kernel.hpp>
#include <netrecon/models/levels.hpp>
#include <netrecon/models/normal_law.hpp>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// Each node is real or has ordered levels, and all are kept as standard scores s. Every
/// conditional is proportional to exp(s field) times a term of the node's own, so together they are
/// those of one joint distribution. Parameter 0 is a real node's log deviation, and parameter c the
/// threshold of level c.
class MixedLaw final : public Law {
 public:
  /// `levels` is 0 for a real node.
  MixedLaw(std::vector<std::size_t> levels, std::span<const NodeScale> scales)
      : levels_(std::move(levels)),
        scales_(scales.begin(), scales.end()),
        real_(false, Coupling::attraction),
        ordered_(scales.size()) {
    takes = "finite numbers";
    scaling = Scaling::standardised;
    padding = 0;
    require(levels_.size() == scales.size(), "levels has ", levels_.size(), " entries for ",
            scales.size(), " nodes");
    for (Node node = 0; node < scales.size(); ++node) {
      const std::size_t count = levels_[node];
      require(count != 1 && count <= most_levels, "levels is ", count, " for node ", node,
              ", but must be from 2 to ", most_levels, ", or 0 for real values");
      if (count > 0) ordered_[node].emplace(count, scales[node].centre, scales[node].spread);
      parameters_ = std::max(parameters_, count);
    }
  }

  [[nodiscard]] bool accepts(double /*x*/) const override { return true; }
  [[nodiscard]] bool has_density(Node node) const override { return levels_[node] == 0; }

  [[nodiscard]] bool allows(Node node, double x) const {
    return levels_[node] == 0 ||
           (x >= 0 && x < static_cast<double>(levels_[node]) && x == std::floor(x));
  }

  void check_values(const Table& table) const override {
    for (Node node = 0; node < table.nodes(); ++node) {
      for (std::size_t sample = 0; sample < table.samples(); ++sample) {
        const double x = table.at(node, sample);
        if (std::isnan(x) || allows(node, x)) continue;
        require(false, table.name(node), " has the value ", x, " in sample ", sample,
                ", but takes whole numbers from 0 to ", levels_[node] - 1);
      }
    }
  }

  void impose_scales(std::span<NodeScale> scales) const override {
    for (Node node = 0; node < scales.size(); ++node) {
      scales[node].centre = scales_[node].centre;
      scales[node].spread = scales_[node].spread;
    }
  }

  /// The node comes last.
  [[nodiscard]] Prepared prepare(Node node, const Theta& theta) const override {
    Prepared result =
        ordered_[node] ? Prepared(theta.begin(), theta.end()) : real_.prepare(node, theta);
    result.push_back(node);
    return result;
  }

  [[nodiscard]] double log_probability(const Prepared& node, std::span<const double> field,
                                       double previous, double value) const override {
    const auto& ordered = ordered_[static_cast<Node>(node.back())];
    if (!ordered) return real_.log_probability(node, field, previous, value);
    return ordered->log_probabilities(node.data(), field[0])[ordered->level(value)];
  }

  double draw(const Prepared& node, std::span<const double> field, double previous,
              Rng& rng) const override {
    const auto& ordered = ordered_[static_cast<Node>(node.back())];
    if (!ordered) return real_.draw(node, field, previous, rng);
    PowerSeries::Numbers logits = ordered->logits(node.data(), field[0]);
    return ordered->score(draw_index({logits.data(), logits.size()}, rng));
  }

  [[nodiscard]] std::size_t cache_bytes(const Samples& samples) const override {
    std::size_t total = 0;
    for (Node node = 0; node < levels_.size(); ++node) total += kernel(node).cache_bytes(samples);
    return total / levels_.size();
  }

  double evaluate_row(const Samples& samples, Node node, const NodeCache* before,
                      std::span<const Input> added, NodeCache& cache) const override {
    return kernel(node).evaluate_row(samples, node, before, added, cache);
  }
  [[nodiscard]] Slope slope(const Samples& samples, Node node, const NodeCache& cache,
                            std::span<const Input> direction) const override {
    return kernel(node).slope(samples, node, cache, direction);
  }
  [[nodiscard]] Slope theta_slope(const Samples& samples, Node node, const NodeCache& cache,
                                  std::size_t parameter) const override {
    return has(node, parameter) ? kernel(node).theta_slope(samples, node, cache, parameter)
                                : Slope{};
  }
  [[nodiscard]] Slope effect_slope(const Samples& samples, Node node, const NodeCache& cache,
                                   const Effect& effect) const override {
    return kernel(node).effect_slope(samples, node, cache, effect);
  }
  [[nodiscard]] double residuals(const Samples& samples, Node node, const NodeCache& cache,
                                 std::span<float> row) const override {
    return kernel(node).residuals(samples, node, cache, row);
  }

 private:
  [[nodiscard]] const Kernel& kernel(Node node) const {
    const auto& ordered = ordered_[node];
    if (ordered) return *ordered;
    return real_;
  }

  [[nodiscard]] bool has(Node node, std::size_t parameter) const {
    return parameter == 0 ? levels_[node] == 0 : parameter < levels_[node];
  }

  void describe(ModelInfo& info, std::span<const double> /*spread*/) const override {
    info.parameters = {{"deviation", log_deviation_range, true, {}}};
    for (std::size_t c = 1; c < parameters_; ++c) {
      info.parameters.push_back({message("threshold_", c), {-100, 100}, false, {}});
    }
    for (std::size_t k = 0; k < parameters_; ++k) {
      for (Node node = 0; node < info.nodes; ++node)
        info.parameters[k].present.push_back(has(node, k));
    }
  }

  void add_features(double /*stored*/, double /*weight*/,
                    std::span<double> /*field*/) const override {}

  std::vector<std::size_t> levels_;
  std::vector<NodeScale> scales_;
  std::size_t parameters_ = 1;
  NormalLaw real_;
  std::vector<std::optional<ScoredKernel>> ordered_;
};

}  // namespace netrecon::detail
