#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <netrecon/graph/network.hpp>
#include <netrecon/priors/block_hierarchy.hpp>
#include <netrecon/support/random.hpp>
#include <numbers>
#include <utility>
#include <vector>

/// The block model written plainly from its formulas, for small networks.
namespace netrecon::testing {

using Labels = std::vector<std::uint32_t>;
using CountMatrix = std::vector<std::vector<double>>;

inline std::uint32_t group_count(const Labels& labels) {
  return *std::max_element(labels.begin(), labels.end()) + 1;
}

/// q(m, n), the number of partitions of m into at most n parts.
inline double plain_partitions(int m, int n) {
  static std::map<std::pair<int, int>, double> known;
  n = std::min(n, m);
  if (m == 0) return 1;
  if (n == 0) return 0;
  if (const auto found = known.find({m, n}); found != known.end()) return found->second;
  const double count = plain_partitions(m, n - 1) + plain_partitions(m - n, n);
  return known[{m, n}] = count;
}

inline double plain_log_factorial(double n) { return std::lgamma(n + 1); }

inline double plain_log_binomial(double n, double k) {
  return plain_log_factorial(n) - plain_log_factorial(k) - plain_log_factorial(n - k);
}

/// The sum of `term(r, s, edges, inside)` over the pairs of a matrix whose diagonal, if undirected,
/// holds twice the edges.
template <class Term>
double sum_over_pairs(const CountMatrix& matrix, bool directed, const Term& term) {
  double sum = 0;
  for (std::size_t r = 0; r < matrix.size(); ++r) {
    for (std::size_t s = directed ? 0 : r; s < matrix.size(); ++s) {
      const bool inside = !directed && r == s;
      sum += term(r, s, inside ? matrix[r][s] / 2 : matrix[r][s], inside);
    }
  }
  return sum;
}

/// The terms of the out-degrees, or of the in-degrees.
inline double plain_degree_entropy(const CountMatrix& matrix, const Labels& labels, bool inward) {
  double sum = 0;
  for (std::uint32_t group = 0; group < group_count(labels); ++group) {
    std::map<double, double> histogram;
    double total = 0;
    int size = 0;
    for (std::size_t i = 0; i < labels.size(); ++i) {
      if (labels[i] != group) continue;
      double degree = 0;
      for (std::size_t j = 0; j < labels.size(); ++j)
        degree += inward ? matrix[j][i] : matrix[i][j];
      sum -= plain_log_factorial(degree);
      histogram[degree] += 1;
      total += degree;
      ++size;
    }
    sum += plain_log_factorial(total) + plain_log_factorial(size);
    sum += std::log(plain_partitions(static_cast<int>(total), size));
    for (const auto& [degree, nodes] : histogram) sum -= plain_log_factorial(nodes);
  }
  return sum;
}

/// -log P(A, partition | E), for levels as BlockModel::hierarchy() gives them.
inline double plain_block_entropy(const Network& network, bool nested, detail::Hierarchy levels) {
  const bool directed = network.directed();
  CountMatrix matrix(network.nodes(), std::vector<double>(network.nodes()));
  network.for_each_edge([&](Pair pair, Entry entry) {
    matrix[pair.source][pair.target] += entry.multiplicity;
    if (!directed) matrix[pair.target][pair.source] += entry.multiplicity;
  });
  const auto factorials = [](std::size_t, std::size_t, double edges, bool inside) {
    return plain_log_factorial(edges) + (inside ? edges * std::numbers::ln2 : 0);
  };
  double sum = sum_over_pairs(matrix, directed, factorials);
  sum += plain_degree_entropy(matrix, levels[0], false);
  if (directed) sum += plain_degree_entropy(matrix, levels[0], true);
  if (!nested) levels = {levels[0], Labels(group_count(levels[0]))};

  for (std::size_t level = 0; level < levels.size(); ++level) {
    const Labels& labels = levels[level];
    std::vector<double> size(group_count(labels));
    CountMatrix above(size.size(), size);
    for (std::size_t i = 0; i < labels.size(); ++i) {
      size[labels[i]] += 1;
      for (std::size_t j = 0; j < labels.size(); ++j) above[labels[i]][labels[j]] += matrix[i][j];
    }
    matrix = above;
    const auto multisets = [&](std::size_t r, std::size_t s, double edges, bool inside) {
      const double pairs = inside ? size[r] * (size[r] + 1) / 2 : size[r] * size[s];
      return plain_log_binomial(pairs + edges - 1, edges);
    };
    sum += level == 0 ? -sum_over_pairs(matrix, directed, factorials)
                      : sum_over_pairs(matrix, directed, multisets);
    if (!nested && level == 1) break;
    const auto items = static_cast<double>(labels.size());
    sum += plain_log_factorial(items) + std::log(items);
    sum += plain_log_binomial(items - 1, static_cast<double>(size.size()) - 1);
    for (const double members : size) sum -= plain_log_factorial(members);
  }
  return sum;
}

/// Every partition of some items, labelled by first occurrence.
inline std::vector<Labels> all_partitions(std::size_t items) {
  std::vector<Labels> result{{0}};
  while (result[0].size() < items) {
    std::vector<Labels> longer;
    for (const Labels& labels : result) {
      for (std::uint32_t group = 0; group <= group_count(labels); ++group) {
        longer.push_back(labels);
        longer.back().push_back(group);
      }
    }
    result = longer;
  }
  return result;
}

/// Every state of the model, as BlockModel::hierarchy() gives it.
inline std::vector<detail::Hierarchy> all_hierarchies(Node nodes, bool nested) {
  const auto cap = static_cast<std::size_t>(std::ceil(std::log2(nodes))) + 1;
  std::vector<detail::Hierarchy> result;
  std::vector<detail::Hierarchy> open(1);
  while (!open.empty()) {
    const detail::Hierarchy below = open.back();
    open.pop_back();
    for (const Labels& labels : all_partitions(below.empty() ? nodes : group_count(below.back()))) {
      detail::Hierarchy levels = below;
      levels.push_back(labels);
      if (!nested || group_count(labels) == 1) {
        result.push_back(levels);
      } else if (levels.size() < cap) {
        open.push_back(levels);
      }
    }
  }
  return result;
}

/// Adds one to the multiplicity of a pair.
inline void add_multi_edge(Network& network, Node source, Node target) {
  const Pair pair = network.pair(source, target);
  network.set(pair, {1, network[pair].multiplicity + 1});
}

/// A multigraph with self-loops, in which a share `mixing` of the edges ignores the planted groups.
/// Node i is in group i % groups, and `groups` divides `nodes`.
inline Network planted_multigraph(Node nodes, int edges, bool directed, Node groups, double mixing,
                                  Rng& rng) {
  Network network(nodes, directed);
  for (int edge = 0; edge < edges; ++edge) {
    const Node source = rng.below(nodes);
    const Node fellow = (rng.below(nodes / groups) * groups) + (source % groups);
    add_multi_edge(network, source, rng.chance(mixing) ? rng.below(nodes) : fellow);
  }
  return network;
}

/// Random partitions into at most `groups`, groups / 2, ... groups.
inline detail::Hierarchy random_hierarchy(Node nodes, Node groups, bool nested, Rng& rng) {
  detail::Hierarchy levels;
  for (Node items = nodes; groups > 1; items = groups, groups = nested ? groups / 2 : 1) {
    for (auto& label : levels.emplace_back(items)) label = rng.below(groups);
  }
  return levels;
}

}  // namespace netrecon::testing
