// SPDX-License-Identifier: GPL-3.0-or-later
#include "reception.h"

#include "core/text.h"
#include "dsmcc/entry_text.h"
#include "io/folder_carousel.h"
#include "io/folder_writer.h"

namespace gr::datacast::cli {
namespace {

/// For a socket, which has no rate of its own.
constexpr std::uint32_t default_pace = 2'000'000;

struct pack_config {
    std::optional<std::uint32_t> pace;
    bool cancel = false;
    dsmcc::encoder_config encoder;
    dsmcc::folder_source_config folder;
    io::socket_config socket;
    session_config session;

    void describe(option_set& options)
    {
        options.integer("pace", pace, 0, 2'000'000'000,
                        "Write at this many bits a second; 0 is as fast as possible. By "
                        "default a socket is written at `bit_rate`, or else at 2000000.");
        options.flag("cancel", cancel, "End with a DownloadCancel message.");
        encoder.describe(options);
        folder.describe(options);
        socket.describe(options);
        session.describe(options);
    }

    /// Fills in the defaults that depend on the output.
    void settle(const io::endpoint& to)
    {
        auto& bit_rate = encoder.multiplex.bit_rate;
        if (!pace)
            pace = !to.is_socket() ? 0 : bit_rate != 0 ? bit_rate : default_pace;
        if (*pace != 0 && bit_rate != 0 && *pace != bit_rate)
            throw config_error("pace", std::to_string(*pace),
                               "0, or the same as bit_rate");
        bit_rate = std::max(bit_rate, *pace);
        if (!encoder.cycles)
            encoder.cycles = to.is_socket() ? 0 : 1;
    }
};

int run_pack(words given)
{
    pack_config config;
    option_set options(config);
    const arguments call(given, options);
    if (call.wants_help()) {
        print(usage_of("carousel") + "Options of pack:\n" + describe_flags(options));
        return 0;
    }
    const auto& operands = call.operands("DIR OUT");
    call.apply(options);
    const auto to = io::endpoint::parse(operands[1]);
    config.settle(to);
    claimed_files().reads_folder(operands[0]);
    config.session.keep_stats_off(to, true);

    const auto encoder =
        io::make_folder_encoder(operands[0], config.encoder, config.folder, tell,
                                to.type == io::endpoint::kind::file ? to.name : "");
    const bool paced = *config.pace != 0;
    encoder->set_live(paced);
    counters drops;
    session run(config.session, [&] {
        auto all = encoder->stats();
        all["drops"].merge(drops.to_report());
        return all;
    });
    io::delivery account(
        *config.encoder.cycles == 0 ? io::supply::endless : io::supply::finite, drops);
    config.socket.tell = config.session.quiet ? nullptr : tell;
    account.spare_old_file(*config.encoder.cycles != 0 && !paced);
    const auto output = io::open_output(to, config.socket, run.until_stopped(), account);
    while (run.running() && !encoder->finished()) {
        const auto now = io::now();
        if (const auto frame =
                encoder->pull(paced ? demand::ready : demand::always, now)) {
            output->write(frame->data);
        } else if (!encoder->finished()) {
            output->flush();
            io::wait_for(-1, 0, run.until_stopped(), *encoder->next_deadline() - now);
        }
        run.tick(now);
    }
    if (config.cancel) {
        encoder->cancel();
        while (const auto frame = encoder->pull(demand::always, io::now()))
            output->write(frame->data);
    }
    // Closing a file replaces the old one, which only a run that succeeds may do.
    const bool closes_last = to.type == io::endpoint::kind::file;
    if (closes_last)
        output->flush();
    else
        output->close();
    run.close({ &drops, &encoder->drops() });
    account.require(to.text);
    if (*config.encoder.cycles != 0 && encoder->drops()[drop::file_unreadable] > 0)
        throw io::error(to.text + " lacks files that changed while they were sent");
    if (closes_last)
        output->close();
    return 0;
}

class unpacker final : public consumer, public io::folder_writer
{
public:
    unpacker(const std::string& path, const dsmcc::folder_sink_config& config, bool once)
        : folder_writer(path, config), d_once(once)
    {
    }

