#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"
#include "tests/protocol/codec/codec_support.hpp"

#include <rapidcheck.h>

using namespace pacshark;
using namespace pacshark::test;

namespace {

/// Every kind of field that the built-in dialects lack.
constexpr std::string_view intricate = R"(
format = 1
name = "intricate"
[tcp]
port = 1
header = "type:3 flag:5"
[udp]
port = 1
header = "length:8 type:8"
length_counts = "rest"
[record]
item = "size:3 _:5 name:text[size] v:int12[2]"
[field.v]
range = [-9, 1000]
[[message]]
name = "A"
type = 0
fields = "a:int1 b:64le n:3 _:4 items:item[n] s:text f:float64 m:5 v:int12[m]"
[[message]]
name = "B"
type = 1
transport = "udp"
fields = "kind:1=0 a:7 items:item[]"
[[message]]
name = "C"
type = 1
transport = "udp"
fields = "kind:1=1 n:7 s:text[n] b:bytes"
)";

const std::vector<const Layout*>& all_layouts()
{
    static Catalogue catalogue;
    static const std::vector<const Layout*> layouts = [] {
        catalogue.add(parse_dialect(intricate, "intricate.toml"));
        std::vector<const Layout*> found;
        for (const Dialect* dialect : catalogue.all()) {
            for (const Layout& layout : dialect->layouts) {
                found.push_back(&layout);
            }
        }
        return found;
    }();
    return layouts;
}

template <class T>
T any()
{
    return *rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<T>());
}

std::size_t below(std::size_t end)
{
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::size_t>(0, end));
}

/// A blank message with some bytes changed and some added.
ByteBuffer damaged(const Layout& layout)
{
    ByteBuffer bytes = MessageBuilder(layout).encode();
    append(bytes, any<ByteBuffer>());
    for (std::size_t changes = below(5); changes > 0 && !bytes.empty(); --changes) {
        bytes[below(std::min<std::size_t>(bytes.size(), 40))] = any<std::uint8_t>();
    }
    return bytes;
}

void put_into_words(const Dialect& dialect, Transport transport, Bytes bytes, const ReadResult& result,
                    const Message& message)
{
    RC_ASSERT(failure_text(dialect, transport, bytes, result, message).empty() ==
              (result.status == ReadStatus::ok));
    RC_ASSERT(!brief_text(message).empty());
    for (const Value& value : message.values) {
        RC_ASSERT(value.bit + value.bits <= message.bytes.size() * 8);
        RC_ASSERT(fault_text(message, value).empty() == (value.fault == ValueFault::none));
    }
}

} // namespace

TEST_CASE("any numbers that fit come back as they were set")
{
    CHECK(rc::check([] {
        for (const Layout* layout : all_layouts()) {
            if (!layout->fixed_size) {
                continue;
            }
            MessageBuilder builder(*layout);
            std::vector<std::pair<std::size_t, std::uint64_t>> set;
            for (std::size_t i = 0; i < layout->fields.size(); ++i) {
                const Field& field = layout->fields[i];
                if (field.is_scalar() && !field.constant) {
                    const std::uint64_t bits = any<std::uint64_t>() & low_bits(field.bits);
                    set.emplace_back(i, field.kind == FieldKind::signed_int ? sign_extended(bits, field.bits)
                                                                            : bits);
                    builder.set(i, set.back().second);
                }
            }
            const ByteBuffer bytes = builder.encode();
            Message message;
            RC_ASSERT(read_message(*layout->dialect, layout->transport, bytes, message).size == bytes.size());
            RC_ASSERT(message.layout->name == layout->name);
            for (const auto& [index, raw] : set) {
                RC_ASSERT(message.values[index].raw == raw);
            }
        }
    }));
}

TEST_CASE("damaged bytes are read within bounds, the same way wherever they are cut")
{
    CHECK(rc::check([] {
        for (const Layout* layout : all_layouts()) {
            const Dialect& dialect = *layout->dialect;
            const ByteBuffer bytes = damaged(*layout);
            const ByteBuffer part(bytes.begin(),
                                  bytes.begin() + static_cast<std::ptrdiff_t>(below(bytes.size() + 1)));
            Message whole;
            Message cut;
            const ReadResult of_whole = read_message(dialect, layout->transport, bytes, whole);
            const ReadResult of_part = read_message(dialect, layout->transport, part, cut);
            put_into_words(dialect, layout->transport, bytes, of_whole, whole);
            put_into_words(dialect, layout->transport, part, of_part, cut);
            RC_ASSERT(!cut.faulty || whole.faulty);
            if (of_part.status != ReadStatus::need_more) {
                RC_ASSERT(of_part.status == of_whole.status);
                RC_ASSERT(of_part.size == of_whole.size);
            }
            // Spare bits at the end of a message of varying size belong to no field, and are not kept.
            if (of_whole.status == ReadStatus::ok && dialect.encoding.has_bit_positions &&
                (whole.values.back().bit + whole.values.back().bits) % 8 == 0) {
                RC_ASSERT(to_hex(MessageBuilder(whole).encode()) == to_hex(whole.bytes));
            }
        }
    }));
}

TEST_CASE("a damaged description is refused with its line, or else works")
{
    CHECK(rc::check([] {
        for (std::string text : {std::string(intricate), built_in("udp").source, built_in("pickle").source}) {
            const std::string piece = text.substr(below(text.size()), below(3));
            text.replace(below(text.size()), below(3), piece);
            std::unique_ptr<Dialect> dialect;
            try {
                dialect = parse_dialect(text, "x.toml");
            } catch (const Error& error) {
                RC_ASSERT(parse_unsigned(split(error.what(), ':').at(1)).value_or(0) > 0U);
                continue;
            }
            for (const Layout& layout : dialect->layouts) {
                const ByteBuffer bytes = MessageBuilder(layout).encode();
                Message message;
                RC_ASSERT(decode_as(layout, bytes, message).value_or(~0U) == bytes.size());
            }
        }
    }));
}
