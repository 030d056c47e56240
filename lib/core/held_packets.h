// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/packet.h>

namespace gr::datacast {

/// A short queue of packets that wait for evidence, each with a `Note`. Buffers are used
/// again, so it soon allocates nothing.
template <typename Note>
class held_packets
{
public:
    struct entry {
        packet_view packet;
        Note note{};
        bytes data, header_bytes;
        std::vector<extension_header> headers;
    };

    explicit held_packets(std::size_t capacity) : d_entries(capacity) {}

    bool empty() const { return d_size == 0; }
    bool full() const { return d_size == d_entries.size(); }
    std::size_t size() const { return d_size; }
    entry& operator[](std::size_t index)
    {
        index += d_first;
        return d_entries[index < d_entries.size() ? index : index - d_entries.size()];
    }

    /// Where the next packet's bytes may be built, which spares add() its copy.
    bytes& next_buffer() { return (*this)[d_size].data; }

    /// It must not be full.
    void add(const packet_view& packet, const Note& note)
    {
        auto& added = (*this)[d_size++];
        added.packet = packet;
        added.note = note;
        if (packet.data.data() != added.data.data()) {
            added.data.assign(packet.data.begin(), packet.data.end());
            added.packet.data = added.data;
        }
        if (!packet.extensions.empty()) [[unlikely]]
            keep_extensions(added);
    }

    /// The packet and its note stay valid until the next buffer is written.
    entry& pop()
    {
        auto& first = d_entries[d_first];
        d_first = d_first + 1 == d_entries.size() ? 0 : d_first + 1;
        --d_size;
        // The next packet gets this buffer, which is still in the cache.
        first.data.swap(next_buffer());
        return first;
    }

private:
    static void keep_extensions(entry& added)
    {
        added.header_bytes.clear();
        added.headers.assign(added.packet.extensions.begin(),
                             added.packet.extensions.end());
        for (const auto& header : added.headers)
            append(added.header_bytes, header.body);
        byte_reader bodies(added.header_bytes);
        for (auto& header : added.headers)
            header.body = bodies.take(header.body.size());
        added.packet.extensions = added.headers;
    }

    std::vector<entry> d_entries;
    std::size_t d_first = 0, d_size = 0;
};

} // namespace gr::datacast
