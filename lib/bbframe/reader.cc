// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/bbframe/reader.h>

#include "bbframe/slicing.h"
#include "bbframe/source.h"
#include "core/crc.h"
#include "core/text.h"

#include <bitset>
#include <utility>

namespace gr::datacast::bbframe {
namespace {

constexpr std::size_t single_stream = 256;

} // namespace

/// Nothing says whose frames a gap took, so each stream has to be told of it.
struct gap_tally {
    std::uint32_t count = 0, unsized = 0, frames = 0;
};

/// What the frames of one stream have shown.
struct stream_survey {
    header last;
    std::uint64_t frames = 0, idle_frames = 0;
    std::bitset<4> rolloffs;
    std::size_t largest = 0;
    std::map<const modcod*, std::uint64_t> modcods;

    std::uint8_t last_sync = 0;
    bool has_counter = false;
    /// Those that its last frame came after.
    gap_tally gaps;

    /// Some senders count their frames in SYNC, which then means nothing else. One value
    /// of the count would announce a CRC, and the highest a private stream.
    bool sync_counts(const frame& frame)
    {
        const auto& header = frame.header;
        if (header.hem || header.type != stream_type::continuous)
            return false;
        const std::uint8_t step = header.sync - std::exchange(last_sync, header.sync);
        if (header.sync == header::sync_gse)
            return false;
        has_counter |= frames > 0 && step == 1 && header.sync > header::sync_gse_crc;
        if (has_counter)
            return true;
        // Until the count has shown itself, the packets must.
        const bool first_or_next = frames == 0 || step == 1;
        const auto field = frame.data_field;
        return first_or_next && header.sync != header::sync_private && !field.empty() &&
               for_each_gse_packet(field, [](bytes_view) {}).empty() &&
               (header.sync != header::sync_gse_crc || crc32(field) != 0);
    }

    void add(const frame& frame)
    {
        last = frame.header;
        ++frames;
        idle_frames += frame.header.dfl == 0;
        rolloffs.set(frame.header.rolloff);
        largest = std::max(largest, frame.size);
        if (frame.modcod)
            ++modcods[frame.modcod];
    }

    const char* type() const
    {
        if (last.carries_gse())
            return last.hem ? "gse-hem" : "gse";
        constexpr const char* names[] = { "packetized", "continuous", "reserved", "ts" };
        return names[static_cast<std::size_t>(last.type)];
    }

    report describe() const
    {
        report stream;
        if (last.stream_id)
            stream["stream_id"] = *last.stream_id;
        stream["type"] = type();
        stream["frames"] = frames;
        stream["idle_frames"] = idle_frames;
        stream["largest_frame_bytes"] = largest;
        stream["acm"] = last.acm;
        stream["hem"] = last.hem;
        if (last.carries_gse()) {
            stream["lite"] = last.npd_or_lite;
            stream["field_crc"] = last.has_field_crc();
        }
        if (has_counter)
            stream["sync_counts_frames"] = true;
        // Alternating with 11, the three codes stand for the low roll-offs.
        constexpr double values[2][3] = { { 0.35, 0.25, 0.20 }, { 0.15, 0.10, 0.05 } };
        for (std::size_t code = 0; code < 3; ++code)
            if (rolloffs[code])
                stream["rolloff"] = values[rolloffs[3]][code];
        for (const auto& [modcod, count] : modcods)
            stream["modcods"][modcod->name].merge(count);
        return stream;
    }
};

/// Checks and counts the frames of a source on their way to the user's sink.
class reader::impl final : public frame_sink
{
public:
    impl(const reader_config& config, counters& drops) : drops(drops)
    {
        if (config.container == container::prefix && !config.prefix_bytes)
            throw config_error("prefix_bytes", "the prefix container needs it");
        frames_from = make_source(config, drops);
    }

    impl& to(frame_sink& target)
    {
        sink = &target;
        return *this;
    }

