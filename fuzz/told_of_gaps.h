// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/link.h>

namespace gr::datacast::fuzz {

/// A decoder whose source says something of each push, if asked to. The last byte of the
/// push chooses what.
class told_of_gaps final : public link_decoder
{
public:
    told_of_gaps(link_decoder& decoder, bool is_told)
        : d_decoder(decoder), d_is_told(is_told)
    {
    }

    void push(bytes_view data, packet_sink& sink) override
    {
        const unsigned choice = d_is_told ? data.back() : 0;
        frame_origin origin{ .verified = (choice & 1) != 0,
                             .guessed = (choice & 7) == 2,
                             .gap = (choice & 24) == 8 };
        if (choice >> 5 > 0)
            origin.gap_frames = choice >> 5;
        d_decoder.receive({ .data = data, .origin = origin }, sink);
    }
    void pause(packet_sink& sink) override { d_decoder.pause(sink); }
    void finish(packet_sink& sink) override { d_decoder.finish(sink); }
    report stats() const override { return d_decoder.stats(); }
    const counters& drops() const override { return d_decoder.drops(); }
    const counters& violations() const override { return d_decoder.violations(); }
    report describe() const override { return d_decoder.describe(); }
    void watch_frames(frame_observer observer) override
    {
        d_decoder.watch_frames(std::move(observer));
    }

private:
    link_decoder& d_decoder;
    bool d_is_told;
};

} // namespace gr::datacast::fuzz
