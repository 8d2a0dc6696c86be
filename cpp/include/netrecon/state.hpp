#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/graph/draw.hpp>
#include <netrecon/graph/network.hpp>
#include <netrecon/graph/pair_rules.hpp>
#include <netrecon/models/likelihood.hpp>
#include <netrecon/models/units.hpp>
#include <netrecon/options.hpp>
#include <netrecon/priors/block_model.hpp>
#include <netrecon/priors/categories.hpp>
#include <utility>
#include <vector>

namespace netrecon {

/// The parts of the description length S, in nats.
struct EntropyTerms {
  double likelihood = 0;  ///< -a log P(X | W, theta), where a is the likelihood weight.
  double weights = 0;     ///< -log P(W | A).
  double theta = 0;       ///< -log P(theta).
  double sbm = 0;         ///< -log P(A, partition | E).
  double edge_count = 0;  ///< -log P(E).

  [[nodiscard]] double total() const { return likelihood + weights + theta + sbm + edge_count; }
};

namespace detail {

/// All that tells one state from another.
struct Configuration {
  std::vector<Pair> pairs;
  std::vector<Entry> entries;
  std::vector<Tick> theta;  ///< theta[node * parameters + parameter].
  Hierarchy levels;
  std::vector<double> imputed;  ///< Empty leaves the model's missing cells as they are.
};

inline Range overlap(Range a, Range b) {
  return {std::max(a.low, b.low), std::min(a.high, b.high)};
}

/// A point of the posterior's domain, with every cache that makes a small change cheap to cost.
/// The moves change its parts directly, and verify() checks that they kept them in step.
template <Model M>
struct State {
  Likelihood<M> likelihood;
  double likelihood_weight;
  std::uint32_t max_multiplicity;
  bool nested;
  Network network;
  PairRules rules;
  BlockModel blocks;
  Categories weights;
  std::vector<Categories> theta_categories;  ///< One for each kind of node parameter.
  std::vector<Tick> theta;

  /// Call assign() before anything else.
  State(M model, const StateOptions& options)
      : likelihood(std::move(model)),
        likelihood_weight(options.likelihood_weight.value_or(info().pseudo_likelihood ? 0.5 : 1)),
        max_multiplicity(options.max_m),
        nested(options.nested),
        network(info().nodes, options.directed),
        rules(network, options.self_loops, options.isolated, options.forbidden, options.required),
        blocks(network, nested),
        weights(weight_categories(options)),
        multi_edge_cost_(std::log1p(1 / pair_count())) {
    for (std::size_t parameter = 0; parameter < parameters(); ++parameter) {
      const Range asked = options.theta_range.empty() ? Range{} : options.theta_range[parameter];
      const Grid grid(options.tdelta, overlap(asked, info().parameters[parameter].range), true);
      require(!grid.empty(), "theta_range holds no multiple of tdelta that the model can take");
      theta_categories.emplace_back(grid, options.tl1, options.category_prior);
    }
  }

  [[nodiscard]] Categories weight_categories(const StateOptions& options) const {
    const Grid grid(options.xdelta, overlap(options.x_range, info().weight_range), false,
                    options.min_weight.value_or(0));
    require(!grid.empty(),
            "x_range holds no non-zero multiple of xdelta that the model can take and that is as "
            "large as min_weight");
    return {grid, options.xl1, options.category_prior};
  }

  [[nodiscard]] const ModelInfo& info() const { return likelihood.info(); }
  [[nodiscard]] Node nodes() const { return info().nodes; }
  [[nodiscard]] std::size_t parameters() const { return info().parameters.size(); }
  [[nodiscard]] double pair_count() const { return 0.5 * nodes() * (nodes() - 1.0); }

  [[nodiscard]] Configuration configuration() const {
    Configuration result{{}, {}, theta, blocks.hierarchy(), {}};
    network.for_each_edge([&](Pair pair, Entry entry) {
      result.pairs.push_back(pair);
      result.entries.push_back(entry);
    });
    if constexpr (ImputingModel<M>) result.imputed = likelihood.model().imputed();
    return result;
  }

  /// Builds everything from nothing. If `to` is no state, throws and changes nothing.
  void assign(const Configuration& to, Workers& workers) {
    Network edges = checked_network(to);
    BlockModel groups(edges, nested, to.levels);
    if constexpr (ImputingModel<M>) {
      if (!to.imputed.empty()) likelihood.model().set_imputed(to.imputed);
    }
    network = std::move(edges);
    blocks = std::move(groups);
    theta = to.theta;
    recount();
    rebuild_likelihood(workers);
  }

  void recount() {
    weights.clear();
    network.for_each_edge([&](Pair /*pair*/, Entry entry) { weights.move({}, entry.weight); });
    for (Categories& categories : theta_categories) categories.clear();
    for (std::size_t index = 0; index < theta.size(); ++index) {
      theta_categories[index % parameters()].move({}, theta[index]);
    }
  }

  void rebuild_likelihood(Workers& workers) {
    likelihood.build(workers, [&](Node node, NodeCache& cache) { describe(node, cache); });
  }

  /// The change in the block model's and the edge count's terms.
  [[nodiscard]] double structure_delta(Pair pair, Count from, Count to) const {
    if (from == to) return 0;
    return blocks.edge_delta(pair, from, to) + (static_cast<double>(to - from) * multi_edge_cost_);
  }

