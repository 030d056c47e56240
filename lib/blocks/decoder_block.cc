// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/decoder_block.h"

#include "blocks/stream_input.h"

namespace gr::datacast::blocks {
namespace {

/// For the output stream: where sources start to wait, and where others lose data.
constexpr std::size_t high_water = 1 << 20, max_waiting = 64 << 20;

} // namespace

decoder_block::decoder_block(std::unique_ptr<link_decoder> codec,
                             const receiver_block_config& config)
    : block_base(checked(config).stats_interval_ms),
      d_codec(std::move(codec)),
      d_pdus(*this, key().pdus, config.batch_size)
{
    add_input(key().frames, [this](const pmt::pmt_t& message) { on_frames(message); });
    set_tag_propagation_policy(TPP_DONT);
}

void decoder_block::publish_frames()
{
    d_frames.emplace(*this, key().frames);
    d_codec->watch_frames([this](const frame_view& frame) {
        if (frame.origin.gap && passes_gaps_on())
            d_pdu_gap = d_stream_gap = true;
        if (d_frames->is_connected())
            d_frames->add(to_pmt(frame));
    });
}

bool decoder_block::start()
{
    d_pdus.connect();
    if (d_frames)
        d_frames->connect();
    d_has_stream_output = detail()->noutputs() > 0;
    d_held = holds_last_item(*this, d_held);
    d_ended = false;
    return block_base::start();
}

void decoder_block::deliver(const packet_view& packet)
{
    if (d_pdus.is_connected())
        std::exchange(d_pdu_gap, false) ? d_pdus.add_behind_gap(packet)
                                        : d_pdus.add(packet);
    if (!d_has_stream_output || !belongs_in_stream(packet))
        return;
    if (d_bytes.size() >= max_waiting) {
        d_stream_gap = true;
        return d_drops.count(drop::queue_full);
    }
    if (std::exchange(d_stream_gap, false))
        d_tags.add(d_bytes.size() - d_written, { .gap = true });
    append(d_bytes, packet.data);
}

void decoder_block::decode(const std::function<void()>& step)
{
    {
        const lock guard(d_mutex);
        step();
    }
    d_backed_up = d_bytes.size() > high_water;
    d_pdus.flush();
    if (d_frames)
        d_frames->flush();
}

void decoder_block::on_frames(const pmt::pmt_t& message)
{
    d_active = d_unsettled = true;
    decode([&] {
        for_each_pdu(message, [&](const pmt::pmt_t& pdu) {
            const auto data = bytes_of(pdu);
            frame_origin origin;
            if (!data || !read_origin(pdu, origin))
                d_drops.count(drop::malformed_pdu);
            if (data)
                d_codec->receive({ .data = *data, .origin = origin }, *this);
        });
    });
}

void decoder_block::on_stream(bytes_view data, std::uint64_t start)
{
    std::vector<gr::tag_t> tags;
    get_tags_in_range(tags, 0, start, start + data.size(), key().gap);
    std::ranges::stable_sort(tags, {}, &gr::tag_t::offset);
    std::size_t done = 0;
    for (const auto& tag : tags) {
        frame_origin origin;
        if (!read_gap(tag.value, origin))
            d_drops.count(drop::malformed_pdu);
        if (const std::size_t at = tag.offset - start; at > done) {
            d_codec->push(data.subspan(done, at - done), *this);
            done = at;
        }
        if (origin.gap)
            d_codec->receive({ .origin = origin }, *this);
    }
    d_codec->push(data.subspan(done), *this);
}

void decoder_block::on_tick()
{
    // Input that waits unread is no pause.
    const bool unread = !empty_p(key().frames) ||
                        (detail()->ninputs() > 0 && unread_items(*this) > d_held);
    if (!std::exchange(d_active, false) && !unread && std::exchange(d_unsettled, false))
        decode([&] { d_codec->pause(*this); });
}

void decoder_block::on_input_end()
{
    if (detail()->ninputs() > 0)
        return;
    decode([&] { d_codec->finish(*this); });
    d_ended = true;
    if (!d_has_stream_output)
        finish();
}

void decoder_block::forecast(int, gr_vector_int& required)
{
    for (auto& count : required)
        count = d_bytes.empty() && !input_is_done(*this) ? d_held + 1 : d_held;
}

int decoder_block::general_work(int noutput_items,
                                gr_vector_int& ninput_items,
                                gr_vector_const_void_star& input_items,
                                gr_vector_void_star& output_items)
{
    if (!input_items.empty() && d_bytes.empty() && !d_ended) {
        const bytes_view input(static_cast<const std::uint8_t*>(input_items[0]),
                               ninput_items[0]);
        const auto fresh = input.subspan(std::min(d_held, input.size()));
        const bool last = ends_after(*this, input.size());
        d_active = d_unsettled = true;
        decode([&] {
            if (!fresh.empty())
                on_stream(fresh, nitems_read(0) + d_held);
            if (last)
                d_codec->finish(*this);
            // Here, since stopping the flowgraph may interrupt the publishing that
            // follows.
            d_ended = last;
            d_held = std::min<std::size_t>(input.size(), 1);
            consume(0, static_cast<int>(input.size() - d_held));
        });
    }

    const auto size = std::min<std::size_t>(noutput_items, d_bytes.size() - d_written);
    if (size > 0)
        std::copy_n(d_bytes.begin() + d_written, size,
                    static_cast<std::uint8_t*>(output_items[0]));
    d_tags.write(*this, size);
    d_written += size;
    if (d_written > d_bytes.size() / 2) {
        d_bytes.erase(d_bytes.begin(), d_bytes.begin() + d_written);
        d_written = 0;
        d_backed_up = d_bytes.size() > high_water;
    }
    if (size > 0 || !d_ended)
        return static_cast<int>(size);
    publish_stats();
    return WORK_DONE;
}

} // namespace gr::datacast::blocks
