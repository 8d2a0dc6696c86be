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
#include <netrecon/priors/choice.hpp>
#include <netrecon/priors/edge_count.hpp>
#include <netrecon/priors/graph_prior.hpp>
#include <optional>
#include <span>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>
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
  std::optional<Slab> slab{};   ///< Under the smooth prior. If none, one that suits the weights.
  std::optional<Concentration> concentration{};  ///< Likewise. If none, it stays as it is.
};

inline Value weight_of(Entry entry) { return entry.weight == 0 ? Value() : entry.weight; }

inline Range overlap(Range a, Range b) {
  return {std::max(a.low, b.low), std::min(a.high, b.high)};
}

/// A point of the posterior's domain, with every cache that makes a small change cheap to cost.
/// The moves change its parts directly, and verify() checks that they kept them in step.
template <Model M>
struct State {
  using ValueChoice = typename PriorList<M>::Values;

  Likelihood<M> likelihood;
  double likelihood_weight;
  std::uint32_t max_multiplicity;
  bool nested;
  Network network;
  PairRules rules;
  typename PriorList<M>::Graph graph_factors;
  BlockModel blocks;
  Grid weight_grid;
  std::vector<Grid> theta_grids;  ///< One for each kind of node parameter.
  ValueChoice priors;
  EdgeCountPrior edge_count;
  std::vector<Tick> theta;

  /// Call assign() before anything else.
  State(M model, const StateOptions& options)
      : likelihood(centred(std::move(model), options)),
        likelihood_weight(options.likelihood_weight.value_or(info().pseudo_likelihood ? 0.5 : 1)),
        max_multiplicity(options.held.odds ? 1 : options.max_m),
        nested(options.nested),
        network(info().nodes, options.directed),
        rules(network, options.self_loops, options.isolated, options.forbidden, options.required,
              options.sources),
        graph_factors(make_factors(options, std::type_identity<decltype(graph_factors)>())),
        blocks(network, nested, {},
               options.shares_values() ? std::nullopt : std::optional(Concentration{})),
        weight_grid(grid_of_weights(options)),
        theta_grids(grids_of_theta(options)),
        priors(value_priors(options)),
        edge_count(pair_count(),
                   options.shares_values() ? infinity : options.degree_limit * nodes() / 2),
        reports_contrasts_(!options.shares_values() && options.theta_range.empty()),
        held_(options.held) {
    if (options.blocks == Blocks::given) {
      given_groups_ = options.groups.empty() ? Hierarchy{} : Hierarchy{options.groups};
    }
  }

  /// Takes the floor, the standard error and the likelihood's weight, once those are settled.
  void adopt(const StateOptions& options) {
    likelihood_weight = options.likelihood_weight.value_or(likelihood_weight);
    weight_grid = grid_of_weights(options);
    priors = value_priors(options);
    recount();
  }

  [[nodiscard]] const Held& held() const { return held_; }
  [[nodiscard]] bool samples_groups() const { return !given_groups_ && !held_.odds; }

  /// Stops sampling these parts of the prior, for good. The state is otherwise `to`.
  void hold(const Held& parts, Configuration to, Workers& workers) {
    require(smooth() != nullptr && (!parts.slab || smooth()->weights.allows(*parts.slab)) &&
                parts.fits(nodes()),
            "these parts of the prior cannot be held");
    if (parts.slab) held_.slab = parts.slab;
    if (parts.odds) {
      held_.odds = parts.odds;
      held_.concentration = parts.concentration;
      max_multiplicity = 1;
      for (Entry& entry : to.entries) entry.multiplicity = 1;
    }
    assign(to, workers);
  }

