// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/rings.h"

#include "s2/kernels.h"

namespace gr::datacast::s2 {
namespace {

/// They fix the bend to within about 0.01.
constexpr std::size_t ring_symbols = 2048;
/// Noise improves the logarithm of the likelihood by this once in 100,000 frames.
constexpr double ring_proof = 14;
/// A change of the bend by less than this moves no point by more than 30 dB below the
/// signal.
constexpr float harmless_bend = 0.03F;
/// A limiter bends less than this.
constexpr float greatest_bend = 1.5F;
/// A straight constellation is checked on one frame of so many.
constexpr unsigned ring_check_interval = 4;

/// The amplifier's curve flattens towards saturation.
float ring_curve(sample point)
{
    const auto power = power_of(point);
    return (power - 1) / (0.75F + 0.25F * power);
}

struct ring_model {
    std::vector<sample> points(const mode& mode) const
    {
        auto all = bent_points(mode, bend);
        for (auto& point : all)
            point = times(point, gain);
        return all;
    }

    sample gain, bend;
    double noise, score = 0;
};

/// Scores the model, and returns a better one: a step of expectation-maximisation.
ring_model
improve(const mode& mode, samples_view symbols, double energy, ring_model& model)
{
    const auto points = model.points(mode);
    std::vector<kernel::point_sums> sums(points.size());
    const auto count = static_cast<double>(symbols.size());
    model.score =
        kernel::share_out(symbols, points, static_cast<float>(model.noise), sums.data()) -
        energy / model.noise - count * std::log(model.noise);

    // Least squares for a further gain that is a straight line in the curve.
    double moments[3]{};
    std::complex<double> matches[2];
    for (std::size_t i = 0; i < points.size(); ++i) {
        const double curve = ring_curve(mode.points[i]),
                     weight = sums[i].weight * power_of(points[i]);
        const std::complex<double> match = times(sums[i].symbols, std::conj(points[i]));
        moments[0] += weight;
        moments[1] += weight * curve;
        moments[2] += weight * curve * curve;
        matches[0] += match;
        matches[1] += match * curve;
    }
    const auto determinant = moments[0] * moments[2] - moments[1] * moments[1];
    if (!(determinant > 1e-4 * count * count))
        return model;
    const auto gain = (matches[0] * moments[2] - matches[1] * moments[1]) / determinant,
               bend = (matches[1] * moments[0] - matches[0] * moments[1]) / determinant;
    const auto explained =
        (std::conj(gain) * matches[0] + std::conj(bend) * matches[1]).real();
    const ring_model next{
        model.gain *
            sample(std::polar(std::sqrt(explained / moments[0]), std::arg(gain))),
        model.bend + sample(bend / gain), std::max((energy - explained) / count, 1e-4)
    };
    return std::abs(next.bend) < greatest_bend && std::abs(next.gain) > 0.1F ? next
                                                                             : model;
}

/// Returns how much the score has gained too.
std::pair<ring_model, double>
converge(const mode& mode, samples_view symbols, ring_model model)
{
    const auto energy = energy_of(symbols);
    auto next = improve(mode, symbols, energy, model);
    const auto first_score = model.score;
    for (int round = 0;
         round < 20 && std::abs(next.bend - model.bend) > harmless_bend / 10; ++round) {
        const auto before = model.score;
        model = next;
        next = improve(mode, symbols, energy, model);
        if (model.score < before + 0.3)
            break;
    }
    return { next, model.score - first_score };
}

} // namespace

std::vector<sample> bent_points(const mode& mode, sample bend)
{
    auto points = mode.points;
    if (bend == sample())
        return points;
    for (auto& point : points)
        point *= std::exp(bend * ring_curve(point));
    scale(points, static_cast<float>(1 / std::sqrt(mean_power(points))));
    return points;
}

sample ring_tracker::bend(const mode& mode) const
{
    const auto found = d_modes.find(&mode);
    return !mode.has_rings ? 0 : found != d_modes.end() ? found->second.bend : d_last;
}

void ring_tracker::turn_to(const mode& mode, float turn)
{
    d_last = d_modes[&mode].bend = { bend(mode).real(), turn };
}

ring_tracker::rings
ring_tracker::fit(const mode& mode, samples_view symbols, double noise)
{
    if (!mode.has_rings)
        return { mode.points };
    auto& [known, frames] = d_modes.try_emplace(&mode, state{ d_last }).first->second;
    if (frames++ % ring_check_interval != 0 && known == sample() && d_last == sample())
        return { mode.points };

    symbols = symbols.first(std::min(ring_symbols, symbols.size() / padding * padding));
    auto [best, gained] = converge(mode, symbols, { 1, known, noise });
    const bool has_moved =
        gained > ring_proof && std::abs(best.bend - known) > harmless_bend;
    if (has_moved)
        known = best.bend;
    else if (known != sample())
        known += (best.bend - known) / 4.0F;
    if (std::abs(known) < harmless_bend / 2)
        known = 0;
    d_last = best.bend = known;
    if (known == sample())
        return { mode.points };
    return { best.points(mode), best.noise, has_moved };
}

} // namespace gr::datacast::s2
