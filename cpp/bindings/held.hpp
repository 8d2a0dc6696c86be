#pragma once

#include <cstdint>
#include <memory>
#include <netrecon/priors/held.hpp>
#include <pybind11/pybind11.h>
#include "columns.hpp"

// The parts of the prior that are held, as a dict, and back. The keys are part of the saved format.
namespace netrecon::bindings {

inline auto slab_column(detail::Slab slab) { return column(std::vector{slab.centre, slab.spread}); }

inline detail::Slab read_slab(const pybind11::handle& values) {
  const auto slab = flat<double>(values);
  detail::require(slab.size() == 2, "the weights' slab is not valid");
  return {slab[0], slab[1]};
}

inline pybind11::dict held_tree(const detail::Held& held) {
  using namespace pybind11::literals;
  pybind11::dict tree;
  if (held.slab) tree["bump"] = slab_column(*held.slab);
  if (!held.odds) return tree;
  const detail::PooledOdds::Parts& parts = held.odds->parts();
  tree["odds"] = pybind11::dict(
      "groups"_a = column(parts.groups), "labels"_a = column(parts.labels),
      "chances"_a = column(parts.chances), "source_scale"_a = column(parts.source_scale),
      "target_scale"_a = column(parts.target_scale), "keys"_a = column(parts.keys),
      "corrections"_a = column(parts.corrections), "evenness"_a = held.concentration.value);
  return tree;
}

inline detail::Held read_held(const pybind11::handle& tree) {
  detail::Held held;
  if (tree.contains("bump")) held.slab = read_slab(tree["bump"]);
  if (!tree.contains("odds")) return held;
  const pybind11::object odds = tree["odds"];
  held.concentration = {odds["evenness"].cast<double>()};
  held.odds = std::make_shared<const detail::PooledOdds>(detail::PooledOdds::Parts{
      flat<detail::Group>(odds["groups"]), flat<detail::Group>(odds["labels"]),
      flat<float>(odds["chances"]), flat<float>(odds["source_scale"]),
      flat<float>(odds["target_scale"]), flat<std::uint64_t>(odds["keys"]),
      flat<float>(odds["corrections"])});
  return held;
}

}  // namespace netrecon::bindings
