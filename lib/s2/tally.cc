// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/tally.h"

#include "core/text.h"

namespace gr::datacast::s2 {
namespace {

/// A real receiver needs up to this much more than the ideal one.
constexpr double weak_margin_db = 0.7;
/// The error rate before the FEC is that of about so many bits.
constexpr double raw_memory = 1e6;

std::size_t place_of(const mode& mode) { return &mode - modes().data(); }

bool has_size(const mode& mode, frame_filter wanted)
{
    return wanted == frame_filter::any ||
           static_cast<int>(wanted) - 1 == static_cast<int>(mode.modcod->frame);
}

/// The modes of that name, in any size that is wanted. Throws config_error.
std::vector<const mode*> modes_named(std::string_view name, frame_filter wanted)
{
    using enum bbframe::frame_size;
    std::vector<const mode*> found;
    std::optional<config_error> refusal;
    bool exists = false;
    for (const auto size : { medium, short_, normal }) {
        try {
            const auto& one = *std::ranges::find(
                modes(),
                &bbframe::find_modcod(name, size, bbframe::standard::s2, "modcods"),
                &mode::modcod);
            exists = true;
            if (has_size(one, wanted))
                found.push_back(&one);
        } catch (const config_error& error) {
            refusal = error;
        }
    }
    if (found.empty())
        throw exists ? config_error("modcods", name, "one of this frame size") : *refusal;
    return found;
}

bool is_good_frame(const demodulated_frame& frame)
{
    return frame.decoded && frame.decoded->outcome == decoded_frame::verdict::good;
}

double noise_of(const demodulated_frame& frame)
{
    return is_good_frame(frame) ? frame.decoded->noise : frame.noise;
}

} // namespace

std::string name_of(const mode& mode)
{
    return mode.modcod->name + " " + frame_name(*mode.modcod);
}

double esn0_db_of(const demodulated_frame& frame)
{
    return usable_esn0_db(noise_of(frame), frame.distortion, frame.has_pilots,
                          frame.mode && frame.mode->has_rings);
}

tally::tally(const receiver_config& config, counters& drops)
    : d_drops(drops), d_wanted(modes().size()), d_counts(modes().size())
{
    for (const auto& one : modes())
        d_wanted[place_of(one)] = config.modcods.empty() && has_size(one, config.frame);
    for (const auto& entry : config.modcods)
        for (const auto name : split(entry, ","))
            for (const auto* one : modes_named(name, config.frame))
                d_wanted[place_of(*one)] = true;
}

bool tally::is_wanted(const demodulated_frame& frame) const
{
    return frame.mode && d_wanted[place_of(*frame.mode)];
}

bool tally::should_decode(const demodulated_frame& frame) const
{
    return is_wanted(frame) && frame.condition == demodulated_frame::state::whole;
}

/// Null for a good frame.
const reason* tally::judge(const demodulated_frame& frame)
{
    if (!frame.mode)
        return ++d_seen.unsupported, &drop::frame_unsupported;
    if (!is_wanted(frame))
        return ++d_seen.filtered, &drop::modcod_filtered;
    if (frame.condition == demodulated_frame::state::cut_short)
        return &drop::incomplete_at_end;
    if (is_good_frame(frame))
        return ++d_seen.good, nullptr;
    ++d_seen.failed;
    if (frame.decoded && frame.decoded->outcome == decoded_frame::verdict::bad_header)
        return ++d_seen.bad_headers, &drop::frame_bad_header;
    d_seen.clean += frame.looks_clean;
    if (frame.condition == demodulated_frame::state::pilots_missing ||
        -to_db(frame.noise) > frame.mode->threshold_db + weak_margin_db)
        return &drop::frame_uncorrectable;
    return ++d_seen.weak, &drop::frame_too_weak;
}

void tally::measure(const demodulated_frame& frame)
{
    d_seen.esn0_db = esn0_db_of(frame);
    d_seen.plain_esn0_db = -to_db(noise_of(frame));
    d_mer_db = is_good_frame(frame) ? -to_db(frame.decoded->modulation_error)
                                    : d_seen.plain_esn0_db;
    if (!should_decode(frame) && frame.condition != demodulated_frame::state::too_weak)
        return;
    // Only a good frame shows its errors. Once frames fail, the figure is soon withdrawn.
    const auto bits = frame.mode ? static_cast<double>(frame.mode->code.sent_bits()) : 0;
    const auto fading = is_good_frame(frame) ? 1 - bits / raw_memory : 0.25;
    d_raw_errors =
        fading * d_raw_errors + (is_good_frame(frame) ? frame.decoded->raw_errors : 0);
    d_raw_bits = fading * d_raw_bits + (is_good_frame(frame) ? bits : 0);
}

bool tally::add(const demodulated_frame& frame)
{
    if (frame.missed > 0)
        d_drops.count(drop::frame_missed, frame.missed);
    d_missed += frame.missed;
    if (frame.condition != demodulated_frame::state::cut_short)
        measure(frame);
    if (frame.is_dummy) {
        ++d_seen.dummies;
        return false;
    }
    if (frame.mode) {
        d_seen.mode = frame.mode;
        d_seen.has_pilots = frame.has_pilots;
        ++d_counts[place_of(*frame.mode)];
    }
    if (should_decode(frame)) {
        d_iterations += frame.decoded->iterations;
        d_corrected_bits += frame.decoded->corrected_bits;
    }
    if (const auto* fault = judge(frame)) {
        d_drops.count(*fault);
        return false;
    }
    d_frame_bytes += frame.decoded->data.size();
    ++d_stream_types[frame.decoded->data[0] >> 6];
    return true;
}

report tally::describe(bool is_locked) const
{
    report all = report::fields{ { "frames", d_seen.good },
                                 { "failed_frames", d_seen.failed + d_missed },
                                 { "dummy_frames", d_seen.dummies },
                                 { "frame_bytes", d_frame_bytes },
                                 { "ldpc_iterations", d_iterations },
                                 { "bch_corrected_bits", d_corrected_bits } };
    if (is_locked && d_mer_db) {
        all["esn0_db"] = d_seen.esn0_db;
        all["mer_db"] = *d_mer_db;
    }
    if (is_locked && d_raw_bits > raw_memory / 100)
        all["raw_ber"] = d_raw_errors / d_raw_bits;
    if (is_locked && d_seen.mode) {
        all["modcod"] = d_seen.mode->modcod->name;
        all["pilots"] = d_seen.has_pilots;
    }
    all["modcods"] = report();
    for (const auto& one : modes())
        if (const auto count = d_counts[place_of(one)]; count > 0)
            all["modcods"][name_of(one)] = count;
    constexpr const char* types[] = { "packetized", "continuous", "gse_hem",
                                      "transport" };
    all["stream_types"] = report();
    for (std::size_t type = 0; type < std::size(types); ++type)
        if (d_stream_types[type] > 0)
            all["stream_types"][types[type]] = d_stream_types[type];
    return all;
}

} // namespace gr::datacast::s2
