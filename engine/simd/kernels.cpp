#include "engine/simd/kernels.h"

// AVX-512, AVX2, NEON and portable. The kernels keep arrays of registers, which SVE does not allow.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#define HWY_COMPILE_ALL_ATTAINABLE
#define HWY_TARGET_INCLUDE "engine/simd/kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

#include "engine/simd/codes-inl.h"
#include "engine/simd/sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ruvector::engine::HWY_NAMESPACE {

constexpr const char* kName = HWY_TARGET >= HWY_EMU128 ? "portable"
                              : HWY_TARGET == HWY_AVX3 ? "AVX-512"
                              : HWY_TARGET == HWY_AVX2 ? "AVX2"
                              : HWY_TARGET == HWY_NEON ? "NEON"
                                                       : "SIMD";

const Kernels* table() {
  static constexpr Kernels kTable{kName,
                                  kSumKernels<float>,
                                  kSumKernels<std::uint16_t>,
                                  widen_halves,
                                  narrow_floats,
                                  multiply_by_matrix,
                                  count_bits<false>,
                                  count_bits<true>,
                                  differing_bits_of_each,
                                  dot8,
                                  dot4,
                                  dot1,
                                  four_dots4,
                                  tile_dots,
                                  look_up,
                                  pack4,
                                  unpack4,
                                  hadamard,
                                  multiply,
                                  round_to_bytes,
                                  widen_bytes,
                                  keep_between,
                                  keep_within};
  return &kTable;
}

}  // namespace ruvector::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ruvector::engine {

HWY_EXPORT(table);

const std::vector<const Kernels*>& supported_kernels() {
  static const std::vector<const Kernels*> supported = [] {
    std::vector<const Kernels*> tables;
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
      hwy::GetChosenTarget().Update(target);
      tables.push_back(HWY_DYNAMIC_DISPATCH(table)());
    }
    hwy::GetChosenTarget().DeInit();
    return tables;
  }();
  return supported;
}

}  // namespace ruvector::engine
#endif
