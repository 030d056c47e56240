// SPDX-License-Identifier: GPL-3.0-or-later
#include "reception.h"

#include <gnuradio/datacast/bbframe/config.h>

namespace gr::datacast::cli {
namespace {

using namespace std::chrono_literals;

/// A sample that has reached this size without a match starts again.
constexpr std::size_t max_sample = 2 << 20;
/// From this size on, a link without a checksum to prove it will do.
constexpr std::size_t enough_for_likely = 128 << 10;
constexpr std::size_t max_flows = 32;
constexpr timestamp pause_after = 50ms;

/// Receivers find the carrier by themselves, but a script may name it to both ends.
void accept_carrier(option_set& options)
{
    static bbframe::writer_config unused;
    const option_set carrier(unused);
    for (const auto* name : { "standard", "frame", "modcod" }) {
        auto entry = *carrier.find(name);
        entry.help = "Not needed: it is detected.";
        entry.initial.reset();
        if (!options.find(name))
            options.add(std::move(entry));
    }
}

} // namespace

void reception_config::describe(option_set& options)
{
    options.text("link", link,
                 "The link layer; detected by default. Each has further options (--link "
                 "NAME --help).");
    options.integer("udp_port", udp_port, 1, 65535,
                    "In a capture: the destination port of the stream. By default the "
                    "first that matches.");
    options.text("multicast_interface", socket.multicast_interface,
                 "The interface on which a UDP multicast group is joined.");
    session.describe(options);
}

option_set reception::all_options()
{
    option_set known(d_config);
    d_describe(known);
    for (const auto& entry : links())
        d_recipes.emplace_back(entry.decoder())->describe(known);
    accept_carrier(known);
    return known;
}

option_set reception::options_with(recipe<link_decoder>& codec)
{
    option_set options(d_config);
    d_describe(options);
    codec.describe(options);
    accept_carrier(options);
    return options;
}

reception::reception(const char* command,
                     words given,
                     std::function<void(option_set&)> describe,
                     bool packets_only)
    : d_describe(std::move(describe)),
      d_packets_only(packets_only),
      d_call(given, all_options())
{
    if (!d_call.wants_help())
        return;
    const auto& shown = find_link(d_call.link().value_or("gse"));
    const auto codec = shown.decoder();
    const auto options = options_with(*codec);
    print(usage_of(command) + "Options, with those of --link " + shown.name + ":\n" +
          describe_flags(options));
}

void reception::open(const io::endpoint& from)
{
    const auto name = d_call.link();
    const auto* named = name && *name != "auto" ? &find_link(*name) : nullptr;
    if (named && d_packets_only && !named->encoder)
        throw config_error("link", named->name, "a link that carries packets");

    std::optional<config_error> refusal;
    for (const auto& entry : links()) {
        if (named ? &entry != named : d_packets_only && !entry.encoder)
            continue;
        const auto codec = entry.decoder();
        auto options = options_with(*codec);
        try {
            d_call.apply(options);
            d_candidates.push_back({ &entry, codec->make() });
        } catch (const config_error& error) {
            // A bad value says more than an option that some other link has.
            if (!refusal || std::string_view(refusal->what()).starts_with("--"))
                refusal = error;
        }
    }
    d_ruled_out = refusal.has_value();
    if (d_candidates.empty())
        throw *refusal;

    // A link that refused the options may have left the command's own half set.
    const auto codec = d_candidates.front().link->decoder();
    auto options = options_with(*codec);
    d_call.apply(options);

    d_config.session.keep_stats_off(from, false);
    d_session.emplace(d_config.session, [this] { return stats(); });
    d_account.emplace(from.is_socket() ? io::supply::endless : io::supply::finite,
                      d_drops);
    d_input.emplace(
        from, d_config.socket, [this](timestamp waited) { return while_waiting(waited); },
        d_drops);
}

std::unique_ptr<io::byte_output> reception::open_output(const io::endpoint& to,
                                                        io::socket_config socket)
{
    socket.multicast_interface = d_config.socket.multicast_interface;
    socket.tell = d_config.session.quiet ? nullptr : tell;
    return io::open_output(to, socket, d_session->until_stopped(), *d_account);
}

bool reception::run(consumer& target)
{
    d_target = &target;
    while (d_session->running() && !target.is_satisfied()) {
        const auto chunk = d_input->read();
        if (!chunk)
            break;
        take(*chunk);
        const auto size = static_cast<double>(d_input->size().value_or(0));
        d_session->tick(io::now(),
                        size > 0 ? std::optional(static_cast<double>(d_bytes) / size)
                                 : std::nullopt);
    }
    d_input->close();
    const bool stopped = !d_session->running();
    settle(match::container);
    // Options may find frames where a probe, which has none, does not.
    if (!d_decoder) {
        const auto largest = std::ranges::max_element(
            d_samples, {}, [](const auto& entry) { return entry.second.data.size(); });
        choose(d_candidates.front(), largest != d_samples.end() ? largest->first : 0);
    }
    d_decoder->finish(target);
    target.close();
    const auto counts = d_decoder->stats();
    return d_bytes == 0 || stopped ||
           counts.count("frames") + counts.count("packets") > 0;
}

void reception::take(const io::link_input::chunk& chunk)
{
    d_bytes += chunk.data.size();
    d_paused = false;
    if (chunk.data.empty()) {
        // The next connection starts a new stream.
        settle(match::likely);
        return d_decoder ? d_decoder->finish(*d_target) : d_samples.clear();
    }
    const bool captured = d_input->is_capture();
    if (captured && d_config.udp_port && (chunk.flow & 0xFFFF) != *d_config.udp_port)
        return d_drops.count(drop::other_flow);
    if (!d_decoder && d_candidates.size() == 1 && (!captured || d_config.udp_port))
        choose(d_candidates.front(), chunk.flow);
    if (d_decoder)
        return chunk.flow == d_flow ? decode(chunk.data, chunk.time)
                                    : d_drops.count(drop::other_flow);

    if (d_samples.size() >= max_flows && !d_samples.contains(chunk.flow)) {
        const auto smallest = std::ranges::min_element(
            d_samples, {}, [](const auto& entry) { return entry.second.data.size(); });
        d_drops.count(drop::other_flow, smallest->second.chunks.size());
        d_samples.erase(smallest);
    }
    auto& sample = d_samples[chunk.flow];
    append(sample.data, chunk.data);
    sample.chunks.emplace_back(chunk.data.size(), chunk.time);
    const auto size = sample.data.size();
    if (size < sample.probed + sample.probed / 2 && size < max_sample)
        return;

    probe(sample);
    // Live input may idle for long before it shows its link; a file is read on as the
    // default.
    const auto least = size >= max_sample && d_input->size() ? match::container
                       : size >= enough_for_likely           ? match::likely
                                                             : match::certain;
    if (sample.score >= least) {
        choose(*sample.best, chunk.flow);
    } else if (size >= max_sample) {
        d_drops.count(drop::unrecognised, sample.score == match::no);
        d_samples.erase(chunk.flow);
    }
}

void reception::probe(sample& sample)
{
    if (std::exchange(sample.probed, sample.data.size()) == sample.data.size())
        return;
    sample.score = match::no;
    for (auto& entry : d_candidates) {
        if (const auto score = entry.link->probe(sample.data); score > sample.score) {
            sample.score = score;
            sample.best = &entry;
        }
        if (sample.score == match::certain)
            break;
    }
}

void reception::settle(match least)
{
    decltype(d_samples)::value_type* best = nullptr;
    for (auto& entry : d_samples) {
        probe(entry.second);
        if (entry.second.score >= least &&
            (!best || entry.second.score > best->second.score))
            best = &entry;
    }
    if (best)
        choose(*best->second.best, best->first);
}

void reception::choose(candidate& chosen, std::uint64_t flow)
{
    d_link = chosen.link;
    d_decoder = std::move(chosen.decoder);
    d_flow = flow;
    d_target->start(*d_decoder);
    for (const auto& [id, sample] : std::exchange(d_samples, {})) {
        byte_reader reader(sample.data);
        for (const auto& [size, time] : sample.chunks)
            id == flow ? decode(reader.take(size), time)
                       : d_drops.count(drop::other_flow);
    }
}

void reception::decode(bytes_view data, timestamp time)
{
    d_target->arrival = time;
    d_target->watch(data);
    d_decoder->push(data, *d_target);
}

std::optional<timestamp> reception::while_waiting(timestamp waited)
{
    if (!d_session->running() || (d_target && d_target->is_satisfied()))
        return std::nullopt;
    if (waited >= pause_after && !std::exchange(d_paused, true)) {
        settle(match::likely);
        if (d_decoder)
            d_decoder->pause(*d_target);
    }
    d_target->flush();
    d_session->tick(io::now());
    return d_paused ? 4 * pause_after : pause_after;
}

report reception::stats() const
{
    report all;
    if (d_decoder) {
        const auto counts = d_decoder->stats();
        const bool found = counts.count("frames") + counts.count("packets") > 0;
        all["link"] = found || d_candidates.size() == 1 ? d_link->name : "unknown";
        all.merge(counts);
    } else {
        all["frames"] = 0;
        all["packets"] = 0;
    }
    all["drops"].merge(d_drops.to_report());
    return all;
}

std::string reception::failure() const
{
    if (d_call.link().value_or("auto") != "auto")
        return " holds no " + *d_call.link() +
               " stream that could be found; without --link, it is detected";
    if (d_ruled_out)
        return " holds no stream of a link that takes these options; `datacast inspect` "
               "names its link";
    if (d_input->is_capture())
        return " holds no link stream that could be found; a capture of ordinary packets "
               "is for `datacast encap`";
    return " holds no link stream that could be found; if it does, try --link and "
           "--container";
}

void reception::close(bool summary)
{
    d_session->close({ &d_drops, &d_decoder->drops() }, summary);
}

} // namespace gr::datacast::cli
