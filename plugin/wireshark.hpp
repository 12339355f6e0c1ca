// Wireshark's headers, and all that differs between its series 4.0 to 4.6.
//
// Wireshark's exceptions are longjmp, which runs no destructors. So no object that has one may be live across
// a tvb_* or proto_tree_* call: text is first copied to the packet's pool, in a statement of its own.
#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/time.hpp"

#include <ws_version.h>

#include <epan/expert.h>
#include <epan/packet.h>

#include <algorithm>
#include <span>
#include <string_view>

#define WIRESHARK_SINCE(major, minor)                                                                        \
    (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR >= (major) * 100 + (minor))

// Wireshark's own mark for exports depends on a macro of its build.
#define PACSHARK_EXPORT extern "C" __attribute__((visibility("default")))

#if WIRESHARK_SINCE(4, 4)
#include <wsutil/plugins.h>
#define PACSHARK_DESCRIBE_PLUGIN                                                                             \
    PACSHARK_EXPORT std::uint32_t plugin_describe()                                                          \
    {                                                                                                        \
        return WS_PLUGIN_DESC_DISSECTOR;                                                                     \
    }
#else
#define PACSHARK_DESCRIBE_PLUGIN
#endif

#include <epan/conversation_filter.h>

namespace pacshark::plugin {

template <class Result, class... Arguments>
Result result_of(Result (*)(Arguments...));

/// gboolean or bool: callbacks changed over one by one.
using HeuristicResult = decltype(result_of(heur_dissector_t{}));

inline void depend_on_frame(packet_info* pinfo, std::uint32_t frame)
{
#if WIRESHARK_SINCE(4, 2)
    mark_frame_as_depended_upon(pinfo->fd, frame);
#else
    mark_frame_as_depended_upon(pinfo, frame);
#endif
}

template <bool (*applies)(packet_info*), char* (*build)(packet_info*)>
void add_conversation_filter(const char* protocol, const char* title)
{
    using Result = decltype(result_of(is_filter_valid_func{}));
#if WIRESHARK_SINCE(4, 2)
    register_conversation_filter(
        protocol, title, [](packet_info* pinfo, void*) -> Result { return applies(pinfo); },
        [](packet_info* pinfo, void*) { return build(pinfo); }, nullptr);
#else
    register_conversation_filter(
        protocol, title, [](packet_info* pinfo) -> Result { return applies(pinfo); }, build);
#endif
}

inline Bytes captured_bytes(tvbuff_t* tvb)
{
    const unsigned size = tvb_captured_length(tvb);
    return size == 0 ? Bytes{} : Bytes{tvb_get_ptr(tvb, 0, static_cast<int>(size)), size};
}

inline Time to_time(const nstime_t& time)
{
    // A damaged capture can hold a time that nanoseconds cannot count.
    constexpr std::int64_t limit = std::int64_t{1} << 32;
    return std::chrono::seconds(std::clamp<std::int64_t>(time.secs, 0, limit)) + Duration(time.nsecs);
}

inline nstime_t to_nstime(Duration duration)
{
    const auto seconds = std::chrono::duration_cast<std::chrono::seconds>(duration);
    return {static_cast<time_t>(seconds.count()), static_cast<int>((duration - seconds).count())};
}

/// A copy that lasts as long as the packet.
inline const char* pooled(packet_info* pinfo, std::string_view text)
{
    auto* copy = static_cast<char*>(wmem_alloc(pinfo->pool, text.size() + 1));
    copy[text.copy(copy, text.size())] = '\0';
    return copy;
}

/// A copy that lasts as long as Wireshark runs.
inline const char* lasting(std::string_view text)
{
    return wmem_strndup(wmem_epan_scope(), text.empty() ? "" : text.data(), text.size());
}

} // namespace pacshark::plugin
