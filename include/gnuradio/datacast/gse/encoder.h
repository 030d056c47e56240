// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/bbframe/config.h>
#include <gnuradio/datacast/core/link.h>
#include <gnuradio/datacast/core/sender_config.h>
#include <gnuradio/datacast/rohc/config.h>

#include <memory>

namespace gr::datacast::gse {

enum class priority_source { none, dscp, vlan };

/// Which packet goes next, on which stream (TS 102 606-1, annex B).
struct schedule_config {
    priority_source priority_from = priority_source::none;
    text_map priority_for;
    text_map weights;
    text_map stream_id_for;
    text_map shares;
    std::size_t max_wait_frames = 64;

    void describe(option_set& options);
};

/// Which MODCOD each terminal gets.
struct acm_config {
    text_map modcod_for;
    text_list modcods;
    double esn0_margin_db = 1;
    double esn0_hysteresis_db = 0.5;

    bool enabled() const { return !modcod_for.empty() || !modcods.empty(); }
    void describe(option_set& options);
};

/// Logical Link Control (TS 102 606-2).
struct llc_config {
    bool signalling = false;
    std::string platform_name;
    std::string phy;
    text_list announce;
    double signalling_ms = 1000;
    std::size_t signalling_bytes = 256 << 10;

    void describe(option_set& options);
};

struct encoder_config {
    bbframe::writer_config framing;
    input_config input;
    label_config labels;
    bool label_reuse = true;
    bool lite = false;
    extension_sender_config extensions;
    queue_config queue;
    schedule_config schedule;
    acm_config acm;
    rohc::sender_config compression;
    llc_config llc;

    void describe(option_set& options);
};

/// Schedules packets and cuts them to fill baseband frames (TS 102 606-1).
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

    /// For a carrier that is not DVB's: fills a data field of any size with whole GSE
    /// packets, and returns the bytes used. Throws config_error with `hem`, ACM or
    /// several streams, which need a BBHEADER.
    std::size_t fill(mutable_bytes data_field, timestamp now);

    // Each of these throws config_error for a bad value, and then changes nothing.

    /// Replaces the `label` option.
    void set_label(const std::string& label);
    /// Sets a terminal's MODCOD. It holds from the next frame, even in mid-packet.
    /// Here and below, the broadcast label stands for all that have the default MODCOD.
    void set_modcod(label terminal, std::string_view modcod);
    /// Chooses a terminal's MODCOD from the Es/N0 that it reports, and returns its name.
    std::string report_esn0(label terminal, double esn0_db);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::datacast::gse
