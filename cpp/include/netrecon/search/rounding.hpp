#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <netrecon/search/pair_scores.hpp>
#include <netrecon/support/random.hpp>
#include <netrecon/support/simd.hpp>
#include <netrecon/support/workers.hpp>
#include <vector>

namespace netrecon::detail {

template <std::size_t Bytes>
using WordsOf = typename Vec<std::uint16_t, Bytes>::Native;

/// The exact search's unit of work: the pairs of members a < b, with a among the `group` members
/// from `row` on, and b from `column` to `end`. All three are multiples of `group`.
struct Tile {
  static constexpr std::size_t group = 64;
  static constexpr std::size_t widest = 4 * group;

  std::size_t row = 0;
  std::size_t column = 0;
  std::size_t end = 0;

  static std::size_t whole_groups(std::size_t members) {
    return (members + group - 1) / group * group;
  }
};

/// How each member's row of floats was rounded to whole steps. Members that only fill up the last
/// group have zeros here.
struct Rounding {
  /// The noise of a row that needed no rounding. Not zero: sums of floats are rounded too.
  static constexpr float exact = 1e-7F;

  explicit Rounding(std::size_t members)
      : step(Tile::whole_groups(members)), power(step.size()), noise(step.size()) {}

  std::vector<float> step;
  std::vector<float> power;  ///< The row's sum of squares, in steps.
  std::vector<float> noise;  ///< A bound on the variance of the error for each value, in steps.
};

/// Rounds up or down at random, with the chances that keep the mean. The errors are then
/// independent whatever the data, and their variance is at most 1/4. The draws are a hash of the
/// position.
class Dither {
 public:
  Dither(Node node, std::uint64_t row) : seed_(static_cast<std::uint32_t>(Rng(row, node)())) {}

  /// Uniform between 0 and 1: add it to a value, and round down.
  [[nodiscard]] float operator()(std::uint32_t position) const {
    std::uint32_t hash = (seed_ + position) * 0x9e3779b1U;
    hash = (hash ^ (hash >> 15U) ^ seed_) * 0x85ebca6bU;
    return (static_cast<float>(static_cast<int>(hash >> 18U)) + 0.5F) * 0x1p-14F;
  }

 private:
  std::uint32_t seed_;
};

/// Calls `body(member)` for all members, in parallel and with polls. A group stays on one thread,
/// since its rounded rows share cache lines.
template <class Body>
void for_each_member(const SearchRows& rows, std::size_t members, Workers& workers,
                     const Body& body) {
  const std::size_t batch = Tile::group * (4 + ((1U << 17U) / (rows.stride() + 512)));
  for (std::size_t first = 0; first < members; first += batch) {
    workers.poll();
    workers.for_each(std::min(batch, members - first), Tile::group,
                     [&](std::size_t index, std::size_t /*worker*/) { body(first + index); });
  }
}

}  // namespace netrecon::detail
