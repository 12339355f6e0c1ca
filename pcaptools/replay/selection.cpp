#include "pcaptools/replay/selection.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pacshark::replay {
namespace {

/// An empty text leaves the bound as it is.
bool read_bound(std::string_view text, double& bound)
{
    bound = text.empty() ? bound : number_in<double>(text).value_or(-1);
    return text.empty() || (std::isfinite(bound) && bound >= 0);
}

} // namespace

void check_loaded_size(std::size_t bytes)
{
    constexpr std::size_t max_bytes = 1 << 30;
    if (bytes > max_bytes) {
        throw Error("there is more than 1 GiB to replay; choose a part with --frames or --seconds");
    }
}

Interval Interval::parse(std::string_view text, std::string_view option)
{
    const std::size_t dash = text.find('-');
    const std::string_view end = dash == std::string_view::npos ? text : text.substr(dash + 1);
    Interval interval;
    if (!read_bound(text.substr(0, dash), interval.first) || !read_bound(end, interval.last)) {
        throw Error(fmt::format("{}: \"{}\" is not a range such as 10-20, 10- or -20", option, text));
    }
    if (interval.first > interval.last) {
        throw Error(fmt::format("{}: the range {} ends before it starts", option, text));
    }
    return interval;
}

} // namespace pacshark::replay
