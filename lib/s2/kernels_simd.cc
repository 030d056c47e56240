// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/kernels.h"

#include "fec/ldpc_decoder.h"
#include "s2/plframe.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "s2/kernels_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::datacast::s2::kernel::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, padding> tag;
constexpr hn::RebindToSigned<decltype(tag)> whole_tag;
using floats = hn::Vec<decltype(tag)>;
constexpr std::size_t lanes = hn::MaxLanes(tag);

HWY_INLINE floats all(float value) { return hn::Set(tag, value); }

HWY_INLINE void load_pairs(const sample* in, floats& real, floats& imaginary)
{
    hn::LoadInterleaved2(tag, reinterpret_cast<const float*>(in), real, imaginary);
}

/// 2^x for x from -126 to 0, within 0.02 %.
HWY_INLINE floats power_of_two(floats x)
{
    const auto whole = hn::NearestInt(x);
    const auto rest = hn::Sub(x, hn::ConvertTo(tag, whole));
    auto value = hn::MulAdd(rest, all(0.0558755F), all(0.2422946F));
    value = hn::MulAdd(hn::MulAdd(value, rest, all(0.6931273F)), rest, all(0.9999482F));
    return hn::BitCast(tag,
                       hn::Add(hn::BitCast(whole_tag, value), hn::ShiftLeft<23>(whole)));
}

/// log2(x) plus a constant, within 0.005.
HWY_INLINE floats offset_log2(floats x)
{
    const auto bits = hn::BitCast(whole_tag, x);
    const auto unit = all(1.0F / (1 << 23));
    const auto fraction =
        hn::Mul(hn::ConvertTo(tag, hn::And(bits, hn::Set(whole_tag, 0x7FFFFF))), unit);
    const auto bulge = hn::NegMulAdd(fraction, fraction, fraction);
    return hn::MulAdd(hn::ConvertTo(tag, bits), unit, hn::Mul(bulge, all(0.3466F)));
}

void correlate_in_two_parts(std::span<const sparse_tap> taps,
                            std::size_t split,
                            const float* real,
                            const float* imaginary,
                            std::span<float> out)
{
    for (std::size_t at = 0; at < out.size(); at += lanes) {
        const auto add_up = [&](std::span<const sparse_tap> part, floats& x,
                                floats& y) HWY_ATTR {
            x = y = hn::Zero(tag);
            for (const auto& [place, weight] : part) {
                x = hn::MulAdd(hn::LoadU(tag, real + at + place), all(weight), x);
                y = hn::MulAdd(hn::LoadU(tag, imaginary + at + place), all(weight), y);
            }
        };
        floats a, b, c, d;
        add_up(taps.first(split), a, b);
        add_up(taps.subspan(split), c, d);
        const auto squares =
            hn::MulAdd(a, a, hn::MulAdd(b, b, hn::MulAdd(c, c, hn::Mul(d, d))));
        hn::StoreU(hn::MulAdd(hn::Abs(hn::MulAdd(a, c, hn::Mul(b, d))), all(2), squares),
                   tag, out.data() + at);
    }
}

void correlate_with_many(samples_view symbols,
                         const float* real,
                         const float* imaginary,
                         std::size_t stride,
                         float* out)
{
    for (std::size_t at = 0; at < padding; at += lanes) {
        auto xx = hn::Zero(tag), xy = xx, yx = xx, yy = xx;
        for (std::size_t i = 0; i < symbols.size(); ++i) {
            const auto a = hn::LoadU(tag, real + i * stride + at),
                       b = hn::LoadU(tag, imaginary + i * stride + at);
            xx = hn::MulAdd(a, all(symbols[i].real()), xx);
            xy = hn::MulAdd(a, all(symbols[i].imag()), xy);
            yx = hn::MulAdd(b, all(symbols[i].real()), yx);
            yy = hn::MulAdd(b, all(symbols[i].imag()), yy);
        }
        const auto x = hn::Sub(xx, yy), y = hn::Add(xy, yx);
        hn::StoreU(hn::MulAdd(x, x, hn::Mul(y, y)), tag, out + at);
    }
}

