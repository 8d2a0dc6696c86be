#pragma once

#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <netrecon/moves/edges/entry_line.hpp>
#include <netrecon/moves/nodes/theta.hpp>
#include <netrecon/moves/proposals/laplace.hpp>
#include <netrecon/moves/tuning.hpp>
#include <netrecon/search/best_pairs.hpp>
#include <netrecon/state.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// A value off the grid, and the curvature of S there.
struct FreeValue {
  double value;
  double curvature;
};

/// A sparse fit in which every edge and node has a value of its own.
struct FreeFit {
  std::vector<Pair> candidates;  ///< Every pair that was tried.
  std::vector<Pair> edges;
  std::vector<FreeValue> weights;
  std::vector<std::vector<FreeValue>> theta;  ///< By parameter, then node.
  std::vector<double> imputed;
  double entry_deviation = 1;
  /// The mean share of a node's variance that its neighbours explain. Measured only for a
  /// pseudo-likelihood under the smooth prior.
  double explained = 0;
  double likelihood_weight = 1;  ///< Of this fit.
};

/// A poll throws this to end the first fit early, with what it has found.
struct Enough : std::exception {};

/// Makes a FreeFit by Newton steps on one value at a time, with a fixed price for an edge. Under
/// the real prior the first edge pays for a whole category, which makes the empty network a local
/// optimum; here it does not. The result depends on no seed, no floor and no number of threads.
template <Model M>
class FreeFitter {
 public:
  FreeFitter(const State<M>& state, const StateOptions& options, SearchMethod method,
             Workers& workers)
      : state_(state),
        likelihood_(state.likelihood.model()),
        weight_decay_(options.xl1),
        theta_decay_(options.tl1),
        measures_fit_(!options.shares_values() && state.info().pseudo_likelihood),
        weight_(measures_fit_ ? 0.5 : state.likelihood_weight),
        method_(method),
        workers_(workers),
        lines_(workers.count(), {likelihood_, state.network.directed()}) {
    likelihood_.build(workers, [&](Node /*node*/, NodeCache& cache) {
      for (const Grid& grid : state.theta_grids) cache.theta.push_back(grid.value(grid.nearest(0)));
    });
  }

  FreeFit run() {
    try {
      fit();
    } catch (const Enough&) {  // NOLINT(bugprone-empty-catch): the fit is valid at every poll.
    }
    return result(support());
  }

 private:
  void fit() {
    if (measures_fit_) {
      settle();
      unexplained_ = squared_residuals();
    }
    add(state_.rules.required());
    for (Node node = 0; state_.rules.self_loops() && node < state_.nodes(); ++node) {
      if (const Pair loop{node, node}; state_.rules.allows(loop)) add({&loop, 1});
    }
    settle();
    Network network = support();
    for (int round = 0; round < 6; ++round) {
      add(best_pairs(likelihood_, network, state_.rules, {method_}, rng_, workers_));
      const Count before = network.edges();
      const double nodes = state_.nodes();
      price_ = 2 + std::log(std::max(
                       1.0, state_.pair_count() / std::max(nodes, static_cast<double>(before))));
      settle();
      network = support();
      if (20 * (network.edges() - before) <= network.edges()) break;
    }
  }

  /// Of up to 512 evenly spaced nodes.
  [[nodiscard]] std::vector<double> squared_residuals() const {
    std::vector<float> residual(state_.info().search_width);
    std::vector<float> input(residual.size());
    std::vector<double> sums;
    for (Node node = 0; node < state_.nodes(); node += 1 + (state_.nodes() / 512)) {
      const SearchScales scales =
          likelihood_.model().search_rows(node, likelihood_[node], residual, input);
      double& sum = sums.emplace_back();
      for (const double value : residual) sum += scales.input_power > 0 ? value * value : 0;
    }
    return sums;
  }

  [[nodiscard]] double explained() const {
    if (unexplained_.empty()) return 0;
    const std::vector<double> left = squared_residuals();
    double sum = 0;
    double count = 0;
    for (std::size_t node = 0; node < left.size(); ++node) {
      if (!(unexplained_[node] > 0 && std::isfinite(left[node]))) continue;
      sum += std::max(0.0, 1 - (left[node] / unexplained_[node]));
      ++count;
    }
    return sum / std::max(count, 1.0);
  }

  void add(std::span<const Pair> pairs) {
    for (const Pair pair : pairs) {
      if (known_.insert(pair.key()).second) pairs_.push_back(pair);
    }
  }

  [[nodiscard]] Network support() const {
    Network network(state_.nodes(), state_.network.directed());
    for (const Pair pair : pairs_) {
      if (likelihood_.weight(pair) != 0) network.set(pair, {1, 1});
    }
    return network;
  }

  /// Passes over the nodes and the pairs until they gain little.
  void settle() {
    const auto levels = disjoint_levels();
    for (int pass = 0; pass < 12; ++pass) {
      const double before = likelihood_.total();
      workers_.for_each_polled(
          state_.nodes(), likelihood_.grain(),
          [&](std::size_t node, std::size_t /*worker*/) { fit_theta(static_cast<Node>(node)); });
      for (const auto& level : levels) {
        workers_.for_each_polled(level.size(), likelihood_.grain(),
                                 [&](std::size_t index, std::size_t worker) {
                                   fit_entry(level[index], lines_[worker]);
                                 });
      }
      const double gain = weight_ * std::abs(likelihood_.total() - before);
      impute();
      if (gain < 0.2 * state_.nodes()) break;
    }
  }

