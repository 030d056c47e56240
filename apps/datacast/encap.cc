// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_input.h"
#include "registry.h"
#include "session.h"

namespace gr::datacast::cli {
namespace {

using namespace std::chrono_literals;

/// A pipe that has been silent this long is live, and its packets should not wait.
constexpr timestamp pipe_patience = 100ms;
/// How much of a pause a paced output may make up for.
constexpr timestamp max_burst = 20ms;
/// How often a live output that is behind is asked again.
constexpr timestamp retry_period = 1ms;

struct encap_config {
    std::string link = "gse";
    double pace = 0;
    bool idle = false;
    udp_flow_config flow;
    interface_config interface;
    io::socket_config socket;
    session_config session;

    void describe(option_set& options)
    {
        options.text(
            "link", link,
            "How packets are carried: gse, tlv, alp, mpe, ule, or stream for plain "
            "bytes. Each link has its own options, which --link NAME --help lists.");
        options.real("pace", pace, 0, 1e12,
                     "Write at this many bits a second; 0 is as fast as possible.");
        options.flag("idle", idle,
                     "With --pace: write idle frames when there is nothing to send.");
        flow.describe(options);
        interface.describe(options);
        socket.describe(options);
        session.describe(options);
    }
};

class encapsulation
{
public:
    encapsulation(const encap_config& config,
                  link_encoder& encoder,
                  const io::endpoint& from,
                  bool bridged)
        : d_config(config),
          d_encoder(encoder),
          d_account(packet_input::supply_of(from), d_drops),
          d_live(d_account.kind() == io::supply::live),
          d_session(config.session, [this] { return stats(); }),
          d_input(
              from,
              { config.interface, config.socket, bridged,
                find_link(config.link).carries_bytes, config.flow },
              [this](timestamp waited) { return while_waiting(waited); },
              d_drops)
    {
        encoder.set_live(d_live);
    }

    void run(const io::endpoint& to)
    {
        d_account.spare_old_file(d_input.has_size() && d_config.pace == 0);
        d_output =
            io::open_output(to, d_config.socket, d_session.until_stopped(), d_account);
        const frame_observer write = [this](const frame_view& frame) {
            d_output->write(frame.data);
        };
        for (std::size_t count = 1; d_session.running(); ++count) {
            const auto packet = d_input.next();
            if (!packet)
                break;
            d_time = std::max(d_time, packet->time);
            if (!d_live && d_config.pace == 0) {
                d_encoder.send(packet->packet, d_time, write);
            } else {
                d_encoder.push(packet->packet, d_time);
                if (d_live)
                    send_due(demand::full, true);
                else
                    send_all(demand::full);
            }
            if (count % 256 == 0)
                d_session.tick(io::now());
        }
        d_input.close();
        send_all(demand::flush);
        // Closing a file replaces the old one, which only a run that succeeds may do.
        const bool closes_last = to.type == io::endpoint::kind::file && !d_live;
        if (closes_last)
            d_output->flush();
        else
            d_output->close();
        d_session.close({ &d_drops, &d_encoder.drops() });
        if (const auto count = d_input.offloaded_packets();
            count > 0 && !d_config.session.quiet)
            tell(std::to_string(count) + " packets are oversize, probably from "
                                         "segmentation offload, and a receiver's "
                                         "interface may refuse them; capture after "
                                         "ethtool -K DEVICE tso off gso off gro off");
        d_account.require(to.text);
        if (!d_input.damage().empty())
            throw io::error(d_input.damage());
        if (d_drops[drop::incomplete_at_end] > 0 && d_session.running())
            throw io::error("the last record of the capture is cut short");
        if (closes_last)
            d_output->close();
    }

private:
    /// The input has nothing just now, so whatever is queued should go.
    std::optional<timestamp> while_waiting(timestamp waited)
    {
        if (!d_session.running())
            return std::nullopt;
        if (!d_output || (!d_live && waited < pipe_patience))
            return pipe_patience - waited % pipe_patience;
        if (d_live)
            d_time = io::now();
        const auto held_until = send_due(d_config.idle ? demand::always
                                         : d_live      ? demand::ready
                                                       : demand::flush,
                                         d_live);
        d_output->flush();

        const auto now = io::now();
        d_session.tick(now);
        auto deadline =
            held_until.value_or(d_encoder.next_deadline().value_or(timestamp::max()));
        if (!d_output->is_ready())
            deadline = now + retry_period;
        return std::min(deadline - now, pipe_patience);
    }

    /// Sends what the pace allows. If something held it back, returns until when. With
    /// `heed_output`, packets stay in the encoder's queue while the reader is behind, so
    /// that the queue's bounds apply to them.
    std::optional<timestamp> send_due(demand wanted, bool heed_output)
    {
        while (d_config.pace == 0 || io::now() >= d_next_slot) {
            if (heed_output && !d_output->is_ready())
                return io::now() + retry_period;
            if (!send_one(wanted))
                return std::nullopt;
        }
        return d_next_slot;
    }

