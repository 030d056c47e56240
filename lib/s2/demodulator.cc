// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/demodulator.h"

namespace gr::datacast::s2 {
namespace {

/// Where a header is expected, noise reaches these fits once in 200 and 2,000 times.
constexpr double least_locked_fit = 0.14, least_confirming_fit = 0.18;
/// Noise never reaches this one, so the frame is real even if no header follows it.
constexpr double certain_fit = 0.45;
/// For this many symbols, a lost carrier is looked for where it was last seen.
constexpr double patience = 100000;

} // namespace

demodulator::demodulator(double samples_per_symbol, const receiver_config& config)
    : d_nominal(samples_per_symbol),
      d_filter(samples_per_symbol),
      d_clock(samples_per_symbol),
      d_descrambler(config.gold_code),
      d_tuning{ samples_per_symbol },
      d_locked_tuning(d_tuning),
      // The front end's filters may have taken the first symbols of the first header.
      d_search_from(-8 * samples_per_symbol),
      d_last_tried(2 * d_search_from)
{
}

bool demodulator::acquire()
{
    const auto reach = d_filter.reach(rolloffs.size() - 1);
    while (d_search_from +
               (d_finished
                    ? header_size * d_nominal
                    : (frame_search::span + frame_search::overlap) * d_nominal + reach) <=
           d_filter.end()) {
        auto how = symbols_unlocked() < patience ? d_locked_tuning : tuning{};
        how.period = d_nominal;
        how.rolloff = tuning{}.rolloff;
        d_filter.forget_before(d_search_from - 4 * d_nominal);
        const auto found = d_search.look(d_filter, how, d_search_from);
        d_search_from += frame_search::span * d_nominal;
        if (found && found->header.time > d_last_tried + d_nominal) {
            d_current = found->header;
            d_confirmed = false;
            d_tuning.mirrored = found->mirrored;
            d_tuning.frequency = found->header.frequency;
            d_clock.restart(*d_current);
            return true;
        }
    }
    return false;
}

std::optional<demodulated_frame> demodulator::next()
{
    while (d_current || acquire()) {
        const auto first = *d_current;
        const auto length = frame_length(first.pls_code).value();
        const auto start = d_clock.time(), due = d_clock.time_after(length),
                   window = d_clock.window_after(length);
        if (!d_finished && due + (header_size + window + 2) * d_nominal +
                                   d_filter.reach(rolloffs.size() - 1) >
                               d_filter.end())
            return std::nullopt;

        d_tuning.period = d_clock.period();
        if (d_confirmed)
            d_tuning.frequency = d_carrier.frequency_at(static_cast<double>(length));
        std::optional next = measure_header(d_filter, d_tuning, due, window);
        // Noise, or a header that is out of place, fits far worse than the last one did.
        if (next->fit < std::max(d_confirmed ? least_locked_fit : least_confirming_fit,
                                 first.fit - 0.36) ||
            !frame_length(next->pls_code))
            next.reset();

        const bool is_real = next || d_confirmed || first.fit > certain_fit;
        if (is_real && !d_confirmed) {
            d_carrier.restart(first);
            d_rolloff.observe(d_filter, d_tuning, first);
        }
        d_current = next;
        if (next) {
            d_clock.advance(length, *next);
            d_carrier.observe(*next);
            d_rolloff.observe(d_filter, d_tuning, *next);
        } else {
            d_ended_locked |=
                d_confirmed && due + header_size * d_nominal > d_filter.end();
            d_last_tried = first.time;
            d_search_from = first.time + 2 * d_nominal;
            d_lost_at = d_confirmed ? d_search_from : d_lost_at;
        }
        d_confirmed = next.has_value();
        if (!is_real)
            continue;

        d_tuning.rolloff = d_rolloff.best();
        auto frame = demodulate(
            first, start,
            ((next ? d_clock.time() : due) - start) / static_cast<double>(length), next);
        if (next) {
            d_has_locked = true;
            d_locked_tuning = { d_clock.period(), d_carrier.frequency_at(0),
                                d_tuning.mirrored, d_tuning.rolloff };
            d_filter.forget_before(next->time - 4 * d_nominal);
        }
        return frame;
    }
    return std::nullopt;
}

demodulated_frame demodulator::demodulate(const header& first,
                                          double start,
                                          double period,
                                          const std::optional<header>& next)
{
    using state = demodulated_frame::state;
    demodulated_frame frame{ first.pls_code, find_mode(first.pls_code) };
    frame.noise = 1 / first.snr();
    const auto length = frame_length(first.pls_code).value();
    // A dummy frame is scrambled QPSK, and keeps the carrier in step like any other.
    const auto* const mode = is_dummy(first.pls_code) ? find_mode(4) : frame.mode;
    // The code can make up for the few symbols that a filter at the sender held back.
    constexpr std::size_t spare = 64;
    if (start + period * static_cast<double>(length - spare) > d_filter.end())
        frame.condition = state::cut_short;
    if (!mode || frame.condition == state::cut_short) {
        d_carrier.coast(length);
        return frame;
    }

    const frame_layout layout(first.pls_code,
                              next ? std::optional(next->pls_code) : std::nullopt);
    d_symbols.resize(longest_frame + header_size + padding);
    const auto symbols = std::span(d_symbols).first(layout.extent);
    auto how = d_tuning;
    how.period = period;
    how.frequency = d_carrier.frequency_at(static_cast<double>(length) / 2);
    if (!read_normalised(d_filter, how, start, symbols)) {
        frame.condition = state::too_weak;
        d_carrier.coast(length);
        return frame;
    }
    d_descrambler.apply(symbols.subspan(header_size, length - header_size));
    const auto outcome = d_carrier.correct(symbols, layout, *mode, frame.symbols);
    frame.noise = outcome.noise;
    if (outcome.hopeless)
        frame.condition =
            outcome.pilots_missing ? state::pilots_missing : state::too_weak;
    return frame;
}

} // namespace gr::datacast::s2
