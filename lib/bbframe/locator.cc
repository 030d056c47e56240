// SPDX-License-Identifier: GPL-3.0-or-later
// Cuts a stream that marks no boundaries into frames. One byte in 256 passes for a CRC-8,
// so a header counts only with more evidence: the next header where the layout puts it,
// GSE lengths that add up, or a datagram that the frame fills exactly.
#include "bbframe/layout.h"
#include "bbframe/slicing.h"
#include "core/bits.h"
#include "core/position_set.h"

namespace gr::datacast::bbframe {
namespace {

constexpr std::size_t max_frame_bits = header::max_dfl + 8 * header::size;
constexpr auto nowhere = static_cast<std::size_t>(-1);

/// The roll-off is left out, since it may alternate.
bool same_carrier(const header& a, const header& b)
{
    return a.type == b.type && a.hem == b.hem && a.acm == b.acm && a.issyi == b.issyi &&
           a.npd_or_lite == b.npd_or_lite &&
           a.stream_id.has_value() == b.stream_id.has_value();
}

bool same_stream(const header& a, const header& b)
{
    const bool holds_issy = a.hem && a.issyi;
    return same_carrier(a, b) && a.stream_id == b.stream_id &&
           (holds_issy || a.upl == b.upl);
}

/// Sizes and positions are in items: bytes, or bits in the `bits` container.
class locator final : public source
{
public:
    locator(const reader_config& config, counters& drops)
        : d_drops(drops), d_layout(config)
    {
    }

    void push(bytes_view data, frame_sink& sink) override
    {
        // What lies just before a header may be its prefix.
        const auto keep_from = d_at - std::min(d_at, d_layout.longest_prefix());
        if (keep_from > d_buffer.size() / 2) {
            d_buffer.erase(d_buffer.begin(), d_buffer.begin() + keep_from);
            d_ruled_out.clear();
            d_at -= keep_from;
        }
        d_chunk = d_buffer.size();
        append(d_buffer, data);
        run(input::flowing, sink);
    }

    void pause(frame_sink& sink) override { run(input::paused, sink); }

    void finish(frame_sink& sink) override
    {
        run(input::ended, sink);
        count_skipped(0, sink);
        d_buffer.clear();
        d_ruled_out.clear();
        d_at = d_chunk = 0;
        d_header.reset();
    }

    void add_stats(report& stats) const override { d_layout.add_stats(stats); }

private:
    enum class input { flowing, paused, ended };

    std::size_t items(std::size_t bits) const { return d_layout.items(bits); }
    std::size_t header_items() const { return items(8 * header::size); }
    bytes_view range(std::size_t from, std::size_t to) const
    {
        return bytes_view(d_buffer).subspan(from, to - from);
    }
    /// Where the data field of the frame in hand ends.
    std::size_t field_end() const { return d_at + header_items() + items(d_header->dfl); }

    /// The items as bytes. Valid until the next call.
    bytes_view packed(std::size_t from, std::size_t to)
    {
        if (!d_layout.has_bits())
            return range(from, to);
        d_packed.resize(bytes_for_bits(to - from));
        pack_bits(range(from, to), d_packed);
        return d_packed;
    }

    std::optional<header> header_at(std::size_t at)
    {
        if (at + header_items() > d_buffer.size())
            return std::nullopt;
        const auto found = header::parse(packed(at, at + header_items()));
        // Only medium frames, filled to the last bit, end in the middle of a byte.
        const auto bits = found ? found->dfl + 8 * header::size : 0;
        const bool medium = bits == 5660 || bits == 7740 || bits == 10620;
        return found && (bits % 8 == 0 || medium) ? found : std::nullopt;
    }

    /// The first header in [from, to) that passes `test`.
    template <typename Test>
    std::size_t find(std::size_t from, std::size_t to, Test test)
    {
        to = std::min(to, d_buffer.size() + 1 -
                              std::min(d_buffer.size() + 1, header_items()));
        const auto window = 4 * items(header::max_dfl);
        for (auto at = from; (at = d_ruled_out.next_outside(at)) < to; ++at) {
            // Padding is long, and a header starts with a byte that is not zero.
            const auto rest = range(at, to + items(8) - 1);
            const std::size_t zeros =
                std::ranges::find_if(rest, [](std::uint8_t item) { return item != 0; }) -
                rest.begin();
            if (zeros >= items(8)) {
                at += zeros - items(8);
            } else if (const auto found = header_at(at); !found) {
                d_ruled_out.add(at, window);
            } else if (test(*found)) {
                return at;
            }
        }
        return nowhere;
    }

    void run(input state, frame_sink& sink)
    {
        while ((d_header || hunt(state)) && decide(state, sink)) {
        }
    }

    /// Moves to the next possible header, if there is one yet.
    bool hunt(input state)
    {
        const auto found = find(d_at, nowhere, [](const header&) { return true; });
        const auto unsure = state == input::ended ? 0 : header_items() - 1;
        const auto end = d_buffer.size() - std::min(d_buffer.size(), unsure);
        skip_to(found != nowhere ? found : std::max(d_at, end));
        if (found != nowhere)
            start(found, false);
        return found != nowhere;
    }

