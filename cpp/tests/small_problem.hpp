#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/models/any_model.hpp>
#include <netrecon/models/gaussian.hpp>
#include <netrecon/models/ising.hpp>
#include <netrecon/moves/categories/category_moves.hpp>
#include <netrecon/moves/smooth/smooth_moves.hpp>
#include <optional>
#include <vector>
#include "block_reference.hpp"
#include "stationary.hpp"

namespace netrecon::testing {

/// Nodes that mostly follow a common cause, so that some edges are likely and none is sure.
inline Observations related_values(Node nodes, std::size_t samples, bool spins,
                                   bool zeros = false) {
  Rng rng(nodes, samples);
  Observations data{nodes, samples, std::vector<double>(nodes * samples)};
  for (std::size_t sample = 0; sample < samples; ++sample) {
    const double common = rng.normal();
    for (Node node = 0; node < nodes; ++node) {
      const double value = (node % 3 == 2 ? -common : common) + rng.normal();
      const double spin = zeros && std::abs(value) < 0.5 ? 0.0 : std::copysign(1.0, value);
      data.values[(node * samples) + sample] = spins ? spin : value;
    }
  }
  return data;
}

/// A grid of four weights, with all else fixed.
inline StateOptions coarse_options() {
  StateOptions options;
  options.xdelta = options.tdelta = 0.5;
  options.x_range = {-1, 1};
  options.theta_range = {{0, 0}};
  options.max_m = 1;
  options.min_weight = 0;
  options.category_prior = CategoryPrior::extremes;
  return options;
}

using SmallState = detail::State<AnyModel>;
using SmallMoves = detail::MoveSet<AnyModel>;

/// A kind of move, by its Move or by its name.
struct Kind {
  std::string_view name;

  Kind(Move move) : name(detail::name_of(move)) {}
  Kind(const char* own) : name(own) {}
};

using Features = std::vector<Tick>;

/// The numbers whose distributions a test compares: each pair, each node's theta, and some joint
/// ones.
inline Features usual_features(const SmallState& state) {
  Features features;
  Tick pattern = 0;
  for (Node target = 0; target < state.nodes(); ++target) {
    for (Node source = 0; source < (state.network.directed() ? state.nodes() : target + 1);
         ++source) {
      const Entry entry = state.network[{source, target}];
      features.push_back((4 * entry.weight) + entry.multiplicity);
      pattern = (2 * pattern) + (entry.weight != 0 ? 1 : 0);
    }
  }
  Tick squares = 0;
  for (Node node = 0; node < state.nodes(); ++node) {
    squares += std::ssize(state.network.outputs(node)) * std::ssize(state.network.outputs(node));
  }
  features.push_back(squares);
  features.insert(features.end(), state.theta.begin(), state.theta.end());
  features.insert(features.end(), {pattern, state.network.multi_edges()});
  if (const auto* categories = state.categories()) {
    features.insert(features.end(),
                    {categories->weights.shape().kinds, categories->theta[0].shape().kinds});
  }
  return features;
}

/// The smooth prior's shared parameters.
struct Shared {
  std::optional<detail::Slab> slab{};
  std::optional<detail::Concentration> concentration{};
};

/// A problem small enough to enumerate, against which chains are compared.
class SmallProblem {
 public:
  PairOptions pairs;
  bool bli = false;
  bool alike = false;
  double carry = 0.6;
  std::vector<Pair> typical;  ///< For the scan these are listed, by target and then by source.

  /// With `with_groups` the hierarchies are enumerated too, and else there is one group. `shared`
  /// is one point, or the midpoints of cells of equal size in the logarithms.
  SmallProblem(AnyModel model, const StateOptions& options, double beta = 1,
               bool with_groups = false, std::vector<Shared> shared = {{}})
      : state_(std::move(model), options),
        beta_(beta),
        with_groups_(with_groups),
        shared_(std::move(shared)) {
    const Node nodes = state_.nodes();
    for (Node target = 0; target < nodes; ++target) {
      for (Node source = 0; source < (options.directed ? nodes : target + 1); ++source) {
        if (state_.rules.allows({source, target})) free_.push_back({source, target});
      }
    }
    levels_ =
        with_groups ? all_hierarchies(nodes, options.nested) : std::vector<detail::Hierarchy>(1);
    detail::Configuration partial;
    enumerate_edges(partial, 0);
  }

