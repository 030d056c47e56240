// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/tally.h"

#include "core/text.h"

namespace gr::datacast::s2 {
namespace {

bool is_short(const mode& mode)
{
    return mode.modcod->frame == bbframe::frame_size::short_;
}

std::string name_of(const mode& mode)
{
    return mode.modcod->name + (is_short(mode) ? " short" : " normal");
}

std::string decibels(double value)
{
    return format_real(std::round(10 * value) / 10) + " dB";
}

} // namespace

tally::tally(const receiver_config& config, counters& drops) : d_drops(drops)
{
    std::bitset<128> sized;
    for (unsigned code = 0; code < sized.size(); ++code)
        if (const auto* mode = find_mode(2 * code))
            sized[code] = config.frame == frame_filter::any ||
                          is_short(*mode) == (config.frame == frame_filter::short_);
    for (const auto& entry : config.modcods) {
        for (const auto name : split(entry, ",")) {
            std::bitset<128> named;
            std::optional<config_error> refusal;
            for (const auto size :
                 { bbframe::frame_size::short_, bbframe::frame_size::normal }) {
                try {
                    named.set(
                        bbframe::find_modcod(name, size, bbframe::standard::s2, "modcods")
                            .pls_code /
                        2);
                } catch (const config_error& error) {
                    refusal = error;
                }
            }
            if ((named & sized).none())
                throw named.none()
                    ? *refusal
                    : config_error("modcods", name,
                                   "one of this frame size, and not VL-SNR");
            d_wanted |= named & sized;
        }
    }
    if (config.modcods.empty())
        d_wanted = sized;
}

bool tally::should_decode(const demodulated_frame& frame) const
{
    return d_wanted[frame.pls_code / 2] &&
           frame.condition == demodulated_frame::state::whole;
}

const reason* tally::fault_of(const demodulated_frame& frame,
                              const frame_decoder::result* decoded) const
{
    using verdict = frame_decoder::result::verdict;
    if (!frame.mode)
        return &drop::frame_unsupported;
    if (!d_wanted[frame.pls_code / 2])
        return &drop::modcod_filtered;
    if (frame.condition == demodulated_frame::state::cut_short)
        return &drop::incomplete_at_end;
    if (decoded && decoded->outcome != verdict::uncorrectable)
        return decoded->outcome == verdict::good ? nullptr : &drop::frame_bad_header;
    constexpr double margin_db = 0.7;
    const bool weak = frame.condition != demodulated_frame::state::pilots_missing &&
                      -to_db(frame.noise) < frame.mode->threshold_db + margin_db;
    return weak ? &drop::frame_too_weak : &drop::frame_uncorrectable;
}

bool tally::add(const demodulated_frame& frame, const frame_decoder::result* decoded)
{
    if (frame.condition != demodulated_frame::state::cut_short)
        d_esn0_db = decoded ? decoded->esn0_db : -to_db(frame.noise);
    if (is_dummy(frame.pls_code)) {
        ++d_dummies;
        return false;
    }
    if (frame.mode) {
        d_last_mode = frame.mode;
        ++d_seen[frame.pls_code / 2];
    }
    if (decoded) {
        d_iterations += decoded->iterations;
        d_corrected_bits += decoded->corrected_bits;
    }
    if (const auto* fault = fault_of(frame, decoded)) {
        d_drops.count(*fault);
        d_failed += fault == &drop::frame_too_weak ||
                    fault == &drop::frame_uncorrectable ||
                    fault == &drop::frame_bad_header;
        return false;
    }
    ++d_good;
    d_frame_bytes += decoded->data.size();
    ++d_stream_types[decoded->data[0] >> 6];
    return true;
}

report tally::describe() const
{
    report all = report::fields{ { "frames", d_good },
                                 { "failed_frames", d_failed },
                                 { "dummy_frames", d_dummies },
                                 { "frame_bytes", d_frame_bytes },
                                 { "ldpc_iterations", d_iterations },
                                 { "bch_corrected_bits", d_corrected_bits } };
    if (d_esn0_db)
        all["esn0_db"] = *d_esn0_db;
    if (d_last_mode)
        all["modcod"] = d_last_mode->modcod->name;
    all["modcods"] = report();
    for (unsigned code = 0; code < d_seen.size(); ++code)
        if (d_seen[code] > 0)
            all["modcods"][name_of(*find_mode(2 * code))] = d_seen[code];
    constexpr const char* types[] = { "packetized", "continuous", "gse_hem",
                                      "transport" };
    all["stream_types"] = report();
    for (std::size_t type = 0; type < std::size(types); ++type)
        if (d_stream_types[type] > 0)
            all["stream_types"][types[type]] = d_stream_types[type];
    return all;
}

std::string tally::explain_failure() const
{
    if (d_good > 0)
        return {};
    const auto weak = d_drops[drop::frame_too_weak],
               broken = d_drops[drop::frame_uncorrectable];
    if (d_drops[drop::frame_bad_header] > 0)
        return "the frames decode, but hold no valid BBHEADER";
    if (weak > broken)
        return "there are headers, but the signal is too weak: Es/N0 is " +
               decibels(d_esn0_db.value_or(0)) + ", and " + d_last_mode->modcod->name +
               " needs " + decibels(d_last_mode->threshold_db + 0.4);
    if (broken > 0)
        return "the signal is strong enough, but no frame decodes; the sender probably "
               "uses another Gold code";
    if (d_drops[drop::modcod_filtered] > 0)
        return "the frames are " + name_of(*d_last_mode) + ", which was not asked for";
    if (d_drops[drop::frame_unsupported] > 0)
        return "the frames are VL-SNR or of a reserved kind, which this receiver does "
               "not decode";
    if (d_dummies > 0)
        return "the carrier is idle: it has only dummy frames";
    return d_last_mode ? "the samples end before the first frame does" : "";
}

} // namespace gr::datacast::s2
