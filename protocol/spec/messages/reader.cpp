// Runs the stages in turn, as far as the defects.
#include "protocol/spec/messages/conduct.hpp"
#include "protocol/spec/messages/statements.hpp"
#include "protocol/spec/messages/values.hpp"

#include <algorithm>

namespace pacshark::spec {

Spec read_spec(std::string_view saved)
{
    const Passages passages = passages_of(lines_of(saved));
    FoundMessages binary = binary_messages(passages);
    FoundMessages text = text_messages(passages);
    FoundMessages& chosen =
        !text.spec.messages.empty() && text.spec.messages.size() >= binary.spec.messages.size() ? text
                                                                                                : binary;
    for (const Passage& passage : passages) {
        std::ranges::move(passage.words.sentences(), std::back_inserter(chosen.spec.sentences));
    }
    const std::vector<std::vector<std::size_t>> sections = sections_of(passages, chosen);
    for (std::size_t index = 0; index < sections.size(); ++index) {
        SpecMessage& message = chosen.spec.messages[index];
        for (const std::size_t passage : sections[index]) {
            std::ranges::move(passages[passage].words.sentences(), std::back_inserter(message.about));
        }
        read_values(message, passages, sections[index]);
    }
    if (!chosen.spec.is_text()) {
        settle_numbering(chosen.spec, passages);
    }
    read_conduct(chosen.spec, passages);
    std::ranges::stable_sort(chosen.spec.unread, {}, &Unread::line);
    return std::move(chosen.spec);
}

} // namespace pacshark::spec
