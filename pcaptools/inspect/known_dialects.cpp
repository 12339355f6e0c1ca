#include "pcaptools/inspect/known_dialects.hpp"

#include "pcaptools/capture/capture_file.hpp"
#include "pcaptools/cli/terminal.hpp"

namespace pacshark::inspect {

const Catalogue& known_dialects()
{
    static const std::unique_ptr<Catalogue> catalogue = [] {
        auto loaded = std::make_unique<Catalogue>();
        for (const std::string& error : loaded->add_user_dialects(capture::personal_configuration_folder())) {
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
