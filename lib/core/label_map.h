// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/datacast/core/label.h>

#include <unordered_map>

namespace gr::datacast {

struct label_hash {
    std::size_t operator()(label label) const noexcept { return label.value(); }
};

/// For labels that the user names. Labels from the air could be made to collide.
template <typename Value>
using label_map = std::unordered_map<label, Value, label_hash>;

} // namespace gr::datacast
