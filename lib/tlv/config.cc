// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/tlv/config.h>

#include "tlv/hcfb.h"

#include "ip/splice_guard.h"

namespace gr::datacast::tlv {

void tables_config::describe(option_set& options)
{
    options.flag(
        "signalling", signalling,
        "Send the TLV-NIT and the AMT. Any option that fills them turns this on.");
    options.list("service", service,
                 "A row of the AMT: id=N,destination=PREFIX and optionally source, type, "
                 "tlv_stream_id and private_data.");
    options.integer("network_id", network_id, 0, 0xFFFF, "This network, in the TLV-NIT.");
    options.text("network_name", network_name, "The network's name, in the TLV-NIT.");
    options.list("network_descriptor", network_descriptor,
                 "TAG:HEX, such as 0xFE:0801: another descriptor of the network.");
    options.integer("tlv_stream_id", tlv_stream_id, 0, 0xFFFF,
                    "This stream, in the TLV-NIT.");
    options.list("tlv_stream", tlv_stream,
                 "A stream in the TLV-NIT: id=N and optionally network_id, "
                 "original_network_id, descriptor, frequency_mhz, orbital_position, "
                 "polarization, modulation, symbol_rate and fec_inner.");
}

void encoder_config::describe(option_set& options)
{
    options.flag("compress", compress, "Compress IP and UDP headers (HCfB), losslessly.");
    options.integer("refresh_packets", refresh_packets, 1, 1 << 30,
                    "One packet in this many of a flow has a full header.");
    options.real("refresh_ms", refresh_ms, 1, 3600e3,
                 "Live input: a flow's full header is also repeated after this time.");
    options.integer("contexts", contexts, 1, max_contexts,
                    "How many flows are compressed at once.");
    options.real("bit_rate", bit_rate, 0, 100e9,
                 "Fill the stream with null packets to this rate in bit/s; 0 adds none.");
    tables.describe(options);
    options.integer("first_version", first_version, 0, 31,
                    "The first version of the tables.");
    options.real(
        "signalling_ms", signalling_ms, 1, 3600e3,
        "Live input or a set `bit_rate`: the time between repetitions of the tables.");
    options.integer(
        "signalling_bytes", signalling_bytes, 1, 1 << 30,
        "The tables are also repeated after this many bytes of other packets.");
    input.describe(options);
    queue.describe(options);
}

void decoder_config::describe(option_set& options)
{
    options.list(
        "service_id", service_id,
        "Services to deliver, whose addresses the AMT gives. With neither this nor "
        "`group`, every packet is delivered.");
    options.list("group", group, "GROUP or SOURCE@GROUP: multicast flows to deliver.");
    options.flag(
        "keep_context", keep_context,
        "Go on decompressing a flow after a loss, without waiting for its next full "
        "header. Safe only if the sender's headers never change.");
    options.list(
        "context_id", context_id,
        "Compressed flows to deliver, as `inspect` lists them. While a flow's full "
        "header is missing, its UDP payloads come bare, as EtherType 0x88B5.");
    options.integer(
        "look_ahead", look_ahead, 1, 16,
        "How many good headers must follow a packet to lock on in mid-stream.");
    options.integer("memory_limit", memory_limit, 16 << 10, 1 << 30,
                    "Most bytes held for signalling tables.");
    framing.describe(options);
    options.flag("drop_suspects", drop_suspects, ip::drop_suspects_help);
}

} // namespace gr::datacast::tlv
