// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/link.h>
#include <gnuradio/datacast/ts/config.h>

#include <memory>

namespace gr::datacast::ts {

class receiver;

/// Reads the tables of a transport stream and checks its decoder models. The decoders of
/// MPE, ULE and data streams are this, and deliver packets too. A frame is a baseband
/// frame if the input has them, and else a TS packet.
class decoder : public link_decoder
{
public:
    /// Throws config_error.
    explicit decoder(const receiver_config& config = {});
    ~decoder() override;

    void push(bytes_view data, packet_sink& sink) override;
    void receive(const frame_view& frame, packet_sink& sink) override;
    void pause(packet_sink& sink) override;
    void finish(packet_sink& sink) override;
    report stats() const override;
    const counters& drops() const override;
    const counters& violations() const override;
    report describe() const override;
    /// Shows each TS packet.
    void watch_frames(frame_observer observer) override;

    /// The streams that the INTs so far give for an IP address, ADDRESS@SOURCE or a MAC
    /// address, as a list with the best first. Throws config_error.
    report resolve(const std::string& address) const;

protected:
    explicit decoder(std::unique_ptr<receiver> receiver);
    std::unique_ptr<receiver> d_receiver;
};

/// Whether the bytes are a transport stream.
match probe(bytes_view first_bytes);

} // namespace gr::datacast::ts
