// SPDX-License-Identifier: GPL-3.0-or-later
#include "bbframe/source.h"

#include "fec/scrambling.h"

#include <array>

namespace gr::datacast::bbframe {

bool looks_scrambled(bytes_view data)
{
    std::array<std::uint8_t, header::size> mask{}, head{};
    fec::scramble(mask);
    data = data.first(std::min<std::size_t>(data.size(), 32 << 10));
    int found = 0;
    for (std::size_t at = 0; at + head.size() <= data.size(); ++at) {
        std::ranges::transform(mask, data.subspan(at), head.begin(), std::bit_xor());
        // Only these values of UPL can make a strong header.
        if (head[2] == 0 || head[2] == 188 * 8 >> 8)
            if (const auto parsed = header::parse(head); parsed && is_strong(*parsed))
                found += at == 0 ? 2 : 1;
    }
    return found >= 2;
}

} // namespace gr::datacast::bbframe
