// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/bbframe/config.h>
#include <gnuradio/datacast/core/sender_config.h>

/// The TLV multiplex of ITU-R BT.1869, as ISDB-S3 uses it.
namespace gr::datacast::tlv {

/// What the TLV-NIT and the AMT say.
struct tables_config {
    bool signalling = false;
    text_list service;
    std::uint16_t network_id = 1;
    std::string network_name;
    text_list network_descriptor;
    std::uint16_t tlv_stream_id = 1;
    text_list tlv_stream;

    void describe(option_set& options);
};

struct encoder_config {
    bool compress = false;
    std::size_t refresh_packets = 64;
    double refresh_ms = 1000;
    std::size_t contexts = 4096;
    double bit_rate = 0;
    tables_config tables;
    std::uint8_t first_version = 0;
    double signalling_ms = 1000;
    std::size_t signalling_bytes = 256 << 10;
    input_config input;
    queue_config queue;

    void describe(option_set& options);
};

struct decoder_config {
    text_list service_id;
    text_list group;
    bool keep_context = false;
    unsigned look_ahead = 2;
    std::size_t memory_limit = 4 << 20;
    /// For TLV in DVB baseband frames. The container `bare` is the plain stream.
    bbframe::reader_config framing;
    text_list context_id;
    bool drop_suspects = false;

    void describe(option_set& options);
};

} // namespace gr::datacast::tlv
