// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "section/section.h"
#include "ts/packet.h"

namespace gr::datacast::ts {

/// Takes whole sections.
class section_handler
{
public:
    virtual ~section_handler() = default;
    /// As long as it declares, but otherwise unchecked: see section::parse(). Valid only
    /// during the call.
    virtual void on_section(std::uint16_t pid, bytes_view section) = 0;
    /// Sections may have been lost since the last one.
    virtual void on_gap(std::uint16_t /*pid*/) {}
    /// The carrier has lost data since the last one, though perhaps none of this PID.
    virtual void on_carrier_gap(std::uint16_t pid) { on_gap(pid); }
};

/// Rebuilds the sections of one PID (ISO/IEC 13818-1, 2.4.4), and checks its continuity.
class section_assembler
{
public:
    explicit section_assembler(counters& drops) : d_drops(&drops) {}

    /// Counts in other counters from now on.
    void count_in(counters& drops) { d_drops = &drops; }

    void push(const packet& packet, section_handler& handler);
    /// The carrier has lost data here, which the continuity counter may not show.
    void note_gap(std::uint16_t pid, section_handler& handler);
    /// Counts a section that the input ended in.
    void finish() { abandon(drop::incomplete_at_end); }

    /// The 0xFF bytes seen after sections.
    std::uint64_t stuffing_bytes() const { return d_stuffing; }

private:
    void extend(byte_reader& reader, std::uint16_t pid, section_handler& handler);
    /// Bytes that are in no section should be stuffing.
    void pass_over(bytes_view rest);
    void abandon(const reason& why);

    counters* d_drops;
    continuity d_continuity;
    /// The section under way: how much has come, and its size once that is known.
    std::array<std::uint8_t, section::max_size> d_partial{};
    std::size_t d_held = 0, d_size = 0;
    /// Nothing has been lost since a section last began.
    bool d_in_step = false;
    std::uint64_t d_stuffing = 0;
};

/// Packs the sections of one PID into packets, back to back behind a pointer field. ULE
/// packs its SNDUs by the same rules. To leave no room unused, add units until full().
class packetizer
{
public:
    static constexpr std::size_t unlimited = payload_size;

    /// A packet holds parts of at most `max_units` units: 1 starts each in a new packet.
    /// The first `head_size` bytes of a unit, which hold its length, are never cut.
    explicit packetizer(std::uint16_t pid,
                        std::size_t max_units = unlimited,
                        std::size_t head_size = section::prefix_size)
        : d_writer(pid), d_max_units(max_units), d_head_size(head_size)
    {
    }

    void add(bytes_view unit) { byte_writer(add(unit.size())).put(unit); }
    /// Adds a unit that the caller then writes in place, before any other call.
    mutable_bytes add(std::size_t size);

    /// The bytes that wait to be sent.
    std::size_t pending() const { return d_end - d_begin; }
    bool empty() const { return d_begin == d_end; }
    /// True if one more unit could not start in the next packet.
    bool full() const
    {
        return pending() + 1 + d_head_size > payload_size ||
               d_ends.size() - d_first >= d_max_units;
    }

    /// Writes the next packet, with 0xFF after the last unit. Returns the number of units
    /// that end in it. There must be something to send.
    std::size_t write(packet_buffer out);

    std::uint16_t pid() const { return d_writer.pid(); }
    std::uint64_t stuffing_bytes() const { return d_stuffing; }

private:
    packet_writer d_writer;
    std::size_t d_max_units, d_head_size;
    bytes d_buffer;
    std::size_t d_begin = 0, d_end = 0;
    /// Where each unit ends in the buffer; those before d_first have been sent.
    std::vector<std::size_t> d_ends;
    std::size_t d_first = 0;
    bool d_mid_unit = false;
    std::uint64_t d_stuffing = 0;
};

} // namespace gr::datacast::ts

namespace gr::datacast::drop {
inline constexpr reason section_interrupted{ "section_interrupted",
                                             "A section lost one of its TS packets." };
inline constexpr reason section_cut_short{
    "section_cut_short", "A section began before the previous one had ended.",
    "ISO/IEC 13818-1, 2.4.4.2"
};
inline constexpr reason section_delimiting{
    "section_delimiting",
    "Bytes that are not stuffing lie between two sections; a section may have been lost.",
    "ISO/IEC 13818-1, 2.4.4.2"
};
inline constexpr reason pointer_field{
    "pointer_field",
    "A pointer field leads outside its TS packet; the PID may not carry sections.",
    "ISO/IEC 13818-1, 2.4.4.2"
};
} // namespace gr::datacast::drop
