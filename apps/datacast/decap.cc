// SPDX-License-Identifier: GPL-3.0-or-later
#include "extraction.h"
#include "reception.h"

#include "io/tuntap.h"

namespace gr::datacast::cli {
namespace {

/// Writes packets to a capture, an interface, or a UDP socket with one in each datagram.
class packet_writer final : public consumer
{
public:
    packet_writer(const io::endpoint& to,
                  const interface_config& interface,
                  const io::socket_config& socket,
                  const extraction_config& wanted,
                  reception& source)
        : d_source(source),
          d_account(source.account()),
          d_extraction(wanted, source.drops())
    {
        const bool whole = wanted.payload == payload_kind::packet;
        if (to.is_interface() && !whole)
            throw config_error("payload", "an interface takes only whole packets");
        if (to.is_interface()) {
            d_interface.emplace(to.name, to.type == io::endpoint::kind::tap, interface);
            return;
        }
        d_output = source.open_output(to, socket);
        d_wants_capture = whole && to.type != io::endpoint::kind::udp;
    }

    void start(link_decoder& /*decoder*/) override
    {
        if (d_wants_capture && !d_capture && !d_source.chosen_link()->carries_bytes)
            d_capture.emplace(std::move(d_output));
    }

    void deliver(const packet_view& packet) override
    {
        if (const auto wanted = d_extraction.take(packet))
            write(*wanted);
    }

    void write(const packet_view& packet)
    {
        if (d_capture)
            d_capture->write_packet(packet, arrival);
        else if (d_output)
            d_output->write(packet.data);
        else if (const auto* refused = d_interface->write(packet))
            d_account.forgo(*refused, 1, "the interface took no packet");
        else
            d_account.succeeded();
    }

    void flush() override
    {
        if (d_capture)
            d_capture->flush();
        else if (d_output)
            d_output->flush();
    }

    void finish() override
    {
        d_extraction.finish();
        flush();
    }

    void close() override
    {
        if (d_capture)
            d_capture->close();
        else if (d_output)
            d_output->close();
    }

private:
    const reception& d_source;
    io::delivery& d_account;
    extraction d_extraction;
    std::optional<io::tuntap> d_interface;
    std::optional<io::capture_writer> d_capture;
    std::unique_ptr<io::byte_output> d_output;
    bool d_wants_capture = false;
};

int run_decap(words given)
{
    interface_config interface;
    io::socket_config socket;
    extraction_config wanted;
    reception source(
        "decap", given,
        [&](option_set& options) {
            // Each link that is tried sets the options anew.
            interface = {};
            wanted.describe(options);
            interface.describe(options);
            socket.describe_ttl(options);
        },
        true);
    if (source.call().wants_help())
        return 0;
    const auto& operands = source.call().operands("IN OUT");
    const auto from = io::endpoint::parse(operands[0]),
               to = io::endpoint::parse(operands[1]);
    refuse_same_file(from, to);

    source.open(from);
    source.config().session.keep_stats_off(to, true);
    packet_writer writer(to, interface, socket, wanted, source);
    const bool understood = source.run(writer);
    source.close(understood);
    if (!understood)
        throw io::error(from.text + source.failure());
    source.require_success(to.text);
    return 0;
}

const registration decap_command(command{
    .name = "decap",
    .usage = "[options] IN OUT",
    .summary = "Takes the packets out of a stream of frames, whose format it detects.",
    .run = run_decap,
    .examples = { { "decap frames.bin received.pcap",
                    "Write the packets of a recorded stream as a capture." },
                  { "decap udp://0.0.0.0:6000 tun:dc0",
                    "Take frames from a demodulator, and give their packets to a network "
                    "interface." },
                  { "decap --filter 'dst 233.252.0.1' --payload udp stream.ts "
                    "service.bin",
                    "Write the UDP payloads of one multicast group." } },
    .common = { "link", "decompress", "filter", "payload", "address" } });

} // namespace
} // namespace gr::datacast::cli
