#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <cstddef>
#include <vector>

namespace netrecon {

/// A vector that starts on a cache line, which is also the widest vector register.
template <class T>
using AlignedVector = std::vector<T, boost::alignment::aligned_allocator<T, 64>>;

namespace detail {

/// Rows are padded to a whole number of the widest float vectors.
constexpr std::size_t padded(std::size_t length) { return (length + 15) / 16 * 16; }

}  // namespace detail
}  // namespace netrecon