  /// The priors, if they are of that kind.
  [[nodiscard]] auto* categories() { return std::get_if<CategoryPriors>(&priors); }
  [[nodiscard]] auto* categories() const { return std::get_if<CategoryPriors>(&priors); }
  [[nodiscard]] auto* smooth() { return std::get_if<SmoothPriors>(&priors); }
  [[nodiscard]] auto* smooth() const { return std::get_if<SmoothPriors>(&priors); }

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
    if (smooth()) result.slab = smooth()->weights.slab();
    result.concentration = blocks.counts().concentration;
    return result;
  }

  /// Builds everything from nothing. If `to` is no state, throws and changes nothing.
  void assign(const Configuration& to, Workers& workers) {
    Network edges = checked_network(to);
    require(!to.concentration || !categories(),
            "the degrees have no concentration under the categories");
    const auto concentration = to.concentration ? to.concentration : blocks.counts().concentration;
    BlockModel groups =
        held_.odds ? BlockModel(edges, false, {}, held_.concentration)
                   : BlockModel(edges, nested, given_groups_.value_or(to.levels), concentration);
    const auto slab = held_.slab ? held_.slab : to.slab;
    require(!slab || (smooth() && smooth()->weights.allows(*slab)),
            "the weights' slab is not one that the prior allows");
    if constexpr (ImputingModel<M>) {
      if (!to.imputed.empty()) likelihood.model().set_imputed(to.imputed);
    }
    network = std::move(edges);
    blocks = std::move(groups);
    theta = to.theta;
    recount();
    if (smooth()) smooth()->weights.set_slab(slab ? *slab : smooth()->weights.slab_for(weights()));
    rebuild_likelihood(workers);
  }

  /// In the order of Network::for_each_edge.
  [[nodiscard]] std::vector<Tick> weights() const {
    std::vector<Tick> values;
    values.reserve(static_cast<std::size_t>(network.edges()));
    network.for_each_edge([&](Pair /*pair*/, Entry entry) { values.push_back(entry.weight); });
    return values;
  }

  /// Whether theta[slot] is free. Only categories count a parameter that its node lacks.
  [[nodiscard]] bool moves_theta(std::size_t slot) const {
    const std::size_t parameter = slot % parameters();
    return !theta_grids[parameter].fixed() &&
           (categories() ||
            info().parameters[parameter].has(static_cast<Node>(slot / parameters())));
  }

  /// Each node's value of one parameter.
  [[nodiscard]] std::vector<Tick> values_of(std::size_t parameter) const {
    std::vector<Tick> values(nodes());
    for (Node node = 0; node < nodes(); ++node)
      values[node] = theta[(node * parameters()) + parameter];
    return values;
  }

  void rebuild_likelihood(Workers& workers) {
    likelihood.build(workers, [&](Node node, NodeCache& cache) { describe(node, cache); });
  }

  /// The sum of `term(prior)` over the factors of the prior on the graph.
  template <class Term>
  [[nodiscard]] double sum_graph_priors(const Term& term) const {
    const auto add = [&](const auto&... own) { return (term(edge_count) + ... + term(own)); };
    return term(blocks) + std::apply(add, graph_factors) + (held_.odds ? term(*held_.odds) : 0.0);
  }

  /// The product of their odds, but for the groups', whether those are sampled or pooled.
  [[nodiscard]] double odds_beside_groups(Pair pair, Count copies) const {
    const auto multiply = [&](const auto&... own) {
      return (edge_count.odds(network, pair, copies) * ... * own.odds(network, pair, copies));
    };
    return std::apply(multiply, graph_factors);
  }

  /// The change in those, for a change in one pair's multiplicity.
  [[nodiscard]] double structure_delta(Pair pair, Count from, Count to) const {
    if (from == to) return 0;
    return sum_graph_priors(
        [&](const GraphPrior auto& prior) { return prior.delta(network, pair, from, to); });
  }

  /// Changes a pair in the network and the block model. The caller tells the prior on the weights,
  /// and commits the likelihood.
  void set_entry(Pair pair, Entry from, Entry to) {
    if (from.multiplicity != to.multiplicity) {
      blocks.change_edge(pair, from.multiplicity, to.multiplicity);
    }
    network.set(pair, to);
  }

  /// The likelihood is computed anew, so this carries no rounding from the chain's past.
  [[nodiscard]] EntropyTerms terms() const {
    const double log_likelihood = fresh_log_likelihood();
    const double count = edge_count.entropy(network);
    const double graph =
        sum_graph_priors([&](const GraphPrior auto& prior) { return prior.entropy(network); });
    EntropyTerms result{-likelihood_weight * log_likelihood, 0, 0, graph - count, count};
    const auto add = [&](const auto& prior) {
      result.weights = prior.weights.entropy(weights());
      for (std::size_t parameter = 0; parameter < parameters(); ++parameter) {
        result.theta += prior.theta[parameter].entropy(values_of(parameter));
      }
    };
    std::visit(add, priors);
    return result;
  }
  [[nodiscard]] double entropy() const { return terms().total(); }

  [[nodiscard]] Draw draw() const {
    Draw result{{}, {}, blocks.hierarchy().front(), likelihood.total()};
    result.edges.reserve(static_cast<std::size_t>(network.edges()));
    network.for_each_edge([&](Pair pair, Entry entry) {
      const double weight = weight_grid.value(entry.weight) * weight_unit(info(), pair);
      result.edges.push_back({pair.source, pair.target, weight});
    });
    for (Node node = 0; node < nodes(); ++node) {
      append_theta(info(), node, likelihood[node], reports_contrasts_, result.theta);
    }
    return result;
  }

  void verify() const {
    network.verify();
    blocks.verify(network);
    State plain = *this;
    Workers workers;
    plain.assign(configuration(), workers);
    const auto compare = [&]<class Priors>(const Priors& own) {
      const auto& fresh = std::get<Priors>(plain.priors);
      own.weights.verify(fresh.weights);
      for (std::size_t parameter = 0; parameter < parameters(); ++parameter) {
        own.theta[parameter].verify(fresh.theta[parameter]);
      }
    };
    std::visit(compare, priors);
    const auto same = [](Input a, Input b) { return a.source == b.source && a.weight == b.weight; };
    for (Node node = 0; node < nodes(); ++node) {
      const NodeCache& cached = likelihood[node];
      const NodeCache& fresh = plain.likelihood[node];
      ensure(
          cached.theta == fresh.theta && std::ranges::equal(cached.inputs, fresh.inputs, same) &&
              (info().coupled || nearly_equal(cached.log_likelihood, fresh.log_likelihood, 1e-8)),
          "the likelihood cache of node ", node, " is stale");
    }
    ensure(!info().coupled || nearly_equal(likelihood.total(), plain.likelihood.total(), 1e-7),
           "the coupled likelihood is stale");
  }

 private:
  /// With inputs that are centred, a weight can change while its node's mean stays put. But a range
  /// that the caller gives is meant for theta itself.
  static M centred(M model, const StateOptions& options) {
    if constexpr (requires { model.centre_inputs(); }) {
      if (!options.shares_values() && options.theta_range.empty()) model.centre_inputs();
    }
    return model;
  }

  [[nodiscard]] Grid grid_of_weights(const StateOptions& options) const {
    const Grid grid(options.xdelta, overlap(options.x_range, info().weight_range), false,
                    options.min_weight.value_or(0));
    require(!grid.empty(),
            "x_range holds no non-zero multiple of xdelta that the model can take and that is as "
            "large as min_weight");
    return grid;
  }

  [[nodiscard]] std::vector<Grid> grids_of_theta(const StateOptions& options) const {
    std::vector<Grid> grids;
    for (std::size_t parameter = 0; parameter < parameters(); ++parameter) {
      const Range asked = options.theta_range.empty() ? Range{} : options.theta_range[parameter];
      grids.emplace_back(options.tdelta, overlap(asked, info().parameters[parameter].range), true);
      require(!grids.back().empty(),
              "theta_range holds no multiple of tdelta that the model can take");
    }
    return grids;
  }

  [[nodiscard]] ValueChoice value_priors(const StateOptions& options) const {
    return make_priors<ValueChoice>(static_cast<std::size_t>(options.prior), weight_grid,
                                    theta_grids, options);
  }

  template <GraphPrior... Factors>
  [[nodiscard]] std::tuple<Factors...> make_factors(
      const StateOptions& options, std::type_identity<std::tuple<Factors...>> /*list*/) const {
    return {Factors(network, options)...};
  }

  void recount() {
    const auto count = [&](auto& prior) {
      prior.weights.clear();
      for (const Tick weight : weights()) prior.weights.move({}, weight);
      for (auto& kind : prior.theta) kind.clear();
      for (std::size_t index = 0; index < theta.size(); ++index) {
        prior.theta[index % parameters()].move({}, theta[index]);
      }
    };
    std::visit(count, priors);
  }

  [[nodiscard]] double fresh_log_likelihood() const {
    if (info().coupled) {
      Likelihood<M> fresh(likelihood.model());
      Workers workers;
      fresh.build(workers, [&](Node node, NodeCache& cache) { describe(node, cache); });
      return fresh.total();
    }
    double sum = 0;
    NodeCache cache;
    for (Node node = 0; node < nodes(); ++node) {
      describe(node, cache);
      likelihood.model().build(node, cache);
      sum += cache.log_likelihood;
    }
    return sum;
  }

  void describe(Node node, NodeCache& cache) const {
    cache.inputs.clear();
    for (const Link& link : network.inputs(node)) {
      cache.inputs.push_back({link.node, weight_grid.value(link.weight)});
    }
    cache.theta.clear();
    for (std::size_t parameter = 0; parameter < parameters(); ++parameter) {
      const Tick tick = theta[(node * parameters()) + parameter];
      cache.theta.push_back(theta_grids[parameter].value(tick));
    }
  }

  [[nodiscard]] Network checked_network(const Configuration& to) const {
    require(to.pairs.size() == to.entries.size() && to.theta.size() == nodes() * parameters(),
            "the state does not have the size of this problem");
    for (std::size_t index = 0; index < to.theta.size(); ++index) {
      require(theta_grids[index % parameters()].allows(to.theta[index]), "theta of node ",
              index / parameters(), " is outside theta_range");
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
      check(weight_grid.allows(entry.weight),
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

  bool reports_contrasts_;
  Held held_;
  std::optional<Hierarchy> given_groups_;
};

}  // namespace detail
}  // namespace netrecon
