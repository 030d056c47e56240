// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/alp/config.h>
#include <gnuradio/datacast/core/link.h>

#include <memory>

namespace gr::datacast::alp {

/// A frame is one baseband packet or, in a bare stream, one ALP packet. A bare stream has
/// nothing to send when idle, so there even demand::always may give no frame.
class encoder final : public link_encoder
{
public:
    /// Throws config_error.
    explicit encoder(const encoder_config& config = {});
    ~encoder() override;

    bool push(const packet_view& packet, timestamp now) override;
    std::optional<frame_view> pull(demand wanted, timestamp now) override;
    bool
    send(const packet_view& packet, timestamp now, const frame_observer& take) override;
    bool has_room() const override;
    std::optional<timestamp> next_deadline() const override;
    void set_live(bool live) override;
    report stats() const override;
    const counters& drops() const override;

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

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

    /// Selects other sub-streams, as `stream_id` does. Throws config_error.
    void set_stream_id(const text_list& stream_ids);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

match probe(bytes_view first_bytes);

} // namespace gr::datacast::alp
