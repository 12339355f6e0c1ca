#include "pcaptools/view/page.hpp"

#include "pcaptools/cli/junit.hpp"
#include "protocol/base/embedded.hpp"

#include <glib.h>
#include <zlib.h>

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

ByteBuffer deflated(Bytes bytes)
{
    uLongf size = compressBound(bytes.size());
    ByteBuffer packed(size);
    if (compress(packed.data(), &size, bytes.data(), bytes.size()) != Z_OK) {
        throw std::bad_alloc();
    }
    packed.resize(size);
    return packed;
}

std::string base64(Bytes bytes)
{
    const std::unique_ptr<char, decltype(&g_free)> text(g_base64_encode(bytes.data(), bytes.size()), g_free);
    return text.get();
}

std::string block_text(const Recording& recording, std::optional<std::uint32_t> frame)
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
    return base64(deflated(block));
}

} // namespace

std::string page_text(const Recording& recording, std::optional<std::uint32_t> frame)
{
    // In the order of page.html, so that what is put in is never searched.
    const std::array<std::pair<std::string_view, std::string>, 4> parts{{
        {"<!--name-->", cli::xml_escaped(recording.name)},
        {"<!--style-->", "<style>\n" + sources_ending(".css") + "</style>"},
        {"<!--recording-->", block_text(recording, frame)},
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
