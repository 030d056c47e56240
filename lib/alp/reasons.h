// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/counters.h>

namespace gr::datacast::alp {

inline constexpr reason ipv6_unsupported{
    "ipv6_unsupported",
    "ALP has no packet type for IPv6. Between two ends that agree, `extended_types` "
    "0x86DD carries it privately."
};
inline constexpr reason bad_extension{
    "bad_extension",
    "An ALP packet takes one header extension, of type 0 to 255 and 1 to 256 bytes; a TS "
    "packet takes none."
};
inline constexpr reason reserved_type{ "reserved_type",
                                       "The packet type is 1, 3 or 5, which are "
                                       "reserved; in a bare stream, damage looks the "
                                       "same." };
inline constexpr reason unknown_extended_type{
    "unknown_extended_type", "The packet's extended_type is not in `extended_types`."
};
inline constexpr reason empty_payload{ "empty_payload", "The packet's length is zero.",
                                       "A/330, 5.1.1" };
inline constexpr reason concatenation_sizes{
    "concatenation_sizes", "The sizes of concatenated packets do not fit the payload.",
    "A/330, 5.1.2.3"
};
inline constexpr reason missing_segment{
    "missing_segment", "A packet was given up because one of its segments did not come."
};
inline constexpr reason orphan_segment{
    "orphan_segment", "A segment came without those that go before it."
};
inline constexpr reason bad_rdt{
    "bad_rdt", "A ROHC-U Description Table is cut short, or has an impossible chain.",
    "A/330, 7.1.2"
};
inline constexpr reason bad_lmt{ "bad_lmt", "A Link Mapping Table is cut short.",
                                 "A/330, 7.1.1" };
inline constexpr reason bad_baseband_header{
    "bad_baseband_header", "A baseband header or its pointer reaches past the packet; "
                           "check `frame`, `code_rate` "
                           "and `outer_code`."
};
inline constexpr reason pointer_mismatch{
    "pointer_mismatch", "A baseband pointer is not where the last ALP "
                        "packet ends: a baseband packet was lost or repeated."
};

inline constexpr reason unusual_packet{
    "unusual_packet",
    "On a damaged stream of IP, a lone packet of another type was taken for damage."
};

inline constexpr reason not_ipv4{
    "not_ipv4", "A packet of the IPv4 type has no IPv4 header. It is still delivered.",
    "A/330, 5.1.1"
};
inline constexpr reason lone_segment{
    "lone_segment",
    "The first segment of a packet is also its last. It is still delivered.",
    "A/330, 5.1.2.2"
};

} // namespace gr::datacast::alp
