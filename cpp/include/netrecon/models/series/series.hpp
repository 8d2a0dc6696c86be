#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <netrecon/models/normal_law.hpp>
#include <netrecon/models/series/lag_regressions.hpp>
#include <netrecon/models/series/panel.hpp>
#include <netrecon/models/series/part_fit.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

struct SeriesOptions {
  std::size_t lags = 1;  ///< Those that are networks. The panel's depth may be greater.
  /// 1 for the lags alone, 2 with the same-time network, and 3 with that of the people's means.
  std::size_t parts = 2;
  bool own_weights = false;   ///< Whether each person has them.
  std::vector<double> units;  ///< Each node's scale in the data's units; 0 for a constant.
  /// Nodes x any number: places in a step's row whose coefficients have a wide normal prior and are
  /// in no network, such as covariates and a node's own deeper past. -1 is none.
  std::vector<std::int64_t> free{};
  std::vector<double> free_units{};  ///< Of each of those coefficients.
};

/// Linear Gaussian dynamics in one or more people, as up to three likelihoods of products: the
/// lags, the noise that they leave, and the people's means. This holds all else that is unknown,
/// which step() draws given the networks. SeriesStart makes one. docs/method/series.md has the
/// model.
class Series {
 public:
  enum Part : std::uint8_t { lagged, same_time, between };
  using Fits = std::span<const PartFit>;
  using Poll = std::function<void()>;

  [[nodiscard]] std::size_t nodes() const { return panel_.nodes(); }
  [[nodiscard]] std::size_t parts() const { return options_.parts; }
  [[nodiscard]] const Spread& spread(std::size_t part) const { return spreads_.at(part); }
  /// A node's scale in a part, in the data's units.
  [[nodiscard]] double unit(std::size_t part, std::size_t node) const {
    return scales_.at(part)[node] * (options_.units[node] > 0 ? options_.units[node] : 1);
  }

  /// The likelihood of one part, with all else as it is now.
  [[nodiscard]] ProductModel model(std::size_t part) const {
    ModelInfo info;
    info.nodes = static_cast<Node>(nodes() * (part == lagged ? options_.lags : 1));
    info.samples = part == between ? panel_.people() : panel_.steps();
    info.time_series = part == lagged;
    info.pseudo_likelihood = part != lagged;
    info.parameters = {{"theta", log_deviation_range, true, {}}};
    // Means that hardly differ would stay together, and hold their variance near zero.
    if (part == between) info.parameters[0].range.low = std::log(0.1);
    for (Node node = 0; node < info.nodes; ++node) {
      const double own = unit(part, node % nodes());
      info.parameters[0].unit.push_back(own);
      info.source_unit.push_back(1 / own);
      info.target_unit.push_back(part == lagged ? own : 1 / own);
    }
    if (part == lagged)
      return {std::move(info), {regressions_, &regressions_->products()}, shifts_};
    return {std::move(info), products_.at(part)};
  }

  /// Whether the products depend much on what step() draws.
  [[nodiscard]] bool is_unsteady() const {
    return 20 * panel_.gaps().size() > nodes() * panel_.steps() ||
           (panel_.people() > 1 && panel_.steps() < 50 * panel_.people());
  }
  /// Roughly, the nanoseconds of step() for each node.
  [[nodiscard]] double step_cost() const {
    const std::size_t width = panel_.inputs() + nodes();
    const std::size_t work = width * ((panel_.steps() / 2) + (panel_.people() * width * 4));
    return static_cast<double>(work);
  }

  [[nodiscard]] bool has_free() const { return !free_.empty(); }

  void draw_free(const PartFit& fit, Rng& rng) {
    regressions_->draw_free(fit, shifts_, free_, rng);
  }

  /// Whether the nodes are few enough for couple().
  [[nodiscard]] bool can_couple() const {
    return parts() > same_time && nodes() <= 100 && panel_.inputs() <= 400;
  }

  /// From now until uncouple(), the lags' model is given a draw of the noise that the nodes share.
  /// Otherwise each node's regression stands alone, which is as good where the ties are weak.
  void couple(Fits fits, Rng& rng) {
    uncouple();
    const Matrix ties = fits[same_time].conditional_map();
    const auto is_strong = [](double slope) { return slope != 1 && std::abs(slope) > 0.12; };
    if (std::ranges::none_of(ties.values(), is_strong)) return;
    const NoiseSplit split(precision(fits, same_time), share_of_noise_);
    shifts_ = regressions_->draw_shifts(map_of(fits[lagged]), fits[lagged].noise, split, rng);
  }
  void uncouple() { shifts_.reset(); }

  /// Appends a node's free coefficients, in the data's units.
  void append_free(std::size_t node, std::vector<double>& theta) const {
    for (std::size_t slot = node * free_each(); slot < (node + 1) * free_each(); ++slot) {
      theta.push_back(free_[slot] * options_.free_units[slot]);
    }
  }

