// The entry points: what Wireshark calls to load the plugin.
#include "plugin/plugin.hpp"

#include "pcaptools/io/dialect_files.hpp"

#include <epan/prefs.h>
#include <wsutil/filesystem.h>
#include <wsutil/report_message.h>

namespace pacshark::plugin {

namespace {

void load_user_dialects()
{
    const std::unique_ptr<char, decltype(&g_free)> folder(get_persconffile_path("", false), g_free);
    std::string_view path = folder.get();
    if (path.ends_with(G_DIR_SEPARATOR)) {
        path.remove_suffix(1);
    }
    for (const std::string& error : io::add_user_dialects(plugin().catalogue, std::string(path))) {
        report_failure("Pacshark left out a description: %s", error.c_str());
    }
}

const enum_val_t* dialect_choices()
{
    static std::vector<enum_val_t> choices{{"auto", "Detect", -1}};
    for (const Dialect* dialect : plugin().pacman().dialects) {
        if (plugin().catalogue.find(dialect->name) == dialect) {
            choices.push_back(
                {dialect->name.c_str(), dialect->name.c_str(), static_cast<int>(dialect->index)});
        }
    }
    choices.push_back({});
    return choices.data();
}

void register_preferences()
{
    static const enum_val_t board_choices[] = {{"packet", "Once a packet", boards_per_packet},
                                               {"message", "After every message", boards_per_message},
                                               {"never", "Never", boards_never},
                                               {}};
    Preferences& preferences = plugin().preferences;
    module_t* module = prefs_register_protocol(plugin().pacman().id, nullptr);
    prefs_register_enum_preference(module, "dialect", "Dialect",
                                   "Read games as this dialect, instead of detecting which one they speak",
                                   &preferences.dialect, dialect_choices(), false);
    prefs_register_enum_preference(module, "boards", "Draw the boards",
                                   "When to draw both mazes as they stand, with Pacmen and ghosts",
                                   &preferences.boards, board_choices, false);
}

void register_protocols()
{
    load_user_dialects();
    Plugin& self = plugin();
    self.protocol_by_dialect.assign(self.catalogue.all().size(), &self.pacman());
    for (WiresharkProtocol& protocol : self.protocols) {
        protocol.introduce(self.catalogue);
        for (const Dialect* dialect : protocol.dialects) {
            self.protocol_by_dialect[dialect->index] = &protocol;
        }
    }
    register_preferences();
    register_dispatch();
    register_taps();
}

} // namespace

Plugin& plugin()
{
    static Plugin instance;
    return instance;
}

} // namespace pacshark::plugin

PACSHARK_EXPORT const char plugin_version[] = PACSHARK_VERSION;
PACSHARK_EXPORT const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
PACSHARK_EXPORT const int plugin_want_minor = WIRESHARK_VERSION_MINOR;

PACSHARK_DESCRIBE_PLUGIN

PACSHARK_EXPORT void plugin_register()
{
    static const proto_plugin callbacks{pacshark::plugin::register_protocols,
                                        pacshark::plugin::attach_dispatch};
    proto_register_plugin(&callbacks);
}
