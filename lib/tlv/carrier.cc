// SPDX-License-Identifier: GPL-3.0-or-later
#include "tlv/carrier.h"

#include "bbframe/source.h"
#include "tlv/packet.h"
#include <gnuradio/datacast/tlv/codec.h>

#include <utility>

namespace gr::datacast::tlv {
namespace {

/// More than any baseband frame, and enough for four of them at one bit a byte.
constexpr std::size_t beyond_a_frame = 8 << 10, detection_bytes = 256 << 10;

/// A run of TLV packets in bytes that may start anywhere.
struct packet_run {
    std::size_t start = 0;
    /// How many headers agree with their packets, and how far on the last of them is.
    std::size_t plausible = 0, span = 0;
    bool ends_with_input = false;
};

/// Any 0x7F before another link's stuffing starts like a null packet, but soon differs.
bool is_false_null(bytes_view data, std::size_t size)
{
    const auto packet = data.first(std::min(size, data.size()));
    return static_cast<packet_type>(packet[1]) == packet_type::null &&
           !std::ranges::all_of(packet.subspan(header_size),
                                [](auto byte) { return byte == null_byte; });
}

packet_run follow_packets(bytes_view data, std::size_t start)
{
    packet_run run{ start };
    for (auto at = start; run.span < beyond_a_frame || run.plausible < 4;) {
        const auto seen = stream_format::examine(data.subspan(at));
        if (seen.looks == sighting::bad ||
            (start > 0 && seen.looks == sighting::doubtful))
            break;
        if (seen.looks == sighting::plausible &&
            !is_false_null(data.subspan(at), seen.size)) {
            ++run.plausible;
            run.span = at - start;
        } else if (seen.looks == sighting::plausible && start > 0) {
            break;
        }
        if (seen.looks == sighting::incomplete || seen.size > data.size() - at) {
            run.ends_with_input =
                run.plausible >= (start == 0 || at == data.size() ? 1 : 2);
            break;
        }
        at += seen.size;
    }
    return run;
}

/// The first run that chance would not make.
std::optional<packet_run> find_packets(bytes_view data)
{
    const auto starts = std::min(data.size(), header_size + max_length);
    for (std::size_t start = 0; start < starts; ++start)
        if (const auto run = follow_packets(data, start);
            run.plausible >= 4 || run.ends_with_input)
            return run;
    return std::nullopt;
}

bool is_continuous(const bbframe::header& header)
{
    return header.type == bbframe::stream_type::continuous && !header.hem;
}

/// The continuous stream of the baseband frames in `data`; nothing if there are none.
std::optional<bytes> unframed(bytes_view data)
{
    struct joiner final : bbframe::frame_sink {
        void deliver(const bbframe::frame& frame) override
        {
            if (frame.bare)
                return;
            if (!stream)
                stream.emplace();
            if (stream->empty())
                id = frame.header.stream_id;
            if (is_continuous(frame.header) && frame.header.stream_id == id)
                append(*stream, frame.data_field);
        }
        std::optional<bytes> stream;
        std::optional<std::uint8_t> id;
    } joiner;
    counters ignored;
    bbframe::reader frames({}, ignored);
    frames.push(data, joiner);
    frames.finish(joiner);
    return std::move(joiner.stream);
}

/// No frame header precedes or interrupts the run, so there are no frames.
bool proves_bare(const std::optional<packet_run>& run)
{
    return run && (run->start == 0 || run->span >= beyond_a_frame);
}

} // namespace

match probe(bytes_view first_bytes, bool may_be_framed)
{
    auto run = find_packets(first_bytes);
    if (may_be_framed && !proves_bare(run))
        if (const auto stream = unframed(first_bytes))
            run = find_packets(*stream);
    if (!run)
        return match::no;
    // In mid-stream these might be the payload of another link, which is surer.
    return run->start == 0 ? match::certain : match::likely;
}

match probe(bytes_view first_bytes) { return probe(first_bytes, true); }

carrier_reader::carrier_reader(const bbframe::reader_config& config,
                               stream_sink& sink,
                               counters& drops)
    : d_sink(sink), d_drops(drops), d_frames(config, drops)
{
    const bool plain = config.container == bbframe::container::automatic &&
                       !config.prefix_bytes && !config.pid && config.stream_id.empty();
    d_form = config.container == bbframe::container::bare ? form::bare
             : plain                                      ? form::unknown
                                                          : form::framed;
}

void carrier_reader::receive(const frame_view& frame)
{
    if (d_form == form::unknown && (frame.origin.verified || frame.origin.guessed))
        settle(form::framed);
    if (d_form != form::unknown)
        return pass_on(frame);
    if (frame.origin.gap && !d_pushes.empty() && d_pushes.back() != 0)
        d_pushes.push_back(0);
    if (const auto rest = hold(frame.data); !rest.empty())
        pass_on({ .data = rest });
}

/// Returns what there is no room for, and the form is then known.
bytes_view carrier_reader::hold(bytes_view data)
{
    if (data.empty())
        return data;
    const auto part = std::min(data.size(), detection_bytes - d_held.size());
    append(d_held, data.first(part));
    d_pushes.push_back(part);
    const bool full = d_held.size() == detection_bytes;
    if (full || d_held.size() >= 2 * d_examined)
        detect(false, full);
    return data.subspan(part);
}

void carrier_reader::pause()
{
    if (d_form == form::unknown)
        detect(true, false);
    if (d_form == form::framed)
        d_frames.pause(*this);
}

void carrier_reader::finish()
{
    if (d_form == form::unknown && !d_held.empty())
        detect(true, true);
    if (d_form == form::framed)
        d_frames.finish(*this);
}

void carrier_reader::detect(bool paused, bool last_chance)
{
    d_examined = d_held.size();
    const auto run = find_packets(d_held);
    if (proves_bare(run))
        return settle(form::bare);
    if ((paused || d_held.size() >= 2 * beyond_a_frame) && unframed(d_held))
        settle(form::framed);
    else if (last_chance || (paused && run && run->ends_with_input))
        settle(form::bare);
}

void carrier_reader::settle(form found)
{
    d_form = found;
    const auto held = std::exchange(d_held, {});
    byte_reader reader(held);
    for (const auto size : std::exchange(d_pushes, {}))
        pass_on({ .data = reader.take(size), .origin = { .gap = size == 0 } });
}

void carrier_reader::pass_on(const frame_view& frame)
{
    if (d_form == form::framed)
        return d_frames.receive(frame, *this);
    if (frame.origin.gap)
        d_sink.gap();
    if (!frame.data.empty())
        d_sink.take_bytes(frame.data, frame.origin);
}

void carrier_reader::deliver(const bbframe::frame& frame)
{
    show(frame, d_observer);
    d_padding_bytes += padding_of(frame);
    if (frame.bare || !is_continuous(frame.header))
        return d_drops.count(drop::other_stream_type);
    if (!frame.data_field.empty()) {
        if (!d_stream)
            d_stream.emplace(frame.header.stream_id);
        if (*d_stream != frame.header.stream_id)
            return d_drops.count(drop::stream_filtered);
        d_sink.take_bytes(frame.data_field,
                          { .verified = frame.verified, .guessed = frame.unconfirmed });
    }
    // A carrier never pauses, so spare room in a frame must release the last packet.
    // Where bytes may have slipped, only what follows can show that packet to be whole.
    if (frame.data_field.empty() || (padding_of(frame) > 0 && !frame.unconfirmed))
        d_sink.lull();
}

void carrier_reader::add_stats(report& stats) const
{
    if (d_form != form::framed) {
        stats["container"] = d_form == form::bare ? "bare" : "auto";
        return;
    }
    stats["frames"] = 0;
    stats["frame_bytes"] = 0;
    stats.merge(d_frames.stats());
    stats.merge(report::fields{ { "padding_bytes", d_padding_bytes } });
}

report carrier_reader::describe() const
{
    return d_form == form::framed ? d_frames.describe() : report();
}

} // namespace gr::datacast::tlv
