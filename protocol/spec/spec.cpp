#include "protocol/spec/spec.hpp"

#include <algorithm>

namespace pacshark::spec {

bool SpecField::is_filler() const
{
    const std::vector<std::string> own = parts();
    const bool is_short = name_key(name).size() <= 2;
    return has_part(own, "unused|reserved|pad|padding|spare|filler|zero|zeros|zeroes|rsv*|resv*") ||
           (is_short && text.has("unused|reserved|padding|filler")) || (is_short && text.has("not used")) ||
           name_key(name) == "uused" || (name_key(name) == "u" && !is_defined);
}

bool SpecField::is_float() const
{
    return text.has("float*|ieee|f32|f64") || (text.has("double") && bits == 64);
}

std::vector<std::string> SpecField::parts() const
{
    return name_parts(name + ' ' + alias);
}

std::optional<std::uint64_t> SpecMessage::bits(std::size_t first_field) const
{
    std::uint64_t sum = 0;
    for (const SpecField& field : std::span(fields).subspan(first_field)) {
        if (!field.bits) {
            return std::nullopt;
        }
        sum += *field.bits;
    }
    return sum;
}

std::uint64_t SpecMessage::known_bits() const
{
    std::uint64_t sum = 0;
    for (const SpecField& field : fields) {
        sum += field.bits.value_or(0);
    }
    return sum;
}

std::size_t Spec::messages_read_in_full() const
{
    return std::ranges::count(messages, true, &SpecMessage::is_read_in_full);
}

const Phrase* Spec::saying(std::string_view pattern) const
{
    const auto found =
        std::ranges::find_if(sentences, [&](const Phrase& sentence) { return sentence.has(pattern); });
    return found != sentences.end() ? &*found : nullptr;
}

} // namespace pacshark::spec
