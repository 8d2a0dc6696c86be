#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/pair_proposal.hpp>
#include <netrecon/moves/entry.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// Runs entry moves in batches. Each has its own random stream, and is decided and carried out in
/// order. Spare threads first rehearse the whole batch against the state as it stands; the real
/// moves then find most of their likelihoods already in their lines. So threads change only the
/// time.
template <Model M>
class EntrySweep {
 public:
  explicit EntrySweep(const Chain<M>& chain) : chain_(chain) {
    const ModelInfo& info = chain.state.info();
    // Rehearsal pays where the likelihood costs more than the priors, and few moves share a node.
    const bool heavy = info.cache_bytes >= 32768 || info.nodes * info.cache_bytes >= (1U << 24U);
    const bool rehearse = chain.workers.count() > 1 && heavy && info.nodes >= 64 && !chain.bli;
    far_ = info.nodes * (info.cache_bytes + 1024) > (1U << 19U);
    batch_ = rehearse ? std::clamp<std::size_t>(info.nodes / 16, 8, 256) : 128;
    lines_.assign(rehearse ? batch_ : 1, {chain.state.likelihood, chain.state.network.directed()});
  }

  /// Makes `count` moves. If `learner` is given, it is told what they find.
  MoveStats run(const PairProposal& pairs, std::size_t count, TypicalSet* learner = nullptr) {
    return run(pairs, count, learner, [&](std::size_t /*first*/) {
      for (auto& [plan, rng] : tasks_) plan = pairs.begin_plan(chain_.state.nodes(), rng);
      for (auto& [plan, rng] : tasks_) pairs.finish_plan(plan, rng);
    });
  }

  /// Makes one move at each of `list`, in order.
  MoveStats run(const PairProposal& pairs, std::span<const Pair> list) {
    return run(pairs, list.size(), nullptr, [&](std::size_t first) {
      for (Task& task : tasks_) task.plan = {PairProposal::Route::typical, list[first++]};
    });
  }

 private:
  struct Task {
    PairProposal::Plan plan;
    Rng rng;
  };

  template <class Planner>
  MoveStats run(const PairProposal& pairs, std::size_t count, TypicalSet* learner,
                const Planner& make_plans) {
    MoveStats stats;
    const std::uint64_t seed = chain_.rng();
    for (std::size_t first = 0; first < count; first += batch_) {
      chain_.workers.poll();
      tasks_.clear();
      for (std::size_t index = first; index < std::min(count, first + batch_); ++index) {
        tasks_.push_back({{}, Rng(seed, index)});
      }
      make_plans(first);
      const bool rehearsed = lines_.size() > 1;
      if (rehearsed) {
        chain_.workers.for_each(tasks_.size(), 1 + (batch_ / 16),
                                [&](std::size_t slot, std::size_t /*worker*/) {
                                  look_ahead(slot, true);
                                  decide(pairs, slot);
                                });
      }
      for (std::size_t slot = 0; slot < tasks_.size(); ++slot) {
        if (far_) look_ahead(slot, !rehearsed);
        const EntryDecision decision = decide(pairs, slot);
        stats += carry_out(decision, line(slot));
        if (learner != nullptr) report(*learner, tasks_[slot].plan, decision);
      }
    }
    return stats;
  }

  /// Starts to load what the next moves will read: pointers three moves ahead, their targets one.
  void look_ahead(std::size_t slot, bool rows) const {
    const State<M>& state = chain_.state;
    if (slot + 3 < tasks_.size()) {
      const Pair pair = tasks_[slot + 3].plan.pair;
      state.network.prefetch_place(pair.target);
      for (const Node node : {pair.source, pair.target}) state.likelihood.prefetch_place(node);
    }
    if (slot + 1 < tasks_.size()) {
      const Pair pair = tasks_[slot + 1].plan.pair;
      state.network.prefetch_inputs(pair.target);
      if (!rows) return;
      for (const Node node : {pair.source, pair.target}) state.likelihood.prefetch_rows(node);
    }
  }

  static void report(TypicalSet& learner, const PairProposal::Plan& plan,
                     const EntryDecision& decision) {
    if (plan.route == PairProposal::Route::typical) {
      learner.observe(plan.member, 1 - (1 / (1 + decision.odds)), decision.to != decision.from);
    } else if (decision.odds > 0.005 * decision.bias) {
      learner.suggest(decision.pair);
    }
  }

  EntryLine<M>& line(std::size_t slot) { return lines_[lines_.size() > 1 ? slot : 0]; }

  EntryDecision decide(const PairProposal& pairs, std::size_t slot) {
    const State<M>& state = chain_.state;
    Rng rng = tasks_[slot].rng;
    const auto choice = pairs.choose(tasks_[slot].plan, state.network, rng);
    if (!choice || !state.rules.allows(choice->pair)) return {};
    return EntryMove<M>(chain_, line(slot), *choice).decide(rng);
  }

  MoveStats carry_out(const EntryDecision& decision, EntryLine<M>& tried) {
    if (decision.to == decision.from) return MoveStats::rejected();
    tried.commit(chain_.state.likelihood);
    chain_.state.set_entry(decision.pair, decision.from, decision.to);
    return MoveStats::moved(decision.delta);
  }

  const Chain<M>& chain_;
  bool far_;  // The nodes do not all fit in the nearest caches.
  std::size_t batch_;
  std::vector<EntryLine<M>> lines_;
  std::vector<Task> tasks_;
};

}  // namespace netrecon::detail
