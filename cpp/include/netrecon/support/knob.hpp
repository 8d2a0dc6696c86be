#pragma once
#include <cstdlib>
#define KNOB(name, usual) ([] { static const double value = std::getenv(#name) ? std::atof(std::getenv(#name)) : (usual); return value; }())
