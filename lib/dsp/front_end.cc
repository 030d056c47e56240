// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end.h"

#include <algorithm>

namespace gr::datacast::dsp {
namespace {

/// The widest carrier, at the largest offset, reaches this far from the middle, in symbol
/// rates.
constexpr double reach = 0.9;
constexpr double most_samples_per_symbol = 5;
constexpr std::size_t largest_block = 4096;
constexpr float largest_sample = 1e15F;

// These are in symbols.

/// A line fitted to one block takes 2 symbols' worth away, -18 dB, which 32APSK survives.
constexpr std::size_t block_symbols = 128;
/// The blanker's window is twice this, and so fits into a radar's pulse of 20.
constexpr std::size_t cell_symbols = cell_unit;
/// Levels and shares are those of about the last normal frame or two.
constexpr double finding_symbols = 32768;
/// Leaves the image at about -60 dB.
constexpr double image_symbols = 524288;

std::size_t halvings_for(double samples_per_symbol)
{
    std::size_t count = 0;
    for (; samples_per_symbol >= most_samples_per_symbol; samples_per_symbol /= 2)
        ++count;
    return count;
}

} // namespace

front_end::front_end(double samples_per_symbol, double centre)
    : d_centre(centre),
      d_decimator(centre, reach / samples_per_symbol, halvings_for(samples_per_symbol)),
      d_output_block(
          block_symbols *
          std::max(1L,
                   std::lround(samples_per_symbol / static_cast<double>(decimation())))),
      // The filters put the two kinds of block out of step, so a sample may wait for
      // both.
      d_input_block(std::min(d_output_block * std::max<std::size_t>(decimation() / 4, 1),
                             largest_block)),
      d_meter(finding_symbols * samples_per_symbol),
      d_balancer(static_cast<double>(d_output_block * decimation()),
                 image_symbols * samples_per_symbol),
      // DC outside the band is only weakened by the filters, and folds to this place too.
      d_canceller(d_output_block,
                  std::remainder(-centre * static_cast<double>(decimation()), 2 * pi)),
      d_blanker(d_output_block / block_symbols * cell_symbols,
                finding_symbols * samples_per_symbol / static_cast<double>(decimation()))
{
}

void front_end::push(samples_view in, clean_samples& out, counters& drops)
{
    while (!in.empty()) {
        const auto part = in.first(std::min(in.size(), d_input_block - d_filled));
        d_input.resize(d_input_block);
        std::copy_n(part.data(), part.size(), d_input.data() + d_filled);
        in = in.subspan(part.size());
        if ((d_filled += part.size()) == d_input_block)
            process(out, drops);
    }
}

void front_end::finish(clean_samples& out, counters& drops)
{
    d_input.resize(d_filled);
    if (d_filled > 0)
        process(out, drops);
    if (!d_decimated.empty())
        clean(d_decimated, out);
    d_decimated.clear();
    d_blanker.finish(out);
}

void front_end::process(clean_samples& out, counters& drops)
{
    auto sums = moments_of(d_input);
    // One sum shows whether any sample is bad.
    if (!(sums.energy < largest_sample * largest_sample)) {
        zero_bad_samples(drops);
        sums = moments_of(d_input);
    }
    d_place += std::ssize(d_input);
    d_filled = 0;
    d_meter.add(d_input, sums);
    d_balancer.correct(d_input, sums);
    d_decimator.convert(d_input);
    if (decimation() == 1)
        return clean(d_input, out);
    extend(d_decimated, d_input);
    if (d_decimated.size() >= d_output_block) {
        clean(mutable_samples(d_decimated).first(d_output_block), out);
        d_decimated.erase(d_decimated.begin(),
                          d_decimated.begin() +
                              static_cast<std::ptrdiff_t>(d_output_block));
    }
}

void front_end::zero_bad_samples(counters& drops)
{
    auto place = d_place;
    for (auto& value : d_input) {
        if (!(std::abs(value.real()) < largest_sample &&
              std::abs(value.imag()) < largest_sample)) {
            value = 0;
            drops.count(drop::bad_sample);
            d_blanker.condemn(d_decimator.output_place(place));
        }
        ++place;
    }
}

void front_end::clean(mutable_samples block, clean_samples& out)
{
    d_canceller.cancel(block);
    d_balancer.allow_for(d_canceller.mirrored_product());
    d_blanker.push(block, out);
}

front_end_findings front_end::findings() const
{
    front_end_findings all{ .level_dbfs = d_meter.level_dbfs(),
                            .clipped_share = d_meter.clipped_share(),
                            .image_ratio = d_balancer.image_ratio(),
                            .dc_power = d_canceller.dc_power(),
                            .blanked_share = d_blanker.blanked_share(),
                            .blanked_runs = d_blanker.runs() };
    for (const auto& [frequency, power] : d_canceller.spurs()) {
        const auto radians = d_centre + frequency / static_cast<double>(decimation());
        all.spurs.push_back({ std::remainder(radians / (2 * pi), 1), power });
    }
    return all;
}

} // namespace gr::datacast::dsp
