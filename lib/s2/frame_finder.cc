// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/frame_finder.h"

#include "s2/symbol_frame.h"

namespace gr::datacast::s2 {
namespace {

/// How often noise may pass for the next header: in a lock, and to begin one.
constexpr double chance_in_lock = 1.0 / 200, chance_at_first = 1.0 / 2000;
/// A header that is out of place fits this much worse than the last, even without noise.
constexpr double greatest_fall_of_fit = 0.36;
/// With this fit, the code that was read is the one that was sent.
constexpr double readable_fit = 0.3;
/// Noise lifts a wrong code to this one in under a thousandth of weak headers.
constexpr double sure_fit = 0.2;
/// Noise never reaches this one, so the frame is real even if no header follows it.
constexpr double certain_fit = 0.45;
/// A period that is wrong by this share moves the ends of a PLHEADER by 0.01 symbols.
constexpr double harmless_rate_error = 2e-4;

} // namespace

frame_finder::frame_finder(double samples_per_symbol)
    : d_nominal(samples_per_symbol),
      d_acquisition(samples_per_symbol),
      d_clock(samples_per_symbol),
      d_tuning{ samples_per_symbol },
      d_locked_tuning(d_tuning)
{
}

double frame_finder::symbols_unlocked() const
{
    return d_chain > 0
               ? 0
               : std::max(0.0, d_acquisition.time() - d_lock_end.value_or(0)) / d_nominal;
}

std::optional<frame_place> frame_finder::next(matched_filter& filter,
                                              const frequency_tracker& carrier,
                                              std::size_t rolloff,
                                              bool finished)
{
    for (;;) {
        if (!d_current) {
            const auto found = d_acquisition.next(filter, d_locked_tuning, finished);
            if (!found)
                return std::nullopt;
            d_current = found->header;
            d_tuning = found->tuning;
            d_clock.restart(*d_current, d_tuning.period);
        }
        const auto length = frame_length(d_current->pls_code).value();
        d_tuning.period = d_clock.period();
        d_tuning.rolloff = rolloff;
        if (d_chain > 0) {
            d_tuning.frequency = carrier.frequency_at(static_cast<double>(length));
            filter.forget_before(d_last_seen);
        }
        std::optional<header> next;
        if (!find_next(filter, finished, next))
            return std::nullopt;
        if (next && d_chain == 0)
            adopt_rate(filter, *next);

        const auto first = *d_current;
        const bool is_seen = first.fit > 0;
        const bool is_locked = next || (is_seen && (d_chain > 0 || first.vlsnr_index));
        frame_place place{ first,
                           next,
                           d_clock.time(),
                           0,
                           next ? 0 : d_clock.window_after(length),
                           d_chain == 0,
                           d_chain == 0 && is_locked ? frames_missed(first) : 0,
                           d_chain > 0    ? 0
                           : d_gave_stray ? std::nullopt
                                          : frames_skipped(first) };
        next ? d_clock.advance(length, *next) : d_clock.coast(length);
        place.period = (d_clock.time() - place.start) / static_cast<double>(length);
        if (is_seen)
            d_last_seen = first.time;
        if (is_locked) {
            d_lock_end = d_clock.time();
            d_last_length = static_cast<double>(length);
            // Lost samples could have made two headers show any period.
            d_locked_tuning = { d_chain > 0 || first.vlsnr_index ? d_clock.period()
                                                                 : d_locked_tuning.period,
                                d_tuning.frequency, d_tuning.mirrored };
        }

        // One unreadable header is taken to be like the last, if the next is in its
        // place.
        if (next || (is_seen && d_chain > 0 && !first.vlsnr_index)) {
            d_current = next.value_or(
                header{ d_clock.time(), first.pls_code, 0, d_tuning.frequency });
            ++d_chain;
        } else {
            d_acquisition.resume_after(d_last_seen, is_locked || d_chain > 0);
            d_current.reset();
            d_chain = 0;
        }
        if (is_locked || first.fit > certain_fit) {
            identify(filter, place);
            place.has_sure_header = place.first.vlsnr_index || first.fit > sure_fit;
            d_gave_stray = !is_locked;
            return place;
        }
    }
}

bool frame_finder::find_next(matched_filter& filter,
                             bool finished,
                             std::optional<header>& next)
{
    const auto length = frame_length(d_current->pls_code).value();
    const auto due = d_clock.time_after(length), window = d_clock.window_after(length);
    const auto has = [&](std::size_t symbols) {
        return finished ||
               due +
                       (static_cast<double>(symbols + symbol_frame::after) + window + 2) *
                           d_tuning.period +
                       filter.reach(rolloffs.size() - 1) <=
                   filter.end();
    };
    if (!has(header_size))
        return false;
    const auto found = measure_header(filter, d_tuning, due, window);
    const bool in_lock = d_chain > 0 && d_current->fit > 0;
    if (frame_length(found.pls_code) &&
        found.fit >
            std::max(least_header_fit(window, in_lock ? chance_in_lock : chance_at_first),
                     d_current->fit - greatest_fall_of_fit))
        next = found;
    if (found.fit < readable_fit) {
        if (!has(header_size + vlsnr_header_size))
            return false;
        if (const auto longer = measure_vlsnr_header(filter, d_tuning, due, window))
            next = longer;
        // Where only VL-SNR headers can be read, a PLHEADER's code is a guess.
        else if (d_current->vlsnr_index &&
                 d_current->fit < least_header_fit(window, chance_at_first))
            next.reset();
    }
    return true;
}

/// Two headers show the true symbol rate. Both are measured again at that.
void frame_finder::adopt_rate(matched_filter& filter, header& next)
{
    const auto period = (next.time - d_current->time) /
                        static_cast<double>(frame_length(d_current->pls_code).value());
    if (std::abs(period / d_tuning.period - 1) < harmless_rate_error)
        return;
    d_tuning.period = period;
    for (auto* one : { &*d_current, &next }) {
        const auto again = one->vlsnr_index
                               ? measure_vlsnr_header(filter, d_tuning, one->time, 1)
                               : measure_header(filter, d_tuning, one->time, 0.5);
        if (again && again->pls_code == one->pls_code && again->fit > 0)
            *one = *again;
    }
    d_clock.restart(*d_current, period);
}

double frame_finder::symbols_since_lock(const header& first) const
{
    return (first.time - *d_lock_end) / d_locked_tuning.period;
}

std::optional<std::size_t> frame_finder::frames_skipped(const header& first) const
{
    constexpr double clock_doubt = 20e-6;
    if (!d_lock_end)
        return std::nullopt;
    const auto symbols = symbols_since_lock(first),
               frames = std::round(symbols / d_last_length);
    if (frames < 0 ||
        std::abs(symbols - frames * d_last_length) > 2 + clock_doubt * symbols)
        return std::nullopt;
    return static_cast<std::size_t>(frames);
}

/// A short break was frames. A long one may have been silence, unless a whole number of
/// frames fills it.
std::size_t frame_finder::frames_missed(const header& first) const
{
    constexpr double short_break = 3 * longest_frame;
    if (const auto exact = frames_skipped(first); exact || !d_lock_end)
        return exact.value_or(0);
    const auto symbols = symbols_since_lock(first);
    if (symbols < shortest_frame / 2.0 || symbols > short_break)
        return 0;
    return static_cast<std::size_t>(std::max(std::round(symbols / d_last_length), 1.0));
}

/// For older receivers' sake, a VL-SNR frame may have any PLS code of its length
/// (EN 302 307-2, 5.5.2.0).
void frame_finder::identify(matched_filter& filter, frame_place& place) const
{
    const auto length = frame_length(place.first.pls_code);
    if (place.first.vlsnr_index ||
        (length != frame_length(vlsnr_set_1) && length != frame_length(vlsnr_set_2)))
        return;
    auto how = d_tuning;
    how.period = place.period;
    const auto found = measure_vlsnr_header(filter, how, place.start, 0);
    if (found && frame_length(found->pls_code) == length) {
        const auto code = place.first.pls_code;
        place.first = *found;
        place.first.pls_code = code;
    }
}

} // namespace gr::datacast::s2
