// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/link_input.h"
#include "registry.h"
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
    /// The link is known, and its decoder made.
    virtual void start(link_decoder& /*decoder*/) {}
    /// The input has nothing just now.
    virtual void flush() {}
    /// The input has ended.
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
    /// Returns false if the input held bytes but no link that we know.
    bool run(consumer& target);
    /// Follows the input's name, where run() returned false.
    std::string failure() const;
    void close(bool summary);

    /// Null until the link is known.
    const link_decoder* decoder() const { return d_decoder.get(); }
    const link* chosen_link() const { return d_link; }
    report stats() const;

private:
    /// A link that takes all the options given.
    struct candidate {
        const cli::link* link;
        std::unique_ptr<link_decoder> decoder;
    };
    /// The bytes of one flow so far, kept to be decoded once the link is known.
    struct sample {
        bytes data;
        std::vector<std::pair<std::size_t, timestamp>> chunks;
        std::size_t probed = 0;
        candidate* best = nullptr;
        match score = match::no;
    };

    option_set all_options();
    option_set options_with(recipe<link_decoder>& codec);
    void take(const io::link_input::chunk& chunk);
    void probe(sample& sample);
    void settle(match least);
    void choose(candidate& chosen, std::uint64_t flow);
    void decode(bytes_view data, timestamp time);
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

    std::vector<candidate> d_candidates;
    std::map<std::uint64_t, sample> d_samples;
    const link* d_link = nullptr;
    std::unique_ptr<link_decoder> d_decoder;
    std::uint64_t d_flow = 0, d_bytes = 0;
    bool d_paused = true, d_ruled_out = false;
};

} // namespace gr::datacast::cli

namespace gr::datacast::drop {
inline constexpr reason other_flow{
    "other_flow",
    "A captured packet is not of the flow being decoded; `udp_port` selects another."
};
inline constexpr reason unrecognised{
    "unrecognised",
    "Input of no link that could be detected was skipped; `link` names one."
};
} // namespace gr::datacast::drop
