// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/frame_decoder.h"

#include "s2/slip_mender.h"

namespace gr::datacast::s2 {
namespace {

/// With less, the phase moves by under a quarter of a radian from one pilot to the next.
constexpr double least_slipping_wander = 4e-5;
constexpr int mending_rounds = 3;

} // namespace

decoded_frame frame_decoder::decode(const mode& mode, data_symbols& symbols)
{
    demap(mode, symbols, d_soft);
    decoded_frame frame{ d_decoder.decode(mode.code, d_soft) };
    for (int round = 0;
         round < mending_rounds && symbols.wander > least_slipping_wander &&
         frame.outcome == decoded_frame::verdict::uncorrectable;
         ++round) {
        d_decoder.to_extrinsic(mode.code, d_soft);
        mend_slips(mode, d_soft, symbols);
        demap(mode, symbols, d_soft);
        const auto before = frame.iterations;
        frame = { d_decoder.decode(mode.code, d_soft) };
        frame.iterations += before;
    }
    if (frame.outcome != decoded_frame::verdict::good)
        return frame;

    // Where the noise is weaker than the signal, 7,000 symbols measure it to 0.05 dB.
    const auto stride =
        mode.bits_per_symbol > 2 ? std::max<std::size_t>(mode.symbols() / 7000, 1) : 1;
    const auto error_from = [&](samples_view points) {
        std::array<sample, 512> sent;
        std::complex<double> match;
        double sent_energy = 0, energy = 0;
        for (std::size_t at = 0; at < mode.symbols(); at += stride * sent.size()) {
            const auto part =
                std::span(sent).first(std::min(sent.size(), mode.symbols() - at));
            const samples_view got(&symbols.values[at], part.size());
            map_bits(mode, points, sent_bits(), at, part);
            match += correlate(got, part);
            energy += energy_of(got);
            sent_energy += energy_of(part);
        }
        return std::clamp(energy * sent_energy / (std::norm(match) + 1e-30) - 1, 1e-6,
                          1e3);
    };
    frame.noise = error_from(symbols.points);
    frame.modulation_error =
        symbols.points == mode.points ? frame.noise : error_from(mode.points);
    return frame;
}

} // namespace gr::datacast::s2
