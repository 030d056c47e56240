// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/demodulator.h"

#include "s2/gold_finder.h"

#include <numeric>

namespace gr::datacast::s2 {
namespace {

/// The code can make up for the few symbols that a filter at the sender held back.
constexpr std::size_t spare_symbols = 64;
/// A frame's end may be this many symbols off and cost under 0.1 dB.
constexpr double harmless_end_doubt = 0.15;
/// Pilots are looked for no further off than a VL-SNR header can be found.
constexpr double pilot_reach = 24;
/// A frame this far above its threshold has no excuse for failing.
constexpr double clean_margin_db = 1.5;

/// On a new channel each frame is a lesson, until there have been enough or it is plain
/// that they do not decode. After that, one of so many is.
constexpr unsigned first_lessons = 4, eager_frames = 16, lesson_interval = 16;
/// Of a decoded frame, so many symbols are put to use.
constexpr std::size_t lesson_size = 8100, amplifier_lesson_size = 1000;

bool is_good(const std::optional<decoded_frame>& frame)
{
    return frame && frame->outcome != decoded_frame::verdict::uncorrectable;
}

/// Those of DVB-S2 are one point throughout, once they are descrambled.
bool is_plain_dummy(const data_symbols& symbols)
{
    const auto start = samples_view(symbols.values).first(16 * slot_size);
    return power_of(std::accumulate(start.begin(), start.end(), sample())) >
           0.1 * std::pow(start.size(), 2);
}

} // namespace

demodulator::demodulator(double samples_per_symbol, const receiver_config& config)
    : d_filter(samples_per_symbol),
      d_finder(samples_per_symbol),
      d_gold(config),
      d_locked_tuning{ samples_per_symbol }
{
}

distortion demodulator::distortion() const
{
    return { d_corrector.phase().proven_wander(), d_amplifier.third_order() };
}

std::optional<demodulated_frame> demodulator::next()
{
    auto place = d_finder.next(d_filter, d_frequency, d_rolloff.best(), d_finished);
    if (!place)
        return std::nullopt;
    const auto& first = place->first;
    const auto length = frame_length(first.pls_code).value();
    const auto wander = d_corrector.phase().wander();
    if (place->is_first) {
        d_frequency.restart(first, wander);
        d_frames = d_lessons = 0;
    }
    if (place->next)
        d_frequency.observe(*place->next, wander);

    demodulated_frame frame{ first.vlsnr_index ? find_vlsnr_mode(*first.vlsnr_index)
                                               : find_mode(first.pls_code),
                             is_dummy(first.pls_code) || first.vlsnr_index == vlsnr_dummy,
                             (first.pls_code & 1) != 0,
                             place->missed,
                             place->skipped,
                             place->has_sure_header,
                             length };
    frame.noise = frame.header_noise = 1 / std::max(first.snr(), 1e-3);
    if (place->start + place->period * static_cast<double>(length - spare_symbols) >
        d_filter.end())
        frame.condition = demodulated_frame::state::cut_short;
    // A dummy frame is scrambled QPSK, and keeps the carrier in step like any other.
    const auto* const mode = is_dummy(first.pls_code) ? find_mode(4) : frame.mode;
    if (mode && frame.condition == demodulated_frame::state::whole)
        demodulate(*place, *mode, frame);
    else
        d_frequency.coast(length);

    frame.distortion = distortion();
    if (place->next || first.vlsnr_index)
        d_locked_tuning = { place->period, d_frequency.frequency_at(0),
                            d_finder.how().mirrored, d_rolloff.best() };
    return frame;
}

void demodulator::demodulate(frame_place& place,
                             const mode& mode,
                             demodulated_frame& frame)
{
    const frame_layout layout(place.first.pls_code,
                              place.next ? std::optional(place.next->pls_code)
                                         : std::nullopt,
                              place.first.vlsnr_index);
    tuning how{ place.period,
                d_frequency.frequency_at(static_cast<double>(layout.length) / 2),
                d_finder.how().mirrored };
    if (d_lessons == 0 && place.first.fit > 0 &&
        (d_frames < 2 * eager_frames || d_frames % lesson_interval == 0))
        d_rolloff.observe(d_filter, how, place.start, header_for(place.first.pls_code));
    how.rolloff = d_rolloff.best();
    if (place.end_doubt > 0.25 + harmless_end_doubt && layout.has_pilots &&
        place.is_first)
        how.period = place.period =
            period_from_pilots(d_filter, how, place.start, layout, d_gold.turns(),
                               std::min(place.end_doubt, pilot_reach));

    d_frame.read(d_filter, how, place.start, layout.extent);
    if (place.first.fit == 0)
        d_frame.discount(0, header_size, 0, 0);
    const auto power = d_gain.level(d_frame, layout);
    if (power == 0) {
        frame.condition = demodulated_frame::state::too_weak;
        return d_frequency.coast(layout.length);
    }

    const corrector::input given{ d_frame, layout, mode,
                                  d_frequency.forecast(layout.length) };
    auto outcome = correct(given, d_gold.turns(), frame);
    // Samples that were lost within the frame would hide its pilots too.
    const bool is_whole = place.next || place.first.vlsnr_index;
    const bool has_known = layout.has_pilots || frame.is_dummy;
    if (has_known && is_whole &&
        (outcome.pilots_missing ||
         (frame.is_dummy && outcome.path && !is_plain_dummy(frame.symbols)))) {
        if (d_gold.doubt(true))
            if (const auto code =
                    find_gold_code(d_frame.symbols(), layout, frame.is_dummy);
                code && d_gold.adopt(*code))
                outcome = correct(given, d_gold.turns(), frame);
    } else if (has_known && is_whole && outcome.path) {
        d_gold.confirm();
    }
    frame.looks_clean = is_whole && outcome.path && outcome.path->is_clean &&
                        d_frame.excess().empty() &&
                        -to_db(frame.noise) > mode.threshold_db + clean_margin_db;

    if (wants_lesson(outcome.is_new_channel) && outcome.path && !frame.is_dummy) {
        frame.decoded = d_decoder.decode(mode, frame.symbols);
        if (!is_good(frame.decoded) && !has_known && is_whole &&
            -to_db(frame.noise) > mode.threshold_db && d_gold.doubt(false)) {
            for (const auto code : preferred_gold_codes) {
                if (code == d_gold.turns().gold_code())
                    continue;
                auto trial = frame;
                outcome = correct(given, scrambling(code), trial);
                if (outcome.path &&
                    is_good(trial.decoded = d_decoder.decode(mode, trial.symbols))) {
                    if (d_gold.adopt(code))
                        frame = std::move(trial);
                    break;
                }
            }
        }
    }

    if (outcome.path && outcome.path->is_convincing)
        d_frequency.learn(*outcome.path, layout);
    else
        d_frequency.coast(layout.length);
    d_signal_power = power / (1 + frame.noise);
    if (is_good(frame.decoded)) {
        how.frequency = d_frequency.frequency_at(-static_cast<double>(layout.length) / 2);
        d_gold.confirm();
        learn(given, how, place.start, frame);
    }
}

corrector::outcome demodulator::correct(const corrector::input& given,
                                        const scrambling& turns,
                                        demodulated_frame& frame)
{
    using enum demodulated_frame::state;
    const auto outcome = d_corrector.correct(given, turns, frame.symbols);
    frame.noise = outcome.noise;
    frame.condition = outcome.path             ? whole
                      : outcome.pilots_missing ? pilots_missing
                                               : too_weak;
    return outcome;
}

bool demodulator::wants_lesson(bool is_new_channel)
{
    if (is_new_channel)
        d_frames = d_lessons = 0;
    const bool is_learning = d_lessons < first_lessons || !d_rolloff.is_sure();
    const auto number = d_frames++;
    return (is_learning && number < eager_frames) || number % lesson_interval == 0;
}

void demodulator::learn(const corrector::input& given,
                        const tuning& how,
                        double start,
                        const demodulated_frame& frame)
{
    const auto& [symbols, layout, mode, forecast] = given;
    const auto size = std::min(layout.length, lesson_size);
    d_sent.resize(layout.extent);
    const auto rebuild = [&](samples_view points) {
        std::size_t done = 0;
        for (const auto& run : given.layout.runs) {
            const auto part = std::span(d_sent).subspan(run.start, run.size);
            if (run.known)
                std::copy_n(run.known, run.size, part.begin());
            else if (run.start < size)
                map_bits(given.mode, points, d_decoder.sent_bits(), done,
                         part.first(std::min(run.size, size - run.start)));
            done += run.known ? 0 : run.size;
        }
        d_gold.turns().apply(given.layout, given.mode, d_sent.data(), d_sent.data());
    };
    rebuild(frame.symbols.points);
    if (d_corrector.learn(symbols, samples_view(d_sent).first(size)))
        d_frames = d_lessons = 0;
    if (!d_rolloff.is_sure() || d_lessons % lesson_interval == lesson_interval - 1)
        d_rolloff.observe(d_filter, how, start, samples_view(d_sent).first(size));
    ++d_lessons;

    // Pi/2-BPSK hardly swings, and so shows nothing of the amplifier.
    if (mode.bits_per_symbol > 1) {
        const auto data =
            *std::ranges::find(layout.runs, nullptr, &frame_layout::run::known);
        std::vector<sample> sent(std::min(data.size, amplifier_lesson_size)),
            got(sent.size());
        map_bits(mode, mode.points, d_decoder.sent_bits(), 0, sent);
        for (std::size_t i = 0; i < sent.size(); ++i) {
            const auto turn = d_gold.turns().turns(data.start)[i];
            sent[i] = times(sent[i], turn);
            got[i] = times(frame.symbols.values[i], turn);
        }
        d_amplifier.learn(got, sent);
    }
}

} // namespace gr::datacast::s2
