// SPDX-License-Identifier: GPL-3.0-or-later
#include "t2/frame_plan.h"

#include "core/text.h"
#include "t2/codes.h"
#include "t2/l1_coding.h"

namespace gr::datacast::t2 {
namespace {

enum fft_index : std::size_t { fft_1k, fft_2k, fft_4k, fft_8k, fft_16k, fft_32k };
text_list fft_sizes() { return { "1k", "2k", "4k", "8k", "16k", "32k" }; }

/// Table 58: the pilot patterns of each FFT size and guard interval, the usual one first.
constexpr std::string_view allowed_patterns[6][7] = {
    // 1/32  1/16    1/8    1/4   1/128 19/128 19/256
    { "", "45", "23", "1", "", "", "" },
    { "47", "45", "23", "1", "", "", "" },
    { "47", "45", "23", "1", "", "", "" },
    { "47", "458", "238", "18", "7", "238", "458" },
    { "476", "4528", "238", "18", "7", "238", "4528" },
    { "46", "428", "28", "", "7", "28", "428" },
};
/// In 256ths of a symbol.
constexpr unsigned guard_fractions[] = { 8, 16, 32, 64, 2, 38, 19 };

// Tables 48, 49 and 50, by pilot pattern. The last three rows have extended carriers.
constexpr std::uint16_t data_cells[9][8] = {
    { 764, 768, 798, 804, 818 },
    { 1522, 1532, 1596, 1602, 1632, 0, 1646 },
    { 3084, 3092, 3228, 3234, 3298, 0, 3328 },
    { 6208, 6214, 6494, 6498, 6634, 0, 6698, 6698 },
    { 12418, 12436, 12988, 13002, 13272, 13288, 13416, 13406 },
    { 0, 24886, 0, 26022, 0, 26592, 26836, 26812 },
    { 6296, 6298, 6584, 6588, 6728, 0, 6788, 6788 },
    { 12678, 12698, 13262, 13276, 13552, 13568, 13698, 13688 },
    { 0, 25412, 0, 26572, 0, 27152, 27404, 27376 },
};
constexpr std::uint16_t closing_cells[9][8] = {
    { 568, 710, 710, 780, 780 },
    { 1136, 1420, 1420, 1562, 1562, 0, 1632 },
    { 2272, 2840, 2840, 3124, 3124, 0, 3266 },
    { 4544, 5680, 5680, 6248, 6248, 0, 6532 },
    { 9088, 11360, 11360, 12496, 12496, 13064, 13064 },
    { 0, 22720, 0, 24992, 0, 26128 },
    { 4608, 5760, 5760, 6336, 6336, 0, 6624 },
    { 9280, 11600, 11600, 12760, 12760, 13340, 13340 },
    { 0, 23200, 0, 25520, 0, 26680 },
};
constexpr std::uint16_t active_closing_cells[9][8] = {
    { 402, 654, 490, 707, 544 },
    { 804, 1309, 980, 1415, 1088, 0, 1396 },
    { 1609, 2619, 1961, 2831, 2177, 0, 2792 },
    { 3218, 5238, 3922, 5662, 4354, 0, 5585 },
    { 6437, 10476, 7845, 11324, 8709, 11801, 11170 },
    { 0, 20952, 0, 22649, 0, 23603 },
    { 3264, 5312, 3978, 5742, 4416, 0, 5664 },
    { 6573, 10697, 8011, 11563, 8893, 12051, 11406 },
    { 0, 21395, 0, 23127, 0, 24102 },
};

constexpr std::size_t p1_samples = 2048, most_fec_blocks = 1023;
constexpr unsigned usual_data_symbols = 60;
constexpr double longest_frame_seconds = 0.25;

std::size_t index_in(const text_list& names, const char* option, std::string& value)
{
    const auto found = std::ranges::find(names, lower_case(trim(value)));
    if (found == names.end())
        throw config_error(option, value, join(names));
    value = *found;
    return found - names.begin();
}

} // namespace

void frame_config::describe(option_set& options)
{
    options.real("bandwidth", bandwidth, 1.7, 10,
                 "DVB-T2: the channel in MHz: 1.7, 5, 6, 7, 8 or 10.");
    options.text(
        "fft_size", fft_size,
        "DVB-T2: 1k, 2k, 4k, 8k, 16k or 32k. auto is 8k, or 2k with `low_delay`.");
    options.text("guard_interval", guard_interval,
                 "DVB-T2: 1/128, 1/32, 1/16, 19/256, 1/8, 19/128 or 1/4.");
    options.text(
        "pilot_pattern", pilot_pattern,
        "DVB-T2: pp1 to pp8. auto is pp4, or one that suits the guard interval.");
    options.flag("extended_carriers", extended_carriers,
                 "DVB-T2: extended carrier mode, from 8k upwards.");
    options.flag("rotation", rotation, "DVB-T2: rotate the constellation.");
    options.integer(
        "data_symbols", data_symbols, 0, 4095,
        "DVB-T2: the length of a T2 frame. 0 is 60, or as many as fit in 250 ms.");
    options.integer("ti_blocks", ti_blocks, 0, 255,
                    "DVB-T2: time interleaving blocks in a frame. 0 is two, or as many "
                    "as a receiver's memory needs.");
    options.text("l1_modulation", l1_modulation,
                 "DVB-T2: that of the L1-post: bpsk, qpsk, 16qam or 64qam.");
    options.flag("t2_lite", t2_lite,
                 "The T2-Lite profile, which the rates 1/3 and 2/5 turn on.");
    options.flag("low_delay", low_delay,
                 "DVB-T2: the shortest frame that is nearly full.");
    options.integer("cell_id", cell_id, 0, 0xFFFF, "DVB-T2: the transmitter's cell.");
}

void network_config::describe(option_set& options)
{
    options.integer("network_id", network_id, 0, 0xFFFF,
                    "This network, in DVB-T2's L1 and GSE's LLC.");
    options.integer("system_id", system_id, 0, 0xFFFF,
                    "This carrier within the network, in the same.");
}

frame_plan::frame_plan(const frame_config& config,
                       const network_config& network,
                       const plp_coding& coding,
                       std::size_t plps)
    : d_config(checked(config)),
      d_network(network),
      d_plp{ .type = 1,
             .group_id = 1,
             .rotation = config.rotation,
             .fec_type = !coding.short_frames,
             .frame_interval = 1 }
{
    if (!d_plp.set_modcod(coding.modcod))
        throw config_error("modcod", coding.modcod, "one of DVB-T2");
    if (std::ranges::count(bandwidths, config.bandwidth) == 0)
        throw config_error("bandwidth", format_real(config.bandwidth),
                           "1.7, 5, 6, 7, 8 or 10");
    d_block_cells = (coding.short_frames ? 16200 : 64800) / (2 + 2 * d_plp.mod);
    d_config.t2_lite |= d_plp.cod > 5;
    choose_grid();
    if (d_config.t2_lite)
        check_lite(coding.short_frames);
    d_l1_mod = index_in(l1_modulations(), "l1_modulation", d_config.l1_modulation);
    const auto pre = signalling(0, std::vector<plp_content>(plps)).pre;
    const auto l1_cells = pre_cell_count + pre.l1_post_size;
    if (l1_cells > std::size_t{ p2_symbols() } * p2_cells() || plps > 255)
        throw config_error("l1_modulation", d_config.l1_modulation,
                           "a higher one, or fewer PLPs");
    choose_length(l1_cells);
    choose_interleaving();
}

void frame_plan::choose_grid()
{
    if (d_config.fft_size == "auto")
        d_config.fft_size = d_config.low_delay ? "2k" : "8k";
    d_fft = index_in(fft_sizes(), "fft_size", d_config.fft_size);
    if (d_config.t2_lite && (d_fft == fft_1k || d_fft == fft_32k))
        throw config_error("fft_size", d_config.fft_size, "2k, 4k, 8k or 16k in T2-Lite");
    if (d_config.extended_carriers && d_fft < fft_8k)
        throw config_error("fft_size", d_config.fft_size,
                           "8k, 16k or 32k with extended_carriers");
    const auto guards = guard_intervals();
    d_guard = index_in(guards, "guard_interval", d_config.guard_interval);
    text_list allowed;
    if (allowed_patterns[d_fft][d_guard].empty()) {
        for (std::size_t guard = 0; guard < guards.size(); ++guard)
            if (!allowed_patterns[d_fft][guard].empty())
                allowed.push_back(guards[guard]);
        throw config_error("guard_interval", d_config.guard_interval,
                           join(allowed) + " with " + d_config.fft_size);
    }
    for (const char digit : allowed_patterns[d_fft][d_guard])
        if (digit != '8' || !d_config.t2_lite)
            allowed.push_back(std::string("pp") + digit);
    if (d_config.pilot_pattern == "auto")
        d_config.pilot_pattern = allowed.front();
    if (std::ranges::count(allowed, lower_case(trim(d_config.pilot_pattern))) == 0)
        throw config_error("pilot_pattern", d_config.pilot_pattern,
                           join(allowed) + " with " + d_config.fft_size + " and " +
                               d_config.guard_interval);
    d_pattern = index_in(pilot_patterns(), "pilot_pattern", d_config.pilot_pattern);
}

/// Annex I.
void frame_plan::check_lite(bool short_frames) const
{
    const bool is_256qam = d_plp.mod == 3;
    if (!short_frames)
        throw config_error("frame", "normal", "short in T2-Lite");
    if (d_plp.cod >= (is_256qam ? 2 : 4) && d_plp.cod <= 5)
        throw config_error("modcod", d_plp.modcod(),
                           "rates up to 3/4 in T2-Lite, and up to 3/5 with 256qam");
    if (is_256qam && d_config.rotation)
        throw config_error("rotation", "T2-Lite does not rotate 256qam");
}

/// 8.3.1
void frame_plan::choose_length(std::size_t l1_cells)
{
    auto& symbols = d_config.data_symbols;
    const auto wanted = symbols;
    std::vector<unsigned> allowed;
    std::optional<unsigned> shortest_full;
    for (symbols = d_fft == fft_32k ? 3 : 7;
         seconds() <= longest_frame_seconds && symbols < 4096;
         symbols += d_fft == fft_32k ? 2 : 1) {
        const auto free = active_cells() - l1_cells, blocks = free / d_block_cells;
        // 8.3.2: at most half of the cells may be dummies.
        if (blocks == 0 || blocks > most_fec_blocks ||
            2 * (free % d_block_cells) > active_cells())
            continue;
        allowed.push_back(symbols);
        if (!shortest_full && 10 * (free % d_block_cells) <= free)
            shortest_full = symbols;
    }
    if (allowed.empty())
        throw config_error("fft_size",
                           "no frame of this mode holds a FEC block in 250 ms");
    if (wanted > 0 && std::ranges::count(allowed, wanted) == 0)
        throw config_error("data_symbols", std::to_string(wanted),
                           std::string(d_fft == fft_32k ? "an odd number from " : "") +
                               std::to_string(allowed.front()) + " to " +
                               std::to_string(allowed.back()) + " in this mode");
    const auto above = std::ranges::upper_bound(allowed, usual_data_symbols);
    symbols = wanted > 0                 ? wanted
              : d_config.low_delay       ? shortest_full.value_or(allowed.front())
              : above == allowed.begin() ? *above
                                         : above[-1];
    d_plp.num_blocks_max = (active_cells() - l1_cells) / d_block_cells;
}

/// 6.5.2
void frame_plan::choose_interleaving()
{
    const std::size_t memory = d_config.t2_lite ? 1 << 18 : (1 << 19) + (1 << 15);
    const auto blocks_that_fit = memory / d_block_cells;
    const auto least = (fec_blocks() + blocks_that_fit - 1) / blocks_that_fit;
    auto& count = d_config.ti_blocks;
    if (count == 0)
        count = std::clamp<std::size_t>(d_config.low_delay ? 1 : 2, least, fec_blocks());
    if (count < least || count > fec_blocks())
        throw config_error("ti_blocks", std::to_string(count),
                           std::to_string(least) + " to " + std::to_string(fec_blocks()) +
                               " in this mode");
    d_plp.time_il_length = count;
}

unsigned frame_plan::fft_points() const { return 1024 << d_fft; }
unsigned frame_plan::guard_samples() const
{
    return fft_points() / 256 * guard_fractions[d_guard];
}
unsigned frame_plan::p2_symbols() const { return std::max(16 >> d_fft, 1); }

unsigned frame_plan::p2_cells() const
{
    constexpr unsigned table_47[] = { 558, 1118, 2236, 4472, 8944, 22432 };
    return table_47[d_fft];
}

unsigned frame_plan::fft_code() const
{
    constexpr unsigned usual[] = { 3, 0, 2, 1, 4, 5 };
    const bool is_new_guard = d_guard > 3;
    return !is_new_guard      ? usual[d_fft]
           : d_fft == fft_8k  ? 6
           : d_fft == fft_32k ? 7
           : d_config.t2_lite ? 3
                              : 4;
}

/// Table 64 lists all but these.
bool frame_plan::has_closing_symbol() const
{
    constexpr char never[] = { '4', '2', 0, 0, '7', 0, '2' };
    const auto pattern = d_config.pilot_pattern.back();
    return pattern != '8' && pattern != never[d_guard];
}

std::size_t frame_plan::cells() const
{
    const auto row = d_fft + (d_config.extended_carriers ? 3 : 0);
    const std::size_t usual = data_cells[row][d_pattern];
    return std::size_t{ p2_symbols() } * p2_cells() +
           (d_config.data_symbols - 1) * usual +
           (has_closing_symbol() ? closing_cells[row][d_pattern] : usual);
}

std::size_t frame_plan::active_cells() const
{
    const auto row = d_fft + (d_config.extended_carriers ? 3 : 0);
    return cells() - (has_closing_symbol() ? closing_cells[row][d_pattern] -
                                                 active_closing_cells[row][d_pattern]
                                           : 0);
}

std::size_t frame_plan::samples() const
{
    return p1_samples + std::size_t{ p2_symbols() + d_config.data_symbols } *
                            (fft_points() + guard_samples());
}

double frame_plan::sample_rate() const
{
    return d_config.bandwidth < 2 ? 131e6 / 71 : d_config.bandwidth * 8e6 / 7;
}

l1 frame_plan::signalling(unsigned frame_idx, std::span<const plp_content> plps) const
{
    l1 all;
    auto& pre = all.pre;
    const auto streams = std::ranges::count(plps, ts, &plp_content::payload);
    pre.type = streams == 0 ? 1 : streams == std::ssize(plps) ? 0 : 2;
    pre.bwt_ext = d_config.extended_carriers;
    pre.s1 = d_config.t2_lite ? 3 : 0;
    pre.s2 = fft_code() << 1;
    pre.guard_interval = d_guard;
    pre.l1_mod = d_l1_mod;
    pre.pilot_pattern = d_pattern;
    pre.cell_id = d_config.cell_id;
    pre.network_id = d_network.network_id;
    pre.t2_system_id = d_network.system_id;
    pre.num_t2_frames = frames_in_superframe;
    pre.num_data_symbols = d_config.data_symbols;
    pre.num_rf = 1;
    pre.t2_version = d_config.t2_lite ? 2 : 0;

    all.post.frame_idx = frame_idx;
    // What gr-dtv sends. With one channel, no receiver may rely on it (7.2.3.1).
    all.post.channels = { { 0, 729'833'333 } };
    std::size_t start = 0;
    for (const auto& content : plps) {
        auto& plp = all.post.plps.emplace_back(d_plp);
        plp.id = plp.dynamic_id = content.id;
        plp.payload_type = content.payload;
        plp.mode = content.payload == ts && pre.t2_version == 0 ? unspecified
                   : content.hem                                ? high_efficiency_mode
                                                                : normal_mode;
        plp.start = content.fec_blocks > 0 ? start : 0;
        plp.num_blocks = content.fec_blocks;
        start += content.fec_blocks * d_block_cells;
    }
    const auto bits = all.post_bits().size();
    pre.l1_post_info_size = bits - 32;
    pre.l1_post_size = post_cell_count(bits, d_l1_mod, p2_symbols());
    return all;
}

} // namespace gr::datacast::t2
