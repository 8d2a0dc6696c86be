#include "module.hpp"
#include <pybind11/pybind11.h>

PYBIND11_MODULE(_core, module) {
  module.doc() = "The private C++ core of netrecon.";
  netrecon::bindings::bind_draw(module);
  netrecon::bindings::bind_marginals(module);
  netrecon::bindings::bind_models(module);
  netrecon::bindings::bind_series(module);
  netrecon::bindings::bind_sampler(module);
  netrecon::bindings::bind_evidence(module);
}
