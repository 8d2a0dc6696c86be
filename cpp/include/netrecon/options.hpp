#pragma once

#include <cmath>
#include <cstdint>
#include <netrecon/graph/network.hpp>
#include <netrecon/models/model.hpp>
#include <netrecon/priors/categories.hpp>
#include <netrecon/priors/given_odds.hpp>
#include <netrecon/priors/held.hpp>
#include <netrecon/priors/value_prior.hpp>
#include <netrecon/support/check.hpp>
#include <optional>
#include <vector>

namespace netrecon {

/// How the groups enter the prior.
enum class Blocks : std::uint8_t {
  sampled,  ///< They are part of the state.
  pooled,   ///< Those of the warm-up are pooled into fixed odds for each pair. Smooth prior only.
  given,    ///< They are `StateOptions::groups`.
};

/// What defines the posterior, besides the model and its data. Ranges, grids and the floor are on
/// the model's own scale.
struct StateOptions {
  bool directed = false;
  bool self_loops = false;
  Range x_range{};                   ///< For the weights. Equal ends fix the value.
  std::vector<Range> theta_range{};  ///< None, or one for each kind of node parameter.
  double xdelta = 1e-8;              ///< The step of the weights' grid.
  double tdelta = 1e-8;              ///< The step of the node parameters' grid.
  double xl1 = 1;                    ///< The decay of the weights' Laplace prior.
  double tl1 = 1;                    ///< The decay of the node parameters' Laplace prior.
  bool nested = true;
  std::uint32_t max_m = 1U << 16U;  ///< The largest multiplicity.
  CategoryPrior category_prior = CategoryPrior::independent;
  /// By default 1 for a true likelihood. For a pseudo-likelihood it is 1/2 under the categories,
  /// and under the smooth prior from 0.5 to 0.58, by a first fit.
  std::optional<double> likelihood_weight{};
  std::optional<double> min_weight{};  ///< By default about two standard errors.
  std::vector<Pair> forbidden{};
  std::vector<Pair> required{};
  std::vector<Node> isolated{};  ///< Nodes that may have no edges.
  /// `xl1`, `tl1` and `category_prior` are for the categories, and the next two for the smooth
  /// prior.
  Prior prior = Prior::categories;
  double degree_limit = 12;  ///< The mean degree past which the prior's density stops growing.
  std::optional<double> standard_error{};  ///< Of a typical weight. By default from a first fit.

  Blocks blocks = Blocks::sampled;
  std::vector<std::uint32_t> groups{};  ///< A label for each node, if given. Empty is one group.
  detail::Held held{};                  ///< What an earlier warm-up has settled.

  /// If there are any, only these nodes have effects on others. An undirected edge needs one.
  std::vector<Node> sources{};
  std::vector<PairOdds> prior_odds{};

  /// Whether items share a few exact values. Under every other prior each has its own, the degrees
  /// have an concentration and the density a limit, and a first fit settles the floor.
  [[nodiscard]] bool shares_values() const { return prior == Prior::categories; }

  void check(const ModelInfo& model) const {
    using detail::require;
    require(model.nodes >= 2, "a network needs at least 2 nodes, and the data has ", model.nodes);
    require(model.time_series || model.coupled || !directed,
            "directed=True needs a model of a time series");
    require(!model.coupled || (directed && prior == Prior::smooth),
            "this model needs directed=True and the smooth prior");
    require(model.time_series || !self_loops, "self_loops=True needs a model of a time series");
    require(x_range.low <= x_range.high, "x_range must be (low, high) with low <= high");
    require(theta_range.empty() || theta_range.size() == model.parameters.size(),
            "theta_range needs one range for each of the model's ", model.parameters.size(),
            " node parameters");
    for (const Range& range : theta_range) {
      require(range.low <= range.high, "theta_range must be (low, high) with low <= high");
    }
    check_between("xdelta", xdelta, 1e-12, 1e6);
    check_between("tdelta", tdelta, 1e-12, 1e6);
    check_between("xl1", xl1, 1e-12, 1e12);
    check_between("tl1", tl1, 1e-12, 1e12);
    check_between("likelihood_weight", likelihood_weight.value_or(1), 0, 1e6);
    check_between("min_weight", min_weight.value_or(0), 0, 1e6);
    check_between("standard_error", standard_error.value_or(1), 1e-12, 1e6);
    require(degree_limit > 0, "degree_limit must be positive, not ", degree_limit);
    require(blocks != Blocks::pooled || prior == Prior::smooth,
            "only the smooth prior can pool the groups");
    require(groups.empty() || (blocks == Blocks::given && groups.size() == model.nodes),
            "given groups need a label for each of the ", model.nodes, " nodes");
    require(held.fits(model.nodes), "the pooled groups are of another network");
    require(max_m >= 1, "max_m must be at least 1");
  }

 private:
  static void check_between(const char* name, double value, double low, double high) {
    detail::require(low <= value && value <= high, name, " must be from ", low, " to ", high,
                    ", not ", value);
  }
};

}  // namespace netrecon
