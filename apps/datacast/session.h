// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/file_claims.h"
#include "io/report_file.h"

/// What the commands share while they run: stopping, progress and the closing summary.
namespace gr::datacast::cli {

inline constexpr const char* endpoint_help =
    "IN and OUT are a file, -, tun:NAME, tap:NAME, udp://HOST:PORT or tcp://HOST:PORT.\n"
    "Packet files are pcap. tcp-listen:// and tcp-connect:// fix the role in TCP.\n"
    "udp://SOURCE@GROUP:PORT takes a multicast group from one sender alone.\n";

/// Makes SIGINT and SIGTERM ask for a clean stop; a second one ends the program at once.
void catch_signals();
bool stop_requested();

/// Of the command that runs.
io::file_claims& claimed_files();
/// Claims both. Throws config_error if writing `output` would destroy a file in use.
void refuse_same_file(const io::endpoint& input, const io::endpoint& output);

/// A reason's meaning, with the `options` that it names spelled as flags.
std::string with_flags(std::string_view meaning);

/// These throw io::error. A file is replaced whole. print() writes to standard output.
void write_text(const io::endpoint& to, const std::string& text);
void print(const std::string& text);
/// A line on standard error, with what would act on a terminal escaped.
void tell(const std::string& line);

/// One static object of this class words the progress line and the summary for a link
/// that does not count in packets. A form is used if the counters hold each {name} in its
/// text, and `applies`, if given, agrees.
class summary_form
{
public:
    explicit summary_form(const char* text,
                          bool (*applies)(const report& stats) = nullptr) noexcept;

    /// The line for these counters, in the form that fits them, with the number of drops.
    static std::string line_for(const report& stats);

private:
    bool fits(const report& stats) const;

    const char* d_text;
    bool (*d_applies)(const report&);
    const summary_form* d_next;
};

struct session_config {
    std::string stats;
    double stats_interval_ms = 0;
    double duration_ms = 0;
    bool quiet = false;

    void describe(option_set& options);

    /// Claims the counters' file, and that input or output. Throws config_error.
    void keep_stats_off(const io::endpoint& other, bool is_output) const;
};

class session
{
public:
    using counter_list = std::vector<const counters*>;

    /// `stats` gives the counters so far. It may give none until the link is known.
    session(const session_config& config, std::function<report()> stats);

    /// False once a signal or `duration_ms` has ended the run.
    bool running() const;
    /// A hook for waits that only a stop should end.
    io::wait_hook until_stopped() const;

    /// Shows progress if it is due. `done` is the share of the input, if that is known.
    void tick(timestamp now, std::optional<double> done = std::nullopt);

    /// Writes the --stats file, and unless quiet a summary that explains each drop.
    void close(const counter_list& drops, bool summary = true);

private:
    session_config d_config;
    std::function<report()> d_stats;
    std::optional<io::report_file> d_file;
    timestamp d_start, d_next_report, d_next_progress;
    bool d_terminal, d_progress_shown = false;
};

} // namespace gr::datacast::cli
