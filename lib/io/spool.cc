// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/spool.h"

#include "io/draft_file.h"
#include "io/file_access.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/mman.h>
#include <sys/vfs.h>

#include <mutex>
#include <queue>

namespace gr::datacast::io {
namespace {

using page_list = std::vector<std::uint32_t>;
constexpr std::size_t page_size = 4096;
/// This many free pages keep their place on the disk, since they will soon be used again.
constexpr std::size_t spare_pages = 1024;

/// Cuts `size` bytes at `offset` in `pages` into runs that lie together in the spool, and
/// calls step(place in the spool, bytes before the run, its size) until that is false.
template <typename Step>
bool for_each_run(const page_list& pages,
                  std::uint64_t offset,
                  std::uint64_t size,
                  Step step)
{
    for (std::uint64_t done = 0; done < size;) {
        auto page = (offset + done) / page_size;
        const auto skipped = (offset + done) % page_size;
        const auto place = std::uint64_t{ pages[page] } * page_size + skipped;
        auto length = page_size - skipped;
        for (; done + length < size && pages[page + 1] == pages[page] + 1; ++page)
            length += page_size;
        length = std::min(length, size - done);
        if (!step(place, done, length))
            return false;
        done += length;
    }
    return true;
}

/// Shares one file out in pages, so that any number of modules need one descriptor.
class paged_spool final : public dsmcc::spool,
                          public std::enable_shared_from_this<paged_spool>
{
public:
    /// `open` makes the file, or else sets errno.
    paged_spool(std::function<descriptor()> open,
                std::string name,
                std::uint64_t limit,
                notice_hook on_failure)
        : d_open(std::move(open)),
          d_name(std::move(name)),
          d_max_pages(std::min<std::uint64_t>(limit / page_size, UINT32_MAX)),
          d_on_failure(std::move(on_failure))
    {
    }

    std::unique_ptr<file> create() override
    {
        const std::scoped_lock guard(d_mutex);
        if (!d_file && !(d_file = d_open()))
            fail("make");
        return std::make_unique<paged_file>(shared_from_this());
    }

    std::uint64_t limit() const override { return d_max_pages * page_size; }

private:
    class paged_file final : public file
    {
    public:
        explicit paged_file(std::shared_ptr<paged_spool> owner)
            : d_owner(std::move(owner))
        {
        }
        ~paged_file() override { d_owner->give_back(d_pages); }

        bool append(bytes_view data) override
        {
            if (!d_owner->extend(d_pages,
                                 (d_size + data.size() + page_size - 1) / page_size))
                return false;
            if (!for_each_run(
                    d_pages, d_size, data.size(), [&](auto place, auto done, auto size) {
                        return write_at(d_owner->d_file, place, data.subspan(done, size));
                    }))
                d_owner->fail("write");
            d_size += data.size();
            return true;
        }

        void read(std::uint64_t offset, mutable_bytes out) const override
        {
            if (!for_each_run(
                    d_pages, offset, out.size(), [&](auto place, auto done, auto size) {
                        return read_at(d_owner->d_file, place, out.subspan(done, size));
                    }))
                d_owner->fail("read");
        }

    private:
        std::shared_ptr<paged_spool> d_owner;
        page_list d_pages;
        std::uint64_t d_size = 0;
    };

    /// Makes `pages` at least `count` long, or else returns false.
    bool extend(page_list& pages, std::size_t count)
    {
        const std::scoped_lock guard(d_mutex);
        if (count > pages.size() + d_free.size() + (d_max_pages - d_page_count))
            return false;
        for (; pages.size() < count && !d_free.empty(); d_free.pop())
            pages.push_back(d_free.top());
        while (pages.size() < count)
            pages.push_back(static_cast<std::uint32_t>(d_page_count++));
        return true;
    }

    void give_back(const page_list& pages)
    {
        const std::scoped_lock guard(d_mutex);
        // Where the file system cannot make holes, the pages are merely used again.
        if (d_free.size() + pages.size() > spare_pages)
            for_each_run(
                pages, 0, pages.size() * page_size, [this](auto place, auto, auto size) {
                    return ::fallocate(
                               d_file.get(), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                               static_cast<off_t>(place), static_cast<off_t>(size)) == 0;
                });
        for (const auto page : pages)
            d_free.push(page);
    }

    [[noreturn]] void fail(const char* action) const
    {
        const int code = errno;
        const error failure(
            std::string("cannot ") + action + " a temporary file in " + d_name, code);
        if (!d_on_failure)
            throw error(failure);
        d_on_failure(failure.what());
        throw dsmcc::storage_error(failure.what());
    }

    const std::function<descriptor()> d_open;
    const std::string d_name;
    const std::uint64_t d_max_pages;
    const notice_hook d_on_failure;

    std::mutex d_mutex;
    descriptor d_file;
    std::uint64_t d_page_count = 0;
    /// The lowest first, so that a file's pages tend to lie together.
    std::priority_queue<std::uint32_t, page_list, std::greater<>> d_free;
};

bool is_closed(const std::string& directory)
{
    return directory.empty() ||
           ::faccessat(AT_FDCWD, (directory + "/").c_str(), W_OK | X_OK, AT_EACCESS) != 0;
}

bool is_in_memory(const std::string& directory)
{
    struct statfs status = {};
    return ::statfs(directory.c_str(), &status) == 0 &&
           (status.f_type == TMPFS_MAGIC || status.f_type == RAMFS_MAGIC);
}

} // namespace

std::shared_ptr<dsmcc::spool> make_spool(descriptor directory,
                                         std::string name,
                                         std::uint64_t limit,
                                         notice_hook on_failure)
{
    const auto place = std::make_shared<descriptor>(std::move(directory));
    return std::make_shared<paged_spool>(
        [place] { return draft_file(place->get(), 0600).release(); }, std::move(name),
        limit, std::move(on_failure));
}

std::shared_ptr<dsmcc::spool>
make_temporary_spool(std::uint64_t limit, notice_hook notice, const std::string& also)
{
    std::vector<std::string> places{ "/var/tmp", "/tmp", also };
    if (const char* chosen = std::getenv("TMPDIR"); chosen && !is_closed(chosen))
        places = { chosen };
    std::erase_if(places, is_closed);

    const auto on_disk = std::ranges::find_if_not(places, is_in_memory);
    if (on_disk != places.end())
        return make_spool(
            descriptor(::open(on_disk->c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC)),
            *on_disk, limit);
    // A tmpfs at least has a size of its own.
    const auto place = places.empty() ? "" : places.front();
    const auto open = [place, notice = std::move(notice)] {
        if (notice)
            notice("temporary files take up memory; set TMPDIR to a folder on a disk");
        const descriptor directory(
            ::open(place.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
        return directory ? draft_file(directory.get(), 0600).release()
                         : descriptor(::memfd_create("datacast", MFD_CLOEXEC));
    };
    return std::make_shared<paged_spool>(open, place.empty() ? "memory" : place, limit,
                                         nullptr);
}

} // namespace gr::datacast::io
