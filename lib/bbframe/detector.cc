// SPDX-License-Identifier: GPL-3.0-or-later
#include "bbframe/first_frame.h"

namespace gr::datacast::bbframe {
namespace {

/// How much input the containers are tried on before the oldest of it is forgotten.
constexpr std::size_t max_history = 1 << 20;
/// Enough of a transport stream to hold a whole frame, wherever it starts.
constexpr std::size_t ts_patience = 32 << 10;

std::unique_ptr<source> make_known_source(const reader_config& config, counters& drops)
{
    switch (config.container) {
    case container::ts:
    case container::t2mi:
        return make_ts_source(config, drops);
    case container::bare:
        return make_bare_source(drops);
    default:
        return make_locator(config, drops);
    }
}

/// Tries every container at once, and then replays the input through the first that gave
/// a frame. That costs no delay, and the failures of the others are not counted.
class detector final : public source
{
public:
    detector(const reader_config& config, counters& drops)
        : d_config(config), d_drops(drops)
    {
        for (const auto kind :
             { container::ts, container::t2mi, container::automatic, container::bits })
            d_trials.push_back({ kind, make_known_source(with(kind), d_ignored) });
    }

    void push(bytes_view data, frame_sink& sink) override
    {
        if (d_chosen)
            return d_chosen->push(data, sink);
        if (d_history.size() > max_history) {
            if (!d_is_ts && looks_scrambled(d_history))
                d_drops.count(drop::still_scrambled);
            d_history.clear();
            d_chunks.clear();
            d_forgot = true;
        }
        append(d_history, data);
        d_chunks.push_back(data.size());
        const bool may_be_ts = !header::parse(d_history) && !starts_with_frame(d_history);
        // Among TS packets, a frame that is found any other way is chance.
        if (!d_is_ts && d_history.size() >= 2 * d_checked_for_ts) {
            d_checked_for_ts = d_history.size();
            if ((d_is_ts = may_be_ts && is_solid_ts(d_history)))
                d_trials.resize(2);
        }
        const bool bits =
            !d_is_ts && 8 * std::ranges::count_if(data, [](std::uint8_t item) {
                            return item <= 1;
                        }) > 7 * std::ssize(data);
        // A small frame fits in one TS packet, where it looks like a frame with a prefix.
        const bool wait_for_ts =
            d_history.size() <= ts_patience && may_be_ts && looks_like_ts(d_history);
        choose(sink, [&](const trial& trial, witness& witness) {
            if (bits || trial.kind != container::bits)
                trial.reader->push(data, witness);
            witness.seen &= !(wait_for_ts && trial.kind == container::automatic);
        });
    }

    void pause(frame_sink& sink) override
    {
        if (!d_chosen)
            choose(sink, [](const trial& trial, frame_sink& witness) {
                trial.reader->pause(witness);
            });
        if (d_chosen)
            d_chosen->pause(sink);
    }

    void finish(frame_sink& sink) override
    {
        if (!d_chosen)
            choose(sink, [](const trial& trial, frame_sink& witness) {
                trial.reader->finish(witness);
            });
        if (!d_chosen && !d_is_ts && looks_scrambled(d_history)) {
            d_drops.count(drop::still_scrambled);
            d_history.clear();
            d_chunks.clear();
        }
        if (!d_chosen && !d_history.empty())
            replay(d_is_ts ? container::ts : container::automatic, sink);
        if (d_chosen)
            d_chosen->finish(sink);
    }

    void break_off(frame_sink& sink) override
    {
        pause(sink);
        if (d_chosen)
            return d_chosen->break_off(sink);
        // Bytes from both sides of a gap may not be replayed as one run.
        d_forgot |= !d_history.empty();
        d_history.clear();
        d_chunks.clear();
    }

    void add_stats(report& stats) const override
    {
        if (d_chosen)
            d_chosen->add_stats(stats);
    }

    void describe(report& found) const override
    {
        if (d_chosen)
            d_chosen->describe(found);
    }

private:
    struct trial {
        container kind;
        std::unique_ptr<source> reader;
    };
    struct witness final : frame_sink {
        void deliver(const frame& found) override
        {
            // Read as bytes, a stream of bits is full of headers that pass.
            const auto head = found.data.first(header::size);
            seen |= std::ranges::count_if(head,
                                          [](std::uint8_t item) { return item > 1; }) > 1;
        }
        bool seen = false;
    };

    reader_config with(container kind) const
    {
        auto config = d_config;
        config.container = kind;
        return config;
    }

    bool has_found_pid(const source& frames) const
    {
        report stats;
        if (d_config.pid || !d_is_ts)
            return false;
        frames.add_stats(stats);
        return stats.find("pid") != nullptr;
    }

    template <typename Step>
    void choose(frame_sink& sink, Step step)
    {
        // Frames may carry TS packets and TS packets frames: the outer one must win.
        const bool is_framed = !d_forgot && starts_with_frame(d_history);
        if (!is_framed && !d_forgot && !d_is_ts && looks_like_bare_gse(d_history))
            return replay(container::bare, sink);
        const auto first = !is_framed && looks_like_ts(d_history) ? 0 : 2;
        for (std::size_t i = 0; i < d_trials.size(); ++i) {
            const auto& trial = d_trials[(first + i) % d_trials.size()];
            witness witness;
            step(trial, witness);
            if (witness.seen ||
                (trial.kind == container::ts && has_found_pid(*trial.reader)))
                return replay(trial.kind, sink);
        }
    }

    void replay(container kind, frame_sink& sink)
    {
        if (d_forgot)
            d_drops.count(drop::lost_sync);
        d_trials.clear();
        d_chosen = make_known_source(with(kind), d_drops);
        byte_reader history(d_history);
        for (const auto size : d_chunks)
            d_chosen->push(history.take(size), sink);
        d_history = {};
        d_chunks = {};
    }

    reader_config d_config;
    counters& d_drops;
    counters d_ignored;
    std::vector<trial> d_trials;
    bytes d_history;
    std::vector<std::size_t> d_chunks;
    bool d_forgot = false, d_is_ts = false;
    std::size_t d_checked_for_ts = 0;
    std::unique_ptr<source> d_chosen;
};

} // namespace

std::unique_ptr<source> make_source(const reader_config& config, counters& drops)
{
    if (config.container == container::automatic && !config.prefix_bytes)
        return std::make_unique<detector>(config, drops);
    auto frames = make_known_source(config, drops);
    return config.prefix_bytes.value_or(0) > 0 &&
                   (config.container == container::automatic ||
                    config.container == container::prefix)
               ? make_piece_joiner(*config.prefix_bytes, std::move(frames))
               : std::move(frames);
}

} // namespace gr::datacast::bbframe
