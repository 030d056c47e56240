// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string_view>

/// Messages for the user, which must never stop a link. Any thread may write them.
namespace gr::datacast::io {

/// Call it first in a program. It keeps files from taking the number of a closed standard
/// stream, and the logs of libraries from blocking on a full pipe or a stopped terminal.
void guard_standard_streams();

/// For progress: what the reader does not take at once is left out.
void show(std::string_view text);

/// For what is said only once. A reader that takes nothing for a second is not waited for
/// again until it has taken something.
void say(std::string_view text);

} // namespace gr::datacast::io
