// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/bbframe_packer.h>
#include <gnuradio/datacast/bbframe_unpacker.h>

#include "bbframe/slicing.h"
#include "blocks/decoder_block.h"
#include "blocks/encoder_block.h"
#include "blocks/framing.h"

namespace gr::datacast {

namespace {

using namespace blocks;

class packer final : public bbframe_packer, public encoder_block
{
public:
    packer(const bbframe::packer_config& config, const bit_sender_block_config& block)
        : gr::block("bbframe_packer", optional_stream(), optional_stream()),
          encoder_block(std::make_unique<bbframe::packer>(config),
                        block,
                        is_unpacked(config.framing, block)),
          d_config(config)
    {
    }

    bool check_topology(int ninputs, int) override
    {
        const lock guard(d_mutex);
        if (ninputs > 0 && d_config.payload == bbframe::payload::automatic) {
            d_config.payload = bbframe::payload::bytes;
            d_codec = std::make_unique<bbframe::packer>(d_config);
        }
        return true;
    }

    void set_frames_in_flight(std::size_t frames) override { set_window(frames); }

private:
    std::size_t push_stream(bytes_view data, timestamp now) override
    {
        if (d_config.payload == bbframe::payload::bytes)
            return encoder_block::push_stream(data, now);

        // GSE packets in a stream are cut anywhere, and may have padding between them.
        if (d_packet.empty() && bbframe::is_gse_padding(data[0]))
            return 1;
        const auto size =
            std::min(data.size(), bbframe::gse_packet_size(d_packet) - d_packet.size());
        append(d_packet, data.first(size));
        if (d_packet.size() == bbframe::gse_packet_size(d_packet)) {
            d_codec->push({ d_packet }, now);
            d_packet.clear();
        }
        return size;
    }

    bool stop() override
    {
        if (const lock guard(d_mutex);
            input_ended() && !std::exchange(d_packet, {}).empty())
            d_drops.count(drop::incomplete_at_end);
        return encoder_block::stop();
    }

    bbframe::packer_config d_config;
    bytes d_packet;
};

class unpacker final : public bbframe_unpacker, public decoder_block
{
public:
    unpacker(const bbframe::unpacker_config& config, const receiver_block_config& block)
        : gr::block("bbframe_unpacker", optional_stream(), optional_stream()),
          decoder_block(std::make_unique<bbframe::unpacker>(config), block)
    {
        publish_frames();
    }

    report describe() const override { return describe_codec(); }

private:
    bool passes_gaps_on() const override { return true; }
};

} // namespace

bbframe_packer::sptr bbframe_packer::make(const carrier& carrier,
                                          const bbframe::packer_config& config,
                                          const bit_sender_block_config& block)
{
    return gnuradio::make_block_sptr<packer>(on_carrier(carrier, config), block);
}

bbframe_unpacker::sptr bbframe_unpacker::make(const bbframe::unpacker_config& config,
                                              const receiver_block_config& block)
{
    return gnuradio::make_block_sptr<unpacker>(config, block);
}

} // namespace gr::datacast
