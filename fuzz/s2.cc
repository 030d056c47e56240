// SPDX-License-Identifier: GPL-3.0-or-later
// DVB-S2: physical-layer headers, the outer code, and the whole receiver on any samples.
#include "dsp/rate_converter.h"
#include "fec/bch.h"
#include "io/s2_scanner.h"
#include "s2/search.h"
#include "s2_signal.h"
#include "target.h"
#include <gnuradio/datacast/s2/receiver.h>

#include <cmath>

namespace gr::datacast::fuzz {
namespace {

/// Each part is samples, in signed bytes, at two a symbol.
std::size_t run_s2_header(input& given)
{
    static s2::frame_search search;
    static s2::matched_filter ready = [] {
        s2::matched_filter filter(2);
        s2::header_symbols unused;
        filter.read({ 2 }, 0, unused);
        return filter;
    }();
    auto filter = ready;
    const auto gain = std::ldexp(1.0F, 16 * static_cast<int>(given.bits(0, 3)) - 80);
    for (const auto& part : given.parts)
        for (byte_reader rest(part); rest.remaining() >= 2;)
            filter.input().samples.push_back(gain * read_cs8(rest));
    const s2::tuning how{ 2, 0.2 * given.bits(3, 2), given.bit(5) };
    const auto found = search.look(filter, how, 0);
    const auto header = found ? found->header : s2::measure_header(filter, how, 8, 1);
    require(header.fit >= 0 && header.fit < 1.001, "a header's fit is a share");
    require(std::isfinite(header.time + header.frequency + header.time_variance() +
                          header.frequency_variance()) ||
                header.fit == 0,
            "a header's time and frequency are numbers");
    const auto length = s2::frame_length(header.pls_code);
    require(!found || length, "a header that is found gives its frame's length");
    require(length.value_or(0) <= s2::longest_frame,
            "no frame is longer than the longest");
    return found.has_value();
}

std::vector<input> s2_header_seeds()
{
    std::vector<input> seeds;
    for (const std::uint8_t code : { 0, 17, 113, 129, 138, 255 }) {
        const auto& header = s2::header_for(code);
        bytes part(16);
        for (const auto value : shaped(header, 2))
            for (const auto axis : { value.real(), value.imag() })
                part.push_back(static_cast<std::uint8_t>(std::lround(50 * axis)));
        seeds.push_back({ static_cast<std::uint16_t>(code & 1 ? 0x05 : 0x24), { part } });
    }
    return seeds;
}

/// Each two bytes are the place of a wrong bit in a codeword of zeros. The code is
/// linear, so no other codeword would show more.
std::size_t run_bch(input& given)
{
    static const fec::bch_code outer_codes[] = {
        { 16, 12 }, { 16, 10 }, { 16, 8 }, { 14, 12 }
    };
    constexpr unsigned strengths[] = { 12, 10, 8, 12 };
    const auto& outer = outer_codes[given.bits(0, 2)];
    bytes word(outer.parity_bits() / 8 + 1 + 20 * given.bits(2, 4));
    for (const auto& part : given.parts) {
        for (byte_reader rest(part); rest.remaining() >= 2;) {
            const auto place = rest.u16() % (8 * word.size());
            word[place / 8] ^= 0x80 >> place % 8;
        }
    }
    unsigned wrong = 0;
    for (const auto byte : word)
        wrong += std::popcount(byte);
    auto result = word;
    const auto corrected = outer.correct(result);
    if (wrong <= strengths[given.bits(0, 2)])
        require(corrected == wrong && result == bytes(word.size()),
                "BCH corrects as many errors as its strength");
    if (!corrected)
        require(result == word, "BCH leaves alone what it cannot correct");
    else
        require(outer.correct(result) == 0U, "BCH gives a codeword");
    return corrected.has_value();
}

std::vector<input> bch_seeds()
{
    return { { 0, { hex("0001 0030 0077") } }, { 0x3F, { testing::counting(24) } } };
}

/// Each part is samples, in signed bytes, on their way from a radio's rate to the
/// modem's.
std::size_t run_resampler(input& given)
{
    const double rate_in = 1 + given.bits(0, 4), rate_out = 1 + given.bits(4, 4);
    dsp::rate_converter converter(rate_in, rate_out, 0.7 * std::min(rate_in, rate_out));
    std::size_t count = 0;
    for (const auto& part : given.parts) {
        sample_list in, out(1 + part.size() % 50);
        for (byte_reader rest(part); !rest.empty();)
            in.push_back(read_cs8(rest));
        const bool is_enough = in.size() >= converter.needed_for(out.size());
        converter.push(in);
        if (part.empty())
            converter.flush();
        const auto size = converter.read(out);
        require(!is_enough || size == out.size(), "needed_for() asks for enough");
        count += size;
    }
    return count;
}

std::vector<input> resampler_seeds()
{
    const byte_list parts{ testing::counting(120), {}, testing::counting(30) };
    return { { 0x00, parts }, { 0x12, parts }, { 0x31, parts } };
}

/// Each part is a piece of the signal, as s2_signal.h says.
std::size_t run_s2_receiver(input& given)
{
    constexpr double periods[] = { 2, 1.4, 3.1, 5.2 };
    const auto period = periods[given.bits(0, 2)];
    const bool finds_rate = given.bit(2);
    s2::receiver_config config{ .gold_code =
                                    given.bit(10) ? s2::any_gold_code : given.bit(3),
                                .carrier_offset = given.bit(4) ? 0.03 : 0,
                                .threads = 1U + given.bit(5) };
    if (given.bit(6))
        config.modcods = { "qpsk1/2,16apsk3/4" };
    if (given.bit(7))
        config.frame = s2::frame_filter::short_;
    const auto clock_error = given.bit(8) ? 1.0002 : 1;
    s2::receiver receiver(period, finds_rate ? 0 : clock_error, config);

    std::int64_t frames = 0;
    const s2::receiver::observer take = [&](const s2::receiver::frame& frame) {
        require(std::isfinite(frame.esn0_db), "a frame's Es/N0 is a number");
        require(frame.data.empty() || frame.data.size() == (frame.modcod.kbch + 7U) / 8,
                "a frame has the size of its MODCOD");
        touch(frame.data);
        frames += !frame.data.empty();
    };
    std::optional<s2::scanner> scanner;
    if (given.bit(11))
        scanner.emplace(period, config);
    const auto push = [&](const sample_list& samples) {
        receiver.push(samples, take);
        if (scanner)
            scanner->push(samples);
    };
    signal_maker sender(period);
    for (const auto& part : given.parts) {
        push(sender.play(part));
        if (part.empty())
            given.bit(9) ? receiver.finish(take) : receiver.drain(take);
    }
    push(sender.play({}));
    if (scanner) {
        scanner->finish();
        render(scanner->carriers());
    }
    receiver.finish(take);
    const auto stats = receiver.stats();
    require(stats.count("frames") == frames, "`frames` counts what came out");
    require(frames > 0 || stats.find("cause"), "no frames have a cause");
    render(stats);
    return frames;
}

std::vector<input> s2_receiver_seeds()
{
    const auto frame = [](std::uint8_t code, std::string_view rest = {}) {
        return joined({ bytes{ 0, code }, hex(rest) });
    };
    // Short frames of QPSK 1/2, 8PSK 3/4, 16APSK 3/4 and 32APSK 3/4. Odd ones have
    // pilots.
    constexpr std::uint8_t qpsk = 19, psk8 = 58, apsk16 = 79, apsk32 = 98;
    return {
        { 0x000, { frame(apsk32), frame(0) } },
        { 0x020, { frame(psk8, "02"), frame(apsk16, "01"), frame(apsk32, "03") } },
        { 0x151, { frame(apsk16), frame(apsk32), frame(apsk32, "00 40") } },
        { 0x083, { hex("01 20 0002 01"), frame(apsk32), frame(apsk32) } },
        { 0x004, { frame(apsk32), frame(apsk32), frame(apsk32), frame(apsk32) } },
        { 0x200,
          { hex("02 10 7FC00000 7F800000"),
            hex("03 02 7F8001FF"),
            hex("04 08"),
            frame(apsk32),
            {},
            frame(255),
            frame(apsk16) } },
        // Frames that are too weak, and then one that is not.
        { 0x000,
          { hex("01 50"), frame(apsk32), frame(apsk32), hex("01 00"), frame(apsk32) } },
        { 0x000, { hex("01 60 0100"), frame(qpsk), hex("01 F0"), frame(apsk32) } },
        // VL-SNR: both sets, one with spreading, and the dummy frame.
        { 0x000, { frame(131, "0000 09"), frame(131, "0000 0C"), frame(apsk32) } },
        { 0x000, { hex("01 C0"), frame(129, "0000 04"), frame(0) } },
        // A medium frame, whose Kbch is no whole number of bytes.
        { 0x000, { frame(129, "0000 01"), frame(0) } },
        // An echo, a spur, an amplifier, an impulse, a step of gain, and a run of NaN.
        { 0x000, { hex("05 0000 28 09"), frame(apsk16), frame(apsk16), frame(apsk32) } },
        { 0x000, { hex("05 0000 0000 10 11"), frame(qpsk), frame(qpsk), frame(apsk16) } },
        { 0x000, { hex("05 2010"), frame(apsk16), frame(apsk16), frame(apsk32) } },
        { 0x000,
          { hex("05 0000 0000 0000 0400 0010 42000000"), frame(apsk16), frame(0) } },
        { 0x000,
          { hex("05 0000 0000 0000 0400 FFFF 40400000"), frame(apsk16), frame(0) } },
        { 0x000,
          { hex("05 0000 0000 0000 0400 0040 7FC00000"), frame(qpsk), frame(apsk32) } },
        // A Gold code to be found: by pilots, by a dummy frame, and among the preferred.
        { 0x400, { frame(apsk16, "000000 1234"), frame(apsk16, "000000 1234") } },
        { 0x400, { frame(0, "000000 1234"), frame(apsk32, "000000 1234"), frame(0) } },
        { 0x400, { frame(apsk32, "000000 2AC5"), frame(apsk32, "000000 2AC5") } },
        // The scanner.
        { 0x802,
          { hex("01 10"), frame(apsk16), frame(apsk16), frame(apsk32), frame(apsk32) } },
    };
}

const registration s2_header_target({ "s2_header", s2_header_seeds, run_s2_header });
const registration bch_target({ "bch", bch_seeds, run_bch });
const registration resampler_target({ "resampler", resampler_seeds, run_resampler });
const registration s2_receiver_target({ "s2_receiver", s2_receiver_seeds,
                                        run_s2_receiver });

} // namespace
} // namespace gr::datacast::fuzz
