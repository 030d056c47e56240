// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/alp/config.h>

#include "alp/baseband.h"
#include "core/text.h"
#include "rohc/receiver.h"

#include "ip/splice_guard.h"

namespace gr::datacast::alp {

void carrier_config::describe(option_set& options)
{
    options.choice("container", container, { "auto", "bare", "baseband", "bits" },
                   "Bare ALP packets, or ATSC 3.0 baseband packets, packed or one bit in "
                   "each byte. auto: a sender makes baseband packets if `code_rate` is "
                   "set, and a receiver detects the container.");
    options.choice("frame", frame, { "normal", "short" },
                   "Baseband packets: the FEC frame, of 64800 or 16200 bits.");
    options.text("code_rate", code_rate,
                 "Baseband packets: the LDPC code rate, 2/15 to 13/15.");
    options.choice("outer_code", outer_code, { "bch", "crc", "none" },
                   "Baseband packets: the outer code.");
}

std::optional<std::size_t> carrier_config::baseband_bytes() const
{
    const auto text = lower_case(trim(code_rate));
    if (text == "auto" || text.empty())
        return std::nullopt;
    if (container == container_format::bare)
        throw config_error("code_rate", "a bare stream has none; see `container`");
    for (int fifteenths = lowest_rate; fifteenths <= highest_rate; ++fifteenths)
        if (text == std::to_string(fifteenths) + "/15")
            return baseband_size(frame, fifteenths, outer_code);
    throw config_error("code_rate", code_rate, "2/15, 3/15 and so on up to 13/15");
}

void encoder_config::describe(option_set& options)
{
    carrier.describe(options);
    options.integer("stream_id", stream_id, 0, 255,
                    "The sub-stream id (SID) of packets that have none of their own.");
    options.map("stream_id_for", stream_id_for,
                "PREFIX=SID: the sub-stream for IPv4 destinations; the longest prefix "
                "wins.");
    options.integer("segment_bytes", segment_bytes, 0, 2047,
                    "Cut larger packets into segments of this size; 0 never cuts.");
    options.flag("concatenate", concatenate,
                 "Join up to nine waiting packets under one header.");
    options.text("header_extension", header_extension,
                 "TYPE:HEX, such as 0xF0:aabb: a header extension for packets that have "
                 "none of their own.");
    options.list("extended_types", extended_types,
                 "EtherTypes to send as type extension packets, such as 0x86DD for IPv6. "
                 "This is a private convention.");
    options.integer("ts_concat_packets", ts_concat_packets, 1, 16,
                    "Most TS packets in one ALP packet.");
    options.flag("delete_nulls", delete_nulls,
                 "Send a count in place of null TS packets.");
    options.flag("delete_headers", delete_headers,
                 "Leave out TS headers that differ only in the continuity counter.");
    options.flag("signalling", signalling,
                 "Send a Link Mapping Table of the UDP flows that pass.");
    options.integer("plp", plp, 0, 63, "The PLP that the Link Mapping Table names.");
    options.list("flow", flow,
                 "A fixed row of the Link Mapping Table, which turns `signalling` on: "
                 "destination=ADDRESS,destination_port=N and optionally source, "
                 "source_port, plp, stream_id and context_id (for ROHC).");
    options.real("signalling_ms", signalling_ms, 1, 5000,
                 "Live input: the longest time between two Link Mapping Tables.");
    options.integer("signalling_bytes", signalling_bytes, 1, 1 << 30,
                    "The table is also repeated after this many bytes of other packets.");
    input.describe(options);
    queue.describe(options);
    // ATSC has no RTP profile.
    const option_set all(compression);
    for (const auto& entry : all.options())
        if (entry.name != "rtp_port")
            options.add(entry);
    options.integer(
        "adaptation_mode", adaptation_mode, 1, 3,
        "ROHC: where a flow's context travels. 1: in its packets. 2: the static part in "
        "the ROHC-U Description Table. 3: all of it in that table.");
}

void decoder_config::describe(option_set& options)
{
    carrier.describe(options);
    options.list("stream_id", stream_id,
                 "Sub-stream ids to accept; 'none' stands for packets without one. Empty "
                 "accepts all. Signalling always passes.");
    options.list("extended_types", extended_types,
                 "Values of extended_type to deliver, as EtherTypes.");
    options.integer("memory_limit", memory_limit, 1024, 1 << 30,
                    "Most bytes held for packets whose segments have not all come.");
    options.flag("decompress", decompress, rohc::decompress_help);
    options.flag("drop_suspects", drop_suspects, ip::drop_suspects_help);
}

} // namespace gr::datacast::alp
