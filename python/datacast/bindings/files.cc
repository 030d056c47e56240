// SPDX-License-Identifier: GPL-3.0-or-later
// The command's care for files and messages, for the programs. Names come as bytes.
#include "binding.h"

#include "core/text.h"
#include "io/file_claims.h"
#include "io/replacement.h"
#include "io/report_file.h"
#include "io/standard_error.h"

#include <unistd.h>

namespace gr::datacast::python {
namespace {

using namespace py::literals;
using without_gil = py::call_guard<py::gil_scoped_release>;

io::endpoint file_named(const std::string& name)
{
    using enum io::endpoint::kind;
    return { name == "-" ? standard : file, name, name };
}

/// Python's signal handlers run only when they are given the chance.
io::wait_hook until(const py::function& is_stopped)
{
    return [is_stopped](timestamp) -> std::optional<timestamp> {
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
        if (is_stopped().cast<bool>())
            return std::nullopt;
        return std::chrono::milliseconds(100);
    };
}

const registration file_bindings([](py::module_& module) {
    py::class_<io::file_claims>(module, "_file_claims", "The files of one run.")
        .def(py::init())
        .def(
            "reads",
            [](io::file_claims& self, const py::bytes& name) {
                self.reads(file_named(name));
            },
            "name"_a)
        .def(
            "writes",
            [](io::file_claims& self, const std::string& role, const py::bytes& name) {
                self.writes(role, file_named(name));
            },
            "role"_a, "name"_a);

    py::class_<io::replacement>(module, "_replacement", "Takes an old file's place.")
        .def(py::init())
        .def(
            "begin",
            [](io::replacement& self, const py::bytes& path) {
                const auto file = self.begin(path);
                return file ? ::dup(file.get()) : -1;
            },
            "path"_a, "A descriptor for the caller to close, or -1.")
        .def("can_stand_in", &io::replacement::can_stand_in)
        .def("commit", [](io::replacement& self) { self.commit(); });

    py::class_<io::report_file>(module, "_report_file", "Takes the counters.")
        .def(py::init([](const py::bytes& name, const py::function& is_stopped) {
                 return std::make_unique<io::report_file>(file_named(name),
                                                          until(is_stopped));
             }),
             "name"_a, "is_stopped"_a)
        .def("update", &io::report_file::update, "text"_a, without_gil())
        .def("finish", &io::report_file::finish, "text"_a);

    module.def("_guard_standard_streams", io::guard_standard_streams);
    module.def("_show", io::show, "text"_a, without_gil());
    module.def("_say", io::say, "text"_a, without_gil());
    module.def(
        "_printable", [](const py::bytes& text) { return printable(std::string(text)); },
        "text"_a);
});

} // namespace
} // namespace gr::datacast::python
