// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/frame_code.h"
#include "fec/ldpc_decoder.h"

#include <map>

namespace gr::datacast::fec {

struct decoded_frame {
    enum class verdict { good, uncorrectable, bad_header };

    verdict outcome;
    /// Kbch bits, descrambled, if the frame is good. Zeros fill the last byte.
    bytes data;
    int iterations;
    /// By the outer code.
    unsigned corrected_bits = 0;
    /// How many soft bits of a good frame had the wrong sign. One of 0 counts a half.
    double raw_errors = 0;
};

/// From the soft bits of a FECFRAME to its baseband frame, for DVB-S2, S2X and T2. Frames
/// do not depend on each other, so each thread can have a decoder of its own.
class frame_decoder
{
public:
    /// `soft` has at least code.sent_bits().
    decoded_frame decode(const frame_code& code, std::span<const std::int8_t> soft);

    /// What was sent for the last frame, if that was good: one bit in each byte, and then
    /// `spare_bits` more bytes of 0 or 1.
    bytes_view sent_bits() const { return d_bits; }
    static constexpr std::size_t spare_bits = 512;

    /// Turns the soft bits of the last frame, good or not, into what the rest of the
    /// codeword says of each.
    void to_extrinsic(const frame_code& code, std::span<std::int8_t> soft);

private:
    struct inner_code {
        explicit inner_code(const ldpc_table& table) : code(table), decoder(code) {}

        ldpc_code code;
        ldpc_decoder decoder;
    };

    std::map<const ldpc_table*, inner_code> d_codes;
    std::vector<std::int8_t> d_whole;
    bytes d_bits;
};

} // namespace gr::datacast::fec
