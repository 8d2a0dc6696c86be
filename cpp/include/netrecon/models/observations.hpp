#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <netrecon/support/check.hpp>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace netrecon {

/// A known cause that shifts every node's field, and is no node itself. Each node gets a further
/// parameter "beta_" + name, its coefficient, after the model's own.
struct Covariate {
  std::string name;
  std::vector<double> values{};  ///< One for each sample. It acts on that sample's values.
  /// What it is measured from, and so where the other parameters apply. By default its mean. A
  /// constant that is measured from another value is an intercept.
  std::optional<double> centre{};
};

/// A cell whose value was set from outside. There the node is an input to others, and no response.
struct Intervention {
  Node node = 0;
  std::size_t sample = 0;

  friend auto operator<=>(const Intervention&, const Intervention&) = default;
};

/// The data: one row of samples for each node. NaN is a missing value.
struct Observations {
  Node nodes = 0;
  std::size_t samples = 0;
  std::vector<double> values{};       ///< values[node * samples + sample].
  std::vector<std::size_t> series{};  ///< Lengths of time series laid end to end. Empty means one.
  std::vector<std::string> names{};   ///< For error messages. May be empty.
  std::vector<Covariate> covariates{};
  /// These move the nodes' means, so give a model that centres its nodes an intercept too.
  std::vector<Intervention> interventions{};
};

namespace detail {

inline void check_covariates(std::span<const Covariate> covariates, std::size_t samples) {
  for (const auto& [name, values, centre] : covariates) {
    require(std::isfinite(centre.value_or(0)), "the centre of the covariate '", name,
            "' is not finite");
    require(values.size() == samples, "the covariate '", name, "' has ", values.size(),
            " values for ", samples, " samples");
    const auto bad = std::ranges::find_if(values, [](double x) { return !std::isfinite(x); });
    if (bad == values.end()) continue;
    require(false, "the covariate '", name, "' is ", std::isnan(*bad) ? "missing" : "infinite",
            " in sample ", bad - values.begin(), ", but must be known in every sample");
  }
}

/// A view of observations whose shape has been checked. Every model is made from one, so that large
/// discrete data need never be held as doubles.
class Table {
 public:
  Table(const Observations& data)
      : Table(data.nodes, data.samples, std::span(data.values), data.series, data.names,
              data.covariates, data.interventions) {}

  template <class Value>
  Table(Node nodes, std::size_t samples, std::span<const Value> values,
        std::span<const std::size_t> series, std::span<const std::string> names,
        std::span<const Covariate> covariates = {},
        std::span<const Intervention> interventions = {})
      : nodes_(nodes),
        samples_(samples),
        series_(series.begin(), series.end()),
        names_(names),
        covariates_(covariates),
        interventions_(interventions.begin(), interventions.end()) {
    require(nodes >= 2, "a network needs at least 2 nodes, but the data has ", nodes);
    require(samples >= 1, "the data has no samples");
    require(values.size() % nodes == 0 && values.size() / nodes == samples, "there are ",
            values.size(), " values for ", nodes, " nodes and ", samples, " samples");
    require(names.empty() || names.size() == nodes, "there are ", names.size(), " names for ",
            nodes, " nodes");
    if (series_.empty()) series_.push_back(samples);
    std::size_t total = 0;
    for (const std::size_t length : series_) {
      require(length >= 1 && length <= samples, "a series of length ", length, " does not fit in ",
              samples, " samples");
      total += length;
    }
    require(total == samples, "the lengths of the series add up to ", total, ", but there are ",
            samples, " samples");
    check_covariates(covariates, samples);
    view(values);
    check_interventions();
  }

  [[nodiscard]] Node nodes() const { return nodes_; }
  [[nodiscard]] std::size_t samples() const { return samples_; }
  [[nodiscard]] std::span<const std::size_t> series() const { return series_; }
  [[nodiscard]] std::span<const Covariate> covariates() const { return covariates_; }
  /// By node and then by sample, each once.
  [[nodiscard]] std::span<const Intervention> interventions() const { return interventions_; }

  [[nodiscard]] double at(Node node, std::size_t sample) const {
    const std::size_t index = (node * samples_) + sample;
    return bytes_.empty() ? doubles_[index] : bytes_[index];
  }

  /// How a message refers to the node.
  [[nodiscard]] std::string name(Node node) const {
    return names_.empty() ? message("node ", node) : message("node '", names_[node], "'");
  }

  /// Whether `test` holds for some value, missing ones included.
  template <class Test>
  [[nodiscard]] bool any_of(const Test& test) const {
    return std::any_of(bytes_.begin(), bytes_.end(), test) ||
           std::any_of(doubles_.begin(), doubles_.end(), test);
  }

 private:
  void check_interventions() {
    std::ranges::sort(interventions_);
    interventions_.erase(std::unique(interventions_.begin(), interventions_.end()),
                         interventions_.end());
    for (const auto& [node, sample] : interventions_) {
      require(node < nodes_ && sample < samples_, "an intervention is outside the data");
      if (!std::isnan(at(node, sample))) continue;
      require(false, name(node), " was set in sample ", sample, ", so its value cannot be missing");
    }
  }

  void view(std::span<const double> values) { doubles_ = values; }
  void view(std::span<const std::int8_t> values) { bytes_ = values; }

  Node nodes_;
  std::size_t samples_;
  std::span<const double> doubles_;
  std::span<const std::int8_t> bytes_;
  std::vector<std::size_t> series_;
  std::span<const std::string> names_;
  std::span<const Covariate> covariates_;
  std::vector<Intervention> interventions_;
};

}  // namespace detail
}  // namespace netrecon
