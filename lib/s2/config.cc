// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/datacast/s2/config.h>

#include "core/text.h"

namespace gr::datacast::s2 {

void receiver_config::describe(option_set& options)
{
    options.list("modcods", modcods,
                 "Take only frames of these MODCODs; by default all.");
    options.choice("frame", frame, { "any", "normal", "short", "medium" },
                   "Take only frames of this size.");
    constexpr unsigned last_gold_code = 262141;
    options.add(
        { .name = "gold_code",
          .help = "The sender's scrambling sequence, or 'auto' to have it found.",
          .type = option::kind::integer,
          .initial = gold_code == any_gold_code ? "auto" : std::to_string(gold_code),
          .choices = { "auto" },
          .max = last_gold_code,
          .set = [this](std::string_view text) {
              gold_code =
                  lower_case(trim(text)) == "auto"
                      ? any_gold_code
                      : parse_integer_option("gold_code", text, 0, last_gold_code);
          } });
    options.integer(
        "root_code", root_code, 1, 262143,
        "The same sequence, as satellite receivers number it. 1 is Gold code 0.");
    options.real("carrier_offset", carrier_offset, -1e12, 1e12,
                 "Where the carrier lies in the samples, in Hz. It is found within a "
                 "fifth of the symbol rate of that.");
    options.integer("threads", threads, 1, 64,
                    "How many threads share the work. Frames keep their order.");
}

} // namespace gr::datacast::s2
