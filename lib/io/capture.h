// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/pcapng.h"
#include "io/stream.h"

struct pcap;

namespace gr::datacast::io {

/// The first four bytes are those of a pcap or pcapng file, or of any gzipped one.
bool is_capture(bytes_view first_bytes);

struct timed_packet {
    packet_view packet;
    timestamp time{};
};

/// Reads pcap and pcapng, gzipped and from a pipe too. Throws io::error if it is not a
/// capture.
class capture_reader
{
public:
    struct record {
        bytes_view data;
        timestamp time;
    };

    /// `head` is what was already read from `input`.
    capture_reader(byte_input& input,
                   bytes_view head,
                   const std::string& name,
                   counters& drops);
    capture_reader(const capture_reader&) = delete;
    ~capture_reader();

    /// The next whole record, valid until the next call. Nothing at the end.
    std::optional<record> next_record();
    /// The record without its link-layer header. Nothing if that is malformed.
    std::optional<packet_view> unwrap(bytes_view record, bool bridged) const;

    /// What follows the Ethernet header, if records have one, whatever its type field
    /// says.
    bytes_view payload_of(bytes_view record) const;

    /// The next packet. With `bridged`, Ethernet frames stay whole.
    std::optional<timed_packet> next_packet(bool bridged);
    /// Throws unless the link type is one that holds packets. In pcapng each record has
    /// its own, so next_packet() throws at the end if none did.
    void require_packets(bool bridged) const;
    bool holds_packets() const;

private:
    std::size_t fill(mutable_bytes buffer);
    std::size_t fill_or_throw(mutable_bytes buffer);

    void read_head();
    void refuse_link_type(bool bridged) const;

    byte_input* d_input;
    std::unique_ptr<byte_input> d_expanded;
    std::string d_name;
    counters& d_drops;
    bytes d_head;
    bytes_view d_unread;
    bool d_ended = false;
    /// Exceptions must not pass through libpcap.
    std::exception_ptr d_failure;
    /// One of these two reads.
    ::pcap* d_pcap = nullptr;
    std::optional<pcapng_reader> d_pcapng;
    /// That of the last record.
    int d_link_type = 0;
    bool d_any_usable = false;
};

/// Writes pcap, one whole record at a time.
class capture_writer
{
public:
    static constexpr std::uint32_t ethernet = 1, raw_ip = 101, exported_pdu = 252;

    explicit capture_writer(std::unique_ptr<byte_output> output,
                            std::uint32_t link_type = ethernet);

    void write_record(bytes_view data, timestamp time);
    /// As an Ethernet frame; a packet with no label goes to the broadcast address.
    void write_packet(const packet_view& packet, timestamp time);
    void flush() { d_output->flush(); }
    void close() { d_output->close(); }
    std::size_t lost_records() const { return d_output->lost_units(); }

private:
    std::unique_ptr<byte_output> d_output;
    bytes d_frame, d_record;
};

} // namespace gr::datacast::io

namespace gr::datacast::drop {
inline constexpr reason snap_length{
    "snap_length",
    "The capture holds only the start of the packet; capture again with -s 0."
};
inline constexpr reason other_interface{
    "other_interface",
    "The record is of an interface whose link type cannot be read; use Ethernet, raw IP, "
    "loopback or Linux cooked."
};
inline constexpr reason segmentation_offload{
    "segmentation_offload",
    "The packet has no IP length, since the network card was to cut it up. Turn that off "
    "with ethtool -K DEVICE tso off gso off gro off, and capture again."
};
} // namespace gr::datacast::drop
