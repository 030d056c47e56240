// SPDX-License-Identifier: GPL-3.0-or-later
// EN 302 307-1, 5.3.3 and tables 9 and 10; EN 302 307-2, tables 9 to 15, and 18 to 20.
#include "s2/mode.h"

#include "s2/constellation_tables.h"

#include <algorithm>
#include <array>

namespace gr::datacast::s2 {
namespace {

using namespace tables;
using point_list = std::vector<sample>;

/// `ratios` are the radii of the further rings over that of the first.
point_list rings(std::span<const ring_point> table,
                 std::initializer_list<double> ratios = {})
{
    point_list points;
    for (const auto& [ring, numerator, denominator] : table)
        points.emplace_back(std::polar(ring == 1 ? 1.0 : ratios.begin()[ring - 2],
                                       pi * numerator / denominator));
    return points;
}

point_list listed(std::span<const sample> table)
{
    return { table.begin(), table.end() };
}

struct mapping {
    point_list points;
    std::string_view columns;
    /// Where the table of MODCODs has none.
    double threshold_db = 0;
};

mapping s2_mapping(unsigned modcod)
{
    constexpr double ratio_16[] = { 3.15, 2.85, 2.75, 2.70, 2.60, 2.57 };
    constexpr double ratios_32[][2] = {
        { 2.84, 5.27 }, { 2.72, 4.87 }, { 2.64, 4.64 }, { 2.54, 4.33 }, { 2.53, 4.30 }
    };
    if (modcod <= 11)
        return { rings(qpsk) };
    if (modcod <= 17)
        return { rings(psk8), modcod == 12 ? "210" : "012" };
    if (modcod <= 23)
        return { rings(apsk_4_12, { ratio_16[modcod - 18] }), "0123" };
    const auto& ratios = ratios_32[modcod - 24];
    return { rings(apsk_4_12_16, { ratios[0], ratios[1] }), "01234" };
}

mapping s2x_mapping(unsigned pls_code)
{
    const auto wide_256 = [] {
        return rings(apsk256, { 1.791, 2.405, 2.980, 3.569, 4.235, 5.078, 6.536 });
    };
    // clang-format off
    switch (pls_code) {
    case 138: return { rings(apsk_2_4_2, { 5.32, 6.8 }), "012" };
    case 140: return { rings(apsk_2_4_2, { 6.39, 8.0 }), "012" };
    case 142: return { rings(psk8), "012" };
    case 144: return { rings(psk8), "102" };
    case 146: return { rings(psk8), "102" };
    case 148: return { rings(apsk_8_8, { 2.19 }), "3210" };
    case 150: return { rings(apsk_8_8, { 2.19 }), "2310" };
    case 152: return { rings(apsk_8_8, { 2.19 }), "2301" };
    case 154: return { rings(apsk_4_12, { 3.7 }), "3201" };
    case 156: return { rings(apsk_4_12, { 3.7 }), "3210" };
    case 158: return { listed(apsk16_18_30), "0123" };
    case 160: return { rings(apsk_4_12, { 3.5 }), "3012" };
    case 162: return { rings(apsk_4_12, { 3.1 }), "3021" };
    case 164: return { listed(apsk16_20_30), "0123" };
    case 166: return { rings(apsk_4_12, { 3.1 }), "2310" };
    case 168: return { rings(apsk_4_12, { 2.85 }), "3021" };
    case 170: return { rings(apsk_4_12, { 3.6 }), "3210" };
    case 172: return { rings(apsk_4_12, { 3.2 }), "0321" };
    case 174: return { rings(apsk_4_12_16_rb, { 2.85, 5.55 }), "21430" };
    case 178: return { rings(apsk_4_8_4_16, { 2.6, 2.99, 5.6 }), "40312" };
    case 180: return { rings(apsk_4_8_4_16, { 2.6, 2.86, 5.6 }), "40312" };
    case 182: return { rings(apsk_4_8_4_16, { 2.8, 3.08, 5.6 }), "40213" };
    case 184: return { rings(apsk_16_16_16_16, { 1.88, 2.72, 3.95 }), "305214" };
    case 186: return { rings(apsk_4_12_20_28, { 2.4, 4.3, 7 }), "520143" };
    case 190: return { rings(apsk_8_16_20_20, { 2.2, 3.6, 5.2 }), "201543" };
    case 194: return { rings(apsk_8_16_20_20, { 2.2, 3.6, 5.2 }), "124053" };
    case 198: return { rings(apsk_8_16_20_20, { 2.2, 3.5, 5.0 }), "421053" };
    case 200: return { rings(apsk128, { 1.715, 2.118, 2.681, 2.75, 3.819 }), "4250316" };
    case 202: return { rings(apsk128, { 1.715, 2.118, 2.681, 2.75, 3.733 }), "4130256" };
    case 204: return { wide_256(), "40372156" };
    case 206: return { listed(apsk256_20_30), "01234567" };
    case 208: return { wide_256(), "46320571" };
    case 210: return { rings(apsk256, { 1.794, 2.409, 2.986, 3.579, 4.045, 4.6, 5.4 }), "75642301" };
    case 212: return { listed(apsk256_22_30), "01234567" };
    case 214: return { rings(apsk256, { 1.794, 2.409, 2.986, 3.579, 4.045, 4.5, 5.2 }), "50743612" };
    case 216: return { rings(qpsk), "", -2.50 };
    case 218: return { rings(qpsk), "", -2.24 };
    case 220: return { rings(qpsk), "", -1.46 };
    case 222: return { rings(qpsk), "", 0.60 };
    case 224: return { rings(qpsk), "", 1.45 };
    case 226: return { rings(qpsk), "", 3.66 };
    case 228: return { rings(psk8), "102", 3.83 };
    case 230: return { rings(psk8), "102", 4.71 };
    case 232: return { rings(psk8), "102", 5.52 };
    case 234: return { rings(psk8), "012", 7.54 };
    case 236: return { rings(apsk_4_12, { 3.32 }), "2103", 5.99 };
    case 238: return { rings(apsk_4_12, { 3.50 }), "2103", 6.93 };
    case 240: return { rings(apsk_4_12, { 3.7 }), "2130", 7.66 };
    case 242: return { rings(apsk_4_12, { 3.7 }), "3201", 8.10 };
    case 244: return { rings(apsk_4_12, { 2.85 }), "0123", 9.81 };
    case 246: return { rings(apsk_4_12_16_rb, { 2.84, 5.54 }), "41230", 11.41 };
    case 248: return { rings(apsk_4_12_16_rb, { 2.84, 5.26 }), "10423", 12.18 };
    default: return { rings(qpsk) };
    }
    // clang-format on
}

const fec::ldpc_table* table_of(const bbframe::modcod& modcod,
                                std::string_view identifier)
{
    constexpr std::size_t lengths[] = { 64800, 16200, 32400 };
    return &fec::find_ldpc_table(lengths[static_cast<int>(modcod.frame)], identifier);
}

mode make_mode(const bbframe::modcod& modcod)
{
    auto [points, columns, threshold_db] = modcod.pls_code < 128
                                               ? s2_mapping(modcod.pls_code / 4)
                                               : s2x_mapping(modcod.pls_code);
    const auto level = std::sqrt(mean_power(points));
    for (auto& point : points)
        point /= static_cast<float>(level);
    // From gr-dtv's "C13_45".
    std::string identifier(modcod.rate.substr(1));
    std::ranges::replace(identifier, '_', '/');
    return { &modcod,
             points,
             columns,
             std::max<std::size_t>(columns.size(), 2),
             1,
             power_of(std::ranges::max(points, {}, power_of)) > 1.01,
             { table_of(modcod, identifier), modcod.kbch },
             modcod.esn0_db.value_or(threshold_db) };
}

struct vlsnr_row {
    unsigned index;
    const char* name;
    bbframe::frame_size frame;
    const char* identifier;
    std::size_t bits_per_symbol, spreading, shortened, puncture_period, punctured;
    double threshold_db;
};

using enum bbframe::frame_size;
constexpr vlsnr_row vlsnr_rows[] = {
    { 0, "qpsk2/9", normal, "2/9", 2, 1, 0, 15, 3240, -2.85 },
    { 1, "bpsk1/5", medium, "1/5", 1, 1, 640, 25, 980, -6.85 },
    { 2, "bpsk11/45", medium, "11/45", 1, 1, 0, 15, 1620, -5.50 },
    { 3, "bpsk1/3", medium, "1/3", 1, 1, 0, 13, 1620, -4.00 },
    { 4, "bpsk1/5-sf2", short_, "1/4", 1, 2, 560, 30, 250, -9.9 },
    { 5, "bpsk11/45-sf2", short_, "11/45", 1, 2, 0, 15, 810, -8.3 },
    { 9, "bpsk1/5", short_, "1/4", 1, 1, 0, 10, 1224, -6.1 },
    { 10, "bpsk4/15", short_, "4/15", 1, 1, 0, 8, 1224, -4.9 },
    { 11, "bpsk1/3", short_, "1/3", 1, 1, 0, 8, 1224, -3.72 },
};

mode make_mode(const vlsnr_row& row)
{
    const auto& modcod = bbframe::find_modcod(row.name, row.frame);
    auto points = rings(qpsk);
    if (row.bits_per_symbol == 1)
        points = { points[0], -points[0] };
    return { &modcod,
             points,
             {},
             row.bits_per_symbol,
             row.spreading,
             false,
             { table_of(modcod, row.identifier), modcod.kbch, row.shortened,
               row.punctured, row.puncture_period, 75 },
             row.threshold_db };
}

} // namespace

std::span<const mode> modes()
{
    static const auto all = [] {
        std::vector<mode> found;
        for (const auto& modcod : bbframe::modcods())
            if (modcod.standard == bbframe::standard::s2 &&
                (modcod.pls_code < 128 || modcod.pls_code >= 132))
                found.push_back(make_mode(modcod));
        std::ranges::sort(found, {},
                          [](const mode& one) { return one.modcod->pls_code; });
        for (const auto& row : vlsnr_rows)
            found.push_back(make_mode(row));
        return found;
    }();
    return all;
}

const mode* find_mode(std::uint8_t pls_code)
{
    static const auto by_code = [] {
        std::array<const mode*, 128> all{};
        for (const auto& one : modes())
            if (!one.is_vlsnr())
                all[one.modcod->pls_code / 2] = &one;
        return all;
    }();
    return by_code[pls_code / 2];
}

const mode* find_vlsnr_mode(unsigned index)
{
    const auto* const row = std::ranges::find(vlsnr_rows, index, &vlsnr_row::index);
    return row == std::end(vlsnr_rows)
               ? nullptr
               : &modes().last(std::size(vlsnr_rows))[row - vlsnr_rows];
}

const char* frame_name(const bbframe::modcod& modcod)
{
    constexpr const char* names[] = { "normal", "short", "medium" };
    return names[static_cast<int>(modcod.frame)];
}

} // namespace gr::datacast::s2
