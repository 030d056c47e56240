// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/descriptor.h"
#include "testing/support.h"

#include <filesystem>
#include <fstream>
#include <set>

namespace gr::datacast::io {

namespace fs = std::filesystem;

/// A scratch directory that holds `target`, and beside it `outside/secret`.
class folders : public CppUnit::TestFixture
{
protected:
    folders()
    {
        std::string name = fs::temp_directory_path() / "datacast-XXXXXX";
        root = ::mkdtemp(name.data());
        fs::create_directory(root / "target");
        fs::create_directory(root / "outside");
        put("outside/secret", "secret");
    }
    ~folders() override { fs::remove_all(root); }

    void put(const std::string& path, std::string_view text) const
    {
        std::ofstream(root / path) << text;
    }
    std::string get(const std::string& path) const
    {
        return read_small_file(root / path);
    }
    std::set<std::string> everything() const
    {
        std::set<std::string> paths;
        for (const auto& entry : fs::recursive_directory_iterator(root))
            paths.insert(entry.path().lexically_relative(root));
        return paths;
    }

    fs::path root;
    const bytes text = testing::hex("6e6577");
};

} // namespace gr::datacast::io
