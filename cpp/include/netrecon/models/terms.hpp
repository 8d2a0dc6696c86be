#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <netrecon/models/any_model.hpp>
#include <netrecon/support/aligned.hpp>
#include <netrecon/support/check.hpp>
#include <span>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// One factor of a likelihood: a model over some samples. In the data's units, its network is the
/// sum of the layers, each times its loading.
struct Term {
  AnyModel model;
  std::vector<double> loadings;  ///< One for each layer.

  // A TermList fills in the rest.
  double share = 0;                 ///< Of all the samples.
  std::size_t first_parameter = 0;  ///< Where its own begin among a node's parameters.
  /// A weight on the layers' scale, times these, is on the model's.
  std::vector<double> source_factor{};
  std::vector<double> target_factor{};

  /// Of a search row, less any padding at its end.
  [[nodiscard]] std::size_t row_length() const {
    const ModelInfo& info = model.info();
    return info.search_width == padded(info.samples) ? info.samples : info.search_width;
  }
};

/// The terms of a likelihood over the same nodes, and the layers as the terms last saw them.
///
/// Each model has a scale of its own. The layers are on the geometric mean of those, weighted by
/// the terms' shares of the samples.
///
/// With K lags, a model has K N nodes, of which only the first N have a likelihood. Its node k N +
/// j is node j as it was k steps earlier, and is where the layers of lag k have their source j.
class TermList {
 public:
  std::vector<Term> members;
  /// Each node's inputs in each layer, and its parameters, as the other layers are to take them.
  std::vector<std::vector<std::vector<Input>>> inputs;
  std::vector<Theta> theta;
  std::vector<Node> first_source;  ///< For each layer: k N.
  Node nodes;

  /// `lags` has each layer's, from 0.
  TermList(std::vector<Term> terms, const std::vector<Node>& lags)
      : members(std::move(terms)),
        nodes(members.at(0).model.info().nodes / (std::ranges::max(lags) + 1)) {
    for (const Node lag : lags) first_source.push_back(lag * nodes);
    const ModelInfo& first = members.at(0).model.info();
    whole_.nodes = first.nodes;
    whole_.time_series = first.time_series;
    whole_.pseudo_likelihood = first.pseudo_likelihood;
    whole_.parameters.clear();
    for (Term& term : members) include(term);
    for (Term& term : members) {
      term.share =
          static_cast<double>(term.model.info().samples) / static_cast<double>(whole_.samples);
    }
    whole_.search_width = padded(whole_.search_width);
    whole_.source_unit = unite(&ModelInfo::source_unit, &Term::source_factor);
    whole_.target_unit = unite(&ModelInfo::target_unit, &Term::target_factor);
    inputs.assign(members[0].loadings.size(), std::vector<std::vector<Input>>(nodes));
    theta.assign(nodes, Theta(whole_.parameters.size()));
  }

  /// The first layer has every term's node parameters and missing cells, and the others have none.
  /// The parameters have no units here: each term's own model says what they mean.
  [[nodiscard]] ModelInfo describe(std::size_t layer) const {
    ModelInfo info = whole_;
    info.nodes = nodes;
    const auto units = std::span(whole_.source_unit).subspan(first_source[layer], nodes);
    info.source_unit.assign(units.begin(), units.end());
    info.target_unit.resize(nodes);
    if (layer > 0) {
      info.parameters.clear();
      info.missing = 0;
    }
    return info;
  }

 private:
  void include(Term& term) {
    const ModelInfo& own = term.model.info();
    require(own.nodes == whole_.nodes, "the terms have ", whole_.nodes, " and ", own.nodes,
            " nodes");
    require(
        own.time_series == whole_.time_series && own.pseudo_likelihood == whole_.pseudo_likelihood,
        "the terms must have the same kind of model");
    require(own.samples > 0, "a term has no samples");
    require(own.weight_range.low == -infinity && own.weight_range.high == infinity,
            "a model whose weights are bounded cannot be made of layers");
    term.first_parameter = whole_.parameters.size();
    for (const ParameterInfo& kind : own.parameters) {
      whole_.parameters.push_back({kind.name, kind.range, false, {}, {}, kind.present});
    }
    whole_.smooth = whole_.smooth && own.smooth;
    whole_.samples += own.samples;
    whole_.search_width += term.row_length();
    whole_.cache_bytes += own.cache_bytes;
    whole_.missing += own.missing;
  }

  /// Returns the layers' unit for each node, and sets each term's factor.
  std::vector<double> unite(std::vector<double> ModelInfo::* unit,
                            std::vector<double> Term::* factor) {
    std::vector<double> common(whole_.nodes);
    for (std::size_t node = 0; node < common.size(); ++node) {
      const auto own = [&](const Term& term) {
        const std::vector<double>& units = term.model.info().*unit;
        return units.empty() ? 1.0 : units[node];
      };
      common[node] = own(members[0]);
      for (const Term& term : members) {
        common[node] *= std::pow(own(term) / own(members[0]), term.share);
      }
      for (Term& term : members) (term.*factor).push_back(common[node] / own(term));
    }
    return common;
  }

  ModelInfo whole_;
};

}  // namespace netrecon::detail
