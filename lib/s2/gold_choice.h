// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "s2/backoff.h"
#include "s2/scrambling.h"
#include <gnuradio/datacast/s2/config.h>

namespace gr::datacast::s2 {

/// The Gold code in use, and what the frames have said for it or against it.
class gold_choice
{
public:
    explicit gold_choice(const receiver_config& config);

    const scrambling& turns() const { return d_turns; }
    /// A frame has shown that the code in use is the sender's.
    bool is_proven() const { return d_is_proven; }
    /// The sender's, where that is not the one that was asked for.
    std::optional<unsigned> other_code() const { return d_other; }

    void confirm();
    /// A frame speaks against the code, by known symbols or by failing to decode. Returns
    /// true if another should be looked for now.
    bool doubt(bool by_known_symbols);
    /// Takes the sender's code. Returns true if it is in use from now on.
    bool adopt(unsigned gold_code);

private:
    bool d_is_free, d_is_proven = false;
    scrambling d_turns;
    std::optional<unsigned> d_other;
    /// For each kind of doubt. A search takes as long as many frames.
    backoff d_doubts[2]{ { 7, 64 }, { 7, 64 } };
};

} // namespace gr::datacast::s2
