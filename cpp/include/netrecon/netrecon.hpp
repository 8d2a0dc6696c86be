#pragma once

// The whole library.

#include <netrecon/marginals.hpp>
#include <netrecon/models/any_model.hpp>
#include <netrecon/models/gaussian.hpp>
#include <netrecon/models/ising.hpp>
#include <netrecon/sampler.hpp>
