// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "testing/transport.h"

#include <gnuradio/datacast/mpe/codec.h>
#include <gnuradio/datacast/ule/codec.h>

namespace gr::datacast::ts {
using namespace datacast::testing;

template <typename Decoder = decoder, typename Config = receiver_config>
auto read_multiplex(const byte_list& parts, const text_list& options = {})
{
    return decoding<Decoder, Config>(parts, configured<Config>(options));
}
inline auto read_mpe(const byte_list& parts, const text_list& options = {})
{
    return read_multiplex<mpe::decoder, mpe::decoder_config>(parts, options);
}
inline auto read_ule(const byte_list& parts, const text_list& options = {})
{
    return read_multiplex<ule::decoder, ule::decoder_config>(parts, options);
}

inline byte_list multiplex_of(const byte_list& packets, const text_list& options)
{
    return encode_with<encoder>(configured<multiplex_config>(options), packets);
}

inline byte_list numbered_datagrams(std::size_t count, const char* to = "192.0.2.2")
{
    byte_list packets;
    for (std::size_t i = 0; i < count; ++i)
        packets.push_back(udp_packet(imix_size(i), to, i));
    return packets;
}

/// The first packet of a PID holds just that section.
inline void expect_table(const byte_list& frames, unsigned pid, const bytes& section)
{
    CHECK_EQUAL(to_hex(ts_packets_in(frames, pid).at(0)),
                to_hex(ts_packets_for({ section }, pid).at(0)));
}

/// The option that a refused multiplex is blamed on.
inline std::string blamed(const text_list& options)
{
    const auto text = refusal([&] { multiplex_of({}, options); });
    return text.substr(0, text.find(':'));
}

} // namespace gr::datacast::ts
