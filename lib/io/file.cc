// SPDX-License-Identifier: GPL-3.0-or-later
// Files and pipes. No call here blocks in the kernel, so a stop is always heard.
#include "io/replacement.h"
#include "io/transports.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <climits>

namespace gr::datacast::io {
namespace {

constexpr std::size_t block_size = 1 << 16;

/// `given` is a descriptor that we were started with, if that is what is meant.
descriptor open_file(const endpoint& where, int flags, std::optional<int> given)
{
    return descriptor(
        given ? ::fcntl(*given, F_DUPFD_CLOEXEC, 0)
              : ::open(where.name.c_str(), flags | O_CLOEXEC | O_NONBLOCK, 0666));
}

struct stat status_of(const descriptor& file)
{
    struct stat status = {};
    ::fstat(file.get(), &status);
    return status;
}

class file_input final : public byte_input
{
public:
    file_input(const endpoint& from, wait_hook hook)
        : d_name(from.text),
          d_hook(std::move(hook)),
          d_file(open_file(from,
                           O_RDONLY,
                           from.type == endpoint::kind::standard
                               ? std::optional(STDIN_FILENO)
                               : std::nullopt))
    {
        if (const int code = errno; !d_file)
            throw error("cannot open " + d_name, code);
        if (const auto status = status_of(d_file); S_ISREG(status.st_mode))
            d_size = status.st_size;
    }

    std::optional<bytes_view> read() override
    {
        d_buffer.resize(block_size);
        for (;;) {
            if (!d_size && !wait_for(d_file.get(), POLLIN, d_hook))
                return std::nullopt;
            const auto size = ::read(d_file.get(), d_buffer.data(), d_buffer.size());
            if (size >= 0)
                return size > 0 ? std::optional(bytes_view(d_buffer).first(size))
                                : std::nullopt;
            if (errno != EINTR && errno != EAGAIN)
                throw error("cannot read " + d_name, errno);
        }
    }

    std::optional<std::uint64_t> size() const override { return d_size; }

private:
    std::string d_name;
    wait_hook d_hook;
    descriptor d_file;
    std::optional<std::uint64_t> d_size;
    bytes d_buffer;
};

class file_output final : public byte_output
{
public:
    file_output(const endpoint& to, wait_hook hook, delivery& account)
        : d_name(to.type == endpoint::kind::standard ? "standard output" : to.text),
          d_waiter(std::move(hook)),
          d_account(account)
    {
        const bool spares = account.spares() != delivery::spare::no;
        const auto given = to.type == endpoint::kind::standard
                               ? STDOUT_FILENO
                               : descriptor_named(to.name);
        while (!(d_file =
                     open_file(to, O_WRONLY | O_CREAT | (spares ? 0 : O_TRUNC), given))) {
            const int code = errno;
            struct stat status = {};
            if (code != ENXIO || ::stat(to.name.c_str(), &status) != 0 ||
                !S_ISFIFO(status.st_mode))
                throw error("cannot open " + to.text, code);
            if (!d_waiter.wait(-1, 0, std::chrono::milliseconds(20)))
                throw error("cannot open " + to.text + ": nothing reads that pipe");
        }
        if (given)
            unblock_standard_output();
        else if (const auto old = status_of(d_file);
                 S_ISREG(old.st_mode) && old.st_size > 0)
            spare(to.name);
    }

    ~file_output() override
    {
        // Whoever needs to hear of a failure calls close() first.
        try {
            if (!d_is_old && !d_replacement.is_pending())
                drain();
        } catch (const error&) {
        }
    }

    void write_header(bytes_view header) override
    {
        add(header);
        flush();
    }

    void write(bytes_view unit) override
    {
        empty_old_file();
        add(unit);
    }

    void flush() override
    {
        if (d_is_old)
            return;
        if (d_account.kind() == supply::live)
            write_some();
        else
            drain();
    }

    bool is_ready() override { return !d_behind || write_some(); }

    void close() override
    {
        empty_old_file();
        drain();
        d_replacement.commit();
    }

