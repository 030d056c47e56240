// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/sender_config.h>
#include <gnuradio/datacast/rohc/config.h>

/// The ATSC 3.0 link layer (A/330) and its baseband packets (A/322, 5.2).
namespace gr::datacast::alp {

/// The protocol type, an EtherType for local use, of a signalling packet that passes as
/// opaque data: the five bytes of the signalling header, then the table.
inline constexpr std::uint16_t signalling_protocol = 0x88B5;

enum class container_format {
    /// Baseband packets if a code rate is given. If not, an encoder makes a bare stream
    /// and a decoder detects what it gets.
    automatic,
    bare,
    baseband,
    /// Baseband packets, one bit in each byte.
    bits,
};
enum class frame_length { normal, short_frame };
enum class outer_coding { bch, crc, none };

/// How ALP packets are carried. The last three settings fix a baseband packet's size.
struct carrier_config {
    container_format container = container_format::automatic;
    frame_length frame = frame_length::normal;
    /// "2/15" to "13/15", or "auto" for none.
    std::string code_rate = "auto";
    outer_coding outer_code = outer_coding::bch;

    void describe(option_set& options);
    /// The size of a baseband packet, if the code rate is set. Throws config_error.
    std::optional<std::size_t> baseband_bytes() const;
};

struct encoder_config {
    carrier_config carrier;
    std::optional<std::uint8_t> stream_id;
    text_map stream_id_for;
    std::size_t segment_bytes = 0;
    bool concatenate = false;
    std::string header_extension;
    text_list extended_types;
    std::size_t ts_concat_packets = 16;
    bool delete_nulls = false;
    bool delete_headers = false;
    bool signalling = false;
    std::uint8_t plp = 0;
    text_list flow;
    double signalling_ms = 1000;
    std::size_t signalling_bytes = 256 << 10;
    input_config input;
    queue_config queue;
    rohc::sender_config compression;
    unsigned adaptation_mode = 1;

    void describe(option_set& options);
};

struct decoder_config {
    carrier_config carrier;
    text_list stream_id;
    text_list extended_types;
    std::size_t memory_limit = 4 << 20;
    bool decompress = false;
    bool drop_suspects = false;

    void describe(option_set& options);
};

} // namespace gr::datacast::alp
