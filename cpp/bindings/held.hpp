#pragma once

#include <cstdint>
#include <memory>
#include <netrecon/priors/held.hpp>
#include <pybind11/pybind11.h>
#include "columns.hpp"

// The parts of the prior that are held, as a dict, and back. The keys are part of the saved format.
namespace netrecon::bindings {

inline auto bump_column(detail::Bump bump) { return column(std::vector{bump.centre, bump.spread}); }

inline detail::Bump read_bump(const pybind11::handle& values) {
  const auto bump = flat<double>(values);
  detail::require(bump.size() == 2, "the weights' bump is not valid");
  return {bump[0], bump[1]};
}

inline pybind11::dict held_tree(const detail::Held& held) {
  using namespace pybind11::literals;
  pybind11::dict tree;
  if (held.bump) tree["bump"] = bump_column(*held.bump);
  if (!held.odds) return tree;
  const detail::PooledOdds::Parts& parts = held.odds->parts();
  tree["odds"] = pybind11::dict(
      "groups"_a = column(parts.groups), "labels"_a = column(parts.labels),
      "chances"_a = column(parts.chances), "source_scale"_a = column(parts.source_scale),
      "target_scale"_a = column(parts.target_scale), "keys"_a = column(parts.keys),
      "corrections"_a = column(parts.corrections), "evenness"_a = held.evenness.value);
  return tree;
}

inline detail::Held read_held(const pybind11::handle& tree) {
  detail::Held held;
  if (tree.contains("bump")) held.bump = read_bump(tree["bump"]);
  if (!tree.contains("odds")) return held;
  const pybind11::object odds = tree["odds"];
  held.evenness = {odds["evenness"].cast<double>()};
  held.odds = std::make_shared<const detail::PooledOdds>(detail::PooledOdds::Parts{
      flat<detail::Group>(odds["groups"]), flat<detail::Group>(odds["labels"]),
      flat<float>(odds["chances"]), flat<float>(odds["source_scale"]),
      flat<float>(odds["target_scale"]), flat<std::uint64_t>(odds["keys"]),
      flat<float>(odds["corrections"])});
  return held;
}

}  // namespace netrecon::bindings
