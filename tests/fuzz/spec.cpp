// A written spec, from its bytes to a description.
#include "protocol/spec/draft.hpp"
#include "tests/fuzz/target.hpp"

#include <algorithm>

namespace pacshark::fuzz {
namespace {

void run(Bytes input)
{
    spec::Draft draft;
    if (!accepts([&] { draft = spec::draft_of(as_text(input), "fuzz"); })) {
        return;
    }
    require_harmless(draft.description);
    const auto require_a_line = [](const std::string& text) {
        require_harmless(text);
        require(!text.empty() && text.find('\n') == std::string::npos, "a remark is one line");
    };
    std::ranges::for_each(draft.defects, require_a_line, &spec::Defect::text);
    std::ranges::for_each(draft.spec.unread, require_a_line, &spec::Unread::text);
    std::ranges::for_each(draft.questions, require_a_line, &spec::Question::text);
    require(draft.description.empty() == draft.spec.messages.empty(), "each spec with a message has a draft");
}

Inputs seeds()
{
    Inputs all = contents_of("tests/protocol/spec/styles", "");
    std::ranges::move(contents_of("samples/specs", ""), std::back_inserter(all));
    return all;
}

} // namespace

const Target spec_target{"spec", run, seeds};

} // namespace pacshark::fuzz
