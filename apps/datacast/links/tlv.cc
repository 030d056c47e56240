// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry.h"

#include "tlv/carrier.h"
#include <gnuradio/datacast/bbframe/packer.h>
#include <gnuradio/datacast/tlv/codec.h>

namespace gr::datacast::cli {
namespace {

/// What TLV Mux and BBFrame Packer do in a flowgraph.
class framed_tlv_encoder final : public link_encoder
{
public:
    framed_tlv_encoder(const tlv::encoder_config& config,
                       const bbframe::writer_config& framing)
        : d_mux(config), d_packer({ framing, bbframe::payload::bytes })
    {
    }

    bool push(const packet_view& packet, timestamp now) override
    {
        return d_mux.push(packet, now);
    }

    std::optional<frame_view> pull(demand wanted, timestamp now) override
    {
        for (;;) {
            if (const auto frame = d_packer.pull(demand::full, now))
                return frame;
            // Idle frames stand in for null packets.
            const auto packet =
                d_mux.pull(wanted == demand::always ? demand::ready : wanted, now);
            if (!packet)
                return d_packer.pull(wanted, now);
            d_packer.push({ packet->data }, now);
        }
    }

    bool has_room() const override { return d_mux.has_room(); }
    std::optional<timestamp> next_deadline() const override
    {
        return d_mux.next_deadline();
    }
    void set_live(bool live) override { d_mux.set_live(live); }
    const counters& drops() const override { return d_mux.drops(); }

    report stats() const override
    {
        auto all = d_mux.stats();
        const auto frames = d_packer.stats();
        for (const char* name : { "frames", "idle_frames", "frame_bytes", "symbols" })
            all[name] = frames.count(name);
        all["padding_bytes"] = all.count("padding_bytes") + frames.count("padding_bytes");
        return all;
    }

private:
    tlv::encoder d_mux;
    bbframe::packer d_packer;
};

class tlv_recipe final : public recipe<link_encoder>
{
public:
    void describe(option_set& options) override
    {
        d_config.describe(options);
        option_set carrier(d_framing);
        for (const auto& entry : carrier.options())
            if (entry.name != "hem" && entry.name != "field_crc")
                options.add(noted(entry));
    }

    std::unique_ptr<link_encoder> make() const override
    {
        if (!d_framed || d_framing.container == bbframe::container::bare)
            return std::make_unique<tlv::encoder>(d_config);
        return std::make_unique<framed_tlv_encoder>(d_config, d_framing);
    }

private:
    /// Any option of the carrier asks for baseband frames.
    option noted(option entry)
    {
        if (entry.name == "container")
            entry.help =
                "What to wrap DVB baseband frames in. auto is the bare TLV stream, "
                "or padded frames if --modcod or the like is given.";
        entry.set = [this, name = entry.name, set = entry.set](std::string_view value) {
            set(value);
            d_framed |= name != "container" ||
                        d_framing.container != bbframe::container::automatic;
        };
        return entry;
    }

    tlv::encoder_config d_config;
    bbframe::writer_config d_framing;
    bool d_framed = false;
};

const registration tlv_link(link{
    .name = "tlv",
    // Before the TS links, which would find a transport stream that the packets carry.
    .order = 12,
    .encoder = []() -> std::unique_ptr<recipe<link_encoder>> {
        return std::make_unique<tlv_recipe>();
    },
    .decoder = recipe_for<link_decoder, tlv::decoder, tlv::decoder_config>,
    .probe =
        [](specimen& input) {
            const bool framed = input.frames().has_frames;
            return input.is_only_ts() && !framed ? match::no
                                                 : tlv::probe(input.window(), framed);
        } });

} // namespace
} // namespace gr::datacast::cli
