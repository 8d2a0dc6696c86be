#pragma once

#include <array>
#include <map>
#include <netrecon/sampler.hpp>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <string>
#include "columns.hpp"
#include "held.hpp"

// The option structs from dicts, whose types Python has checked. An absent key keeps the default.
namespace netrecon::bindings {

template <class T>
void read_option(const pybind11::dict& options, const char* name, T& field) {
  if (options.contains(name) && !options[name].is_none()) field = options[name].cast<T>();
}

inline std::vector<Pair> read_pairs(const pybind11::handle& table) {
  const auto ends = flat<Node>(table);
  std::vector<Pair> pairs;
  for (std::size_t at = 0; at + 1 < ends.size(); at += 2) pairs.push_back({ends[at], ends[at + 1]});
  return pairs;
}

inline StateOptions state_options(const pybind11::dict& options) {
  StateOptions result;
  read_option(options, "directed", result.directed);
  read_option(options, "self_loops", result.self_loops);
  read_option(options, "xdelta", result.xdelta);
  read_option(options, "tdelta", result.tdelta);
  read_option(options, "xl1", result.xl1);
  read_option(options, "tl1", result.tl1);
  read_option(options, "nested", result.nested);
  read_option(options, "max_m", result.max_m);
  read_option(options, "likelihood_weight", result.likelihood_weight);
  read_option(options, "min_weight", result.min_weight);
  read_option(options, "degree_limit", result.degree_limit);
  read_option(options, "standard_error", result.standard_error);
  if (options.contains("prior") && options["prior"].cast<std::string>() == "smooth") {
    result.prior = Prior::smooth;
  }
  const auto [low, high] = options["x_range"].cast<std::array<double, 2>>();
  result.x_range = {low, high};
  for (const auto ends : options["theta_range"].cast<std::vector<std::array<double, 2>>>()) {
    result.theta_range.push_back({ends[0], ends[1]});
  }
  result.category_prior = options["category_prior"].cast<std::string>() == "extremes"
                              ? CategoryPrior::extremes
                              : CategoryPrior::independent;
  if (options.contains("held")) result.held = read_held(options["held"]);
  if (options.contains("groups")) {
    result.blocks = Blocks::given;
    result.groups = flat<std::uint32_t>(options["groups"]);
  }
  if (options.contains("pooled")) result.blocks = Blocks::pooled;
  result.forbidden = read_pairs(options["forbidden"]);
  result.required = read_pairs(options["required"]);
  result.isolated = flat<Node>(options["isolated"]);
  if (options.contains("sources")) result.sources = flat<Node>(options["sources"]);
  if (options.contains("prior_odds")) {
    const auto odds = flat<double>(options["prior_odds"]);
    for (const Pair pair : read_pairs(options["odds_pairs"])) {
      result.prior_odds.push_back({pair, odds.at(result.prior_odds.size())});
    }
  }
  return result;
}

inline RunOptions run_options(const pybind11::dict& options, std::uint64_t seed,
                              std::size_t threads) {
  RunOptions result{seed, threads};
  read_option(options, "search_sweeps", result.search_sweeps);
  const auto search = options["search"].cast<std::string>();
  if (search == "exact") result.search = SearchMethod::exact;
  if (search == "nn_descent") result.search = SearchMethod::nn_descent;
  return result;
}

inline SweepOptions sweep_options(const pybind11::dict& options) {
  SweepOptions result;
  read_option(options, "beta", result.beta);
  read_option(options, "niter", result.niter);
  read_option(options, "k", result.k);
  read_option(options, "bli", result.bli);
  read_option(options, "pcandidates", result.pairs.pcandidates);
  read_option(options, "puniform", result.pairs.puniform);
  read_option(options, "pedge", result.pairs.pedge);
  read_option(options, "pnearby", result.pairs.pnearby);
  read_option(options, "d", result.pairs.d);
  if (options.contains("rates")) {
    for (const auto& [name, rate] : options["rates"].cast<std::map<std::string, double>>()) {
      result.rates[name] = rate;
    }
  }
  return result;
}

}  // namespace netrecon::bindings