  /// Changes a pair in the network and the priors. The caller commits the likelihood.
  void set_entry(Pair pair, Entry from, Entry to) {
    if (from.multiplicity != to.multiplicity) {
      blocks.change_edge(pair, from.multiplicity, to.multiplicity);
    }
    weights.move(weight_of(from), weight_of(to));
    network.set(pair, to);
  }

  static Categories::Value weight_of(Entry entry) {
    return entry.weight == 0 ? Categories::Value() : entry.weight;
  }

  /// The likelihood is computed anew, so this carries no rounding from the chain's past.
  [[nodiscard]] EntropyTerms terms() const {
    double log_likelihood = 0;
    NodeCache cache;
    for (Node node = 0; node < nodes(); ++node) {
      describe(node, cache);
      likelihood.model().build(node, cache);
      log_likelihood += cache.log_likelihood;
    }
    double theta_cost = 0;
    for (const Categories& categories : theta_categories) theta_cost += categories.entropy();
    return {
        -likelihood_weight * log_likelihood, weights.entropy(), theta_cost, blocks.entropy(),
        (static_cast<double>(network.multi_edges()) * multi_edge_cost_) + std::log1p(pair_count())};
  }
  [[nodiscard]] double entropy() const { return terms().total(); }

  [[nodiscard]] Draw draw() const {
    Draw result{{}, {}, blocks.hierarchy().front(), likelihood.total()};
    result.edges.reserve(static_cast<std::size_t>(network.edges()));
    network.for_each_edge([&](Pair pair, Entry entry) {
      const double weight = weights.grid().value(entry.weight) * weight_unit(info(), pair);
      result.edges.push_back({pair.source, pair.target, weight});
    });
    for (Node node = 0; node < nodes(); ++node) {
      for (std::size_t parameter = 0; parameter < parameters(); ++parameter) {
        const ParameterInfo& kind = info().parameters[parameter];
        const NodeCache& cache = likelihood[node];
        const double value = cache.theta[parameter] - theta_shift(kind, cache.inputs);
        result.theta.push_back(theta_to_data(kind, node, value));
      }
    }
    return result;
  }

  void verify() const {
    network.verify();
    blocks.verify(network);
    State plain = *this;
    Workers workers;
    plain.assign(configuration(), workers);
    weights.verify(plain.weights);
    for (std::size_t parameter = 0; parameter < parameters(); ++parameter) {
      theta_categories[parameter].verify(plain.theta_categories[parameter]);
    }
    const auto same = [](Input a, Input b) { return a.source == b.source && a.weight == b.weight; };
    for (Node node = 0; node < nodes(); ++node) {
      const NodeCache& cached = likelihood[node];
      const NodeCache& fresh = plain.likelihood[node];
      ensure(cached.theta == fresh.theta && std::ranges::equal(cached.inputs, fresh.inputs, same) &&
                 nearly_equal(cached.log_likelihood, fresh.log_likelihood, 1e-8),
             "the likelihood cache of node ", node, " is stale");
    }
  }

 private:
  void describe(Node node, NodeCache& cache) const {
    cache.inputs.clear();
    for (const Link& link : network.inputs(node)) {
      cache.inputs.push_back({link.node, weights.grid().value(link.weight)});
    }
    cache.theta.clear();
    for (std::size_t parameter = 0; parameter < parameters(); ++parameter) {
      const Tick tick = theta[(node * parameters()) + parameter];
      cache.theta.push_back(theta_categories[parameter].grid().value(tick));
    }
  }

  [[nodiscard]] Network checked_network(const Configuration& to) const {
    require(to.pairs.size() == to.entries.size() && to.theta.size() == nodes() * parameters(),
            "the state does not have the size of this problem");
    for (std::size_t index = 0; index < to.theta.size(); ++index) {
      require(theta_categories[index % parameters()].grid().allows(to.theta[index]),
              "theta of node ", index / parameters(), " is outside theta_range");
    }
    Network edges(nodes(), network.directed());
    for (std::size_t index = 0; index < to.pairs.size(); ++index) {
      const auto [source, target] = to.pairs[index];
      const Entry entry = to.entries[index];
      const auto check = [&, source = source, target = target](bool holds, const char* fault) {
        require(holds, "the edge (", source, ", ", target, ") ", fault);
      };
      check(source < nodes() && target < nodes(), "is outside the network");
      const Pair pair = edges.pair(source, target);
      check(rules.allows(pair), "is forbidden, a self-loop, or at a node that can have no edges");
      check(weights.grid().allows(entry.weight),
            "has a weight outside x_range, under min_weight, or that rounds to zero on the grid");
      check(entry.multiplicity >= 1 && entry.multiplicity <= max_multiplicity,
            "has a multiplicity outside 1 to max_m");
      check(edges[pair].weight == 0, "is given twice");
      edges.set(pair, entry);
    }
    for (const Pair pair : rules.required()) {
      require(edges[pair].weight != 0, "the required edge (", pair.source, ", ", pair.target,
              ") is missing");
    }
    return edges;
  }

  double multi_edge_cost_;
};

}  // namespace detail
}  // namespace netrecon
