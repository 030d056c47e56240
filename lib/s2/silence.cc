// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/silence.h"

#include "core/text.h"
#include "s2/rate_finder.h"

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

/// In looks. It shows a carrier of -6 dB that takes a hundredth of the band.
constexpr std::size_t witness_memory = 256;
/// A surveyed width is within this share of the symbol rate, even with an echo.
constexpr double same_rate_tolerance = 0.15;
/// In symbol rates: headers are found up to so far from where they are looked for.
constexpr double header_search_reach = 0.2;
/// An Es/N0 of -3 dB, below which no ordinary frame decodes.
constexpr double least_usable_height = 1.5;
constexpr std::size_t most_places_named = 8;

double second_digit_of(double value)
{
    return std::pow(10, std::max(0.0, std::floor(std::log10(std::abs(value) + 1)) - 1));
}

std::string in_two_digits(double value)
{
    const auto step = second_digit_of(value);
    return std::to_string(std::llround(std::round(value / step) * step));
}

/// A width is good to some percent, so a high one gets its second digit in fives.
std::string rough_width(double hertz)
{
    const auto five = 5 * second_digit_of(hertz);
    return in_two_digits(hertz > 10 * five ? std::round(hertz / five) * five : hertz);
}

/// As "+200 kHz".
std::string signed_frequency(double hertz)
{
    const bool kilo = std::abs(hertz) >= 1e3;
    return hertz == 0 ? "0 Hz"
                      : (hertz > 0 ? "+" : "") + format_real(kilo ? hertz / 1e3 : hertz) +
                            (kilo ? " kHz" : " Hz");
}

} // namespace

silence_witness::silence_witness(double sample_rate,
                                 double symbol_rate,
                                 double carrier_offset)
    : d_sample_rate(sample_rate),
      d_rate(symbol_rate / sample_rate),
      d_aim(carrier_offset / sample_rate),
      d_spectrum(witness_memory)
{
}

const carrier_list& silence_witness::carriers() const
{
    // A modem asks twenty times a second, which would leave no time to find the signal.
    // So we survey again only when the mean can have changed much.
    if (d_spectrum.looks() >= d_next_survey) {
        d_carriers = survey(d_spectrum);
        std::erase_if(d_carriers, [&](const surveyed_carrier& one) {
            return (one.is_doubtful || one.may_be_passband()) && !has_the_rate(one);
        });
        d_next_survey =
            d_spectrum.looks() + 1 + std::min(d_spectrum.looks() / 2, witness_memory / 8);
    }
    return d_carriers;
}

bool silence_witness::has_the_rate(const surveyed_carrier& carrier) const
{
    return std::abs(carrier.width - d_rate) < same_rate_tolerance * d_rate;
}

std::string silence_witness::no_headers_in(const surveyed_carrier& carrier) const
{
    const auto step = carrier.width / 50;
    const auto text =
        std::string("no DVB-S2 headers at ") + (d_rate == 0 ? "any" : "this") +
        " symbol rate, but a signal about " + rough_width(carrier.width * d_sample_rate) +
        " Hz wide lies at " +
        in_two_digits(std::round(carrier.centre / step) * step * d_sample_rate) + " Hz";
    if (carrier.height < least_usable_height)
        return text + "; it is too weak, with an Es/N0 of about " +
               std::to_string(std::lround(to_db(carrier.height - 1))) + " dB";
    return text + (d_rate == 0 ? "" : "; try a symbol rate of auto");
}

std::string silence_witness::places_of(carrier_list carriers) const
{
    const auto all = carriers.size();
    carriers.resize(std::min(all, most_places_named));
    std::ranges::sort(carriers, {}, &surveyed_carrier::centre);
    std::string text;
    for (const auto& one : carriers) {
        // No more digits than a centre has, which is good to a fiftieth of the width.
        const auto step = second_digit_of(one.width * d_sample_rate);
        const bool is_last = &one == &carriers.back() && all == carriers.size();
        text += (text.empty() ? ""
                 : is_last    ? " and "
                              : ", ") +
                signed_frequency(std::round(one.centre * d_sample_rate / step) * step);
    }
    if (all > carriers.size())
        text += " and " + std::to_string(all - carriers.size()) + " more places";
    return text;
}

std::string silence_witness::explain() const
{
    if (!d_spectrum.has_samples())
        return "no signal: there were too few samples";
    const auto& all = carriers();
    if (all.empty())
        return "no signal stands out of the noise";

    // Those that the receiver would take, had it looked for them in the right place.
    carrier_list fitting;
    for (const auto& one : all) {
        if (d_rate != 0 && !has_the_rate(one))
            continue;
        if (one.distance_to(d_aim) <= header_search_reach * d_rate)
            return no_headers_in(one);
        fitting.push_back(one);
    }
    const auto aimed = carriers_aimed_at(all, d_aim);
    if (fitting.empty() || (d_rate == 0 && d_aim == 0))
        return no_headers_in(aimed.empty() ? all.front() : aimed.front());
    if (d_rate == 0 && !aimed.empty()) {
        std::erase_if(fitting, [&](auto& one) { return one.overlaps(aimed.front()); });
        return no_headers_in(aimed.front()) +
               (fitting.empty() ? "" : "; there is more at " + places_of(fitting));
    }
    return "no DVB-S2 headers at " + signed_frequency(std::round(d_aim * d_sample_rate)) +
           (fitting.size() == 1
                ? ", but the carrier lies at " + places_of(fitting) + "; try that"
                : ", but carriers lie at " + places_of(fitting) + "; try one of those") +
           " as the carrier offset";
}

} // namespace gr::datacast::s2
