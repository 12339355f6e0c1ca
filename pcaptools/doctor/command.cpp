#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/doctor/diagnosis.hpp"
#include "protocol/base/text.hpp"

namespace pacshark {

namespace {

using doctor::Conclusion;

constexpr std::size_t margin = 9;

struct DoctorOptions {
    std::string tshark = "tshark";
};

std::string label(Conclusion::Level level)
{
    switch (level) {
    case Conclusion::Level::ok: return cli::styled("ok       ", cli::Style::green);
    case Conclusion::Level::note: return cli::styled("note     ", cli::Style::yellow);
    default: return cli::styled("problem  ", cli::Style::red);
    }
}

void print_conclusion(const Conclusion& conclusion)
{
    std::string start = label(conclusion.level);
    const std::string text = conclusion.finding + (conclusion.remedy.empty() ? "" : '\n' + conclusion.remedy);
    for (const std::string_view line : split(text, '\n')) {
        cli::print_line(start + cli::wrapped(line, margin));
        start.assign(margin, ' ');
    }
}

int examine(const DoctorOptions& options)
{
    int status = cli::exit_fine;
    for (const Conclusion& conclusion : doctor::diagnose(doctor::survey(options.tshark))) {
        print_conclusion(conclusion);
        if (conclusion.level == Conclusion::Level::problem) {
            status = cli::exit_fault;
        }
    }
    return status;
}

} // namespace

void declare_doctor(cli::Program& program)
{
    auto command = program.add("doctor", "Say why Wireshark is not decoding games, and what to do");
    auto& options = command.keep<DoctorOptions>();
    command.option("--tshark", options.tshark, "The tshark to ask, if not the one on the PATH")
        .shown_as("PROGRAM");
    command.footer("Run it as you run Wireshark: with sudo if you use sudo.\nExit status: 0 no problem, 1 a "
                   "problem was found, 2 tshark could not be run.");
    command.run([&options] { return examine(options); });
}

} // namespace pacshark
