// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/diagnosis.h"

#include "core/text.h"

namespace gr::datacast::s2 {
namespace {

/// What this receiver needs above the ideal, with pilots.
constexpr double own_loss_db = 0.4;
/// Phase noise or an amplifier is blamed only if it costs this much.
constexpr double least_blamed_db = 1;

std::string decibels(double value)
{
    return format_real(std::round(10 * value) / 10 + 0.0) + " dB";
}

std::string two_digits(double value)
{
    const auto step = std::pow(10, std::floor(std::log10(value)) - 1);
    return step < 1 ? format_real(std::round(10 * value) / 10)
                    : std::to_string(std::llround(std::round(value / step) * step));
}

std::string why_frames_fail(const tally::evidence& seen,
                            const findings& found,
                            const gold_choice& gold)
{
    const auto& name = seen.mode->modcod->name;
    const auto needed_db = seen.mode->threshold_db + own_loss_db;
    const auto level = "Es/N0 is " + decibels(seen.plain_esn0_db) + ", and " + name +
                       " needs " + decibels(needed_db);
    if (2 * seen.weak > seen.failed)
        return "there are headers, but the signal is too weak: " + level +
               other_faults(found);
    if (found.phase_noise_hz && seen.esn0_db < seen.plain_esn0_db - least_blamed_db)
        return "there is too much phase noise for " + name +
               ": the carrier's line is about " + two_digits(*found.phase_noise_hz) +
               " Hz wide; " + (seen.has_pilots ? "send" : "send pilots, or") +
               " at a higher symbol rate, or use a steadier oscillator";
    // With pilots, the search would have named the code.
    if (2 * seen.clean > seen.failed && !seen.has_pilots && !gold.is_proven())
        return "the symbols are clean but form no codewords, so the sender uses another "
               "Gold code; without pilots it cannot be found";
    return "no frame decodes, though " + level + other_faults(found);
}

} // namespace

std::string other_faults(const findings& found)
{
    constexpr double harmful_share = 0.01, harmful_echo = 0.05;
    std::string text;
    if (found.clipped_share > harmful_share)
        text += "; " + two_digits(100 * found.clipped_share) +
                " % of the samples are clipped, so lower the gain";
    if (found.blanked_share > harmful_share)
        text += "; impulses take " + two_digits(100 * found.blanked_share) +
                " % of the samples";
    if (!found.echoes.empty() && found.echoes.front().power > harmful_echo)
        text += "; there is an echo of " + decibels(to_db(found.echoes.front().power));
    if (found.compression_db.value_or(0) > least_blamed_db)
        text += "; an amplifier compresses the signal";
    return text;
}

std::string explain_failure(const tally::evidence& seen,
                            const findings& found,
                            const gold_choice& gold)
{
    if (seen.bad_headers > 0)
        return "the frames decode, but hold no valid BBHEADER";
    if (const auto code = gold.other_code())
        return "the sender uses another Gold code, " + std::to_string(*code) +
               ", whose root code is " + std::to_string(root_of_gold_code(*code));
    if (seen.failed > 0)
        return why_frames_fail(seen, found, gold);
    if (seen.filtered > 0)
        return "the frames are " + name_of(*seen.mode) + ", which was not asked for";
    if (seen.unsupported > seen.dummies)
        return "the frames are of a reserved kind, which this receiver does not decode";
    if (seen.dummies > 0)
        return "the carrier is idle: it has only dummy frames";
    return seen.mode ? "the samples end before the first frame does" : "";
}

} // namespace gr::datacast::s2
