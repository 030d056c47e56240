// SPDX-License-Identifier: GPL-3.0-or-later
// Packets that our compressor never sends, worked out from RFC 3095.
#include "ip/header.h"
#include "rohc/decompressor.h"
#include "testing/support.h"

#include <sstream>

namespace gr::datacast::rohc {
namespace {
using namespace testing;

/// Bit by bit, as in RFC 4815, appendix A.
std::uint8_t slow_crc(bytes_view data, unsigned bits)
{
    const unsigned polynomial = bits == 3 ? 0x06 : bits == 7 ? 0x79 : 0xE0;
    unsigned crc = (1U << bits) - 1;
    for (const auto value : data)
        for (int bit = 0; bit < 8; ++bit)
            crc = crc >> 1 ^ ((crc ^ value >> bit) & 1 ? polynomial : 0);
    return crc;
}

/// A flow of IPv6 and RTP with no UDP checksum. A header is written as hexadecimal words,
/// and those that start with '~' are CRC-DYNAMIC.
struct rohc_formats : CppUnit::TestFixture {
    static inline const std::string addresses =
        "20010db8000000000000000000000001 20010db8000000000000000000000002";

    /// Sends an IR with this extension header list and CSRC list: SN 0x0100, TS 0x1000,
    /// stride 0x10.
    bytes start(const std::string& extensions,
                const std::string& csrcs,
                const std::string& payload = "aa")
    {
        auto header = hex("fd 01 00 60000011" + addresses + "0fa01388 11223344 0040" +
                          extensions + "0000 9008 0100 00001000" + csrcs + "05 10");
        header[2] = slow_crc(header, 8);
        return copy_of(receiver.decompress(joined({ header, hex(payload) })));
    }

    /// `compressed` has zeros for its CRC, which ends the byte at `crc_at`.
    void expect(const std::string& compressed,
                std::size_t crc_at,
                unsigned crc_bits,
                const std::string& next_and_extensions,
                const std::string& rtp,
                const std::string& payload = "aa")
    {
        const auto body = hex(rtp + payload).size() + 8;
        const auto length = [](std::size_t size) {
            return " ~" + to_hex(size, 4).substr(2) + " ";
        };
        const auto text =
            "60000000" + length(body + hex(next_and_extensions).size() - 1) +
            next_and_extensions.substr(0, 2) + " 40 " + addresses +
            next_and_extensions.substr(2) + " 0fa01388" + length(body) + "~0000 " + rtp;
        std::string parts[2];
        std::istringstream words(text);
        for (std::string word; words >> word;)
            parts[word[0] == '~'] += word;
        auto packet = hex(compressed);
        packet[crc_at] |= slow_crc(hex(parts[0] + parts[1]), crc_bits);
        CHECK_EQUAL(copy_of(receiver.decompress(packet)), hex(text + payload), compressed,
                    summary(drops));
    }

    counters drops;
    decompressor receiver{ drops };
};

QA_FIXTURE_CASE(rohc_formats, extensions_0_to_2_add_low_bits)
{
    start("00", "00");
    // SN 0x0101 and scaled TS 0x123, then 0x0102 and 0x1234, then 0x0103 and 0x123456.
    expect("d2 20 80 0b aa", 2, 7, "11", "80 ~08010100001230 11223344");
    expect("c1 20 80 52 34 aa", 2, 7, "11", "80 ~08010200012340 11223344");
    expect("c1 60 80 9a34 56 aa", 2, 7, "11", "80 ~88010301234560 11223344");
}

QA_FIXTURE_CASE(rohc_formats, csrc_lists_come_in_all_four_encodings)
{
    start("00", "22 01 89 aaaaaaaa bbbbbbbb");
    // Insert C between A and B; remove A; remove C and put A, which is known, at the end.
    expect("c0 81 80 c9 44 6a 02 01 20 cccccccc aa", 2, 7, "11",
           "83 ~08010100001010 11223344 aaaaaaaa cccccccc bbbbbbbb");
    expect("c1 02 80 c9 44 a3 03 02 40 aa", 2, 7, "11",
           "82 ~08010200001020 11223344 cccccccc bbbbbbbb");
    expect("c1 83 80 c9 44 f0 04 03 40 a000 00 aa", 2, 7, "11",
           "82 ~08010300001030 11223344 bbbbbbbb aaaaaaaa");
    expect("c2 04 80 c9 44 01 20 aa", 2, 7, "11", "81 ~08010400001040 11223344 cccccccc");
    // That list had no generation, so the one before it is back.
    expect("28 aa", 0, 3, "11", "82 ~08010500001050 11223344 bbbbbbbb aaaaaaaa");
    CHECK(receiver.decompress(hex("c3 06 80 c9 44 01 70 aa")).empty());
    CHECK_EQUAL(summary(drops), "rohc_malformed=1");
}

QA_FIXTURE_CASE(rohc_formats, an_authentication_header_follows_the_sequence_number)
{
    start("01 80 33020000 00000007 00000050 d0d1d2d3", "00");
    expect("08 e0e1e2e3 aa", 0, 3, "33 ~11020000 ~00000007 ~00000051 ~e0e1e2e3",
           "80 ~08010100001010 11223344");
    expect("c1 02 80 ca 08 40 60 f0f1f2f3 aa", 2, 7,
           "33 ~11020000 ~00000007 ~00000060 ~f0f1f2f3", "80 ~08010200001020 11223344");
    expect("18 00010203 aa", 0, 3, "33 ~11020000 ~00000007 ~00000061 ~00010203",
           "80 ~08010300001030 11223344");
}

QA_FIXTURE_CASE(rohc_formats, gre_has_its_checksum_in_each_packet)
{
    start("01 80 2fb0 1111 0000004b 00000009", "00");
    expect("08 2222 aa", 0, 3, "2f b00086dd ~2222 0000 0000004b ~0000000a",
           "80 ~08010100001010 11223344");
}

QA_FIXTURE_CASE(rohc_formats, null_esp_gets_its_padding_and_next_header_back)
{
    const std::string icv = "000102030405060708090a0b";
    start("01 80 32 00000007 00000050", "00", "aa 0102 02 11" + icv);
    expect("08 aa 02" + icv, 0, 3, "32 ~00000007 ~00000051",
           "80 ~08010100001010 11223344", "aa 0102 02 11" + icv);
}

QA_FIXTURE_CASE(rohc_formats, padding_and_feedback_are_skipped)
{
    start("00", "00");
    expect("e0 e0 f1 11 f0 02 2233 08 aa", 8, 3, "11", "80 ~08010100001010 11223344");
    CHECK(receiver.decompress(hex("f2 1122")).empty());
    CHECK_EQUAL(summary(drops), "");
}

QA_FIXTURE_CASE(rohc_formats, segments_are_joined_under_their_crc)
{
    // An IR of the Uncompressed profile with one byte, and zlib's CRC-32 of it.
    CHECK(receiver.decompress(hex("fe fc00b7")).empty());
    CHECK_EQUAL(copy_of(receiver.decompress(hex("ff 45 63fbc640"))), hex("45"));
    CHECK(receiver.decompress(hex("ff 45 63fbc640")).empty());
    CHECK_EQUAL(summary(drops), "rohc_crc=1");
}

QA_FIXTURE_CASE(rohc_formats, other_profiles_are_named_as_such)
{
    CHECK(receiver.decompress(hex("fd 06 99 40")).empty());
    CHECK_EQUAL(summary(drops), "rohc_unsupported=1");
}

} // namespace
} // namespace gr::datacast::rohc