  /// Draws each person's weights, gaps and means, and then works out the products anew.
  void step(Fits fits, Rng& rng) {
    const Matrix map = map_of(fits[lagged]);
    if (!has_latents()) {
      maps_ = {map};
      return multiply_noise();
    }
    const Matrix noise = precision(fits, parts() > same_time ? same_time : lagged);
    Matrix prior = parts() > between ? precision(fits, between) : Matrix(nodes(), nodes());
    std::vector<double> deviation = fits[lagged].noise;
    for (std::size_t node = 0; node < nodes(); ++node) {
      if (options_.units[node] > 0) continue;
      deviation[node] = 0;
      prior[node][node] = 1e200;
    }
    const Matrix root = options_.own_weights ? covariance_root(noise, deviation) : Matrix();
    const Matrix start = start_precision();
    if (parts() > between) draw_centre(prior, rng);
    maps_.assign(options_.own_weights ? panel_.people() : 1, map);
    for (std::size_t person = 0; person < panel_.people(); ++person) {
      Matrix& own = maps_[options_.own_weights ? person : 0];
      if (options_.own_weights) own = lags_->draw(person, map, root, deviation, rng);
      panel_.draw_gaps(person, own, noise, start, rng);
      if (panel_.people() > 1) panel_.draw_means(person, own, noise, start, prior, centre_, rng);
    }
    multiply({});
  }

  /// The mean and variance of each person's weights given the networks, in the data's units, as
  /// 2 x people x sources x targets. A same-time weight is the mean of those at its two ends.
  [[nodiscard]] std::vector<double> own_weights(Fits fits, std::size_t part) const {
    if (!options_.own_weights) return {};
    const PartFit& fit = fits[part];
    const Matrix map = part == lagged ? map_of(fit) : fit.conditional_map();
    const ModelInfo info = model(part).info();
    std::array<std::vector<double>, 2> result;
    for (std::size_t person = 0; person < panel_.people(); ++person) {
      const auto [mean, variance] =
          (part == lagged ? lags_ : noise_)->moments(person, map, fit.noise);
      for (std::size_t j = 0; j < info.nodes; ++j) {
        for (std::size_t i = 0; i < nodes(); ++i) {
          double shift = mean[i][j];
          double square = variance[i][j];
          if (part != lagged) {
            const double first = 1 / (fit.noise[i] * fit.noise[i]);
            const double second = 1 / (fit.noise[j] * fit.noise[j]);
            shift = -((first * shift) + (second * mean[j][i])) / 2;
            square = ((first * first * square) + (second * second * variance[j][i])) / 2;
          }
          const bool varies = options_.units[i] > 0 && options_.units[j % nodes()] > 0;
          const double scale = varies ? info.source_unit[j] * info.target_unit[i] : 0;
          result[0].push_back(scale * (fit.weights[j][i] + shift));
          result[1].push_back(scale * scale * square);
        }
      }
    }
    result[0].insert(result[0].end(), result[1].begin(), result[1].end());
    return result[0];
  }

  /// All that step() and draw_free() have drawn.
  [[nodiscard]] std::vector<double> state() const {
    std::vector<double> values;
    for (const std::size_t gap : panel_.gaps()) values.push_back(panel_.at(gap));
    each_array(*this, [&](auto own) { values.insert(values.end(), own.begin(), own.end()); });
    return values;
  }

  void set_state(std::span<const double> values) {
    require(values.size() == state().size() &&
                std::ranges::all_of(values, [](double value) { return std::isfinite(value); }),
            "the saved gaps and means are not those of these series");
    auto next = values.begin();
    for (const std::size_t gap : panel_.gaps()) panel_.set(gap, *next++);
    each_array(*this, [&](std::span<double> own) {
      for (double& value : own) value = *next++;
    });
    multiply({});
  }

 private:
  friend class SeriesStart;

  Series(PanelData data, SeriesOptions options)
      : panel_(std::move(data)), options_(std::move(options)), free_(options_.free.size()) {
    const auto inputs = static_cast<std::int64_t>(panel_.inputs());
    require(options_.units.size() == nodes() && options_.lags * nodes() <= panel_.past() &&
                options_.lags > 0 && options_.parts > 0 && options_.parts <= scales_.size() &&
                free_.size() % nodes() == 0 && free_.size() == options_.free_units.size() &&
                std::ranges::all_of(options_.free, [&](auto place) { return place < inputs; }) &&
                (panel_.people() > 1 || (!options_.own_weights && options_.parts <= between)),
            "the options do not fit the series");
    for (const double unit : options_.units) spreads_[0].weights.push_back(unit > 0 ? 1 : 0);
    spreads_[1].weights = spreads_[0].weights;
    if (options_.own_weights) {
      spreads_[0].of_block.assign(options_.lags, 0.005);
      spreads_[0].of_own = 0.01;
      spreads_[1].of_block = {0.005};
    }
    scales_.fill(std::vector(nodes(), 1.0));
    centre_.resize(nodes());
  }

  template <class Self, class Use>
  static void each_array(Self& self, const Use& use) {
    use(self.panel_.means.values());
    use(std::span(self.centre_));
    use(std::span(self.free_));
    for (auto& map : self.maps_) use(map.values());
  }

  [[nodiscard]] bool has_latents() const { return panel_.people() > 1 || !panel_.gaps().empty(); }
  [[nodiscard]] std::size_t free_each() const { return free_.size() / nodes(); }

