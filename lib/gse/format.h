// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/counters.h>
#include <gnuradio/datacast/core/label.h>

/// The GSE packet (TS 102 606-1, 4.2) and the limits of its two profiles (annex D).
namespace gr::datacast::gse {

inline constexpr std::uint16_t start_bit = 0x8000, end_bit = 0x4000;

/// Table 3. Fragments after the first always have `reuse`.
enum class label_type : std::uint16_t { six_byte, three_byte, none, reuse };

constexpr std::size_t label_size(label_type type)
{
    return type == label_type::six_byte ? 6 : type == label_type::three_byte ? 3 : 0;
}
constexpr label_type type_of(label label)
{
    return label.empty()       ? label_type::none
           : label.size() == 6 ? label_type::six_byte
                               : label_type::three_byte;
}

inline constexpr std::size_t word_size = 2, frag_id_size = 1, total_length_size = 2;
inline constexpr std::size_t protocol_type_size = 2;
inline constexpr std::size_t max_total_length = 0xFFFF;
inline constexpr std::size_t frag_id_count = 256;

/// Of each kind of packet, without its label.
inline constexpr std::size_t complete_header_size = word_size + protocol_type_size;
inline constexpr std::size_t later_header_size = word_size + frag_id_size;
inline constexpr std::size_t start_header_size =
    later_header_size + total_length_size + protocol_type_size;

/// The first word of a packet of that size.
constexpr std::uint32_t
packet_word(std::uint16_t flags, label_type type, std::size_t packet_size)
{
    return flags | static_cast<std::uint32_t>(type) << 12 | (packet_size - word_size);
}

struct profile {
    std::size_t max_pdu_size;
    std::size_t max_packet_size;
    std::size_t max_open_pdus;
    std::size_t max_fragments;
    /// The consecutive frames within which a PDU must be whole.
    std::size_t lifetime;
};

inline constexpr profile full_profile{ max_total_length, 4096, frag_id_count,
                                       max_total_length, 255 };
inline constexpr profile lite_profile{ 1800, 1800, 4, 6, 64 };

} // namespace gr::datacast::gse

namespace gr::datacast::drop {
inline constexpr reason illegal_label_reuse{
    "illegal_label_reuse",
    "A packet re-uses a label, but none came before it in the frame.", "TS 102 606-1, A.4"
};
inline constexpr reason orphan_fragment{
    "orphan_fragment", "A fragment continues a PDU whose start was not received."
};
inline constexpr reason frag_id_reused{
    "frag_id_reused", "A new PDU took the Frag ID of one whose end was not received."
};
inline constexpr reason total_length{
    "total_length",
    "A PDU's fragments do not add up to its Total_Length; a frame was probably lost."
};
inline constexpr reason total_length_off_by_two{
    "total_length_off_by_two",
    "The CRC holds but the sender's Total_Length is off by two; `tolerate_total_length` "
    "accepts that.",
    "TS 102 606-1, 4.2.1"
};
inline constexpr reason total_length_wrong{ "total_length",
                                            "The CRC holds but the sender's Total_Length "
                                            "is wrong; `tolerate_total_length` accepts "
                                            "that.",
                                            "TS 102 606-1, 4.2.1" };
inline constexpr reason split_frag_id{
    "split_frag_id",
    "The sender counts a PDU's fragments in the low two bits of its Frag ID; "
    "`split_frag_id` accepts that.",
    "TS 102 606-1, 4.3.1"
};
inline constexpr reason not_gse{
    "not_gse", "The frame is not GSE: it holds a continuous stream of something else."
};
inline constexpr reason damaged_field{ "damaged_field",
                                       "The packets of a frame do not add up to it, and "
                                       "this one had nothing to vouch for it." };
inline constexpr reason pdu_crc{ "pdu_crc", "A reassembled PDU failed its CRC-32." };
inline constexpr reason reassembly_timeout{
    "reassembly_timeout", "A PDU was not whole within 255 frames, or 64 in GSE-Lite."
};
inline constexpr reason lite_limit{
    "lite_limit",
    "A PDU is beyond GSE-Lite's limits on size or fragments; turn `lite` off.",
    "TS 102 606-1, D.2"
};
inline constexpr reason lifetime_exceeded{ "lifetime_exceeded",
                                           "A half-sent PDU could not be finished within "
                                           "the frames or fragments allowed, because "
                                           "its frames became smaller." };
} // namespace gr::datacast::drop

namespace gr::datacast::violation {
inline constexpr reason fragment_label_type{
    "fragment_label_type", "A fragment after the first has a label type other than 11.",
    "TS 102 606-1, 4.3.1"
};
inline constexpr reason zero_label{ "zero_label", "A label is six zero bytes.",
                                    "TS 102 606-1, 5" };
inline constexpr reason nonzero_padding{
    "nonzero_padding", "Padding inside the data field is not all zeros.",
    "TS 102 606-1, 4.2.1"
};
inline constexpr reason length_includes_header{
    "length_includes_header",
    "The sender's GSE_Length counts its own two bytes. The packets are read that way.",
    "TS 102 606-1, 4.2.1"
};
inline constexpr reason unsignalled_crc{
    "unsignalled_crc",
    "The data field ends in a CRC-32 that its header does not announce. It is checked.",
    "TS 102 606-1, 4.2.1"
};
inline constexpr reason lite_packet_size{
    "lite_packet_size",
    "A stream that announces GSE-Lite has a packet or PDU over 1,800 bytes.",
    "TS 102 606-1, D.2"
};
} // namespace gr::datacast::violation
