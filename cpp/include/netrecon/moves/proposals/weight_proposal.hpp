#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <netrecon/moves/proposals/reflection.hpp>
#include <netrecon/moves/proposals/truncated_logistic.hpp>
#include <netrecon/priors/smooth_weights.hpp>
#include <numbers>
#include <optional>
#include <utility>

namespace netrecon::detail {

/// Proposes a weight from about its conditional posterior under the smooth prior. That has four
/// parts, the normal one and the tail of each sign, and each is nearly a normal distribution cut at
/// the floor. Every entry move weighs them, so that is done roughly, in the four lanes of one
/// register.
class WeightProposal {
 public:
  template <class Profile>
  WeightProposal(const SmoothWeights& prior, Value own, const Profile& profile, double beta)
      : prior_(&prior) {
    const auto& minus = prior.side(false);
    const auto& plus = prior.side(true);
    const double narrowing = beta / (prior.deviation() * prior.deviation());
    const Four power = same(beta);
    const Four curvature = same(profile.curvature());
    const Four low = by_sign(minus.low, plus.low);
    const Four width = by_sign(minus.high - minus.low, plus.high - plus.low);
    const Four gap = by_sign(-profile.centre() - minus.low, profile.centre() - plus.low);
    const Four precision = curvature + by_kind(narrowing, 0);
    deviations_ =
        by_kind(1 / std::sqrt(profile.curvature() + narrowing), 1 / std::sqrt(profile.curvature()));

    // The prior's logarithm and its slope at the floor. The tail is taken for a line near the peak.
    const Four offset = same(prior.slab().centre) - low;
    const Four reach = larger(gap, 0.5F * deviations_);
    const Four size = reach + low + same(prior.knee());
    const Whole is_normal{-1, 0, -1, 0};
    const Four slope = is_normal ? same(narrowing) * offset : -2.5F * power / size;
    const Four factors{static_cast<float>(minus.log_normal), static_cast<float>(minus.log_tail),
                       static_cast<float>(plus.log_normal), static_cast<float>(plus.log_tail)};
    const Four height =
        (power * factors) -
        (is_normal ? 0.5F * slope * offset : (2.5F * power * rough_log(size)) + (slope * reach));
    const Four rise = (slope + (curvature * gap)) * deviations_;  // To the centre, in deviations.
    centres_ = low + (rise * deviations_);

    // Each part's area is `area` times its greatest height between the ends.
    const Four past = larger(rise - (width * deviations_ * precision), Four{});
    const Four above = larger(rise, Four{});
    const Four climb = 0.5F * (above - past) * (above + past);
    const Four ratio = mills_ratio(past > 0 ? past : larger(rise, -rise));
    const Four span = ((rise > 0) & (past == 0)) ? 2.5066283F - (ratio * rough_exp(-climb)) : ratio;
    const Four area = -larger(-span * deviations_, -width);
    const Four exponent = width > 0 ? height + climb - (0.5F * curvature * gap * gap) : same(-1e30);
    const float top = std::max({exponent[0], exponent[1], exponent[2], exponent[3]});
    const double positive = prior.sign_chance(true, own);
    masses_ = area * rough_exp(exponent - top) * by_sign(1 - positive, positive);
    total_ = double{masses_[0]} + masses_[1] + masses_[2] + masses_[3];
    log_scale_ = top;
  }

  /// About the sum over all values of prior odds times height is mass() * exp(log_scale()).
  [[nodiscard]] double mass() const { return total_ / prior_->resolution(); }
  [[nodiscard]] double log_scale() const { return log_scale_; }

  std::optional<Tick> draw(Rng& rng) const {
    double left = rng.uniform() * total_;
    for (std::size_t part = 0; part < 4; ++part) {
      left -= masses_[part];
      if (left < 0) return (is_positive(part) ? 1 : -1) * logistic(part).draw(rng);
    }
    return std::nullopt;
  }

