// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arguments.h"
#include "specimen.h"
#include <gnuradio/datacast/core/link.h>

#include <memory>

/// Commands and links add themselves, each from its own file.
namespace gr::datacast::cli {

/// A call that --help shows, without the leading "datacast". qa_help.py runs it.
struct example {
    const char* call;
    const char* purpose;
};

struct command {
    const char* name;
    /// The call after the name, and what it does.
    const char* usage;
    const char* summary;
    /// Returns the exit status. config_error gives 2, and any other exception 1.
    int (*run)(words arguments);
    std::vector<example> examples = {};
    /// The options that most people need, which --help lists first. A name that the
    /// chosen link does not have is passed over.
    text_list common = {};
    /// What the operands may be, unless that is any file, interface or socket.
    const char* operands = nullptr;
};

/// A codec's configuration, which options fill in before the codec is made.
template <typename Interface>
class recipe
{
public:
    virtual ~recipe() = default;
    virtual void describe(option_set& options) = 0;
    virtual std::unique_ptr<Interface> make() const = 0;
};

template <typename Interface, typename Codec, typename Config>
std::unique_ptr<recipe<Interface>> recipe_for()
{
    struct result final : recipe<Interface> {
        void describe(option_set& options) override { config.describe(options); }
        std::unique_ptr<Interface> make() const override
        {
            return std::make_unique<Codec>(config);
        }
        Config config;
    };
    return std::make_unique<result>();
}

struct link {
    const char* name;
    /// Of links that match an input equally well, the lowest is taken. GSE has 10.
    int order;
    /// Null for what only `inspect` knows.
    std::unique_ptr<recipe<link_encoder>> (*encoder)();
    std::unique_ptr<recipe<link_decoder>> (*decoder)();
    match (*probe)(specimen& input);
    /// The size to cut UDP output to, unless the user gives one. 0 sends a frame in each.
    std::size_t datagram_bytes = 0;
    /// Wireshark's name for its frames, unless they are baseband frames.
    const char* dissector = nullptr;
    /// It carries plain bytes, so `encap` reads and `decap` writes no capture.
    bool carries_bytes = false;
    /// Whether the input has this link's frames, but they hold some other.
    bool (*is_foreign)(specimen& input) = nullptr;
    /// Whether it begins at the first byte. Null if `probe` is certain only then.
    bool (*is_outermost)(specimen& input) = nullptr;
};

/// Sorted by name, and by order.
const std::vector<command>& commands();
const std::vector<link>& links();
/// These throw config_error.
const command& find_command(std::string_view name);
const link& find_link(std::string_view name);

/// The one that this process was asked to run.
const command& running_command();

/// `datacast --help`.
std::string overview();
/// The start of a command's --help: its call, what it does, and examples.
std::string usage_of(std::string_view command);
/// The rest: the running command's common options, its operands, and all other options.
std::string describe_flags(const option_set& options);

struct registration {
    explicit registration(const command& entry);
    explicit registration(const link& entry);
};

} // namespace gr::datacast::cli