HWY_INLINE void walsh_transform(floats* values)
{
    for (std::size_t span = 1; span < 32; span *= 4) {
        for (std::size_t start = 0; start < 32; start += 4 * span) {
            for (auto* at = values + start; at < values + start + span; ++at) {
                const auto a = hn::Add(at[0], at[span]), b = hn::Sub(at[0], at[span]);
                at[0] = a;
                at[span] = b;
                if (span == 16)
                    continue;
                const auto c = hn::Add(at[2 * span], at[3 * span]),
                           d = hn::Sub(at[2 * span], at[3 * span]);
                at[0] = hn::Add(a, c);
                at[span] = hn::Add(b, d);
                at[2 * span] = hn::Sub(a, c);
                at[3 * span] = hn::Sub(b, d);
            }
        }
    }
}

/// The steps are those of read_header(), with a frequency in each lane.
void correlate_with_all_headers(const sample* products, const float* turns, float* out)
{
    for (std::size_t at = 0; at < padding; at += lanes) {
        floats x[header_size], y[header_size];
        for (std::size_t i = 0; i < header_size; ++i) {
            const auto real = hn::LoadU(tag, turns + 2 * i * padding + at),
                       imaginary = hn::LoadU(tag, turns + (2 * i + 1) * padding + at);
            x[i] = hn::NegMulAdd(imaginary, all(products[i].imag()),
                                 hn::Mul(real, all(products[i].real())));
            y[i] = hn::MulAdd(imaginary, all(products[i].real()),
                              hn::Mul(real, all(products[i].imag())));
        }
        auto start_x = hn::Zero(tag), start_y = start_x, best = start_x;
        for (std::size_t i = 0; i < sof_size; ++i) {
            start_x = hn::Add(start_x, x[i]);
            start_y = hn::Add(start_y, y[i]);
        }
        for (const bool extended : { false, true }) {
            // Turning the SOF a quarter forwards is as good as turning the code back.
            const auto sof_x = extended ? hn::Neg(start_y) : start_x,
                       sof_y = extended ? start_x : start_y;
            for (const float second : { 1, -1 }) {
                floats sum_x[32], sum_y[32];
                for (std::size_t pair = 0, i = sof_size; pair < 32; ++pair, i += 2) {
                    const auto sign =
                        all(extended && (s2x_row >> (31 - pair) & 1) ? -1 : 1);
                    sum_x[pair] = hn::Mul(hn::MulAdd(x[i + 1], all(second), x[i]), sign);
                    sum_y[pair] = hn::Mul(hn::MulAdd(y[i + 1], all(second), y[i]), sign);
                }
                walsh_transform(sum_x);
                walsh_transform(sum_y);
                for (std::size_t i = 0; i < 32; ++i) {
                    const auto cross =
                        hn::Abs(hn::MulAdd(sum_x[i], sof_x, hn::Mul(sum_y[i], sof_y)));
                    best = hn::Max(best,
                                   hn::MulAdd(cross, all(2),
                                              hn::MulAdd(sum_x[i], sum_x[i],
                                                         hn::Mul(sum_y[i], sum_y[i]))));
                }
            }
        }
        hn::StoreU(hn::MulAdd(start_x, start_x, hn::MulAdd(start_y, start_y, best)), tag,
                   out + at);
    }
}

void polar_places(samples_view symbols, float radius_scale, std::int32_t* places)
{
    constexpr float steps = half_turn / pi;
    for (std::size_t at = 0; at < symbols.size(); at += lanes) {
        floats x, y;
        load_pairs(symbols.data() + at, x, y);
        const auto radius =
            hn::Mul(hn::Sqrt(hn::MulAdd(x, x, hn::Mul(y, y))), all(radius_scale));
        const auto row = hn::ConvertTo(whole_tag, hn::Min(radius, all(radius_steps - 1)));

        // The angle from the diagonal of the first quadrant has a tangent from -1 to 1.
        const auto across = hn::Abs(x), up = hn::Abs(y);
        const auto tangent =
            hn::Div(hn::Sub(up, across), hn::Add(hn::Add(up, across), all(1e-20F)));
        const auto square = hn::Mul(tangent, tangent);
        const auto factor = hn::MulAdd(
            hn::MulAdd(square, all(0.079331F * steps), all(-0.288679F * steps)), square,
            all(0.995354F * steps));
        const auto angle = hn::MulAdd(tangent, factor, all(half_turn / 4.0F));
        const auto minus_angle =
            hn::CopySignToAbs(hn::Abs(angle), hn::Neg(hn::Xor(x, y)));
        const auto column =
            hn::And(hn::NearestInt(minus_angle), hn::Set(whole_tag, half_turn - 1));
        static_assert(phase_steps == 1 << 8);
        hn::StoreU(hn::Or(hn::ShiftLeft<8>(row), column), whole_tag, places + at);
    }
}

