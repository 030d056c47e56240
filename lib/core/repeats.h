// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/bytes.h>
#include <gnuradio/datacast/core/counters.h>

#include <array>

/// A network may deliver a datagram twice, but a sender may also send the same bytes
/// twice. So a likeness is only a hint, and counts once the stream makes no sense without
/// it.
namespace gr::datacast {

/// Tells, without a copy, whether a frame looks like the one before it.
class echo_check
{
public:
    bool is_like_last(bytes_view frame)
    {
        if (frame.size() < sizeof d_ends) {
            d_size = 0;
            return false;
        }
        decltype(d_ends) ends;
        constexpr auto half = sizeof ends / 2;
        std::memcpy(ends.data(), frame.data(), half);
        std::memcpy(ends.data() + half, frame.last(half).data(), half);
        const bool alike = d_size == frame.size() && ends == d_ends;
        d_size = frame.size();
        d_ends = ends;
        return alike;
    }

private:
    std::size_t d_size = 0;
    std::array<std::uint8_t, 48> d_ends{};
};

/// Notes where a packet that is put together from pieces got the same piece twice.
class repeated_piece
{
public:
    void append_to(bytes& whole, bytes_view piece)
    {
        if (!piece.empty() && piece.size() <= whole.size() &&
            std::ranges::equal(piece, bytes_view(whole).last(piece.size()))) {
            d_at = whole.size();
            d_size = piece.size();
        }
        append(whole, piece);
    }

    /// Of the last piece that came twice, or 0.
    std::size_t size() const { return d_size; }
    void forget() { d_size = 0; }

    void take_out_of(bytes& whole)
    {
        whole.erase(whole.begin() + d_at, whole.begin() + d_at + d_size);
        forget();
    }

private:
    std::uint32_t d_at = 0, d_size = 0;
};

namespace drop {
inline constexpr reason repeated_frame{
    "repeated_frame", "A frame or datagram came twice. Nothing was lost."
};
} // namespace drop

} // namespace gr::datacast
