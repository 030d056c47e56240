// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/block_base.h"

namespace gr::datacast::blocks {

/// A link_encoder as a block. In: `pdus`, `credit`, and a byte stream if the signature
/// allows one. Out: the frames as a stream, if that is connected, and on `frames`.
class encoder_block : public block_base
{
public:
    bool start() override;
    bool has_room() const override { return !d_backed_up; }
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

    /// For a run that is told to stop: what is queued has `max_delay_ms` left to go, as
    /// on a live link, and at most `tail_frames` follow it.
    void wind_down(std::size_t tail_frames);

protected:
    /// With `unpacked`, the stream has one bit in each byte. Messages are always packed.
    encoder_block(std::unique_ptr<link_encoder> codec,
                  const sender_block_config& config,
                  bool unpacked);

    report collect_stats() const override;
    void on_tick() override { pump_messages(); }
    void on_input_end() override;

    /// Gives the codec the start of the input stream, and returns how much it took.
    /// Called with d_mutex held. By default each run of up to 2,048 bytes is one packet.
    virtual std::size_t push_stream(bytes_view data, timestamp now);
    /// For a block whose frames a later one paces.
    void omit_credit_advice() { d_warned = true; }

    bool input_ended() const { return d_ending; }
    /// Throws config_error.
    void set_window(std::size_t frames_in_flight);

    /// Hold d_mutex to use it.
    std::unique_ptr<link_encoder> d_codec;

private:
    void on_pdus(const pmt::pmt_t& message);
    void on_credit(const pmt::pmt_t& message);
    /// Gives the codec the parked packets that it may have.
    void feed(timestamp now);
    void settle_mode();
    bool may_send() const
    {
        return !d_has_credit || d_in_flight < d_config.frames_in_flight;
    }
    /// For a finite run: whether the codec may have another packet now.
    bool takes_more() const { return d_lead_left == 0 && d_codec->has_room(); }
    /// The next frame, if one is due and allowed. `carrier` asks for idle frames when
    /// live.
    std::optional<frame_view> next_frame(bool carrier);
    void pump_messages();
    std::size_t write_stream(mutable_bytes out);

    sender_block_config d_config;
    const bool d_unpacked;
    outlet d_frames;
    pdu_reader d_reader;

    std::optional<bool> d_live;
    std::size_t d_lead_left, d_tail_left = 0;
    bool d_ending = false, d_drained = false, d_starved = false;
    /// A finite run parks PDUs here, with their cost, while the codec is full.
    std::deque<std::pair<pmt::pmt_t, std::size_t>> d_parked;
    std::size_t d_parked_bytes = 0;
    std::atomic<bool> d_backed_up = false;

    bool d_has_credit = false, d_warned = false;
    std::size_t d_in_flight = 0;
    /// See stream_input.h.
    std::size_t d_held = 0;

    /// The frame being written to the stream.
    bytes d_frame;
    std::size_t d_items = 0, d_written = 0;
};

} // namespace gr::datacast::blocks