    std::size_t lost_units() const override { return d_lost; }

private:
    void spare(const std::string& path)
    {
        auto beside = d_account.spares() == delivery::spare::to_end
                          ? d_replacement.begin(path)
                          : descriptor();
        d_is_old = !beside;
        if (beside)
            d_file = std::move(beside);
    }

    void empty_old_file()
    {
        if (std::exchange(d_is_old, false) && ::ftruncate(d_file.get(), 0) != 0)
            throw error("cannot write " + d_name, errno);
    }

    void add(bytes_view unit)
    {
        if (d_buffer.size() > max_live_backlog)
            return d_account.lose(drop::output_blocked, 1, reader_stalled);
        append(d_buffer, unit);
        d_unit_ends.push_back(d_buffer.size());
        // What waits here is delay that the bounds of a live link do not see.
        if (d_buffer.size() >=
            (d_account.kind() == supply::live ? block_size / 8 : block_size))
            flush();
    }

    void drain()
    {
        while (d_given_up || !write_some()) {
            if (d_given_up || !d_waiter.wait(d_file.get(), POLLOUT)) {
                // A unit may have been cut, so nothing can follow it.
                d_given_up = true;
                return d_account.lose(drop::output_blocked, discard(), reader_stalled);
            }
        }
    }

    /// Other programs share standard output's mode, so O_NONBLOCK may not be set on it.
    void unblock_standard_output()
    {
        const auto mode = status_of(d_file).st_mode;
        const auto path = "/proc/self/fd/" + std::to_string(d_file.get());
        descriptor own(S_ISFIFO(mode)
                           ? ::open(path.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC)
                           : -1);
        if (own)
            d_file = std::move(own);
        else
            d_may_block = !S_ISREG(mode);
    }

    /// Writes what the reader takes at once. Returns true if that was all.
    bool write_some()
    {
        while (d_written < d_buffer.size()) {
            auto size = d_buffer.size() - d_written;
            if (d_may_block) {
                if (pollfd watched{ d_file.get(), POLLOUT }; ::poll(&watched, 1, 0) <= 0)
                    break;
                size = std::min<std::size_t>(size, PIPE_BUF);
            }
            const auto done = ::write(d_file.get(), &d_buffer[d_written], size);
            if (done < 0 && (errno == EAGAIN || errno == EINTR))
                break;
            if (done < 0)
                fail(errno);
            d_written += done;
        }
        d_behind = d_written < d_buffer.size();
        if (!d_behind)
            discard();
        return !d_behind;
    }

    [[noreturn]] void fail(int code)
    {
        const auto after = std::ranges::upper_bound(d_unit_ends, d_written);
        const auto excess = d_written - (after == d_unit_ends.begin() ? 0 : after[-1]);
        const auto end = ::lseek(d_file.get(), -static_cast<off_t>(excess), SEEK_CUR);
        if (end >= 0)
            std::ignore = ::ftruncate(d_file.get(), end);
        d_lost += discard();
        throw error("cannot write " + d_name, code);
    }

    /// Empties the buffer. Returns how many of its units were not written whole.
    std::size_t discard()
    {
        const auto unwritten =
            d_unit_ends.end() - std::ranges::upper_bound(d_unit_ends, d_written);
        d_buffer.clear();
        d_unit_ends.clear();
        d_written = 0;
        return unwritten;
    }

    std::string d_name;
    descriptor d_file;
    output_waiter d_waiter;
    delivery& d_account;
    bytes d_buffer;
    std::vector<std::size_t> d_unit_ends;
    std::size_t d_written = 0, d_lost = 0;
    replacement d_replacement;
    /// The file still has what it had before this run.
    bool d_is_old = false;
    bool d_may_block = false, d_behind = false, d_given_up = false;
};

} // namespace

std::unique_ptr<byte_input> open_file_input(const endpoint& from, wait_hook hook)
{
    return std::make_unique<file_input>(from, std::move(hook));
}

std::unique_ptr<byte_output>
open_file_output(const endpoint& to, wait_hook hook, delivery& account)
{
    return std::make_unique<file_output>(to, std::move(hook), account);
}

} // namespace gr::datacast::io
