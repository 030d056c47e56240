// SPDX-License-Identifier: GPL-3.0-or-later
#include "alp/baseband_receiver.h"

#include "alp/detect.h"
#include "alp/reasons.h"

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

bool baseband_receiver::foretells(bytes_view packet, bytes_view next) const
{
    const auto parsed = read_baseband(packet);
    if (!parsed)
        return false;
    auto run = parsed->pointer ? bytes() : d_partial;
    append(run, parsed->payload.subspan(parsed->pointer.value_or(0)));
    const auto end = end_of_run(run);
    return end && may_point_to(next, *end - run.size(), d_size);
}

void baseband_receiver::note_gap(std::optional<std::uint32_t> frames)
{
    const auto earlier = std::exchange(d_at_gap, true) ? d_gap_bytes : 0;
    d_gap_bytes =
        earlier && frames ? std::optional(*earlier + *frames * d_size) : std::nullopt;
    d_next.note_gap(d_gap_bytes);
}

void baseband_receiver::take(bytes_view packet, bounds found, packet_sink& sink)
{
    d_bounds = found;
    if (found != bounds::counted)
        forget_slips();
    const bool verified = found == bounds::known;
    d_verified = verified && (d_verified || d_partial.empty());
    d_next.set_frame(++d_frames);
    const bool like_last = !verified && d_echoes.is_like_last(packet) && !d_at_gap;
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
        d_at_gap = false;
        d_verified = verified;
        if (verified)
            take_verified_run(reader.rest(), sink);
        else
            take_run(reader.rest(), sink);
    }
    // A carrier never pauses, so spare room must release what waits.
    if (parsed->padding > 0)
        d_next.flush(sink);
}

/// A/322, 5.2.2: ALP packets follow each other from the pointer on.
void baseband_receiver::take_verified_run(bytes_view run, packet_sink& sink)
{
    for (auto size = packet_size(run); size && *size <= run.size();
         size = packet_size(run)) {
        d_next.receive(run.first(*size), sink, { .verified = true });
        run = run.subspan(*size);
    }
    append(d_partial, run);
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
    const bool seams = d_bounds == bounds::counted;
    for (auto seen = stream_format::examine(run); !is_odd(seen.looks) &&
                                                  seen.looks != sighting::incomplete &&
                                                  seen.size <= run.size();) {
        const auto rest = run.subspan(seen.size);
        const auto next = stream_format::examine(rest);
        if (is_odd(next.looks))
            break;
        d_next.receive(run.first(seen.size), sink,
                       { seam_if(seams && plain_ipv4_size(run) > 0 &&
                                 d_next.guard().doubts(after_base_header(run),
                                                       after_base_header(rest))) });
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
    if (d_verified)
        append(d_partial, data);
    else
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
        const auto risk =
            is_joined && d_at_gap
                ? ip::exposure::gap
                : seam_if(!d_verified && (is_joined || d_next.guard().is_wary()));
        d_next.receive(packet, sink, { risk, d_verified });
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
        d_bounds == bounds::counted &&
        stream_format::proves_itself(bytes_view(d_partial).first(size)))
        d_next.receive(bytes_view(d_partial).first(size), sink);
    lose(why);
}

void baseband_receiver::lose(const reason& why)
{
    d_drops.count(why);
    // Besides the gap, which is told already: what is held, and the rest of the packet in
    // which it ends.
    const bool is_bounded = d_at_gap && d_gap_bytes && &why == &pointer_mismatch;
    d_next.note_loss(is_bounded ? std::optional(d_partial.size() + d_size)
                                : std::nullopt);
    d_skipped_bytes += d_partial.size();
    d_partial.clear();
    d_repeat.forget();
    d_state = state::lost;
    // What a gap explains is no sign of a slip.
    d_failures += !std::exchange(d_at_gap, false);
}

bool baseband_receiver::finish(packet_sink& sink)
{
    // No pointer will come to confirm these, and none has spoken against them.
    for (byte_reader reader(d_partial); d_failures == 0 && d_has_odd_packets;) {
        const auto size = packet_size(reader.rest());
        if (!size || *size > reader.remaining())
            break;
        d_next.receive(reader.take(*size), sink);
    }
    const bool is_complete = d_partial.empty();
    d_partial.clear();
    d_repeat.forget();
    d_failures = 0;
    d_at_gap = false;
    d_state = state::starting;
    return is_complete;
}

void baseband_receiver::add_stats(report& stats) const
{
    stats["baseband_bytes"] = d_size;
    stats["frames"] = d_frames;
    stats["padding_bytes"] = d_padding_bytes;
    stats["skipped_bytes"] = d_skipped_bytes;
}

} // namespace gr::datacast::alp
