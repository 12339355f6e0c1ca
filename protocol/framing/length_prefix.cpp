#include "protocol/framing/length_prefix.hpp"

#include <fmt/format.h>

namespace pacshark {

namespace {

constexpr std::size_t largest_message = 1024;

/// A message whose size is a little off must show in another way that it is no accident.
bool is_near_miss(Transport transport, const Message& message, std::size_t stated, bool fills_bytes)
{
    const std::size_t size = message.layout->size;
    if (stated + loose_bytes < size || stated > size + loose_bytes || 2 * stated <= size) {
        return false;
    }
    return transport == Transport::udp ? fills_bytes : message.layout->opens && !message.faulty;
}

} // namespace

PrefixSearch find_length_prefix(const Dialect& dialect, Transport transport, Bytes bytes, Message& scratch)
{
    PrefixSearch search;
    if (dialect.is_self_framed(transport)) {
        return search;
    }
    std::optional<LengthPrefix> near_miss;
    for (const LengthPrefix& prefix : usual_prefixes) {
        if (bytes.size() <= prefix.width) {
            search.need_more = true;
            continue;
        }
        const std::size_t total = prefix.total_size(bytes);
        if (total <= prefix.width || total > largest_message) {
            continue;
        }
        const Bytes body = bytes.first(std::min(total, bytes.size())).subspan(prefix.width);
        const ReadResult result = read_message(dialect, transport, body, scratch);
        if (scratch.layout == nullptr || result.status > ReadStatus::need_more) {
            continue;
        }
        const std::size_t stated = total - prefix.width;
        const bool exact = scratch.layout->size == stated && !scratch.faulty;
        if (!exact &&
            !(prefix.width > 1 && is_near_miss(transport, scratch, stated, total == bytes.size()))) {
            continue;
        }
        if (total > bytes.size()) {
            search.need_more = true;
        } else if (exact) {
            return {prefix};
        } else if (!near_miss) {
            near_miss = prefix;
        }
    }
    search.found = near_miss;
    return search;
}

} // namespace pacshark
