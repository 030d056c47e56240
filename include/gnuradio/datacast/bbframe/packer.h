// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/bbframe/config.h>
#include <gnuradio/datacast/core/link.h>
#include <gnuradio/datacast/core/sender_config.h>

#include <memory>

namespace gr::datacast::bbframe {

/// What data fields hold: GSE packets, or a plain byte stream.
enum class payload { automatic, gse, bytes };

struct packer_config {
    writer_config framing;
    /// `automatic` is `gse`, except in a block whose stream input is connected.
    bbframe::payload payload = payload::automatic;
    bool lite = false;
    queue_config queue;

    void describe(option_set& options);
};

/// Puts ready-made GSE packets, or a byte stream, into baseband frames. With `gse`, each
/// push holds whole packets. A packet's `stream_id` selects its stream, if there are
/// several.
class packer final : public link_encoder
{
public:
    explicit packer(const packer_config& config = {});
    ~packer() override;

    bool push(const packet_view& packet, timestamp now) override;
    std::optional<frame_view> pull(demand wanted, timestamp now) override;
    bool has_room() const override;
    void set_live(bool live) override;
    report stats() const override;
    const counters& drops() const override;

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

struct unpacker_config {
    reader_config framing;
    /// `automatic` follows each frame's header.
    bbframe::payload payload = payload::automatic;

    void describe(option_set& options);
};

/// Delivers each GSE packet of the frames in any container, or each whole data field.
class unpacker final : public link_decoder
{
public:
    explicit unpacker(const unpacker_config& config = {});
    ~unpacker() override;

    void push(bytes_view data, packet_sink& sink) override;
    void receive(const frame_view& frame, packet_sink& sink) override;
    void pause(packet_sink& sink) override;
    void finish(packet_sink& sink) override;
    report stats() const override;
    const counters& drops() const override;
    const counters& violations() const override;
    report describe() const override;
    void watch_frames(frame_observer observer) override;

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::datacast::bbframe
