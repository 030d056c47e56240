// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demux/demultiplexer.h"
#include "gse/probe.h"
#include "io/link_input.h"

namespace gr::datacast::cli {

/// The bytes of one flow so far, kept until its link is known. What several links want to
/// know of them is found out once.
class specimen
{
public:
    /// A chunk as it came, without its bytes.
    struct piece {
        std::size_t size;
        timestamp time;
        bool gap;
    };

    /// With `pids`, only those of a transport stream count.
    explicit specimen(std::vector<std::uint16_t> pids) : d_pids(std::move(pids)) {}

    void add(const io::link_input::chunk& chunk);
    /// Drops about the older half.
    void shorten();
    std::size_t size() const { return d_data.size(); }
    bytes_view data() const { return d_data; }
    const std::vector<piece>& chunks() const { return d_chunks; }

    /// Whether enough has come since the last look for another to be worth its cost.
    bool is_due() const;
    /// Starts a look. Returns false if nothing has come since the last.
    bool look_again();

    /// The part that this look should search: the start, and later the newest bytes.
    bytes_view window() const { return d_window; }
    const gse::finding& frames();
    match transport_stream(ts::content wanted);
    /// It is TS packets from end to end, so it cannot be a link that merely carries some.
    bool is_only_ts();
    /// In words, on which PIDs other than the wanted ones there is something to be had.
    std::string other_pids();

private:
    struct ts_survey {
        explicit ts_survey(ts::container_format container);
        void read(specimen& from);

        counters drops, violations;
        ts::consumer nobody;
        ts::demultiplexer input;
        /// In all, and of the chunks that are still kept.
        std::size_t bytes_read = 0, chunks_read = 0;
    };
    ts_survey& survey();

    const std::vector<std::uint16_t> d_pids;
    bytes d_data;
    std::vector<piece> d_chunks;
    std::size_t d_total = 0, d_looked_at = 0;
    bytes_view d_window;
    std::optional<gse::finding> d_frames;
    /// Of the bytes themselves, and of what their baseband frames carry.
    std::unique_ptr<ts_survey> d_bare, d_framed;
};

template <ts::content Wanted>
match in_transport_stream(specimen& input)
{
    return input.transport_stream(Wanted);
}

} // namespace gr::datacast::cli
