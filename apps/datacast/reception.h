// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection.h"
#include "session.h"

namespace gr::datacast::cli {

struct reception_config {
    std::string link;
    std::optional<std::uint16_t> udp_port;
    io::socket_config socket;
    session_config session;

    void describe(option_set& options);
};

/// What `decap` and `inspect` do with what is received.
class consumer : public packet_sink
{
public:
    /// The link is known, and its decoder made. It comes again if another link takes
    /// over before any packet.
    virtual void start(link_decoder& /*decoder*/) {}
    /// The input has nothing just now.
    virtual void flush() {}
    /// The input has ended, and was understood.
    virtual void finish() { flush(); }
    /// Closing a file replaces the old one, so a run that fails does not come here.
    virtual void close() {}
    /// The link's bytes, before they are decoded.
    virtual void watch(bytes_view /*data*/) {}

    /// True ends the run before the input does.
    virtual bool is_satisfied() const { return false; }

    /// When the bytes being decoded were captured or received; 0 in a raw file.
    timestamp arrival{};
};

/// Reads an input, finds out which link it holds, and decodes it.
class reception
{
public:
    /// `describe` adds the command's own options. Prints the help if that was asked for.
    reception(const char* command,
              words given,
              std::function<void(option_set&)> describe,
              bool packets_only);

    const arguments& call() const { return d_call; }
    const reception_config& config() const { return d_config; }
    /// Drops outside the decoder.
    counters& drops() { return d_drops; }

    /// Checks the options and opens the input.
    void open(const io::endpoint& from);
    /// Opens the run's one output. Call it after open().
    std::unique_ptr<io::byte_output> open_output(const io::endpoint& to,
                                                 io::socket_config socket);
    /// What became of all that was written.
    io::delivery& account() { return *d_account; }
    /// Returns false if the input held bytes but nothing that could be decoded. The
    /// target is then not closed, which leaves an old output as it was.
    bool run(consumer& target);
    /// Follows the input's name, where run() returned false.
    std::string failure() const;
    /// Even then, the link may be known, with a report to show what is wrong.
    bool has_findings() const;
    void close(bool summary);
    /// Throws io::error if the input was damaged, or the output lost something.
    void require_success(const std::string& output_name);

    /// Null until the link is known.
    const link_decoder* decoder() const { return d_decoder; }
    const link* chosen_link() const { return d_link; }
    report stats() const;

private:
    option_set all_options();
    option_set options_with(recipe<link_decoder>& codec);
    detection make_detection(counters& drops) const;
    void take(const io::link_input::chunk& chunk);
    void settle(match least);
    void choose(detection::verdict found);
    void look_for_a_second_link();
    void reconsider(const detection::verdict& found);
    void examine_start();
    void decode(const io::link_input::chunk& chunk);
    std::optional<timestamp> while_waiting(timestamp waited);

    reception_config d_config;
    std::function<void(option_set&)> d_describe;
    bool d_packets_only;
    std::vector<std::unique_ptr<recipe<link_decoder>>> d_recipes;
    arguments d_call;
    counters d_drops;
    std::optional<io::delivery> d_account;
    std::optional<session> d_session;
    std::optional<io::link_input> d_input;
    consumer* d_target = nullptr;

    /// The links that take all the options given, each with its decoder.
    std::vector<std::pair<const link*, std::unique_ptr<link_decoder>>> d_candidates;
    std::optional<detection> d_detection;
    detection::verdict d_verdict;
    /// A choice that was not certain stays open until it gives a packet.
    std::optional<detection> d_second_opinion;
    counters d_uncounted;
    /// The first bytes, and what they show, to explain a run without packets.
    std::optional<specimen> d_start;
    /// The output is a file that only a run which succeeds may replace.
    bool d_closes_last = false, d_is_understood = false;
    bool d_is_foreign = false, d_is_recognised = false;
    /// The last bytes, in case another link has taken over.
    bytes d_tail;
    std::string d_other_pids;
    /// Why a capture could not be read to its end.
    std::string d_damage;
    const link* d_link = nullptr;
    link_decoder* d_decoder = nullptr;
    std::uint64_t d_bytes = 0;
    bool d_paused = true, d_ruled_out = false;
};

} // namespace gr::datacast::cli
