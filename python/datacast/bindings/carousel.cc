// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_binding.h"
#include "received_frame.h"

#include <gnuradio/datacast/carousel_sink.h>
#include <gnuradio/datacast/carousel_source.h>
#include <gnuradio/datacast/dsmcc/codec.h>

namespace gr::datacast::python {
namespace {

using namespace py::literals;

dsmcc::file_tree to_file_tree(const py::dict& files)
{
    const auto fsencode = py::module_::import("os").attr("fsencode");
    dsmcc::file_tree tree;
    for (const auto item : files) {
        auto& content = tree[py::bytes(fsencode(item.first))];
        if (item.second.is_none())
            continue;
        const buffer_view view(item.second);
        content = std::make_shared<const bytes>(view.data().begin(), view.data().end());
    }
    return tree;
}

py::list list_of(const std::vector<dsmcc::entry>& entries)
{
    py::list all;
    for (const auto& entry : entries)
        all.append(to_python(entry.to_report()));
    return all;
}

/// A decoder that returns what each call delivers.
class file_decoder final : private dsmcc::file_sink
{
public:
    explicit file_decoder(const dsmcc::decoder_config& config) : codec(config)
    {
        codec.deliver_to(*this);
    }

    py::dict take() { return std::exchange(d_files, py::dict()); }

    dsmcc::decoder codec;

private:
    bool write_file(const std::string& path, bytes_view content) override
    {
        d_files[py::module_::import("os").attr("fsdecode")(py::bytes(path))] =
            to_python(content);
        return true;
    }

    py::dict d_files;
};

constexpr const char* complete_help =
    "Whether a carousel was found, and all of it has been delivered or refused.";
constexpr const char* entries_help =
    "The `path`, `kind`, `state` and, if known, `size` of each name in the carousel.";
constexpr const char* describe_help =
    "The tables, groups, modules and names seen so far.";

void bind_carousel_blocks(py::module_& module)
{
    bind_named_block<carousel_source, dsmcc::encoder_config, dsmcc::folder_source_config,
                     carousel_block_config>(
        module, "carousel_source", "folder",
        "Sends a folder as a DSM-CC object or data carousel, and follows its changes.\n\n"
        "The output is a transport stream with its PSI and SI, as fast as it is taken. "
        "`pdus` feeds any further services of the multiplex.")
        .def("set_frames_in_flight", &carousel_source::set_frames_in_flight, "frames"_a,
             unlocked())
        .def("cancel", &carousel_source::cancel, unlocked(),
             "Sends DownloadCancel and ends the stream.");

    bind_named_block<carousel_sink, dsmcc::decoder_config, dsmcc::folder_sink_config,
                     block_config>(
        module, "carousel_sink", "folder",
        "Writes the files of a DSM-CC carousel into a folder, each once it is whole.\n\n"
        "The transport stream comes as bytes or on `frames`, and needs no PMT. `files` "
        "gives the path and size of each file that has been written.")
        .def("complete", &carousel_sink::complete, unlocked(), complete_help)
        .def(
            "entries", [](const carousel_sink& self) { return list_of(self.entries()); },
            entries_help)
        .def(
            "describe",
            [](const carousel_sink& self) {
                return py::dict(to_python(self.describe()));
            },
            describe_help);
}

void bind_carousel_encoder(py::module_& module)
{
    py::class_<dsmcc::encoder, link_encoder> type(
        module, "encoder",
        "Files to a transport stream. `files` maps each path to its bytes, or to None "
        "for "
        "an empty directory.");
    type.def(py::init([](const py::dict& files, const py::kwargs& keywords) {
                 return std::make_unique<dsmcc::encoder>(
                     settings<dsmcc::encoder_config>(keywords)
                         .get<dsmcc::encoder_config>(),
                     to_file_tree(files));
             }),
             "files"_a)
        .def(
            "encode",
            [](dsmcc::encoder& self) {
                if (self.endless())
                    throw config_error("cycles",
                                       "encode() needs a number; or use pull()");
                std::vector<py::bytes> frames;
                while (const auto frame = self.pull(demand::flush, {}))
                    frames.push_back(to_python(frame->data));
                return frames;
            },
            "Returns the frames of all `cycles`.")
        .def(
            "update",
            [](dsmcc::encoder& self, const py::dict& files) {
                self.update(to_file_tree(files));
            },
            "files"_a,
            "Puts other files on air. Only those that change get a new version.")
        .def("cancel", &dsmcc::encoder::cancel,
             "Sends DownloadCancel, and then nothing more until update().");
    publish_options(type, settings<dsmcc::encoder_config>().options());
}

void bind_carousel_decoder(py::module_& module)
{
    py::class_<file_decoder> type(
        module, "decoder",
        "A transport stream to files. Each call returns those that it made whole, as a "
        "dictionary from path to bytes.");
    type.def(py::init([](const py::kwargs& keywords) {
            return std::make_unique<file_decoder>(
                settings<dsmcc::decoder_config>(keywords).get<dsmcc::decoder_config>());
        }))
        .def(
            "decode",
            [](file_decoder& self, const py::object& stream) {
                if (PyObject_CheckBuffer(stream.ptr()))
                    self.codec.push(buffer_view(stream).data());
                else
                    for (const auto part : stream)
                        with_frame(part, [&](const frame_view& view) {
                            self.codec.push(view.data);
                        });
                self.codec.finish();
                return self.take();
            },
            "stream"_a, "Takes a whole stream: one buffer, or an iterable of them.")
        .def(
            "push",
            [](file_decoder& self, const py::object& data) {
                with_frame(data,
                           [&](const frame_view& view) { self.codec.push(view.data); });
                return self.take();
            },
            "data"_a, "Takes the next bytes, cut anywhere.")
        .def(
            "finish",
            [](file_decoder& self) {
                self.codec.finish();
                return self.take();
            },
            "Ends the input.")
        .def(
            "complete", [](const file_decoder& self) { return self.codec.complete(); },
            complete_help)
        .def(
            "entries",
            [](const file_decoder& self) { return list_of(self.codec.entries()); },
            entries_help)
        .def(
            "stats",
            [](const file_decoder& self) {
                return py::dict(to_python(self.codec.stats()));
            },
            "The progress, with `drops` by reason.")
        .def(
            "describe",
            [](const file_decoder& self) {
                return py::dict(to_python(self.codec.describe()));
            },
            describe_help);
    publish_options(type, settings<dsmcc::decoder_config>().options());
}

const registration carousel_classes([](py::module_& module) {
    bind_carousel_blocks(module);
    auto codecs = module.def_submodule(
        "dsmcc", "The carousel codecs, without a flowgraph or a disk.");
    bind_carousel_encoder(codecs);
    bind_carousel_decoder(codecs);
});

} // namespace
} // namespace gr::datacast::python
