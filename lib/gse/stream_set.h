// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gse/stream_scheduler.h"

namespace gr::datacast::gse {

/// The generic streams of one carrier, which share its air time and its queue memory.
class stream_set
{
public:
    /// It starts with the default stream.
    stream_set(scheduling_context& context, const classifier& classes);

    /// Adds the stream if it is new.
    stream_scheduler& of(std::optional<std::uint8_t> id)
    {
        if (d_last->id != id) [[unlikely]]
            d_last = &find(id);
        return *d_last;
    }

    /// Drops what has waited too long. Returns the stream with packets that is furthest
    /// behind its share of air time, or null.
    stream_scheduler* next(timestamp now);
    /// Idle frames go to each stream in turn, so that all their receivers stay locked.
    stream_scheduler& next_idle();

    /// A full queue loses from the longest stream, and there from the longest lane of the
    /// lowest class. Returns false if that means the packet that wants the room.
    bool
    make_room(std::optional<std::uint8_t> id, std::uint8_t priority, terminal& terminal);

    /// These two are those of stream_scheduler, for all streams.
    void follow(label label, terminal& before, terminal& after);
    std::size_t unfinished_bytes() const;

private:
    stream_scheduler& find(std::optional<std::uint8_t> id);

    scheduling_context& d_context;
    const classifier& d_classes;
    /// In the order of their ids.
    std::vector<std::unique_ptr<stream_scheduler>> d_streams;
    stream_scheduler* d_last;
    std::optional<std::uint8_t> d_last_idle;
};

} // namespace gr::datacast::gse
