// SPDX-License-Identifier: GPL-3.0-or-later
#include "s2/gold_choice.h"

namespace gr::datacast::s2 {
namespace {

unsigned first_gold_code(const receiver_config& config)
{
    if (config.root_code && config.gold_code != 0)
        throw config_error("root_code", "give either this or gold_code");
    return config.root_code ? gold_code_of_root(*config.root_code)
                            : config.gold_code % any_gold_code;
}

} // namespace

gold_choice::gold_choice(const receiver_config& config)
    : d_is_free(config.gold_code == any_gold_code), d_turns(first_gold_code(config))
{
}

void gold_choice::confirm()
{
    d_is_proven = true;
    d_other.reset();
    for (auto& doubts : d_doubts)
        doubts.reset();
}

bool gold_choice::doubt(bool by_known_symbols)
{
    // A code that has worked gets the benefit of a few doubts.
    constexpr unsigned benefit = 3;
    auto& doubts = d_doubts[by_known_symbols];
    return doubts.allows() && !d_other &&
           (!d_is_proven || (d_is_free && doubts.occasions() > benefit));
}

bool gold_choice::adopt(unsigned gold_code)
{
    if (gold_code == d_turns.gold_code())
        return false;
    if (!d_is_free) {
        d_other = gold_code;
        return false;
    }
    d_turns = scrambling(gold_code);
    confirm();
    return true;
}

} // namespace gr::datacast::s2
