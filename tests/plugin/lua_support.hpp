// The real tshark with a Lua dissector in place of the plugin. PACSHARK_LUA_TSHARK names another tshark.
#pragma once

#include "tests/plugin/support.hpp"

namespace pacshark::test {

class LuaDissector {
public:
    /// What `pacshark lua` writes for these names or files.
    explicit LuaDissector(const Arguments& dialects = {});

    const std::string& path() const { return m_path; }
    Arguments option() const { return {"-X", "lua_script:" + m_path}; }

    /// These are as in support.hpp. They fail the test if Wireshark or Lua complains.
    std::string shown(const std::string& file, const Arguments& options = {}) const;
    Strings values(const std::string& file, const std::string& field, const Arguments& options = {}) const;
    Strings infos(const std::string& file, const Arguments& options = {}) const;

    /// The frames that it shows otherwise than the plugin does, apart from what takes a whole session to
    /// know. Fails the test if there is next to nothing to compare.
    Strings differences(const std::string& file, const Arguments& options = {},
                        bool only_columns = false) const;

private:
    TempDir m_folder;
    std::string m_path = m_folder / "pacshark.lua";
};

/// As an ordinary user, with no plugin of ours.
Outcome bare_tshark(const Arguments& arguments);

} // namespace pacshark::test
