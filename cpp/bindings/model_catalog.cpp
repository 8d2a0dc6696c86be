#include "model_catalog.hpp"
#include <map>
#include <netrecon/models/blume_capel.hpp>
#include <netrecon/models/continuous_ising.hpp>
#include <netrecon/models/epidemic.hpp>
#include <netrecon/models/gaussian.hpp>
#include <netrecon/models/ising.hpp>
#include <netrecon/models/kinetic_gaussian.hpp>
#include <netrecon/models/linear.hpp>
#include <netrecon/models/lotka_volterra.hpp>
#include <netrecon/models/mixed.hpp>
#include <netrecon/models/negative_binomial.hpp>
#include <netrecon/models/ordinal.hpp>
#include <netrecon/models/poisson.hpp>
#include <netrecon/models/potts.hpp>
#include <netrecon/models/var.hpp>
#include <type_traits>

namespace netrecon::bindings {
namespace {

IsingOptions spin_options(const ModelOptions& options) { return {options.has_zero}; }
LevelOptions level_options(const ModelOptions& options) { return {options.levels}; }
DynamicsOptions dynamics_options(const ModelOptions& options) { return {options.directed}; }
MixedOptions mixed_options(const ModelOptions& options) {
  return {options.column_levels, options.centres, options.spreads};
}
GaussianOptions gaussian_options(const ModelOptions& options) { return {{}, options.poll}; }

/// Most models add nothing to their base but a constructor. Holding the base saves compiling a
/// holder for each.
template <class M>
using Held = std::conditional_t<
    std::is_base_of_v<detail::NormalModel, M>, detail::NormalModel,
    std::conditional_t<std::is_base_of_v<detail::FieldModel, M>, detail::FieldModel, M>>;

/// `Select` is nothing, or the function that picks out the model's own options.
template <class M, auto... Select>
CatalogEntry entry() {
  return {[](const detail::Table& table, [[maybe_unused]] const ModelOptions& options) {
            return AnyModel(Held<M>(M(table, Select(options)...)));
          },
          [](const Simulation& plan, Rng& rng, [[maybe_unused]] const ModelOptions& options) {
            if constexpr (requires { M::simulate(plan, rng, Select(options)...); }) {
              return M::simulate(plan, rng, Select(options)...);
            } else {
              return M::simulate(plan, rng);
            }
          }};
}

}  // namespace

const CatalogEntry& find_model(const std::string& name) {
  static const std::map<std::string, CatalogEntry> catalog{
      {"ising", entry<Ising, spin_options>()},
      {"kinetic_ising", entry<KineticIsing, spin_options>()},
      {"blume_capel", entry<BlumeCapel>()},
      {"kinetic_blume_capel", entry<KineticBlumeCapel>()},
      {"gaussian", entry<Gaussian, gaussian_options>()},
      {"continuous_ising", entry<ContinuousIsing>()},
      {"kinetic_continuous_ising", entry<KineticContinuousIsing>()},
      {"var", entry<Var, dynamics_options>()},
      {"kinetic_gaussian", entry<KineticGaussian>()},
      {"si", entry<Si>()},
      {"sis", entry<Sis>()},
      {"sir", entry<Sir>()},
      {"lotka_volterra", entry<LotkaVolterra, dynamics_options>()},
      {"potts", entry<Potts, level_options>()},
      {"kinetic_potts", entry<KineticPotts, level_options>()},
      {"ordinal", entry<Ordinal, level_options>()},
      {"poisson", entry<Poisson>()},
      {"negative_binomial", entry<NegativeBinomial>()},
      {"mixed", entry<Mixed, mixed_options>()},
      {"linear", entry<Linear>()},
  };
  const auto found = catalog.find(name);
  detail::require(found != catalog.end(), "unknown model '", name, "'");
  return found->second;
}

}  // namespace netrecon::bindings
