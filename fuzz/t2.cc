// SPDX-License-Identifier: GPL-3.0-or-later
// DVB-T2's L1 signalling and timestamps, as T2-MI packets carry them. Each part is a
// packet's type and its payload.
#include "bbframe/t2mi.h"
#include "target.h"

#include <gnuradio/datacast/gse/encoder.h>

namespace gr::datacast::fuzz {
namespace {

std::size_t run_t2_l1(input& given)
{
    bbframe::t2mi_monitor monitor;
    std::size_t parsed = 0;
    for (auto& part : given.parts) {
        byte_reader reader(part);
        const auto type = reader.u8();
        if (part.empty())
            monitor.note_loss();
        if (type == bbframe::t2mi_type::baseband_frame && part.size() > 4 &&
            given.wants_repair())
            repair_bbframe(mutable_bytes(part).subspan(4));
        monitor.take(type, reader.rest());
        reader.skip(2);
        if (const auto l1 = t2::l1::from_t2mi(reader.rest())) {
            ++parsed;
            require(t2::l1::from_t2mi(l1->to_t2mi()).has_value(),
                    "L1 can be built again");
            touch(l1->pre_bits());
            touch(l1->post_bits());
        }
    }
    render(monitor.describe());
    return parsed;
}

std::vector<input> t2_l1_seeds()
{
    const bbframe::writer_config carrier{ .standard = bbframe::standard::t2,
                                          .frame = bbframe::frame_size::short_ };
    const t2::plp_content plps[] = { { 0, t2::gse, false, 1 }, { 1, t2::ts } };
    const auto l1 =
        joined({ hex("10 0000"),
                 bbframe::plan_t2_frame(carrier, 2).signalling(0, plps).to_t2mi() });
    const auto frame = frames_of(gse::encoder({ carrier }), sample_packets()).front();
    return { { 0,
               { l1, joined({ hex("00 000080"), frame }),
                 hex("20 04 0000000001 0001000002"), l1 } } };
}

const registration t2_l1_target({ "t2_l1", t2_l1_seeds, run_t2_l1 });

} // namespace
} // namespace gr::datacast::fuzz
