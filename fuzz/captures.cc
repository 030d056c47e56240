// SPDX-License-Identifier: GPL-3.0-or-later
// Capture files: pcap, pcapng and gzip; and in their records, link layers and IP
// fragments.
#include "io/capture.h"
#include "io/link_input.h"
#include "ip/checksum.h"
#include "ip/defragmenter.h"
#include "ip/ethernet.h"
#include "ip/header.h"
#include "target.h"
#include "testing/streams.h"

#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

namespace gr::datacast::fuzz {
namespace {

/// Gives the parts one by one, as a pipe would.
class piped_parts final : public io::byte_input
{
public:
    explicit piped_parts(std::span<const bytes> parts) : d_left(parts) {}

    std::optional<bytes_view> read() override
    {
        if (d_left.empty())
            return std::nullopt;
        return std::exchange(d_left, d_left.subspan(1)).front();
    }

private:
    std::span<const bytes> d_left;
};

bytes pcap_of(std::uint32_t link_type, const byte_list& records)
{
    auto file = hex("A1B2C3D4 0002 0004 00000000 00000000 00040000");
    append_number(file, link_type, 4);
    for (const auto& record : records) {
        append_number(file, 1ULL << 32, 8);
        append_number(file, record.size() << 32 | record.size(), 8);
        append(file, record);
    }
    return file;
}

/// A gzip member with one stored block (RFC 1952; RFC 1951, 3.2.4).
bytes gzip_of(bytes_view data)
{
    auto file = hex("1F8B 0800 00000000 00 03  01");
    append_number(file, __builtin_bswap32(~data.size() << 16 | data.size()), 4);
    append(file, data);
    append_number(file, __builtin_bswap32(::crc32(0, data.data(), data.size())), 4);
    append_number(file, __builtin_bswap32(data.size()), 4);
    return file;
}

byte_list ipv4_fragments()
{
    return { hex("4500 001C 0007 2000 4011 0000 C0000201 C0000202  1388 138C 000C 0000"),
             hex("4500 0018 0007 0001 4011 0000 C0000201 C0000202  01020304") };
}

/// Pads a pcapng block, and sets the length at both its ends.
void repair_block(bytes& block, bool swapped)
{
    if (block.size() < 12)
        return;
    block.resize((block.size() + 3) / 4 * 4);
    for (const auto at : { std::size_t{ 4 }, block.size() - 4 })
        byte_writer(mutable_bytes(block).subspan(at))
            .u32(swapped ? __builtin_bswap32(block.size()) : block.size());
}

/// As the receivers read a file, which may be a capture of a stream in UDP.
std::size_t read_as_link_input(bytes_view content)
{
    static const int file = ::memfd_create("input", 0);
    require(::ftruncate(file, 0) == 0 &&
                ::pwrite(file, content.data(), content.size(), 0) == std::ssize(content),
            "a file in memory can be written");
    counters drops;
    io::link_input source(
        io::endpoint::parse("/proc/self/fd/" + std::to_string(file)), {},
        [](timestamp) { return timestamp(); }, drops);
    std::size_t chunks = 0;
    try {
        for (; const auto chunk = source.read(); ++chunks)
            touch(chunk->data);
    } catch (const io::bad_capture&) {
        // A damaged file is refused with a message.
    }
    source.close();
    return source.is_capture() ? chunks : 0;
}

/// The parts are the file. With bit 0 each is a pcapng block, and with bit 2 it is
/// gzipped.
std::size_t run_capture_files(input& given)
{
    for (auto& part : given.parts) {
        if (given.bit(0) && given.wants_repair())
            repair_block(part, given.bit(1));
        if (given.bit(2))
            part = gzip_of(part);
    }
    if (given.bit(5))
        return read_as_link_input(testing::flat(given.parts));
    const auto parts = given.pushes();
    if (parts.empty())
        return 0;
    const bool bridged = given.bit(3);
    piped_parts rest({ parts.begin() + 1, parts.end() });
    counters drops;
    std::size_t packets = 0;
    try {
        io::capture_reader reader(rest, parts[0], "input", drops);
        require(parts[0].size() < 4 || io::is_capture(parts[0]),
                "what can be read is known for a capture");
        if (!given.bit(4))
            reader.require_packets(bridged);
        for (; const auto next = reader.next_packet(bridged); ++packets)
            touch(next->packet.data);
    } catch (const io::bad_capture&) {
        // A damaged file is refused with a message.
    }
    return packets;
}

std::vector<input> capture_file_seeds()
{
    const auto packet = testing::udp_packet(40);
    const auto frame = joined({ hex("020000000007 020000000001 0800"), packet });
    const auto block = [&](std::string_view start) {
        return joined({ hex(start), packet, bytes(4) });
    };
    const byte_list blocks{
        hex("0A0D0D0A 00000000 1A2B3C4D 0001 0000 FFFFFFFFFFFFFFFF 00000000"),
        hex("00000001 00000000 0065 0000 00040000  0009 0001 89000000 00000000"),
        hex("00000001 00000000 0121 0000 00040000 00000000"),
        block("00000006 00000000 00000000 00000000 00000001 00000028 00000028"),
        block("00000002 00000000 0001 0000 00000000 00000001 00000028 00000028"),
        block("00000003 00000000 00000028")
    };
    const byte_list swapped{
        hex("0A0D0D0A 00000000 4D3C2B1A 0100 0000 FFFFFFFFFFFFFFFF 00000000"),
        hex("01000000 00000000 6500 0000 00000400 00000000"),
        block("03000000 00000000 28000000")
    };
    const auto offloaded = joined({ hex("4500 0000"), bytes(36) });
    return { { 0, { pcap_of(101, { packet, offloaded }) } },
             { 0x20, { pcap_of(101, ipv4_fragments()) } },
             { 8, { pcap_of(1, { frame }) } },
             { 4, { pcap_of(1, { frame, frame }) } },
             { 0, { gzip_of(pcap_of(228, { packet })) } },
             { 1, blocks },
             { 5, blocks },
             { 3, swapped } };
}

/// Each part is a record.
std::size_t run_captures(input& given)
{
    // Ethernet, raw IP, loopback, Linux cooked 1 and 2, IPv4, IPv6 and ALP.
    constexpr std::uint32_t link_types[] = { 1, 101, 0, 113, 276, 228, 229, 289 };
    counters drops;
    piped_parts nothing({});
    const io::capture_reader reader(nothing, pcap_of(link_types[given.bits(0, 3)], {}),
                                    "input", drops);
    ip::defragmenter fragments(drops);
    std::size_t packets = 0;
    for (auto& record : given.parts) {
        if (given.bit(3) && given.wants_repair())
            repair_ip(record);
        touch(reader.payload_of(record));
        const auto packet = reader.unwrap(record, given.bit(4));
        if (!packet)
            continue;
        bytes frame;
        ip::to_ethernet(*packet, label::broadcast(), frame);
        const auto header = ip::header_of(*packet);
        const auto whole =
            header && header->is_fragment ? fragments.add(packet->data) : packet->data;
        ip::check_payload(whole);
        if (const auto udp = ip::parse_udp(whole)) {
            touch(udp->payload);
            ++packets;
        }
    }
    fragments.finish();
    return packets;
}

std::vector<input> capture_seeds()
{
    const auto behind = [](std::string_view header) {
        return byte_list{ joined({ hex(header), testing::udp_packet(40) }) };
    };
    const auto v6 = [](std::string_view fragment) {
        return joined({ hex("60000000 0010 2C 40"), bytes(32, 1), hex(fragment) });
    };
    return {
        { 0, behind("020000000007 020000000001 0800") },
        { 0, behind("020000000007 020000000001 88A8 0001 8100 E002 0800") },
        { 9, { testing::udp_packet(40), testing::udp_packet(70, "ff3e::1") } },
        { 2, behind("02000000") },
        { 3, behind("0000 0001 0006 0200000000010000 0800") },
        { 4, behind("0800 0000 00000001 0001 00 06 0200000000010000") },
        { 1, ipv4_fragments() },
        { 1,
          { v6("11 00 0008 00000007  0102030405060708"),
            v6("11 00 0001 00000007  1388 138C 0010 0000") } },
    };
}

const registration capture_files_target({ "capture_files", capture_file_seeds,
                                          run_capture_files });
const registration captures_target({ "captures", capture_seeds, run_captures });

} // namespace
} // namespace gr::datacast::fuzz
