// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fir.h"

#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fir_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::datacast::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, padding> tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);

/// Adds the even lanes up, and the odd ones.
template <typename Tag>
HWY_INLINE void store_pair_sum(Tag part, hn::Vec<Tag> value, float* out)
{
    if constexpr (hn::MaxLanes(Tag()) == 2) {
        hn::StoreU(value, part, out);
    } else {
#if HWY_TARGET != HWY_SCALAR
        const hn::Half<Tag> half;
        store_pair_sum(
            half, hn::Add(hn::LowerHalf(half, value), hn::UpperHalf(half, value)), out);
#endif
    }
}

void resample(const filter_bank& bank,
              const sample* in,
              double start,
              double step,
              mutable_samples out)
{
    // In 32.32 bits, a whole frame strays by less than 1e-5 of a sample.
    constexpr double one = 1ULL << 32;
    auto place = static_cast<std::uint64_t>(start * one);
    const auto stride = static_cast<std::uint64_t>(std::llround(step * one));
    const auto [bank_taps, width, phases] = bank;
    for (auto& result : out) {
        const auto* const values = reinterpret_cast<const float*>(in + (place >> 32));
        const auto* const taps =
            bank_taps + (((place & 0xFFFFFFFF) * phases + (1U << 31)) >> 32) * width;
        place += stride;
        auto* const parts = reinterpret_cast<float*>(&result);
        if constexpr (lanes == 1) {
            result = 0;
            for (std::size_t i = 0; i < width; ++i)
                parts[i % 2] += values[i] * taps[i];
        } else {
            auto sum = hn::Zero(tag);
            for (std::size_t i = 0; i < width; i += lanes)
                sum =
                    hn::MulAdd(hn::LoadU(tag, values + i), hn::LoadU(tag, taps + i), sum);
            store_pair_sum(tag, sum, parts);
        }
    }
}

} // namespace gr::datacast::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::datacast::dsp {

HWY_EXPORT(resample);

void resample(const filter_bank& bank,
              const sample* in,
              double start,
              double step,
              mutable_samples out)
{
    HWY_DYNAMIC_DISPATCH(resample)(bank, in, start, step, out);
}

} // namespace gr::datacast::dsp
#endif
