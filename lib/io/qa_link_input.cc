// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/link_input.h"
#include "io/socket.h"
#include "testing/support.h"

namespace gr::datacast::io {
namespace {

/// A link_input on a free port of the loopback interface.
template <typename Protocol>
struct loopback_input {
    explicit loopback_input(const std::string& scheme)
        : input(
              endpoint::parse(scheme + "://127.0.0.1:" + std::to_string(address.port())),
              {},
              [this](timestamp waited) {
                  return waited < patience ? std::optional(patience) : std::nullopt;
              },
              drops)
    {
    }

    typename Protocol::socket connect()
    {
        typename Protocol::socket socket(context);
        socket.connect(address);
        return socket;
    }

    asio::io_context context;
    const typename Protocol::endpoint address =
        typename Protocol::socket(context, { asio::ip::address_v4::loopback(), 0 })
            .local_endpoint();
    timestamp patience = std::chrono::seconds(30);
    counters drops;
    link_input input;
};

QA_CASE(link_input, an_overflow_is_a_gap_behind_the_datagrams_that_were_kept)
{
    loopback_input<asio::ip::udp> link("udp");
    auto sender = link.connect();
    const bytes large(60000), last(1);
    for (int count = 0; count < 400; ++count)
        sender.send(asio::buffer(large));
    CHECK_EQUAL(link.input.read().value().gap, false);
    const auto patience = std::exchange(link.patience, {});
    while (const auto chunk = link.input.read())
        CHECK_EQUAL(chunk->gap, false);
    link.patience = patience;
    for (const bool gap : { true, false }) {
        sender.send(asio::buffer(last));
        CHECK_EQUAL(link.input.read().value().gap, gap);
    }
}

QA_CASE(link_input, a_skipped_rtp_number_is_a_gap_only_around_a_transport_stream)
{
    for (const std::uint8_t fill : { 0x47, 0x48 }) {
        loopback_input<asio::ip::udp> link("udp");
        auto sender = link.connect();
        for (const unsigned number : { 65534, 65535, 0, 0, 2, 3 }) {
            bytes datagram;
            append_number(datagram, 0x8021'0000 | number, 4);
            datagram.resize(12 + 188, fill);
            sender.send(asio::buffer(datagram));
            CHECK_EQUAL(link.input.read().value().gap, fill == 0x47 && number == 2);
        }
    }
}

QA_CASE(link_input, a_connection_that_broke_is_a_gap_and_one_that_ended_is_not)
{
    loopback_input<asio::ip::tcp> link("tcp-listen");
    const bytes data(1);
    for (int round = 0; round < 4; ++round) {
        auto sender = link.connect();
        sender.send(asio::buffer(data));
        CHECK_EQUAL(link.input.read().value().gap, round == 2);
        sender.set_option(asio::socket_base::linger(round == 1, 0));
        sender.close();
        CHECK_EQUAL(link.input.read().value().data.empty(), true);
    }
}

} // namespace
} // namespace gr::datacast::io
