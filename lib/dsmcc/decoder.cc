// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/dsmcc/codec.h>

#include "demux/receiver.h"
#include "dsmcc/router.h"
#include "dsmcc/signalling.h"

namespace gr::datacast::dsmcc {
namespace {

/// The demultiplexer uses half of the limit that it is given, and needs little.
ts::receiver_config for_demultiplexer(ts::receiver_config config)
{
    config.memory_limit =
        std::clamp<std::size_t>(config.memory_limit / 4, 1 << 20, 32 << 20);
    return config;
}

std::size_t eighth_of_the_rest(const ts::receiver_config& config)
{
    return (config.memory_limit - for_demultiplexer(config).memory_limit / 2) / 8;
}

} // namespace

class decoder::impl final : public ts::receiver
{
public:
    explicit impl(const decoder_config& config)
        : receiver(for_demultiplexer(config.input), ts::content::carousel),
          d_shared{ { config.max_file_bytes, config.max_entries, config.max_depth },
                    { budget(6 * eighth_of_the_rest(config.input)) },
                    budget(eighth_of_the_rest(config.input)),
                    drops,
                    violations },
          d_routes(d_shared, source.directory(), eighth_of_the_rest(config.input))
    {
    }

    void catch_up(bool /*paused*/) override { d_routes.keep_up(); }
    router& routes() { return d_routes; }
    const carousel* first() const
    {
        const auto& all = d_routes.carousels();
        return all.empty() ? nullptr : all[0].carousel.get();
    }
    bool complete() const { return first() && first()->is_complete(); }

private:
    void on_section(std::uint16_t pid, bytes_view section) override
    {
        violations.set_frame(source.packets());
        d_routes.add(pid, section);
    }

    void on_gap(std::uint16_t /*pid*/) override { d_routes.note_gap(); }
    void finish() override { d_routes.finish(); }

    void add_stats(report& stats) const override
    {
        if (first())
            stats["carousel"] = first()->type_name();
        stats["complete"] = complete();
        for (const auto* name : { "files", "whole_files", "missing", "refused", "modules",
                                  "whole_modules", "module_bytes", "received_bytes" })
            stats[name] = 0;
        for (const auto& one : d_routes.carousels())
            stats.merge(one.carousel->progress());
        stats["memory_bytes"] = d_shared.modules.memory.used() +
                                d_shared.control_memory.used() + d_routes.backlog_bytes();
        for (const auto pid : d_routes.others())
            stats["other_carousel_pids"].push_back(pid);
    }

    void describe(report& out) const override
    {
        report::list found;
        for (const auto& [pid, carousel] : d_routes.carousels()) {
            auto& one = found.emplace_back(report::fields{ { "pid", pid } });
            one.merge(describe_signalling(source.directory(), pid));
            one.merge(carousel->describe());
        }
        out["carousels"] = std::move(found);
    }

    reception d_shared;
    router d_routes;
};

decoder::decoder(const decoder_config& config)
    : ts::decoder(std::make_unique<impl>(checked(config)))
{
}

decoder::impl& decoder::state() const { return static_cast<impl&>(*d_receiver); }

void decoder::deliver_to(file_sink& sink) { state().routes().deliver_to(sink); }

void use_spool(decoder& decoder, std::shared_ptr<spool> room)
{
    decoder.state().routes().use_spool(std::move(room));
}

void decoder::push(bytes_view data)
{
    state().source.push(data);
    d_receiver->catch_up(false);
}

void decoder::pause(packet_sink& sink)
{
    ts::decoder::pause(sink);
    state().routes().settle();
}

void decoder::finish()
{
    d_receiver->source.finish();
    d_receiver->finish();
}

bool decoder::complete() const { return state().complete(); }

std::vector<entry> decoder::entries() const
{
    return state().first() ? state().first()->entries() : std::vector<entry>();
}

match probe(bytes_view first_bytes)
{
    return ts::probe(first_bytes, ts::content::carousel);
}

} // namespace gr::datacast::dsmcc