    void deliver(const frame& found) override
    {
        if (found.gap)
            lose(found.gap_frames);
        drops.set_frame(++frames);
        frame_bytes += found.size;

        const std::size_t stream =
            found.header.stream_id ? *found.header.stream_id : single_stream;
        auto checked = found;
        auto& survey = streams[stream];
        checked.gap = survey.gaps.count != gaps.count;
        checked.gap_frames.reset();
        if (checked.gap && survey.gaps.unsized == gaps.unsized)
            checked.gap_frames = gaps.frames - survey.gaps.frames;
        survey.gaps = gaps;
        if (found.bare)
            return sink->deliver(checked);
        auto& field = checked.data_field =
            found.data.subspan(header::size, found.header.dfl / 8);
        if (survey.sync_counts(checked))
            checked.header.sync = header::sync_gse;
        survey.add(checked);
        if (!wanted[stream])
            return drops.count(drop::stream_filtered);

        if (checked.header.has_field_crc() && !field.empty()) {
            if (!ends_in_crc(found.data.first(header::size), field)) {
                drops.count(drop::field_crc);
                return lose(1);
            }
            field = field.first(field.size() - crc32_size);
        }
        sink->deliver(checked);
    }

    void loss() override { lose(std::nullopt); }

    void lose(std::optional<std::uint32_t> count)
    {
        ++gaps.count;
        gaps.unsized += !count;
        gaps.frames += count.value_or(0);
        sink->loss();
    }

    counters& drops;
    std::unique_ptr<source> frames_from;
    frame_sink* sink = nullptr;
    std::bitset<single_stream + 1> wanted;
    std::uint64_t frames = 0, frame_bytes = 0;
    gap_tally gaps;
    std::map<std::size_t, stream_survey> streams;
    /// Frames have come whole, and not through the container.
    bool has_whole_frames = false;
};

reader::reader(const reader_config& config, counters& drops)
    : d_impl(std::make_unique<impl>(checked(config), drops))
{
    set_stream_id(config.stream_id);
}

reader::~reader() = default;

void reader::set_stream_id(const text_list& stream_id)
{
    decltype(d_impl->wanted) wanted;
    for (const auto& entry : stream_id)
        for (const auto id : split(entry, ","))
            wanted.set(parse_integer_option("stream_id", id, 0, 255));
    // A carrier with a single stream has no identifier to select by.
    d_impl->wanted = wanted.none() ? wanted.set() : wanted.set(single_stream);
}

void reader::push(bytes_view data, frame_sink& sink)
{
    if (!data.empty())
        d_impl->frames_from->push(data, d_impl->to(sink));
}

void reader::receive(const frame_view& frame, frame_sink& sink)
{
    auto& all = d_impl->to(sink);
    const auto& origin = frame.origin;
    if (origin.gap) {
        all.frames_from->break_off(all);
        all.lose(origin.gap_frames);
    }
    if (frame.data.empty() || !(origin.verified || origin.guessed))
        return push(frame.data, sink);
    all.has_whole_frames = true;
    deliver_frame(frame.data, all, all.drops, origin);
}

void reader::pause(frame_sink& sink) { d_impl->frames_from->pause(d_impl->to(sink)); }
void reader::finish(frame_sink& sink) { d_impl->frames_from->finish(d_impl->to(sink)); }

void reader::push_frame(bytes_view data, frame_sink& sink)
{
    deliver_frame(data, d_impl->to(sink), d_impl->drops);
}

void deliver_frame(bytes_view data,
                   frame_sink& sink,
                   counters& drops,
                   const frame_origin& origin)
{
    const auto parsed = header::parse(data);
    if (parsed && header::size + parsed->dfl / 8 <= data.size())
        return sink.deliver({ .header = *parsed,
                              .data = data,
                              .size = data.size(),
                              .unconfirmed = origin.guessed,
                              .verified = origin.verified });
    drops.count(parsed ? drop::truncated_frame : drop::bad_header);
    sink.loss();
}

std::uint64_t reader::frames() const { return d_impl->frames; }

report reader::stats() const
{
    report stats;
    stats["container"] = "auto";
    d_impl->frames_from->add_stats(stats);
    if (d_impl->has_whole_frames)
        stats["container"] = "padded";
    stats["frames"] = d_impl->frames;
    stats["frame_bytes"] = d_impl->frame_bytes;
    return stats;
}

report reader::describe() const
{
    report::list streams;
    for (const auto& entry : d_impl->streams)
        if (entry.second.frames > 0)
            streams.push_back(entry.second.describe());
    report all;
    all["streams"] = std::move(streams);
    d_impl->frames_from->describe(all);
    return all;
}

} // namespace gr::datacast::bbframe
