#include "protocol/spec/fields/sizes.hpp"

namespace pacshark::spec {

std::optional<StatedSize> size_stated_in(const Phrase& sentence)
{
    const auto width = first_width(sentence);
    if (!width || !width->bits || width->span || width->is_rough ||
        sentence.find("unused|spare|zero|reserved|padding", width->begin, width->end)) {
        return std::nullopt;
    }
    const Phrase before = sentence.part(0, width->begin);
    const Phrase after = sentence.part(width->end);
    const bool is_part =
        before.has("than|most|least|maximum|max|minimum|would|could|if|per|first|last|leading|remaining|"
                   "followed|begins|starts|field|saves|overhead|adds|extra|another") ||
        (before.has("header") && !before.has("includ*|with|plus|after|without|exclud*")) ||
        before.has("up to") || after.match("per|each|of|for|+|plus|-|to|/") ||
        (after.is_word(0) &&
         !after.is(0, "long|in|total|totals|totalling|totaling|altogether|overall|including|with|and|so|"
                      "encoded|exactly|all|as|on|"
                      "which|after|without|excluding|message|packet|package|payload|body|fixed|big"));
    const bool is_total = before.has("total|totals|totalling|totaling|altogether|overall") ||
                          after.match("long|total|totals|totalling|totaling|altogether|overall") ||
                          after.match("in all|total");
    const bool is_of_message =
        before.has(
            "message*|packet*|datagram*|msg|payload|body|it|it's|its|this|that|whole|size|length|encoding") ||
        is_capitals(before.spelling(before.is(0, "a|an|the|each|every") ? 1 : 0));
    const bool has_verb = before.has("consist*|is|are|it's|takes|take|makes|make|size|length|occupies|has|"
                                     "have|comes|:|=|(|-|,|fits") ||
                          before.size() == 0 || after.match("message|packet");
    const bool is_alone = before.find("(|[|-|,", before.size() - 1) &&
                          (after.size() == 0 || after.is(0, ")|]|,")) && before.size() <= 12;
    if ((is_part && !(is_total && !before.has("than|most|least|maximum|max|minimum|field"))) ||
        !(is_total || (is_of_message && has_verb) || is_alone || (before.size() == 0 && after.size() <= 1))) {
        return std::nullopt;
    }
    // "4 + 10 + 10 bits = 3 bytes" says it last.
    const auto sum = sentence.is(width->end, "=") && sentence.is(width->begin - 1, "+")
                         ? width_at(sentence, width->end + 1)
                         : std::nullopt;
    const Width& stated = sum && sum->bits ? *sum : *width;
    return StatedSize{*stated.bits, stated.in_bytes, sentence.has("payload|body|exclud*|without"),
                      sentence.line(width->begin)};
}

} // namespace pacshark::spec
