#include "protocol/spec/messages/messages.hpp"
#include "protocol/spec/text/titles.hpp"

#include <algorithm>
#include <map>

namespace pacshark::spec {

std::vector<std::vector<std::size_t>> sections_of(const Passages& passages, const FoundMessages& found)
{
    const std::vector<SpecMessage>& messages = found.spec.messages;
    std::multimap<std::string, std::size_t> by_name;
    std::vector<std::vector<std::size_t>> laid_out_at(passages.size());
    for (std::size_t index = 0; index < messages.size(); ++index) {
        by_name.emplace(name_key(messages[index].name), index);
        by_name.emplace(name_key(messages[index].name + " update"), index);
        for (std::size_t at = found.places[index].first; at <= found.places[index].last; ++at) {
            laid_out_at[at].push_back(index);
        }
    }
    std::vector<std::vector<std::size_t>> sections(messages.size());
    std::vector<std::size_t> topic;
    unsigned level = 0;
    for (std::size_t at = 0; at < passages.size(); ++at) {
        const Passage& passage = passages[at];
        const std::string subject = is_title_like(passage) && !passage.is_row ? subject_of(passage) : "";
        const auto named = by_name.lower_bound(name_key(subject));
        const bool is_named = named != by_name.end() && named->first == name_key(subject) &&
                              (passage.heading != 0 || names_a_message(passage));
        if (!laid_out_at[at].empty() || is_named) {
            const std::vector<std::size_t> next =
                laid_out_at[at].empty() ? std::vector{named->second} : laid_out_at[at];
            level = next != topic ? passage.heading : level;
            topic = next;
        } else if (passage.heading != 0 ? !subject.empty() && (passage.heading <= level || level == 0)
                                        : !subject.empty() && level == 0 && names_a_message(passage)) {
            topic.clear();
        }
        for (const std::size_t index : topic) {
            sections[index].push_back(at);
        }
    }
    return sections;
}

} // namespace pacshark::spec
