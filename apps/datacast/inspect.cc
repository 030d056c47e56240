// SPDX-License-Identifier: GPL-3.0-or-later
#include "diagnosis.h"
#include "reception.h"
#include "survey.h"

#include "ip/header.h"

namespace gr::datacast::cli {
namespace {

struct inspect_config {
    bool json = false;
    std::string export_to;

    void describe(option_set& options)
    {
        options.flag("json", json, "Print the report as JSON.");
        options.text(
            "export", export_to,
            "Write the baseband frames or TS packets to this pcap file, for Wireshark.");
    }
};

/// Writes frames as Wireshark's "exported PDUs", which name their own dissector.
class exporter
{
public:
    explicit exporter(std::unique_ptr<io::byte_output> output)
        : d_capture(std::move(output), io::capture_writer::exported_pdu)
    {
    }

    void write(std::uint16_t tag,
               std::string_view dissector,
               bytes_view prefix,
               bytes_view data,
               timestamp time)
    {
        const auto padded = (dissector.size() + 3) / 4 * 4;
        d_record.clear();
        append_number(d_record, tag << 16 | padded, 4);
        d_record.insert(d_record.end(), dissector.begin(), dissector.end());
        // The padding, and the tag that ends the list.
        d_record.resize(4 + padded + 4);
        append(d_record, prefix);
        append(d_record, data);
        d_capture.write_record(d_record, time);
        ++d_records;
    }

    void flush() { d_capture.flush(); }
    void close() { d_capture.close(); }
    bool empty() const { return d_records == 0; }

    static constexpr std::uint16_t by_name = 12, by_heuristic = 13;

private:
    io::capture_writer d_capture;
    bytes d_record;
    std::uint64_t d_records = 0;
};

class inspector final : public consumer
{
public:
    explicit inspector(const reception& source) : d_source(source) {}

    void start(link_decoder& decoder) override
    {
        if (frames)
            decoder.watch_frames(
                [this](const frame_view& frame) { export_frame(frame); });
    }
    void deliver(const packet_view& packet) override { packets.add(packet, arrival); }
    void flush() override
    {
        if (frames)
            frames->flush();
    }
    void close() override
    {
        if (frames)
            frames->close();
    }

    survey packets;
    std::optional<exporter> frames;

private:
    void export_frame(const frame_view& frame)
    {
        if (const auto* name = d_source.chosen_link()->dissector)
            return frames->write(exporter::by_name, name, {}, frame.data, arrival);
        // Wireshark looks first for the L.3 header: sync, ACM, CNI and frame number.
        const std::uint8_t l3[] = { 0xB8, 0, 0, d_number++ };
        frames->write(exporter::by_heuristic, "dvb_s2_udp", l3, frame.data, arrival);
    }

    const reception& d_source;
    std::uint8_t d_number = 0;
};

/// Each counted reason with its meaning; or, with `rules`, those that cite a clause.
void explain(const counters& counted, bool rules, report& list)
{
    for (const auto& entry : counted.entries()) {
        if (rules && !entry.why->clause)
            continue;
        report item;
        item["name"] = entry.why->name;
        item["count"] = entry.count;
        if (entry.first_frame > 0)
            item["first_frame"] = entry.first_frame;
        if (rules)
            item["clause"] = entry.why->clause;
        item["meaning"] = with_flags(entry.why->meaning);
        list.push_back(std::move(item));
    }
}

report full_report(reception& source, const survey& packets)
{
    const auto& decoder = *source.decoder();
    auto all = source.stats();
    const auto total = all.count("frame_bytes"), payload = all.count("payload_bytes");
    const auto padding = all.count("padding_bytes");
    // Header compression can make the payload larger than what carried it.
    all["other_bytes"] = total - payload - padding;
    if (total > 0)
        all["payload_percent"] =
            100.0 * static_cast<double>(payload) / static_cast<double>(total);
    all.merge(decoder.describe());
    all.merge(packets.describe());

    report reasons = report::list(), rules = report::list();
    explain(source.drops(), false, reasons);
    explain(decoder.drops(), false, reasons);
    explain(decoder.drops(), true, rules);
    explain(decoder.violations(), true, rules);
    for (const auto& line : remarks_on(source.stats()))
        all["remarks"].push_back(line);
    all["drop_reasons"] = std::move(reasons);
    all["broken_rules"] = std::move(rules);
    return all;
}

/// The text form leaves out the bare counts that the explained lists repeat.
report without_repeats(const report& all)
{
    auto fields = std::get<report::fields>(all.value());
    std::erase_if(fields, [](const report::field& field) {
        return field.name == "drops" || field.name == "violations";
    });
    return fields;
}

int run_inspect(words given)
{
    inspect_config config;
    reception source(
        "inspect", given, [&](option_set& options) { config.describe(options); }, false);
    if (source.call().wants_help())
        return 0;
    const auto from = io::endpoint::parse(source.call().operands("IN")[0]);
    source.open(from);

    inspector watcher(source);
    if (!config.export_to.empty()) {
        const auto to = io::endpoint::parse(config.export_to);
        refuse_same_file(from, to);
        watcher.frames.emplace(source.open_output(to, {}));
    }
    const bool understood = source.run(watcher);
    source.close(false);
    if (!understood && !source.has_findings())
        throw io::error(from.text + source.failure());
    const auto all = full_report(source, watcher.packets);
    print(config.json ? all.to_json() + "\n" : without_repeats(all).to_text());
    source.require_success(config.export_to);
    return 0;
}

const registration inspect_command(command{
    .name = "inspect",
    .usage = "[--json] [options] IN",
    .summary = "Says what a stream is, what it carries, and what is wrong with it.",
    .run = run_inspect,
    .examples = { { "inspect frames.bin",
                    "Describe a recorded stream, and explain any damage in it." },
                  { "inspect --duration-ms 5000 --json udp://0.0.0.0:6000",
                    "Watch a live stream for five seconds, and report in JSON." },
                  { "inspect --export frames.pcap frames.bin",
                    "Also write the frames as a capture, for Wireshark." } },
    .common = { "json", "export", "duration_ms", "link" } });

} // namespace
} // namespace gr::datacast::cli
