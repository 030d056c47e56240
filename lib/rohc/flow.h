// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rohc/crc.h"
#include "rohc/lists.h"

#include <gnuradio/datacast/core/report.h>

/// What a decompressor knows of a flow's headers, and how it makes them again.
namespace gr::datacast::rohc {

/// Only the IP profile may have more than two IP headers (RFC 3843, 3.2).
inline constexpr std::size_t max_ip_headers = 8;
inline constexpr std::size_t max_header_size = 8192;

/// The fields that move from packet to packet.
struct moving_fields {
    /// It goes on counting where a 16-bit number wraps.
    std::uint32_t sn = 0;
    std::uint32_t ts = 0;
    /// Of each IP header, the outermost first.
    std::array<std::uint16_t, max_ip_headers> id{};
    std::uint16_t checksum = 0;
    bool marker = false;
};

struct ip_level {
    bool is_v4 = true;
    std::uint8_t tos = 0, ttl = 0;
    /// What follows the extension headers.
    std::uint8_t protocol = 0;
    bool df = false, rnd = false, nbo = true, sid = false;
    std::uint32_t flow_label = 0;
    std::array<std::uint8_t, 32> addresses{};
    item_list extensions;
    /// In the header's image.
    std::uint16_t at = 0;

    /// The identification goes as an offset from the sequence number (4.5.5).
    bool id_follows_sn() const { return is_v4 && !rnd && !sid; }
};

/// One list memory for each IP header, and the last for CSRCs.
using list_memories = std::vector<list_memory>;

/// The fields that seldom or never change.
struct flow {
    enum class mode : std::uint8_t { unidirectional = 1, optimistic, reliable };

    /// These return false if a chain is impossible (5.7.7).
    bool read_static_chain(byte_reader& reader, rohc::profile kind);
    bool read_dynamic_chain(byte_reader& reader,
                            const list_memories& lists,
                            moving_fields& fields);
    bool read_dynamic_part(byte_reader& reader,
                           const list_memories& lists,
                           std::size_t level,
                           moving_fields& fields);
    /// An IR-DYN may move a context to a profile that needs less of its static chain.
    bool change_profile(rohc::profile kind);

    /// For a new context: the initial values of 5.7.5.2.
    void forget_dynamic_part();

    /// After a change, and once the packet's `sn` is known: makes the image of the
    /// header. Returns false if it is too large.
    bool render(std::uint32_t sn);
    /// Its packet has passed the CRC.
    void teach(list_memories& lists);

    /// Gives the sequence numbers of its extension headers, and no more, to an older
    /// copy.
    void pass_sequences_to(flow& older, std::uint32_t sn) const;

    /// Writes the header of a packet of `size` bytes to `out`, which has 64 to spare.
    void
    write_header(const moving_fields& fields, std::size_t size, std::uint8_t* out) const;
    /// Reads what each compressed packet carries as it is (5.7). Authentication data and
    /// GRE checksums go straight into the image.
    void read_trailer(byte_reader& reader, moving_fields& fields);

    bool has_udp() const { return profile == profile::rtp || profile == profile::udp; }
    /// Whether a wrong sequence number would make the header wrong.
    bool depends_on_sn() const { return d_depends_on_sn; }
    /// Whether a right transport checksum proves all that follows the sequence number.
    bool checksum_covers_sn() const
    {
        return profile == profile::rtp || !d_depends_on_sn;
    }
    /// The compressor counts the packets of these profiles itself, so a gap is a loss. In
    /// the others it may have been in the flow before.
    bool counts_packets() const
    {
        return profile == profile::udp || profile == profile::ip;
    }
    std::size_t header_size() const { return d_size; }
    /// Of the addresses that the transport checksum covers.
    std::uint32_t address_sum() const { return d_address_sum; }
    std::size_t transport_at() const { return d_transport_at; }
    /// The next header that ESP with the NULL cipher leaves out of its trailer (5.8.4.3).
    std::optional<std::uint8_t> esp_next_header() const { return d_esp_next; }
    const header_crc& crc() const { return d_crc; }
    std::span<ip_level> levels() { return { ip.data(), ip_count }; }
    std::span<const ip_level> levels() const { return { ip.data(), ip_count }; }
    std::size_t capacity_bytes() const;
    report describe() const;

    rohc::profile profile = profile::uncompressed;
    flow::mode mode = mode::unidirectional;
    std::array<ip_level, max_ip_headers> ip;
    std::size_t ip_count = 0;
    /// The UDP ports, or the ESP SPI.
    std::uint32_t ports = 0;
    std::uint32_t ssrc = 0;
    bool has_checksum = false;
    /// The version, P and X.
    std::uint8_t rtp_flags = 0x80, payload_type = 0;
    item_list csrcs;
    std::uint32_t ts_stride = 1, time_stride = 0;

private:
    /// Bytes of an extension header that change with each packet.
    struct patch {
        std::uint8_t level = 0;
        std::uint16_t at = 0;
        /// Bytes that are carried, or 0 for a sequence number.
        std::uint16_t size = 0;
        std::uint32_t offset = 0;
        /// This packet had them in its list.
        bool is_done = false;
    };

    void render_item(const list_item& item, std::uint8_t following, std::uint8_t level);

    bytes d_image;
    std::size_t d_size = 0, d_transport_at = 0;
    std::vector<patch> d_patches;
    std::optional<std::uint8_t> d_esp_next;
    std::uint32_t d_address_sum = 0;
    bool d_depends_on_sn = false;
    header_crc d_crc;
};

/// Where the sequence number of an AH, ESP or GRE item is, if it has one.
std::optional<std::size_t> sequence_place(const list_item& item);

} // namespace gr::datacast::rohc
