// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/bbframe/config.h>
#include <gnuradio/datacast/core/link.h>
#include <gnuradio/datacast/core/receiver_config.h>

#include <memory>

namespace gr::datacast::gse {

struct decoder_config {
    bbframe::reader_config framing;
    text_list label;
    bool lite = false;
    bool tolerate_total_length = false;
    std::size_t memory_limit = 32 << 20;
    extension_receiver_config extensions;
    bool split_frag_id = false;
    bool decompress = false;
    text_list resolve;
    bool drop_suspects = false;

    void describe(option_set& options);
};

/// Takes packets out of GSE in baseband frames (TS 102 606-1, annex A).
class decoder final : public link_decoder
{
public:
    /// Throws config_error.
    explicit decoder(const decoder_config& config = {});
    ~decoder() override;

    void push(bytes_view data, packet_sink& sink) override;
    void receive(const frame_view& frame, packet_sink& sink) override;
    void pause(packet_sink& sink) override;
    void finish(packet_sink& sink) override;
    report stats() const override;
    const counters& drops() const override;
    const counters& violations() const override;
    report describe() const override;
    void watch_frames(frame_observer observer) override;

    /// Takes one frame, BBHEADER first, whose bounds are known. An unfragmented packet is
    /// delivered as a view of `frame`.
    void push_frame(bytes_view frame, packet_sink& sink);
    /// Takes one data field of a carrier that has no BBHEADER.
    void push_data_field(bytes_view data_field, packet_sink& sink);

    /// Replace the options of these names. They throw config_error, and then change
    /// nothing.
    void set_label(const text_list& label);
    void set_stream_id(const text_list& stream_id);

    /// Where the LLC says that an IP address, ADDRESS@SOURCE or a MAC address is carried,
    /// the best first. Throws config_error.
    report resolve(const std::string& address) const;

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

match probe(bytes_view first_bytes);

} // namespace gr::datacast::gse
