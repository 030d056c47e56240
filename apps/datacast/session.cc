// SPDX-License-Identifier: GPL-3.0-or-later
#include "session.h"

#include "core/queue.h"
#include "core/text.h"
#include "io/standard_error.h"

#include <unistd.h>

#include <csignal>

namespace gr::datacast::cli {
namespace {

using namespace std::chrono_literals;

volatile std::sig_atomic_t signalled = 0;

const summary_form* last_summary_form = nullptr;
constexpr const char* packet_summary =
    "{frames} frames, {packets} packets, {payload_bytes} payload bytes";
constexpr const char* clear_line = "\r\x1b[K";

std::optional<timestamp> until_signalled(timestamp /*waited*/)
{
    return stop_requested() ? std::nullopt : std::optional<timestamp>(100ms);
}

} // namespace

void catch_signals()
{
    struct sigaction action {
    };
    action.sa_handler = [](int) { signalled = 1; };
    action.sa_flags = SA_RESETHAND;
    ::sigaction(SIGINT, &action, nullptr);
    ::sigaction(SIGTERM, &action, nullptr);
    // A closed pipe or a file size limit then shows as a failed write, with a message.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
}

bool stop_requested() { return signalled != 0; }

io::file_claims& claimed_files()
{
    static io::file_claims all;
    return all;
}

void refuse_same_file(const io::endpoint& input, const io::endpoint& output)
{
    claimed_files().reads(input);
    claimed_files().writes("the output", output);
}

std::string with_flags(std::string_view meaning)
{
    std::string text;
    bool quoted = false;
    for (const auto part : split(meaning, "`")) {
        std::string word(part);
        const bool is_command = word == "inspect" || word.starts_with("datacast");
        if (quoted && !is_command && !word.starts_with('-')) {
            std::ranges::replace(word, '_', '-');
            text += "--";
        }
        text += word;
        quoted = !quoted;
    }
    return text;
}

void write_text(const io::endpoint& to, const std::string& text)
{
    io::report_file(to, until_signalled).finish(text);
}

void tell(const std::string& line)
{
    // On a terminal it takes the place of the progress line.
    io::say((::isatty(STDERR_FILENO) ? clear_line : "") + printable(line) + "\n");
}

void print(const std::string& text) { write_text(io::endpoint::parse("-"), text); }

summary_form::summary_form(const char* text, bool (*applies)(const report&)) noexcept
    : d_text(text), d_applies(applies), d_next(std::exchange(last_summary_form, this))
{
}

bool summary_form::fits(const report& stats) const
{
    const auto parts = split(d_text, "{}");
    for (std::size_t name = 1; name < parts.size(); name += 2)
        if (!stats.find(parts[name]))
            return false;
    return !d_applies || d_applies(stats);
}

std::string summary_form::line_for(const report& stats)
{
    const auto* form = last_summary_form;
    while (form && !form->fits(stats))
        form = form->d_next;
    std::string line;
    bool is_name = false;
    for (const auto part : split(form ? form->d_text : packet_summary, "{}")) {
        line += is_name ? std::to_string(stats.count(part)) : std::string(part);
        is_name = !is_name;
    }

    if (stats.find("suspect_packets"))
        line += ", " + std::to_string(stats.count("suspect_packets")) + " suspect";

    std::int64_t drops = 0;
    if (const auto* all = stats.find("drops"))
        for (const auto& entry : std::get<report::fields>(all->value()))
            drops += all->count(entry.name);
    return line + ", " + std::to_string(drops) + " drops";
}

void session_config::describe(option_set& options)
{
    options.text("stats", stats,
                 "Write the counters to this file as JSON; - is standard output.");
    options.real("stats_interval_ms", stats_interval_ms, 0, 1e9,
                 "Also print the counters, and rewrite that file, this often.");
    options.real("duration_ms", duration_ms, 0, 1e12,
                 "Stop after this long; 0 runs to the end or Ctrl-C.");
    options.flag("quiet", quiet, "Print no summary or progress.");
}

void session_config::keep_stats_off(const io::endpoint& other, bool is_output) const
{
    if (is_output)
        claimed_files().writes("the output", other);
    else
        claimed_files().reads(other);
    if (!stats.empty())
        claimed_files().writes("--stats", io::endpoint::parse(stats));
}

session::session(const session_config& config, std::function<report()> stats)
    : d_config(config),
      d_stats(std::move(stats)),
      d_start(io::now()),
      d_next_report(d_start + from_milliseconds(config.stats_interval_ms)),
      d_next_progress(d_start + 1s),
      d_terminal(::isatty(STDERR_FILENO) && !config.quiet)
{
    if (!config.stats.empty())
        d_file.emplace(io::endpoint::parse(config.stats), until_signalled);
}

bool session::running() const
{
    return !stop_requested() &&
           (d_config.duration_ms == 0 ||
            io::now() - d_start < from_milliseconds(d_config.duration_ms));
}

io::wait_hook session::until_stopped() const
{
    return [this](timestamp) {
        return running() ? std::optional<timestamp>(100ms) : std::nullopt;
    };
}

void session::tick(timestamp now, std::optional<double> done)
{
    if (d_config.stats_interval_ms > 0 && now >= d_next_report) {
        d_next_report = now + from_milliseconds(d_config.stats_interval_ms);
        const auto stats = d_stats();
        if (d_file)
            d_file->update(stats.to_json() + "\n");
        if (!d_config.quiet)
            io::show(summary_form::line_for(stats) + "\n");
    } else if (d_terminal && d_config.stats_interval_ms == 0 && now >= d_next_progress) {
        d_next_progress = now + 500ms;
        d_progress_shown = true;
        io::show(clear_line +
                 (done ? std::to_string(static_cast<int>(100 * *done)) + " %: " : "") +
                 summary_form::line_for(d_stats()));
    }
}

void session::close(const counter_list& drops, bool summary)
{
    if (d_progress_shown)
        io::show(clear_line);
    const auto stats = d_stats();
    if (summary && !d_config.quiet) {
        io::say(summary_form::line_for(stats) + "\n");
        for (const auto* group : drops)
            for (const auto& entry : group->entries())
                io::say(std::string("  ") + entry.why->name + " " +
                        std::to_string(entry.count) + ": " +
                        with_flags(entry.why->meaning) + "\n");
    }
    if (d_file)
        d_file->finish(stats.to_json() + "\n");
}

} // namespace gr::datacast::cli
