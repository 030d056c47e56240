// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/bbframe/reader.h>
#include <gnuradio/datacast/core/link.h>

namespace gr::datacast::bbframe {

/// Takes frames out of one family of containers. It fills in all but their `data_field`.
class source
{
public:
    virtual ~source() = default;
    virtual void push(bytes_view data, frame_sink& sink) = 0;
    virtual void pause(frame_sink&) {}
    virtual void finish(frame_sink& sink) = 0;
    /// The next bytes do not follow on from the last.
    virtual void break_off(frame_sink& sink) { finish(sink); }
    /// Adds `container` and what belongs to it.
    virtual void add_stats(report& stats) const = 0;
    /// Adds what the container says beside its frames.
    virtual void describe(report& /*found*/) const {}
};

/// The one that the configuration asks for, which may be to detect the container.
std::unique_ptr<source> make_source(const reader_config& config, counters& drops);
/// Frames that follow each other in a stream of bytes or bits, padded or not, with or
/// without a prefix.
std::unique_ptr<source> make_locator(const reader_config& config, counters& drops);
/// The `ts` and `t2mi` containers.
std::unique_ptr<source> make_ts_source(const reader_config& config, counters& drops);
/// GSE packets with no frames around them.
std::unique_ptr<source> make_bare_source(counters& drops);

/// For frames that come in pieces, with `prefix_bytes` before the first piece or before
/// each.
std::unique_ptr<source> make_piece_joiner(std::size_t prefix_bytes,
                                          std::unique_ptr<source> frames);

/// Its fixed fields have their usual values, as in one random header in 65,536.
inline bool is_strong(const header& header)
{
    if (header.hem)
        return header.upl == 0 && header.sync == 0 &&
               (header.syncd <= header.dfl || header.syncd == header::no_start);
    if (header.type == stream_type::transport)
        return header.upl == 188 * 8 && header.sync == 0x47;
    return header.type == stream_type::continuous && header.upl == 0;
}

/// Whether `data` holds frames that have not been descrambled.
bool looks_scrambled(bytes_view data);

/// Delivers a frame whose bounds the container gave, or counts why not.
void deliver_frame(bytes_view data,
                   frame_sink& sink,
                   counters& drops,
                   const frame_origin& origin = {});

/// The bytes behind the data field.
inline std::size_t padding_of(const frame& frame)
{
    return frame.data.empty() ? 0 : frame.size - header::size - frame.header.dfl / 8;
}

inline void show(const frame& frame, const frame_observer& observer)
{
    if (observer && !frame.data.empty())
        observer({ .data = frame.data,
                   .modcod = frame.modcod ? frame.modcod->name : std::string_view(),
                   .stream_id = frame.header.stream_id,
                   .origin = { frame.verified, frame.unconfirmed, frame.gap,
                               frame.gap_frames } });
}

bool looks_like_ts(bytes_view data);
/// Many TS packets and next to nothing else, which no stream of frames would give.
bool is_solid_ts(bytes_view data);
bool looks_like_bare_gse(bytes_view data);

/// Indexed by `container`.
const text_list& container_names();

/// The first byte of the mode adaptation headers L.2 and L.3.
inline constexpr std::uint8_t sync_byte = 0xB8;
std::uint8_t acm_byte(const modcod& modcod, bool pilots);
const modcod* modcod_of_acm_byte(std::uint8_t byte);

} // namespace gr::datacast::bbframe

namespace gr::datacast::drop {
inline constexpr reason lost_sync{
    "lost_sync", "Bytes that belong to no frame were skipped: the input began in "
                 "mid-frame, lost a piece "
                 "or has a damaged header. If it never locks, set `container`."
};
inline constexpr reason truncated_frame{
    "truncated_frame", "A piece of a frame was lost before it reached us."
};
inline constexpr reason still_scrambled{
    "still_scrambled",
    "The frames are still baseband-scrambled. Take them from behind the "
    "demodulator's BB descrambler."
};
inline constexpr reason bad_header{
    "bad_header", "A BBHEADER has a wrong CRC-8 or an impossible length."
};
inline constexpr reason field_crc{ "field_crc", "A data field failed its CRC-32." };
inline constexpr reason t2mi_crc{ "t2mi_crc", "A T2-MI packet failed its CRC-32." };
inline constexpr reason other_stream_type{
    "other_stream_type", "A frame carries something else, such as a transport stream; "
                         "`inspect` lists the streams."
};
} // namespace gr::datacast::drop
