// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/report_file.h"

#include "io/file_access.h"
#include "io/replacement.h"
#include "io/standard_error.h"

#include <fcntl.h>

#include <filesystem>

namespace gr::datacast::io {
namespace {

bytes_view bytes_of_text(std::string_view text)
{
    return { reinterpret_cast<const std::uint8_t*>(text.data()), text.size() };
}

bool is_named_file(const endpoint& where)
{
    return where.type == endpoint::kind::file && !descriptor_named(where.name);
}

} // namespace

report_file::report_file(endpoint to, wait_hook hook)
    : d_to(std::move(to)), d_hook(std::move(hook))
{
    if (!is_named_file(d_to))
        return;
    std::error_code unused;
    if (std::filesystem::is_directory(d_to.name, unused))
        throw error("cannot open " + d_to.text, EISDIR);
    const auto existing =
        std::filesystem::exists(d_to.name, unused)
            ? std::filesystem::path(d_to.name)
            : std::filesystem::path(behind_links(d_to.name)).parent_path() / ".";
    if (::access(existing.c_str(), W_OK) != 0)
        throw error("cannot open " + d_to.text, errno);
}

/// False if it can only be written in place.
bool report_file::replace(bytes_view text) const
{
    if (!is_named_file(d_to))
        return false;
    replacement fresh;
    const auto file = fresh.begin(d_to.name);
    if (!file && errno != ENOSPC && errno != EDQUOT)
        return false;
    if (!file || !write_at(file, 0, text))
        throw error("cannot write " + d_to.text, errno);
    fresh.commit(true);
    return true;
}

void report_file::open(supply kind)
{
    d_stream = open_output(
        d_to, {},
        [this](timestamp waited) { return d_may_wait ? d_hook(waited) : std::nullopt; },
        d_account.emplace(kind, d_unused));
}

void report_file::offer(bytes_view text)
{
    if (!d_stream) {
        // Opening a FIFO would wait for a reader.
        const descriptor probe(
            is_named_file(d_to)
                ? ::open(d_to.name.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC)
                : -1);
        if (is_named_file(d_to) && !probe && errno == ENXIO)
            return;
        open(supply::live);
    }
    if (d_stream->is_ready())
        d_stream->write(text);
    d_stream->flush();
    // The reader of a FIFO knows by its end that the text is whole.
    if (is_named_file(d_to) && d_stream->is_ready())
        d_stream.reset();
}

void report_file::update(std::string_view text)
try {
    if (!replace(bytes_of_text(text)))
        offer(bytes_of_text(text));
    d_is_failing = false;
} catch (const error& failure) {
    d_stream.reset();
    if (!std::exchange(d_is_failing, true))
        show(std::string(failure.what()) + "; the run goes on\n");
}

void report_file::finish(std::string_view text)
{
    if (replace(bytes_of_text(text)))
        return;
    d_may_wait = true;
    if (!d_stream)
        open(supply::finite);
    d_stream->write(bytes_of_text(text));
    d_stream->close();
    d_stream.reset();
    d_account->require(d_to.text);
}

} // namespace gr::datacast::io
