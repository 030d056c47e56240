// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ip/address.h"
#include "tables/descriptors.h"
#include "tables/tables.h"

#include <functional>

/// The TLV-NIT and the Address Map Table (ITU-R BT.1869, 5.2).
namespace gr::datacast::tlv {

inline constexpr std::uint8_t nit_actual = 0x40, nit_other = 0x41, extended_table = 0xFE;
inline constexpr std::uint16_t amt_extension = 0;

inline constexpr std::uint8_t satellite_delivery_tag = 0x43;

/// One row of the AMT. A service may have several.
struct address_mapping {
    std::uint16_t service_id = 0;
    /// Of one IP version.
    ip::prefix source, destination;
    bytes private_data;
};

using address_map = std::vector<address_mapping>;

using network = ts::network_information;
using tlv_stream = network::stream;

/// The bodies of the sections. They throw std::length_error if a row fits no section.
/// Unlike in DVB's NIT, the descriptors of one stream may fill several.
std::vector<bytes> write_amt(const address_map& rows);
std::vector<bytes> write_nit(const network& network);

/// Shows each row to `take`. Returns false if a length or a mask is impossible.
bool read_amt(const std::vector<bytes>& bodies,
              const std::function<void(const address_mapping&)>& take);
/// Whether network::parse() would succeed. That may take 16 times the size of `bodies`,
/// and this takes no memory.
bool is_valid_nit(const std::vector<bytes>& bodies);

/// The service_ids in the stream's service list descriptors.
std::vector<std::uint16_t> services_of(const tlv_stream& stream);

report to_report(const address_mapping& row);
report to_report(const network& network);

/// The values of the satellite delivery descriptor's polarization.
inline constexpr const char* polarizations[] = { "horizontal", "vertical", "left",
                                                 "right" };

} // namespace gr::datacast::tlv
