#include "pcaptools/inspect/known_dialects.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/io/dialect_files.hpp"

namespace pacshark::inspect {

const Catalogue& known_dialects()
{
    static const std::unique_ptr<Catalogue> catalogue = [] {
        auto loaded = std::make_unique<Catalogue>();
        for (const std::string& error : io::add_user_dialects(*loaded, io::personal_configuration_folder())) {
            cli::warn(error);
        }
        return loaded;
    }();
    return *catalogue;
}

const Dialect* chosen_dialect(std::string_view name)
{
    return name.empty() || name == "auto" ? nullptr : &known_dialects().dialect(name);
}

} // namespace pacshark::inspect
