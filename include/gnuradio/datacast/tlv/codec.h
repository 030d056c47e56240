// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/link.h>
#include <gnuradio/datacast/tlv/config.h>

#include <memory>

namespace gr::datacast::tlv {

/// A frame is one TLV packet. The idle frame is a null packet. A live encoder with a
/// `bit_rate` gives no frame before its time, even for demand::always.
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

    /// Replaces the services, as `service` gives them. The tables go out next, and those
    /// that changed have a new version. Throws config_error, and then changes nothing.
    void set_service(const text_list& services);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

/// Takes the bare stream, or DVB baseband frames in any container.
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

    /// As the options of these names. They throw config_error, and then change nothing.
    void set_service_id(const text_list& service_ids);
    void set_group(const text_list& groups);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

match probe(bytes_view first_bytes);

} // namespace gr::datacast::tlv
