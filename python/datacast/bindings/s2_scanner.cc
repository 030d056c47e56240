// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"

#include "io/s2_scanner.h"

#include <mutex>

namespace gr::datacast::python {
namespace {

/// Lets other Python threads run while it works, and so needs a lock of its own.
struct shared_scanner {
    shared_scanner(double sample_rate, const s2::receiver_config& config)
        : scanner(sample_rate, config)
    {
    }

    template <typename Job>
    auto run(const Job& job)
    {
        const py::gil_scoped_release released;
        const std::scoped_lock guard(mutex);
        return job(scanner);
    }

    std::mutex mutex;
    s2::scanner scanner;
};

const registration scanner_bindings([](py::module_& module) {
    py::class_<shared_scanner>(module, "_scanner", "Lists the carriers of a band.")
        .def(py::init([](double sample_rate, const py::kwargs& keywords) {
                 settings<s2::receiver_config> given(keywords);
                 auto& config = given.get<s2::receiver_config>();
                 if (std::ranges::count(given.given, "gold_code") == 0)
                     config.gold_code = s2::any_gold_code;
                 return std::make_unique<shared_scanner>(sample_rate, config);
             }),
             py::arg("sample_rate"))
        .def(
            "push",
            [](shared_scanner& self, const py::object& samples) {
                const auto array = py::module_::import("numpy").attr("require")(
                    samples, "complex64", "CA");
                const buffer_view buffer(array);
                const dsp::samples_view data(
                    reinterpret_cast<const dsp::sample*>(buffer.data().data()),
                    buffer.data().size() / sizeof(dsp::sample));
                self.run([&](s2::scanner& scanner) { scanner.push(data); });
            },
            py::arg("samples"))
        .def("finish",
             [](shared_scanner& self) {
                 self.run([](s2::scanner& scanner) { scanner.finish(); });
             })
        .def("carriers", [](shared_scanner& self) {
            return py::list(to_python(
                self.run([](s2::scanner& scanner) { return scanner.carriers(); })));
        });
});

} // namespace
} // namespace gr::datacast::python
