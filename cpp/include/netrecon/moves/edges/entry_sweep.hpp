#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <netrecon/graph/pair_proposal.hpp>
#include <netrecon/moves/edges/entry.hpp>
#include <netrecon/moves/edges/entry_speculation.hpp>
#include <netrecon/moves/move.hpp>
#include <optional>
#include <span>
#include <variant>
#include <vector>

namespace netrecon::detail {

/// Runs entry moves. Each has its own random stream, and is decided and carried out in order on the
/// caller's thread. While that works through one batch, spare threads speculate on the next, whose
/// moves then find most of their likelihoods already in their lines. So threads change only the
/// time.
template <Model M>
class EntrySweep {
 public:
  explicit EntrySweep(const Chain<M>& chain) : chain_(chain) {
    const ModelInfo& info = chain.state.info();
    // Speculation pays where the likelihood costs more than the priors, and few moves share a node.
    const bool heavy = info.cache_bytes >= 32768 || info.nodes * info.cache_bytes >= (1U << 24U);
    speculates_ = chain.workers.count() > 1 && heavy && info.nodes >= 256 && !chain.bli;
    far_ = info.nodes * (info.cache_bytes + 1024) > (1U << 19U);
    batch_ = speculates_ ? std::clamp<std::size_t>(info.nodes / 128, 4, 128) : 128;
    lines_.assign(speculates_ ? 2 * batch_ : 1,
                  {chain.state.likelihood, chain.state.network.directed()});
    reserved_for_.resize(speculates_ ? info.nodes : 0);
  }

  /// Makes `count` moves at random. If `learner` is given, it is told what they find.
  MoveStats run(const PairProposal& pairs, std::size_t count, TypicalSet* learner) {
    const Node nodes = chain_.state.nodes();
    return run(pairs, count, learner, [&](std::span<Task> tasks, std::size_t /*first*/) {
      for (Task& task : tasks) task.plan = pairs.begin_plan(nodes, task.rng);
      for (Task& task : tasks) pairs.finish_plan(task.plan, task.rng);
    });
  }

  /// Makes one move at each of `list`, in order.
  MoveStats run(const PairProposal& pairs, std::span<const Pair> list) {
    return run(pairs, list.size(), nullptr, [&](std::span<Task> tasks, std::size_t first) {
      for (Task& task : tasks) task.plan = {PairProposal::Route::typical, list[first++]};
    });
  }

 private:
  struct Task {
    PairProposal::Plan plan;
    Rng rng{Rng::Words{}};
    PairProposal::Choice guess{};  ///< The pair that the move will probably take.
    Rng after_guess{Rng::Words{}};
    bool speculated = false;
  };

  /// What one call works with.
  template <ValuePrior Weights>
  struct Round {
    Weights& weights;
    const PairProposal& pairs;
    TypicalSet* learner;
    MoveStats stats{};
    std::size_t done = 0;  ///< Of tasks_.
  };

  static constexpr std::size_t most_tasks = 16384;
  static constexpr std::size_t plan_run = 128;

  template <class Planner>
  MoveStats run(const PairProposal& pairs, std::size_t count, TypicalSet* learner,
                const Planner& make_plans) {
    return std::visit(
        [&]<class Priors>(Priors& priors) {
          return run(Round<decltype(Priors::weights)>{priors.weights, pairs, learner}, count,
                     make_plans);
        },
        chain_.state.priors);
  }

  template <class Weights, class Planner>
  MoveStats run(Round<Weights> round, std::size_t count, const Planner& make_plans) {
    const std::uint64_t seed = chain_.rng();
    const std::size_t stretch = speculates_ ? most_tasks : batch_;
    for (std::size_t first = 0; first < count; first += stretch) {
      tasks_.resize(std::min(stretch, count - first));
      const std::size_t runs = (tasks_.size() + plan_run - 1) / plan_run;
      chain_.workers.for_each(runs, 4, [&](std::size_t index, std::size_t /*worker*/) {
        const std::size_t begin = index * plan_run;
        const auto tasks =
            std::span(tasks_).subspan(begin, std::min(plan_run, tasks_.size() - begin));
        std::size_t stream = first + begin;
        for (Task& task : tasks) task = {{}, Rng(seed, stream++)};
        make_plans(tasks, first + begin);
        guess(round.pairs, tasks);
      });
      round.done = 0;
      if (speculates_) {
        work_with_speculation(round);
      } else {
        chain_.workers.poll();
        work(round, tasks_.size());
      }
    }
    return round.stats;
  }

  /// A walk is tried on the network as it is now, which will seldom have changed there.
  void guess(const PairProposal& pairs, std::span<Task> tasks) const {
    const Network& network = chain_.state.network;
    for (Task& task : tasks) task.guess = {task.plan.pair};
    if (!speculates_ && !far_) return;
    for (const Task& task : tasks) {
      if (task.plan.route != PairProposal::Route::typical)
        network.prefetch_inputs(task.plan.pair.target);
    }
    for (Task& task : tasks) {
      task.after_guess = task.rng;
      const auto choice = pairs.choose(task.plan, network, task.after_guess);
      task.speculated = speculates_ && choice;
      if (choice) task.guess = *choice;
    }
  }

