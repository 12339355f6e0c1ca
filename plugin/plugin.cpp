// The entry points: what Wireshark calls to load the plugin.
#include "plugin/plugin.hpp"

#include "pcaptools/io/dialect_files.hpp"

#include <epan/prefs.h>
#include <wsutil/filesystem.h>
#include <wsutil/report_message.h>

#include <algorithm>
#include <epan/tap.h>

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
    prefs_register_enum_preference(
        module, "boards", "Draw the boards",
        "When to draw both mazes as they are at that moment, with Pacmen and ghosts", &preferences.boards,
        board_choices, false);
}

void introduce(std::size_t index)
{
    Plugin& self = plugin();
    WiresharkProtocol& protocol = self.protocols[index];
    protocol.introduce(self.catalogue);
    for (const Dialect* dialect : protocol.dialects) {
        self.protocol_by_dialect[dialect->index] = &protocol;
    }
    register_dissector_of(index);
    register_statistics(protocol);
}

void register_protocols()
{
    load_user_dialects();
    for (const GameKind& game : game_kinds) {
        plugin().protocols.push_back({game.name, game.short_name, game.title});
    }
    plugin().protocol_by_dialect.assign(plugin().catalogue.all().size(), &plugin().pacman());
    for (std::size_t index = 0; index < plugin().protocols.size(); ++index) {
        introduce(index);
    }
    register_preferences();
    register_dispatch();
    register_taps();
}

/// Wireshark stops if two protocols have one name.
bool is_taken(const std::string& name)
{
    const auto has_heuristic = [&](const char* carrier) {
        return find_heur_dissector_by_unique_short_name((name + carrier).c_str()) != nullptr;
    };
    return proto_registrar_get_byname(name.c_str()) != nullptr ||
           proto_get_id_by_short_name(name.c_str()) >= 0 || find_dissector(name.c_str()) != nullptr ||
           find_tap_id(name.c_str()) != 0 || has_heuristic("_tcp") || has_heuristic("_udp");
}

/// A user's own protocols come last, once every other plugin has taken its names.
void hand_off()
{
    Plugin& self = plugin();
    for (const Dialect* dialect : self.catalogue.all()) {
        if (std::ranges::any_of(self.protocols, [&](const WiresharkProtocol& known) {
                return known.name == dialect->protocol;
            })) {
            continue;
        }
        std::string filter = dialect->protocol;
        while (is_taken(filter)) {
            filter += "_game";
        }
        if (filter != dialect->protocol) {
            report_warning("Pacshark shows %s as %s, since Wireshark has a protocol called %s",
                           dialect->path.c_str(), filter.c_str(), dialect->protocol.c_str());
        }
        self.protocols.push_back(
            {dialect->protocol.c_str(), lasting(filter), lasting(filter + " (Pacshark)"), lasting(filter)});
        introduce(self.protocols.size() - 1);
    }
    attach_dispatch();
}

} // namespace

} // namespace pacshark::plugin

PACSHARK_EXPORT const char plugin_version[] = PACSHARK_VERSION;
PACSHARK_EXPORT const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
PACSHARK_EXPORT const int plugin_want_minor = WIRESHARK_VERSION_MINOR;

PACSHARK_DESCRIBE_PLUGIN

PACSHARK_EXPORT void plugin_register()
{
    static const proto_plugin callbacks{pacshark::plugin::register_protocols, pacshark::plugin::hand_off};
    proto_register_plugin(&callbacks);
}
