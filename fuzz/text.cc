// SPDX-License-Identifier: GPL-3.0-or-later
// What people type: labels, prefixes, targets, endpoints and numbers. The mode chooses
// the reader, and the first part is the text. Nothing is opened.
#include "core/text.h"
#include "int/targets.h"
#include "io/endpoint.h"
#include "ip/address.h"
#include "section/dvb_text.h"
#include "target.h"

namespace gr::datacast::fuzz {
namespace {

bool read_label(const std::string& text)
{
    const auto parsed = label::parse(text);
    require(!parsed || label::parse(parsed->to_string()) == parsed, "a label reads back");
    return parsed.has_value();
}

bool read_prefix(const std::string& text)
{
    const auto parsed = ip::prefix::parse(text);
    require(!parsed || ip::prefix::parse(parsed->to_string()) == parsed,
            "a prefix reads back");
    return parsed.has_value();
}

bool read_endpoint(const std::string& text)
{
    return !io::endpoint::parse(text).name.empty();
}

bool read_plain_text(const std::string& text)
{
    report found;
    found[text] = decode_text_file(text);
    render(found);
    parse_integer(text);
    const auto real = parse_real(text);
    require(!real || parse_real(format_real(*real)) == real, "a number reads back");
    return true;
}

bool read_target(const std::string& text)
{
    const auto parsed = ts::parse_targets_option("target", { text }).front();
    require(ts::target::parse(parsed.to_string()).has_value(), "a target reads back");
    if (const auto query = parsed.as_query())
        parsed.match(*query);
    return true;
}

/// A name in a table, in any of DVB's character sets.
bool read_dvb_text(const std::string& text)
{
    render(report::fields{
        { "name", section::decode_text(bytes(text.begin(), text.end())) } });
    return true;
}

struct text_reader {
    /// Returns whether the text was accepted, or throws config_error.
    bool (*read)(const std::string& text);
    text_list samples;
};

const text_reader text_readers[] = {
    { read_label,
      { "02:00:00:00:00:07", "00-00-07", "vlan:12", "atm:1/2", "rcs:1/0x20", "none" } },
    { read_prefix, { "192.0.2.0/24", "2001:db8::/32", "::ffff:192.0.2.1" } },
    { read_target,
      { "239.0.0.0/8@192.0.2.0/24", "10.0.0.1/255.0.0.255", "ff3e::1", "serial:01",
        "smartcard:01020304", "02:00:00:00:00:01..02:00:00:00:00:09",
        "02:00:00:00:00:00/ff:ff:ff:00:00:00" } },
    { read_dvb_text,
      { "a\xC2z\x8A", "\x01\xB8\xDC", std::string("\x10\0\x02\xB1", 4), "\x11\x04\x18",
        "\x15\xD0\x98" } },
    { read_endpoint,
      { "tun:name", "udp://[::1]:5000", "tcp-listen://127.0.0.1:1", "a/file" } },
    { read_plain_text,
      { "-1.5e3", "0x1F", "\xEF\xBB\xBFtext\x1B[0m\xE2\x80\xAE",
        std::string("\xFF\xFE"
                    "a\0\x3D\xD8\x00\xDE",
                    8) } },
};

std::size_t run_text(input& given)
try {
    const auto& reader = text_readers[given.bits(0, 3) % std::size(text_readers)];
    return !given.parts.empty() &&
           reader.read({ given.parts[0].begin(), given.parts[0].end() });
} catch (const config_error&) {
    return 0;
}

std::vector<input> text_seeds()
{
    std::vector<input> seeds;
    for (std::uint16_t mode = 0; mode < std::size(text_readers); ++mode)
        for (const auto& sample : text_readers[mode].samples)
            seeds.push_back({ mode, { bytes(sample.begin(), sample.end()) } });
    return seeds;
}

const registration text_target({ "text", text_seeds, run_text });

} // namespace
} // namespace gr::datacast::fuzz
