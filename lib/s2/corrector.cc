// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/corrector.h"

namespace gr::datacast::s2 {
namespace {

/// Below a MODCOD's threshold by this many dB, a frame is not worth the work.
constexpr double hopeless_db = 3.5;
/// More than so many known symbols of a frame add little to what is known of its echoes.
constexpr std::size_t enough_known = 1000, enough_decoded = 2070;

constexpr int most_ring_rounds = 4;
/// From within half of this, the fit finds the rings' turn.
constexpr float turn_step = 0.12F;

} // namespace

bool corrector::learn_from_known(const input& given, const scrambling& turns)
{
    std::vector<known_run> runs;
    d_pilots.resize(enough_known + pilot_size);
    std::size_t used = 0;
    for (const auto& [kind, start, size, known] : given.layout.runs) {
        if (kind == frame_layout::content::header) {
            runs.push_back({ start, { known, size } });
        } else if (known && used < enough_known) {
            for (std::size_t i = 0; i < size; ++i)
                d_pilots[used + i] = times(known[i], turns.turns(start)[i]);
            runs.push_back({ start, { &d_pilots[used], size } });
            used += size;
        }
    }
    return d_echoes.learn(given.frame, runs, false);
}

bool corrector::learn(const symbol_frame& frame, samples_view sent)
{
    const known_run run{ 0, sent.first(std::min(sent.size(), enough_decoded)) };
    return d_echoes.learn(frame, { &run, 1 }, true);
}

corrector::outcome
corrector::correct(const input& given, const scrambling& turns, data_symbols& out)
{
    const auto& [frame, layout, mode, forecast] = given;
    outcome result{ .is_new_channel = learn_from_known(given, turns) };
    if (d_echoes.taps().empty()) {
        d_work.resize(layout.extent);
        d_work.copy_excess(frame);
        turns.undo(layout, mode, frame.symbols().data(), d_work.symbols().data());
    } else {
        d_equalizer.apply(d_echoes.taps(), d_echoes.noise(), frame, d_work);
        turns.undo(layout, mode, d_work.symbols().data(), d_work.symbols().data());
    }

    const auto levels = d_levels.update(d_work, layout, mode);
    result.noise = levels.noise / levels.signal;
    result.pilots_missing = levels.pilots_missing;
    if (levels.pilots_missing ||
        !(-to_db(result.noise) > mode.threshold_db - hopeless_db))
        return result;

    // The phase needs the rings, and the rings need the phase.
    for (int round = 0; round < most_ring_rounds; ++round) {
        const auto seen = observe(given, levels.signal, result.noise);
        result.path = d_phase.follow(seen, forecast);
        extract_data(seen, *result.path, result.noise, out.values, out.noise);
        auto [points, noise, has_moved] = d_rings.fit(
            mode,
            samples_view(out.values).first(std::min(mode.symbols(), layout.data_symbols)),
            result.noise);
        out.points = std::move(points);
        out.wander = result.path->guess.wander;
        if (!noise)
            break;
        for (auto& one : out.noise)
            one += static_cast<float>(*noise - result.noise);
        result.noise = *noise;
        if (round == 0 && (has_moved || !result.path->is_convincing) &&
            d_turn_searches.allows())
            choose_turn(given, levels.signal, result.noise);
        else if (!has_moved)
            break;
    }
    if (result.path->is_convincing)
        d_turn_searches.reset();
    return result;
}

phase_trellis::observation
corrector::observe(const input& given, double signal, double noise)
{
    // An amplifier turns a pilot not quite as it does data of the same power.
    const auto blur = std::pow(0.2 * d_rings.bend(given.mode).real(), 2);
    return { d_work, given.layout, likelihood_for(given.mode, noise), std::sqrt(signal),
             blur };
}

/// The rings' sizes show with no phase, but their turns do not. An amplifier turns by up
/// to twice as much as it compresses, and the turn that lets the phase be followed best
/// wins.
void corrector::choose_turn(const input& given, double signal, double noise)
{
    const auto bend = d_rings.bend(given.mode);
    auto forecast = given.forecast;
    forecast.is_rough = true;
    std::pair best{ -1e300, 0.0F };
    const auto steps =
        std::min(static_cast<int>(2.5F * std::abs(bend.real()) / turn_step), 4);
    for (int step = -steps; step <= steps + 1; ++step) {
        const auto turn =
            step > steps ? bend.imag() : turn_step * static_cast<float>(step);
        d_rings.turn_to(given.mode, turn);
        auto trial = d_phase;
        best = std::max(
            best,
            { trial.follow(observe(given, signal, noise), forecast).guess.score, turn });
    }
    d_rings.turn_to(given.mode, best.second);
}

const symbol_likelihood& corrector::likelihood_for(const mode& mode, double noise)
{
    // Well above the threshold, sharper tables would gain nothing and be easier to upset.
    // For that reason too, the step is rather rounded down.
    constexpr double step_db = 1, bend_step = 0.04;
    constexpr std::size_t most_tables = 200;
    const auto step = std::lround(
        std::min(-to_db(noise), std::max(mode.threshold_db + 5, 18.0)) / step_db - 0.3);
    const auto shrink = std::lround(d_rings.bend(mode).real() / bend_step),
               turn = std::lround(d_rings.bend(mode).imag() / bend_step);
    const std::tuple key{ &mode, step, shrink, turn };
    if (const auto found = d_likelihoods.find(key); found != d_likelihoods.end())
        return found->second;
    if (d_likelihoods.size() > most_tables)
        d_likelihoods.clear();
    const sample bend(bend_step * std::complex<double>(static_cast<double>(shrink),
                                                       static_cast<double>(turn)));
    return d_likelihoods
        .try_emplace(key, bent_points(mode, bend),
                     from_db(-step_db * static_cast<double>(step)))
        .first->second;
}

} // namespace gr::datacast::s2
