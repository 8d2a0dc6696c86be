#pragma once

// The conversions and choices of simd.hpp as single x86 instructions, for GCC. Vectors pass by
// reference, so these are also right when they are not inlined.
#if defined(__x86_64__) && !defined(__clang__)

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <immintrin.h>
#include <netrecon/support/dispatch.hpp>

namespace netrecon::detail {

template <class T, std::size_t Bytes>
struct Vec;

template <class V, class T, std::size_t Bytes>
concept VecIs = std::same_as<V, Vec<T, Bytes>>;

// The masked forms with a full mask compile to the plain ones, without GCC 12's false warning about
// an uninitialised operand.

NETRECON_AVX512 void broadcast(VecIs<double, 64> auto& out, double value) {
  out.lanes = _mm512_set1_pd(value);
}
NETRECON_AVX512 void broadcast(VecIs<float, 64> auto& out, float value) {
  out.lanes = _mm512_set1_ps(value);
}

NETRECON_AVX512 void load_converted(VecIs<float, 64> auto& out, const std::int8_t* from) {
  const __m128i raw = _mm_loadu_si128(reinterpret_cast<const __m128i*>(from));
  out.lanes = _mm512_maskz_cvtepi32_ps(0xffff, _mm512_maskz_cvtepi8_epi32(0xffff, raw));
}
NETRECON_AVX512 void load_converted(VecIs<std::int64_t, 64> auto& out, const std::int8_t* from) {
  out.lanes = decltype(out.lanes)(_mm512_maskz_cvtepi8_epi64(0xff, _mm_loadu_si64(from)));
}
NETRECON_AVX512 void load_converted(VecIs<double, 64> auto& out, const std::int8_t* from) {
  out.lanes = _mm512_cvtepi64_pd(_mm512_maskz_cvtepi8_epi64(0xff, _mm_loadu_si64(from)));
}
NETRECON_AVX512 void load_converted(VecIs<double, 64> auto& out, const float* from) {
  out.lanes = _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from));
}
NETRECON_AVX512 void store_converted(float* to, const VecIs<double, 64> auto& x) {
  _mm256_storeu_ps(to, _mm512_maskz_cvtpd_ps(0xff, x.lanes));
}
NETRECON_AVX512 void narrow_pair(VecIs<float, 64> auto& out, const auto& low, const auto& high) {
  out.lanes = _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_maskz_cvtpd_ps(0xff, low.lanes)),
                                 _mm512_maskz_cvtpd_ps(0xff, high.lanes), 1);
}
NETRECON_AVX512 void choose(VecIs<double, 64> auto& out, const auto& test, const auto& yes) {
  out.lanes = _mm512_mask_mov_pd(out.lanes, _mm512_movepi64_mask(__m512i(test.lanes)), yes.lanes);
}
NETRECON_AVX512 void choose(VecIs<float, 64> auto& out, const auto& test, const auto& yes) {
  out.lanes = _mm512_mask_mov_ps(out.lanes, _mm512_movepi32_mask(__m512i(test.lanes)), yes.lanes);
}
NETRECON_AVX512 void lower_to(VecIs<double, 64> auto& out, const auto& limit) {
  out.lanes = _mm512_maskz_min_pd(0xff, limit.lanes, out.lanes);
}
NETRECON_AVX512 void lower_to(VecIs<float, 64> auto& out, const auto& limit) {
  out.lanes = _mm512_maskz_min_ps(0xffff, limit.lanes, out.lanes);
}
NETRECON_AVX512 void raise_to(VecIs<double, 64> auto& out, const auto& limit) {
  out.lanes = _mm512_maskz_max_pd(0xff, limit.lanes, out.lanes);
}

NETRECON_AVX512 void permute_eight(VecIs<double, 64> auto& low, auto& high, const double* table,
                                   const std::int8_t* indices) {
  const __m512d all = _mm512_loadu_pd(table);
  low.lanes = _mm512_maskz_permutexvar_pd(
      0xff, _mm512_maskz_cvtepi8_epi64(0xff, _mm_loadu_si64(indices)), all);
  high.lanes = _mm512_maskz_permutexvar_pd(
      0xff, _mm512_maskz_cvtepi8_epi64(0xff, _mm_loadu_si64(indices + 8)), all);
}

NETRECON_AVX2 void broadcast(VecIs<double, 32> auto& out, double value) {
  out.lanes = _mm256_set1_pd(value);
}
NETRECON_AVX2 void broadcast(VecIs<float, 32> auto& out, float value) {
  out.lanes = _mm256_set1_ps(value);
}

