#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/tests/test_file.hpp"

namespace pacshark {

void declare_tests(cli::Program& program)
{
    auto command = program.add("tests", "Write Python tests for your code that sends and receives messages");
    auto& name = command.keep<std::string>();
    command.option("-d,--dialect", name, "The protocol").shown_as("NAME|FILE").required();
    command.footer("Example:\n"
                   "  pacshark tests --dialect mine.toml > test_protocol.py\n"
                   "  python3 -m unittest");
    command.run([&name] {
        const Dialect& dialect = inspect::named_dialect(name);
        inspect::require_sendable(&dialect);
        cli::print(python::test_file_for(dialect));
        return cli::exit_fine;
    });
}

} // namespace pacshark
