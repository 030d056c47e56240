// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/block_sums.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/block_sums_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::datacast::dsp::HWY_NAMESPACE {
namespace {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, padding> wide;
constexpr std::size_t width = hn::MaxLanes(wide);
using floats = hn::Vec<decltype(wide)>;

/// Beyond the end of `data` there are zeros.
template <typename Tag>
HWY_INLINE void
load_parts(Tag tag, samples_view data, std::size_t at, hn::Vec<Tag>& i, hn::Vec<Tag>& q)
{
    constexpr auto lanes = hn::MaxLanes(Tag());
    const auto* const from = reinterpret_cast<const float*>(data.data() + at);
    if (HWY_LIKELY(at + lanes <= data.size()))
        return hn::LoadInterleaved2(tag, from, i, q);
    std::array<float, 2 * lanes> rest;
    for (std::size_t n = 0; n < rest.size(); ++n)
        rest[n] = at + n / 2 < data.size() ? from[n] : 0;
    hn::LoadInterleaved2(tag, rest.data(), i, q);
}

HWY_INLINE void store_parts(floats i, floats q, mutable_samples data, std::size_t at)
{
    auto* const to = reinterpret_cast<float*>(data.data() + at);
    if (HWY_LIKELY(at + width <= data.size()))
        return hn::StoreInterleaved2(i, q, wide, to);
    std::array<float, 2 * width> rest;
    hn::StoreInterleaved2(i, q, wide, rest.data());
    std::copy_n(rest.data(), 2 * (data.size() - at), to);
}

HWY_INLINE double total(floats value) { return hn::GetLane(hn::SumOfLanes(wide, value)); }
HWY_INLINE floats every(double value) { return hn::Set(wide, static_cast<float>(value)); }

} // namespace

moments moments_of(samples_view data)
{
    floats i, q, sum_i = every(0), sum_q = sum_i, ii = sum_i, qq = sum_i, iq = sum_i,
                 peak = sum_i;
    for (std::size_t at = 0; at < data.size(); at += width) {
        load_parts(wide, data, at, i, q);
        sum_i = hn::Add(sum_i, i);
        sum_q = hn::Add(sum_q, q);
        ii = hn::MulAdd(i, i, ii);
        qq = hn::MulAdd(q, q, qq);
        iq = hn::MulAdd(i, q, iq);
        peak = hn::Max(peak, hn::Max(hn::Abs(i), hn::Abs(q)));
    }
    return { static_cast<double>(data.size()),
             { total(sum_i), total(sum_q) },
             { total(hn::Sub(ii, qq)), 2 * total(iq) },
             total(hn::Add(ii, qq)),
             hn::GetLane(hn::MaxOfLanes(wide, peak)) };
}

std::size_t count_reaching(samples_view data, float limit)
{
    std::size_t count = 0;
    floats i, q;
    for (std::size_t at = 0; at < data.size(); at += width) {
        load_parts(wide, data, at, i, q);
        count +=
            hn::CountTrue(wide, hn::Ge(hn::Max(hn::Abs(i), hn::Abs(q)), every(limit)));
    }
    return count;
}

void subtract_image(mutable_samples data, sample image)
{
    const auto gain_i = every(1 - image.real()), gain_q = every(1 + image.real()),
               across = every(-image.imag());
    floats i, q;
    for (std::size_t at = 0; at < data.size(); at += width) {
        load_parts(wide, data, at, i, q);
        store_parts(hn::MulAdd(i, gain_i, hn::Mul(q, across)),
                    hn::MulAdd(q, gain_q, hn::Mul(i, across)), data, at);
    }
}