  [[nodiscard]] Matrix map_of(const PartFit& fit) const {
    Matrix map(panel_.inputs() + nodes(), nodes());
    add_multiple(map.values().first(fit.weights.values().size()), -1, fit.weights.values());
    for (std::size_t node = 0; node < nodes(); ++node) map[panel_.inputs() + node][node] = 1;
    regressions_->apply_free(free_, map);
    return map;
  }

  /// On the panel's scale. Without a same-time network, the lags' noise is independent.
  [[nodiscard]] Matrix precision(Fits fits, std::size_t part) const {
    if (part == lagged) return PartFit{Matrix(nodes(), nodes()), fits[part].noise}.precision();
    return on_scale(fits[part].precision(), part);
  }

  [[nodiscard]] Matrix start_precision() const {
    Matrix sum(panel_.past(), panel_.past());
    for (const Matrix& own : *raw_) {
      for (std::size_t j = 0; j < sum.rows(); ++j) add_multiple(sum[j], 1, own[j]);
    }
    return inverse_of(std::move(sum), panel_.steps(), static_cast<double>(panel_.past()));
  }

  /// The population's means, under a flat prior.
  void draw_centre(const Matrix& prior, Rng& rng) {
    const auto people = static_cast<double>(panel_.people());
    Matrix scatter(nodes(), 1);
    for (double& value : scatter.values()) value = rng.normal() / std::sqrt(people);
    std::ranges::copy(Cholesky(prior).backward(std::move(scatter)).values(), centre_.begin());
    for (std::size_t person = 0; person < panel_.people(); ++person) {
      add_multiple(centre_, 1 / people, panel_.means[person]);
    }
  }

  void multiply(const Poll& poll) {
    multiply_lags(poll);
    multiply_noise();
    if (parts() > between) set_products(between, Deviations(std::array{of_means()}, common()));
  }

  /// People who share their weights have one matrix of products.
  void multiply_lags(const Poll& poll) {
    std::vector<Matrix> raw;
    for (std::size_t person = 0; person < panel_.people(); ++person) {
      raw.push_back(panel_.products(person, panel_.people() == 1 ? poll : Poll()));
      if (options_.own_weights || person == 0) continue;
      add_multiple(raw[0].values(), 1, raw[1].values());
      raw.pop_back();
    }
    raw_ = std::make_shared<const std::vector<Matrix>>(std::move(raw));
    lags_ = std::make_shared<const Deviations>(*raw_, spreads_[lagged]);
    regressions_ = std::make_shared<const LagRegressions>(*lags_, panel_.inputs(), options_.free,
                                                          can_couple());
    share_of_noise_ = lags_->share_of_noise();
  }

  void multiply_noise() {
    if (parts() <= same_time) return;
    noise_ = std::make_shared<const Deviations>(of_noise(), spreads_[same_time]);
    set_products(same_time, *noise_);
  }

  void set_products(std::size_t part, const Deviations& from) {
    products_[part] = std::make_shared<const std::vector<NodeProducts>>(from.pooled(nodes()));
  }

  /// No deviations.
  [[nodiscard]] Spread common() const {
    Spread spread;
    for (const double unit : options_.units) spread.weights.push_back(unit > 0 ? 1 : 0);
    return spread;
  }

  [[nodiscard]] Matrix on_scale(Matrix products, std::size_t part) const {
    for (std::size_t i = 0; i < nodes(); ++i) {
      for (std::size_t j = 0; j < nodes(); ++j)
        products[i][j] /= scales_[part][i] * scales_[part][j];
    }
    return products;
  }

  [[nodiscard]] std::vector<Matrix> of_noise() const {
    std::vector<Matrix> all;
    all.reserve(maps_.size());
    for (std::size_t k = 0; k < maps_.size(); ++k) {
      const Matrix half = cross_product(maps_[k], (*raw_)[k]).transposed();
      all.push_back(on_scale(cross_product(maps_[k], half), same_time));
    }
    return all;
  }

  [[nodiscard]] Matrix of_means() const {
    Matrix rest = panel_.means;
    for (std::size_t person = 0; person < rest.rows(); ++person)
      add_multiple(rest[person], -1, centre_);
    return on_scale(cross_product(rest, rest), between);
  }

  Panel panel_;
  SeriesOptions options_;
  std::array<Spread, 2> spreads_;
  std::array<std::vector<double>, 3> scales_;  // Of each part's nodes, on the panel's scale.

  std::vector<double> centre_;
  std::vector<double> free_;
  std::vector<Matrix> maps_;  // Each person's, or one for all.

  // These follow from the rest.
  std::shared_ptr<const std::vector<Matrix>> raw_;
  std::shared_ptr<const Deviations> lags_;
  std::shared_ptr<const Deviations> noise_;
  std::shared_ptr<const LagRegressions> regressions_;
  double share_of_noise_ = 1;
  LagRegressions::Shifts shifts_;
  std::array<std::shared_ptr<const std::vector<NodeProducts>>, 3> products_;
};

}  // namespace netrecon::detail
