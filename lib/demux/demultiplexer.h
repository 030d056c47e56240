// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demux/buffer_monitor.h"
#include "demux/input.h"
#include "tables/sections.h"
#include "ts/pid_table.h"
#include <gnuradio/datacast/core/link.h>
#include <gnuradio/datacast/ts/config.h>

namespace gr::datacast::ts {

/// Takes what the chosen PIDs carry: sections if their content is sections, and otherwise
/// packets, whose continuity it checks itself.
class consumer : public section_handler, public packet_handler
{
public:
    void on_section(std::uint16_t /*pid*/, bytes_view /*section*/) override {}
    void on_packet(const packet& /*packet*/) override {}
    /// For one that takes packets: the carrier has lost data, of any PID or of none.
    virtual void on_loss() {}
};

/// The receiving side that all services share: finds the packets, reads the tables, and
/// passes on the PIDs that carry one kind of content. It keeps within half of
/// `memory_limit`, and leaves the other half to the consumer.
class demultiplexer final : private input_handler, private section_handler
{
public:
    /// Throws config_error.
    demultiplexer(const receiver_config& config,
                  content wanted,
                  consumer& consumer,
                  counters& drops,
                  counters& violations);

    void push(bytes_view data) { receive({ data }); }
    void receive(const frame_view& frame) { d_input.receive(frame); }
    void pause() { d_input.pause(); }
    void finish();
    void watch(frame_observer observer) { d_observer = std::move(observer); }

    const ts::directory& directory() const { return d_directory; }
    /// Whether any PID has carried that, or any of `pids` if there are some.
    bool has(content kind, std::span<const std::uint16_t> pids = {}) const;
    /// The PIDs that have packets, and whose content is that.
    std::vector<std::uint16_t> pids_of(content kind) const;
    std::uint64_t packets() const { return d_position; }
    bool is_framed() const { return d_input.is_framed(); }
    const synchronizer& bare() const { return d_input.bare(); }

    /// Adds `container`, `frames` (baseband frames, or else TS packets), `frame_bytes`,
    /// `padding_bytes` (null packets and stuffing), `ts_packets`, `null_packets` and
    /// `skipped_bytes`.
    void add_stats(report& stats) const;
    /// The tables, and what each PID carries.
    report describe() const;

private:
    struct pid_state {
        std::uint64_t packets = 0;
        std::uint32_t gaps = 0, scrambled = 0;
        std::uint8_t counter = 0;
        content kind = content::unknown;
        bool chosen = false, watched = false;
        /// A bit for each content that it has been found to carry.
        std::uint16_t kinds = 0;
    };

    void on_packet(const packet& packet) override;
    void on_section(std::uint16_t pid, bytes_view section) override;
    void on_gap(std::uint16_t pid) override;
    void on_carrier_gap(std::uint16_t pid) override;
    void on_restart() override;
    void on_loss() override;
    bool will_check(const packet& packet) const override;

    void observe(const packet& packet, pid_state& state);
    void route(const packet& packet);
    bool is_wanted(std::uint16_t pid) const;
    void set_content(std::uint16_t pid, content kind);
    void follow_signalling();
    void resolve_addresses();
    void show(bytes_view packet);
    void replay(std::uint16_t pid);

    content d_wanted;
    consumer& d_consumer;
    frame_observer d_observer;
    counters& d_drops;
    counters& d_violations;
    /// Damage on PIDs that are neither chosen nor PSI.
    counters d_elsewhere;
    /// The PIDs of the `pid` option, the addresses of `resolve`, and the PIDs of those.
    std::vector<std::uint16_t> d_given;
    std::vector<std::pair<std::string, target>> d_addresses;
    std::vector<std::uint16_t> d_resolved;
    /// The platform that was asked for, the one in use, and all that have the addresses.
    std::optional<std::uint32_t> d_given_platform, d_platform;
    std::vector<std::uint32_t> d_platforms;
    /// Packets for the observer, while they may yet be the wrapping of others.
    bytes d_unshown;
    input d_input;
    ts::directory d_directory;
    buffer_monitor d_monitor;
    std::vector<pid_state> d_pids;
    pid_table<sniffer> d_sniffers;
    pid_table<section_assembler> d_assemblers;
    /// PIDs whose content has become known, and whose held packets are still to be read.
    std::vector<std::uint16_t> d_to_replay;
    std::uint64_t d_position = 0;
};

/// How sure it is that `size` bytes, which `input` has read, are a transport stream that
/// carries `wanted`.
match weigh(const demultiplexer& input,
            std::size_t size,
            content wanted,
            std::span<const std::uint16_t> pids = {});
/// Whether the bytes are a transport stream, and whether it carries `wanted`.
match probe(bytes_view first_bytes, content wanted);

} // namespace gr::datacast::ts

namespace gr::datacast::drop {
inline constexpr reason no_service{ "no_service",
                                    "No PID of the transport stream carries this kind of "
                                    "data; see `datacast inspect`, `link` and `pid`." };
inline constexpr reason not_resolved{
    "not_resolved",
    "No INT or LLC has placed the addresses of `resolve` on a PID or "
    "stream of this link in this carrier. `inspect` with `resolve` shows where they are."
};
inline constexpr reason int_elsewhere{
    "int_elsewhere",
    "The network says that its INT is in another multiplex; `inspect` shows which."
};
inline constexpr reason other_content{
    "other_content",
    "The PSI says that a PID of `pid` carries another kind of data; see `link`."
};
inline constexpr reason unidentified_packet{
    "unidentified_packet",
    "A TS packet came too long before anything showed what its PID carries; set `pid`."
};
} // namespace gr::datacast::drop
