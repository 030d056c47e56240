// SPDX-License-Identifier: GPL-3.0-or-later
// Sends one capture through the encoder of every link, as if into one full DVB carrier.
#include "compare.h"

#include "io/capture.h"
#include "registry.h"
#include "session.h"
#include <gnuradio/datacast/bbframe/config.h>
#include <gnuradio/datacast/bbframe/header.h>

#include <algorithm>

namespace gr::datacast::cli {
namespace {

struct compare_config {
    bbframe::writer_config carrier;
    double symbol_rate = 1e6;
    std::string label = "auto";
    bool label_reuse = true;
    bool json = false;
    std::string plot;
    bool quiet = false;

    void describe(option_set& options)
    {
        const option_set framing(carrier);
        for (const char* name : { "standard", "frame", "modcod" })
            options.add(*framing.find(name));
        options.flag("pilots", carrier.pilots, "The DVB-S2 carrier has pilots.");
        options.real("symbol_rate", symbol_rate, 1, 1e10,
                     "Symbols a second; for DVB-T2, the data cells a second of the PLP.");
        options.text("label", label,
                     "For GSE, ULE and MPE: auto, none, or one label of six bytes.");
        options.flag("label_reuse", label_reuse,
                     "Let GSE leave out a label that repeats.");
        options.flag("json", json, "Print the result as JSON.");
        options.text("plot", plot, "Also draw it in this SVG file.");
        options.flag("quiet", quiet, "Show no progress.");
    }

    /// The value of one of the carrier's options, as text.
    std::string carrier_option(std::string_view name) const
    {
        auto copy = carrier;
        return option_set(copy).find(name)->initial.value();
    }
};

/// A row of the result: a link, and the options that set it apart.
struct link_variant {
    const char* name;
    const char* link;
    text_map options;
};

// Tables are left out: their cost is a rate of its own, not a share of the packets.
// ROHC's count, since it cannot do without them.
const link_variant link_variants[] = {
    { "gse", "gse" },
    { "gse_hem", "gse", { { "hem", "true" } } },
    { "gse_rohc", "gse", { { "compress", "true" } } },
    { "tlv", "tlv" },
    { "tlv_hcfb", "tlv", { { "compress", "true" } } },
    { "alp", "alp" },
    { "alp_rohc", "alp", { { "compress", "true" } } },
    { "ule", "ule", { { "psi", "false" } } },
    { "mpe", "mpe", { { "psi", "false" } } },
    { "mpe_padded", "mpe", { { "psi", "false" }, { "packing", "false" } } },
};

/// Runs one encoder and measures what it makes. GSE makes whole baseband frames. The
/// others make a stream, which the carrier slices into its data fields at no cost.
class link_meter
{
public:
    link_meter(const link_variant& variant,
               const compare_config& config,
               std::size_t field_bytes)
        : d_name(variant.name),
          d_framed(variant.link == std::string_view("gse")),
          d_field_bytes(field_bytes)
    {
        const auto codec = find_link(variant.link).encoder();
        option_set options;
        codec->describe(options);
        for (const auto& [name, value] : variant.options)
            options.set(name, value);
        if (options.find("label"))
            options.set("label", config.label);
        if (d_framed) {
            for (const char* name : { "standard", "frame", "modcod" })
                options.set(name, config.carrier_option(name));
            options.set("container", "unpadded");
            options.set("label_reuse", config.label_reuse ? "true" : "false");
        }
        d_encoder = codec->make();
    }

    void add(const packet_view& packet)
    {
        d_encoder->send(packet, {}, [this](const frame_view& frame) { count(frame); });
    }

    link_cost finish()
    {
        while (const auto frame = d_encoder->pull(demand::flush, {}))
            count(*frame);
        const auto stats = d_encoder->stats();
        return { d_name, stats.count("packets"), stats.count("payload_bytes"),
                 static_cast<std::int64_t>(d_bytes), d_encoder->drops().to_report() };
    }

private:
    void count(const frame_view& frame)
    {
        // A frame's padding counts once another follows: in the last, more would have
        // fitted.
        const auto used = frame.data.size() - (d_framed ? bbframe::header::size : 0);
        d_bytes += std::exchange(d_padding, d_framed ? d_field_bytes - used : 0) + used;
    }

