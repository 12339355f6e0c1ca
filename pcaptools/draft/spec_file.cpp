#include "pcaptools/draft/spec_file.hpp"

#include "pcaptools/io/files.hpp"
#include "pcaptools/io/process.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace pacshark::draft {

namespace {

constexpr std::uintmax_t max_pdf_size = 32 << 20;
/// A scan may still have its page numbers as text.
constexpr std::size_t fewest_letters = 100;

std::string text_of_pdf(const std::string& path)
{
    io::declare_input(path);
    if (std::error_code ignored; std::filesystem::file_size(path, ignored) > max_pdf_size) {
        throw Error(fmt::format("a PDF may have at most {} MB", max_pdf_size >> 20));
    }
    const std::string name = path.starts_with('-') ? "./" + path : path;
    io::ProgramOutput output;
    try {
        output = io::run_program("pdftotext", {"-layout", "-enc", "UTF-8", name.c_str(), "-"});
    } catch (const Error&) {
        throw Error("reading a PDF needs pdftotext; install poppler-utils, or save the spec as text");
    }
    if (!output.fine) {
        throw Error("the PDF is damaged or has a password; save it again, or save the spec as text");
    }
    if (spec::name_key(output.out).size() < fewest_letters) {
        throw Error(
            "the PDF has no text, so it is probably a scan; export it from the program that you wrote it in");
    }
    return std::move(output.out);
}

} // namespace

spec::Draft draft_of_file(const std::string& path)
{
    // A big photo is better called a photo than too big.
    const std::string start = path == "-" || io::is_pipe(path) ? "" : io::read_start(path, 8);
    const std::string name = path == "-" ? "mine" : std::filesystem::path(path).stem().string();
    const auto named = [&](const auto& work) {
        try {
            return work();
        } catch (const Error& error) {
            throw Error(fmt::format("{}: {}", on_one_line(path), error.what()));
        }
    };
    if (start.starts_with("%PDF")) {
        return named([&] { return spec::draft_of(text_of_pdf(path), name); });
    }
    named([&] { spec::refuse_other_formats(start); });
    const std::string text = io::read_file(path, spec::max_spec_size);
    return named([&] { return spec::draft_of(text, name); });
}

} // namespace pacshark::draft
