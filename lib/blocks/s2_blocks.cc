// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/s2_blocks.h"

#include "bbframe/writer.h"
#include "blocks/block_base.h"
#include "blocks/origin_tags.h"
#include "blocks/stream_input.h"
#include "s2/mode.h"
#include <gnuradio/datacast/s2/receiver.h>

namespace gr::datacast {
namespace {

using namespace blocks;

/// Fewer than any frame has.
constexpr std::size_t constellation_size = 2000;

/// How far the frame number of `l3` jumps. A jump of 256 would not show, and one of 255
/// would repeat a number.
std::uint8_t numbers_skipped(const frame_origin& origin)
{
    constexpr std::uint32_t many = 128;
    const auto frames = origin.gap ? origin.gap_frames.value_or(many) : 0;
    return frames < 255 ? frames : many;
}

class s2_block final : public dvbs2_receiver, public block_base
{
public:
    s2_block(double sample_rate,
             double symbol_rate,
             const s2::receiver_config& config,
             const block_config& block,
             s2_stream stream)
        : gr::block("dvbs2_receiver",
                    gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(
                        0, 1, stream == s2_stream::symbols ? sizeof(gr_complex) : 1)),
          block_base(checked(block).stats_interval_ms),
          d_receiver(sample_rate, symbol_rate, config),
          d_stream(stream),
          d_frames(*this, key().frames)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        d_frames.connect();
        d_has_stream = detail()->noutputs() > 0;
        d_held = holds_last_item(*this, d_held);
        d_ended = false;
        return block_base::start();
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_waiting.empty() && !input_is_done(*this) ? d_held + 1 : d_held;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_waiting.empty() && !d_ended)
            receive({ static_cast<const gr_complex*>(input_items[0]),
                      static_cast<std::size_t>(ninput_items[0]) });

        const auto item_size = d_stream == s2_stream::symbols ? sizeof(gr_complex) : 1;
        const auto size =
            std::min(noutput_items * item_size, d_waiting.size() - d_written);
        if (size > 0)
            std::memcpy(output_items[0], &d_waiting[d_written], size);
        d_tags.write(*this, size);
        if ((d_written += size) == d_waiting.size()) {
            d_waiting.clear();
            d_written = 0;
        }
        if (size > 0 || !d_ended)
            return static_cast<int>(size / item_size);
        publish_stats();
        return WORK_DONE;
    }

private:
    void receive(dsp::samples_view input)
    {
        const bool last = ends_after(*this, input.size());
        {
            const lock guard(d_mutex);
            d_receiver.push(input.subspan(std::min(d_held, input.size())), d_take);
            if (last)
                d_receiver.finish(d_take);
            d_ended = last;
            d_held = std::min<std::size_t>(input.size(), 1);
            consume(0, static_cast<int>(input.size() - d_held));
        }
        d_frames.flush();
    }

    /// Other threads may have finished a frame after the last samples came.
    void on_tick() override
    {
        {
            const lock guard(d_mutex);
            d_receiver.drain(d_take);
        }
        d_frames.flush();
    }

    void take(const s2::receiver::frame& frame)
    {
        d_constellation.assign(frame.symbols.begin(),
                               frame.symbols.begin() + constellation_size);
        if (d_has_stream)
            add_to_stream(frame);
        if (frame.data.empty() || !d_frames.is_connected())
            return;
        const auto& modcod = frame.modcod;
        const auto pdu = to_pmt(frame_view{
            .data = frame.data, .modcod = modcod.name, .origin = frame.origin });
        auto keys = pmt::dict_add(pmt::car(pdu), key().frame,
                                  pmt::intern(s2::frame_name(modcod)));
        keys = pmt::dict_add(keys, key().pilots, pmt::from_bool(frame.pilots));
        keys = pmt::dict_add(keys, key().esn0_db, pmt::from_double(frame.esn0_db));
        d_frames.add(pmt::cons(keys, pmt::cdr(pdu)));
    }

    void add_to_stream(const s2::receiver::frame& frame)
    {
        if (d_stream == s2_stream::symbols)
            return append(d_waiting,
                          { reinterpret_cast<const std::uint8_t*>(frame.symbols.data()),
                            frame.symbols.size_bytes() });
        if (frame.data.empty())
            return;
        d_tags.add(d_waiting.size() - d_written, frame.origin);
        if (d_stream == s2_stream::frames)
            return append(d_waiting, frame.data);
        d_frame_number += numbers_skipped(frame.origin);
        bbframe::append_l3(d_waiting, frame.data, frame.modcod, frame.pilots,
                           frame.esn0_db, d_frame_number++);
    }

    pmt::pmt_t stats_message() override
    {
        const auto points = std::exchange(d_constellation, {});
        return pmt::dict_add(block_base::stats_message(), key().constellation,
                             pmt::init_c32vector(points.size(), points));
    }

    report collect_stats() const override { return d_receiver.stats(); }

    s2::receiver d_receiver;
    const s2::receiver::observer d_take = [this](const auto& frame) { take(frame); };
    const s2_stream d_stream;
    outlet d_frames;
    bool d_has_stream = false, d_ended = false;
    std::uint8_t d_frame_number = 0;
    /// Of the last frame since the last report.
    std::vector<gr_complex> d_constellation;
    /// For the output stream.
    bytes d_waiting;
    origin_tags d_tags;
    std::size_t d_written = 0, d_held = 0;
};

} // namespace

dvbs2_receiver::sptr dvbs2_receiver::make(double sample_rate,
                                          double symbol_rate,
                                          const s2::receiver_config& config,
                                          const block_config& block)
{
    return make_s2_receiver(sample_rate, symbol_rate, config, block, s2_stream::symbols);
}

dvbs2_receiver::sptr blocks::make_s2_receiver(double sample_rate,
                                              double symbol_rate,
                                              const s2::receiver_config& config,
                                              const block_config& block,
                                              s2_stream stream)
{
    return gnuradio::make_block_sptr<s2_block>(sample_rate, symbol_rate, config, block,
                                               stream);
}

} // namespace gr::datacast
