// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/stream.h"

/// What open_input() and open_output() choose among.
namespace gr::datacast::io {

std::unique_ptr<byte_input> open_file_input(const endpoint&, wait_hook);
std::unique_ptr<byte_input>
open_udp_input(const endpoint&, const socket_config&, wait_hook, counters&);
std::unique_ptr<byte_input> open_tcp_input(const endpoint&, wait_hook, counters&);

std::unique_ptr<byte_output> open_file_output(const endpoint&, wait_hook, delivery&);
std::unique_ptr<byte_output>
open_udp_output(const endpoint&, const socket_config&, wait_hook, delivery&);
std::unique_ptr<byte_output>
open_tcp_output(const endpoint&, const socket_config&, wait_hook, delivery&);

} // namespace gr::datacast::io
