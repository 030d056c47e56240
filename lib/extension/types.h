// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/counters.h>
#include <gnuradio/datacast/core/packet.h>

/// The chain of extension headers that GSE and ULE share (RFC 4326, 5; RFC 5163).
namespace gr::datacast::extension {

inline constexpr std::uint16_t pdu_concat_type = 0x0003;
inline constexpr std::uint16_t timestamp_type = 0x0301;
inline constexpr std::size_t type_size = 2;
inline constexpr std::size_t ts_packet_size = 188;
/// The most bytes of headers that we send. They fit the first fragment in any frame.
inline constexpr std::size_t max_chain_size = 256;

constexpr bool is_mandatory(std::uint16_t type) { return type < 0x0100; }
constexpr bool is_optional(std::uint16_t type)
{
    return !is_mandatory(type) && type < protocol::first_ethertype;
}
constexpr bool is_padding(std::uint16_t type)
{
    return is_optional(type) && (type & 0xFF) == 0;
}
/// H-LEN counts words, and includes the next type field.
constexpr std::size_t optional_body_size(std::uint16_t type)
{
    return 2U * (type >> 8) - type_size;
}

} // namespace gr::datacast::extension

namespace gr::datacast::drop {
inline constexpr reason bad_extension{
    "bad_extension",
    "The packet's own extension headers have a wrong type or size, or exceed 256 bytes."
};
inline constexpr reason null_ts_packet{ "null_ts_packet",
                                        "Null TS packets are not sent in TS-Concat." };
inline constexpr reason unknown_extension{
    "unknown_extension",
    "The packet has an unknown mandatory extension header; see `opaque_types` and "
    "`mandatory_extensions`."
};
inline constexpr reason truncated_extension{
    "truncated_extension", "An extension header reaches past the end of its packet.",
    "RFC 4326, 5"
};
inline constexpr reason test_packet{
    "test_packet", "A test packet, which receivers count and discard."
};
inline constexpr reason bridged_length{
    "bridged_length",
    "A bridged frame is shorter than its header or its length field. If type 1 is this "
    "sender's own, `opaque_types` 1 delivers it.",
    "RFC 4326, 5.2"
};
inline constexpr reason ts_concat_size{
    "ts_concat_size",
    "A TS-Concat payload is not a whole number of TS packets. If type 2 is this sender's "
    "own, `opaque_types` 2 delivers it.",
    "RFC 5163, 3.1"
};
inline constexpr reason pdu_concat_size{
    "pdu_concat_size",
    "The lengths in a PDU-Concat payload do not add up, or it holds another PDU-Concat. "
    "If type 3 is this sender's own, `opaque_types` 3 delivers it.",
    "RFC 5163, 3.2"
};
} // namespace gr::datacast::drop

namespace gr::datacast::violation {
inline constexpr reason not_ip{ "not_ip",
                                "The payload is not IP, though its protocol type says "
                                "so. It is delivered as it came; "
                                "the sender may swap or encrypt its bytes.",
                                "RFC 4326, 4.4" };
} // namespace gr::datacast::violation
