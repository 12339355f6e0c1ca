#include "protocol/codec/decoder.hpp"

#include "protocol/codec/bits.hpp"
#include "protocol/codec/lines.hpp"
#include "protocol/codec/pickle.hpp"

#include <algorithm>

namespace pacshark {

const Codec& codec_of(const Encoding& encoding)
{
    static constexpr std::array codecs{&bits::codec, &pickle::codec, &lines::codec};
    static_assert(codecs.size() == encodings.size());
    return *codecs[encoding.index];
}

ReadResult read_message(const Dialect& dialect, Transport transport, Bytes bytes, Message& message,
                        std::optional<Side> sender)
{
    const auto read = codec_of(dialect.encoding).read;
    if (!sender && dialect.channels[transport]->by_direction) {
        for (const Side side : both_sides) {
            const ReadResult result = read(dialect, transport, side, bytes, message);
            if (result.status == ReadStatus::ok && !message.faulty) {
                return result;
            }
        }
    }
    return read(dialect, transport, sender.value_or(Side::client), bytes, message);
}

std::size_t text_before_message(const Dialect& dialect, Side sender, Bytes bytes, Message& scratch)
{
    const std::size_t text = std::ranges::find_if_not(bytes, is_printable) - bytes.begin();
    for (std::size_t size = text; size > 0 && text < std::min(bytes.size(), longest_bare_text); --size) {
        const ReadResult next = read_message(dialect, Transport::tcp, bytes.subspan(size), scratch, sender);
        if (next.status <= ReadStatus::need_more && scratch.layout != nullptr && !scratch.faulty) {
            return size;
        }
    }
    return text;
}

ReadResult read_preamble(const Dialect& dialect, Side sender, Bytes bytes, Message& message)
{
    const Layout* layout = dialect.preambles[sender];
    if (layout != nullptr && layout->fields.back().extent == Extent::rest) {
        bytes = bytes.first(codec_of(dialect.encoding).bare_text_size(dialect, sender, bytes, message));
    }
    if (layout == nullptr || bytes.empty()) {
        return {ReadStatus::unknown_type, 0};
    }
    const ReadResult result = codec_of(layout->encoding()).read_as(*layout, bytes, message);
    const bool is_another = message.faulty && layout->fields.front().literal;
    return is_another || result.status == ReadStatus::bad_length ? ReadResult{ReadStatus::unknown_type, 0}
                                                                 : result;
}

ByteBuffer unassigned_message(const Dialect& dialect, Transport transport)
{
    return codec_of(dialect.encoding).unassigned_message(dialect, transport);
}

std::optional<std::size_t> decode_as(const Layout& layout, Bytes bytes, Message& message)
{
    const ReadResult result = codec_of(layout.encoding()).read_as(layout, bytes, message);
    return result.status == ReadStatus::ok ? std::optional(result.size) : std::nullopt;
}

} // namespace pacshark