    void send_all(demand wanted)
    {
        while (send_due(wanted, false)) {
            d_output->flush();
            // After a stop, the rest goes at once.
            if (!io::wait_for(-1, 0, d_session.until_stopped(), d_next_slot - io::now()))
                d_next_slot = {};
        }
    }

    bool send_one(demand wanted)
    {
        const auto frame = d_encoder.pull(wanted, d_time);
        if (!frame)
            return false;
        d_output->write(frame->data);
        if (d_config.pace > 0) {
            d_fraction +=
                1e6 * static_cast<double>(frame->size_in_bits()) / d_config.pace;
            const timestamp whole(static_cast<std::int64_t>(d_fraction));
            d_fraction -= static_cast<double>(whole.count());
            d_next_slot = std::max(d_next_slot, io::now() - max_burst) + whole;
        }
        return true;
    }

    report stats()
    {
        d_input.count_overflow();
        report all;
        all["link"] = d_config.link;
        all.merge(d_encoder.stats());
        if (d_input.offloaded_packets() > 0)
            all["offloaded_packets"] = d_input.offloaded_packets();
        all["drops"].merge(d_drops.to_report());
        return all;
    }

    const encap_config& d_config;
    link_encoder& d_encoder;
    counters d_drops;
    io::delivery d_account;
    const bool d_live;
    session d_session;
    /// A file's packets are timed by their capture, so that the output is repeatable.
    timestamp d_time{};
    timestamp d_next_slot{};
    double d_fraction = 0;
    std::unique_ptr<io::byte_output> d_output;
    packet_input d_input;
};

int run_encap(words given)
{
    // The link decides which options there are, and a configuration file may name the
    // link.
    encap_config config;
    option_set known(config);
    std::vector<std::unique_ptr<recipe<link_encoder>>> recipes;
    for (const auto& entry : links())
        if (entry.encoder)
            recipes.emplace_back(entry.encoder())->describe(known);
    const arguments call(given, known);
    const auto& chosen = find_link(call.link().value_or("gse"));
    if (!chosen.encoder)
        throw config_error("link", chosen.name, "a link that carries packets");

    const auto codec = chosen.encoder();
    config.socket.datagram_bytes = chosen.datagram_bytes;
    option_set options(config);
    codec->describe(options);
    if (call.wants_help()) {
        print(usage_of("encap") + "Options, with those of --link " + chosen.name + ":\n" +
              describe_flags(options));
        return 0;
    }
    const auto& operands = call.operands("IN OUT");
    call.apply(options);
    config.link = chosen.name;
    config.socket.tell = config.session.quiet ? nullptr : tell;
    const auto from = io::endpoint::parse(operands[0]),
               to = io::endpoint::parse(operands[1]);
    refuse_same_file(from, to);
    config.session.keep_stats_off(to, true);

    option_set effective;
    codec->describe(effective);
    const auto* input = effective.find("input");
    const auto encoder = codec->make();
    // A modulator takes its feed at the pace of its frames, seven TS packets at a time.
    if (const auto stats = encoder->stats();
        stats.find("t2mi_bit_rate") && to.type == io::endpoint::kind::udp) {
        if (config.pace == 0) {
            config.pace = std::get<double>(stats.find("t2mi_bit_rate")->value());
            config.idle = true;
        }
        if (config.socket.datagram_bytes == 0)
            config.socket.datagram_bytes = 7 * 188;
    }
    if (config.idle && config.pace == 0)
        throw config_error("idle", "it needs --pace");
    if (config.socket.rtp && to.type != io::endpoint::kind::udp)
        throw config_error("rtp", "it needs a udp:// output");
    encapsulation(config, *encoder, from, input && input->initial == "bridged").run(to);
    return 0;
}

const registration encap_command(command{
    .name = "encap",
    .usage = "[options] IN OUT",
    .summary = "Puts packets into the frames that a modulator takes.",
    .run = run_encap,
    .examples = { { "encap --modcod 8psk3/4 packets.pcap frames.bin",
                    "Put a capture into DVB-S2 baseband frames, as GSE." },
                  { "encap --address 10.7.0.1/24 tun:dc0 udp://192.0.2.2:6000",
                    "Send the traffic of a network interface, one frame in each "
                    "datagram." },
                  { "encap --link mpe --bit-rate 2e6 packets.pcap stream.ts",
                    "Make a transport stream of 2 Mbit/s that carries the packets as "
                    "MPE." } },
    .common = { "link", "modcod", "frame", "code_rate", "profile", "bit_rate", "label",
                "compress", "address" } });

} // namespace
} // namespace gr::datacast::cli