    const dsmcc::decoder& decoder() const { return *d_decoder; }

private:
    void start(link_decoder& decoder) override
    {
        d_decoder = &static_cast<dsmcc::decoder&>(decoder);
        d_decoder->deliver_to(*this);
        dsmcc::use_spool(*d_decoder, make_spool());
    }
    bool is_satisfied() const override
    {
        return d_once && d_decoder && d_decoder->complete();
    }
    void deliver(const packet_view&) override {}
    void refused(const dsmcc::entry& entry) override
    {
        tell(with_flags(dsmcc::explain(entry)));
    }

    bool d_once;
    dsmcc::decoder* d_decoder = nullptr;
};

/// Names what is not in the folder, though the carousel lists it.
void tell_of_the_rest(const dsmcc::decoder& decoder, bool quiet)
{
    using type = dsmcc::entry::type;
    const auto entries = decoder.entries();
    for (const auto& entry : entries)
        if (!quiet && entry.state == dsmcc::entry::status::whole &&
            (entry.kind == type::stream || entry.kind == type::reference))
            tell(dsmcc::explain(entry));
    for (const auto& line : dsmcc::name_missing(entries))
        tell(with_flags(line));
    const auto stats = decoder.stats();
    if (const auto* others = stats.find("other_carousel_pids"))
        for (const auto& pid : std::get<report::list>(others->value()))
            tell("another carousel was ignored; --pid " +
                 to_hex(std::get<std::int64_t>(pid.value()), 4) + " takes it");
}

int run_unpack(words given)
{
    dsmcc::folder_sink_config folder;
    bool once = false;
    text_list all{ "--link", "carousel" };
    all.insert(all.end(), given.begin(), given.end());
    reception source(
        "carousel", all,
        [&](option_set& options) {
            folder.describe(options);
            options.flag(
                "once", once,
                "Stop as soon as the folder is complete; fail if it never is, or "
                "if anything is refused.");
        },
        false);
    if (source.call().wants_help())
        return 0;
    const auto& operands = source.call().operands("IN DIR");
    if (source.call().link() != "carousel")
        throw config_error("link", *source.call().link(), "carousel");
    const auto from = io::endpoint::parse(operands[0]);
    source.open(from);

    unpacker target(operands[1], folder, once);
    target.keep_off(claimed_files());
    source.run(target);
    const auto& decoder = target.decoder();
    tell_of_the_rest(decoder, source.config().session.quiet);
    source.close(true);
    const auto stats = decoder.stats();
    if (!stats.find("carousel"))
        throw io::error(from.text + " holds no carousel that could be found");
    if (once && (!decoder.complete() || stats.count("refused") > 0))
        throw io::error(operands[1] + " is not complete");
    source.require_success(operands[1]);
    return 0;
}

int run_carousel(words given)
{
    const std::string action = given.empty() ? "" : given[0];
    if (action == "pack")
        return run_pack(given.subspan(1));
    if (action == "unpack")
        return run_unpack(given.subspan(1));
    if (action != "--help" && action != "-h")
        throw config_error("carousel", action, "pack DIR OUT, or unpack IN DIR");
    print(usage_of("carousel") + "pack and unpack each take --help.\n");
    return 0;
}

const registration carousel_command(command{
    .name = "carousel",
    .usage = "pack [options] DIR OUT | unpack [options] IN DIR",
    .summary = "Sends a folder over and over in a transport stream, or receives one.",
    .run = run_carousel,
    .examples = { { "carousel pack site site.ts", "Write one cycle of a folder." },
                  { "carousel unpack site.ts received", "Get the folder back." } },
    .common = { "bit_rate", "cycles", "compress", "mirror", "once", "pid" } });

} // namespace
} // namespace gr::datacast::cli
