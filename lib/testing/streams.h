// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "testing/support.h"

/// What the tests of the links that make a plain byte stream share.
namespace gr::datacast::testing {

inline bytes flat(const byte_list& parts)
{
    bytes all;
    for (const auto& part : parts)
        append(all, part);
    return all;
}

inline void extend(byte_list& list, const byte_list& more)
{
    list.insert(list.end(), more.begin(), more.end());
}

/// The frames that an encoder makes of `packets`, all of which it must accept.
template <typename Encoder, typename Config>
byte_list encode_with(const Config& config, const byte_list& packets)
{
    Encoder encoder(config);
    for (const auto& packet : packets)
        CHECK(encoder.push({ packet }, {}));
    return drain(encoder);
}

/// The same, by link_encoder::send().
inline byte_list
send_all(link_encoder&& encoder, const byte_list& packets, std::uint16_t type)
{
    byte_list frames;
    for (const auto& packet : packets)
        CHECK(encoder.send({ packet, type }, {}, [&](const frame_view& frame) {
            frames.push_back(copy_of(frame.data));
        }));
    extend(frames, drain(encoder));
    return frames;
}

/// `data` in pieces of 1 to `largest` bytes.
inline byte_list cut_at_random(bytes_view data, std::mt19937& random, std::size_t largest)
{
    byte_list parts;
    for (byte_reader reader(data); !reader.empty();)
        parts.push_back(copy_of(reader.take(
            std::min<std::size_t>(reader.remaining(), 1 + random() % largest))));
    return parts;
}

/// Whether `part` is `all` with some left out.
inline bool is_subsequence(const byte_list& part, const byte_list& all)
{
    auto next = all.begin();
    for (const auto& packet : part) {
        next = std::find(next, all.end(), packet);
        if (next == all.end())
            return false;
        ++next;
    }
    return true;
}

/// All that a decoder makes of an input, of which each part is one push.
template <typename Decoder, typename Config>
struct decoding : collector {
    explicit decoding(const byte_list& parts, const Config& config = {})
    {
        Decoder decoder(config);
        for (const auto& part : parts)
            decoder.push(part, *this);
        decoder.finish(*this);
        drops = summary(decoder.drops());
        violations = summary(decoder.violations());
        stats = decoder.stats();
        found = decoder.describe();
    }

    std::string drops, violations;
    report stats, found;
};

} // namespace gr::datacast::testing
