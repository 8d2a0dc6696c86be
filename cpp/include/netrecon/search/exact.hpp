#pragma once

#include <algorithm>
#include <cstddef>
#include <netrecon/search/byte_products.hpp>
#include <netrecon/search/exact_screen.hpp>
#include <netrecon/search/pair_scores.hpp>
#include <netrecon/search/rounding.hpp>
#include <netrecon/search/shortlist.hpp>
#include <netrecon/search/sign_products.hpp>
#include <netrecon/support/workers.hpp>
#include <span>
#include <vector>

namespace netrecon::detail {

/// Tiles are screened in rounds. The floor moves only between rounds, and their sizes are fixed, so
/// every step is the same on any number of threads. Early rounds are short, while the floor is low.
template <class Products>
std::vector<Candidate> screen_all_pairs(const SearchQuery& query, std::span<const Node> members,
                                        Workers& workers) {
  const Screen<Products> screen(query, members, workers);
  Shortlist shortlist(query, workers);
  const std::size_t longest = std::max<std::size_t>(4, query.scores_per_poll() / 512);
  std::vector<Tile> round;
  std::vector<std::vector<Contender>> found(longest);
  std::size_t done = 0;
  const auto run_round = [&] {
    workers.poll();
    workers.for_each(round.size(), 1, [&](std::size_t index, std::size_t /*worker*/) {
      found[index].clear();
      screen.scan(round[index], shortlist.floor(), found[index]);
    });
    for (std::size_t index = 0; index < round.size(); ++index) shortlist.add(found[index]);
    done += round.size();
    round.clear();
  };
  const std::size_t size = Tile::whole_groups(members.size());
  for (std::size_t column = 0; column < size; column += Tile::widest) {
    const std::size_t end = std::min(column + Tile::widest, size);
    for (std::size_t row = end; row > 0;) {  // The tiles on the diagonal are the smallest.
      row -= Tile::group;
      round.push_back({row, std::max(row, column), end});
      if (round.size() >= std::min(done / 2, longest)) run_round();
    }
  }
  run_round();
  return shortlist.best();
}

/// The best pairs among all pairs of `members`, which are sorted.
inline std::vector<Candidate> exact_search(const SearchQuery& query, std::span<const Node> members,
                                           Workers& workers) {
  if (members.size() < 2) return {};
  return SignProducts::fits(query.rows, members)
             ? screen_all_pairs<SignProducts>(query, members, workers)
             : screen_all_pairs<ByteProducts>(query, members, workers);
}

}  // namespace netrecon::detail