    void skip_to(std::size_t at)
    {
        d_skipped += at - d_at;
        d_skipped_data |= !all_zero(range(d_at, at));
        d_at = at;
        d_header.reset();
    }

    void start(std::size_t at, bool locked)
    {
        d_at = at;
        d_header = header_at(at);
        d_locked = locked;
        d_delivered = false;
        d_searched = 0;
    }

    /// Settles the frame in hand. Returns false to wait for more input.
    bool decide(input state, frame_sink& sink)
    {
        const auto end = field_end();
        if (end > d_buffer.size())
            return settle_unfinished(state, sink);

        if (is_outranked(d_at + 1, end)) {
            skip_to(d_at + 1);
            return true;
        }
        if (const auto next = expected_next(); next != nowhere) {
            deliver(next - *d_layout.prefix() - d_at, *d_layout.prefix(), sink);
            start(next, true);
            return true;
        }
        const auto limit = d_at + items(max_frame_bits) + d_layout.longest_prefix() + 1;
        const auto next =
            find(std::max(end, d_at + d_searched), limit, [&](const header& other) {
                return same_stream(*d_header, other) ||
                       ((d_locked || is_strong(*d_header)) && is_strong(other));
            });
        if (is_outranked(std::max(end, d_at + d_searched), std::min(next, limit))) {
            skip_to(d_at + 1);
            return true;
        }
        if (next != nowhere) {
            // Padding that is not zeros may be the rest of a frame that began in a loss.
            if (const auto prefix =
                    d_layout.explain(end - d_at, range(end, next),
                                     d_delivered ? d_layout.last_prefix() : d_skipped);
                prefix &&
                (all_zero(range(end, next - *prefix)) || inner_header() == nowhere)) {
                d_layout.set_prefix(*prefix);
                deliver(next - *prefix - d_at, *prefix, sink);
                start(next, true);
                return true;
            }
        } else if (state != input::ended && d_buffer.size() < limit + header_items()) {
            d_searched = d_buffer.size() - header_items() - d_at;
            return deliver_early(state, sink);
        }
        settle_alone(next, sink);
        return true;
    }

    /// Payload that repeats from frame to frame repeats a chance header too, so one that
    /// is weak gives no lock while a strong one lies in its frame.
    bool is_outranked(std::size_t from, std::size_t to)
    {
        return !d_locked && !is_strong(*d_header) && find(from, to, is_strong) != nowhere;
    }

    /// The next header, if it is where the layout so far puts it.
    std::size_t expected_next()
    {
        if (!d_layout.prefix())
            return nowhere;
        // A frame with less padding than the last may hide whole frames in the
        // difference.
        const auto end = field_end();
        const auto record_end = d_at + d_layout.record();
        const bool fits = record_end > end && record_end <= d_buffer.size();
        for (const auto at :
             { end, fits && all_zero(range(end, record_end)) ? record_end : end }) {
            const auto next = header_at(at + *d_layout.prefix());
            // A header unlike ours may be chance, inside the frame behind a truncated
            // one.
            if (next && (d_locked ? is_strong(*next) || same_stream(*d_header, *next) ||
                                        ((d_layout.record() == at - d_at ||
                                          same_carrier(*d_header, *next)) &&
                                         inner_header() == nowhere)
                                  : is_strong(*d_header) && is_strong(*next)))
                return at + *d_layout.prefix();
        }
        return nowhere;
    }

    /// A header of this carrier inside the frame in hand shows that a piece of it was
    /// lost.
    std::size_t inner_header()
    {
        return find(d_at + header_items(), field_end() + d_layout.prefix().value_or(0),
                    [&](const header& other) {
                        return is_strong(*d_header)
                                   ? is_strong(other) && same_carrier(*d_header, other)
                                   : same_stream(*d_header, other);
                    });
    }

    bool lengths_add_up()
    {
        const auto frame = packed(d_at, field_end());
        const auto field = frame.subspan(header::size, d_header->dfl / 8);
        return d_header->type == stream_type::continuous && !field.empty() &&
               (packets_add_up(field) ||
                (!all_zero(field) && ends_in_crc(frame.first(header::size), field)));
    }

    /// The input so far ends exactly where the frame in hand, padded or not, would.
    bool ends_with_input() const
    {
        // Until padding has been seen, bytes that are not zero may start the next header.
        return d_buffer.size() == field_end() ||
               (d_layout.is_frame_size(d_buffer.size() - d_at) &&
                (d_layout.is_padded() || all_zero(range(field_end(), d_buffer.size()))));
    }

    bool starts_piece(std::size_t at) const
    {
        return at >= d_chunk && at - d_chunk <= d_layout.prefix().value_or(0);
    }

    /// The frame is real, although no header before or after it says so.
    bool stands_alone()
    {
        const bool starts_input =
            d_skipped <= d_layout.longest_prefix() || starts_piece(d_at);
        return is_strong(*d_header) &&
               ((starts_input && ends_with_input()) || lengths_add_up());
    }

