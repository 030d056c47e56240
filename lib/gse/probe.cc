// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/probe.h"

#include "bbframe/first_frame.h"
#include "core/bits.h"
#include "gse/field_check.h"
#include <gnuradio/datacast/gse/decoder.h>

namespace gr::datacast::gse {
namespace {

/// A header that says GSE is only a claim. The packets behind it are the evidence.
struct gse_witness final : bbframe::frame_sink {
    void deliver(const bbframe::frame& frame) override
    {
        ++frames;
        generic_frames +=
            frame.bare || frame.header.type != bbframe::stream_type::transport;
        if (!frame.header.carries_gse() || frame.data_field.empty())
            return;
        if (frame.header.hem)
            return weigh_sliced(frame);
        const auto reading = fields.read(frame, ignored);
        sound += reading.state == field_check::state::sound;
        unsound += reading.state != field_check::state::sound;
        is_foreign |= reading.state == field_check::state::foreign;
        look_for_ip(reading.field);
    }

    void loss() override { ++losses; }

    void weigh_sliced(const bbframe::frame& frame)
    {
        auto& slices = sliced[frame.header.stream_id];
        const auto parts = slices.split(frame, ignored);
        const auto rest = look_for_ip(parts.rest);
        has_ip |= holds_whole_ip(parts.joined);
        sound +=
            !parts.joined.empty() || (!parts.rest.empty() && bbframe::all_zero(rest));
        slices.keep(frame, rest, ignored);
    }

    bytes_view look_for_ip(bytes_view field)
    {
        return bbframe::for_each_gse_packet(
            field, [&](bytes_view packet) { has_ip |= holds_whole_ip(packet); });
    }

    counters ignored;
    field_check fields;
    std::map<std::optional<std::uint8_t>, bbframe::deslicer> sliced;
    std::size_t frames = 0, generic_frames = 0, losses = 0, sound = 0, unsound = 0;
    bool has_ip = false, is_foreign = false;
};

bool starts_with_frame_in_bits(bytes_view data)
{
    std::array<std::uint8_t, bbframe::header::size> packed{};
    const auto bits = byte_reader(data).take(8 * packed.size());
    if (bits.empty() || std::ranges::any_of(bits, [](auto bit) { return bit > 1; }))
        return false;
    pack_bits(bits, packed);
    return bbframe::starts_with_frame(packed);
}

} // namespace

finding examine(bytes_view data, const bbframe::reader_config& framing)
{
    gse_witness seen;
    bbframe::reader frames(framing, seen.ignored);
    frames.push(data, seen);
    frames.finish(seen);

    finding found{ .has_frames = seen.frames > 0 };
    if (const auto stats = frames.stats(); stats.find("pid") && !framing.pid)
        found.pid = stats.count("pid");
    const bool is_ts = bbframe::is_solid_ts(data);
    found.is_outermost = is_ts || bbframe::starts_with_frame(data) ||
                         starts_with_frame_in_bits(data) ||
                         bbframe::looks_like_bare_gse(data);
    // Frames that all come damaged are still the likeliest thing that is meant.
    const bool all_damaged =
        seen.frames == 0 &&
        (found.pid || framing.pid
             ? seen.losses > 1 && (found.pid || examine(data, {}).pid == framing.pid)
             : !is_ts && bbframe::looks_scrambled(data));
    found.gse = seen.has_ip || seen.sound > seen.unsound ? match::certain
                : all_damaged                            ? match::likely
                : seen.generic_frames > 0                ? match::container
                                                         : match::no;
    found.is_foreign = seen.is_foreign && !seen.has_ip;
    return found;
}

match probe(bytes_view first_bytes) { return examine(first_bytes, {}).gse; }

} // namespace gr::datacast::gse
