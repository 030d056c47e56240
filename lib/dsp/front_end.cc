// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/front_end.h"

#include "dsp/fir.h"

#include <algorithm>

namespace gr::datacast::dsp {
namespace {

/// The widest carrier, at the largest offset, reaches this far from the middle, in symbol
/// rates.
constexpr double reach = 0.9;
constexpr std::size_t largest_block = 4096;
constexpr float largest_sample = 1e15F;

/// A Kaiser low-pass that keeps `passed` cycles a sample, and is 60 dB down on all that
/// halving the rate would fold onto them. Each tap is stored twice.
std::vector<float> halving_filter(double passed)
{
    constexpr double beta = 5.65;
    const auto pairs =
        static_cast<std::size_t>(std::ceil((3.7 / (0.5 - 2 * passed) + 1) / 8)) * 8;
    std::vector<float> taps;
    for (std::size_t i = 0; i < pairs; ++i) {
        const double half = static_cast<double>(pairs) / 2,
                     time = static_cast<double>(i) + 0.5 - half;
        const auto window =
            std::cyl_bessel_i(0, beta * std::sqrt(1 - std::pow(time / half, 2))) /
            std::cyl_bessel_i(0, beta);
        taps.insert(taps.end(), 2,
                    static_cast<float>(window * std::sin(pi * time / 2) / (pi * time)));
    }
    return taps;
}

void subtract(mutable_samples data, sample value)
{
    // In runs of a fixed length, which the compiler turns into vector instructions.
    constexpr std::size_t run = 8;
    for (; data.size() >= run; data = data.subspan(run))
        for (std::size_t i = 0; i < run; ++i)
            data[i] -= value;
    for (auto& rest : data)
        rest -= value;
}

} // namespace

front_end::front_end(double samples_per_symbol, double centre)
    : d_centre(centre),
      d_block_size(
          std::min(128 * static_cast<std::size_t>(samples_per_symbol), largest_block)),
      // The notch that this leaves costs 256APSK under 0.01 dB.
      d_dc_memory(65536 * samples_per_symbol)
{
    for (auto ratio = samples_per_symbol; ratio >= 5; ratio /= 2)
        d_stages.push_back({ halving_filter(reach / ratio) });
}

void front_end::push(samples_view in, clean_samples& out, counters& drops)
{
    while (!in.empty()) {
        const auto part = in.first(std::min(in.size(), d_block_size - d_filled));
        d_block.resize(d_block_size);
        std::ranges::copy(part, d_block.data() + d_filled);
        in = in.subspan(part.size());
        if ((d_filled += part.size()) == d_block_size)
            process(out, drops);
    }
}

void front_end::finish(clean_samples& out, counters& drops)
{
    d_block.resize(d_filled);
    if (d_filled > 0)
        process(out, drops);
}

void front_end::process(clean_samples& out, counters& drops)
{
    remove_dc(drops);
    if (d_centre != 0) {
        rotate(d_block, d_block.data(), d_phase, -d_centre);
        d_phase = std::remainder(d_phase - d_centre * static_cast<double>(d_block.size()),
                                 2 * pi);
    }
    for (auto& [taps, waiting] : d_stages) {
        extend(waiting, d_block);
        const auto length = taps.size() / 2;
        d_block.resize(waiting.size() < length ? 0 : (waiting.size() - length) / 2 + 1);
        resample({ taps.data(), taps.size(), 0 }, waiting.data(), 0, 2, d_block);
        waiting.erase(waiting.begin(), waiting.begin() + 2 * std::ssize(d_block));
    }
    extend(out.samples, d_block);
    d_filled = 0;
}

/// Each block counts by how little it varies, so neither a burst nor silence upsets the
/// mean for long.
void front_end::remove_dc(counters& drops)
{
    const sample before(d_dc);
    static const std::vector<sample> ones(largest_block, 1);
    subtract(d_block, before);
    auto power = mean_power(d_block);
    // One sum shows whether any sample is bad.
    if (!(power < largest_sample * largest_sample / largest_block)) {
        for (auto& value : d_block) {
            if (!(std::abs(value.real()) < largest_sample &&
                  std::abs(value.imag()) < largest_sample)) {
                value = 0;
                drops.count(drop::bad_sample);
            }
        }
        power = mean_power(d_block);
    }
    const auto size = static_cast<double>(d_block.size());
    const auto mean = std::complex<double>(correlate(d_block, ones)) / size;
    const auto weight =
        size / std::max({ power - std::norm(mean), 1e-6 * power, 1e-300 });
    d_dc_weight = std::min(d_dc_weight + weight, weight * d_dc_memory / size);
    d_dc += mean * (weight / d_dc_weight);
    // A block's own mean is mostly signal, unless it stands out.
    if (std::norm(mean) * size > 30 * power)
        subtract(d_block, sample(d_dc) - before);
}

} // namespace gr::datacast::dsp