    /// Live input must not wait for the next frame. Returns true if the frame was given
    /// up.
    bool deliver_early(input state, frame_sink& sink)
    {
        const auto size = d_buffer.size() - d_at;
        const bool whole =
            d_layout.is_padded()
                ? size == d_layout.record() || (d_at >= d_chunk && ends_with_input())
                : ends_with_input();
        if (d_delivered || (!whole && state != input::paused) ||
            !(d_locked || stands_alone()))
            return false;
        if (d_at < d_chunk || !whole) {
            if (const auto inner = inner_header(); inner != nowhere) {
                // Payload may hold headers too. If the frame has its full size, only a
                // piece that starts with one speaks against it, or else the next header.
                if (whole && !starts_piece(inner))
                    return false;
                give_up(drop::truncated_frame, inner, sink);
                return true;
            }
        }
        deliver(whole ? size : field_end() - d_at, guessed_prefix(), sink);
        return false;
    }

    std::size_t guessed_prefix() const
    {
        return d_layout.prefix().value_or(
            d_skipped <= layout::max_guessed_prefix ? d_skipped : 0);
    }

    /// The data field has not all come.
    bool settle_unfinished(input state, frame_sink& sink)
    {
        if (!d_locked && !is_strong(*d_header)) {
            // Most likely chance. Do not let it hold up a real frame behind it.
            if (state == input::flowing && find(d_at + 1, nowhere, is_strong) == nowhere)
                return false;
            skip_to(d_at + 1);
            return true;
        }
        if (state != input::ended)
            return false;
        if (const auto inner = inner_header(); inner != nowhere)
            give_up(drop::truncated_frame, inner, sink);
        else if (d_locked || d_skipped <= d_layout.longest_prefix())
            give_up(drop::incomplete_at_end, d_buffer.size(), sink);
        else
            skip_to(d_at + 1);
        return true;
    }

    /// No header follows where one should: this frame, the next header or neither is
    /// real.
    void settle_alone(std::size_t next, frame_sink& sink)
    {
        const auto end = field_end();
        const bool last = next == nowhere && ends_with_input();
        if (!d_delivered) {
            if (!d_locked && !stands_alone())
                return skip_to(d_at + 1);
            if (const auto inner = last ? nowhere : inner_header(); inner != nowhere)
                return give_up(drop::truncated_frame, inner, sink);
            const bool shrunk =
                d_layout.is_padded() &&
                next < d_at + d_layout.record() + d_layout.prefix().value_or(0);
            const bool checkable =
                d_header->carries_gse() && !d_header->hem && d_header->dfl > 0;
            if (shrunk || (!last && checkable && !lengths_add_up()))
                return give_up(drop::truncated_frame, std::min(next, end), sink);
            const bool padded =
                d_at + d_layout.record() >= end &&
                d_at + d_layout.record() <= std::min(next, d_buffer.size());
            deliver((last     ? d_buffer.size()
                     : padded ? d_at + d_layout.record()
                              : end) -
                        d_at,
                    guessed_prefix(), sink, !last);
        }
        d_at += d_delivered_size;
        d_header.reset();
        if (next != nowhere)
            d_layout.forget_prefix();
    }

    void give_up(const reason& why, std::size_t resume, frame_sink& sink)
    {
        count_skipped(guessed_prefix(), sink);
        d_drops.count(why);
        sink.loss();
        d_at = resume;
        d_header.reset();
    }

    void count_skipped(std::size_t prefix, frame_sink& sink)
    {
        if (d_skipped_data && d_skipped > prefix) {
            d_drops.count(drop::lost_sync);
            sink.loss();
        }
        d_skipped = 0;
        d_skipped_data = false;
    }

    /// Notes the layout, and hands over the frame in hand unless that was done early.
    void deliver(std::size_t size,
                 std::size_t prefix,
                 frame_sink& sink,
                 bool unconfirmed = false)
    {
        d_layout.note_frame(size, field_end() - d_at);
        if (d_delivered)
            return;
        count_skipped(prefix, sink);
        d_delivered = true;
        d_delivered_size = size;

        frame found{ .header = *d_header, .data = packed(d_at, d_at + size) };
        found.size = found.data.size();
        found.unconfirmed = unconfirmed;
        d_layout.read_prefix(range(d_at - std::min(d_at, prefix), d_at), found);
        sink.deliver(found);
    }

    counters& d_drops;
    layout d_layout;
    bytes d_buffer, d_packed;
    /// Items at which no header starts. In noise, every chance header would
    /// otherwise have the same frame's length of items parsed once more.
    position_set d_ruled_out;
    /// Where the last push began.
    std::size_t d_chunk = 0;

    // The frame in hand. It stays, even once delivered, until the next header is found.
    std::size_t d_at = 0;
    std::optional<header> d_header;
    /// It stands where the frame before it said.
    bool d_locked = false;
    bool d_delivered = false;
    std::size_t d_delivered_size = 0;
    /// How far beyond `d_at` the next header has been looked for.
    std::size_t d_searched = 0;

    std::size_t d_skipped = 0;
    bool d_skipped_data = false;
};

} // namespace

std::unique_ptr<source> make_locator(const reader_config& config, counters& drops)
{
    return std::make_unique<locator>(config, drops);
}

} // namespace gr::datacast::bbframe
