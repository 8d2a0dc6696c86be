#pragma once

#include <cmath>
#include <netrecon/moves/proposals/truncated_logistic.hpp>
#include <netrecon/moves/proposals/weight_proposal.hpp>
#include <netrecon/priors/smooth_parameter.hpp>
#include <netrecon/priors/smooth_weights.hpp>
#include <optional>
#include <utility>

// Proposals of a value under the smooth prior. They take a profile for the parabola with its centre
// and curvature.
namespace netrecon::detail {

/// Proposes a node parameter from about its conditional posterior.
class ParameterProposal {
 public:
  template <class Profile>
  ParameterProposal(const SmoothParameter& prior, const Profile& profile, double beta)
      : curvature_(profile.curvature() + (beta / std::pow(SmoothParameter::deviation, 2))),
        centre_(profile.centre() * profile.curvature() / curvature_),
        logistic_(centre_ / prior.grid().step(), 1 / (std::sqrt(curvature_) * prior.grid().step()),
                  prior.grid().span()) {}

  [[nodiscard]] double centre() const { return centre_; }
  std::optional<Tick> draw(Rng& rng) const { return logistic_.draw(rng); }
  [[nodiscard]] double log_probability(Tick value) const {
    return logistic_.probability(value).log();
  }

 private:
  double curvature_;
  double centre_;
  TruncatedLogistic logistic_;
};

struct OtherParameters {
  const SmoothParameter* prior;

  template <class Profile>
  [[nodiscard]] ParameterProposal proposal(const Profile& profile, double beta) const {
    return {*prior, profile, beta};
  }
};
inline OtherParameters others(const SmoothParameter& prior, Value /*own*/) { return {&prior}; }

/// For the greedy search: the value with the least predicted description length, and that length up
/// to a constant.
template <class Profile>
std::pair<Tick, double> best_value(const SmoothWeights& prior, Value own, const Profile& profile) {
  const auto cost = [&](Tick value) {
    return prior.delta(own, value) - profile.log_height(prior.grid().value(value));
  };
  // An edge does not move for a trifle.
  std::pair<Tick, double> best{own.value_or(prior.grid().nearest(0)), infinity};
  if (own) best.second = cost(*own) - 0.005;
  WeightProposal(prior, own, profile, 1).for_each_peak([&](Tick value) {
    if (const double there = cost(value); there < best.second) best = {value, there};
  });
  return best;
}

template <class Profile>
std::pair<Tick, double> best_value(const SmoothParameter& prior, Value own,
                                   const Profile& profile) {
  const Tick value = prior.grid().nearest(ParameterProposal(prior, profile, 1).centre());
  return {value, prior.delta(own, value) - profile.log_height(prior.grid().value(value))};
}

}  // namespace netrecon::detail
