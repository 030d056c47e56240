// SPDX-License-Identifier: GPL-3.0-or-later
// What people type: options, configuration files, labels, prefixes and endpoints. The
// mode chooses the reader, and the first part is the text. Nothing is opened.
#include "core/text.h"
#include "io/endpoint.h"
#include "ip/address.h"
#include "sdp/rtp_flow.h"
#include "target.h"
#include <gnuradio/datacast/alp/codec.h>
#include <gnuradio/datacast/gse/decoder.h>
#include <gnuradio/datacast/gse/encoder.h>
#include <gnuradio/datacast/sdp/session.h>
#include <gnuradio/datacast/tlv/codec.h>

namespace gr::datacast::fuzz {
namespace {

/// Takes a JSON file, or lines of NAME=VALUE, and makes the codec that they describe.
template <typename Codec, typename Config>
bool read_configuration(const std::string& text)
{
    Config config;
    option_set options(config);
    if (text.find("version\"") != std::string::npos) {
        json_option(text, "link");
        options.set_from_json(text);
    } else {
        for (const auto line : split(text, "\n")) {
            const auto equals = line.find('=');
            options.set(line.substr(0, equals), line.substr(equals + 1));
        }
    }
    const Codec codec(config);
    return true;
}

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

bool read_sdp(const std::string& text)
{
    sdp::session session(text);
    session.set_buffer(0, { 1, 2, 3 });
    if (!session.alternatives().empty())
        session.set_alternative(session.alternatives().front());
    return !sdp::session(session.to_text()).media().empty();
}

/// Each twelve bytes are an RTP header, whose SSRC is its time of arrival.
bool read_rtp(const std::string& text)
{
    const bytes data(text.begin(), text.end());
    sdp::rtp_flow flow;
    for (byte_reader rest(data); !rest.empty();)
        if (const auto header = rtp::parse(rest.take(12)))
            flow.add(*header, 12, timestamp(header->ssrc));
    const auto rate = flow.estimate_clock_rate().value_or(1);
    return flow.min_buffer_size(rate, flow.min_buffer_time_ms(rate)) > 0;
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
    { read_sdp,
      { "c=IN IP4 233.252.0.1/1\na=group:LS a\na=group:SA a\n"
        "a=sa-update:a:a=dvb-gse-min-ddb-time:1\nm=audio 1 RTP/AVP 97\n"
        "a=rtpmap:97 L16/8000\na=dvb-gse-min-buffer-time:5\na=mid:a\n" } },
    { read_rtp, { "\x80\x21rtp header\x80\x21rtq header" } },
    { read_endpoint,
      { "tun:name", "udp://[::1]:5000", "tcp-listen://127.0.0.1:1", "a/file" } },
    { read_plain_text,
      { "-1.5e3", "0x1F", "\xEF\xBB\xBFtext\x1B[0m\xE2\x80\xAE",
        std::string("\xFF\xFE"
                    "a\0\x3D\xD8\x00\xDE",
                    8) } },
    { read_configuration<gse::encoder, gse::encoder_config>,
      { "modcod=8psk3/4\nframe=short\nhem=true\nlabel_for=192.0.2.0/"
        "24=00:00:07\nmax_delay_ms=5",
        R"({"version": 1, "modcod_for": {"02:00:00:00:00:07": "8psk3/4"}, "modcods": ["qpsk1/2", "8psk3/4"], "link": "gse"})",
        R"({"version": 1, "stream_id_for": {"00:00:07": 1, "00:00:08": 2}, "shares": {"1": 3}, "priority_for": {"46": 7}, "weights": {"1": 2}})" } },
    { read_configuration<gse::decoder, gse::decoder_config>,
      { "label=multicast,00:00:07\nstream_id=1,2\nprotocol_types=0x800\nopaque_types="
        "9\nmandatory_extensions=0x90=2\nprefix_bytes=3" } },
    { read_configuration<tlv::encoder, tlv::encoder_config>,
      { "service=id=1,source=192.0.2.1,destination=239.0.0.0/"
        "8,private_data=aa\nnetwork_name=x\nnetwork_descriptor=0xFE:08\nbit_rate=1e6",
        R"({"version": 1, "tlv_stream": [{"id": 1, "frequency_mhz": 12034.36, "orbital_position": -30, "polarization": "left", "symbol_rate": 3e7, "descriptor": ["1:aa"]}]})" } },
    { read_configuration<tlv::decoder, tlv::decoder_config>,
      { "service_id=1,2\ngroup=192.0.2.1@239.0.0.0/8" } },
    { read_configuration<alp::encoder, alp::encoder_config>,
      { "code_rate=9/"
        "15\nheader_extension=1:aabb\nextended_types=0x86DD\nstream_id_for=239.0.0.0/"
        "8=1\nflow=destination=239.0.0.1,destination_port=1,plp=2" } },
    { read_configuration<alp::decoder, alp::decoder_config>,
      { "stream_id=1,none\nouter_code=crc\ncode_rate=2/15" } },
};

std::size_t run_text(input& given)
try {
    const auto& reader = text_readers[given.mode % std::size(text_readers)];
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
