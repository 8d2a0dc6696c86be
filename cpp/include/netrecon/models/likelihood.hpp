#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/models/model.hpp>
#include <netrecon/support/check.hpp>
#include <netrecon/support/workers.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The inputs that `changes` make of `before`.
inline void apply_changes(const std::vector<Input>& before, std::span<const InputChange> changes,
                          std::vector<Input>& after) {
  after.clear();
  auto next = before.begin();
  for (const InputChange& change : changes) {
    const auto first = next;
    while (next != before.end() && next->source < change.source) ++next;
    after.insert(after.end(), first, next);
    if (next != before.end() && next->source == change.source) ++next;
    if (change.to != 0) after.push_back({change.source, change.to});
  }
  after.insert(after.end(), next, before.end());
}

/// A model with a cache for each node. A change is tried into a spare cache, and committed by
/// swapping the two. Different nodes may be tried and committed on different threads, unless the
/// model is a coupled one.
template <Model M>
class Likelihood {
 public:
  explicit Likelihood(M model)
      : model_(std::move(model)), caches_(model_.info().nodes), versions_(caches_.size()) {}

  [[nodiscard]] const M& model() const { return model_; }
  [[nodiscard]] M& model() { return model_; }
  [[nodiscard]] const ModelInfo& info() const { return model_.info(); }
  [[nodiscard]] std::span<const NodeCache> caches() const { return caches_; }
  [[nodiscard]] const NodeCache& operator[](Node node) const { return caches_[node]; }
  /// Changes whenever the node's cache does, or under a coupled model any cache.
  [[nodiscard]] std::uint32_t version(Node node) const { return versions_[node] + commits_; }

  /// The pair's weight, as its target's cache has it.
  [[nodiscard]] double weight(Pair pair) const {
    const auto& inputs = caches_[pair.target].inputs;
    const auto at = std::ranges::lower_bound(inputs, pair.source, {}, &Input::source);
    return at != inputs.end() && at->source == pair.source ? at->weight : 0.0;
  }

  [[nodiscard]] double total() const {
    double sum = coupling_;
    for (const NodeCache& cache : caches_) sum += cache.log_likelihood;
    return sum;
  }

  /// Builds every cache from nothing, after `describe(node, cache)` has set its inputs and theta.
  template <class Describe>
  void build(Workers& workers, const Describe& describe) {
    if constexpr (CoupledModel<M>) {
      if (coupled_) {
        for (Node node = 0; node < caches_.size(); ++node) describe(node, caches_[node]);
        coupling_ = model_.couple(caches_);
        for (Node node = 0; node < caches_.size(); ++node) {
          model_.build(node, caches_[node]);
          coupling_ -= caches_[node].log_likelihood;
        }
        ++commits_;
        return;
      }
    }
    workers.for_each(caches_.size(), grain(), [&](std::size_t index, std::size_t /*worker*/) {
      const auto node = static_cast<Node>(index);
      describe(node, caches_[node]);
      model_.build(node, caches_[node]);
      ++versions_[node];
    });
  }

  /// Fills `trial` with the node after `changes`, and returns the gain in log-likelihood.
  double attempt(Node node, std::span<const InputChange> changes, NodeCache& trial) const {
    const NodeCache& now = caches_[node];
    trial.theta = now.theta;
    apply_changes(now.inputs, changes, trial.inputs);
    model_.update(node, now, changes, trial);
    return trial.log_likelihood - now.log_likelihood;
  }

  double attempt_theta(Node node, std::size_t parameter, double value, NodeCache& trial) const {
    const NodeCache& now = caches_[node];
    trial.theta = now.theta;
    trial.theta[parameter] = value;
    trial.inputs = now.inputs;
    model_.update(node, now, {}, trial);
    return trial.log_likelihood - now.log_likelihood;
  }

  /// For a coupled model, under which the gains of several nodes do not add up. Each of `trials`
  /// has a node's new inputs and theta. Fills in the rest, and returns the gain of committing all.
  double attempt_together(std::span<const Node> nodes, std::span<NodeCache> trials)
    requires CoupledModel<M>
  {
    double gain = 0;
    std::size_t done = 0;
    for (; done < nodes.size() && std::isfinite(gain); ++done) {
      if (done > 0) model_.accept(nodes[done - 1], trials[done - 1]);
      model_.update(nodes[done], caches_[nodes[done]], {}, trials[done]);
      gain += trials[done].log_likelihood - caches_[nodes[done]].log_likelihood;
    }
    for (; done > 1; --done) model_.accept(nodes[done - 2], caches_[nodes[done - 2]]);
    return gain;
  }

  void commit(Node node, NodeCache& trial) {
    NodeCache& now = caches_[node];
    if constexpr (CoupledModel<M>) {
      if (coupled_) {
        model_.accept(node, trial);
        ++commits_;
      }
    }
    if constexpr (requires { model_.inherit(node, now, trial); }) model_.inherit(node, now, trial);
    now.log_likelihood = trial.log_likelihood;
    now.theta = trial.theta;
    now.sums = trial.sums;
    now.inputs.swap(trial.inputs);
    now.exact.swap(trial.exact);
    now.rough.swap(trial.rough);
    now.parts.swap(trial.parts);
    ++versions_[node];
  }

  /// For a caller that keeps the cache right by itself.
  NodeCache& edit(Node node) {
    ++versions_[node];
    return caches_[node];
  }

  /// Takes over from another view of the same likelihood, whose caches are left without parts.
  void take_parts(Likelihood& other) {
    for (std::size_t node = 0; node < caches_.size(); ++node) {
      caches_[node].parts = std::exchange(other.caches_[node].parts, {});
      caches_[node].log_likelihood = other.caches_[node].log_likelihood;
      ++versions_[node];
    }
  }

  /// The slope for the weight from `source`, at `cache`.
  [[nodiscard]] Slope slope(Node node, const NodeCache& cache, Node source) const {
    const Input direction{source, 1};
    return model_.slope(node, cache, {&direction, 1});
  }

  /// Hints that the node will be read: first its cache, and a little later what that points to.
  void prefetch_place(Node node) const {
    __builtin_prefetch(&versions_[node]);
    __builtin_prefetch(&caches_[node]);
    __builtin_prefetch(&caches_[node].sums);
    __builtin_prefetch(&caches_[node].rough);
  }
  void prefetch_rows(Node node) const {
    __builtin_prefetch(caches_[node].inputs.data());
    model_.prefetch(node, caches_[node]);
  }

  /// How many nodes are worth handing to a thread at once.
  [[nodiscard]] std::size_t grain() const {
    return 1 + ((std::size_t{1} << 19U) / (4096 + info().cache_bytes));
  }

 private:
  M model_;
  std::vector<NodeCache> caches_;
  std::vector<std::uint32_t> versions_;
  bool coupled_ = model_.info().coupled;
  std::uint32_t commits_ = 0;  // These two stay zero unless the model is coupled.
  double coupling_ = 0;        // What the caches' log-likelihoods leave of the whole.
};

}  // namespace netrecon::detail