  void impute() {
    if constexpr (ImputingModel<M>) {
      if (state_.info().missing == 0) return;
      likelihood_.model().impute(likelihood_.caches(), weight_, rng_);
      likelihood_.build(workers_, [](Node /*node*/, NodeCache& /*cache*/) {});
    }
  }

  /// Sets of pairs that share no node. Taking the sets in turn is the same as taking the pairs in
  /// their own order.
  [[nodiscard]] std::vector<std::vector<Pair>> disjoint_levels() const {
    std::vector<std::vector<Pair>> levels;
    std::vector<std::size_t> free_from(state_.nodes());
    for (const Pair pair : pairs_) {
      const std::size_t level = std::max(free_from[pair.source], free_from[pair.target]);
      if (level == levels.size()) levels.emplace_back();
      levels[level].push_back(pair);
      free_from[pair.source] = free_from[pair.target] = level + 1;
    }
    return levels;
  }

  /// Tries `to`, then steps ever nearer to `from`, until one lowers the cost.
  template <class Line, class Price>
  bool descend(Line& line, const Laplace& profile, double from, double to,
               const Price& price) const {
    if (profile.log_height(to) - profile.log_height(from) + price(from) - price(to) < 0.02)
      return false;
    for (int halvings = 0; halvings < 4; ++halvings, to = (from + to) / 2) {
      if (weight_ * line.attempt(to) > price(to) - price(from)) return true;
      if (to == 0) break;
    }
    return false;
  }

  /// The best value under the profile and the Laplace prior.
  static double shrunk(const Laplace& profile, double decay, const Grid& grid) {
    const double size = std::max(std::abs(profile.centre()) - (decay / profile.curvature()), 0.0);
    return std::clamp(std::copysign(size, profile.centre()), grid.value(grid.span().low),
                      grid.value(grid.span().high));
  }

  void fit_entry(Pair pair, EntryLine<M>& line) {
    const double from = likelihood_.weight(pair);
    const double fee = state_.rules.demands(pair) ? 0 : price_;
    const auto price = [&](double value) {
      return value == 0 ? 0 : fee + (weight_decay_ * std::abs(value));
    };
    line.aim(pair, from);
    const Laplace profile(from, line.slope(), weight_);
    const double best = shrunk(profile, weight_decay_, state_.weight_grid);
    const bool pays = profile.log_height(best) - price(best) > profile.log_height(0);
    if (descend(line, profile, from, pays ? best : 0.0, price) ||
        (!pays && from != 0 && descend(line, profile, from, best, price))) {
      line.commit(likelihood_);
    }
  }

  void fit_theta(Node node) {
    NodeCache trial;
    for (std::size_t parameter = 0; parameter < state_.parameters(); ++parameter) {
      ThetaLine<M> line{likelihood_, node, parameter, trial};
      const double from = likelihood_[node].theta[parameter];
      const Laplace profile(from, line.slope(), weight_);
      const double to = shrunk(profile, theta_decay_, state_.theta_grids[parameter]);
      if (descend(line, profile, from, to,
                  [&](double value) { return theta_decay_ * std::abs(value); })) {
        likelihood_.commit(node, trial);
      }
    }
  }

  FreeFit result(const Network& network) {
    FreeFit fit{pairs_,      {},     {}, {}, {}, entry_deviation(state_, likelihood_, weight_),
                explained(), weight_};
    const auto free_value = [&](double value, Slope slope) {
      return FreeValue{value, Laplace(value, {0, slope.curvature}, weight_).curvature()};
    };
    for (const Pair pair : pairs_) {
      if (network[pair].weight == 0 && !state_.rules.demands(pair)) continue;
      lines_[0].aim(pair, likelihood_.weight(pair));
      fit.edges.push_back(pair);
      fit.weights.push_back(free_value(likelihood_.weight(pair), lines_[0].slope()));
    }
    fit.theta.resize(state_.parameters());
    for (Node node = 0; node < state_.nodes(); ++node) {
      const NodeCache& cache = likelihood_[node];
      for (std::size_t parameter = 0; parameter < state_.parameters(); ++parameter) {
        const Slope slope = likelihood_.model().theta_slope(node, cache, parameter);
        fit.theta[parameter].push_back(free_value(cache.theta[parameter], slope));
      }
    }
    if constexpr (ImputingModel<M>) fit.imputed = likelihood_.model().imputed();
    return fit;
  }

  const State<M>& state_;
  Likelihood<M> likelihood_;
  double weight_decay_;
  double theta_decay_;
  bool measures_fit_;
  double weight_;  // Of the likelihood. It must not follow one that this fit has set.
  std::vector<double> unexplained_;  // Each node's squared residuals without edges.
  SearchMethod method_;
  Workers& workers_;
  std::vector<EntryLine<M>> lines_;
  Rng rng_;
  std::vector<Pair> pairs_;
  boost::unordered_flat_set<std::uint64_t> known_;
  double price_ = 0;
};

}  // namespace netrecon::detail
