// SPDX-License-Identifier: GPL-3.0-or-later
// The containers of baseband frames, given or detected. Each part is one push.
#include "core/bits.h"
#include "target.h"
#include "testing/frames.h"
#include <gnuradio/datacast/bbframe/packer.h>
#include <gnuradio/datacast/bbframe/reader.h>
#include <gnuradio/datacast/gse/decoder.h>
#include <gnuradio/datacast/gse/encoder.h>

namespace gr::datacast::fuzz {
namespace {

constexpr unsigned container_count = static_cast<unsigned>(bbframe::container::bare) + 1;
constexpr unsigned detect_bit = 4, select_bit = 6;

/// Repairs a T2-MI packet that starts a run of TS packets without adaptation fields,
/// except in the last.
void repair_t2mi(bytes& part)
{
    std::vector<std::size_t> places;
    for (std::size_t at = 0; at + 188 <= part.size(); at += 188)
        for (auto i = at + 4 + (part[at + 3] & 0x20 ? 1 + part[at + 4] : 0); i < at + 188;
             ++i)
            places.push_back(i);
    bytes payload;
    for (const auto place : places)
        payload.push_back(part[place]);
    byte_reader reader(payload);
    reader.skip(5); // the pointer, and the header up to its length
    const auto size = bytes_for_bits(reader.u16());
    if (size < 3 || size + 4 > reader.remaining())
        return;
    repair_bbframe(mutable_bytes(payload).subspan(10, size - 3));
    repair_crc32(mutable_bytes(payload).subspan(1, 6 + size + 4));
    for (std::size_t i = 0; i < places.size(); ++i)
        part[places[i]] = payload[i];
}

void repair_container(bbframe::container kind, bytes& part)
{
    using enum bbframe::container;
    if (kind == t2mi)
        return repair_t2mi(part);
    if (kind == bits && part.size() >= 80) {
        bytes header(10);
        pack_bits(bytes_view(part).first(80), header);
        repair_bbframe(header);
        return unpack_bits(header, mutable_bytes(part).first(80));
    }
    const std::size_t start = kind == b8       ? 1
                              : kind == l2     ? 2
                              : kind == l3     ? 4
                              : kind == l4     ? 3
                              : kind == prefix ? 7
                              : kind == ts     ? 9
                                               : 0;
    if (kind != bare && part.size() > start)
        repair_bbframe(mutable_bytes(part).subspan(start));
}

std::size_t run_containers(input& given)
{
    const auto kind = static_cast<bbframe::container>(given.bits(0, 4) % container_count);
    bytes stream;
    for (auto& part : given.parts) {
        if (given.wants_repair())
            repair_container(kind, part);
        append(stream, part);
    }
    bbframe::reader_config framing;
    if (!given.bit(detect_bit))
        framing.container = kind;
    if (framing.container == bbframe::container::prefix)
        framing.prefix_bytes = 7;
    if (given.bit(select_bit))
        framing.stream_id = { "1" };
    if (given.bit(7))
        framing.kbch = 3072;
    if (given.bit(8))
        gse::probe(stream);
    if (given.bit(5)) {
        bbframe::unpacker unpacker(
            { framing, static_cast<bbframe::payload>(given.bits(9, 2) % 3) });
        return drive(unpacker, given.pushes());
    }
    gse::decoder decoder({ .framing = framing });
    return drive(decoder, given.pushes());
}

std::vector<input> container_seeds()
{
    using enum bbframe::container;
    std::vector<input> seeds;
    for (const auto kind :
         { padded, unpadded, bits, b8, l2, l3, l4, prefix, ts, t2mi, bare }) {
        auto frames =
            frames_of(gse::encoder({ .framing = { .frame = bbframe::frame_size::short_,
                                                  .modcod = "qpsk1/4",
                                                  .stream_id = 1,
                                                  .container = kind == prefix ? unpadded
                                                                              : kind } }),
                      sample_packets());
        if (kind == prefix)
            for (auto& frame : frames)
                frame = joined({ testing::counting(7), frame });
        const auto code = static_cast<std::uint16_t>(kind);
        for (const int flags : { 0, 1 << detect_bit, 1 << detect_bit | in_one_push })
            if (kind != prefix || !(flags & in_one_push))
                seeds.push_back(
                    { static_cast<std::uint16_t>(code | flags), shortened(frames) });
    }
    return seeds;
}

const registration containers_target({ "containers", container_seeds, run_containers });

} // namespace
} // namespace gr::datacast::fuzz
