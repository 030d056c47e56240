// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tables/sections.h"
#include "testing/streams.h"

#include <set>

/// Transport streams for tests, made and taken apart without the code under test.
namespace gr::datacast::testing {

/// A section_handler that calls a function.
template <typename Function>
class section_function final : public ts::section_handler
{
public:
    explicit section_function(Function function) : d_function(std::move(function)) {}
    void on_section(std::uint16_t pid, bytes_view section) override
    {
        d_function(pid, section);
    }

private:
    Function d_function;
};

/// Fills a packet up with 0xFF.
inline bytes padded(bytes start)
{
    start.resize(188, 0xFF);
    return start;
}

/// A packet without adaptation field, filled with 0xFF.
inline bytes ts_packet(unsigned pid, std::size_t counter, bool start, bytes_view payload)
{
    bytes packet;
    append_number(packet, 0x47000010 | start << 22 | pid << 8 | counter % 16, 4);
    append(packet, payload);
    return padded(packet);
}

/// Each section or SNDU from the start of a packet, behind a pointer of 0.
inline byte_list ts_packets_for(const byte_list& units, unsigned pid = 0x100)
{
    byte_list packets;
    for (const auto& unit : units) {
        const auto data = joined({ bytes(1), unit });
        for (byte_reader rest(data); !rest.empty();) {
            const bool start = rest.remaining() == data.size();
            const auto size = std::min<std::size_t>(rest.remaining(), 184);
            packets.push_back(ts_packet(pid, packets.size(), start, rest.take(size)));
        }
    }
    return packets;
}

inline unsigned pid_of(bytes_view packet) { return (packet[1] & 0x1F) << 8 | packet[2]; }

/// The packets in an encoder's frames: all, or those of one PID.
inline byte_list ts_packets_in(const byte_list& frames, std::optional<unsigned> pid = {})
{
    byte_list packets;
    for (const auto& frame : frames)
        for (byte_reader rest(frame); !rest.empty();)
            if (const auto packet = rest.take(188); !pid || pid_of(packet) == pid)
                packets.push_back(copy_of(packet));
    return packets;
}

inline bytes with_crc(bytes_view data) { return joined({ data, reference_crc32(data) }); }

/// A section from its table_id and all that lies between section_length and the CRC.
inline bytes section_of(unsigned table_id, bytes_view rest, unsigned flags = 0xB)
{
    bytes start;
    append_number(start, table_id << 16 | flags << 12 | (rest.size() + 4), 3);
    return with_crc(joined({ start, rest }));
}

/// Sets options as the command line would: "name=value".
template <typename Config>
Config configured(const text_list& settings)
{
    Config config;
    option_set options(config);
    for (const auto& text : settings)
        options.set(text.substr(0, text.find('=')), text.substr(text.find('=') + 1));
    return config;
}

/// A report as JSON without white space or quotes, to be searched.
inline std::string compact(const report& tree)
{
    auto text = tree.to_json();
    std::erase_if(text, [](char c) { return c == ' ' || c == '\n' || c == '"'; });
    return text;
}

inline verdict shows(const report& tree, const std::string& part)
{
    const auto text = compact(tree);
    return { text.find(part) != std::string::npos, part + " is not in " + text };
}

/// Sends packets of each size over three TS packets, with two more packed behind, and
/// expects them back. The pointer fields must take each value from 0 to `last_pointer`.
template <typename Encode, typename Decode>
void expect_every_split(unsigned last_pointer, Encode encode, Decode decode)
{
    std::set<unsigned> pointers;
    for (std::size_t size = 28; size < 28 + 3 * 184; ++size) {
        const byte_list packets{ udp_packet(size), udp_packet(200), udp_packet(28) };
        const auto stream = ts_packets_in(encode(packets), 0x100);
        for (const auto& packet : stream)
            if (packet[1] & 0x40)
                pointers.insert(packet[4]);
        const auto result = decode(stream);
        CHECK_EQUAL(result.data, packets, size);
        CHECK_EQUAL(result.drops, "", size);
    }
    CHECK_EQUAL(pointers.size(), last_pointer + 1);
    CHECK_EQUAL(*pointers.rbegin(), last_pointer);
}

/// Loses, repeats or flags each TS packet of `stream` in turn. `sizes` are those of the
/// units on the wire, packed back to back; only the units that a packet touches may go.
template <typename Decode>
void expect_local_damage(const byte_list& stream,
                         const byte_list& sent,
                         const std::vector<std::size_t>& sizes,
                         Decode decode)
{
    std::size_t begin = 0;
    for (std::size_t hit = 0; hit < stream.size(); ++hit) {
        const auto end = begin + (stream[hit][1] & 0x40 ? 183 : 184);
        byte_list spared;
        for (std::size_t i = 0, at = 0; i < sent.size(); at += sizes[i++])
            if (at >= end || at + sizes[i] <= begin)
                spared.push_back(sent[i]);
        begin = end;

        auto lost = stream, flagged = stream, repeated = stream;
        lost.erase(lost.begin() + static_cast<std::ptrdiff_t>(hit));
        flagged[hit][1] |= 0x80;
        repeated.insert(repeated.begin() + static_cast<std::ptrdiff_t>(hit), stream[hit]);
        const auto gap = decode(lost), error = decode(flagged), twice = decode(repeated);
        CHECK_EQUAL(gap.data, spared, hit);
        CHECK(hit == 0 || hit + 1 == stream.size() ||
                  gap.drops.starts_with("continuity_gap=1"),
              hit);
        CHECK_EQUAL(error.data, spared, hit);
        CHECK_UNEQUAL(error.drops.find("transport_error=1"), std::string::npos, hit);
        CHECK_EQUAL(twice.data, sent, hit);
        CHECK_EQUAL(twice.drops, "duplicate_packet=1", hit);
    }
}

} // namespace gr::datacast::testing
