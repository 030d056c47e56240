// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_binding.h"

#include "blocks/encoder_block.h"
#include "blocks/radio_blocks.h"
#include <gnuradio/datacast/acm_controller.h>

namespace gr::datacast::python {
namespace {

using namespace py::literals;

const registration radio_bindings([](py::module_& module) {
    bind_block<acm_controller, acm_controller_config, block_config>(
        module, "acm_controller",
        "Closes the ACM loop at one end of a two-way link.\n\n"
        "Connect DVB-S2 Receiver's `stats`, every 50 ms, to `signal`. Put this block's "
        "`pdus` between the decapsulator and the interface. Connect `reports` to the "
        "encapsulator's `pdus`, and `control` to its `control`. It then reports the "
        "Es/N0 "
        "to the other end, and our MODCOD follows what that end reports.");

    block_class<monitored_block>(module, "_radio_block", "Stands next to a driver.")
        .def(py::init([](bool sends, const std::string& clock, double sample_rate,
                         double device_rate, double bandwidth, double offset,
                         double queue, double chunk, double transfers) {
                 using enum blocks::radio_clock;
                 const auto pace = clock == "device" ? device
                                   : clock == "host" ? host
                                                     : none;
                 return (sends ? blocks::make_radio_feed : blocks::make_radio_tap)(
                     { sample_rate, device_rate, bandwidth, offset, pace, queue, chunk,
                       transfers });
             }),
             "sends"_a, "clock"_a, "sample_rate"_a, "device_rate"_a, "bandwidth"_a,
             "offset"_a, "queue"_a = 0, "chunk"_a = 0, "transfers"_a = 0);

    module.def(
        "_wind_down",
        [](gr::block& sender, std::size_t tail_frames) {
            dynamic_cast<blocks::encoder_block&>(sender).wind_down(tail_frames);
        },
        "sender"_a, "tail_frames"_a, unlocked());
});

} // namespace
} // namespace gr::datacast::python
