// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/bch.h"
#include "fec/ldpc_code.h"

namespace gr::datacast::fec {

/// All that lies between a baseband frame and the bits that are sent for it: scrambling,
/// BCH, LDPC, and what is left out of the LDPC codeword (EN 302 307-2, 5.5.2.6).
struct frame_code {
    const ldpc_table* table;
    std::size_t kbch;
    /// So many zeros come before the information, and are not sent.
    std::size_t shortened = 0;
    /// Nor are so many parity bits: the first, and then one in each period.
    std::size_t punctured = 0, puncture_period = 0;
    /// As in the standard's own figures. A layered decoder gets further with as many.
    int max_iterations = 50;

    std::size_t sent_bits() const { return table->length - shortened - punctured; }
    const bch_code& outer(const ldpc_code& inner) const;

    /// Calls visit(place among the sent bits, place in the codeword, count) for each run
    /// of bits that are sent.
    template <typename Visit>
    void for_each_run(const ldpc_code& inner, Visit visit) const
    {
        std::size_t sent = 0, from = shortened;
        for (std::size_t i = 0; i <= punctured; ++i) {
            const auto to = i < punctured ? inner.information_bits() + i * puncture_period
                                          : inner.length();
            visit(sent, from, to - from);
            sent += to - from;
            from = to + 1;
        }
    }

    /// The bits that are sent for a frame of Kbch bits, one in each byte.
    bytes encode(bytes_view frame) const;
};

} // namespace gr::datacast::fec
