// Joins one target to libFuzzer. With --seeds=FOLDER the program writes the target's seeds there and ends.
#include "tests/fuzz/target.hpp"

#include <fstream>

using namespace pacshark;

// NOLINTBEGIN(readability-identifier-naming): libFuzzer names these.
extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments)
{
    constexpr std::string_view flag = "--seeds=";
    const std::string last = (*arguments)[*count - 1];
    if (last.starts_with(flag)) {
        unsigned number = 0;
        for (const ByteBuffer& seed : fuzz::TARGET.seeds()) {
            std::ofstream(last.substr(flag.size()) + "/seed-" + std::to_string(++number)) << as_text(seed);
        }
        std::exit(0);
    }
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size)
{
    fuzz::TARGET.run({bytes, size});
    return 0;
}
// NOLINTEND(readability-identifier-naming)
