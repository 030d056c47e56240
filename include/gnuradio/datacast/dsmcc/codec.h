// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/dsmcc/config.h>
#include <gnuradio/datacast/dsmcc/files.h>
#include <gnuradio/datacast/ts/decoder.h>
#include <gnuradio/datacast/ts/encoder.h>

namespace gr::datacast::dsmcc {

class service;

/// Files to a transport stream. After the last of `cycles` or a cancel(), pull() gives
/// nothing on any demand.
class encoder final : public ts::encoder
{
public:
    using carousel_maker = std::function<std::unique_ptr<dsmcc::service>(counters&)>;

    /// Throws config_error, also for files that the carousel cannot carry.
    encoder(const encoder_config& config, const file_tree& files);
    /// For a carousel that finds its files by itself.
    encoder(const ts::multiplex_config& config, const carousel_maker& make);

    /// Puts other files on air. Only modules that change get a new version. If it throws
    /// config_error, the earlier files stay.
    void update(const file_tree& files);
    /// Sends DownloadCancel, and then nothing more until update().
    void cancel();

    std::optional<frame_view> pull(demand wanted, timestamp now) override;
    bool endless() const;
    /// The last of `cycles`, or the DownloadCancel, has been pulled.
    bool finished() const { return d_finished; }

private:
    dsmcc::service& d_carousel;
    bool d_finished = false;
};

/// A transport stream to files. It delivers no packets; `packets` and `payload_bytes` in
/// its stats count files.
class decoder final : public ts::decoder
{
public:
    /// Throws config_error.
    explicit decoder(const decoder_config& config = {});

    /// Sends the files of the first carousel found to `sink`, and ignores the others.
    /// Call it before push(). Without it, every carousel is followed, for describe().
    void deliver_to(file_sink& sink);

    void push(bytes_view data);
    void finish();
    void push(bytes_view data, packet_sink&) override { push(data); }
    void pause(packet_sink&) override;
    void finish(packet_sink&) override { finish(); }

    /// A carousel was found, and everything in it has been delivered or refused.
    bool complete() const;
    /// The names in the first carousel, as far as they are known.
    std::vector<entry> entries() const;

private:
    friend void use_spool(decoder&, std::shared_ptr<class spool>);
    class impl;
    impl& state() const;
};

match probe(bytes_view first_bytes);

} // namespace gr::datacast::dsmcc
