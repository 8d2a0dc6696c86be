#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/models/series/series.hpp>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// Makes a Series. It settles the people's spread and each part's scale by stochastic EM, with
/// dense networks and a fixed seed. Thousands of deviations inform each variance, so chains hold
/// them.
class SeriesStart {
 public:
  static Series make(PanelData data, SeriesOptions options, const Series::Poll& poll = {}) {
    Series series(std::move(data), std::move(options));
    const int rounds = series.is_unsteady() ? 40 : series.has_latents() ? 8 : 1;
    series.multiply_lags(poll);
    Rng rng;
    for (int round = 0; round < rounds; ++round) {
      if (poll) poll();
      // The second half averages the noise of the draws out.
      improve(series, std::min(1.0, 3.0 / std::max(1, round - (rounds / 2))), rng);
    }
    if (series.parts() > Series::same_time) {
      rescale(series, Series::same_time, summed(series.of_noise()), series.panel_.steps());
    }
    if (series.parts() > Series::between) {
      rescale(series, Series::between, series.of_means(), series.panel_.people());
    }
    series.multiply(poll);
    return series;
  }

 private:
  static void improve(Series& series, double pace, Rng& rng) {
    const std::size_t steps = series.panel_.steps();
    std::vector fits{dense_lags(series)};
    series.draw_free(fits[0], rng);
    const Matrix map = series.map_of(fits[0]);
    series.spreads_[0] = series.lags_->improved(map, fits[0].noise, pace);
    if (series.maps_.empty()) series.maps_.assign(series.raw_->size(), map);
    if (!series.has_latents()) return;
    if (series.parts() > Series::same_time) {
      rescale(series, Series::same_time, summed(series.of_noise()), steps);
      const Deviations noise(series.of_noise(), series.spreads_[1]);
      fits.push_back(dense_precision(summed(series.of_noise()), steps));
      const PartFit own = regressions(noise, series.nodes(), steps);
      series.spreads_[1] = noise.improved(own.weights, own.noise, pace);
    }
    if (series.parts() > Series::between) {
      rescale(series, Series::between, series.of_means(), series.panel_.people());
      fits.push_back(dense_precision(series.of_means(), series.panel_.people()));
    }
    series.step(fits, rng);
  }

  /// A ridge regression on all the inputs, which is strong only if the steps are few.
  static PartFit dense_lags(const Series& series) {
    const std::size_t inputs = series.panel_.inputs();
    const std::size_t nodes = series.nodes();
    const auto steps = static_cast<double>(series.panel_.steps());
    const Matrix total = series.lags_->total();
    const double ratio = static_cast<double>(inputs) / steps;
    Matrix squares = total.corner(inputs, inputs);
    squares.add_to_diagonal(0.01 + (4 * steps * std::pow(ratio, 3)));
    Matrix cross(inputs, nodes);
    for (std::size_t j = 0; j < inputs; ++j) add_multiple(cross[j], 1, total[j].subspan(inputs));
    PartFit fit{Cholesky(std::move(squares)).solve(cross), {}};
    for (std::size_t node = 0; node < nodes; ++node) {
      double left = total[inputs + node][inputs + node];
      for (std::size_t j = 0; j < inputs; ++j) left -= fit.weights[j][node] * cross[j][node];
      fit.noise.push_back(std::sqrt(std::max(left / steps, 1e-7)));
    }
    return fit;
  }

  /// Each node's regression on the others, as a map.
  static PartFit regressions(const Deviations& noise, std::size_t nodes, std::size_t steps) {
    PartFit fit{Matrix::identity(nodes), std::vector(nodes, 1.0)};
    if (!noise.varies()) return fit;
    std::vector<NodeProducts> all = noise.pooled(nodes);
    for (std::size_t node = 0; node < nodes; ++node) {
      const Matrix precision = inverse_of(all[node].base->corner(nodes, nodes), steps, 0.01);
      fit.noise[node] = 1 / std::sqrt(precision[node][node]);
      for (std::size_t j = 0; j < nodes; ++j) {
        fit.weights[j][node] = precision[j][node] / precision[node][node];
      }
    }
    return fit;
  }

  static PartFit dense_precision(Matrix products, std::size_t count) {
    const auto nodes = static_cast<double>(products.rows());
    const double pseudo = 0.01 + (nodes * nodes / static_cast<double>(count));
    PartFit fit{inverse_of(std::move(products), count, pseudo), {}};
    for (std::size_t node = 0; node < fit.weights.rows(); ++node) {
      fit.noise.push_back(1 / std::sqrt(std::exchange(fit.weights[node][node], 0)));
    }
    return fit;
  }

  /// Gives a part's nodes a variance of one. That of the means is at least what their errors give.
  static void rescale(Series& series, std::size_t part, const Matrix& products, std::size_t count) {
    const double least = part == Series::between ? static_cast<double>(count) /
                                                       static_cast<double>(series.panel_.steps())
                                                 : 1e-7;
    for (std::size_t node = 0; node < series.nodes(); ++node) {
      double& scale = series.scales_[part][node];
      const double variance = scale * scale * products[node][node] / static_cast<double>(count);
      scale = series.options_.units[node] > 0 ? std::sqrt(std::max(variance, least)) : 1;
    }
  }

  static Matrix summed(std::vector<Matrix> all) {
    for (std::size_t k = 1; k < all.size(); ++k) add_multiple(all[0].values(), 1, all[k].values());
    return std::move(all[0]);
  }
};

}  // namespace netrecon::detail
