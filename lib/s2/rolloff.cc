// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/rolloff.h"

namespace gr::datacast::s2 {
namespace {

/// The lead with which a roll-off is sure. No lead grows beyond twice that, so a new
/// sender is followed.
constexpr double sure_lead = 12;
/// Without some noise, the longest filter would win for the least error from its own
/// ends.
constexpr double least_rolloff_noise = 0.4;

} // namespace

bool rolloff_finder::is_sure() const
{
    return std::ranges::count_if(d_scores,
                                 [](double score) { return score > -sure_lead; }) == 1;
}

void rolloff_finder::observe(matched_filter& filter,
                             tuning how,
                             double time,
                             samples_view sent)
{
    d_symbols.resize(sent.size() / slot_size * slot_size);
    std::array<double, rolloffs.size()> signals{}, noises{};
    for (how.rolloff = 0; how.rolloff < rolloffs.size(); ++how.rolloff) {
        filter.read(how, time, d_symbols);
        for (std::size_t at = 0; at < d_symbols.size(); at += slot_size) {
            const auto got = samples_view(d_symbols).subspan(at, slot_size),
                       part = sent.subspan(at, slot_size);
            const auto explained =
                std::norm(std::complex<double>(correlate(got, part))) / energy_of(part);
            signals[how.rolloff] += explained;
            noises[how.rolloff] += energy_of(got) - explained;
        }
    }
    const auto floor = least_rolloff_noise * signals[d_best];
    if (!(floor > 0 && std::isfinite(floor + noises[0])))
        return;
    for (std::size_t i = 0; i < d_scores.size(); ++i)
        d_scores[i] += static_cast<double>(d_symbols.size()) *
                       std::log1p(signals[i] / (std::max(noises[i], 0.0) + floor));
    d_best = std::ranges::max_element(d_scores) - d_scores.begin();
    const auto top = d_scores[d_best];
    for (auto& score : d_scores)
        score = std::max(score - top, -2 * sure_lead);
}

} // namespace gr::datacast::s2
