#pragma once

#include <array>
#include <boost/container/small_vector.hpp>
#include <concepts>
#include <cstddef>
#include <netrecon/graph/network.hpp>
#include <netrecon/support/aligned.hpp>
#include <netrecon/support/random.hpp>
#include <netrecon/support/special.hpp>
#include <span>
#include <string>
#include <vector>

namespace netrecon {

/// An inclusive range of values.
struct Range {
  double low = -detail::infinity;
  double high = detail::infinity;
};

/// One kind of node parameter. Its prior, grid and range apply to the model's own scale, on which
/// the value is v; in the data's units it is unit[node] * (logarithmic ? exp(v) : v).
struct ParameterInfo {
  std::string name = "theta";
  Range range;
  bool logarithmic = false;
  std::vector<double> unit;  ///< Empty means 1.
  /// For a model that centres its inputs: the sum of w * shift[source] over the node's inputs is
  /// first taken off v. Empty means 0.
  std::vector<double> shift{};
  /// Whether each node has this parameter. The likelihood of one that does not is flat in it. Empty
  /// means all.
  std::vector<bool> present{};

  [[nodiscard]] bool has(Node node) const { return present.empty() || present[node]; }
};

/// What a sampler needs to know about a model, apart from its likelihood.
struct ModelInfo {
  Node nodes = 0;
  std::size_t samples = 0;         ///< Factors in each node's likelihood.
  bool time_series = false;        ///< Directed edges and self-loops have a meaning.
  bool pseudo_likelihood = false;  ///< Each edge's evidence is counted at both of its ends.
  bool smooth = true;              ///< Slopes make good proposals. If not, BLI makes them.
  Range weight_range;
  std::vector<ParameterInfo> parameters{1};
  /// A weight w is w * source_unit[source] * target_unit[target] in the data's units. Empty
  /// means 1.
  std::vector<double> source_unit;
  std::vector<double> target_unit;
  /// The length of the rows of search_rows(). If it is `samples` rounded up to a multiple of 16,
  /// the rest of each row is padding.
  std::size_t search_width = 0;
  std::size_t cache_bytes = 0;  ///< The heap memory of one NodeCache, without its inputs.
  std::size_t missing = 0;      ///< Cells of the data that impute() samples.
  /// One constant can be added to this many of a node's first parameters without any effect.
  std::size_t relative_parameters = 0;
  bool coupled = false;  ///< It is a CoupledModel, and its edges are directed.
};

/// An edge into a node.
struct Input {
  Node source = 0;
  double weight = 0;
};

/// A change of one edge into a node. Zero is no edge.
struct InputChange {
  Node source = 0;
  double from = 0;
  double to = 0;
};

/// The first derivative of a log-likelihood, and minus its second (or any positive stand-in for
/// it). Slopes only shape proposals, so they may be rough; but they are a function of the node's
/// inputs and parameters, up to rounding, and never of its history.
struct Slope {
  double gradient = 0;
  double curvature = 0;

