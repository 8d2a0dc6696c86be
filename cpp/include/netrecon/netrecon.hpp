#pragma once

// The whole library.

#include <netrecon/layered_sampler.hpp>
#include <netrecon/marginals.hpp>
#include <netrecon/models/any_model.hpp>
#include <netrecon/models/blume_capel.hpp>
#include <netrecon/models/continuous_ising.hpp>
#include <netrecon/models/custom_model.hpp>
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
#include <netrecon/sampler.hpp>