void sum_rows(const std::int16_t* table,
              std::span<const std::int32_t> places,
              std::int16_t* sums)
{
    constexpr hn::CappedTag<std::int16_t, 32> short_tag;
    constexpr std::size_t size = hn::MaxLanes(short_tag);
    for (std::size_t at = 0; at < half_turn; at += 4 * size) {
        auto a = hn::Zero(short_tag), b = a, c = a, d = a;
        for (const auto place : places) {
            const auto* const row = table + place + at;
            a = hn::Add(a, hn::LoadU(short_tag, row));
            b = hn::Add(b, hn::LoadU(short_tag, row + size));
            c = hn::Add(c, hn::LoadU(short_tag, row + 2 * size));
            d = hn::Add(d, hn::LoadU(short_tag, row + 3 * size));
        }
        hn::StoreU(a, short_tag, sums + at);
        hn::StoreU(b, short_tag, sums + at + size);
        hn::StoreU(c, short_tag, sums + at + 2 * size);
        hn::StoreU(d, short_tag, sums + at + 3 * size);
    }
}

int exponentiate(const std::int16_t* sums, float unit, float* out)
{
    constexpr hn::Rebind<std::int16_t, decltype(tag)> short_tag;
    const auto load = [&](std::size_t at) HWY_ATTR {
        return hn::ConvertTo(tag,
                             hn::PromoteTo(whole_tag, hn::LoadU(short_tag, sums + at)));
    };
    auto peak = load(0);
    for (std::size_t at = lanes; at < half_turn; at += lanes)
        peak = hn::Max(peak, load(at));
    peak = hn::MaxOfLanes(tag, peak);
    // The floor keeps every product in walk() and mean_direction() a normal number.
    const auto scale = all(unit * std::numbers::log2e_v<float>), floor = all(-40);
    for (std::size_t at = 0; at < half_turn; at += lanes)
        hn::StoreU(power_of_two(hn::Max(hn::Mul(hn::Sub(load(at), peak), scale), floor)),
                   tag, out + at);
    return static_cast<int>(hn::GetLane(peak));
}

float walk(const float* in,
           std::span<const float> taps,
           const float* likelihood,
           float gain,
           float* out)
{
    auto total = hn::Zero(tag);
    for (std::size_t at = 0; at < phase_steps; at += lanes) {
        auto value = hn::Mul(hn::LoadU(tag, in + at), all(taps[0]));
        for (std::size_t i = 1; i < taps.size(); ++i)
            value = hn::MulAdd(
                hn::Add(hn::LoadU(tag, in + at - i), hn::LoadU(tag, in + at + i)),
                all(taps[i]), value);
        // No phase is ever ruled out, so a jump is followed.
        value = hn::Mul(hn::MulAdd(value, all(gain), all(1e-12F)),
                        hn::LoadU(tag, likelihood + at));
        total = hn::Add(total, value);
        hn::StoreU(value, tag, out + at);
        hn::StoreU(value, tag,
                   at < half_turn ? out + at + phase_steps : out + at - phase_steps);
    }
    return hn::GetLane(hn::SumOfLanes(tag, total));
}

/// Of two turns of the grid. The sines start three quarters in.
const float* grid_cosines()
{
    static const auto values = [] {
        std::array<float, 2 * phase_steps> all;
        for (std::size_t i = 0; i < all.size(); ++i)
            all[i] =
                static_cast<float>(std::cos(pi * static_cast<double>(i) / half_turn));
        return all;
    }();
    return values.data();
}

void known_likelihood(sample pull, float* out)
{
    const auto *const cosines = grid_cosines(), *const sines =
                                                    cosines + 3 * phase_steps / 4;
    pull *= std::numbers::log2e_v<float>;
    const auto peak = all(-std::sqrt(power_of(pull)));
    for (std::size_t at = 0; at < phase_steps; at += lanes) {
        const auto log =
            hn::MulAdd(hn::LoadU(tag, cosines + at), all(pull.real()),
                       hn::MulAdd(hn::LoadU(tag, sines + at), all(pull.imag()), peak));
        hn::StoreU(power_of_two(hn::Max(log, all(-40))), tag, out + at);
    }
}