  [[nodiscard]] Scaled probability(Tick value) const {
    const auto share = [&](std::size_t part) {
      Scaled result = logistic(part).probability(std::abs(value));
      result.factor *= masses_[part];
      return result;
    };
    Scaled near = share(value > 0 ? 2 : 0);
    Scaled far = share(value > 0 ? 3 : 1);
    if (near.exponent < far.exponent) std::swap(near, far);
    near.factor = (near.factor + (far.factor * std::exp(far.exponent - near.exponent))) / total_;
    return near;
  }

  /// The tail's share of the weights of one sign.
  [[nodiscard]] float tail_share(bool positive) const {
    const std::size_t normal = positive ? 2 : 0;
    const float total = masses_[normal] + masses_[normal + 1];
    return total > 0 ? masses_[normal + 1] / total : 0;
  }

  /// From the size of a weight that keeps its sign.
  [[nodiscard]] Reflection reflection(double size, bool positive, double carry) const {
    const std::size_t normal = positive ? 2 : 0;
    const float share = tail_share(positive);
    const auto mean = [&](Four parts) {
      return parts[normal] + (share * (parts[normal + 1] - parts[normal]));
    };
    return {size, mean(centres_), mean(deviations_), prior_->side(positive).low, carry};
  }

  /// Calls `visit` with the likeliest value of each part.
  template <class Visit>
  void for_each_peak(const Visit& visit) const {
    for (std::size_t part = 0; part < 4; ++part) {
      const TickSpan sizes = prior_->side(is_positive(part)).ticks;
      if (sizes.empty()) continue;
      const Tick size = std::clamp(prior_->grid().round(centres_[part]), sizes.low, sizes.high);
      visit(is_positive(part) ? size : -size);
    }
  }

 private:
  // The negative normal part and tail, and then the positive ones.
  using Four [[gnu::vector_size(16)]] = float;
  using Whole [[gnu::vector_size(16)]] = std::int32_t;

  static bool is_positive(std::size_t part) { return part >= 2; }
  static Four same(double value) { return by_sign(value, value); }
  static Four by_sign(double negative, double positive) {
    const auto a = static_cast<float>(negative);
    const auto b = static_cast<float>(positive);
    return Four{a, a, b, b};
  }
  static Four by_kind(double normal, double tail) {
    const auto a = static_cast<float>(normal);
    const auto b = static_cast<float>(tail);
    return Four{a, b, a, b};
  }
  static Four larger(Four a, Four b) { return a > b ? a : b; }

  /// exp(x) for x <= 0 to within 0.3%, and never under exp(-40), so that any part can be drawn.
  static Four rough_exp(Four x) {
    const Four power = (larger(x, same(-40)) * std::numbers::log2e_v<float>)+127.0F;
    const Whole whole = __builtin_convertvector(power, Whole);
    const Four rest = power - __builtin_convertvector(whole, Four);
    return reinterpret_cast<Four>(whole << 23) * (1.0F + (rest * (0.66F + (0.34F * rest))));
  }

  /// To within 0.01.
  static Four rough_log(Four x) {
    const auto bits = reinterpret_cast<Whole>(x);
    const Four rest = __builtin_convertvector(bits & 0x7fffff, Four) * 0x1p-23F;
    const Four power = __builtin_convertvector((bits >> 23) - 127, Four);
    return std::numbers::ln2_v<float> * (power + (rest * (1.34F - (0.34F * rest))));
  }

  /// The normal tail beyond t >= 0 over the density there, to within 1%.
  static Four mills_ratio(Four t) { return (t + 2.66F) / ((t * (t + 2.46F)) + 2.122F); }

  [[nodiscard]] TruncatedLogistic logistic(std::size_t part) const {
    const double ticks = 1 / prior_->grid().step();
    return {centres_[part] * ticks, deviations_[part] * ticks,
            prior_->side(is_positive(part)).ticks};
  }

  Four centres_;
  Four deviations_;
  Four masses_;
  const SmoothWeights* prior_;
  double total_;
  double log_scale_;
};

}  // namespace netrecon::detail
