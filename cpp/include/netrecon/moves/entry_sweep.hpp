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
/// moves then find most of their likelihoods already in their lines. So threads change only the time.
template <Model M>
class EntrySweep {
 public:
  explicit EntrySweep(const Chain<M>& chain) : chain_(chain) {
    const ModelInfo& info = chain.state.info();
    // Rehearsal pays where the likelihood costs more than the priors, and few moves share a node.
    const bool heavy = info.cache_bytes >= 32768 || info.nodes * info.cache_bytes >= (1U << 24U);
    const bool rehearse = chain.workers.count() > 1 && heavy && info.nodes >= 64 && !chain.bli;
    batch_ = rehearse ? std::clamp<std::size_t>(info.nodes / 16, 8, 256) : 64;
    lines_.assign(rehearse ? batch_ : 1, {chain.state.likelihood, chain.state.network.directed()});
  }

  /// Makes `count` moves. If `learner` is given, it is told what they find about its pairs.
  MoveStats run(const PairProposal& pairs, std::size_t count, TypicalSet* learner = nullptr) {
    const Node nodes = chain_.state.nodes();
    return run(pairs, count, learner, [&](std::size_t /*index*/, Rng& rng) { return pairs.plan(nodes, rng); });
  }

  /// Makes one move at each of `list`, in order.
  MoveStats run(const PairProposal& pairs, std::span<const Pair> list) {
    return run(pairs, list.size(), nullptr, [&](std::size_t index, Rng& /*rng*/) {
      return PairProposal::Plan{PairProposal::Route::typical, list[index]};
    });
  }

 private:
  struct Task {
    PairProposal::Plan plan;
    Rng rng;
  };

  template <class Planner>
  MoveStats run(const PairProposal& pairs, std::size_t count, TypicalSet* learner,
                const Planner& plan) {
    MoveStats stats;
    const std::uint64_t seed = chain_.rng();
    for (std::size_t first = 0; first < count; first += batch_) {
      chain_.workers.poll();
      tasks_.clear();
      for (std::size_t index = first; index < std::min(count, first + batch_); ++index) {
        Rng rng(seed, index);
        const PairProposal::Plan planned = plan(index, rng);
        tasks_.push_back({planned, rng});
      }
      if (lines_.size() > 1) {
        chain_.workers.for_each(tasks_.size(), 1 + (batch_ / 32),
                                [&](std::size_t slot, std::size_t /*worker*/) { decide(pairs, slot); });
      }
      for (std::size_t slot = 0; slot < tasks_.size(); ++slot) {
        const EntryDecision decision = decide(pairs, slot);
        stats += carry_out(decision, line(slot));
        if (learner != nullptr && tasks_[slot].plan.route == PairProposal::Route::typical) {
          learner->observe(tasks_[slot].plan.member, 1 - (1 / (1 + decision.odds)));
        }
      }
    }
    return stats;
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
  std::size_t batch_;
  std::vector<EntryLine<M>> lines_;
  std::vector<Task> tasks_;
};

}  // namespace netrecon::detail
