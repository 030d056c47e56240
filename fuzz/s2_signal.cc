// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2_signal.h"

#include "core/bits.h"
#include "s2/frame_decoder.h"
#include "s2/scrambling.h"
#include "target.h"

#include <bit>

// Making the signal would otherwise cost more than receiving it.
#define DATACAST_UNCHECKED __attribute__((no_sanitize("address", "undefined")))

namespace gr::datacast::fuzz {
namespace {

enum class frame_content { good, bad_header, outer_errors, no_codeword };

/// EN 302 307-1, 5.2 and 5.3. One bit in each byte.
bytes codeword_for(const s2::mode& mode, frame_content content)
{
    bytes frame(bytes_for_bits(mode.modcod->kbch));
    frame[0] = 0x70;
    repair_bbframe(frame);
    frame[9] ^= content == frame_content::bad_header ? 2 : 0;
    auto bits = mode.code.encode(frame);
    if (content == frame_content::outer_errors &&
        bits.size() == mode.code.table->length) {
        for (const auto place : { 165, 166, 167 })
            bits[place] ^= 1;
        fec::ldpc_code(*mode.code.table).encode(bits);
    }
    if (content == frame_content::no_codeword)
        std::ranges::reverse(bits);
    return bits;
}

/// 5.3.3 to 5.5. A frame with no MODCOD that we know holds QPSK.
sample_list
plframe_for(std::uint8_t code, frame_content content, unsigned index, unsigned gold_code)
{
    const auto vlsnr = code == s2::vlsnr_set_1 || code == s2::vlsnr_set_2
                           ? std::optional(index)
                           : std::nullopt;
    const auto* known = vlsnr ? s2::find_vlsnr_mode(index) : s2::find_mode(code);
    const auto& mode = known ? *known : *s2::find_mode(4);
    const s2::frame_layout layout(s2::frame_length(code) ? code : 0, {}, vlsnr);
    auto bits = codeword_for(mode, content);
    bits.resize(mode.symbols() * mode.bits_per_symbol + fec::frame_decoder::spare_bits);
    sample_list data(mode.symbols()), symbols;
    s2::map_bits(mode, mode.points, bits, 0, data);
    data.resize(layout.data_symbols, mode.points[0]);
    if (s2::is_dummy(code))
        std::ranges::fill(data, s2::pilot_symbols()[0]);
    std::size_t used = 0;
    for (const auto& run : layout.runs) {
        s2::extend(symbols, { run.known ? run.known : &data[used], run.size });
        used += run.known ? 0 : run.size;
    }
    std::ranges::copy(s2::header_for(code), symbols.begin());
    s2::scrambling(gold_code).apply(layout, mode, symbols.data(), symbols.data());
    return symbols;
}

float read_signed(byte_reader& reader) { return static_cast<std::int8_t>(reader.u8()); }

} // namespace

dsp::sample read_cs8(byte_reader& reader)
{
    return { read_signed(reader), read_signed(reader) };
}

DATACAST_UNCHECKED sample_list shaped(dsp::samples_view symbols, double period)
{
    constexpr std::size_t span = 12, steps = 64;
    // With a roll-off of 0.25.
    static const auto pulse = [] {
        std::vector<float> values;
        for (std::size_t i = 0; i < span * steps; ++i) {
            const auto t = static_cast<double>(i) / steps - span / 2.0 + 1e-6;
            values.push_back(static_cast<float>(
                (std::sin(0.75 * dsp::pi * t) + t * std::cos(1.25 * dsp::pi * t)) /
                (dsp::pi * t * (1 - t * t))));
        }
        return values;
    }();
    const auto count = symbols.size();
    sample_list samples(count == 0 ? 0
                                   : static_cast<std::size_t>(
                                         period * static_cast<double>(count + span)));
    const auto* taps = pulse.data();
    const auto* in = reinterpret_cast<const float*>(symbols.data());
    auto* out = reinterpret_cast<float*>(samples.data());
    for (std::size_t i = 0, size = samples.size(); i < size; ++i) {
        const auto time =
            static_cast<std::size_t>(static_cast<double>(i * steps) / period);
        for (std::size_t back = 0; back < span; ++back) {
            if (const auto n = time / steps - back; n < count) {
                out[2 * i] += in[2 * n] * taps[back * steps + time % steps];
                out[2 * i + 1] += in[2 * n + 1] * taps[back * steps + time % steps];
            }
        }
    }
    return samples;
}

std::size_t signal_maker::afford(std::size_t count)
{
    count = std::min(count, d_left);
    d_left -= count;
    return count;
}

void signal_maker::add_frame(byte_reader fields)
{
    static std::map<std::tuple<std::uint8_t, frame_content, unsigned, unsigned>,
                    sample_list>
        made;
    // Mutation would otherwise fill it with gigabytes.
    if (made.size() > 200)
        made.clear();
    const auto code = fields.u8();
    const auto content = static_cast<frame_content>(fields.u8() % 4);
    const auto kept = 256 - fields.u8();
    const unsigned index = fields.u8() % 16, gold_code = fields.u16();
    auto& frame = made[{ code, content, index, gold_code }];
    if (frame.empty())
        frame = plframe_for(code, content, index, gold_code);
    s2::extend(d_symbols,
               dsp::samples_view(frame).first(afford(frame.size() * kept / 256)));
}

DATACAST_UNCHECKED void signal_maker::add_faults(sample_list& samples) const
{
    const auto& [bend, echo, delay, spur, spur_frequency, place, size, gain] = d_faults;
    for (std::size_t i = 0; bend != dsp::sample() && i < samples.size(); ++i)
        samples[i] /= 1.0F + bend * dsp::power_of(samples[i]);
    for (auto i = samples.size(); echo != 0 && i-- > delay;)
        samples[i] += echo * samples[i - delay];
    for (std::size_t i = 0; spur != 0 && i < samples.size(); ++i)
        samples[i] += std::polar(spur, spur_frequency * static_cast<float>(i));
    for (auto i = place; i < std::min(place + size, samples.size()); ++i)
        samples[i] *= gain;
}

DATACAST_UNCHECKED sample_list signal_maker::through_channel(sample_list samples)
{
    auto* values = reinterpret_cast<float*>(samples.data());
    for (std::size_t i = 0, size = samples.size(); i < size; ++i) {
        // Each is the sum of two even chances, which is near enough to Gaussian here.
        float chance[3];
        for (auto& one : chance) {
            d_random = d_random * 1664525 + 1013904223;
            one =
                static_cast<float>((d_random >> 24) + (d_random >> 16 & 0xFF)) / 255 - 1;
        }
        d_channel.frequency += d_channel.drift;
        d_phase += d_channel.frequency + d_channel.phase_noise * chance[2];
        const auto cosine = static_cast<float>(std::cos(d_phase)),
                   sine = static_cast<float>(std::sin(d_phase));
        const auto real = values[2 * i] + d_channel.noise * chance[0],
                   imaginary = values[2 * i + 1] + d_channel.noise * chance[1];
        values[2 * i] =
            d_channel.gain * (real * cosine - imaginary * sine + d_channel.dc);
        values[2 * i + 1] = (d_channel.mirrored ? -d_channel.gain : d_channel.gain) *
                            (real * sine + imaginary * cosine);
    }
    return samples;
}

sample_list signal_maker::play(bytes_view part)
{
    byte_reader fields(part);
    const auto kind = fields.u8() % 6;
    if (kind == 0 && fields.ok()) {
        add_frame(fields);
        return {};
    }
    if (kind == 4)
        d_symbols.resize(d_symbols.size() + afford(256 * std::size_t{ fields.u8() }));
    auto samples = shaped(std::exchange(d_symbols, {}), d_period);
    add_faults(samples);
    samples = through_channel(std::move(samples));
    if (kind == 1) {
        d_channel = { .noise = std::pow(static_cast<float>(fields.u8()) / 128, 2.0F),
                      .frequency = static_cast<std::int16_t>(fields.u16()) / 16384.0F,
                      .mirrored = (fields.u8() & 1) != 0,
                      .gain = std::exp2(read_signed(fields)),
                      .dc = read_signed(fields) / 16,
                      .phase_noise = static_cast<float>(fields.u8()) / 2048,
                      .drift = read_signed(fields) * 1e-8F };
    } else if (kind == 5) {
        d_faults = { .bend = read_cs8(fields) / 256.0F,
                     .echo = read_signed(fields) / 128,
                     .delay = fields.u8(),
                     .spur = static_cast<float>(fields.u8()) / 64,
                     .spur_frequency = read_signed(fields) / 41,
                     .place = 4 * std::size_t{ fields.u16() },
                     .size = fields.u16(),
                     .gain = std::bit_cast<float>(fields.u32()) };
    } else if (kind == 2 || kind == 3) {
        const std::size_t repeats = 1 + fields.u8();
        sample_list run;
        while (!fields.empty())
            run.push_back(kind == 3 ? read_cs8(fields) / 64.0F
                                    : dsp::sample{ std::bit_cast<float>(fields.u32()),
                                                   std::bit_cast<float>(fields.u32()) });
        for (std::size_t i = 0; i < repeats; ++i)
            s2::extend(samples, dsp::samples_view(run).first(afford(run.size())));
    }
    return samples;
}

} // namespace gr::datacast::fuzz
