#include "pcaptools/script/variables.hpp"

#include "pcaptools/script/notation.hpp"
#include "pcaptools/script/scope.hpp"
#include "protocol/base/error.hpp"
#include "protocol/codec/timestamp.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/description/bits.hpp"

namespace pacshark::script {

namespace {

std::string wrapped_text(std::uint64_t number, const Field& field)
{
    const bool is_signed = field.kind == FieldKind::signed_int;
    return integer_text(field, is_signed ? sign_extended(number, field.bits) : number & low_bits(field.bits));
}

} // namespace

void Variables::bind(const std::string& name, std::uint64_t number)
{
    m_values[name] = {number, std::to_string(number)};
}

void Variables::bind(const std::string& name, const Message& message)
{
    for (const NamedValue& named : named_values(message)) {
        const Value& value = named.value;
        m_values[name + '.' + named.name] = {value.raw, is_integer(*value.field)
                                                            ? wrapped_text(value.raw, *value.field)
                                                            : value_text(message, value)};
    }
}

const Variables::Bound& Variables::bound(const std::string& name) const
{
    const auto found = m_values.find(name);
    if (found == m_values.end()) {
        throw Error("$" + name + " has no value, as the step that names it did not run");
    }
    return found->second;
}

std::string Variables::value_of(const Term& term, const Layout& layout, Time now,
                                std::uint64_t last_seq) const
{
    const Operand& operand = term.operand;
    if (operand.kind == Operand::Kind::literal) {
        return operand.text;
    }
    const Field& field = field_named(layout, term.field);
    if (operand.kind == Operand::Kind::last) {
        return wrapped_text(last_seq + operand.offset, field);
    }
    if (operand.kind == Operand::Kind::now) {
        const TimeScale scale = scale_to_send(field);
        return wrapped_text(encode_time(now + Duration(operand.offset), scale), field);
    }
    const Bound& bound = this->bound(operand.text);
    if (is_integer(field)) {
        return wrapped_text(bound.number + operand.offset, field);
    }
    return operand.offset == 0 ? bound.text
                               : std::to_string(static_cast<std::int64_t>(bound.number + operand.offset));
}

} // namespace pacshark::script
