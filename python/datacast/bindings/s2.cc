// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_binding.h"
#include "received_frame.h"

#include "blocks/s2_blocks.h"
#include "core/text.h"
#include "s2/scrambling.h"
#include <gnuradio/datacast/s2/receiver.h>

namespace gr::datacast::python {
namespace {

using namespace py::literals;

using frame_list = std::vector<received_frame>;

/// The library's 0 is "auto" here.
double to_symbol_rate(const py::object& value)
{
    const std::string text = py::str(value);
    return lower_case(text) == "auto"
               ? 0
               : parse_real_option("symbol_rate", text, 1e-9, 1e12);
}

dvbs2_receiver::sptr make_block(double sample_rate,
                                const py::object& symbol_rate,
                                const py::kwargs& keywords,
                                blocks::s2_stream stream)
{
    settings<s2::receiver_config, block_config> given(keywords);
    return blocks::make_s2_receiver(sample_rate, to_symbol_rate(symbol_rate),
                                    given.get<s2::receiver_config>(),
                                    given.get<block_config>(), stream);
}

/// Lets other Python threads run while it works, and so needs a lock of its own.
class array_receiver
{
public:
    array_receiver(double sample_rate,
                   const py::object& symbol_rate,
                   const py::kwargs& keywords)
        : d_receiver(sample_rate,
                     to_symbol_rate(symbol_rate),
                     settings<s2::receiver_config>(keywords).get<s2::receiver_config>())
    {
    }

    frame_list run(const py::object& samples, bool last)
    {
        const auto numpy = py::module_::import("numpy");
        const auto given = numpy.attr("asarray")(samples);
        if (given.attr("ndim").cast<int>() != 1 ||
            (py::len(given) > 0 && !numpy.attr("iscomplexobj")(given).cast<bool>()))
            throw config_error("samples",
                               "give a one-dimensional array of complex numbers");
        const auto array = numpy.attr("require")(given, "complex64", "CA");
        const buffer_view buffer(array);
        const dsp::samples_view data(
            reinterpret_cast<const dsp::sample*>(buffer.data().data()), py::len(array));

        frame_list frames;
        const s2::receiver::observer keep = [&](const s2::receiver::frame& frame) {
            const py::gil_scoped_acquire held;
            const auto& modcod = frame.modcod;
            if (!frame.data.empty())
                frames.push_back({ to_python(frame.data), modcod.name,
                                   s2::frame_name(modcod), frame.pilots, frame.esn0_db,
                                   frame.origin });
        };
        {
            const py::gil_scoped_release released;
            const std::scoped_lock guard(d_mutex);
            d_receiver.push(data, keep);
            last ? d_receiver.finish(keep) : d_receiver.drain(keep);
        }
        return frames;
    }

    report stats()
    {
        const py::gil_scoped_release released;
        const std::scoped_lock guard(d_mutex);
        return d_receiver.stats();
    }

private:
    std::mutex d_mutex;
    s2::receiver d_receiver;
};

const registration s2_bindings([](py::module_& module) {
    auto s2 =
        module.def_submodule("s2", "The DVB-S2 and S2X receiver, with no flowgraph.");
    py::class_<received_frame>(s2, "received_frame", "A whole BBFrame, and how it came.")
        .def_readonly("data", &received_frame::data)
        .def_readonly("modcod", &received_frame::modcod)
        .def_readonly("frame", &received_frame::frame)
        .def_readonly("pilots", &received_frame::pilots)
        .def_readonly("esn0_db", &received_frame::esn0_db)
        .def_property_readonly(
            "verified", [](const received_frame& self) { return self.origin.verified; },
            "Its error correction held.")
        .def_property_readonly(
            "gap", [](const received_frame& self) { return self.origin.gap; },
            "Frames are missing just before it.")
        .def_property_readonly(
            "gap_frames",
            [](const received_frame& self) { return self.origin.gap_frames; },
            "How many, or None if that is unknown or there is no gap.")
        .def("__bytes__", [](const received_frame& self) { return self.data; });

    py::class_<array_receiver> type(
        s2, "receiver",
        "Complex samples in, baseband frames out. symbol_rate may be 'auto'.");
    type.def(py::init<double, const py::object&, const py::kwargs&>(), "sample_rate"_a,
             "symbol_rate"_a)
        .def(
            "decode",
            [](array_receiver& self, const py::object& samples) {
                return self.run(samples, true);
            },
            "samples"_a, "Returns the frames of a whole recording.")
        .def(
            "push",
            [](array_receiver& self, const py::object& samples) {
                return self.run(samples, false);
            },
            "samples"_a,
            "Takes the next samples, cut anywhere, and returns the frames that they "
            "complete.")
        .def(
            "finish", [](array_receiver& self) { return self.run(py::list(), true); },
            "Ends the input, and returns the last frame.")
        .def(
            "stats",
            [](array_receiver& self) { return py::dict(to_python(self.stats())); },
            "What it sees and has counted, with `drops` by reason.");
    publish_options(type, settings<s2::receiver_config>().options());

    block_class<dvbs2_receiver, s2::receiver_config, block_config>(
        module, "dvbs2_receiver",
        "Receives DVB-S2 and S2X in any MODCOD, and gives each baseband frame as a "
        "message.\n\n"
        "Connect `frames` to GSE Decapsulator or any other receiver. Each has the keys "
        "`modcod`, `frame`, `pilots`, "
        "`esn0_db`, `verified` and, behind a loss, `gap`. The optional stream has the "
        "data symbols, for a constellation "
        "plot. With a symbol_rate of 'auto', the rate is found too.")
        .def(py::init([](double sample_rate, const py::object& symbol_rate,
                         const py::kwargs& keywords) {
                 return make_block(sample_rate, symbol_rate, keywords,
                                   blocks::s2_stream::symbols);
             }),
             "sample_rate"_a, "symbol_rate"_a);
    module.def("_gold_code_of_root", &s2::gold_code_of_root);
    module.def(
        "_frame_stream_receiver",
        [](double sample_rate, const py::object& symbol_rate, bool l3,
           const py::kwargs& keywords) {
            return make_block(sample_rate, symbol_rate, keywords,
                              l3 ? blocks::s2_stream::l3 : blocks::s2_stream::frames);
        },
        "sample_rate"_a, "symbol_rate"_a, "l3"_a);
});

} // namespace
} // namespace gr::datacast::python
