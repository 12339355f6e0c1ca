#include "pcaptools/inspect/known_dialects.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/io/dialect_files.hpp"
#include "pcaptools/io/files.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>
#include <map>

namespace pacshark::inspect {

namespace {

Catalogue& catalogue()
{
    static const std::unique_ptr<Catalogue> instance = [] {
        auto loaded = std::make_unique<Catalogue>();
        for (const std::string& error : io::add_user_dialects(*loaded, io::personal_configuration_folder())) {
            cli::warn(error);
        }
        return loaded;
    }();
    return *instance;
}

const Dialect& load_once(const std::string& path)
{
    static std::map<std::string, const Dialect*> loaded;
    const Dialect*& dialect = loaded[path];
    if (dialect == nullptr) {
        dialect = &catalogue().replace(io::load_dialect(path));
        if (const std::size_t count = dialect->meaning.problems.size(); count > 0) {
            cli::warn(fmt::format("warning: {} in {} cannot be used; pacshark dialects {} says why",
                                  counted(count, "thing"), dialect->path, dialect->path));
        }
    }
    return *dialect;
}

} // namespace

const Catalogue& known_dialects()
{
    return catalogue();
}

bool names_a_file(const std::string& name)
{
    return name == "-" || name.find_first_of("./") != std::string::npos ||
           (catalogue().find(name) == nullptr && io::exists(name));
}

const Dialect& named_dialect(const std::string& name)
{
    return names_a_file(name) ? load_once(name) : catalogue().dialect(name);
}

const Dialect* chosen_dialect(const std::string& name)
{
    return name.empty() || same_name(name, "auto") ? nullptr : &named_dialect(name);
}

} // namespace pacshark::inspect
