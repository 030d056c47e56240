// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/link.h>

#include <pmt/pmt.h>

/// Packets, frames and reports as PMTs.
namespace gr::datacast::blocks {

/// Port names, PDU keys and tag keys.
struct symbols {
    const pmt::pmt_t pdus = pmt::mp("pdus"), frames = pmt::mp("frames"),
                     credit = pmt::mp("credit"), control = pmt::mp("control"),
                     stats = pmt::mp("stats"), system = pmt::mp("system");
    const pmt::pmt_t protocol_type = pmt::mp("protocol_type"), label = pmt::mp("label"),
                     stream_id = pmt::mp("stream_id"), priority = pmt::mp("priority"),
                     timestamp_us = pmt::mp("timestamp_us"),
                     vlan_tag = pmt::mp("vlan_tag"), extensions = pmt::mp("extensions"),
                     modcod = pmt::mp("modcod"), sizes = pmt::mp("sizes");
    const pmt::pmt_t constellation = pmt::mp("constellation"), frame = pmt::mp("frame"),
                     pilots = pmt::mp("pilots"), esn0_db = pmt::mp("esn0_db");
    const pmt::pmt_t verified = pmt::mp("verified"), guessed = pmt::mp("guessed"),
                     gap = pmt::mp("gap");
};
const symbols& key();

/// Calls `take` with a PDU, or with each PDU of a batch, which is a PMT vector of them.
template <typename Take>
void for_each_pdu(const pmt::pmt_t& message, Take take)
{
    if (!message->is_vector())
        return take(message);
    for (std::size_t i = 0, size = pmt::length(message); i < size; ++i)
        take(pmt::vector_ref(message, i));
}

pmt::pmt_t make_batch(const std::vector<pmt::pmt_t>& pdus);

/// The bytes of a PDU or a bare byte vector.
std::optional<bytes_view> bytes_of(const pmt::pmt_t& pdu);
/// From six or three bytes, text, or a 48-bit number.
std::optional<label> label_of(const pmt::pmt_t& value);

/// Reads the packets of a PDU. It has one, or as many as its `sizes` key lists.
class pdu_reader
{
public:
    /// False if the message is no PDU, or a key that we know has a bad value.
    bool open(const pmt::pmt_t& pdu);

    bool has_next() const { return !d_sizes.empty(); }

    /// The view is valid until the next call.
    const packet_view& next()
    {
        d_details.data = d_data.take(d_sizes.front());
        d_sizes = d_sizes.subspan(1);
        return d_details;
    }

private:
    bool read_dictionary(const pmt::pmt_t& dictionary);
    bool read_extensions(const pmt::pmt_t& list);

    pmt::pmt_t d_pdu;
    byte_reader d_data{ {} };
    std::span<const std::uint32_t> d_sizes;
    std::uint32_t d_only_size = 0;

    /// One PDU after another often has the same dictionary.
    std::optional<std::span<const std::uint32_t>> d_listed_sizes;
    pmt::pmt_t d_dictionary;
    packet_view d_details;
    std::vector<extension_header> d_extensions;
};

/// Makes a PDU of one packet, or of a run of packets that differ only in their bytes.
/// A PMT costs far more than a packet does, so a batch is made of runs.
class pdu_writer
{
public:
    bool empty() const { return d_sizes.empty(); }
    bool fits(const packet_view& packet) const;

    /// The writer must be empty, or the packet must fit.
    void add(const packet_view& packet);

    /// Leaves the writer empty.
    pmt::pmt_t take();

private:
    pmt::pmt_t d_dictionary;
    packet_view d_details;
    bytes d_data;
    std::vector<std::uint32_t> d_sizes;
};

/// Calls `take` with the name and value of each fact that holds, for keys or tags.
template <typename Take>
void for_each_fact(const frame_origin& origin, Take take)
{
    if (origin.verified)
        take(key().verified, pmt::PMT_T);
    if (origin.guessed)
        take(key().guessed, pmt::PMT_T);
    if (origin.gap)
        take(key().gap,
             origin.gap_frames ? pmt::from_long(*origin.gap_frames) : pmt::PMT_T);
}

/// These return false for a bad value. The frame is then not verified; or is guessed, or
/// behind a gap of unknown size.
bool read_gap(const pmt::pmt_t& value, frame_origin& origin);
bool read_origin(const pmt::pmt_t& pdu, frame_origin& origin);

pmt::pmt_t to_pmt(const frame_view& frame);
pmt::pmt_t to_pmt(const report& node);

} // namespace gr::datacast::blocks

namespace gr::datacast::drop {
inline constexpr reason malformed_pdu{
    "malformed_pdu",
    "A message is not a PDU of bytes, or one of its keys has a bad value."
};
inline constexpr reason read_failed{
    "read_failed", "A file or interface could not be read; the log says why."
};
inline constexpr reason write_failed{ "write_failed",
                                      "A file could not be written; the log says why." };
inline constexpr reason bad_control{
    "bad_control", "A message on the control or credit port made no sense."
};
} // namespace gr::datacast::drop
