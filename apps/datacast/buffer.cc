// SPDX-License-Identifier: GPL-3.0-or-later
// `datacast buffer`: the receiver buffer model of TS 102 606-1, A.6.
#include <gnuradio/datacast/sdp/session.h>

#include "registry.h"
#include "session.h"

#include "io/capture.h"
#include "ip/defragmenter.h"
#include "ip/header.h"
#include "sdp/rtp_flow.h"

namespace gr::datacast::cli {
namespace {

constexpr std::size_t max_rtp_packets = 20'000'000, max_rtp_sources = 100'000;
constexpr int check_failed = 3;

struct buffer_config {
    std::string sdp, write_sdp;
    std::optional<std::int64_t> clock_rate;
    bool json = false;

    void describe(option_set& options)
    {
        options.text(
            "sdp", sdp,
            "Check this file's attributes; the exit status is 3 if they fall short.");
        options.text("write_sdp", write_sdp,
                     "Write the --sdp file here, with the computed attributes.");
        options.integer("clock_rate", clock_rate, 1, 1'000'000'000,
                        "RTP ticks a second, where neither SDP nor the payload type "
                        "tells. By default it is estimated.");
        options.flag("json", json, "Print the report as JSON.");
    }
};

struct rtp_source {
    ip::address destination;
    std::uint16_t port;
    std::uint32_t ssrc;

