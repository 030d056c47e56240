// SPDX-License-Identifier: GPL-3.0-or-later
// A libhackrf with no radio behind it, which plays in real time. The tests preload it
// under the real SoapyHackRF. It works in the folder that STAND_IN names:
//   calls       gets a line for each setting
//   played.cs8  gets what leaves the antenna
//   heard.cs8   is what it receives, before silence
//   unplugged   stops all streams once it exists
#include <libhackrf/hackrf.h>

#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <filesystem>
#include <fstream>
#include <thread>
#include <vector>

namespace {

constexpr int transfer_bytes = 262144, transfers = 4;

std::filesystem::path path(const char* name)
{
    const char* const folder = std::getenv("STAND_IN");
    return std::filesystem::path(folder ? folder : ".") / name;
}

template <typename Value>
int note(const char* name, Value value)
{
    std::ofstream(path("calls"), std::ios::app)
        << name << ' ' << static_cast<std::int64_t>(value) << '\n';
    return HACKRF_SUCCESS;
}

} // namespace

struct hackrf_device {
    double rate = 10e6;
    std::atomic<bool> streaming = false;
    std::thread thread;

    int start(bool sends, hackrf_sample_block_cb_fn callback, void* context)
    {
        stop();
        streaming = true;
        thread = std::thread([=, this] { run(sends, callback, context); });
        return note(sends ? "start_tx" : "start_rx", 1);
    }

    int stop()
    {
        streaming = false;
        if (thread.joinable())
            thread.join();
        return HACKRF_SUCCESS;
    }

    /// As in libhackrf, four transfers are on their way, and stopping cancels them.
    void run(bool sends, hackrf_sample_block_cb_fn callback, void* context)
    {
        std::ofstream played;
        std::ifstream heard(path("heard.cs8"));
        if (sends)
            played.open(path("played.cs8"));
        std::deque<std::vector<char>> queue;
        auto due = std::chrono::steady_clock::now() + std::chrono::duration<double>();
        while (streaming && !std::filesystem::exists(path("unplugged"))) {
            std::vector<char> data(transfer_bytes);
            if (!sends || queue.size() == transfers)
                std::this_thread::sleep_until(
                    due += std::chrono::duration<double>(transfer_bytes / 2.0 / rate));
            if (queue.size() == transfers) {
                played.write(queue.front().data(), transfer_bytes).flush();
                queue.pop_front();
            }
            if (!sends)
                heard.read(data.data(), transfer_bytes);
            hackrf_transfer transfer{
                this,           reinterpret_cast<std::uint8_t*>(data.data()),
                transfer_bytes, transfer_bytes,
                context,        context
            };
            if (callback(&transfer) != 0)
                break;
            if (sends)
                queue.push_back(std::move(data));
        }
        streaming = false;
    }
};

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int hackrf_init() { return HACKRF_SUCCESS; }
int hackrf_exit() { return HACKRF_SUCCESS; }

hackrf_device_list_t* hackrf_device_list()
{
    static hackrf_device_list_t list{};
    list.devicecount = 1;
    return &list;
}
void hackrf_device_list_free(hackrf_device_list_t*) {}

int hackrf_open_by_serial(const char*, hackrf_device** device)
{
    *device = new hackrf_device;
    return HACKRF_SUCCESS;
}
int hackrf_device_list_open(hackrf_device_list_t*, int, hackrf_device** device)
{
    return hackrf_open_by_serial("", device);
}
int hackrf_close(hackrf_device* device)
{
    device->stop();
    delete device;
    return HACKRF_SUCCESS;
}

int hackrf_board_id_read(hackrf_device*, std::uint8_t* id)
{
    *id = 2;
    return HACKRF_SUCCESS;
}
int hackrf_version_string_read(hackrf_device*, char* text, std::uint8_t size)
{
    return std::snprintf(text, size, "stand-in") > 0 ? HACKRF_SUCCESS
                                                     : HACKRF_ERROR_OTHER;
}
int hackrf_board_partid_serialno_read(hackrf_device*, read_partid_serialno_t* numbers)
{
    *numbers = { {}, { 0, 0, 0, 1 } };
    return HACKRF_SUCCESS;
}
int hackrf_si5351c_read(hackrf_device*, std::uint16_t, std::uint16_t* value)
{
    *value = 0;
    return HACKRF_SUCCESS;
}

int hackrf_set_sample_rate(hackrf_device* device, double rate)
{
    return note("sample_rate", device->rate = rate);
}
int hackrf_set_freq(hackrf_device*, std::uint64_t hz) { return note("frequency", hz); }
int hackrf_set_baseband_filter_bandwidth(hackrf_device*, std::uint32_t hz)
{
    return note("filter", hz);
}
int hackrf_set_amp_enable(hackrf_device*, std::uint8_t on) { return note("amp", on); }
int hackrf_set_antenna_enable(hackrf_device*, std::uint8_t on)
{
    return note("bias", on);
}
int hackrf_set_lna_gain(hackrf_device*, std::uint32_t db) { return note("lna", db); }
int hackrf_set_vga_gain(hackrf_device*, std::uint32_t db) { return note("vga", db); }
int hackrf_set_txvga_gain(hackrf_device*, std::uint32_t db) { return note("txvga", db); }

int hackrf_start_tx(hackrf_device* device,
                    hackrf_sample_block_cb_fn callback,
                    void* context)
{
    return device->start(true, callback, context);
}
int hackrf_start_rx(hackrf_device* device,
                    hackrf_sample_block_cb_fn callback,
                    void* context)
{
    return device->start(false, callback, context);
}
int hackrf_stop_tx(hackrf_device* device) { return device->stop(); }
int hackrf_stop_rx(hackrf_device* device) { return device->stop(); }
int hackrf_is_streaming(hackrf_device* device)
{
    return device->streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}

} // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
