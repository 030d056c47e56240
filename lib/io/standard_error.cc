// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/standard_error.h"

#include "io/descriptor.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <climits>

namespace gr::datacast::io {
namespace {

void write_standard_error(std::string_view text, int patience_ms)
{
    static std::atomic<bool> is_stalled = false;
    while (!text.empty()) {
        pollfd watched{ STDERR_FILENO, POLLOUT };
        const int ready = ::poll(&watched, 1, is_stalled ? 0 : patience_ms);
        if (ready == 0 && patience_ms > 0)
            is_stalled = true;
        // That much fits whenever poll() says that anything does.
        const auto size = std::min<std::size_t>(text.size(), PIPE_BUF);
        const auto done = ready > 0 ? ::write(STDERR_FILENO, text.data(), size) : 0;
        if (done <= 0)
            return;
        is_stalled = false;
        text.remove_prefix(done);
    }
}

} // namespace

void guard_standard_streams()
{
    // Input and output are opened the wrong way round, so that using them still fails.
    for (const int fd : { STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO })
        if (::fcntl(fd, F_GETFD) < 0)
            std::ignore = ::open("/dev/null", fd == STDOUT_FILENO ? O_RDONLY : O_WRONLY);

    // Other programs share the mode of the descriptor that we were given.
    struct stat status = {};
    ::fstat(STDERR_FILENO, &status);
    if (S_ISFIFO(status.st_mode) || ::isatty(STDERR_FILENO))
        if (const descriptor own(
                ::open("/proc/self/fd/2", O_WRONLY | O_NONBLOCK | O_NOCTTY));
            own)
            ::dup2(own.get(), STDERR_FILENO);
}

void show(std::string_view text) { write_standard_error(text, 0); }

void say(std::string_view text) { write_standard_error(text, 1000); }

} // namespace gr::datacast::io
