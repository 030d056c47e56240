// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "binding.h"

namespace gr::datacast::python {

/// What a receiver gives, and a decoder takes.
struct received_frame {
    py::bytes data;
    std::string modcod, frame;
    bool pilots;
    double esn0_db;
    frame_origin origin;
};

/// Calls `use` with the view of a received_frame or of any buffer.
template <typename Use>
void with_frame(py::handle item, Use use)
{
    if (PyObject_CheckBuffer(item.ptr()) || !py::isinstance<received_frame>(item))
        return use(frame_view{ buffer_view(item).data() });
    const auto& given = item.cast<const received_frame&>();
    use(frame_view{ .data = buffer_view(given.data).data(), .origin = given.origin });
}

} // namespace gr::datacast::python
