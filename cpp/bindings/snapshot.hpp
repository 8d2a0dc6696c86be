#pragma once

#include <netrecon/models/any_model.hpp>
#include <netrecon/sampler.hpp>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include "columns.hpp"
#include "held.hpp"

// A chain as a dict of arrays and numbers, and back. The keys are part of the saved format.
namespace netrecon::bindings {

inline pybind11::dict draw_tree(const Draw& draw) {
  using namespace pybind11::literals;
  return pybind11::dict("source"_a = column(draw.edges, &Edge::source),
                        "target"_a = column(draw.edges, &Edge::target),
                        "weight"_a = column(draw.edges, &Edge::weight),
                        "theta"_a = column(draw.theta), "groups"_a = column(draw.groups),
                        "log_likelihood"_a = draw.log_likelihood);
}

inline Draw read_draw(const pybind11::handle& tree) {
  return {read_edges(tree["source"], tree["target"], tree["weight"]), flat<double>(tree["theta"]),
          flat<std::uint32_t>(tree["groups"]), tree["log_likelihood"].cast<double>()};
}

inline pybind11::dict configuration_tree(const detail::Configuration& state) {
  using namespace pybind11::literals;
  pybind11::list levels;
  for (const auto& level : state.levels) levels.append(column(level));
  pybind11::dict tree("source"_a = column(state.pairs, &Pair::source),
                      "target"_a = column(state.pairs, &Pair::target),
                      "weight"_a = column(state.entries, &Entry::weight),
                      "multiplicity"_a = column(state.entries, &Entry::multiplicity),
                      "theta"_a = column(state.theta), "levels"_a = levels,
                      "imputed"_a = column(state.imputed));
  if (state.slab) tree["bump"] = slab_column(*state.slab);
  if (state.concentration) tree["evenness"] = state.concentration->value;
  return tree;
}

inline detail::Configuration read_configuration(const pybind11::handle& tree) {
  detail::Configuration state;
  read_column(state.pairs, tree["source"], &Pair::source, true);
  read_column(state.pairs, tree["target"], &Pair::target);
  read_column(state.entries, tree["weight"], &Entry::weight, true);
  read_column(state.entries, tree["multiplicity"], &Entry::multiplicity);
  state.theta = flat<Tick>(tree["theta"]);
  for (const auto level : tree["levels"]) state.levels.push_back(flat<std::uint32_t>(level));
  state.imputed = flat<double>(tree["imputed"]);
  if (tree.contains("bump")) state.slab = read_slab(tree["bump"]);
  if (tree.contains("evenness"))
    state.concentration = detail::Concentration{tree["evenness"].cast<double>()};
  return state;
}

using Member = detail::TypicalSet::Member;

inline pybind11::dict plan_tree(const detail::ScanPlan& plan) {
  using namespace pybind11::literals;
  using Listed = detail::ScanPlan::Member;
  const auto members = plan.members();
  return pybind11::dict(
      "source"_a = column(members, [](const Listed& each) { return each.pair.source; }),
      "target"_a = column(members, [](const Listed& each) { return each.pair.target; }),
      "looks"_a = column(members, &Listed::looks),
      "presence"_a = column(members, &Listed::presence),
      "rate"_a = column(plan.slots(), &detail::ScanPlan::Slot::rate),
      "other_rate"_a = plan.other_rate(), "surveys"_a = plan.surveys());
}

inline detail::ScanPlan read_plan(const pybind11::handle& tree,
                                  const detail::State<AnyModel>& state) {
  using Listed = detail::ScanPlan::Member;
  std::vector<Listed> members;
  read_column(
      members, tree["source"], [](Listed& each) -> Node& { return each.pair.source; }, true);
  read_column(members, tree["target"], [](Listed& each) -> Node& { return each.pair.target; });
  read_column(members, tree["looks"], &Listed::looks);
  read_column(members, tree["presence"], &Listed::presence);
  for (const auto& [pair, looks, presence] : members) {
    detail::require(pair.source < state.nodes() && pair.target < state.nodes() &&
                        pair == state.network.pair(pair.source, pair.target) &&
                        state.rules.allows(pair),
                    "the scan lists a pair that can have no edge");
  }
  return detail::ScanPlan(state.nodes(), std::move(members), flat<std::uint32_t>(tree["rate"]),
                          tree["other_rate"].cast<double>(), tree["surveys"].cast<float>());
}

inline pybind11::dict tuning_tree(const detail::Tuning& tuning) {
  using namespace pybind11::literals;
  const auto members = tuning.typical.members();
  return pybind11::dict(
      "source"_a = column(members, [](const Member& member) { return member.pair.source; }),
      "target"_a = column(members, [](const Member& member) { return member.pair.target; }),
      "weight"_a = column(members, &Member::weight), "visits"_a = column(members, &Member::visits),
      "presence"_a = column(members, &Member::presence),
      "changes"_a = column(members, &Member::changes), "deviations"_a = column(tuning.deviations),
      "kinds"_a = column(tuning.kinds), "edges_per_node"_a = tuning.edges_per_node,
      "grouped"_a = tuning.grouped, "learned"_a = tuning.learned,
      "plan"_a = plan_tree(tuning.plan));
}

inline detail::Tuning read_tuning(const pybind11::handle& tree,
                                  const detail::State<AnyModel>& state) {
  std::vector<Member> members;
  read_column(
      members, tree["source"], [](Member& member) -> Node& { return member.pair.source; }, true);
  read_column(members, tree["target"], [](Member& member) -> Node& { return member.pair.target; });
  read_column(members, tree["weight"], &Member::weight);
  read_column(members, tree["visits"], &Member::visits);
  read_column(members, tree["presence"], &Member::presence);
  read_column(members, tree["changes"], &Member::changes);
  detail::Tuning tuning(state.nodes(), state.network.directed());
  tuning.typical = {state.nodes(), state.network.directed(), std::move(members)};
  tuning.deviations = flat<double>(tree["deviations"]);
  tuning.kinds = flat<Count>(tree["kinds"]);
  tuning.edges_per_node = tree["edges_per_node"].cast<double>();
  tuning.grouped = tree["grouped"].cast<bool>();
  // From format 3 on.
  if (tree.contains("plan")) tuning.plan = read_plan(tree["plan"], state);
  if (tree.contains("learned")) tuning.learned = tree["learned"].cast<decltype(tuning.learned)>();
  tuning.check(state);
  return tuning;
}

inline pybind11::dict stats_tree(const PerMove<MoveStats>& stats) {
  pybind11::dict tree;
  stats.for_each([&](std::string_view name, const MoveStats& own) {
    tree[pybind11::str(name)] =
        pybind11::list(pybind11::make_tuple(own.delta, own.attempts, own.accepted));
  });
  return tree;
}

inline pybind11::dict terms_tree(const EntropyTerms& parts) {
  using namespace pybind11::literals;
  return pybind11::dict("likelihood"_a = parts.likelihood, "weights"_a = parts.weights,
                        "theta"_a = parts.theta, "sbm"_a = parts.sbm,
                        "edge_count"_a = parts.edge_count);
}

inline pybind11::dict snapshot(const Sampler<AnyModel>& sampler) {
  using namespace pybind11::literals;
  const detail::Progress& progress = detail::SamplerAccess::progress(sampler);
  pybind11::object map = pybind11::none();
  if (progress.map) {
    map = pybind11::dict("draw"_a = draw_tree(progress.map->draw),
                         "entropy"_a = progress.map->entropy);
  }
  pybind11::dict due;
  progress.log.due.for_each(
      [&](std::string_view name, double own) { due[pybind11::str(name)] = own; });
  return pybind11::dict(
      "state"_a = configuration_tree(detail::SamplerAccess::state(sampler).configuration()),
      "tuning"_a = tuning_tree(progress.tuning), "rng"_a = column(progress.rng.words()),
      "fitted"_a = progress.fitted, "given"_a = progress.given, "prepared"_a = progress.prepared,
      "map"_a = map, "stats"_a = stats_tree(progress.log.stats), "due"_a = due,
      "held"_a = held_tree(detail::SamplerAccess::state(sampler).held()));
}

/// What pooling needs of a state.
inline pybind11::dict prior_tree(const Sampler<AnyModel>& sampler) {
  const auto& state = detail::SamplerAccess::state(sampler);
  detail::Configuration draw = state.configuration();
  draw.theta.clear();
  draw.imputed.clear();
  pybind11::dict tree = configuration_tree(draw);
  tree["directed"] = state.network.directed();
  tree["nested"] = state.nested;
  return tree;
}

/// The parts to hold, from the prior_tree() of several states.
inline pybind11::dict pooled_tree(const pybind11::list& trees, bool groups, bool slab) {
  std::vector<detail::Configuration> draws;
  for (const auto tree : trees) draws.push_back(read_configuration(tree));
  return held_tree(detail::pool(draws, trees[0]["directed"].cast<bool>(),
                                trees[0]["nested"].cast<bool>(), groups, slab));
}

inline void restore(Sampler<AnyModel>& sampler, const pybind11::dict& tree) {
  auto& state = detail::SamplerAccess::state(sampler);
  const auto words = flat<std::uint64_t>(tree["rng"]);
  detail::require(words.size() == 4 && (words[0] | words[1] | words[2] | words[3]) != 0,
                  "the generator's state is not valid");
  detail::Progress progress{
      read_tuning(tree["tuning"], state), Rng(Rng::Words{words[0], words[1], words[2], words[3]}),
      tree["fitted"].cast<bool>(), tree["given"].cast<bool>(), tree["prepared"].cast<bool>()};
  if (const pybind11::object map = tree["map"]; !map.is_none()) {
    progress.map = {read_draw(map["draw"]), map["entropy"].cast<double>()};
  }
  for (const auto [key, value] : tree["stats"].cast<pybind11::dict>()) {
    const auto name = key.cast<std::string>();
    const auto [delta, attempts, accepted] =
        value.cast<std::tuple<double, std::uint64_t, std::uint64_t>>();
    progress.log.stats[name] = {delta, attempts, accepted};
    const double due = tree.contains("due") ? tree["due"][key].cast<double>() : 0;
    detail::require(std::abs(due) <= 1, "the turn of the ", name, " moves is not valid");
    progress.log.due[name] = due;
  }
  detail::Workers workers;
  if (tree.contains("held") && state.smooth()) {
    state.hold(read_held(tree["held"]), read_configuration(tree["state"]), workers);
  } else {
    state.assign(read_configuration(tree["state"]), workers);
  }
  detail::SamplerAccess::progress(sampler) = std::move(progress);
}

}  // namespace netrecon::bindings
