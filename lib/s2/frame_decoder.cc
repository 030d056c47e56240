// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/frame_decoder.h"

namespace gr::datacast::s2 {

decoded_frame frame_decoder::decode(const mode& mode, const data_symbols& symbols)
{
    demap(mode, symbols, d_soft);
    decoded_frame frame{ d_decoder.decode(mode.code, d_soft) };
    if (frame.outcome != decoded_frame::verdict::good)
        return frame;

    const auto error_from = [&](samples_view points) {
        std::array<sample, 512> sent;
        std::complex<double> match;
        double sent_energy = 0, energy = 0;
        for (std::size_t at = 0; at < mode.symbols(); at += sent.size()) {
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