tone_fit fit_tone(samples_view block, const tone_table& tone)
{
    floats i, q, level_i = every(0), level_q = level_i, slope_i = level_i,
                 slope_q = level_i, energy = level_i;
    for (std::size_t at = 0; at < block.size(); at += width) {
        load_parts(wide, block, at, i, q);
        const auto cosine = hn::LoadU(wide, &tone.cosine[at]),
                   sine = hn::LoadU(wide, &tone.sine[at]),
                   time = hn::LoadU(wide, &tone.time[at]);
        const auto still_i = hn::MulAdd(i, cosine, hn::Mul(q, sine)),
                   still_q = hn::NegMulAdd(i, sine, hn::Mul(q, cosine));
        level_i = hn::Add(level_i, still_i);
        level_q = hn::Add(level_q, still_q);
        slope_i = hn::MulAdd(still_i, time, slope_i);
        slope_q = hn::MulAdd(still_q, time, slope_q);
        energy = hn::Add(energy, hn::MulAdd(i, i, hn::Mul(q, q)));
    }
    const auto share = 1 / static_cast<double>(block.size());
    return { { { share * total(level_i), share * total(level_q) },
               { 12 * share * total(slope_i), 12 * share * total(slope_q) } },
             share * total(energy) };
}

void subtract_tone(mutable_samples block, const tone_table& tone, const ramp& amplitude)
{
    const auto level_i = every(amplitude.level.real()),
               level_q = every(amplitude.level.imag()),
               slope_i = every(amplitude.slope.real()),
               slope_q = every(amplitude.slope.imag());
    const float *const cosines = tone.cosine.data(), *const sines = tone.sine.data(),
                       *const times = tone.time.data();
    floats i, q;
    for (std::size_t at = 0; at < block.size(); at += width) {
        load_parts(wide, block, at, i, q);
        const auto cosine = hn::LoadU(wide, cosines + at),
                   sine = hn::LoadU(wide, sines + at), time = hn::LoadU(wide, times + at);
        const auto now_i = hn::MulAdd(slope_i, time, level_i),
                   now_q = hn::MulAdd(slope_q, time, level_q);
        store_parts(hn::MulAdd(now_q, sine, hn::NegMulAdd(now_i, cosine, i)),
                    hn::NegMulAdd(now_i, sine, hn::NegMulAdd(now_q, cosine, q)), block,
                    at);
    }
}

float cell_energies(samples_view data, std::size_t cell, float* energies)
{
    constexpr hn::CappedTag<float, cell_unit> tag;
    auto peak = hn::Zero(tag), i = peak, q = peak;
    for (std::size_t at = 0; at < data.size();) {
        auto sum = hn::Zero(tag);
        for (const auto end = std::min(at + cell, data.size()); at < end;
             at += hn::MaxLanes(tag)) {
            load_parts(tag, data, at, i, q);
            const auto power = hn::MulAdd(i, i, hn::Mul(q, q));
            sum = hn::Add(sum, power);
            peak = hn::Max(peak, power);
        }
        *energies++ = hn::GetLane(hn::SumOfLanes(tag, sum));
    }
    return hn::GetLane(hn::MaxOfLanes(tag, peak));
}

} // namespace gr::datacast::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::datacast::dsp {

HWY_EXPORT(moments_of);
HWY_EXPORT(count_reaching);
HWY_EXPORT(subtract_image);
HWY_EXPORT(fit_tone);
HWY_EXPORT(subtract_tone);
HWY_EXPORT(cell_energies);

moments moments_of(samples_view data) { return HWY_DYNAMIC_DISPATCH(moments_of)(data); }

std::size_t count_reaching(samples_view data, float limit)
{
    return HWY_DYNAMIC_DISPATCH(count_reaching)(data, limit);
}

void subtract_image(mutable_samples data, sample image)
{
    HWY_DYNAMIC_DISPATCH(subtract_image)(data, image);
}

tone_fit fit_tone(samples_view block, const tone_table& tone)
{
    return HWY_DYNAMIC_DISPATCH(fit_tone)(block, tone);
}

void subtract_tone(mutable_samples block, const tone_table& tone, const ramp& amplitude)
{
    HWY_DYNAMIC_DISPATCH(subtract_tone)(block, tone, amplitude);
}

float cell_energies(samples_view data, std::size_t cell, float* energies)
{
    return HWY_DYNAMIC_DISPATCH(cell_energies)(data, cell, energies);
}

} // namespace gr::datacast::dsp
#endif
