// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/endpoint.h"

#include <gnuradio/datacast/core/options.h>

namespace gr::datacast::io {
namespace {

std::string without_brackets(const std::string& host)
{
    return host.starts_with('[') && host.ends_with(']') ? host.substr(1, host.size() - 2)
                                                        : host;
}

} // namespace

endpoint endpoint::parse(const std::string& text)
{
    if (text == "-")
        return { kind::standard, text };
    if (text.starts_with("tun:") || text.starts_with("tap:"))
        return { text[1] == 'u' ? kind::tun : kind::tap, text, text.substr(4) };
    const auto mark = text.find("://");
    if (mark == std::string::npos)
        return { kind::file, text, text };

    const std::map<std::string, kind> schemes{ { "udp", kind::udp },
                                               { "tcp", kind::tcp },
                                               { "tcp-listen", kind::tcp_listen },
                                               { "tcp-connect", kind::tcp_connect } };
    const auto scheme = schemes.find(text.substr(0, mark));
    const auto colon = text.rfind(':');
    if (scheme == schemes.end() || colon <= mark + 3)
        throw config_error(
            "endpoint", text,
            "udp://HOST:PORT, or tcp, tcp-listen or tcp-connect in place of udp");
    endpoint found{ scheme->second, text, text.substr(mark + 3, colon - mark - 3) };
    if (const auto at = found.name.find('@'); at != std::string::npos) {
        found.source = without_brackets(found.name.substr(0, at));
        found.name.erase(0, at + 1);
    }
    found.name = without_brackets(found.name);
    if (const auto percent = found.name.find('%'); percent != std::string::npos) {
        found.zone = found.name.substr(percent + 1);
        found.name.erase(percent);
    }
    if (found.name.empty() || (!found.source.empty() && found.type != kind::udp))
        throw config_error("endpoint", text,
                           "HOST:PORT, or in UDP also SOURCE@GROUP:PORT");
    found.port = parse_integer_option("port", text.substr(colon + 1), 1, 65535);
    return found;
}

} // namespace gr::datacast::io
