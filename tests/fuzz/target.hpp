// A fuzz target: a function that must survive any bytes, and the inputs that fuzzing starts from.
// scripts/fuzz runs the targets under libFuzzer; kept_test.cpp runs them on every input that once broke one.
#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/error.hpp"

#include <functional>

namespace pacshark::fuzz {

using Inputs = std::vector<ByteBuffer>;

struct Target {
    const char* name;
    void (*run)(Bytes input);
    Inputs (*seeds)();
};

extern const Target analyser_target, packets_target, capture_target, pickle_target, lines_target,
    description_target, spec_target, script_target, maze_target, game_target;

/// Throws something that is not an Error, so that it is never taken for a refusal.
void require(bool condition, const char* promise);

/// Requires that text which is shown to the user has no control characters but line ends.
void require_harmless(std::string_view text);

/// Whether `work` ended without an Error. An Error must have something harmless to say.
bool accepts(const std::function<void()>& work);

/// Removes the first byte and returns it; 0 if there is none.
std::uint8_t take_byte(Bytes& bytes);

/// An input with several parts has separators rather than lengths, so that most mutations leave the other
/// parts whole. Each part is a copy, which lets AddressSanitizer see a read past its end.
Inputs parts_of(Bytes input);
void append_part(ByteBuffer& input, Bytes part);

/// The files of the checkout under `folder` whose names end with `suffix`, sorted.
std::vector<std::string> project_files(std::string_view folder, std::string_view suffix);
ByteBuffer content_of(const std::string& path);
Inputs contents_of(std::string_view folder, std::string_view suffix);

} // namespace pacshark::fuzz
