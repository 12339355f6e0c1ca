#include "pcaptools/cli/json.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::cli {

JsonWriter& JsonWriter::value(std::string_view text)
{
    start('"');
    const auto is_plain = [](char byte) { return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\'; };
    for (;;) {
        const std::size_t plain = std::find_if_not(text.begin(), text.end(), is_plain) - text.begin();
        m_out += text.substr(0, plain);
        text.remove_prefix(plain);
        if (text.empty()) {
            m_out += '"';
            return *this;
        }
        if (const char32_t code = take_character(text); is_control(code)) {
            m_out += fmt::format("\\u{:04x}", static_cast<unsigned>(code));
        } else {
            m_out += code < 0x80 ? "\\" : "";
            append_utf8(m_out, code);
        }
    }
}

} // namespace pacshark::cli
