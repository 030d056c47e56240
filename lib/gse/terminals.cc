// SPDX-License-Identifier: GPL-3.0-or-later
#include "gse/terminals.h"

#include "core/text.h"

namespace gr::datacast::gse {
namespace {

constexpr std::size_t max_terminals = 4096;

double efficiency(const bbframe::modcod& modcod)
{
    return static_cast<double>(modcod.kbch) / static_cast<double>(modcod.symbols);
}

void require_unicast(label label, const char* option)
{
    if (label.empty() || label.is_multicast() || label.is_forbidden())
        throw config_error(option, label.to_string(),
                           "a unicast label; others get the default MODCOD");
}

} // namespace

void acm_config::describe(option_set& options)
{
    options.map("modcod_for", modcod_for,
                "LABEL=MODCOD: a terminal's MODCOD. Turns on ACM.");
    options.list(
        "modcods", modcods,
        "The MODCODs that terminals may be given, besides the default. Turns on ACM. "
        "Empty lets Es/N0 reports choose among all of DVB-S2.");
    options.real("esn0_margin_db", esn0_margin_db, -20, 20,
                 "How far a reported Es/N0 must lie above a MODCOD's ideal one.");
    options.real("esn0_hysteresis_db", esn0_hysteresis_db, 0, 20,
                 "How much more it takes to move a terminal up.");
}

terminals::terminals(const acm_config& config, const bbframe::modcod& fallback)
    : d_config(config), d_default{ &fallback }, d_smallest(&fallback)
{
    if (!config.enabled())
        return;
    d_choices.push_back(&find(fallback.name, "modcod"));
    for (const auto& entry : config.modcods)
        for (const auto name : split(entry, ","))
            d_choices.push_back(&find(name, "modcods"));
    for (const auto& [label, name] : config.modcod_for) {
        d_choices.push_back(&find(name, "modcod_for"));
        const auto parsed = parse_label_option("modcod_for", label);
        require_unicast(parsed, "modcod_for");
        if (d_known.contains(parsed))
            throw config_error("modcod_for", parsed.to_string() + " is given twice");
        set_modcod(parsed, name, "modcod_for");
    }
    if (config.modcods.empty()) {
        constexpr std::uint8_t first_s2x_code = 128;
        for (const auto& entry : bbframe::modcods())
            if (entry.esn0_db && entry.frame == fallback.frame &&
                entry.pls_code < first_s2x_code)
                d_choices.push_back(&entry);
    }
}

const bbframe::modcod& terminals::find(std::string_view name, const char* option) const
{
    const auto& fallback = *d_default.modcod;
    const auto& found =
        bbframe::find_modcod(name, fallback.frame, fallback.standard, option);
    if (!found.esn0_db)
        throw config_error(
            option, name,
            "with ACM a MODCOD of DVB-S2, or of S2X in normal frames above very low SNR");
    return found;
}

terminal& terminals::add(label label, const char* option)
{
    if (label == label::broadcast())
        return d_default;
    require_unicast(label, option);
    if (d_known.size() >= max_terminals && !d_known.contains(label))
        throw config_error(option, "there are 4096 terminals already");
    auto& entry =
        d_known.try_emplace(label, terminal{ d_default.modcod, d_known.size() + 1 })
            .first->second;
    d_index.add(label, &entry);
    return entry;
}

void terminals::assign(terminal& terminal, const bbframe::modcod& modcod)
{
    terminal.modcod = &modcod;
    if (modcod.kbch < d_smallest->kbch)
        d_smallest = &modcod;
}

void terminals::set_modcod(label label, std::string_view name, const char* option)
{
    if (!d_config.enabled())
        throw config_error(option, "ACM is off; set `modcods` or `modcod_for`");
    const auto& modcod = find(name, option);
    if (!d_config.modcods.empty() && std::ranges::count(d_choices, &modcod) == 0)
        throw config_error(option, name, "one of `modcods`: " + join(d_config.modcods));
    assign(add(label, option), modcod);
}

const bbframe::modcod* terminals::best_at(double esn0_db) const
{
    auto* best = *std::ranges::min_element(d_choices, {},
                                           [](auto* entry) { return *entry->esn0_db; });
    for (const auto* entry : d_choices)
        if (*entry->esn0_db <= esn0_db && efficiency(*entry) > efficiency(*best))
            best = entry;
    return best;
}

void terminals::report_esn0(label label, double esn0_db)
{
    if (!d_config.enabled())
        throw config_error("esn0_db", "ACM is off; set `modcods` or `modcod_for`");
    parse_real_option("esn0_db", format_real(esn0_db), -100, 100);
    auto& entry = add(label, "label");
    entry.esn0_db = esn0_db;

    const auto usable = esn0_db - d_config.esn0_margin_db;
    const auto* higher = best_at(usable - d_config.esn0_hysteresis_db);
    if (strength_of(*entry.modcod) > usable)
        assign(entry, *best_at(usable));
    else if (efficiency(*higher) > efficiency(*entry.modcod))
        assign(entry, *higher);
}

report terminals::stats() const
{
    report::fields all;
    const auto add = [&](std::string name, const terminal& entry) {
        report one;
        one["modcod"] = entry.modcod->name;
        one["bits_per_symbol"] = efficiency(*entry.modcod);
        one["payload_bytes"] = entry.payload_bytes;
        if (entry.esn0_db)
            one["esn0_db"] = *entry.esn0_db;
        all.push_back({ std::move(name), std::move(one) });
    };
    add("default", d_default);
    for (const auto& [label, entry] : d_known)
        add(label.to_string(), entry);
    return all;
}

} // namespace gr::datacast::gse