HWY_INLINE float sum_of(floats values)
{
    return hn::GetLane(hn::SumOfLanes(tag, values));
}

sample mean_direction(const float* a, const float* b, const float* likelihood)
{
    const auto *const cosines = grid_cosines(), *const sines =
                                                    cosines + 3 * phase_steps / 4;
    auto x = hn::Zero(tag), y = x, total = x;
    for (std::size_t at = 0; at < phase_steps; at += lanes) {
        const auto weight =
            hn::Mul(hn::Div(hn::LoadU(tag, a + at), hn::LoadU(tag, likelihood + at)),
                    hn::LoadU(tag, b + at));
        x = hn::MulAdd(weight, hn::LoadU(tag, cosines + at), x);
        y = hn::MulAdd(weight, hn::LoadU(tag, sines + at), y);
        total = hn::Add(total, weight);
    }
    return sample(sum_of(x), sum_of(y)) / sum_of(total);
}

/// sin(2 pi x) for any x of moderate size, within 1e-4.
HWY_INLINE floats sine_of_turns(floats x)
{
    x = hn::Sub(x, hn::ConvertTo(tag, hn::NearestInt(x)));
    // Folded into the quarter turn on each side of 0.
    x = hn::CopySignToAbs(
        hn::Abs(hn::Sub(all(0.25F), hn::Abs(hn::Sub(hn::Abs(x), all(0.25F))))), x);
    const auto square = hn::Mul(x, x);
    return hn::Mul(x, hn::MulAdd(hn::MulAdd(square, all(73.58551F), all(-41.09524F)),
                                 square, all(6.281280F)));
}

void turn(samples_view in, float gain, float phase, float step, sample* out)
{
    constexpr float turns = 1 / (2 * pi);
    for (std::size_t at = 0; at < in.size(); at += lanes) {
        const auto angle = hn::MulAdd(hn::Iota(tag, static_cast<float>(at)),
                                      all(step * turns), all(phase * turns));
        const auto sine = hn::Mul(sine_of_turns(angle), all(gain)),
                   cosine = hn::Mul(sine_of_turns(hn::Add(angle, all(0.25F))), all(gain));
        floats x, y;
        load_pairs(in.data() + at, x, y);
        hn::StoreInterleaved2(hn::NegMulAdd(y, sine, hn::Mul(x, cosine)),
                              hn::MulAdd(x, sine, hn::Mul(y, cosine)), tag,
                              reinterpret_cast<float*>(out + at));
    }
}

/// Less what all points share, -|y - p|^2 is linear in y. These are its terms, in bits.
using point_terms = std::array<std::array<float, 3>, 256>;
HWY_INLINE void find_terms(samples_view points, point_terms& terms)
{
    constexpr auto scale = std::numbers::log2e_v<float>;
    for (std::size_t p = 0; p < points.size(); ++p)
        terms[p] = { 2 * scale * points[p].real(), 2 * scale * points[p].imag(),
                     -scale * power_of(points[p]) };
}

/// 2^x and log2(x) plus a constant, as straight lines between the powers of two. Each is
/// up to 6 % off, but they are exact inverses, which leaves soft bits within a quarter of
/// a step.
HWY_INLINE floats rough_power_of_two(floats x)
{
    return hn::BitCast(
        tag, hn::ConvertTo(whole_tag, hn::MulAdd(x, all(1 << 23), all(127 << 23))));
}
HWY_INLINE floats rough_log2(floats x)
{
    return hn::Mul(hn::ConvertTo(tag, hn::BitCast(whole_tag, x)), all(1.0F / (1 << 23)));
}

/// Each point's likelihood against the best one's, whose logarithm it returns.
template <bool IsRough>
HWY_INLINE floats weigh_points(floats x,
                               floats y,
                               floats precision,
                               const point_terms& terms,
                               std::size_t count,
                               floats* weights)
{
    x = hn::Mul(x, precision);
    y = hn::Mul(y, precision);
    auto peak = all(-1e30F);
#pragma GCC unroll 8
    for (std::size_t p = 0; p < count; ++p) {
        weights[p] = hn::MulAdd(
            x, all(terms[p][0]),
            hn::MulAdd(y, all(terms[p][1]), hn::Mul(precision, all(terms[p][2]))));
        peak = hn::Max(peak, weights[p]);
    }
#pragma GCC unroll 8
    for (std::size_t p = 0; p < count; ++p) {
        const auto log = hn::Max(hn::Sub(weights[p], peak), all(-60));
        weights[p] = IsRough ? rough_power_of_two(log) : power_of_two(log);
    }
    return peak;
}

