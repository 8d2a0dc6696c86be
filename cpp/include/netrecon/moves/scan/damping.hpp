#pragma once

#include <algorithm>
#include <concepts>
#include <netrecon/moves/proposals/laplace.hpp>
#include <netrecon/support/random.hpp>
#include <optional>

namespace netrecon::detail {

/// Between rare events a long Newton step overshoots, so that a strong edge could never be born.
/// It is cut to a random share, which a move and its reverse have in common.
class Damping {
 public:
  explicit Damping(Rng& rng) : rng_(rng) {}

  /// The profile that was made at `at`.
  template <class Profile>
  decltype(auto) operator()(const Profile& profile, double at) {
    if constexpr (std::same_as<Profile, Laplace>) {
      if (!profile.is_far_from(at)) return Laplace(profile);
      if (!share_) share_ = std::min(0.2 + rng_.uniform(), 1.0);
      return profile.shortened(at, *share_);
    } else {
      return profile;
    }
  }

 private:
  Rng& rng_;
  std::optional<double> share_;
};

}  // namespace netrecon::detail
