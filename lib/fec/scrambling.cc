// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/scrambling.h"

#include <algorithm>
#include <functional>

namespace gr::datacast::fec {

void scramble(mutable_bytes frame)
{
    static const auto sequence = [] {
        bytes all(64800 / 8);
        unsigned state = 0x4A80;
        for (auto& byte : all) {
            for (int bit = 0; bit < 8; ++bit) {
                const auto next = (state ^ state >> 1) & 1;
                state = state >> 1 | next << 14;
                byte = byte << 1 | next;
            }
        }
        return all;
    }();
    std::transform(frame.begin(), frame.end(), sequence.begin(), frame.begin(),
                   std::bit_xor());
}

} // namespace gr::datacast::fec