  template <class Weights>
  void work_with_speculation(Round<Weights>& round) {
    const EntrySpeculation speculation(chain_, round.weights);
    for (std::size_t first = 0; round.done < tasks_.size(); first += batch_) {
      chain_.workers.poll();
      const std::size_t begin = std::min(first, tasks_.size());
      const std::size_t end = std::min(first + batch_, tasks_.size());
      reserve(begin, end);
      chain_.workers.for_each_beside([&] { work(round, begin); }, end - begin, 1 + (batch_ / 32),
                                     [&](std::size_t index, std::size_t /*worker*/) {
                                       speculate(speculation, begin + index, end);
                                     });
      ++batch_number_;
      work(round, begin);
      ++batch_number_;
    }
  }

  /// Chooses the moves to speculate on: those that share no node with a move of the batch before.
  void reserve(std::size_t begin, std::size_t end) {
    const std::uint32_t before = batch_number_ - 2;
    for (Task& task : std::span(tasks_).subspan(begin, end - begin)) {
      const auto [source, target] = task.guess.pair;
      task.speculated =
          task.speculated && reserved_for_[source] != before && reserved_for_[target] != before;
      if (task.speculated) reserved_for_[source] = reserved_for_[target] = batch_number_;
    }
  }

  [[nodiscard]] bool is_reserved(Pair pair) const {
    return speculates_ && (reserved_for_[pair.source] == batch_number_ ||
                           reserved_for_[pair.target] == batch_number_);
  }

  template <class Weights>
  void speculate(const EntrySpeculation<M, Weights>& speculation, std::size_t slot,
                 std::size_t end) {
    const Likelihood<M>& likelihood = chain_.state.likelihood;
    if (slot + 3 < end) {
      const auto [source, target] = tasks_[slot + 3].guess.pair;
      for (const Node node : {source, target}) likelihood.prefetch_place(node);
    }
    if (slot + 1 < end && tasks_[slot + 1].speculated) {
      const auto [source, target] = tasks_[slot + 1].guess.pair;
      for (const Node node : {source, target}) likelihood.prefetch_rows(node);
    }
    const Task& task = tasks_[slot];
    if (task.speculated) speculation.run(task.guess, line(slot), task.after_guess);
  }

  /// Makes the moves up to `end`, but stops before one that would change a node in speculation.
  template <class Weights>
  void work(Round<Weights>& round, std::size_t end) {
    for (; round.done < end; ++round.done) {
      const std::size_t slot = round.done;
      if (far_) look_ahead(slot, end);
      const EntryDecision decision = decide(round, slot);
      if (decision.to != decision.from && is_reserved(decision.pair)) return;
      round.stats += carry_out(decision, round.weights, line(slot));
      if (round.learner != nullptr) report(*round.learner, tasks_[slot].plan, decision);
    }
  }

  /// Starts to load what the next moves will read: pointers three moves ahead, their targets one.
  void look_ahead(std::size_t slot, std::size_t end) {
    const State<M>& state = chain_.state;
    if (slot + 3 < end) {
      const Pair pair = tasks_[slot + 3].guess.pair;
      state.network.prefetch_place(pair.target);
      for (const Node node : {pair.source, pair.target}) state.likelihood.prefetch_place(node);
      __builtin_prefetch(&line(slot + 3));
    }
    if (slot + 1 < end) {
      const Pair pair = tasks_[slot + 1].guess.pair;
      state.network.prefetch_inputs(pair.target);
      if (tasks_[slot + 1].speculated) return;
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

  EntryLine<M>& line(std::size_t slot) { return lines_[speculates_ ? slot % lines_.size() : 0]; }

  template <class Weights>
  EntryDecision decide(const Round<Weights>& round, std::size_t slot) {
    const State<M>& state = chain_.state;
    Rng rng = tasks_[slot].rng;
    const auto choice = round.pairs.choose(tasks_[slot].plan, state.network, rng);
    if (!choice || !state.rules.allows(choice->pair)) return {};
    return EntryMove(chain_, round.weights, line(slot), EntrySite::in(state, *choice)).decide(rng);
  }

  template <class Weights>
  MoveStats carry_out(const EntryDecision& decision, Weights& weights, EntryLine<M>& tried) {
    if (decision.to == decision.from) return MoveStats::rejected();
    tried.commit(chain_.state.likelihood);
    weights.move(weight_of(decision.from), weight_of(decision.to));
    chain_.state.set_entry(decision.pair, decision.from, decision.to);
    return MoveStats::moved(decision.delta);
  }

  const Chain<M>& chain_;
  bool speculates_;
  bool far_;  // The nodes do not all fit in the nearest caches.
  std::size_t batch_;
  std::vector<EntryLine<M>> lines_;
  std::vector<Task> tasks_;
  std::vector<std::uint32_t> reserved_for_;  // The last batch that speculated at each node.
  std::uint32_t batch_number_ = 4;           // Even while a batch is in speculation.
};

/// N entry moves, each at a random pair.
template <Model M>
struct EntryMoves {
  static constexpr std::string_view name = "edge";
  std::optional<EntrySweep<M>> entries{};

  MoveStats round(Sweep<M>& sweep) {
    if (!entries) entries.emplace(sweep.chain);
    const State<M>& state = sweep.chain.state;
    TypicalSet& typical = sweep.tuning.typical;
    return entries->run({typical, sweep.options.pairs, state.rules.self_loops()}, state.nodes(),
                        sweep.learn ? &typical : nullptr);
  }
};

}  // namespace netrecon::detail
