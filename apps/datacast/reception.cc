// SPDX-License-Identifier: GPL-3.0-or-later
#include "reception.h"

#include "core/carrier_keys.h"
#include "core/text.h"
#include "diagnosis.h"

namespace gr::datacast::cli {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t start_size = 256 << 10, tail_size = 16 << 10;
constexpr timestamp pause_after = 50ms;

std::vector<std::uint16_t> pids_of(const arguments& call)
{
    std::vector<std::uint16_t> pids;
    for (const auto& entry : call.values("pid"))
        for (const auto text : split(entry, ",[]\""))
            if (const auto pid = parse_integer(trim(text));
                pid && *pid >= 0 && *pid < ts::null_pid)
                pids.push_back(*pid);
    return pids;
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
    accept_carrier_keys(known);
    return known;
}

option_set reception::options_with(recipe<link_decoder>& codec)
{
    option_set options(d_config);
    d_describe(options);
    codec.describe(options);
    // A link whose packets all have a CRC has no suspects, but one script may serve all.
    if (!options.find("drop_suspects"))
        options.add({ .name = "drop_suspects",
                      .help = "This link has no suspects to drop.",
                      .type = option::kind::flag,
                      .initial = "false",
                      .set = [](std::string_view) {} });
    accept_carrier_keys(options);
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
            d_candidates.emplace_back(&entry, codec->make());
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
    const auto codec = d_candidates.front().first->decoder();
    auto options = options_with(*codec);
    d_call.apply(options);

    d_config.session.keep_stats_off(from, false);
    d_session.emplace(d_config.session, [this] { return stats(); });
    d_account.emplace(from.is_socket() ? io::supply::endless : io::supply::finite,
                      d_drops);
    d_detection.emplace(make_detection(d_drops));
    d_input.emplace(
        from, d_config.socket, [this](timestamp waited) { return while_waiting(waited); },
        d_drops);
}

detection reception::make_detection(counters& drops) const
{
    std::vector<const link*> possible;
    for (const auto& entry : d_candidates)
        possible.push_back(entry.first);
    return { possible, pids_of(d_call), drops };
}

std::unique_ptr<io::byte_output> reception::open_output(const io::endpoint& to,
                                                        io::socket_config socket)
{
    socket.multicast_interface = d_config.socket.multicast_interface;
    socket.tell = d_config.session.quiet ? nullptr : tell;
    d_closes_last = to.type == io::endpoint::kind::file && d_input->size();
    d_account->spare_old_file(d_input->size().has_value());
    return io::open_output(to, socket, d_session->until_stopped(), *d_account);
}

bool reception::run(consumer& target)
{
    d_target = &target;
    try {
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
    } catch (const io::bad_capture& damage) {
        // What came before it is good.
        if (d_bytes == 0)
            throw;
        d_damage = damage.what();
    }
    d_input->close();
    const bool stopped = !d_session->running();
    // Options may find frames where a probe, which has none, does not.
    settle(match::no);
    d_decoder->finish(target);
    examine_start();
    look_for_a_second_link();
    const auto counts = d_decoder->stats();
    const bool is_wrong = d_is_foreign || !d_other_pids.empty();
    d_is_understood = d_bytes == 0 || stopped || counts.count("packets") > 0 ||
                      (counts.count("frames") > 0 && !is_wrong);
    if (d_is_understood)
        target.finish();
    if (d_is_understood && !d_closes_last)
        target.close();
    return d_is_understood;
}

void reception::take(const io::link_input::chunk& chunk)
{
    d_bytes += chunk.data.size();
    d_paused = false;
    if (chunk.data.empty()) {
        // The next connection starts a new stream.
        settle(match::likely);
        return d_decoder ? d_decoder->finish(*d_target) : d_detection->clear();
    }
    const bool captured = d_input->is_capture();
    if (captured && d_config.udp_port && (chunk.flow & 0xFFFF) != *d_config.udp_port)
        return d_drops.count(drop::other_flow);
    if (!d_decoder && d_candidates.size() == 1 && (!captured || d_config.udp_port)) {
        // This much is kept for advice, should the options prove wrong.
        if (d_call.value("pid"))
            d_detection->add(chunk, false);
        d_other_pids = d_detection->other_pids(chunk.flow);
        d_detection->clear();
        choose({ d_candidates.front().first, match::no, chunk.flow });
    }
    if (!d_decoder) {
        if (auto found = d_detection->add(chunk, d_input->size().has_value()))
            choose(std::move(*found));
        return;
    }
    if (chunk.flow != d_verdict.flow)
        return d_drops.count(drop::other_flow);
    decode(chunk);
    if (d_second_opinion)
        if (const auto found = d_second_opinion->add(chunk, false))
            reconsider(*found);
}

void reception::settle(match least)
{
    if (d_second_opinion)
        reconsider(d_second_opinion->best());
    if (d_decoder)
        return;
    if (auto found = d_detection->best(); found.score >= least)
        choose(std::move(found));
}

void reception::choose(detection::verdict found)
{
    d_verdict = std::move(found);
    d_link = d_verdict.link ? d_verdict.link : d_candidates.front().first;
    for (auto& [link, decoder] : d_candidates)
        if (link == d_link)
            d_decoder = decoder.get();
    if (d_verdict.score < match::likely && d_other_pids.empty())
        d_other_pids = d_detection->other_pids(d_verdict.flow);
    d_target->start(*d_decoder);
    d_start.emplace(pids_of(d_call));
    if (d_second_opinion)
        d_detection.emplace(std::move(*d_second_opinion));
    d_second_opinion.reset();
    if (d_verdict.score == match::likely && d_link->encoder && !d_link->carries_bytes)
        d_second_opinion.emplace(make_detection(d_uncounted));
    d_detection->replay(d_verdict.flow, [this](const auto& chunk) { decode(chunk); });
}

/// Gives up a false lock. Nothing has been delivered, so the other link starts afresh.
void reception::reconsider(const detection::verdict& found)
{
    if (found.score < match::likely)
        return;
    if (found.link != d_link && found.link->encoder && !found.link->carries_bytes)
        choose(found);
    else if (found.link == d_link && found.score == match::certain)
        d_second_opinion.reset();
    else
        d_second_opinion->clear();
}

void reception::examine_start()
{
    if (!d_start)
        return;
    if (d_start->look_again() && d_decoder->stats().count("packets") == 0) {
        d_is_foreign = d_link->is_foreign && d_link->is_foreign(*d_start);
        d_is_recognised = d_link->probe(*d_start) >= match::likely;
    }
    d_start.reset();
}

/// One link may give way to another, which the first takes for damage.
void reception::look_for_a_second_link()
{
    if (d_decoder->drops().total() == 0 || d_tail.empty() || d_link->dissector ||
        d_decoder->stats().count("packets") == 0)
        return;
    std::vector<const link*> all;
    for (const auto& entry : links())
        all.push_back(&entry);
    // The tail may start with the end of our own link, so ever less of it is tried.
    counters unused;
    for (auto size = std::min(d_tail.size(), tail_size); size >= 2048; size /= 2) {
        detection other(all, {}, unused);
        other.add({ bytes_view(d_tail).last(size) }, true);
        // What our own packets carry is no second link.
        if (const auto found = other.best();
            found.link && found.link != d_link && found.link->encoder &&
            found.score >= (found.link->dissector ? match::certain : match::likely)) {
            d_verdict.others.emplace_back(found.link->name);
            return;
        }
    }
}

void reception::decode(const io::link_input::chunk& chunk)
{
    const auto data = chunk.data;
    d_target->arrival = chunk.time;
    d_target->watch(data);
    const frame_view frame{ .data = data, .origin = { .gap = chunk.gap } };
    if (d_second_opinion) {
        packet_callback confirm([this](const packet_view& packet) {
            d_second_opinion.reset();
            d_target->deliver(packet);
        });
        d_decoder->receive(frame, confirm);
    } else {
        d_decoder->receive(frame, *d_target);
    }
    if (d_start) {
        d_start->add(chunk);
        if (d_start->size() >= start_size)
            examine_start();
    }
    if (d_tail.size() > 2 * tail_size)
        d_tail.erase(d_tail.begin(), d_tail.end() - tail_size);
    append(d_tail, data.last(std::min(data.size(), tail_size)));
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
        const bool is_silent = counts.count("packets") == 0;
        const bool found = d_is_foreign && is_silent
                               ? false
                               : counts.count("frames") > 0 || !is_silent ||
                                     d_verdict.score >= match::likely;
        all["link"] = found || d_candidates.size() == 1 ? d_link->name : "unknown";
        all.merge(counts);
        // A decoder that knows of other links knows of all that share its frames.
        for (const auto& name : d_verdict.others)
            if (!counts.find("other_links") || !find_link(name).dissector)
                all["other_links"].push_back(name);
        if (is_silent && d_link->encoder && !d_other_pids.empty())
            all["cause"] = d_other_pids;
        else if (is_silent && d_link->encoder && d_decoder->drops().total() > 0)
            all["cause"] = cause_of_silence(*d_decoder, d_link->name);
    } else {
        all["frames"] = 0;
        all["packets"] = 0;
    }
    all["drops"].merge(d_drops.to_report());
    return all;
}

bool reception::has_findings() const
{
    return d_other_pids.empty() &&
           (d_verdict.score >= match::likely || d_is_foreign || d_is_recognised);
}

std::string reception::failure() const
{
    if (!d_other_pids.empty())
        return " has nothing to decode where --pid says; " + d_other_pids;
    if (has_findings() && d_decoder->drops().total() > 0)
        return " gave no packet: " + cause_of_silence(*d_decoder, d_link->name);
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
    d_session->close({ &d_drops, &d_decoder->drops(), &d_decoder->violations() },
                     summary);
    if (!summary || d_config.session.quiet)
        return;
    const auto all = stats();
    if (const auto* cause = all.find("cause"))
        tell("no packets: " + std::get<std::string>(cause->value()));
    for (const auto& line : remarks_on(all))
        tell(line);
}

void reception::require_success(const std::string& output_name)
{
    d_account->require(output_name);
    if (!d_damage.empty())
        throw io::error(d_damage);
    if (d_is_understood && d_closes_last)
        d_target->close();
}

} // namespace gr::datacast::cli
