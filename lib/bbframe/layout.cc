// SPDX-License-Identifier: GPL-3.0-or-later
#include "bbframe/layout.h"

#include "bbframe/slicing.h"

#include <utility>

namespace gr::datacast::bbframe {
namespace {

/// Indexed by the size of their prefix.
constexpr container prefixed_containers[] = { container::padded, container::b8,
                                              container::l2, container::l4,
                                              container::l3 };

std::optional<std::size_t> given_prefix(const reader_config& config)
{
    for (std::size_t size = 1; size < std::size(prefixed_containers); ++size)
        if (config.container == prefixed_containers[size])
            return size;
    if (config.container == container::automatic || config.container == container::prefix)
        return config.prefix_bytes;
    return config.container == container::bits ? 0 : config.prefix_bytes.value_or(0);
}

} // namespace

layout::layout(const reader_config& config)
    : d_bits(config.container == container::bits),
      d_given_prefix(given_prefix(config)),
      d_prefix(d_given_prefix),
      d_record(items(config.kbch.value_or(0)))
{
    for (const auto& entry : modcods())
        d_sizes.push_back(items(entry.kbch));
    std::ranges::sort(d_sizes);
}

std::optional<std::size_t>
layout::explain(std::size_t used, bytes_view between, std::size_t hint) const
{
    const auto exact = [&](std::size_t prefix) {
        return prefix == between.size() ||
               (prefix < between.size() && is_frame_size(used + between.size() - prefix));
    };
    // Once padding has had a standard size, any other size means that bytes are missing.
    const auto zeros_before = [&](std::size_t prefix) {
        return !d_padded && prefix <= between.size() &&
               all_zero(between.first(between.size() - prefix));
    };
    if (d_prefix)
        return exact(*d_prefix) || zeros_before(*d_prefix) ? d_prefix : std::nullopt;

    const std::size_t after_zeros =
        between.end() -
        std::ranges::find_if(between, [](std::uint8_t item) { return item != 0; });
    for (const std::size_t prefix : { hint, after_zeros, 0UL, 1UL, 2UL, 3UL, 4UL })
        if (prefix <= max_guessed_prefix && exact(prefix))
            return prefix;
    if (after_zeros <= max_guessed_prefix && zeros_before(after_zeros))
        return after_zeros;
    return std::nullopt;
}

void layout::note_frame(std::size_t size, std::size_t used)
{
    if (is_frame_size(size)) {
        d_record = size;
        d_padded |= size > used;
    } else if (size <= used && !d_padded) {
        d_unpadded = true;
    }
}

void layout::read_prefix(bytes_view prefix, frame& found)
{
    d_last_prefix = prefix.size();
    const bool known = prefix.size() == 3 ||
                       (prefix.size() < 5 && (prefix.empty() || prefix[0] == sync_byte));
    d_container = d_bits  ? container::bits
                  : known ? prefixed_containers[prefix.size()]
                          : container::prefix;
    if (d_container == container::padded && d_unpadded && !d_padded)
        d_container = container::unpadded;
    if (!known || prefix.size() < 2)
        return;
    const auto* modcod = modcod_of_acm_byte(prefix[prefix.size() == 3 ? 0 : 1]);
    if (modcod && bytes_for_bits(modcod->kbch) >= found.size) {
        found.modcod = modcod;
        found.size = bytes_for_bits(modcod->kbch);
    }
    if (prefix.size() >= 3)
        read_number(prefix.back(), found);
}

/// Not every source counts in this byte, so a skip is a gap only while it mostly does.
void layout::read_number(std::uint8_t number, frame& found)
{
    constexpr int most = 8;
    const auto last = std::exchange(d_number, number);
    const std::uint8_t step = number - last.value_or(number);
    if (step > 1 && d_counting >= (d_container == container::l3 ? 0 : 1)) {
        found.gap = true;
        // A long skip may have wrapped, or stand for a loss of unknown length.
        if (step <= 128)
            found.gap_frames = step - 1;
    }
    if (last)
        d_counting = std::clamp(d_counting + (step == 1 ? 2 : -1), -most, most);
}

void layout::add_stats(report& stats) const
{
    stats["container"] = container_names()[static_cast<std::size_t>(d_container)];
    if (d_container == container::prefix)
        stats["prefix_bytes"] = d_last_prefix;
}

} // namespace gr::datacast::bbframe