NETRECON_AVX2 void load_converted(VecIs<float, 32> auto& out, const std::int8_t* from) {
  out.lanes = _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadu_si64(from)));
}
NETRECON_AVX2 void load_converted(VecIs<std::int64_t, 32> auto& out, const std::int8_t* from) {
  out.lanes = decltype(out.lanes)(_mm256_cvtepi8_epi64(_mm_loadu_si32(from)));
}
NETRECON_AVX2 void load_converted(VecIs<double, 32> auto& out, const std::int8_t* from) {
  out.lanes = _mm256_cvtepi32_pd(_mm_cvtepi8_epi32(_mm_loadu_si32(from)));
}
NETRECON_AVX2 void load_converted(VecIs<double, 32> auto& out, const float* from) {
  out.lanes = _mm256_cvtps_pd(_mm_loadu_ps(from));
}
NETRECON_AVX2 void store_converted(float* to, const VecIs<double, 32> auto& x) {
  _mm_storeu_ps(to, _mm256_cvtpd_ps(x.lanes));
}
NETRECON_AVX2 void narrow_pair(VecIs<float, 32> auto& out, const auto& low, const auto& high) {
  out.lanes = _mm256_set_m128(_mm256_cvtpd_ps(high.lanes), _mm256_cvtpd_ps(low.lanes));
}
NETRECON_AVX2 void choose(VecIs<double, 32> auto& out, const auto& test, const auto& yes) {
  out.lanes = _mm256_blendv_pd(out.lanes, yes.lanes, test.lanes);
}
NETRECON_AVX2 void choose(VecIs<float, 32> auto& out, const auto& test, const auto& yes) {
  out.lanes = _mm256_blendv_ps(out.lanes, yes.lanes, test.lanes);
}
NETRECON_AVX2 void lower_to(VecIs<double, 32> auto& out, const auto& limit) {
  out.lanes = _mm256_min_pd(limit.lanes, out.lanes);
}
NETRECON_AVX2 void lower_to(VecIs<float, 32> auto& out, const auto& limit) {
  out.lanes = _mm256_min_ps(limit.lanes, out.lanes);
}
NETRECON_AVX2 void raise_to(VecIs<double, 32> auto& out, const auto& limit) {
  out.lanes = _mm256_max_pd(limit.lanes, out.lanes);
}
/// Permutes the lower and the upper words of the doubles apart, and then pairs them up.
NETRECON_AVX2 void permute_eight(VecIs<double, 32> auto& low, auto& high, const double* table,
                                 const std::int8_t* indices) {
  const __m256 first = _mm256_castpd_ps(_mm256_loadu_pd(table));
  const __m256 second = _mm256_castpd_ps(_mm256_loadu_pd(table + 4));
  const __m256i order = _mm256_setr_epi32(0, 1, 4, 5, 2, 3, 6, 7);
  const __m256 lower = _mm256_permutevar8x32_ps(_mm256_shuffle_ps(first, second, 0x88), order);
  const __m256 upper = _mm256_permutevar8x32_ps(_mm256_shuffle_ps(first, second, 0xdd), order);
  const __m256i places = _mm256_cvtepi8_epi32(_mm_shufflelo_epi16(_mm_loadu_si64(indices), 0xd8));
  const __m256 lowers = _mm256_permutevar8x32_ps(lower, places);
  const __m256 uppers = _mm256_permutevar8x32_ps(upper, places);
  low.lanes = _mm256_castps_pd(_mm256_unpacklo_ps(lowers, uppers));
  high.lanes = _mm256_castps_pd(_mm256_unpackhi_ps(lowers, uppers));
}

/// The first four bytes, sign-extended to 32 bits, in SSE2.
inline __m128i widen_bytes(__m128i bytes) {
  const __m128i pairs = _mm_unpacklo_epi8(bytes, bytes);
  return _mm_srai_epi32(_mm_unpacklo_epi16(pairs, pairs), 24);
}

void load_converted(VecIs<float, 16> auto& out, const std::int8_t* from) {
  out.lanes = _mm_cvtepi32_ps(widen_bytes(_mm_loadu_si32(from)));
}
void load_converted(VecIs<double, 16> auto& out, const std::int8_t* from) {
  out.lanes = _mm_cvtepi32_pd(widen_bytes(_mm_loadu_si16(from)));
}
void narrow_pair(VecIs<float, 16> auto& out, const auto& low, const auto& high) {
  out.lanes = _mm_movelh_ps(_mm_cvtpd_ps(low.lanes), _mm_cvtpd_ps(high.lanes));
}
void lower_to(VecIs<double, 16> auto& out, const auto& limit) {
  out.lanes = _mm_min_pd(limit.lanes, out.lanes);
}
void raise_to(VecIs<double, 16> auto& out, const auto& limit) {
  out.lanes = _mm_max_pd(limit.lanes, out.lanes);
}

}  // namespace netrecon::detail

#endif
