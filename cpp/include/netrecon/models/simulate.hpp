#pragma once

#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <netrecon/models/laws/law.hpp>
#include <netrecon/models/observations.hpp>
#include <netrecon/models/units.hpp>
#include <span>
#include <vector>

namespace netrecon {

/// What a model's `simulate` is to produce. All values are in the data's units.
struct Simulation {
  Node nodes = 0;
  std::size_t samples = 0;      ///< Columns. The first of a time series is its starting state.
  std::vector<Edge> edges{};    ///< Each listed once.
  std::vector<double> theta{};  ///< As in a Draw. Empty means 0, or 1 where it must be positive.
  bool directed = false;
  std::vector<double> start{};  ///< A value for each node. Empty means the model's own choice.
  /// Equilibrium models: sweeps between samples. Twenty times as many come before the first.
  std::size_t sweeps = 10;
  std::function<void()> poll{};  ///< Called often. It may throw, to interrupt.
  /// Their coefficients follow the model's own parameters in `theta`.
  std::vector<Covariate> covariates{};
  /// held[node * samples + sample] is the value that a node is set to, or NaN if it is free. Empty
  /// means that all are.
  std::vector<double> held{};

  [[nodiscard]] double held_at(Node node, std::size_t sample) const {
    return held.empty() ? std::numeric_limits<double>::quiet_NaN()
                        : held[(node * samples) + sample];
  }
};

namespace detail {

inline void check_plan(const Simulation& plan) {
  constexpr std::size_t most_sweeps = 1000000000;
  require(plan.nodes >= 1 && plan.samples >= 1, "a simulation needs a node and a sample");
  require(plan.samples <= plan.start.max_size() / plan.nodes, "there are too many samples");
  require(plan.sweeps >= 1 && plan.sweeps <= most_sweeps, "sweeps must be from 1 to ", most_sweeps);
  require(plan.start.empty() || plan.start.size() == plan.nodes, "start has ", plan.start.size(),
          " values for ", plan.nodes, " nodes");
  require(plan.held.empty() || plan.held.size() == plan.nodes * plan.samples,
          "held needs a value or NaN for each node in each sample");
  check_covariates(plan.covariates, plan.samples);
}

/// The result of a checked plan, with zeros for its values.
inline Observations planned_table(const Simulation& plan) {
  Observations result{plan.nodes, plan.samples, std::vector<double>(plan.nodes * plan.samples)};
  result.covariates = plan.covariates;
  for (std::size_t cell = 0; cell < plan.held.size(); ++cell) {
    if (std::isnan(plan.held[cell])) continue;
    result.interventions.push_back({static_cast<Node>(cell / plan.samples), cell % plan.samples});
  }
  return result;
}

/// A checked plan: each node's inputs and parameters, and what the covariates add to its fields.
class PlannedNodes {
 public:
  PlannedNodes(const Law& law, const Simulation& plan) : covariates_(plan.covariates) {
    check_plan(plan);
    ModelInfo info = law.info(plan.nodes);
    effects_ = law.add_effects(info, covariates_);
    nodes_ = scaled_nodes(info, plan.edges, plan.theta, plan.directed);
    for (Covariate& covariate : covariates_) {
      const double mean = measure_scale(covariate.values, Scaling::standardised).mean;
      for (double& z : covariate.values)
        z = law.covariate_sign * (z - covariate.centre.value_or(mean));
    }
  }

  [[nodiscard]] std::span<const NodeCache> nodes() const { return nodes_; }

  void add_effects(Node node, std::size_t sample, std::span<double> fields) const {
    for (const auto& [parameter, field, covariate] : effects_) {
      fields[field] += nodes_[node].theta[parameter] * covariates_[covariate].values[sample];
    }
  }

 private:
  std::vector<Covariate> covariates_;
  std::vector<Effect> effects_;
  std::vector<NodeCache> nodes_;
};

/// Runs a law forward: all nodes at once in a time series, and one node at a time for an
/// equilibrium model, as parallel updates would converge to another distribution.
class Simulator {
 public:
  Simulator(const Law& law, const Simulation& plan, Rng& rng)
      : law_(law), plan_(plan), rng_(rng), planned_(law, plan) {
    for (Node node = 0; node < plan.nodes; ++node) {
      double value = plan.start.empty() ? law.start(rng) : plan.start[node];
      if (!std::isnan(plan.held_at(node, 0))) value = plan.held_at(node, 0);
      require(std::isfinite(value) && law.accepts(value), "node ", node, " starts at ", value,
              ", but the model takes ", law.takes);
      prepared_.push_back(law.prepare(node, planned_.nodes()[node].theta));
      values_.push_back(value);
      stored_.push_back(law.stored(value));
    }
  }

  Observations run() {
    Observations result = planned_table(plan_);
    for (std::size_t sample = 0; sample < plan_.samples; ++sample) {
      const std::size_t equilibrating = sample == 0 ? 20 * plan_.sweeps : plan_.sweeps;
      const std::size_t stepping = sample == 0 ? 0 : 1;
      for (auto left = law_.time_series ? stepping : equilibrating; left > 0; --left) sweep(sample);
      for (Node node = 0; node < plan_.nodes; ++node) {
        result.values[(node * plan_.samples) + sample] = values_[node];
      }
    }
    return result;
  }

 private:
  void sweep(std::size_t sample) {
    std::vector<double> fields(law_.fields);
    for (Node node = 0; node < plan_.nodes; ++node) {
      if (++updates_ % 4096 == 0 && plan_.poll) plan_.poll();
      for (double& field : fields) field = 0;
      planned_.add_effects(node, sample, fields);
      for (const auto& [source, weight] : planned_.nodes()[node].inputs)
        law_.add_input(stored_[source], weight, fields);

      // Noise that would take a value out of its domain, an abundance below zero, is drawn again.
      double& value = values_[node];
      for (int tries = 0; tries == 0 || (tries < 100 && !law_.accepts(value)); ++tries) {
        value = law_.draw(prepared_[node], fields, stored_[node], rng_);
      }
      if (const double held = plan_.held_at(node, sample); !std::isnan(held)) {
        value = held;
        if (!law_.accepts(held)) {
          require(false, "node ", node, " is held at ", held, ", but the model takes ", law_.takes);
        }
      }
      if (!(std::abs(value) < 1e100) || !law_.accepts(value)) {
        require(false, "node ", node, " reached ", value, " in sample ", sample,
                ": the dynamics are unstable with these weights and parameters");
      }
      if (!law_.time_series) stored_[node] = law_.stored(value);
    }
    if (!law_.time_series) return;
    for (Node node = 0; node < plan_.nodes; ++node) stored_[node] = law_.stored(values_[node]);
  }

  const Law& law_;
  const Simulation& plan_;
  Rng& rng_;
  PlannedNodes planned_;
  std::vector<Prepared> prepared_;
  std::vector<double> values_;
  std::vector<double> stored_;
  std::size_t updates_ = 0;
};

inline Observations simulate(const Law& law, const Simulation& plan, Rng& rng) {
  return Simulator(law, plan, rng).run();
}

}  // namespace detail
}  // namespace netrecon
