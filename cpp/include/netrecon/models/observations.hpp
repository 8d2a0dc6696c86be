#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <netrecon/support/check.hpp>
#include <span>
#include <string>
#include <vector>

namespace netrecon {

/// The data: one row of samples for each node. NaN is a missing value.
struct Observations {
  Node nodes = 0;
  std::size_t samples = 0;
  std::vector<double> values{};       ///< values[node * samples + sample].
  std::vector<std::size_t> series{};  ///< Lengths of time series laid end to end. Empty means one.
  std::vector<std::string> names{};   ///< For error messages. May be empty.
};

namespace detail {

/// A view of observations whose shape has been checked. Every model is made from one, so that large
/// discrete data need never be held as doubles.
class Table {
 public:
  Table(const Observations& data)
      : Table(data.nodes, data.samples, std::span(data.values), data.series, data.names) {}

  template <class Value>
  Table(Node nodes, std::size_t samples, std::span<const Value> values,
        std::span<const std::size_t> series, std::span<const std::string> names)
      : nodes_(nodes), samples_(samples), series_(series.begin(), series.end()), names_(names) {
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
    view(values);
  }

  [[nodiscard]] Node nodes() const { return nodes_; }
  [[nodiscard]] std::size_t samples() const { return samples_; }
  [[nodiscard]] std::span<const std::size_t> series() const { return series_; }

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
  void view(std::span<const double> values) { doubles_ = values; }
  void view(std::span<const std::int8_t> values) { bytes_ = values; }

  Node nodes_;
  std::size_t samples_;
  std::span<const double> doubles_;
  std::span<const std::int8_t> bytes_;
  std::vector<std::size_t> series_;
  std::span<const std::string> names_;
};

}  // namespace detail
}  // namespace netrecon