    auto operator<=>(const rtp_source&) const = default;
};

struct captured_flow : sdp::rtp_flow {
    int payload_type = 0;
    std::optional<std::int64_t> clock_rate;
};

using flow_map = std::map<rtp_source, captured_flow>;

flow_map read_flows(const io::endpoint& from, counters& drops)
{
    const auto input = io::open_input(
        from, {},
        [](timestamp) {
            return stop_requested() ? std::nullopt : std::optional<timestamp>(100'000);
        },
        drops);
    io::capture_reader capture(*input, {}, from.text, drops);
    capture.require_packets(false);
    ip::defragmenter fragments(drops);
    flow_map flows;
    std::size_t count = 0;
    while (const auto next =
               stop_requested() ? std::nullopt : capture.next_packet(false)) {
        const auto header = ip::header_of(next->packet);
        if (!header)
            continue;
        const auto udp = ip::parse_udp(
            header->is_fragment ? fragments.add(next->packet.data) : next->packet.data);
        const auto rtp = udp ? rtp::parse(udp->payload) : std::nullopt;
        if (!rtp)
            continue;
        auto& flow =
            flows[{ ip::address(udp->ip.destination), udp->destination_port, rtp->ssrc }];
        if (flow.packets() == 0)
            flow.payload_type = rtp->payload_type;
        flow.add(*rtp, udp->payload.size(), next->time);
        if (++count > max_rtp_packets || flows.size() > max_rtp_sources)
            throw io::error(
                from.text +
                " has over 20 million RTP packets or 100,000 sources; cut it first");
    }
    fragments.finish();
    std::erase_if(flows, [](const auto& entry) { return !entry.second.is_plausible(); });
    if (flows.empty())
        throw io::error(from.text + " holds no RTP flow");
    return flows;
}

bool describes(const sdp::media& media, const rtp_source& source)
{
    const auto address = ip::address::parse(media.address);
    return media.port == source.port &&
           (!address || !address->is_multicast() || *address == source.destination);
}

/// Finds the flow's clock rate, and reports what the flow needs.
report measure(const rtp_source& source,
               captured_flow& flow,
               const buffer_config& config,
               const std::optional<sdp::session>& session)
{
    report row = report::fields{ { "destination", source.destination.to_string() },
                                 { "port", source.port },
                                 { "ssrc", to_hex(source.ssrc, 8) },
                                 { "payload_type", flow.payload_type },
                                 { "packets", flow.packets() } };
    flow.clock_rate = sdp::static_clock_rate(flow.payload_type);
    if (session)
        for (const auto& media : session->media())
            if (describes(media, source) && media.clock_rates.contains(flow.payload_type))
                flow.clock_rate = media.clock_rates.at(flow.payload_type);
    if (!flow.clock_rate)
        flow.clock_rate = config.clock_rate;
    row["clock_rate_estimated"] = !flow.clock_rate;
    if (!flow.clock_rate)
        flow.clock_rate = flow.estimate_clock_rate();
    if (flow.clock_rate) {
        const auto time = flow.min_buffer_time_ms(*flow.clock_rate);
        row["clock_rate"] = *flow.clock_rate;
        row["min_buffer_time_ms"] = time;
        row["min_buffer_size"] = flow.min_buffer_size(*flow.clock_rate, time);
    }
    return row;
}

/// What the media's flows need, if playing starts after at least `time_ms`.
std::optional<sdp::buffer_parameters>
need_of(const sdp::media& media, const flow_map& flows, std::int64_t time_ms)
{
    std::vector<const captured_flow*> own;
    for (const auto& entry : flows)
        if (describes(media, entry.first) && entry.second.clock_rate) {
            own.push_back(&entry.second);
            time_ms = std::max(time_ms,
                               entry.second.min_buffer_time_ms(*entry.second.clock_rate));
        }
    std::int64_t size = 0;
    for (const auto* flow : own)
        size = std::max(size, flow->min_buffer_size(*flow->clock_rate, time_ms));
    return own.empty() ? std::nullopt
                       : std::optional(sdp::buffer_parameters{ time_ms, size });
}

void check(const sdp::media& media,
           const sdp::buffer_parameters& given,
           const flow_map& flows,
           const std::string& where,
           text_list& problems)
{
    const auto name =
        (media.mid.empty() ? "port " + std::to_string(media.port) : media.mid) + where +
        ": ";
    const auto need = need_of(media, flows, given.min_buffer_time_ms.value_or(0));
    if (!need) {
        if (where.empty())
            problems.push_back(name + "the capture has no such flow");
        return;
    }
    const auto compare = [&](const char* attribute, auto member) {
        const auto value = given.*member;
        if (!value || *value < *(*need.*member))
            problems.push_back(
                name + attribute + " is " + (value ? std::to_string(*value) : "missing") +
                ", and must be at least " + std::to_string(*(*need.*member)));
    };
    compare("dvb-gse-min-buffer-time", &sdp::buffer_parameters::min_buffer_time_ms);
    compare("dvb-gse-min-buffer-size", &sdp::buffer_parameters::min_buffer_size);
    if (media.lip_synchronized && !given.min_ddb_time_ms)
        problems.push_back(name +
                           "dvb-gse-min-ddb-time is missing, which an LS group needs");
}

void check(const sdp::session& session, const flow_map& flows, text_list& problems)
{
    for (const auto& media : session.media()) {
        check(media, media.buffer, flows, "", problems);
        std::size_t number = 0;
        for (const auto& group : session.alternatives()) {
            const auto where = " in alternative " + std::to_string(++number);
            const auto found = group.buffers.find(media.mid);
            if (found != group.buffers.end() && found->second != media.buffer)
                check(media, found->second, flows, where, problems);
        }
    }
}

/// A flow needs the same in each alternative, so only their DDB times stay updated.
void fill_in(sdp::session& session, const flow_map& flows)
{
    const auto before = session;
    for (std::size_t index = 0; index < before.media().size(); ++index)
        if (auto need = need_of(before.media()[index], flows, 0)) {
            need->min_ddb_time_ms = before.media()[index].buffer.min_ddb_time_ms;
            session.set_buffer(index, *need);
        }
    for (auto group : before.alternatives()) {
        for (auto& entry : group.buffers) {
            const auto& media =
                *std::ranges::find(before.media(), entry.first, &sdp::media::mid);
            if (need_of(media, flows, 0))
                entry.second = { .min_ddb_time_ms = entry.second.min_ddb_time_ms };
            if (entry.second.min_ddb_time_ms == media.buffer.min_ddb_time_ms)
                entry.second.min_ddb_time_ms.reset();
        }
        if (!group.buffers.empty())
            session.set_alternative(group);
    }
}

int run_buffer(words given)
{
    buffer_config config;
    option_set options(config);
    const arguments call(given, options);
    if (call.wants_help()) {
        print(usage_of("buffer") + "Options:\n" + describe_flags(options));
        return 0;
    }
    const auto from = io::endpoint::parse(call.operands("IN")[0]);
    call.apply(options);
    if (!config.write_sdp.empty() && config.sdp.empty())
        throw config_error("write_sdp", "it needs --sdp");
    claimed_files().reads({ .text = config.sdp, .name = config.sdp });
    refuse_same_file(from, io::endpoint::parse(config.write_sdp));
    std::optional<sdp::session> session;
    if (!config.sdp.empty())
        session.emplace(io::read_small_file(config.sdp));

    counters drops;
    auto flows = read_flows(from, drops);
    report all;
    text_list problems;
    for (auto& entry : flows) {
        all["flows"].push_back(measure(entry.first, entry.second, config, session));
        if (!entry.second.clock_rate && !session)
            problems.push_back("port " + std::to_string(entry.first.port) +
                               ": the clock rate is unknown; give --sdp or --clock-rate");
    }
    if (!config.write_sdp.empty()) {
        fill_in(*session, flows);
        write_text(io::endpoint::parse(config.write_sdp), session->to_text());
    }
    if (session)
        check(*session, flows, problems);
    all["drops"] = drops.to_report();
    all["problems"] = report::list(problems.begin(), problems.end());
    if (config.write_sdp != "-")
        print(config.json ? all.to_json() + "\n" : all.to_text());
    return problems.empty() ? 0 : check_failed;
}

const registration buffer_command(command{
    .name = "buffer",
    .usage = "[--sdp FILE] [options] IN",
    .summary =
        "Computes how much a receiver must buffer to play RTP flows without a gap.",
    .run = run_buffer,
    .examples = { { "buffer flows.pcap", "Print the least buffer time and size for each "
                                         "RTP flow of a capture." },
                  { "buffer --sdp service.sdp --write-sdp new.sdp flows.pcap",
                    "Write a copy of an SDP file that announces those values." } },
    .common = { "sdp", "write_sdp", "json" },
    .operands = "IN is a pcap or pcapng file, or - for standard input.\n" });

} // namespace
} // namespace gr::datacast::cli
