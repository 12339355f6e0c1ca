#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/lua/dissector.hpp"

namespace pacshark {

namespace {

int write_dissector(const std::vector<std::string>& names)
{
    std::vector<const Dialect*> dialects;
    for (const std::string& name : names) {
        if (const Dialect* chosen = inspect::chosen_dialect(name)) {
            dialects.push_back(chosen);
        }
    }
    cli::print(lua::dissector_text(dialects.empty() ? Catalogue::built_in().all() : dialects));
    return cli::exit_fine;
}

} // namespace

void declare_lua(cli::Program& program)
{
    auto command = program.add("lua", "Write a Lua dissector, for a Wireshark without the plugin");
    auto& names = command.keep<std::vector<std::string>>();
    command.option("NAME|FILE", names, "The dialects that it reads; by default the built-in ones");
    command.option("-d,--dialect", names, "Another way to name a dialect; may be repeated")
        .shown_as("NAME|FILE");
    command.footer("Put the file in Wireshark's folder of personal Lua plugins: see Help > About Wireshark > "
                   "Folders.\n\n"
                   "Examples:\n"
                   "  pacshark lua > pacshark.lua\n"
                   "  pacshark lua mine.toml > pacshark.lua\n"
                   "  pacshark lua tcp hybrid mine.toml > pacshark.lua");
    command.run([&names] { return write_dissector(names); });
}

} // namespace pacshark
