// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_blocks.h"

#include "blocks/block_base.h"
#include "blocks/stream_input.h"
#include "dsp/rate_converter.h"

#include <gnuradio/buffer.h>

#include <boost/thread/thread_only.hpp>

#include <set>

namespace gr::datacast::blocks {
namespace {

double steady_seconds()
{
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

/// The drivers only log their time-outs, and go on for ever. So we watch the samples.
class radio_block : public block_base
{
public:
    bool start() override
    {
        d_idle_ticks = 0;
        return block_base::start();
    }

protected:
    explicit radio_block(const radio_plan& plan)
        : block_base(block_config().stats_interval_ms), d_plan(plan)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    static gr::io_signature::sptr samples()
    {
        return gr::io_signature::make(1, 1, sizeof(gr_complex));
    }

    /// Whether the radio, and not the rest of the flowgraph, holds the samples up.
    virtual bool waits_for_radio() const = 0;

    /// Moves a run of the radio's samples by the offset, up or down, and counts them.
    void shift(dsp::samples_view in, gr_complex* out, int direction)
    {
        const auto step = direction * 2 * dsp::pi * d_plan.offset / d_plan.device_rate;
        if (step != 0)
            dsp::rotate(in, out, d_phase, step);
        else if (out != in.data())
            std::memcpy(out, in.data(), in.size_bytes());
        d_phase = std::fmod(d_phase + step * static_cast<double>(in.size()), 2 * dsp::pi);
        d_samples += in.size();
    }

    void complain(const reason& why)
    {
        const lock guard(d_mutex);
        if (d_complaints.insert(&why).second)
            log_warning(*d_logger, why.meaning);
        d_drops.count(why);
    }

    report collect_stats() const override
    {
        return report::fields{ { "samples", d_samples.load() } };
    }

    const radio_plan d_plan;

private:
    void on_tick() override
    {
        constexpr int timeout_ticks = 5, lost_ticks = 30;
        const bool moved =
            std::exchange(d_samples_at_tick, d_samples.load()) != d_samples;
        if (d_plan.clock != radio_clock::device || moved || !waits_for_radio()) {
            d_idle_ticks = 0;
        } else if (++d_idle_ticks == timeout_ticks) {
            complain(drop::radio_timeout);
        } else if (d_idle_ticks == lost_ticks) {
            complain(drop::radio_lost);
            finish();
        }
    }

    double d_phase = 0;
    std::atomic<std::uint64_t> d_samples = 0;
    std::uint64_t d_samples_at_tick = 0;
    int d_idle_ticks = 0;
    std::set<const reason*> d_complaints;
};

/// Tells by the clock how much a radio has left to play, since gr-soapy never asks it.
/// All times are in seconds.
class queue_model
{
public:
    queue_model(double capacity, double chunk) : d_capacity(capacity), d_chunk(chunk) {}

    /// The radio has been given `length` more. Returns false if it ran dry before that.
    bool add(double now, double length)
    {
        // The radio's clock may be this much slower than ours.
        constexpr double tolerance = 1.0005, settling = 0.5;
        if (!d_start)
            d_start = d_end = now;
        if (now < *d_start + settling) {
            // What a driver takes ahead while it starts shows the size of its queue.
            d_ahead = std::max(d_ahead, now) + length;
            d_capacity = std::max(d_capacity, d_ahead - now);
            d_end = now + d_capacity;
            return true;
        }
        const bool ran_dry = now > d_end + d_chunk;
        d_end = std::min((ran_dry ? now : d_end) + tolerance * length, now + d_capacity);
        return !ran_dry;
    }

    double capacity() const { return d_capacity; }

private:
    double d_capacity, d_chunk;
    std::optional<double> d_start;
    /// When all that was given will have been played: at the latest, and at the earliest.
    double d_end = 0, d_ahead = 0;
};

class feed final : public radio_block
{
public:
    explicit feed(const radio_plan& plan)
        : gr::block("radio_sink", samples(), samples()),
          radio_block(plan),
          d_converter(plan.sample_rate, plan.device_rate, plan.bandwidth)
    {
    }

    bool start() override
    {
        const lock guard(d_mutex);
        d_held = holds_last_item(*this, d_held);
        d_ended = d_drained = false;
        d_drain_time.reset();
        d_due = 0;
        d_silence = d_plan.clock == radio_clock::none && d_plan.queue == 0
                        ? 0
                        : d_plan.queue + d_plan.chunk + buffered();
        d_queue = queue_model((d_plan.queue + buffered()) / d_plan.device_rate,
                              d_plan.chunk / d_plan.device_rate);
        return radio_block::start();
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] =
            d_converter.needed_for(1) > 0 && !input_is_done(*this) ? d_held + 1 : d_held;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        dsp::mutable_samples out(static_cast<gr_complex*>(output_items[0]),
                                 noutput_items);
        if (d_plan.clock == radio_clock::host)
            out = out.first(std::min(out.size(), wait_for_turn()));
        if (!d_ended)
            take({ static_cast<const gr_complex*>(input_items[0]),
                   static_cast<std::size_t>(ninput_items[0]) },
                 d_converter.needed_for(out.size()));

        if (const auto size = d_converter.read(out); size > 0 || !d_ended) {
            out = out.first(size);
        } else if (is_draining()) {
            std::ranges::fill(out, 0);
            d_silence -= static_cast<double>(out.size());
        } else {
            const lock guard(d_mutex);
            d_drained = true;
            return WORK_DONE;
        }
        shift(out, out.data(), +1);
        const auto length = static_cast<double>(out.size()) / d_plan.device_rate;
        d_due += length;
        if (d_plan.clock == radio_clock::device)
            give_to_device(out, length);
        return static_cast<int>(out.size());
    }

private:
    /// Samples that GNU Radio holds between us and the driver.
    double buffered() const { return detail()->output(0)->bufsize(); }

    /// Takes no more than is needed, since what waits here is hidden from Frame Credit.
    void take(dsp::samples_view input, std::size_t needed)
    {
        const auto seen = std::min(input.size(), d_held + needed);
        d_converter.push(input.first(seen).subspan(std::min(d_held, seen)));
        d_ended = seen == input.size() && ends_after(*this, seen);
        if (d_ended)
            d_converter.flush();
        d_held = std::min<std::size_t>(seen, 1);
        consume(0, static_cast<int>(seen - d_held));
    }

    /// Sleeps until the next samples are due, and returns how many may go.
    std::size_t wait_for_turn()
    {
        constexpr double step = 0.002, most_to_catch_up = 0.1;
        const auto now = steady_seconds();
        if (d_due > now)
            boost::this_thread::sleep(
                boost::posix_time::microseconds(std::lround(1e6 * (d_due - now))));
        else if (d_due < now - most_to_catch_up)
            d_due = now;
        return static_cast<std::size_t>(std::ceil(step * d_plan.device_rate));
    }

    void give_to_device(dsp::mutable_samples out, double length)
    {
        // Some drivers wrap a sample that passes full scale, which splatters widely.
        for (auto& part : std::span(reinterpret_cast<float*>(out.data()), 2 * out.size()))
            part = std::min(std::max(part, -1.0F), 1.0F);
        std::unique_lock guard(d_mutex);
        const bool in_time = d_queue.add(steady_seconds(), length);
        guard.unlock();
        if (!in_time && !d_drain_time)
            complain(drop::radio_underflow);
    }

    /// Stopping a radio throws its queue away. That holds only silence once as much has
    /// been pushed in behind, or, where its size is not known, once its time is up.
    bool is_draining()
    {
        constexpr double late_start = 0.2;
        if (!d_drain_time)
            d_drain_time =
                steady_seconds() +
                (d_plan.clock == radio_clock::device ? delay() + late_start : 0);
        return d_silence + d_plan.transfers > 0 || steady_seconds() < *d_drain_time;
    }

    double delay() const
    {
        return d_queue.capacity() + d_plan.transfers / d_plan.device_rate;
    }

    bool waits_for_radio() const override
    {
        const auto output = detail()->output(0);
        const gr::thread::scoped_lock guard(*output->mutex());
        return output->space_available() < buffered() - 1;
    }

    report collect_stats() const override
    {
        auto stats = radio_block::collect_stats();
        stats["drained"] = d_drained;
        if (d_plan.clock == radio_clock::device)
            stats["delay_ms"] = 1000 * delay();
        return stats;
    }

    dsp::rate_converter d_converter;
    queue_model d_queue{ 0, 0 };
    bool d_ended = false, d_drained = false;
    std::optional<double> d_drain_time;
    /// Samples of silence still to go, and the time for which the next sample is due.
    double d_silence = 0, d_due = 0;
    std::size_t d_held = 0;
};

class tap final : public radio_block
{
public:
    explicit tap(const radio_plan& plan)
        : gr::block("radio_source", samples(), samples()),
          radio_block(plan),
          d_converter(plan.device_rate, plan.sample_rate, plan.bandwidth)
    {
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_converter.needed_for(1) > 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        d_shifted.resize(std::min<std::size_t>(ninput_items[0],
                                               d_converter.needed_for(noutput_items)));
        // gr-soapy and gr-uhd both tag the first sample, and the first after an overflow.
        get_tags_in_window(d_tags, 0, 0, d_shifted.size(), d_mark);
        for (const auto& tag : d_tags)
            if (tag.offset > 0)
                complain(drop::radio_overflow);
        shift({ static_cast<const gr_complex*>(input_items[0]), d_shifted.size() },
              d_shifted.data(), -1);
        consume(0, static_cast<int>(d_shifted.size()));
        d_converter.push(d_shifted);
        return static_cast<int>(
            d_converter.read({ static_cast<gr_complex*>(output_items[0]),
                               static_cast<std::size_t>(noutput_items) }));
    }

private:
    bool waits_for_radio() const override { return unread_items(*this) == 0; }

    dsp::rate_converter d_converter;
    std::vector<gr_complex> d_shifted;
    std::vector<gr::tag_t> d_tags;
    const pmt::pmt_t d_mark = pmt::mp("rx_freq");
};

} // namespace

std::shared_ptr<monitored_block> make_radio_feed(const radio_plan& plan)
{
    return gnuradio::make_block_sptr<feed>(plan);
}

std::shared_ptr<monitored_block> make_radio_tap(const radio_plan& plan)
{
    return gnuradio::make_block_sptr<tap>(plan);
}

} // namespace gr::datacast::blocks
