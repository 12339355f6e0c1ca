#include "pcaptools/view/recording.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::view {
namespace {

template <class Predicate>
std::size_t last_row_where(const std::vector<Row>& rows, Predicate predicate)
{
    return std::max<std::ptrdiff_t>(
        std::partition_point(rows.begin(), rows.end(), predicate) - rows.begin() - 1, 0);
}

} // namespace

std::string Recording::too_long_text() const
{
    return fmt::format("session {} is too long to view; the limits are {} million messages and {} MB. "
                       "Cut out a part with editcap -A and -B",
                       session, max_rows / 1'000'000, max_bytes / 1'000'000);
}

std::size_t Recording::row_at(Duration clock) const
{
    return last_row_where(rows, [clock](const Row& row) { return row.clock <= clock; });
}

std::size_t Recording::row_at_frame(std::uint32_t frame) const
{
    return last_row_where(rows, [frame](const Row& row) { return row.frame <= frame; });
}

std::size_t Recording::row_to_show(std::uint32_t frame) const
{
    const Mark* gravest = nullptr;
    for (const Mark& mark : marks) {
        if (mark.frame == frame && (gravest == nullptr || mark.finding < gravest->finding)) {
            gravest = &mark;
        }
    }
    return gravest != nullptr ? gravest->row : row_at_frame(frame);
}

} // namespace pacshark::view
