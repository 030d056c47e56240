// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/encoder_block.h"

#include "blocks/stream_input.h"
#include "core/bits.h"

namespace gr::datacast::blocks {
namespace {

/// Only a source that ignores back-pressure gets this far.
constexpr std::size_t max_parked_bytes = 64 << 20;

std::size_t parked_cost(const pmt::pmt_t& pdu)
{
    constexpr std::size_t overhead = 128;
    return overhead + bytes_of(pdu).value_or(bytes_view()).size();
}

/// Fills `bits` from `packed`, starting at bit `first`.
void unpack_from(bytes_view packed, std::size_t first, mutable_bytes bits)
{
    for (; first % 8 != 0 && !bits.empty(); ++first, bits = bits.subspan(1))
        bits[0] = packed[first / 8] >> (7 - first % 8) & 1;
    unpack_bits(packed.subspan(first / 8, bytes_for_bits(bits.size())), bits);
}

} // namespace

encoder_block::encoder_block(std::unique_ptr<link_encoder> codec,
                             const sender_block_config& config,
                             bool unpacked)
    : block_base(checked(config).stats_interval_ms),
      d_codec(std::move(codec)),
      d_config(config),
      d_unpacked(unpacked),
      d_frames(*this, key().frames),
      d_lead_left(config.lead_frames)
{
    add_input(key().pdus, [this](const pmt::pmt_t& message) { on_pdus(message); });
    add_input(key().credit, [this](const pmt::pmt_t& message) { on_credit(message); });
    set_tag_propagation_policy(TPP_DONT);
}

bool encoder_block::start()
{
    d_frames.connect();
    const lock guard(d_mutex);
    // A new buffer means that the frames in the old one are gone, with any half-written
    // one.
    if (detail()->noutputs() > 0 && nitems_written(0) == 0) {
        d_in_flight = d_written = d_items = 0;
    }
    d_live.reset();
    d_tail_left = d_config.tail_frames;
    d_held = holds_last_item(*this, d_held);
    d_has_credit = d_ending = d_drained = d_starved = false;
    return block_base::start();
}

void encoder_block::settle_mode()
{
    // Not in start(): the sources announce themselves in theirs, which may come later.
    if (d_live)
        return;
    const bool finite = has_only_finite_sources() || detail()->ninputs() > 0;
    d_live =
        d_config.mode == run_mode::automatic ? !finite : d_config.mode == run_mode::live;
    d_codec->set_live(*d_live);
    if (*d_live)
        d_lead_left = 0;
}

void encoder_block::wind_down(std::size_t tail_frames)
{
    const lock guard(d_mutex);
    d_live = true;
    d_codec->set_live(true);
    d_lead_left = 0;
    d_tail_left = std::min(d_tail_left, tail_frames);
}

void encoder_block::set_window(std::size_t frames_in_flight)
{
    const lock guard(d_mutex);
    auto changed = d_config;
    changed.frames_in_flight = frames_in_flight;
    d_config = checked(changed);
}

report encoder_block::collect_stats() const
{
    auto stats = d_codec->stats();
    stats["frames_in_flight"] = d_in_flight;
    return stats;
}

void encoder_block::feed(timestamp now)
{
    while (*d_live || takes_more()) {
        if (d_reader.has_next()) {
            d_codec->push(d_reader.next(), now);
            continue;
        }
        if (d_parked.empty())
            break;
        if (!d_reader.open(d_parked.front().first))
            d_drops.count(drop::malformed_pdu);
        d_parked_bytes -= d_parked.front().second;
        d_parked.pop_front();
    }
    d_backed_up = !d_parked.empty() || d_reader.has_next();
}

void encoder_block::on_pdus(const pmt::pmt_t& message)
{
    {
        const lock guard(d_mutex);
        settle_mode();
        const auto now = io::now();
        for_each_pdu(message, [&](const pmt::pmt_t& pdu) {
            if (d_parked_bytes >= max_parked_bytes)
                return d_drops.count(drop::queue_full);
            d_parked_bytes += d_parked.emplace_back(pdu, parked_cost(pdu)).second;
            feed(now);
        });
        d_starved = false;
    }
    if (d_backed_up || empty_p(key().pdus))
        pump_messages();
}

void encoder_block::on_credit(const pmt::pmt_t& message)
{
    {
        const lock guard(d_mutex);
        if (!pmt::is_integer(message) || pmt::to_long(message) < 0)
            return d_drops.count(drop::bad_control);
        d_has_credit = true;
        d_in_flight -= std::min<std::size_t>(d_in_flight, pmt::to_long(message));
        d_starved = false;
    }
    pump_messages();
}

void encoder_block::on_input_end()
{
    d_ending = true;
    d_starved = false;
    pump_messages();
}

std::optional<frame_view> encoder_block::next_frame(bool carrier)
{
    settle_mode();
    const auto now = io::now();
    feed(now);

    // At the end the window opens, since a modulator may hold its last frames back.
    const bool flushing = d_ending && !d_backed_up;
    if (!may_send() && !flushing)
        return std::nullopt;

    const auto wanted = d_lead_left > 0 ? demand::always
                        : flushing      ? demand::flush
                        : !*d_live      ? demand::full
                        : carrier       ? demand::always
                                        : demand::ready;
    auto frame = d_codec->pull(wanted, now);
    d_lead_left -= d_lead_left > 0;
    if (flushing && !frame && d_tail_left > 0) {
        --d_tail_left;
        frame = d_codec->pull(demand::always, now);
    }
    d_drained = flushing && !frame;
    if (frame && d_has_credit)
        ++d_in_flight;
    if (frame && d_frames.is_connected())
        d_frames.add(to_pmt(*frame));
    return frame;
}

void encoder_block::pump_messages()
{
    if (detail()->noutputs() > 0) {
        d_starved = false;
        return;
    }
    for (bool more = true; more; d_frames.flush()) {
        const lock guard(d_mutex);
        // Without a stream or credit, nothing would limit the rate of idle frames.
        more = next_frame(d_has_credit).has_value();
        if (const auto deadline = d_codec->next_deadline();
            deadline && !more && *d_live && may_send())
            wake_at(*deadline);
    }
    if (d_drained && detail()->ninputs() == 0)
        finish();
}

std::size_t encoder_block::push_stream(bytes_view data, timestamp now)
{
    data = data.first(std::min<std::size_t>(data.size(), 2048));
    d_codec->push({ data }, now);
    return data.size();
}

void encoder_block::forecast(int, gr_vector_int& required)
{
    // Asking for input that is not there is the only way to sleep until something
    // changes.
    for (auto& count : required)
        count = d_starved && !input_is_done(*this) ? d_held + 1 : d_held;
}

std::size_t encoder_block::write_stream(mutable_bytes out)
{
    std::size_t produced = 0;
    while (produced < out.size()) {
        if (d_written == d_items) {
            // A live frame is filled as late as can be, so that it takes the newest
            // packets.
            const auto frame = produced > 0 && *d_live ? std::nullopt : next_frame(true);
            if (!frame)
                break;
            d_written = 0;
            d_items = d_unpacked ? frame->size_in_bits() : frame->data.size();
            d_frame.assign(frame->data.begin(), frame->data.end());
            const auto offset = nitems_written(0) + produced;
            if (!frame->modcod.empty())
                add_item_tag(0, offset, key().modcod,
                             pmt::mp(std::string(frame->modcod)));
            if (frame->stream_id)
                add_item_tag(0, offset, key().stream_id,
                             pmt::from_long(*frame->stream_id));
        }
        const auto size = std::min(out.size() - produced, d_items - d_written);
        if (d_unpacked)
            unpack_from(d_frame, d_written, out.subspan(produced, size));
        else
            std::memcpy(&out[produced], &d_frame[d_written], size);
        d_written += size;
        produced += size;
    }
    return produced;
}

int encoder_block::general_work(int noutput_items,
                                gr_vector_int& ninput_items,
                                gr_vector_const_void_star& input_items,
                                gr_vector_void_star& output_items)
{
    std::size_t produced = 0, taken = 0;
    {
        const lock guard(d_mutex);
        settle_mode();
        if (!input_items.empty()) {
            const bytes_view input(static_cast<const std::uint8_t*>(input_items[0]),
                                   ninput_items[0]);
            const auto fresh = input.subspan(std::min(d_held, input.size()));
            for (std::size_t step = 1; step > 0 && taken < fresh.size() && takes_more();
                 taken += step)
                step = push_stream(fresh.subspan(taken), io::now());
            d_ending |= taken == fresh.size() && ends_after(*this, input.size());
            const auto seen = input.size() - fresh.size() + taken;
            const auto kept = std::min<std::size_t>(seen, 1);
            consume(0, static_cast<int>(seen - kept));
            d_held = kept;
        }
        if (!output_items.empty()) {
            if (*d_live && !d_has_credit && !std::exchange(d_warned, true))
                d_logger->info(
                    "the credit port is not connected, so packets wait behind all the "
                    "frames that the modulator's buffers hold; see Frame Credit");
            produced = write_stream({ static_cast<std::uint8_t*>(output_items[0]),
                                      static_cast<std::size_t>(noutput_items) });
        }
    }
    if (output_items.empty())
        pump_messages();
    d_frames.flush();
    d_starved = produced == 0 && taken == 0;
    // With input unread and no credit, the scheduler would call again at once.
    if (d_starved && !input_items.empty() &&
        (ninput_items[0] > 1 || input_is_done(*this)))
        boost::this_thread::sleep(boost::posix_time::milliseconds(1));
    if (produced > 0 || !d_drained)
        return static_cast<int>(produced);
    publish_stats();
    return WORK_DONE;
}

} // namespace gr::datacast::blocks
