// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/baseband_receiver.h"

#include "alp/detect.h"
#include "alp/reasons.h"
#include "bbframe/source.h"

namespace gr::datacast::alp {
namespace {

/// Where the packet ends in which `data` does. Nothing if its header is cut short.
std::optional<std::size_t> end_of_run(bytes_view data)
{
    std::size_t end = 0;
    while (end < data.size()) {
        const auto size = packet_size(data.subspan(end));
        if (!size)
            return std::nullopt;
        end += *size;
    }
    return end;
}

} // namespace

void baseband_receiver::push(bytes_view data, packet_sink& sink)
{
    if (data.size() == d_size && !d_frame.empty() &&
        d_whole_pushes >= evidence_of_datagrams && read_baseband(data)) {
        d_skipped_bytes += d_frame.size();
        d_frame.clear();
        d_failures = 0;
        lose(drop::truncated_frame);
    }
    if (data.size() == d_size && d_frame.empty()) {
        d_whole_pushes = std::min(d_whole_pushes + 1, 64);
        // A datagram cannot slip.
        d_failures = d_whole_pushes >= evidence_of_datagrams ? 0 : d_failures;
    } else if (d_whole_pushes >= evidence_of_datagrams && !d_frame.empty() &&
               d_frame.size() + data.size() > d_size && data.size() < d_size) {
        // Either two were cut short, or the input is no longer datagrams.
        d_whole_pushes /= 2;
        d_skipped_bytes += d_frame.size();
        d_frame.assign(data.begin(), data.end());
        return lose(drop::truncated_frame);
    } else if (d_frame.size() + data.size() >= d_size) {
        d_whole_pushes /= 4;
    }

    for (byte_reader reader(data); !reader.empty();) {
        if (is_searching()) {
            search(reader, sink);
            continue;
        }
        const auto part =
            reader.take(std::min(reader.remaining(), d_size - d_frame.size()));
        if (part.size() == d_size) {
            take(part, sink);
            continue;
        }
        append(d_frame, part);
        if (d_frame.size() == d_size) {
            take(d_frame, sink);
            d_frame.clear();
        }
    }
}

void baseband_receiver::search(byte_reader& input, packet_sink& sink)
{
    const auto wanted = (packets_to_find_a_start + 1) * d_size;
    append(d_frame, input.take(std::min(input.remaining(), wanted - d_frame.size())));
    if (d_frame.size() < wanted)
        return;
    const auto start = find_baseband_start(d_frame, d_size);
    byte_reader rest(d_frame);
    d_skipped_bytes += rest.take(start.value_or(wanted)).size();
    d_failed_searches += !start;
    if (start != 0U)
        d_drops.count(drop::lost_packet_sync);
    d_failures = start ? 0 : d_failures;
    while (rest.remaining() >= d_size)
        take(rest.take(d_size), sink);
    d_frame.erase(d_frame.begin(), d_frame.end() - std::ssize(rest.rest()));
}

void baseband_receiver::take(bytes_view packet, packet_sink& sink)
{
    d_next.set_frame(++d_frames);
    const bool like_last = d_echoes.is_like_last(packet);
    const auto parsed = read_baseband(packet);
    if (!parsed)
        return give_up_run(bad_baseband_header, sink);

    byte_reader reader(parsed->payload);
    const auto rest_of_last = reader.take(parsed->pointer.value_or(reader.remaining()));
    if (like_last && d_state == state::in_step) [[unlikely]] {
        const auto size = d_partial.size();
        append(d_partial, rest_of_last);
        const bool fits =
            size > 0 ? end_of_run(d_partial) == d_partial.size() || !parsed->pointer
                     : rest_of_last.empty();
        d_partial.resize(size);
        if (!fits)
            return d_drops.count(drop::repeated_frame);
    }
    d_padding_bytes += parsed->padding;
    if (d_state == state::in_step)
        resume(rest_of_last, parsed->pointer.has_value(), sink);
    else
        d_skipped_bytes += rest_of_last.size();
    if (d_state == state::starting && !rest_of_last.empty())
        lose(drop::late_start);
    if (parsed->pointer) {
        d_state = state::in_step;
        take_run(reader.rest(), sink);
    }
    // A carrier never pauses, so spare room must release what waits.
    if (parsed->padding > 0)
        d_next.flush(sink);
}

/// Whether what follows a packet casts doubt on it.
bool baseband_receiver::is_odd(sighting::kind looks) const
{
    return looks == sighting::bad ||
           (looks != sighting::plausible && looks != sighting::incomplete &&
            (!d_has_odd_packets || d_failures > 0));
}

/// A slip inside a baseband packet spoils one ALP packet, and makes nonsense of the next
/// header. So from the packet before an odd header on, all wait to be confirmed.
void baseband_receiver::take_run(bytes_view run, packet_sink& sink)
{
    // Two datagrams that were cut short may add up to one.
    const bool seams = d_whole_pushes < evidence_of_datagrams || !d_frame.empty();
    for (auto seen = stream_format::examine(run); !is_odd(seen.looks) &&
                                                  seen.looks != sighting::incomplete &&
                                                  seen.size <= run.size();) {
        const auto rest = run.subspan(seen.size);
        const auto next = stream_format::examine(rest);
        if (is_odd(next.looks))
            break;
        d_next.receive(
            run.first(seen.size), sink,
            seams && plain_ipv4_size(run) > 0 &&
                d_next.guard().doubts(after_base_header(run), after_base_header(rest)));
        run = rest;
        seen = next;
    }
    append(d_partial, run);
    // A run that ends with its baseband packet needs no pointer to confirm it.
    if (!run.empty() && end_of_run(run) == run.size())
        resume({}, false, sink);
}

void baseband_receiver::resume(bytes_view data, bool must_end, packet_sink& sink)
{
    if (d_partial.empty()) {
        d_skipped_bytes += data.size();
        if (!data.empty())
            lose(pointer_mismatch);
        else if (must_end)
            d_failures = 0;
        return;
    }
    const auto seam = d_partial.size();
    d_repeat.append_to(d_partial, data);
    auto end = end_of_run(d_partial);
    if (const auto first = packet_size(d_partial);
        first && d_repeat.size() > 0 && *first + d_repeat.size() == d_partial.size()) {
        d_drops.count(drop::repeated_frame);
        d_repeat.take_out_of(d_partial);
        end = first;
    }
    if (end != d_partial.size()) {
        // Without a pointer, no packet may start here.
        const auto last = end_of_run(bytes_view(d_partial).first(seam));
        if (must_end || (last && *last + d_repeat.size() < d_partial.size()))
            give_up_run(pointer_mismatch, sink);
        return;
    }
    for (byte_reader reader(d_partial); !reader.empty();) {
        const auto packet = reader.take(packet_size(reader.rest()).value_or(0));
        const bool is_joined = reader.empty() && !data.empty();
        d_next.receive(packet, sink, is_joined || d_next.guard().is_wary());
        if (!d_has_odd_packets && (!is_joined || d_failures == 0))
            d_has_odd_packets |=
                stream_format::examine(packet).looks != sighting::plausible;
    }
    d_failures = 0;
    d_partial.clear();
    d_repeat.forget();
}

/// The first packet of a run may be whole, if all that is wrong lies behind it.
void baseband_receiver::give_up_run(const reason& why, packet_sink& sink)
{
    const auto size = packet_size(d_partial).value_or(0);
    if (size > 0 && size <= d_partial.size() && d_repeat.size() == 0 &&
        end_of_run(d_partial) != size &&
        stream_format::examine(d_partial).looks == sighting::plausible &&
        d_whole_pushes < evidence_of_datagrams &&
        stream_format::proves_itself(bytes_view(d_partial).first(size)))
        d_next.receive(bytes_view(d_partial).first(size), sink);
    lose(why);
}

void baseband_receiver::lose(const reason& why)
{
    d_drops.count(why);
    d_skipped_bytes += d_partial.size();
    d_partial.clear();
    d_repeat.forget();
    d_state = state::lost;
    ++d_failures;
    d_next.note_loss();
}

void baseband_receiver::finish(packet_sink& sink)
{
    // No pointer will come to confirm these, and none has spoken against them.
    for (byte_reader reader(d_partial); d_failures == 0 && d_has_odd_packets;) {
        const auto size = packet_size(reader.rest());
        if (!size || *size > reader.remaining())
            break;
        d_next.receive(reader.take(*size), sink);
    }
    if (!d_frame.empty() || !d_partial.empty())
        d_drops.count(drop::incomplete_at_end);
    d_frame.clear();
    d_partial.clear();
    d_repeat.forget();
    d_failures = 0;
    d_state = state::starting;
}

void baseband_receiver::add_stats(report& stats) const
{
    stats["baseband_bytes"] = d_size;
    stats["frames"] = d_frames;
    stats["padding_bytes"] = d_padding_bytes;
    stats["skipped_bytes"] = d_skipped_bytes;
}

} // namespace gr::datacast::alp
