// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/descriptor.h"

#include <gnuradio/datacast/core/counters.h>

namespace gr::datacast::io {

/// The input could be read, but is no capture, a damaged one, or of the wrong kind.
struct bad_capture : error {
    using error::error;
};

/// Reads pcapng. libpcap does so only where every interface is of the same kind.
class pcapng_reader
{
public:
    struct record {
        bytes_view data;
        std::size_t original_size;
        timestamp time;
        std::uint16_t link_type;
    };

    static constexpr std::uint32_t magic = 0x0A0D0D0A;

    /// `fill` gives the next bytes, and none at the end. Reads up to the first interface.
    /// Everything here throws io::error for what is not pcapng.
    pcapng_reader(std::function<std::size_t(mutable_bytes)> fill,
                  std::string name,
                  counters& drops);

    std::uint16_t first_link_type() const { return d_first_link_type; }

    /// Valid until the next call. Nothing at the end.
    std::optional<record> next();

private:
    struct interface {
        std::uint16_t link_type = 0;
        std::uint8_t resolution = 6;
    };

    bool read_to(std::size_t size);
    bool read_block();
    std::optional<record> take_block();
    void add_interface(byte_reader body);
    std::uint16_t u16(byte_reader& in) const;
    std::uint32_t u32(byte_reader& in) const;
    [[noreturn]] void fail(const char* problem) const;

    std::function<std::size_t(mutable_bytes)> d_fill;
    std::string d_name;
    counters& d_drops;
    bytes d_block;
    bool d_swapped = false;
    std::vector<interface> d_interfaces;
    std::uint16_t d_first_link_type = 0;
};

} // namespace gr::datacast::io
