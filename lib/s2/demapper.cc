// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/frame_decoder.h"
#include "s2/kernels.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

/// Loops of this fixed length are turned into vector instructions by the compiler.
constexpr std::size_t run_length = 256;

} // namespace

void demap(const mode& mode,
           samples_view symbols,
           double noise,
           std::vector<std::int8_t>& soft)
{
    const auto rows = mode.symbols(), bits = mode.bits_per_symbol;
    soft.resize(rows * bits + 2 * run_length);
    // Beyond this the soft bits are all at their limit, but for those that a brief fault
    // has hit, and these should keep some doubt.
    noise = std::max(noise, from_db(-mode.threshold_db - 2));
    if (mode.columns.empty()) {
        const auto gain =
            static_cast<float>(2 * std::numbers::sqrt2 * fec::llr_scale / noise);
        volk_32f_s32f_convert_8i(
            soft.data(), reinterpret_cast<const float*>(symbols.data()), gain, 2 * rows);
        for (auto* run = soft.data(); run < soft.data() + 2 * rows; run += run_length)
            for (std::size_t i = 0; i < run_length; ++i)
                run[i] = std::clamp<std::int8_t>(run[i], -fec::max_llr, fec::max_llr);
        return;
    }

    // The interleaver's columns lie one after the other in the codeword.
    std::int8_t parts[8][run_length];
    std::int8_t* planes[8];
    std::ranges::copy(parts, planes);
    for (std::size_t row = 0; row < rows; row += run_length) {
        const auto count = std::min(run_length, rows - row);
        kernel::demap(symbols.subspan(row, count), mode.points, static_cast<float>(noise),
                      planes);
        for (std::size_t bit = 0; bit < bits; ++bit)
            std::copy_n(parts[bit], count, &soft[(mode.columns[bit] - '0') * rows + row]);
    }
}

double measure_esn0(const mode& mode, samples_view symbols, bytes_view codeword)
{
    const auto rows = mode.symbols();
    std::complex<double> match;
    double sent_energy = 0, energy = 0;
    for (std::size_t row = 0; row < rows; row += run_length) {
        std::uint8_t labels[run_length]{};
        for (const char column : mode.columns) {
            const auto* const bits = &codeword[(column - '0') * rows + row];
            for (std::size_t i = 0; i < run_length; ++i)
                labels[i] = labels[i] * 2 + bits[i];
        }
        if (mode.columns.empty()) {
            const auto* const bits = &codeword[2 * row];
            for (std::size_t i = 0; i < run_length; ++i)
                labels[i] = bits[2 * i] * 2 + bits[2 * i + 1];
        }
        sample sent[run_length];
        const auto* const points = mode.points.data();
        for (std::size_t i = 0; i < run_length; ++i)
            sent[i] = points[labels[i]];
        const auto part = symbols.subspan(row, std::min(run_length, rows - row));
        match += correlate(part, sent);
        energy += correlate(part, part).real();
        sent_energy += correlate({ sent, part.size() }, sent).real();
    }
    const auto signal = std::norm(match) / sent_energy;
    return signal / std::max(energy - signal, 1e-6 * signal);
}

} // namespace gr::datacast::s2
