// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/blanker.h"

#include "dsp/block_sums.h"

#include <algorithm>

namespace gr::datacast::dsp {
namespace {

// All are powers against the level.

/// Noise has one such sample in e^18, or in e^14 if its level is read a fifth too low.
constexpr double impulse_height = 18;
/// Of a window. Parts of a carrier may differ by 4, and a burst of +8 dBc has 7.3.
constexpr double burst_height = 4.5;
/// A sample above this more likely belongs to the weakest burst than to the signal.
constexpr double burst_edge = 3;
/// The most that a run can save up, which carries it over a dozen ordinary samples.
constexpr double burst_credit = 24;

} // namespace

blanker::blanker(std::size_t cell, double memory) : d_cell(cell), d_share(memory) {}

void blanker::condemn(std::int64_t place)
{
    if (place >= d_place && (d_condemned.empty() || place > d_condemned.back()))
        d_condemned.push_back(place);
}

void blanker::push(samples_view block, clean_samples& out)
{
    d_energies.resize((block.size() + d_cell - 1) / d_cell);
    const auto peak = cell_energies(block, d_cell, d_energies.data());
    float energy = 0, window = 0, last = 0;
    for (const auto cell : d_energies) {
        energy += cell;
        window = std::max(window, last + cell);
        last = cell;
    }
    if (!d_held.empty())
        release(median_level(block.size()), out);

    const auto size = static_cast<double>(block.size());
    const auto end = d_place + std::ssize(block);
    if (peak > impulse_height * d_level ||
        window > burst_height * d_level * 2 * static_cast<double>(d_cell) ||
        (!d_condemned.empty() && d_condemned.front() < end)) {
        extend(d_held, block);
        d_held_level = median_level(block.size());
        return;
    }
    extend(out.samples, block);
    d_place = end;
    d_level = energy / size;
    d_share.add(0, size);
}

void blanker::finish(clean_samples& out)
{
    if (!d_held.empty())
        release(d_held_level, out);
}

/// Of the later half of the newest block, which has this many samples. A burst from the
/// block before may reach into the first half.
double blanker::median_level(std::size_t samples)
{
    const auto cells = std::max<std::ptrdiff_t>(samples / d_cell, 1);
    const auto first = d_energies.begin(), median = first + 3 * cells / 4;
    std::nth_element(first + cells / 2, median, first + cells);
    return *median / static_cast<double>(std::min(d_cell, samples));
}

/// A run goes as far as its samples are above `burst_edge` on the whole, and is marked if
/// it has an impulse or the energy of a burst.
void blanker::mark_outliers(double level)
{
    for (std::size_t first = 0; first < d_held.size(); ++first) {
        if (power_of(d_held[first]) <= burst_edge * level)
            continue;
        double credit = 0, best = 0, energy = 0, run_energy = 0, peak = 0;
        auto last = first;
        for (auto i = first; i < d_held.size() && (i == first || credit > 0); ++i) {
            const double power = power_of(d_held[i]);
            energy += power;
            peak = std::max(peak, power);
            credit += power - burst_edge * level;
            if (credit >= best && power > burst_edge * level) {
                best = credit = std::min(credit, burst_credit * level);
                run_energy = energy;
                last = i;
            }
        }
        const auto length = last + 1 - first;
        if (peak > impulse_height * level ||
            run_energy >
                burst_height * level * static_cast<double>(std::max(length, 2 * d_cell)))
            std::fill_n(&d_marks[first], length, 1);
        first = last;
    }
}

void blanker::release(double level_after, clean_samples& out)
{
    d_marks.assign(d_held.size(), 0);
    mark_outliers(std::max(d_place == 0 ? d_held_level : d_level, level_after));
    for (; !d_condemned.empty() && d_condemned.front() < d_place + std::ssize(d_held);
         d_condemned.pop_front())
        d_marks[d_condemned.front() - d_place] = 1;

    double blanked = 0;
    const auto begin = d_marks.begin(), end = d_marks.end();
    for (auto from = begin, to = begin; (from = std::find(to, end, 1)) != end;) {
        to = std::find(from, end, 0);
        const std::int64_t first = d_place + (from - begin), count = to - from;
        std::fill_n(d_held.begin() + (from - begin), count, 0);
        blanked += static_cast<double>(count);
        // A run that goes on from the last block is listed in parts, but counted once.
        out.blanked.push_back({ first, count });
        d_runs += first != d_run_end;
        d_run_end = first + count;
    }
    const auto size = static_cast<double>(d_held.size());
    if (blanked < size)
        d_level = mean_power(d_held) * size / (size - blanked);
    d_share.add(blanked, size);
    d_place += std::ssize(d_held);
    extend(out.samples, d_held);
    d_held.clear();
}

} // namespace gr::datacast::dsp
