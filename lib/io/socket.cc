// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/socket.h"

#include "core/text.h"

#include <net/if.h>

namespace gr::datacast::io {

std::vector<asio::ip::address>
resolve(const std::string& host, const endpoint& where, unsigned zone)
{
    asio::io_context context;
    error_code code;
    const auto found = asio::ip::udp::resolver(context).resolve(
        host, "0", asio::ip::resolver_base::numeric_service, code);
    if (code)
        throw error("cannot resolve " + where.text + ": " + code.message());

    std::vector<asio::ip::address> addresses;
    for (const auto& entry : found) {
        auto address = entry.endpoint().address();
        if (address.is_v6())
            address = asio::ip::address_v6(address.to_v6().to_bytes(), zone);
        if (std::ranges::count(addresses, address) == 0)
            addresses.push_back(address);
    }
    std::stable_partition(addresses.begin(), addresses.end(),
                          std::mem_fn(&asio::ip::address::is_v4));
    return addresses;
}

unsigned interface_of(const endpoint& where, const std::string& otherwise)
{
    const auto index_of = [](const char* option, const std::string& name) {
        auto index = name.empty() ? 0 : ::if_nametoindex(name.c_str());
        char unused[IF_NAMESIZE];
        if (const auto number = parse_integer(name);
            index == 0 && number && ::if_indextoname(*number, unused))
            index = *number;
        if (index == 0 && !name.empty())
            throw config_error(option, name, "the name of an interface");
        return index;
    };
    const auto general = index_of("multicast_interface", otherwise);
    return where.zone.empty() ? general : index_of("zone", where.zone);
}

} // namespace gr::datacast::io
