#pragma once

#include <algorithm>
#include <cmath>
#include <sstream>
#include <stdexcept>
#include <string>

namespace netrecon::detail {

template <class... Parts>
std::string message(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

/// Rejects a caller's input.
template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) throw std::invalid_argument(message(parts...));
}

/// Reports a broken invariant: the failure of a verify().
template <class... Parts>
void ensure(bool condition, const Parts&... parts) {
  if (!condition) throw std::logic_error(message(parts...));
}

inline bool nearly_equal(double a, double b, double tolerance = 1e-9) {
  return std::abs(a - b) <= tolerance * std::max({1.0, std::abs(a), std::abs(b)});
}

}  // namespace netrecon::detail
