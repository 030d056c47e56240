// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/block_base.h"
#include "blocks/origin_tags.h"

namespace gr::datacast::blocks {

/// A link_decoder as a block. In: a byte stream, or `frames`, whose messages are taken as
/// datagrams. Out: `pdus`, and the packets' bytes as a stream if the signature allows
/// one. It tells the decoder of the keys `verified`, `guessed` and `gap`, and of `gap`
/// tags.
class decoder_block : public block_base, private packet_sink
{
public:
    bool start() override;
    bool has_room() const override { return !d_backed_up; }
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    report describe_codec() const
    {
        const lock guard(d_mutex);
        return d_codec->describe();
    }

    decoder_block(std::unique_ptr<link_decoder> codec,
                  const receiver_block_config& config);

    report collect_stats() const override { return d_codec->stats(); }
    void on_tick() override;
    void on_input_end() override;

    virtual bool belongs_in_stream(const packet_view&) const { return true; }

    /// Whether the output is for another decoder, which must learn of gaps in the frames.
    virtual bool passes_gaps_on() const { return false; }

    /// Adds the output port `frames`, for what link_decoder::watch_frames() shows.
    void publish_frames();

    /// Hold d_mutex to use it.
    const std::unique_ptr<link_decoder> d_codec;

private:
    void deliver(const packet_view& packet) override;
    void on_frames(const pmt::pmt_t& message);
    /// Takes the input stream's bytes from item number `start` on.
    void on_stream(bytes_view data, std::uint64_t start);
    /// Runs `step` on the codec, and then publishes what came of it.
    void decode(const std::function<void()>& step);

    outlet d_pdus;
    std::optional<outlet> d_frames;
    bool d_has_stream_output = false;
    /// Input came since the last tick; and since the last pause.
    bool d_active = false, d_unsettled = false;
    bool d_ended = false;
    std::size_t d_held = 0;

    /// What waits for the output stream.
    bytes d_bytes;
    std::size_t d_written = 0;
    origin_tags d_tags;
    /// Something is missing before the next PDU; and before the stream's next byte.
    bool d_pdu_gap = false, d_stream_gap = false;
    std::atomic<bool> d_backed_up = false;
};

} // namespace gr::datacast::blocks