  /// The worst z score of a chain that makes `rounds` of `move` under `rule` at every step, and
  /// now and then a sound round of each of `others`, which make it ergodic.
  double worst_z(std::size_t steps, detail::Metropolis rule, Kind move,
                 const std::vector<Move>& others, int rounds = 1) {
    Rng rng(steps);
    state_.assign(last_, one_thread);
    detail::Tuning tuning(state_.nodes(), state_.network.directed());
    tuning.typical.add(typical);
    tuning.plan = uneven_plan();
    tuning.measure(state_);
    tuning.learned = {{"alike", alike ? 1 : 0}, {"carry", carry}};
    const detail::Chain<AnyModel> tested{state_, rule, rng, one_thread, bli};
    const detail::Chain<AnyModel> sound{state_, {beta_}, rng, one_thread};
    const SweepOptions own{.pairs = pairs};
    const SweepOptions usual;
    SmallMoves tested_moves({tested, tuning, own});
    SmallMoves sound_moves({sound, tuning, usual});
    const auto step = [&] {
      for (const Move other : others) {
        if (rng.chance(0.25)) sound_moves.run(detail::name_of(other));
      }
      for (int round = 0; round < rounds; ++round) tested_moves.run(move.name);
    };

    for (std::size_t burn = 0; burn < steps / 50; ++burn) step();
    std::vector<Visits<Tick>> visits(exact_.size(), Visits<Tick>(steps));
    for (std::size_t done = 0; done < visits[0].steps(); ++done) {
      step();
      const Features seen = features();
      for (std::size_t index = 0; index < seen.size(); ++index) visits[index].add(seen[index]);
    }
    state_.verify();
    double worst = 0;
    for (std::size_t index = 0; index < exact_.size(); ++index) {
      worst = std::max(worst, visits[index].worst_z(exact_[index]));
    }
    return worst;
  }

  [[nodiscard]] double beta() const { return beta_; }

 private:
  [[nodiscard]] detail::ScanPlan uneven_plan() const {
    std::vector<detail::ScanPlan::Member> members;
    std::vector<std::uint32_t> rates;
    for (const Pair pair : state_.smooth() ? typical : std::vector<Pair>()) {
      if (!state_.rules.allows(pair)) continue;
      members.push_back({pair});
      rates.push_back(members.size() % 2 == 0 ? 12000
                                              : 65536 / static_cast<std::uint32_t>(members.size()));
    }
    return detail::ScanPlan(state_.nodes(), members, rates, 0.4, 1);
  }

  [[nodiscard]] Features features() const {
    Features result = usual_features(state_);
    if (shared_.size() > 1) {
      // Whole numbers in these logarithms are the ends of cells.
      const detail::SmoothWeights& prior = state_.smooth()->weights;
      const auto bin = [](double ratio, double most) {
        return static_cast<Tick>(std::min(std::log(ratio), most));
      };
      result.insert(
          result.end(),
          {bin(prior.slab().centre / prior.floor(), 2), bin(prior.slab().spread / 0.05, 3),
           bin(state_.blocks.counts().concentration.value_or(detail::Concentration{}).value / 0.01,
               8)});
    }
    if (with_groups_) {
      Tick code = 0;
      for (const auto& level : state_.blocks.hierarchy()) {
        for (const auto label : level) code = (5 * code) + label + 1;
      }
      result.push_back(code);
    }
    return result;
  }

  void enumerate_edges(detail::Configuration& partial, std::size_t next) {
    if (next == free_.size()) return enumerate_theta(partial);
    if (!state_.rules.demands(free_[next])) enumerate_edges(partial, next + 1);
    const detail::Grid& grid = state_.weight_grid;
    partial.pairs.push_back(free_[next]);
    for (Tick weight = grid.span().low; weight <= grid.span().high; ++weight) {
      for (std::uint32_t copies = 1; grid.allows(weight) && copies <= state_.max_multiplicity;
           ++copies) {
        partial.entries.push_back({weight, copies});
        enumerate_edges(partial, next + 1);
        partial.entries.pop_back();
      }
    }
    partial.pairs.pop_back();
  }

  void enumerate_theta(detail::Configuration& partial) {
    if (const std::size_t slot = partial.theta.size();
        slot < state_.nodes() * state_.parameters()) {
      const auto [low, high] = state_.theta_grids[slot % state_.parameters()].span();
      for (Tick theta = low; theta <= high; ++theta) {
        partial.theta.push_back(theta);
        enumerate_theta(partial);
        partial.theta.pop_back();
      }
      return;
    }
    for (const auto& levels : levels_) {
      for (const auto& [slab, concentration] : shared_) {
        partial.levels = levels;
        partial.slab = slab;
        partial.concentration = concentration;
        add(partial);
      }
    }
    last_ = partial;
  }

  void add(const detail::Configuration& configuration) {
    state_.assign(configuration, one_thread);
    const double measure = state_.smooth() ? state_.smooth()->weights.log_measure() : 0;
    const double energy =
        (beta_ * state_.entropy()) - (measure * static_cast<double>(state_.network.edges()));
    const Features seen = features();
    exact_.resize(seen.size());
    for (std::size_t index = 0; index < seen.size(); ++index)
      exact_[index].add(seen[index], energy);
  }

  SmallState state_;
  static inline detail::Workers one_thread{1};  // Of one thread, so it has no state.
  double beta_;
  bool with_groups_;
  std::vector<Shared> shared_;
  std::vector<Pair> free_;
  std::vector<detail::Hierarchy> levels_;
  detail::Configuration last_;
  std::vector<Exact<Tick>> exact_;
};

}  // namespace netrecon::testing
