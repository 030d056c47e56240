// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fir.h"

#include <cstdint>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fir_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::datacast::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, padding> tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);

/// Adds up the blocks of four lanes.
template <typename Tag>
HWY_INLINE void store_block_sum(Tag part, hn::Vec<Tag> value, float* out)
{
    if constexpr (hn::MaxLanes(Tag()) == 4) {
        hn::StoreU(value, part, out);
    } else {
#if HWY_TARGET != HWY_SCALAR
        const hn::Half<Tag> half;
        store_block_sum(
            half, hn::Add(hn::LowerHalf(half, value), hn::UpperHalf(half, value)), out);
#endif
    }
}

void resample(const filter_bank bank,
              const sample* in,
              double start,
              double step,
              mutable_samples out)
{
    // In 32.32 bits, a whole frame strays by less than 1e-5 of a sample.
    constexpr double one = 1ULL << 32;
    auto place = static_cast<std::uint64_t>(start * one);
    const auto stride = static_cast<std::uint64_t>(std::llround(step * one));
    const auto width = bank.width;
    struct operands {
        const float *values, *taps;
    };
    const auto next = [&] {
        const auto at = std::exchange(place, place + stride);
        return operands{ reinterpret_cast<const float*>(in + (at >> 32)),
                         bank.taps +
                             (((at & 0xFFFFFFFF) * bank.phases + (1U << 31)) >> 32) *
                                 bank.width };
    };
    auto* parts = reinterpret_cast<float*>(out.data());
    auto* const end = parts + 2 * out.size();
#if HWY_TARGET != HWY_SCALAR
    // Two outputs share the loop, and the steps that add up their lanes.
    for (; end - parts >= 4; parts += 4) {
        const auto a = next(), b = next();
        auto first = hn::Zero(tag), second = first;
        for (std::size_t i = 0; i < width; i += lanes) {
            first = hn::MulAdd(hn::LoadU(tag, a.values + i), hn::LoadU(tag, a.taps + i),
                               first);
            second = hn::MulAdd(hn::LoadU(tag, b.values + i), hn::LoadU(tag, b.taps + i),
                                second);
        }
        const hn::Repartition<std::uint64_t, decltype(tag)> pairs;
        const auto x = hn::BitCast(pairs, first), y = hn::BitCast(pairs, second);
        store_block_sum(tag,
                        hn::Add(hn::BitCast(tag, hn::InterleaveLower(pairs, x, y)),
                                hn::BitCast(tag, hn::InterleaveUpper(pairs, x, y))),
                        parts);
    }
#endif
    for (; parts < end; parts += 2) {
        const auto [values, taps] = next();
        parts[0] = parts[1] = 0;
        for (std::size_t i = 0; i < width; ++i)
            parts[i % 2] += values[i] * taps[i];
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
