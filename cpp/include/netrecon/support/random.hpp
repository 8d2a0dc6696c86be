#pragma once

#include <array>
#include <bit>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>

namespace netrecon {

/// The xoshiro256++ generator (Blackman and Vigna), with draws that are the same on every standard
/// library. Seeding costs a few nanoseconds, so each task of a parallel loop can have its own
/// stream.
class Rng {
 public:
  using result_type = std::uint64_t;
  using Words = std::array<std::uint64_t, 4>;

  explicit Rng(std::uint64_t seed = 0, std::uint64_t stream = 0) {
    std::uint64_t counter = mix(seed) + (stream * 0xd1342543de82ef95U);
    for (auto& word : words_) {
      counter += 0x9e3779b97f4a7c15U;
      word = mix(counter);
    }
  }
  explicit Rng(const Words& words) : words_(words) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  [[gnu::always_inline]] result_type operator()() {
    auto& [a, b, c, d] = words_;
    const result_type result = std::rotl(a + d, 23) + a;
    const result_type shifted = b << 17U;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  /// Uniform on the open interval (0, 1).
  [[gnu::always_inline]] double uniform() {
    return (static_cast<double>((*this)() >> 12U) + 0.5) * 0x1p-52;
  }
  [[gnu::always_inline]] bool chance(double probability) { return uniform() < probability; }
  double normal() { return boost::random::normal_distribution<double>()(*this); }

  /// Uniform on 0 .. count - 1, to within count / 2^64.
  template <class Integer>
  [[gnu::always_inline]] Integer below(Integer count) {
    __extension__ using Wide = unsigned __int128;
    return static_cast<Integer>((Wide{(*this)()} * static_cast<std::uint64_t>(count)) >> 64U);
  }

  template <class Range>
  void shuffle(Range& items) {
    for (std::size_t left = items.size(); left > 1; --left) {
      std::swap(items[left - 1], items[below(left)]);
    }
  }

  [[nodiscard]] const Words& words() const { return words_; }

 private:
  static std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
  }

  Words words_{};
};

}  // namespace netrecon
