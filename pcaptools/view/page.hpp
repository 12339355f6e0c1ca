// The page of `pacshark view --html`. Its sources are in page/.
//
// The recording goes in as one block, deflated and in base 64, so no text from a capture is ever read as
// markup. The block is a list of sections, each after its length: the tables, then the columns.
#pragma once

#include "pcaptools/view/recording.hpp"

namespace pacshark::view {

/// With a frame, the page opens paused there.
std::string page_text(const Recording& recording, std::optional<std::uint32_t> frame);

/// A page with no block waits for one from the page that it is embedded in.
std::string page_around(std::string_view name, std::string packed_block);
ByteBuffer page_block(const Recording& recording, std::optional<std::uint32_t> frame);

/// Whatever there is little of, as the JSON object that page/recording.js calls Tables.
std::string page_tables(const Recording& recording, std::optional<std::uint32_t> frame);

/// Whatever there is much of, in the order in which page/recording.js reads it.
std::vector<ByteBuffer> page_columns(const Recording& recording);

/// Seven bits a byte, lowest first; the top bit says that more follow.
void append_varint(ByteBuffer& column, std::uint64_t number);

} // namespace pacshark::view
