// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/frame_decoder.h"

#include "bbframe/source.h"
#include "core/bits.h"
#include "core/crc.h"

namespace gr::datacast::s2 {
namespace {

/// As in the standard's own figures. A layered decoder gets further with as many.
constexpr int max_iterations = 50;

const fec::bch_code& outer_code(std::size_t parity_bits)
{
    static const fec::bch_code codes[] = {
        { 16, 12 }, { 16, 10 }, { 16, 8 }, { 14, 12 }
    };
    return *std::ranges::find(codes, parity_bits / 8, &fec::bch_code::parity_bytes);
}

} // namespace

frame_decoder::codes& frame_decoder::codes_for(const mode& mode)
{
    const auto& table = fec::find_ldpc_table(mode.coded_bits, mode.code_identifier);
    if (const auto found = d_codes.find(&table); found != d_codes.end())
        return found->second;
    const fec::ldpc_code code(table);
    const auto bits = code.information_bits();
    return d_codes
        .emplace(&table, codes{ fec::ldpc_decoder(code),
                                outer_code(bits - mode.modcod->kbch), bits })
        .first->second;
}

frame_decoder::result
frame_decoder::decode(const mode& mode, samples_view symbols, double noise)
{
    auto& [inner, outer, outer_bits] = codes_for(mode);
    demap(mode, symbols, noise, d_soft);
    d_bits.assign(d_soft.size(), 0);
    result frame{ result::verdict::uncorrectable, bytes(outer_bits / 8), -to_db(noise),
                  inner.decode(d_soft, d_bits, max_iterations).iterations };

    // The outer code decides, since the inner one may fail over a parity bit alone.
    pack_bits(bytes_view(d_bits).first(outer_bits), frame.data);
    const auto corrected = outer.correct(frame.data);
    if (!corrected)
        return frame;
    frame.corrected_bits = *corrected;
    frame.data.resize(mode.modcod->kbch / 8);
    bbframe::scramble(frame.data);
    // High efficiency mode marks itself in the last bit of the CRC.
    const bool header_holds =
        (crc8(bytes_view(frame.data).first(9)) ^ frame.data[9]) <= 1;
    frame.outcome = header_holds ? result::verdict::good : result::verdict::bad_header;
    if (header_holds)
        frame.esn0_db = to_db(measure_esn0(mode, symbols, d_bits));
    return frame;
}

} // namespace gr::datacast::s2
