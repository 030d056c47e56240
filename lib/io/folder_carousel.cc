// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/folder_carousel.h"

#include "dsmcc/service.h"

#include <atomic>
#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <thread>

namespace gr::datacast::io {
namespace {

const dsmcc::blob_tree& first_scan(folder_reader& folder)
{
    folder.scan();
    return folder.files();
}

/// What is compressed is never more than the folder, so its spool needs no limit.
std::shared_ptr<dsmcc::spool> spool_for(const dsmcc::carousel_config& config,
                                        const notice_hook& notice,
                                        const std::string& output = {})
{
    const auto beside = std::filesystem::path(output).parent_path() / ".";
    return config.compress
               ? make_temporary_spool(UINT64_MAX, notice, output.empty() ? "" : beside)
               : nullptr;
}

/// Checking and compressing happen beside the sending, which therefore never waits for
/// them.
class folder_service final : public dsmcc::service
{
public:
    folder_service(folder_reader folder,
                   const dsmcc::carousel_config& config,
                   const dsmcc::surroundings& around,
                   std::optional<std::uint32_t> watch_ms,
                   notice_hook notice,
                   counters& drops)
        : service(config, around, first_scan(folder)),
          d_folder(std::move(folder)),
          d_notice(std::move(notice)),
          d_drops(drops)
    {
        d_drops.count(drop::special_file, d_folder.take_left_out());
        const std::chrono::milliseconds period(watch_ms.value_or(endless() ? 1000 : 0));
        if (period.count() > 0)
            d_watcher = std::thread([this, period] { watch(period); });
    }

    ~folder_service() override
    {
        stop_watching();
        if (d_watcher.joinable())
            d_watcher.join();
    }

    void cancel() override
    {
        stop_watching();
        service::cancel();
    }

    bool pending(const ts::slot& slot) override
    {
        if (d_has_news) [[unlikely]] {
            const std::scoped_lock guard(d_mutex);
            d_has_news = false;
            d_drops.count(drop::update_failed, std::exchange(d_failures, 0));
            d_drops.count(drop::special_file, std::exchange(d_left_out, 0));
            if (d_next && !d_stopping) {
                send(std::exchange(d_next, nullptr));
                d_unreadable.clear();
            }
        }
        return service::pending(slot);
    }

private:
    void on_unreadable(const dsmcc::storage_error& failure) override
    {
        d_drops.count(drop::file_unreadable);
        if (d_notice && d_unreadable.insert(failure.what()).second)
            d_notice(std::string(failure.what()) + ", and is off the air");
    }

    void stop_watching()
    {
        const std::scoped_lock guard(d_mutex);
        d_stopping = true;
        d_wake.notify_one();
    }

    void watch(std::chrono::milliseconds period)
    {
        std::unique_lock guard(d_mutex);
        while (!d_wake.wait_for(guard, period, [this] { return d_stopping; })) {
            guard.unlock();
            look();
            guard.lock();
        }
    }

    void look()
    try {
        d_is_behind |= d_folder.scan();
        const auto next = d_is_behind ? prepare(d_folder.files()) : nullptr;
        d_is_behind = false;
        d_last_failure.clear();
        const std::scoped_lock guard(d_mutex);
        d_left_out += d_folder.take_left_out();
        if (next)
            d_next = next;
        d_has_news = d_has_news || next || d_left_out > 0;
    } catch (const std::exception& failure) {
        // A full disk may pass by itself, but files that cannot be carried must change.
        if (dynamic_cast<const config_error*>(&failure))
            d_is_behind = false;
        if (std::exchange(d_last_failure, failure.what()) == failure.what())
            return;
        if (d_notice)
            d_notice(d_last_failure + "; the earlier files stay on air");
        const std::scoped_lock guard(d_mutex);
        ++d_failures;
        d_has_news = true;
    }

    // The watcher's own.
    folder_reader d_folder;
    std::string d_last_failure;
    bool d_is_behind = false;

    const notice_hook d_notice;
    counters& d_drops;
    /// What has been told of this edition.
    std::set<std::string> d_unreadable;
    std::atomic<bool> d_has_news = false;
    /// Guards what follows it.
    std::mutex d_mutex;
    std::condition_variable d_wake;
    std::shared_ptr<const dsmcc::edition> d_next;
    std::uint64_t d_failures = 0, d_left_out = 0;
    bool d_stopping = false;
    std::thread d_watcher;
};

std::unique_ptr<ts::service> make_folder_service(const ts::service_request& request)
{
    std::string path;
    dsmcc::carousel_config config;
    dsmcc::folder_source_config source;
    config.service.pid = request.pid;
    option_set options(config);
    source.describe(options);
    options.text("folder", path, "");
    request.configure(options);
    if (path.empty())
        throw config_error("service", "type=carousel needs folder=PATH");
    return std::make_unique<folder_service>(
        folder_reader(path, source.memory_limit, nullptr), config,
        dsmcc::surroundings{ .disk = spool_for(config, nullptr) }, source.watch_ms,
        nullptr, request.drops);
}

const ts::service_type carousel_service_type("carousel", make_folder_service);

} // namespace

std::unique_ptr<dsmcc::encoder>
make_folder_encoder(const std::string& path,
                    const dsmcc::encoder_config& config,
                    const dsmcc::folder_source_config& source,
                    const notice_hook& notice,
                    const std::string& output)
{
    const dsmcc::surroundings around{ config.multiplex.bit_rate,
                                      config.multiplex.language,
                                      spool_for(config, notice, output) };
    return std::make_unique<dsmcc::encoder>(config.multiplex, [&](counters& drops) {
        return std::make_unique<folder_service>(
            folder_reader(path, checked(source).memory_limit, notice, output), config,
            around, source.watch_ms, notice, drops);
    });
}

} // namespace gr::datacast::io