    std::string d_name;
    bool d_framed;
    std::size_t d_field_bytes;
    std::unique_ptr<link_encoder> d_encoder;
    std::uint64_t d_bytes = 0, d_padding = 0;
};

comparison compare_links(const compare_config& config, const io::endpoint& from)
{
    const auto& carrier = config.carrier;
    const auto& modcod =
        bbframe::find_modcod(carrier.modcod, carrier.frame, carrier.standard);
    if (carrier.pilots && carrier.standard == bbframe::standard::t2)
        throw config_error("pilots", "for DVB-T2, `symbol_rate` counts data cells only");
    const auto field_bytes = modcod.kbch / 8 - bbframe::header::size;
    const auto symbols = carrier.pilots ? modcod.symbols_with_pilots : modcod.symbols;
    comparison result{ .standard = config.carrier_option("standard"),
                       .modcod = modcod.name,
                       .frame = config.carrier_option("frame"),
                       .pilots = carrier.pilots,
                       .symbol_rate = config.symbol_rate,
                       .bit_rate = config.symbol_rate * 8 *
                                   static_cast<double>(field_bytes) /
                                   static_cast<double>(symbols) };
    std::vector<link_meter> meters;
    for (const auto& variant : link_variants)
        meters.emplace_back(variant, config, field_bytes);

    counters drops;
    session progress({ .quiet = config.quiet }, [&]() -> report {
        return report::fields{ { "packets", result.packets },
                               { "payload_bytes", result.payload_bytes } };
    });
    const auto input = io::open_input(from, {}, progress.until_stopped(), drops);
    io::capture_reader capture(*input, {}, from.text, drops);
    capture.require_packets(false);
    while (const auto next =
               progress.running() ? capture.next_packet(false) : std::nullopt) {
        for (auto& meter : meters)
            meter.add(next->packet);
        result.payload_bytes += std::ssize(next->packet.data);
        if (++result.packets % 256 == 0)
            progress.tick(io::now());
    }
    progress.close({}, false);

    result.drops = drops.to_report();
    if (result.packets == 0)
        throw io::error(
            from.text + " holds no whole packet" +
            (drops.total() > 0
                 ? std::string(". ") + with_flags(drops.entries().front().why->meaning)
                 : ""));
    for (auto& meter : meters)
        result.links.push_back(meter.finish());
    return result;
}

int run_compare(words given)
{
    compare_config config;
    option_set options(config);
    const arguments call(given, options);
    if (call.wants_help()) {
        print(usage_of("compare") + "Options:\n" + describe_flags(options));
        return 0;
    }
    const auto from = io::endpoint::parse(call.operands("IN")[0]);
    call.apply(options);
    if (from.is_interface() || from.is_socket())
        throw config_error("IN", from.text,
                           "a capture file, or - for one on standard input");
    const io::endpoint plot{ .text = config.plot, .name = config.plot };
    refuse_same_file(from, plot);

    const auto result = compare_links(config, from);
    print(config.json ? to_report(result).to_json() + "\n" : to_table(result));
    if (!config.plot.empty())
        write_text(plot, to_svg(result));
    return 0;
}

const registration compare_command(command{
    .name = "compare",
    .usage = "[--json] [--plot FILE] [options] IN",
    .summary = "Shows how much overhead each link would add to the packets of a capture.",
    .run = run_compare,
    .examples = { { "compare packets.pcap", "Print a table with a row for each link." },
                  { "compare --modcod 8psk3/4 --symbol-rate 2e6 --plot links.svg "
                    "packets.pcap",
                    "Do so for your own carrier, and draw a bar chart too." } },
    .common = { "modcod", "symbol_rate", "plot", "json" },
    .operands = "IN is a pcap or pcapng file, or - for standard input.\n" });

} // namespace
} // namespace gr::datacast::cli
