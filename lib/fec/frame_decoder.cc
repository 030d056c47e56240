// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/frame_decoder.h"

#include "core/bits.h"
#include "core/crc.h"
#include "fec/scrambling.h"

#include <algorithm>

namespace gr::datacast::fec {
namespace {

double count_raw_errors(std::span<const std::int8_t> soft, const std::uint8_t* bits)
{
    const auto halves_at = [&](std::size_t i) -> std::uint8_t {
        return 1 + (soft[i] < 0 ? 1 : soft[i] > 0 ? -1 : 0) * (bits[i] ? -1 : 1);
    };
    // In runs of a fixed length, which the compiler turns into vector instructions.
    constexpr std::size_t run = 112;
    std::size_t halves = 0, at = 0;
    for (; at + run <= soft.size(); at += run) {
        std::uint8_t sum = 0;
        for (std::size_t i = 0; i < run; ++i)
            sum += halves_at(at + i);
        halves += sum;
    }
    for (; at < soft.size(); ++at)
        halves += halves_at(at);
    return static_cast<double>(halves) / 2;
}

} // namespace

decoded_frame frame_decoder::decode(const frame_code& code,
                                    std::span<const std::int8_t> soft)
{
    auto& [inner, decoder] = d_codes.try_emplace(code.table, *code.table).first->second;
    auto whole = soft = soft.first(code.sent_bits());
    const bool has_gaps = soft.size() < inner.length();
    if (has_gaps) {
        d_whole.assign(inner.length(), 0);
        std::fill_n(d_whole.begin(), code.shortened, surely_zero);
        code.for_each_run(inner, [&](auto from, auto to, auto count) {
            std::copy_n(soft.data() + from, count, d_whole.data() + to);
        });
        whole = d_whole;
    }
    d_bits.resize(inner.length() + spare_bits);
    decoded_frame frame{ decoded_frame::verdict::uncorrectable,
                         bytes((inner.information_bits() - code.shortened) / 8),
                         decoder.decode(whole, d_bits, code.max_iterations).iterations };

    // The outer code decides, since the inner one may fail over a parity bit alone.
    pack_bits(bytes_view(d_bits).subspan(code.shortened, 8 * frame.data.size()),
              frame.data);
    const auto corrected = code.outer(inner).correct(frame.data);
    if (!corrected)
        return frame;
    frame.corrected_bits = *corrected;
    if (has_gaps)
        code.for_each_run(inner, [&](auto to, auto from, auto count) {
            std::memmove(d_bits.data() + to, d_bits.data() + from, count);
        });
    frame.data.resize(bytes_for_bits(code.kbch));
    scramble(frame.data);
    frame.data.back() &= 0xFF << (8 * frame.data.size() - code.kbch);
    // High efficiency mode marks itself in the last bit of the CRC.
    if ((crc8(bytes_view(frame.data).first(9)) ^ frame.data[9]) > 1) {
        frame.outcome = decoded_frame::verdict::bad_header;
        return frame;
    }

    frame.outcome = decoded_frame::verdict::good;
    frame.raw_errors = count_raw_errors(soft, d_bits.data());
    return frame;
}

void frame_decoder::to_extrinsic(const frame_code& code, std::span<std::int8_t> soft)
{
    const auto& [inner, decoder] = d_codes.at(code.table);
    d_whole.resize(inner.length());
    decoder.beliefs(d_whole);
    code.for_each_run(inner, [&](auto to, auto from, auto count) {
        for (std::size_t i = 0; i < count; ++i)
            soft[to + i] = static_cast<std::int8_t>(
                std::clamp<int>(d_whole[from + i] - soft[to + i], -max_llr, max_llr));
    });
}

} // namespace gr::datacast::fec
