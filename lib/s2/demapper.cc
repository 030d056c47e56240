// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/demapper.h"

#include "fec/ldpc_decoder.h"
#include "s2/kernels.h"

namespace gr::datacast::s2 {
namespace {

/// Loops of this fixed length are turned into vector instructions by the compiler.
constexpr std::size_t run_length = 256;

void demap_bpsk(const mode& mode,
                const data_symbols& symbols,
                float least_noise,
                std::int8_t* soft)
{
    for (std::size_t bit = 0, at = 0; bit < mode.code.sent_bits(); ++bit) {
        float llr = 0;
        for (const auto end = at + mode.spreading; at < end; ++at)
            llr += 4 * times(symbols.values[at], std::conj(mode.points[0])).real() /
                   std::max(symbols.noise[at], least_noise);
        soft[bit] = static_cast<std::int8_t>(std::lrint(
            std::clamp<float>(llr * fec::llr_scale, -fec::max_llr, fec::max_llr)));
    }
}

} // namespace

void demap(const mode& mode, const data_symbols& symbols, std::vector<std::int8_t>& soft)
{
    const auto rows = mode.symbols(), bits = mode.bits_per_symbol;
    soft.resize(rows * bits + 2 * padding);
    // Beyond this the soft bits are all at their limit, but for those that a brief fault
    // has hit, and these should keep some doubt.
    const auto least_noise = static_cast<float>(from_db(-mode.threshold_db - 2));
    const samples_view values(symbols.values.data(), rows);
    if (bits == 1)
        return demap_bpsk(mode, symbols, least_noise, soft.data());
    if (bits == 2)
        return kernel::demap_axes(values, symbols.noise.data(), least_noise, soft.data());

    // The interleaver's columns lie one after the other in the codeword.
    std::int8_t parts[8][run_length];
    std::int8_t* planes[8];
    std::ranges::copy(parts, planes);
    for (std::size_t row = 0; row < rows; row += run_length) {
        const auto count = std::min(run_length, rows - row);
        kernel::demap(values.subspan(row, count), &symbols.noise[row], least_noise,
                      symbols.points, planes);
        for (std::size_t bit = 0; bit < bits; ++bit)
            std::copy_n(parts[bit], count, &soft[(mode.columns[bit] - '0') * rows + row]);
    }
}

void map_bits(const mode& mode,
              samples_view points,
              bytes_view bits,
              std::size_t first,
              mutable_samples out)
{
    for (std::size_t done = 0; done < out.size(); done += run_length) {
        const auto row = first + done;
        std::uint8_t labels[run_length]{};
        for (const char column : mode.columns) {
            const auto* const plane = &bits[(column - '0') * mode.symbols() + row];
            for (std::size_t i = 0; i < run_length; ++i)
                labels[i] = labels[i] * 2 + plane[i];
        }
        if (mode.bits_per_symbol == 2) {
            const auto* const pairs = &bits[2 * row];
            for (std::size_t i = 0; i < run_length; ++i)
                labels[i] = pairs[2 * i] * 2 + pairs[2 * i + 1];
        } else if (mode.bits_per_symbol == 1) {
            for (std::size_t i = 0; i < run_length; ++i)
                labels[i] = bits[(row + i) / mode.spreading];
        }
        const auto part = out.subspan(done, std::min(run_length, out.size() - done));
        for (std::size_t i = 0; i < part.size(); ++i)
            part[i] = points[labels[i]];
    }
}

} // namespace gr::datacast::s2
