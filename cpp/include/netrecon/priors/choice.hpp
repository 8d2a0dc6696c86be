#pragma once

#include <cstddef>
#include <netrecon/priors/categories.hpp>
#include <netrecon/priors/given_odds.hpp>
#include <netrecon/priors/smooth_parameter.hpp>
#include <netrecon/priors/smooth_weights.hpp>
#include <span>
#include <tuple>
#include <variant>

namespace netrecon::detail {

struct CategoryPriors : ValuePriors<Categories, Categories> {
  CategoryPriors(const Grid& grid, std::span<const Grid> theta_grids, const auto& options)
      : ValuePriors{{grid, options.xl1, options.category_prior}, {}} {
    for (const Grid& own : theta_grids)
      theta.emplace_back(own, options.tl1, options.category_prior);
  }
};

struct SmoothPriors : ValuePriors<SmoothWeights, SmoothParameter> {
  SmoothPriors(const Grid& grid, std::span<const Grid> theta_grids, const auto& options)
      : ValuePriors{{grid, options.standard_error.value_or(1)},
                    {theta_grids.begin(), theta_grids.end()}} {}
};

/// The priors that a chain over the model M can have. A program that brings its own specialises
/// this for its model.
template <class M>
struct PriorList {
  /// `StateOptions::prior` is a place in this list. Each is a ValuePriors that is made as those
  /// above are, and has a list_moves(). A round of moves looks once at which it has.
  using Values = std::variant<CategoryPriors, SmoothPriors>;
  /// The factors of the prior on the graph beside its groups and its density. Each is a GraphPrior
  /// that is made of the empty network and the options.
  using Graph = std::tuple<GivenOdds>;
};

/// The priors at a place of the list `Values`.
template <class Values, std::size_t Place = 0>
Values make_priors(std::size_t place, const auto&... arguments) {
  if constexpr (Place + 1 < std::variant_size_v<Values>) {
    if (place != Place) return make_priors<Values, Place + 1>(place, arguments...);
  }
  require(place == Place, "there is no prior number ", place);
  return Values(std::in_place_index<Place>, arguments...);
}

}  // namespace netrecon::detail
