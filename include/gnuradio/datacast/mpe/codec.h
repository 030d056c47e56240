// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/sender_config.h>
#include <gnuradio/datacast/ts/decoder.h>
#include <gnuradio/datacast/ts/encoder.h>

/// Multiprotocol encapsulation (EN 301 192, clause 7).
namespace gr::datacast::mpe {

/// One MPE stream: what `service` takes after type=mpe.
struct service_config {
    ts::service_config service;
    label_config labels;
    input_config input;
    bool llc_snap = false;
    std::size_t section_bytes = 4080;
    std::uint8_t max_sections = 17;
    bool align = false;
    std::uint8_t mac_address_range = 6;
    ts::packing_config packing;
    queue_config queue;

    void describe(option_set& options);
};

struct encoder_config : service_config {
    ts::multiplex_config multiplex;

    void describe(option_set& options);
};

struct decoder_config {
    ts::receiver_config stream;
    text_list label;
    std::optional<std::uint8_t> mac_address_range;
    bool drop_suspects = false;

    void describe(option_set& options);
};

/// A multiplex whose first service is MPE.
class encoder final : public ts::encoder
{
public:
    /// Throws config_error.
    explicit encoder(const encoder_config& config = {});

    /// Replaces the option of that name. Throws config_error, and then changes nothing.
    void set_label(const std::string& label);
};

class decoder final : public ts::decoder
{
public:
    /// Throws config_error.
    explicit decoder(const decoder_config& config = {});

    /// Replaces the option of that name. Throws config_error, and then changes nothing.
    void set_label(const text_list& label);
};

match probe(bytes_view first_bytes);

} // namespace gr::datacast::mpe
