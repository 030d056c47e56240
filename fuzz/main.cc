// SPDX-License-Identifier: GPL-3.0-or-later
// datacast-fuzz --list                      names the targets
// datacast-fuzz --target=NAME --seeds=DIR   writes a target's seeds
// datacast-fuzz --target=NAME ARGUMENT...   runs libFuzzer or, without it, replays files
// datacast-fuzz                             checks that every seed gets through
#include "mutator.h"
#include "target.h"

#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <fstream>
#include <iostream>
#include <map>

namespace gr::datacast::fuzz {
namespace {

std::map<std::string, target>& all_targets()
{
    static std::map<std::string, target> all;
    return all;
}

const target* chosen_target = nullptr;

std::size_t run_file(const target& entry, bytes_view file)
{
    auto given = input::parse(file);
    given.expand_floods();
    return entry.run(given);
}

int check_seeds()
{
    int status = 0;
    for (const auto& [name, entry] : all_targets()) {
        const auto seeds = entry.seeds();
        std::cout << name << ": " << seeds.size() << " seeds" << std::endl;
        for (std::size_t i = 0; i < seeds.size(); ++i) {
            if (run_file(entry, seeds[i].to_file()) == 0) {
                std::cout << "  nothing came out of seed " << i << "\n";
                status = 1;
            }
        }
    }
    return status;
}

int write_seeds(const std::string& folder)
{
    int number = 0;
    for (const auto& seed : chosen_target->seeds()) {
        const auto file = seed.to_file();
        std::ofstream out(folder + "/seed-" + std::to_string(number++), std::ios::binary);
        if (!out.write(reinterpret_cast<const char*>(file.data()), std::ssize(file))
                 .flush()) {
            std::cerr << "cannot write to " << folder << "\n";
            return 1;
        }
    }
    return 0;
}

/// Returns the exit status, or nothing if the rest is for libFuzzer.
std::optional<int> follow_arguments(const text_list& words)
{
    if (words.empty())
        return check_seeds();
    if (words[0] == "--list") {
        for (const auto& entry : all_targets())
            std::cout << entry.first << "\n";
        return 0;
    }
    for (const auto& [name, entry] : all_targets())
        if (words[0] == "--target=" + name)
            chosen_target = &entry;
    if (!chosen_target) {
        std::cerr << "the first argument is --list, or --target= and one of its names\n";
        return 2;
    }
    if (words.size() > 1 && words[1].starts_with("--seeds="))
        return write_seeds(words[1].substr(words[1].find('=') + 1));
    return std::nullopt;
}

} // namespace

registration::registration(const target& entry)
{
    all_targets().emplace(entry.name, entry);
}

} // namespace gr::datacast::fuzz

using namespace gr::datacast::fuzz;

#ifdef DATACAST_LIBFUZZER

namespace {

std::atomic<int> seconds_on_input = 0;

/// libFuzzer's own limit is by the wall clock, and would blame a busy machine on an
/// input.
void limit_cpu_time()
{
    std::signal(SIGPROF, [](int) {
        constexpr char message[] = "broken promise: an input takes under ten seconds\n";
        if (++seconds_on_input > 10 && ::write(2, message, sizeof message - 1) != 0)
            std::abort();
    });
    const itimerval each_second{ { 1, 0 }, { 1, 0 } };
    ::setitimer(ITIMER_PROF, &each_second, nullptr);
}

std::size_t store(const input& changed, gr::datacast::mutable_bytes room)
{
    const auto file = changed.to_file();
    const auto size = std::min(file.size(), room.size());
    std::copy_n(file.begin(), size, room.begin());
    return size;
}

} // namespace

extern "C" {

std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t max_size);

int LLVMFuzzerInitialize(int* count, char*** values)
{
    if (const auto status = follow_arguments({ *values + 1, *values + *count }))
        std::exit(*status);
    limit_cpu_time();
    return 0;
}

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    seconds_on_input = 0;
    run_file(*chosen_target, { data, size });
    return 0;
}

std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data,
                                    std::size_t size,
                                    std::size_t max_size,
                                    unsigned seed)
{
    auto given = input::parse({ data, size });
    mutator(seed, LLVMFuzzerMutate).mutate(given);
    return store(given, { data, max_size });
}

std::size_t LLVMFuzzerCustomCrossOver(const std::uint8_t* data,
                                      std::size_t size,
                                      const std::uint8_t* other,
                                      std::size_t other_size,
                                      std::uint8_t* out,
                                      std::size_t max_size,
                                      unsigned seed)
{
    auto given = input::parse({ data, size });
    mutator changes(seed, LLVMFuzzerMutate);
    // libFuzzer asks for this half of the time, and splicing alone makes inputs grow.
    if (seed % 4 == 0)
        changes.splice(given, input::parse({ other, other_size }));
    else
        changes.mutate(given);
    return store(given, { out, max_size });
}
}

#else

int main(int count, char** values)
{
    if (const auto status = follow_arguments({ values + 1, values + count }))
        return *status;
    for (int i = 2; i < count; ++i) {
        std::ifstream in(values[i], std::ios::binary);
        if (!in) {
            std::cerr << "cannot read " << values[i] << "\n";
            return 1;
        }
        const gr::datacast::bytes file(std::istreambuf_iterator<char>(in), {});
        std::cout << values[i] << ": " << run_file(*chosen_target, file) << " came out\n";
    }
    return 0;
}

#endif
