// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_decoder.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace gr::datacast::fec {
namespace {

constexpr std::size_t group_size = ldpc_code::group_size;

std::uint16_t rotation(std::size_t from, std::size_t to)
{
    return (group_size + to - from) % group_size;
}

} // namespace

ldpc_decoder::ldpc_decoder(const ldpc_code& code)
    : d_information_groups(code.information_bits() / group_size),
      d_rest(code.length() / group_size)
{
    for (const auto& layer : code.layers())
        for (auto block = layer.rbegin(); block != layer.rend(); ++block)
            d_rest[block->group] = block->shift;

    auto current = d_rest;
    std::size_t most_edges = 0;
    for (const auto& layer : code.layers()) {
        auto next = current;
        std::vector<bool> seen(d_rest.size());
        std::vector<kernel::edge> repeats;
        const auto first_edge = d_edges.size();
        for (const auto& [group, shift] : layer) {
            const std::uint32_t base = group * kernel::group_stride;
            d_resting_edges.push_back({ base, rotation(d_rest[group], shift) });
            if (!seen[group])
                next[group] = shift;
            (seen[group] ? repeats : d_edges)
                .push_back({ base, rotation(current[group], shift),
                             rotation(shift, next[group]) });
            seen[group] = true;
        }
        if (d_layers.empty())
            d_short_edge = d_edges.size() - 1;
        d_edges.insert(d_edges.end(), repeats.begin(), repeats.end());
        d_layers.push_back({ first_edge, layer.size(), repeats.size() });
        most_edges = std::max(most_edges, layer.size());
        current = next;
    }
    d_beliefs.resize(d_rest.size() * kernel::group_stride);
    d_messages.resize(d_edges.size() * kernel::row_size);
    d_scratch.resize(most_edges * kernel::row_size);
}

template <typename Item, typename Convert>
void ldpc_decoder::unload(Item* out, Convert convert) const
{
    const auto q = d_layers.size();
    auto* const parity = out + d_information_groups * group_size;
    for (std::size_t group = 0; group < d_rest.size(); ++group) {
        Item items[kernel::row_size];
        const auto* const beliefs = &d_beliefs[group * kernel::group_stride];
        for (std::size_t m = 0; m < kernel::row_size; ++m)
            items[m] = convert(beliefs[m]);
        if (group < d_information_groups) {
            std::rotate_copy(items, items + group_size - d_rest[group],
                             items + group_size, &out[group * group_size]);
        } else {
            auto* const start = parity + group - d_information_groups;
            for (std::size_t m = 0; m < group_size; ++m)
                start[m * q] = items[m];
        }
    }
}

ldpc_decoder::outcome ldpc_decoder::decode(std::span<const std::int8_t> soft,
                                           mutable_bytes bits,
                                           int max_iterations)
{
    load(soft);
    outcome result{ is_codeword(), 0 };
    if (!result.converged)
        std::ranges::fill(d_messages, 0);
    for (; !result.converged && result.iterations < max_iterations; ++result.iterations) {
        iterate();
        result.converged = is_codeword();
    }
    unload(bits.data(), [](std::int8_t belief) { return belief < 0; });
    return result;
}

void ldpc_decoder::load(std::span<const std::int8_t> soft)
{
    const auto q = d_layers.size();
    const auto* const parity = soft.data() + d_information_groups * group_size;
    for (std::size_t group = 0; group < d_rest.size(); ++group) {
        auto* const beliefs = &d_beliefs[group * kernel::group_stride];
        if (group < d_information_groups) {
            const auto* const start = soft.data() + group * group_size;
            std::rotate_copy(start, start + d_rest[group], start + group_size, beliefs);
        } else {
            // Parity bits rest unrotated.
            const auto* const start = parity + group - d_information_groups;
            for (std::size_t m = 0; m < group_size; ++m)
                beliefs[m] = start[m * q];
        }
        std::copy_n(beliefs, kernel::group_stride - group_size, beliefs + group_size);
    }
}

void ldpc_decoder::beliefs(std::span<std::int8_t> out) const
{
    unload(out.data(), std::identity());
}

// The first check lacks a parity bit. The last parity bit lies where that would be, so a
// certain zero stands in for it while the first layer is at work.
void ldpc_decoder::iterate()
{
    auto* const last_group = &d_beliefs[d_edges[d_short_edge].base];
    const auto last_bit = std::exchange(last_group[group_size - 1], surely_zero);
    for (const auto& layer : d_layers) {
        kernel::update(
            { std::span(d_edges).subspan(layer.first_edge, layer.degree), layer.repeats },
            d_beliefs.data(), &d_messages[layer.first_edge * kernel::row_size],
            d_scratch.data());
        if (layer.first_edge == 0) {
            for (const auto check : { std::size_t{ 0 }, group_size }) {
                last_group[check] = last_bit;
                if (const auto index =
                        kernel::message_index(layer.degree, d_short_edge, check);
                    index < layer.degree * kernel::row_size)
                    d_messages[index] = 0;
            }
        }
    }
}

bool ldpc_decoder::is_codeword()
{
    const auto holds = [this](const layer_plan& layer) {
        return kernel::holds(
            std::span(d_resting_edges).subspan(layer.first_edge, layer.degree),
            d_beliefs.data());
    };
    auto& last_bit = d_beliefs[d_edges[d_short_edge].base + group_size - 1];
    const auto saved = std::exchange(last_bit, surely_zero);
    const bool first_holds = holds(d_layers.front());
    last_bit = saved;
    return first_holds && std::all_of(d_layers.begin() + 1, d_layers.end(), holds);
}

} // namespace gr::datacast::fec
