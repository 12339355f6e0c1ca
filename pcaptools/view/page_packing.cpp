// Kept apart from page.cpp, which the web page's engine builds without these libraries.
#include "pcaptools/view/page.hpp"

#include <glib.h>
#include <zlib.h>

namespace pacshark::view {
namespace {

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

} // namespace

std::string page_text(const Recording& recording, std::optional<std::uint32_t> frame)
{
    return page_around(recording.name, base64(deflated(page_block(recording, frame))));
}

} // namespace pacshark::view