  Slope& operator+=(const Slope& other) {
    gradient += other.gradient;
    curvature += other.curvature;
    return *this;
  }
};

using Theta = boost::container::small_vector<double, 2>;

/// What a model remembers about one node. The state owns these; the model only fills and reads
/// them.
struct NodeCache {
  double log_likelihood = 0;     ///< Of this node's values, given its inputs. Exact.
  Theta theta;                   ///< The node's parameters.
  std::vector<Input> inputs;     ///< Sorted by source.
  std::array<double, 4> sums{};  ///< This and the two rows are the model's to use as it likes.
  AlignedVector<double> exact;
  AlignedVector<float> rough;
  std::vector<NodeCache> parts{};  ///< For a model that is made of others: their caches.
};

/// The scales that go with a node's search rows: the curvature for an edge from j into i is about
/// curvature(i) * input_power(j).
struct SearchScales {
  double curvature = 0;
  double input_power = 0;
};

/// A likelihood that is a product over nodes, each factor depending on the edges into its node and
/// on the node's parameters. Every method is const, and may be called from several threads at once.
/// All values are on the model's own scale.
///
/// - `build(node, cache)`: given cache.inputs and cache.theta, fill in the rest from nothing.
/// - `update(node, before, changes, after)`: the same for `after`, whose inputs and theta the
///   caller has set, given that its inputs differ from those of `before` by `changes` (sorted by
///   source, maybe none). Its theta may differ too. `after` is never `before`, and its buffers may
///   be unsized.
/// - `slope(node, cache, direction)`: along the line on which each input in `direction` grows at
///   the rate of its `weight`. The sources need not have edges.
/// - `theta_slope(node, cache, parameter)`: the same for one of the node's parameters.
/// - `search_rows(node, cache, residual, input)`: two rows of info().search_width floats, such
///   that the gradient for an edge from j into i is residual(i) . input(j).
/// - `prefetch(node, cache)`: a hint that slopes at and from this node will soon be asked for.
///
/// A model may also have `centre_inputs()`, which is not const and is called before any cache is
/// built. From then on this copy measures each input from its mean, so that a weight can change
/// while its node's mean stays put, and `ParameterInfo::shift` says what that does to theta. A
/// second call changes nothing.
///
/// And it may have `inherit(node, before, after)`, which is called just before `after` replaces
/// `before` as the node's cache. It may move buffers from one to the other, so that an update that
/// is then rejected need not copy them. Both must stay valid.
template <class M>
concept Model = std::copy_constructible<M> &&
                requires(const M model, Node node, const NodeCache& cache, NodeCache& out,
                         std::span<const InputChange> changes, std::span<const Input> direction,
                         std::size_t parameter, std::span<float> row) {
                  { model.info() } -> std::same_as<const ModelInfo&>;
                  model.build(node, out);
                  model.update(node, cache, changes, out);
                  { model.slope(node, cache, direction) } -> std::same_as<Slope>;
                  { model.theta_slope(node, cache, parameter) } -> std::same_as<Slope>;
                  { model.search_rows(node, cache, row, row) } -> std::same_as<SearchScales>;
                  model.prefetch(node, cache);
                };

/// A model whose data has gaps, which are part of the chain's state. Copies do not share them.
///
/// - `impute(caches, power, rng)`: resample each missing cell once, given every node's inputs and
///   theta. `power` is the exponent of the likelihood in the target, and may be infinite. The
///   caller then builds the caches anew.
/// - `imputed()` and `set_imputed(values)`: the current values of those cells, in a fixed order.
template <class M>
concept ImputingModel =
    Model<M> && requires(M model, std::span<const NodeCache> caches, double power, Rng& rng,
                         std::span<const double> values) {
      model.impute(caches, power, rng);
      { model.imputed() } -> std::same_as<std::vector<double>>;
      model.set_imputed(values);
    };

/// A model whose likelihood is no product over nodes, if `info().coupled`. Each copy keeps the
/// whole network, and serves one thread. update() and the slopes are of the whole likelihood, with
/// all other nodes as the model has them, so only differences of a cache's `log_likelihood` count.
///
/// - `couple(caches)`: take every node's inputs and theta, and return the log-likelihood.
/// - `accept(node, cache)`: take one node's.
/// - `reverse(pair, source, target)`: turn an edge round in its two ends' inputs and theta, by a
///   map that is its own inverse. Returns the logarithm of its Jacobian.
template <class M>
concept CoupledModel = Model<M> && requires(M model, std::span<const NodeCache> caches, Node node,
                                            Pair pair, NodeCache& cache) {
  { model.couple(caches) } -> std::same_as<double>;
  model.accept(node, cache);
  { model.reverse(pair, cache, cache) } -> std::same_as<double>;
};

namespace detail {

/// The built-in models make exact Gibbs steps on request, where they can. The first fit does not
/// ask for them, since a checkpoint is known by what that fit settles.
template <ImputingModel M>
void impute(M& model, std::span<const NodeCache> caches, double power, Rng& rng, bool gibbs) {
  if constexpr (requires { model.impute(caches, power, rng, gibbs); }) {
    model.impute(caches, power, rng, gibbs);
  } else {
    model.impute(caches, power, rng);
  }
}

}  // namespace detail

}  // namespace netrecon
