#include "pcaptools/view/page.hpp"

#include "pcaptools/cli/junit.hpp"
#include "protocol/base/embedded.hpp"

namespace pacshark {
std::span<const EmbeddedFile> page_files();
} // namespace pacshark

namespace pacshark::view {
namespace {

std::string sources_ending(std::string_view extension)
{
    std::string text;
    for (const EmbeddedFile& file : page_files()) {
        if (file.name.ends_with(extension)) {
            text += file.text;
        }
    }
    return text;
}

} // namespace

ByteBuffer page_block(const Recording& recording, std::optional<std::uint32_t> frame)
{
    ByteBuffer block;
    const auto add_section = [&block](Bytes section) {
        append_varint(block, section.size());
        append(block, section);
    };
    add_section(as_bytes(page_tables(recording, frame)));
    for (const ByteBuffer& column : page_columns(recording)) {
        add_section(column);
    }
    return block;
}

std::string page_around(std::string_view name, std::string packed_block)
{
    // In the order of page.html, so that what is put in is never searched.
    const std::array<std::pair<std::string_view, std::string>, 4> parts{{
        {"<!--name-->", cli::xml_escaped(name)},
        {"<!--style-->", "<style>\n" + sources_ending(".css") + "</style>"},
        {"<!--recording-->", std::move(packed_block)},
        {"<!--script-->", "<script type=\"module\">\n" + sources_ending(".js") + "</script>"},
    }};
    std::string page = sources_ending(".html");
    std::size_t done = 0;
    for (const auto& [placeholder, text] : parts) {
        done = page.find(placeholder, done);
        page.replace(done, placeholder.size(), text);
        done += text.size();
    }
    return page;
}

} // namespace pacshark::view
