// SPDX-License-Identifier: GPL-3.0-or-later
#include "mutator.h"

#include <algorithm>

namespace gr::datacast::fuzz {

void mutator::mutate(input& given)
{
    if (given.parts.empty())
        given.parts.emplace_back();
    // A flood takes as long as a hundred other inputs.
    if (below(16) != 0)
        given.mode &= ~with_floods;
    auto& part = given.parts[below(given.parts.size())];
    const auto choice = below(16);
    if (choice < 1)
        given.mode ^= 1 << below(16);
    else if (choice < 4)
        rearrange(given.parts);
    else if (choice < 7)
        resize(part);
    else if (choice < 12)
        change_field(part);
    else
        change_bytes(part);
}

void mutator::splice(input& given, const input& other)
{
    given.mode &= ~with_floods;
    if (given.parts.empty() || other.parts.empty())
        return;
    const auto from = below(other.parts.size()), to = below(given.parts.size());
    if (below(2) == 0) {
        const auto run = std::span(other.parts).subspan(from);
        given.parts.insert(given.parts.begin() + to + below(2), run.begin(),
                           run.begin() + 1 + below(1 + below(run.size())));
        return;
    }
    const auto rest = bytes_view(other.parts[from]).subspan(place_in(other.parts[from]));
    const auto piece = rest.first(std::min(rest.size(), 1 + below(40)));
    auto& part = given.parts[to];
    const auto at = place_in(part);
    replace(part, at, below(2) * std::min(piece.size(), part.size() - at), piece);
}

std::size_t mutator::place_in(const bytes& part)
{
    return below(below(2) == 0 ? part.size() : std::min<std::size_t>(part.size(), 32));
}

void mutator::change_bytes(bytes& part)
{
    const auto size = part.size();
    part.resize(size + 64);
    part.resize(d_change(part.data(), std::max<std::size_t>(size, 1), part.size()));
}

void mutator::change_field(bytes& part)
{
    if (part.empty())
        return;
    const auto at = place_in(part);
    const auto extreme = below(2) == 0 ? 0x00 : 0xFF;
    switch (below(5)) {
    case 0:
        part[at] ^= 1 << below(8);
        break;
    case 1:
        part[at] += below(9) - 4;
        break;
    case 2:
        // Types and tags are mostly small.
        part[at] = below(32);
        break;
    case 3:
        std::fill_n(part.begin() + at, std::min(part.size() - at, 1 + below(4)), extreme);
        break;
    default:
        part[at] = below(256);
    }
}

void mutator::resize(bytes& part)
{
    const auto at = below(part.size() + 1), left = part.size() - at;
    const auto size = 1 + below(std::size_t{ 1 } << below(9));
    bytes fresh;
    switch (below(4)) {
    case 0:
        return replace(part, at, std::min(size, left), {});
    case 1:
        return replace(part, at, left, {});
    case 2:
        fresh.assign(part.begin() + at, part.begin() + at + std::min(size, left));
        break;
    default:
        fresh.assign(size, below(2) == 0 ? 0 : below(256));
    }
    replace(part, at, 0, fresh);
}

/// Also moves what look like the lengths of the loops and descriptors around that place:
/// fields of 12 or 8 bits that count up to a point behind it. The format is not known
/// here, so each is believed only most of the time.
void mutator::replace(bytes& part, std::size_t at, std::size_t size, bytes_view fresh)
{
    const auto growth = fresh.size() - size;
    auto outer_end = part.size();
    for (std::size_t last = 1; growth != 0 && last < at; ++last) {
        const std::size_t wide = (part[last - 1] & 0x0F) << 8 | part[last];
        for (const auto length : { wide, std::size_t{ part[last] } }) {
            const auto end = last + 1 + length;
            // What ends with the loop around it, or before its CRC, is hardly chance.
            const bool is_likely = end == outer_end || end + 4 == outer_end;
            if (end < at + size || end > outer_end || below(8) >= (is_likely ? 7 : 2))
                continue;
            if (length == wide)
                part[last - 1] = (part[last - 1] & 0xF0) | ((wide + growth) >> 8 & 0x0F);
            part[last] += growth;
            outer_end = end;
            break;
        }
    }
    const auto first = part.begin() + at;
    part.insert(part.erase(first, first + size), fresh.begin(), fresh.end());
}

/// What a channel does to frames: it loses, repeats, reorders, cuts and joins them.
void mutator::rearrange(byte_list& parts)
{
    const auto one = parts.begin() + below(parts.size());
    const auto other = parts.begin() + below(parts.size());
    switch (below(8)) {
    case 0:
        parts.erase(one);
        break;
    case 1:
        parts.erase(std::min(one, other), std::max(one, other) + below(2));
        break;
    case 2:
        parts.insert(other + below(2), bytes(*one));
        break;
    case 3:
        parts.insert(one, 1 + below(1 + below(20)), bytes(*one));
        break;
    case 4:
        std::iter_swap(one, other);
        break;
    case 5:
        // To most targets, an empty part is a pause or a loss.
        parts.emplace(one + 1);
        break;
    case 6: {
        const auto at = below(one->size());
        bytes tail(one->begin() + at, one->end());
        one->resize(at);
        parts.insert(one + 1, std::move(tail));
        break;
    }
    default:
        if (one + 1 != parts.end()) {
            append(*one, one[1]);
            parts.erase(one + 1);
        }
    }
}

} // namespace gr::datacast::fuzz
