// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/flat_table.h"
#include <gnuradio/datacast/core/report.h>
#include <gnuradio/datacast/gse/encoder.h>

namespace gr::datacast::gse {

/// The Es/N0 that a frame needs, and that a terminal with that MODCOD has at least.
inline double strength_of(const bbframe::modcod& modcod)
{
    return modcod.esn0_db.value_or(0);
}

/// Whether a terminal that has one MODCOD can decode a frame of another.
inline bool decodes(const bbframe::modcod& own, const bbframe::modcod& frame)
{
    return strength_of(frame) <= strength_of(own);
}

/// A receiver with a MODCOD of its own, or all those that have the default.
struct terminal {
    const bbframe::modcod* modcod;
    /// They are numbered from 0, without gaps.
    std::size_t index = 0;
    std::optional<double> esn0_db;
    std::uint64_t payload_bytes = 0;
};

/// The MODCOD of each label. Entries never move or go.
class terminals
{
public:
    /// Throws config_error, as do the setters.
    terminals(const acm_config& config, const bbframe::modcod& fallback);

    /// Multicast, unlabelled packets and unknown labels share one terminal.
    terminal& of(label label)
    {
        const auto* found = d_index.empty() ? nullptr : d_index.find(label);
        return found ? **found : d_default;
    }
    terminal& fallback() { return d_default; }
    /// No terminal has had a MODCOD with smaller frames.
    const bbframe::modcod& smallest() const { return *d_smallest; }

    void set_modcod(label label, std::string_view name, const char* option = "modcod");
    void report_esn0(label label, double esn0_db);

    /// Each label's `modcod`, `payload_bytes` and last `esn0_db`.
    report stats() const;

private:
    const bbframe::modcod& find(std::string_view name, const char* option) const;
    const bbframe::modcod* best_at(double esn0_db) const;
    terminal& add(label label, const char* option);
    void assign(terminal& terminal, const bbframe::modcod& modcod);

    acm_config d_config;
    terminal d_default;
    const bbframe::modcod* d_smallest;
    std::map<label, terminal> d_known;
    flat_table<label, terminal*> d_index;
    /// What Es/N0 reports choose among.
    std::vector<const bbframe::modcod*> d_choices;
};

} // namespace gr::datacast::gse
