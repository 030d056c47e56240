// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/level.h"

#include <algorithm>

namespace gr::datacast::s2 {
namespace {

const sample* pilot_symbols()
{
    static const std::vector<sample> symbols(pilot_size, sample(std::polar(1.0, pi / 4)));
    return symbols.data();
}

/// Each block has a phase of its own, so what the carrier does between them is no matter.
struct known_symbols {
    void add(samples_view symbols, const sample* known)
    {
        const auto size = static_cast<double>(symbols.size());
        energy += size * mean_power(symbols);
        explained += power_of(correlate(symbols, { known, symbols.size() })) / size;
        count += size;
        ++blocks;
    }
    double noise() const { return (energy - explained) / (count - blocks); }
    double signal() const { return (explained - blocks * noise()) / count; }

    double energy = 0, explained = 0, count = 0, blocks = 0;
};

} // namespace

frame_layout::frame_layout(std::uint8_t pls_code, std::optional<std::uint8_t> next_code)
    : length(frame_length(pls_code).value()),
      extent(length + (next_code ? header_size : 0))
{
    const bool pilots = (pls_code & 1) && !is_dummy(pls_code);
    blocks.push_back({ 0, header_size, header_for(pls_code).data() });
    for (auto at = header_size; at < length; at += blocks.back().size) {
        const bool pilot =
            pilots && (at - header_size) % pilot_period == pilot_period - pilot_size;
        blocks.push_back(
            { at, pilot ? pilot_size : slot_size, pilot ? pilot_symbols() : nullptr });
    }
    if (next_code)
        blocks.push_back({ length, header_size, header_for(*next_code).data() });
}

level_meter::levels
level_meter::update(samples_view symbols, const frame_layout& layout, const mode& mode)
{
    known_symbols headers, pilots, all;
    double data_energy = 0, data_count = 0;
    for (const auto& [start, size, known] : layout.blocks) {
        const auto part = symbols.subspan(start, size);
        if (known) {
            (size == header_size ? headers : pilots).add(part, known);
            all.add(part, known);
        } else {
            data_energy += mean_power(part);
            ++data_count;
        }
    }
    const bool pilots_missing =
        pilots.count > 0 && pilots.signal() < 0.2 * headers.signal();
    const auto& known = pilots_missing ? headers : all;

    // Earlier frames steady the figure, unless the channel has plainly changed.
    constexpr double most_weight = 1000;
    const auto known_power = known.energy / known.count;
    const auto share = std::clamp(known.noise() / known_power, 1e-5, 0.95);
    if (d_weight > 0 &&
        std::abs(std::log(share / d_noise_share)) > 3 / std::sqrt(known.count))
        d_weight = 0;
    d_noise_share += (share - d_noise_share) * known.count / (d_weight + known.count);
    d_weight = std::min(d_weight + known.count, most_weight);

    // APSK may be sent weaker than its header (5.4.3), so the data set their own level.
    const auto data_power = data_energy / data_count;
    const auto noise = d_noise_share * (mode.has_rings() ? known_power : data_power);
    return { std::max(data_power - noise, 0.02 * noise), noise, pilots_missing };
}

} // namespace gr::datacast::s2