double share_out(samples_view symbols, samples_view points, float noise, point_sums* sums)
{
    point_terms terms;
    find_terms(points, terms);
    floats weights[256], totals[256][3];
    for (std::size_t p = 0; p < points.size(); ++p)
        totals[p][0] = totals[p][1] = totals[p][2] = hn::Zero(tag);
    auto logs = hn::Zero(tag);
    for (std::size_t at = 0; at < symbols.size(); at += lanes) {
        floats x, y;
        load_pairs(symbols.data() + at, x, y);
        const auto peak =
            weigh_points<false>(x, y, all(1 / noise), terms, points.size(), weights);
        auto total = hn::Zero(tag);
        for (std::size_t p = 0; p < points.size(); ++p)
            total = hn::Add(total, weights[p]);
        logs = hn::Add(logs,
                       hn::Add(peak, hn::Sub(offset_log2(total), offset_log2(all(1)))));
        // A symbol that was erased is no point.
        const auto share =
            hn::IfThenZeroElse(hn::Eq(x, hn::Zero(tag)), hn::Div(all(1), total));
        for (std::size_t p = 0; p < points.size(); ++p) {
            const auto weight = hn::Mul(weights[p], share);
            totals[p][0] = hn::Add(totals[p][0], weight);
            totals[p][1] = hn::MulAdd(weight, x, totals[p][1]);
            totals[p][2] = hn::MulAdd(weight, y, totals[p][2]);
        }
    }
    for (std::size_t p = 0; p < points.size(); ++p)
        sums[p] = { sum_of(totals[p][0]),
                    { sum_of(totals[p][1]), sum_of(totals[p][2]) } };
    return std::numbers::ln2 * sum_of(logs);
}

HWY_INLINE floats precision_of(const float* noise, float least_noise)
{
    return hn::Div(all(1), hn::Max(hn::LoadU(tag, noise), all(least_noise)));
}

HWY_INLINE void store_soft(floats llr, std::int8_t* out)
{
    constexpr hn::Rebind<std::int8_t, decltype(tag)> byte_tag;
    const auto clipped = hn::Min(hn::Max(llr, all(-fec::max_llr)), all(fec::max_llr));
    hn::StoreU(hn::DemoteTo(byte_tag, hn::NearestInt(clipped)), byte_tag, out);
}

/// With a `Count` other than 0, the weights stay in registers.
template <std::size_t Count>
void demap_for(samples_view symbols,
               const float* noise,
               float least_noise,
               samples_view points,
               std::int8_t* const* planes)
{
    const auto count = Count > 0 ? Count : points.size();
    point_terms terms;
    find_terms(points, terms);
    floats weights[Count > 0 ? Count : 256];
    for (std::size_t at = 0; at < symbols.size(); at += lanes) {
        floats x, y;
        load_pairs(symbols.data() + at, x, y);
        weigh_points<true>(x, y, precision_of(noise + at, least_noise), terms, count,
                           weights);
        // Each round splits the points by their highest bit, and then folds that bit
        // away.
        auto* const* plane = planes;
#pragma GCC unroll 3
        for (auto half = count / 2; half > 0; half /= 2, ++plane) {
            auto zero = hn::Zero(tag), one = zero;
#pragma GCC unroll 4
            for (std::size_t p = 0; p < half; ++p) {
                zero = hn::Add(zero, weights[p]);
                one = hn::Add(one, weights[half + p]);
                weights[p] = hn::Add(weights[p], weights[half + p]);
            }
            store_soft(hn::Mul(hn::Sub(rough_log2(zero), rough_log2(one)),
                               all(fec::llr_scale * std::numbers::ln2_v<float>)),
                       *plane + at);
        }
    }
}

void demap(samples_view symbols,
           const float* noise,
           float least_noise,
           samples_view points,
           std::int8_t* const* planes)
{
    (points.size() == 8 ? demap_for<8> : demap_for<0>)(symbols, noise, least_noise,
                                                       points, planes);
}

