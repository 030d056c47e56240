// SPDX-License-Identifier: GPL-3.0-or-later
#include "bbframe/writer.h"

#include "bbframe/source.h"
#include "core/bits.h"
#include "core/crc.h"

#include <cmath>

namespace gr::datacast::bbframe {
namespace {

constexpr std::size_t max_prefix = 4;
constexpr std::uint8_t acm_s2x = 0x80, acm_short = 0x40, acm_pilots = 0x20;

} // namespace

std::uint8_t acm_byte(const modcod& modcod, bool pilots)
{
    // S2X codes are spread over the byte as Wireshark reads them; no standard says how.
    const auto pls = modcod.pls_code;
    return (pls & acm_s2x) | (pls & 2 ? acm_short : 0) | (pilots ? acm_pilots : 0) |
           (pls >> 2 & 0x1F);
}

void append_l3(bytes& out,
               bytes_view frame,
               const modcod& modcod,
               bool pilots,
               double esn0_db,
               std::uint8_t number)
{
    const auto cni =
        static_cast<std::uint8_t>(std::lround(std::clamp(8 * esn0_db + 9, 1.0, 255.0)));
    out.insert(out.end(), { sync_byte, acm_byte(modcod, pilots), cni, number });
    const auto dfl = byte_reader(frame.subspan(4)).u16();
    append(out, frame.first(std::min(frame.size(), header::size + bytes_for_bits(dfl))));
}

const modcod* modcod_of_acm_byte(std::uint8_t byte)
{
    // The very low SNR MODCODs share two codes, so those say nothing.
    if ((byte & ~(acm_short | acm_pilots)) == acm_s2x)
        return nullptr;
    for (const auto& entry : modcods())
        if (entry.standard == standard::s2 && acm_byte(entry, byte & acm_pilots) == byte)
            return &entry;
    return nullptr;
}

writer::writer(const writer_config& config, signalling signalling)
    : d_config(config),
      d_signalling(signalling),
      d_modcod(find_modcod(config.modcod, config.frame, config.standard)),
      d_buffer(max_prefix + header::size + header::max_dfl / 8),
      d_ts(config.pid)
{
    if (config.field_crc && (config.hem || !signalling.gse))
        throw config_error("field_crc",
                           "only GSE without `hem` has a SYNC byte to announce it");
    const auto kind = config.container;
    const auto& name = container_names()[static_cast<std::size_t>(kind)];
    if (kind == container::prefix ||
        (kind == container::bare && (config.hem || !signalling.gse)))
        throw config_error("container", name,
                           "padded, unpadded, bits, b8, l2, l3, l4, ts or t2mi");
    const bool has_acm_byte =
        kind == container::l2 || kind == container::l3 || kind == container::l4;
    if (has_acm_byte && config.standard == standard::t2)
        throw config_error("container", name,
                           "padded, unpadded, bits, b8, ts or t2mi with DVB-T2");
    // Other containers do not use the mode, but a mistake in it is still one.
    if (config.standard == standard::t2 && config.t2_frame != t2::frame_config{})
        plan_t2_frame(config);
    if (kind != container::t2mi)
        return;
    auto& streams = signalling.streams;
    if (config.stream_id)
        streams.push_back(*config.stream_id);
    std::ranges::sort(streams);
    streams.erase(std::unique(streams.begin(), streams.end()), streams.end());
    d_t2mi.emplace(config, signalling.gse ? t2::gse : t2::gcs, streams);
}

std::size_t writer::capacity(const modcod& modcod) const
{
    return modcod.kbch / 8 - header::size - (d_config.field_crc ? crc32_size : 0);
}

mutable_bytes writer::begin(const modcod& modcod)
{
    d_current = &modcod;
    return mutable_bytes(d_buffer).subspan(max_prefix + header::size, capacity(modcod));
}

std::uint8_t writer::rolloff_code(std::uint8_t stream)
{
    const auto code = static_cast<std::uint8_t>(d_config.rolloff);
    if (d_config.standard == standard::t2)
        return 0;
    if (d_config.rolloff < rolloff::r0_15)
        return code;
    // The low roll-offs alternate with 11, and a receiver must see that on each stream.
    return d_odd_frame.flip(stream)[stream] ? 3 : code - 3;
}

frame_view writer::finish(std::size_t size,
                          std::optional<std::uint8_t> stream_id,
                          std::uint16_t syncd)
{
    const auto frame =
        mutable_bytes(d_buffer).subspan(max_prefix, bytes_for_bits(d_current->kbch));
    const auto field = frame.subspan(header::size);
    byte_writer trailer(field.subspan(size));
    if (d_config.field_crc)
        trailer.u32(crc32(field.first(size)));
    const auto field_size = size + trailer.size();
    trailer.fill(trailer.remaining(), 0);

    const auto sync = !d_signalling.gse    ? header::sync_private
                      : d_config.field_crc ? header::sync_gse_crc
                                           : header::sync_gse;
    byte_writer head(frame);
    header{ .type = d_config.hem ? stream_type::gse_hem : stream_type::continuous,
            .stream_id = stream_id,
            .acm = d_signalling.acm,
            .npd_or_lite = d_signalling.lite && d_config.standard == standard::s2,
            .rolloff = rolloff_code(stream_id.value_or(0)),
            .dfl = static_cast<std::uint16_t>(8 * field_size),
            .sync = d_config.hem ? header::sync_gse : sync,
            .syncd = d_config.hem ? syncd : std::uint16_t{ 0 },
            .hem = d_config.hem }
        .write(head);

    ++d_frames;
    d_idle_frames += size == 0;
    d_frame_bytes += frame.size();
    d_padding_bytes += field.size() - field_size;
    d_symbols += d_config.pilots ? d_current->symbols_with_pilots : d_current->symbols;

    auto view =
        wrap(d_config.container == container::bare ? size : field_size, stream_id);
    view.modcod = d_current->name;
    view.stream_id = stream_id;
    return view;
}

frame_view writer::wrap(std::size_t used, std::optional<std::uint8_t> stream_id)
{
    const auto padded =
        bytes_view(d_buffer).subspan(max_prefix, bytes_for_bits(d_current->kbch));
    const auto unpadded = padded.first(header::size + used);
    const auto prefixed = [&](std::initializer_list<std::uint8_t> prefix) -> frame_view {
        const auto start = d_buffer.begin() + max_prefix - prefix.size();
        std::ranges::copy(prefix, start);
        return { bytes_view(start, prefix.size() + unpadded.size()) };
    };
    const auto acm = acm_byte(*d_current, d_config.pilots);
    const auto number = static_cast<std::uint8_t>(d_frames - 1);
    constexpr std::uint8_t no_cni = 0;

    switch (d_config.container) {
    case container::unpadded:
        return { unpadded };
    case container::bare:
        return { unpadded.subspan(header::size) };
    case container::b8:
        return prefixed({ sync_byte });
    case container::l2:
        return prefixed({ sync_byte, acm });
    case container::l3:
        return prefixed({ sync_byte, acm, no_cni, number });
    case container::l4:
        return prefixed({ acm, no_cni, number });
    case container::bits:
        d_wrapped.resize(d_current->kbch);
        unpack_bits(padded, d_wrapped);
        return { d_wrapped };
    case container::ts:
        d_ts.wrap_ts(unpadded, d_wrapped);
        return { d_wrapped };
    case container::t2mi:
        d_t2mi->write(padded, stream_id.value_or(0), d_wrapped);
        return { d_wrapped };
    default:
        return { padded, d_current->kbch };
    }
}

report writer::stats() const
{
    report stats;
    stats["frames"] = d_frames;
    stats["idle_frames"] = d_idle_frames;
    stats["frame_bytes"] = d_frame_bytes;
    stats["padding_bytes"] = d_padding_bytes;
    stats["symbols"] = d_symbols;
    if (d_t2mi)
        d_t2mi->add_stats(stats);
    return stats;
}

} // namespace gr::datacast::bbframe
