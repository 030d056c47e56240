// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/findings.h"

namespace gr::datacast::s2 {
namespace {

/// A carrier of idle frames can itself show an image below this, or a line at DC.
constexpr double least_image_db = -35, least_dc_dbc = -25;
/// Timing that is a little off looks like an echo of less than this.
constexpr double least_echo_power = 0.005;

} // namespace

findings::findings(const front_end_findings& front,
                   const demodulator* locked,
                   double sample_rate,
                   double symbol_rate)
    : level_dbfs(front.level_dbfs),
      clipped_share(front.clipped_share),
      blanked_share(front.blanked_share),
      symbol_rate(symbol_rate)
{
    const auto tone_at = [&](double frequency, double power) {
        tone one{ frequency * sample_rate, to_db(power) };
        if (locked && locked->signal_power() > 0)
            one.level_dbc = to_db(power / locked->signal_power());
        return one;
    };
    if (front.dc_power > 0 &&
        tone_at(0, front.dc_power).level_dbc.value_or(0) > least_dc_dbc)
        dc = tone_at(0, front.dc_power);
    for (const auto& [frequency, power] : front.spurs)
        spurs.push_back(tone_at(frequency, power));
    if (front.image_ratio && to_db(*front.image_ratio) > least_image_db)
        image_db = to_db(*front.image_ratio);
    if (!locked)
        return;

    echoes = locked->echoes();
    std::erase_if(echoes, [](const echo& one) { return one.power < least_echo_power; });
    const auto [wander, third_order] = locked->distortion();
    if (wander > 0)
        phase_noise_hz = wander * symbol_rate / (2 * pi);
    if (third_order.real() < 0)
        compression_db = -2 * to_db(std::max(1 + third_order.real(), 0.5));
}

void findings::add_to(report& stats) const
{
    if (level_dbfs) {
        stats["level_dbfs"] = *level_dbfs;
        stats["clipped_share"] = clipped_share;
    }
    if (phase_noise_hz)
        stats["phase_noise_hz"] = *phase_noise_hz;
    if (compression_db)
        stats["compression_db"] = *compression_db;

    const auto describe = [](const tone& one) {
        report all = report::fields{ { "offset_hz", one.offset_hz },
                                     { "level_dbfs", one.level_dbfs } };
        if (one.level_dbc)
            all["level_dbc"] = *one.level_dbc;
        return all;
    };
    report removed;
    if (dc)
        removed["dc"] = describe(*dc);
    for (const auto& one : spurs)
        removed["spurs"].push_back(describe(one));
    if (image_db)
        removed["iq_image_db"] = *image_db;
    if (blanked_share > 0)
        removed["blanked_share"] = blanked_share;
    for (const auto& [delay, power] : echoes)
        removed["echoes"].push_back(
            report::fields{ { "delay_symbols", delay },
                            { "delay_us", 1e6 * delay / symbol_rate },
                            { "level_dbc", to_db(power) } });
    stats["removed"] = removed;
}

} // namespace gr::datacast::s2