void demap_axes(samples_view symbols,
                const float* noise,
                float least_noise,
                std::int8_t* soft)
{
    constexpr float scale = 2 * std::numbers::sqrt2_v<float> * fec::llr_scale;
    for (std::size_t at = 0; at < symbols.size(); at += lanes) {
        floats x, y;
        load_pairs(symbols.data() + at, x, y);
        const auto gain = hn::Mul(precision_of(noise + at, least_noise), all(scale));
        float pairs[2 * lanes];
        hn::StoreInterleaved2(hn::Mul(x, gain), hn::Mul(y, gain), tag, pairs);
        store_soft(hn::LoadU(tag, pairs), soft + 2 * at);
        store_soft(hn::LoadU(tag, pairs + lanes), soft + 2 * at + lanes);
    }
}

} // namespace gr::datacast::s2::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::datacast::s2::kernel {

HWY_EXPORT(correlate_in_two_parts);
HWY_EXPORT(correlate_with_all_headers);
HWY_EXPORT(correlate_with_many);
HWY_EXPORT(polar_places);
HWY_EXPORT(sum_rows);
HWY_EXPORT(exponentiate);
HWY_EXPORT(walk);
HWY_EXPORT(mean_direction);
HWY_EXPORT(known_likelihood);
HWY_EXPORT(turn);
HWY_EXPORT(share_out);
HWY_EXPORT(demap);
HWY_EXPORT(demap_axes);

void correlate_in_two_parts(std::span<const sparse_tap> taps,
                            std::size_t split,
                            const float* real,
                            const float* imaginary,
                            std::span<float> out)
{
    HWY_DYNAMIC_DISPATCH(correlate_in_two_parts)(taps, split, real, imaginary, out);
}

void correlate_with_all_headers(const sample* products, const float* turns, float* out)
{
    HWY_DYNAMIC_DISPATCH(correlate_with_all_headers)(products, turns, out);
}

void polar_places(samples_view symbols, float radius_scale, std::int32_t* places)
{
    HWY_DYNAMIC_DISPATCH(polar_places)(symbols, radius_scale, places);
}

void sum_rows(const std::int16_t* table,
              std::span<const std::int32_t> places,
              std::int16_t* sums)
{
    HWY_DYNAMIC_DISPATCH(sum_rows)(table, places, sums);
}

int exponentiate(const std::int16_t* sums, float unit, float* out)
{
    return HWY_DYNAMIC_DISPATCH(exponentiate)(sums, unit, out);
}

float walk(const float* in,
           std::span<const float> taps,
           const float* likelihood,
           float gain,
           float* out)
{
    return HWY_DYNAMIC_DISPATCH(walk)(in, taps, likelihood, gain, out);
}

sample mean_direction(const float* a, const float* b, const float* likelihood)
{
    return HWY_DYNAMIC_DISPATCH(mean_direction)(a, b, likelihood);
}

void known_likelihood(sample pull, float* out)
{
    HWY_DYNAMIC_DISPATCH(known_likelihood)(pull, out);
}

void turn(samples_view in, float gain, float phase, float step, sample* out)
{
    HWY_DYNAMIC_DISPATCH(turn)(in, gain, phase, step, out);
}

double share_out(samples_view symbols, samples_view points, float noise, point_sums* sums)
{
    return HWY_DYNAMIC_DISPATCH(share_out)(symbols, points, noise, sums);
}

void demap(samples_view symbols,
           const float* noise,
           float least_noise,
           samples_view points,
           std::int8_t* const* planes)
{
    HWY_DYNAMIC_DISPATCH(demap)(symbols, noise, least_noise, points, planes);
}

void demap_axes(samples_view symbols,
                const float* noise,
                float least_noise,
                std::int8_t* soft)
{
    HWY_DYNAMIC_DISPATCH(demap_axes)(symbols, noise, least_noise, soft);
}

void correlate_with_many(samples_view symbols,
                         const float* real,
                         const float* imaginary,
                         std::size_t stride,
                         float* out)
{
    HWY_DYNAMIC_DISPATCH(correlate_with_many)(symbols, real, imaginary, stride, out);
}

} // namespace gr::datacast::s2::kernel
#endif
