#include "pcaptools/io/files.hpp"
#include "pcaptools/script/expectation.hpp"
#include "pcaptools/script/facts.hpp"
#include "pcaptools/script/mazes.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pacshark::script {

namespace {

using namespace std::chrono_literals;

constexpr std::size_t max_datagram_bytes = 65507;
constexpr std::size_t max_maze_bytes = 64 * 1024;
constexpr double max_script_seconds = 365 * 24 * 3600;

/// Long enough for a receiver to read each piece by itself.
constexpr Duration default_split_gap = 1ms;

/// What running some steps would take. Held as reals, which nested repeats cannot overflow.
struct Cost {
    double steps = 0;
    double bytes = 0;
    double seconds = 0;
    std::optional<Transport> transport;
};

class Parser {
public:
    Parser(const std::string& path, const Catalogue& catalogue, const ParseOptions& options)
        : m_catalogue(catalogue), m_options(options), m_scope(options.variables), m_side(options.side)
    {
        m_script.path = path;
        m_script.dialect = options.dialect;
        m_blocks.push_back({{0, m_side, Repeat{}}});
    }

    Script parse(std::string_view text);

private:
    /// A repeat, join or split that has not reached its end. The first is the script itself.
    struct Block {
        Step step;
        Cost cost;
    };

    using Action = decltype(Step::action);

    void parse_line(std::string_view line);
    void parse_dialect_name(Words& words);
    void parse_side(Words& words);
    void parse_set(Words& words);
    void parse_send(Words& words) { parse_message(words, false); }
    void parse_deliver(Words& words) { parse_message(words, true); }
    void parse_message(Words& words, bool reliable);
    void parse_raw(Words& words);
    void parse_maze(Words& words);
    void parse_wait(Words& words);
    void parse_expect(Words& words);
    void parse_acknowledge(Words& words);
    void parse_repeat(Words& words);
    void parse_join(Words& words);
    void parse_split(Words& words);
    void parse_end(Words& words);
    template <Control control>
    void parse_control(Words& words);

    std::size_t check_terms(Send& send);
    void note_needs(const std::vector<Term>& terms);
    void open_block(Action action);
    void add(Action action, const Cost& cost) { add({m_line, m_side, std::move(action)}, cost); }
    void add(Step step, const Cost& cost);
    bool is_joining() const;
    const Dialect& dialect() const;

    const Catalogue& m_catalogue;
    const ParseOptions& m_options;
    Script m_script;
    NameScope m_scope;
    std::vector<Block> m_blocks;
    Side m_side;
    std::uint32_t m_line = 0;
    bool m_has_dialect_line = false;
};

Steps& body_of(Step& block)
{
    auto* repeat = std::get_if<Repeat>(&block.action);
    return repeat ? repeat->body : std::get<Join>(block.action).body;
}

void check_size(Transport transport, double bytes)
{
    const bool udp = transport == Transport::udp;
    if (const std::size_t most = udp ? max_datagram_bytes : max_write_bytes;
        bytes > static_cast<double>(most)) {
        throw Error(fmt::format("this is {:.0f} bytes, and one {} holds at most {}", bytes,
                                udp ? "datagram" : "write", most));
    }
}

Script Parser::parse(std::string_view text)
{
    try {
        if (const auto lines = std::count(text.begin(), text.end(), '\n'); lines > std::int64_t{max_lines}) {
            m_line = max_lines + 1;
            throw Error(fmt::format("a script may have at most {} lines", max_lines));
        }
        for (const std::string_view line : split(text, '\n')) {
            ++m_line;
            parse_line(line);
        }
        if (m_blocks.size() > 1) {
            m_line = m_blocks.back().step.line;
            throw Error("this block has no \"end\"");
        }
    } catch (const Error& error) {
        throw Error(fmt::format("{}:{}: {}", m_script.path, m_line, error.what()));
    }
    m_script.steps = std::move(body_of(m_blocks.front().step));
    if (m_script.steps.empty()) {
        throw Error(m_script.path + ": the script has no steps");
    }
    return std::move(m_script);
}

void Parser::parse_line(std::string_view line)
{
    struct Statement {
        std::string_view keyword;
        void (Parser::*parse)(Words&);
        bool joinable = false;
    };
    static constexpr Statement statements[] = {
        {"send", &Parser::parse_send, true},
        {"raw", &Parser::parse_raw, true},
        {"wait", &Parser::parse_wait},
        {"expect", &Parser::parse_expect},
        {"deliver", &Parser::parse_deliver},
        {"maze", &Parser::parse_maze, true},
        {"repeat", &Parser::parse_repeat, true},
        {"join", &Parser::parse_join},
        {"split", &Parser::parse_split},
        {"end", &Parser::parse_end, true},
        {"acknowledge", &Parser::parse_acknowledge},
        {"forget", &Parser::parse_control<Control::forget>},
        {"close", &Parser::parse_control<Control::close>},
        {"reset", &Parser::parse_control<Control::reset>},
        {"reconnect", &Parser::parse_control<Control::reconnect>},
        {"dialect", &Parser::parse_dialect_name},
        {"side", &Parser::parse_side},
        {"set", &Parser::parse_set, true},
    };
    static const auto keywords = [] {
        std::vector<std::string> names;
        for (const Statement& statement : statements) {
            names.emplace_back(statement.keyword);
        }
        return names;
    }();

    if (line.size() > max_line_bytes) {
        throw Error(fmt::format("a line may have at most {} bytes", max_line_bytes));
    }
    Words words(line);
    if (words.empty()) {
        return;
    }
    const Statement& statement = statements[words.take_choice("a step", keywords)];
    if (!statement.joinable && is_joining()) {
        throw Error(fmt::format("{} cannot be inside join or split; only send, raw, maze and repeat can",
                                statement.keyword));
    }
    (this->*statement.parse)(words);
}

void Parser::parse_dialect_name(Words& words)
{
    const std::string name = m_scope.literal(words.take(listed(m_catalogue.names())));
    if (std::exchange(m_has_dialect_line, true)) {
        throw Error("a script has one dialect, and it is already named");
    }
    m_script.dialect = m_options.dialect ? m_options.dialect : &m_catalogue.dialect(name);
    const bool big = words.accept("big-endian");
    if ((big || words.accept("little-endian")) && big != (dialect().order == ByteOrder::big)) {
        if (!dialect().twin) {
            throw Error(fmt::format("the dialect {} has only one byte order", dialect().name));
        }
        m_script.dialect = dialect().twin.get();
    }
    words.finish("dialect NAME [big-endian | little-endian]");
}

void Parser::parse_side(Words& words)
{
    m_side = both_sides[words.take_choice("a side", {"client", "server"})];
    words.finish("side client | server");
}

void Parser::parse_set(Words& words)
{
    const std::string word = words.take("NAME=VALUE");
    const std::size_t sign = word.find('=');
    if (sign == 0 || sign == std::string::npos) {
        throw Error("the form is: set NAME=VALUE");
    }
    words.finish("set NAME=VALUE");
    m_scope.set_variable(Words(word.substr(0, sign)).take_name(), word.substr(sign + 1));
}

void Parser::parse_message(Words& words, bool reliable)
{
    const std::string name = words.take("a message's name");
    Send send{.terms = parse_terms(words, m_scope)};
    if (name.starts_with('@')) {
        send.fact = fact_named(name);
        bind_slots(send.terms, *send.fact);
        send.layout = pacman::EventWriter(dialect(), m_side).layout_for(event_of(*send.fact, send.terms));
        if (send.layout == nullptr || send.fact == pacman::Fact::maze) {
            throw Error(send.layout != nullptr ? "to send a maze, write maze"
                                               : fmt::format("no message of the {} can say that in {}",
                                                             name_of(m_side), dialect().name));
        }
    }
    const Layout& layout = send.fact ? *send.layout : dialect().layout(name);
    send.layout = &layout;
    send.transport = layout.transport;
    send.reliable = reliable && layout.acknowledged;
    const std::size_t size = check_terms(send);
    if (words.accept("as")) {
        send.name = words.take_name();
        m_scope.add_message(send.name, {&layout}, false);
    }
    words.finish("send MESSAGE field=value... [as NAME], with quotes around a value that has spaces");
    check_size(layout.transport, static_cast<double>(size));
    add(std::move(send), {.steps = 1, .bytes = static_cast<double>(size), .transport = layout.transport});
}

/// Returns the message's size. One that is the same every time is encoded now.
std::size_t Parser::check_terms(Send& send)
{
    const Layout& layout = *send.layout;
    MessageBuilder builder(layout);
    std::vector<std::string_view> given;
    bool numbered = !layout.seq_field;
    bool constant = !send.fact;
    for (const Term& term : send.terms) {
        const auto is_same = [&](std::string_view name) { return name == term.field; };
        if (term.comparison != Comparison::equal) {
            throw Error(fmt::format("{} must be given with =; only expect compares", term.field));
        }
        if (std::any_of(given.begin(), given.end(), is_same)) {
            throw Error(fmt::format("{} is given twice", term.field));
        }
        given.push_back(term.field);
        numbered = numbered || is_same(layout.fields[*layout.seq_field].name);
        if (term.slot) {
            continue;
        }
        if (term.operand.kind == Operand::Kind::literal) {
            builder.assign(term.field, term.operand.text);
        } else {
            m_scope.check(term, layout);
            constant = false;
        }
    }
    note_needs(send.terms);
    ByteBuffer bytes = builder.encode();
    const std::size_t size = bytes.size();
    if (constant && numbered) {
        send.ready = true;
        send.bytes = std::move(bytes);
        send.terms = std::vector<Term>();
    }
    return size;
}

void Parser::note_needs(const std::vector<Term>& terms)
{
    if (!m_script.line_needing_peer &&
        std::any_of(terms.begin(), terms.end(), [&](const Term& term) { return m_scope.needs_peer(term); })) {
        m_script.line_needing_peer = m_line;
    }
}

void Parser::parse_raw(Words& words)
{
    Transport transport = dialect().first_transport();
    if (words.accept(name_of(other(transport)))) {
        transport = other(transport);
    } else {
        words.accept(name_of(transport));
    }
    if (!dialect().channels[transport]) {
        throw Error(fmt::format("the dialect {} uses only {}", dialect().name, name_of(other(transport))));
    }
    Send send{.transport = transport, .ready = true};
    do {
        const std::string word = words.take("hex digits or \"text\"");
        if (word.starts_with('"')) {
            append(send.bytes, as_bytes(unescaped(m_scope.literal(word))));
        } else {
            append(send.bytes, from_hex(m_scope.literal(word)));
        }
    } while (!words.empty());
    const auto size = static_cast<double>(send.bytes.size());
    check_size(transport, size);
    add(std::move(send), {.steps = 1, .bytes = size, .transport = transport});
}

void Parser::parse_maze(Words& words)
{
    const Layout* layout = dialect().saying_maze(m_side);
    if (!layout) {
        throw Error(fmt::format("a maze cannot be sent in the dialect {}", dialect().name));
    }
    SendMaze send{default_maze(dialect().meaning.maze.shape)};
    if (!words.empty()) {
        std::string path = m_scope.literal(words.take("a file"));
        if (std::any_of(path.begin(), path.end(),
                        [](std::uint8_t byte) { return byte < ' ' || byte == 0x7f; })) {
            throw Error(fmt::format(
                "the file's name {} has a control character; between quotes, write \\\\ or / for \\",
                in_quotes(path)));
        }
        if (!path.starts_with('/')) {
            path.insert(0, m_script.path.substr(0, m_script.path.rfind('/') + 1));
        }
        send.maze = std::make_shared<pacman::Maze>(
            pacman::parse_maze(io::read_text_file(path, max_maze_bytes), path));
    }
    words.finish("maze [FILE]");
    const auto count = static_cast<double>(pacman::messages_in_a_maze(*layout));
    add(std::move(send), {.steps = count, .bytes = count * layout->size, .transport = layout->transport});
}

void Parser::parse_wait(Words& words)
{
    const Wait wait{words.take_duration()};
    words.finish("wait TIME");
    add(wait, {.steps = 1, .seconds = to_seconds(wait.duration)});
}

void Parser::parse_expect(Words& words)
{
    Expect expect = parse_expectation(words, dialect(), m_scope);
    declare_result(expect, m_scope);
    add(std::move(expect), {.steps = 1});
}

void Parser::parse_acknowledge(Words& words)
{
    if (!dialect().acknowledgement) {
        throw Error(fmt::format("the dialect {} has no acknowledgements", dialect().name));
    }
    const bool on = words.take_choice("on or off", {"on", "off"}) == 0;
    const Layout* layout = words.empty() ? nullptr : &dialect().layout(words.take("a message's name"));
    words.finish("acknowledge on | off [MESSAGE]");
    add(Acknowledge{on, layout}, {.steps = 1});
}

template <Control control>
void Parser::parse_control(Words& words)
{
    words.finish("the word by itself");
    if (!dialect().channels[Transport::tcp] && (control == Control::close || control == Control::reset)) {
        throw Error(fmt::format("the dialect {} has no connection to close", dialect().name));
    }
    add(control, {.steps = 1});
}

void Parser::parse_repeat(Words& words)
{
    Repeat repeat{.count = words.take_count("the number of times", max_steps_run)};
    words.accept("times");
    if (words.accept("every")) {
        repeat.period = words.take_duration();
        if (is_joining()) {
            throw Error("a repeat inside join or split cannot wait");
        }
    }
    if (words.accept("as")) {
        repeat.counter = words.take_name();
        m_scope.add_counter(repeat.counter, repeat.count);
    }
    words.finish("repeat N [every TIME] [as NAME], then the steps on lines of their own, then end");
    open_block(std::move(repeat));
}

void Parser::parse_join(Words& words)
{
    words.finish("join, then the messages on lines of their own, then end");
    open_block(Join{});
}

void Parser::parse_split(Words& words)
{
    Join join{.piece = words.take_count("the number of bytes in each write", max_write_bytes)};
    join.gap = words.accept("every") ? words.take_duration() : default_split_gap;
    words.finish("split BYTES [every TIME], then the messages on lines of their own, then end");
    open_block(std::move(join));
}

void Parser::open_block(Action action)
{
    if (m_blocks.size() > max_depth) {
        throw Error(fmt::format("blocks may be nested at most {} deep", max_depth));
    }
    m_blocks.push_back({{m_line, m_side, std::move(action)}});
}

void Parser::parse_end(Words& words)
{
    words.finish("end");
    if (m_blocks.size() == 1) {
        throw Error("there is no repeat, join or split to end");
    }
    auto [step, cost] = std::move(m_blocks.back());
    m_blocks.pop_back();
    if (body_of(step).empty()) {
        throw Error(fmt::format("the block from line {} is empty", step.line));
    }
    if (const auto* repeat = std::get_if<Repeat>(&step.action)) {
        const auto count = static_cast<double>(repeat->count);
        cost = {cost.steps * count, cost.bytes * count, (cost.seconds + to_seconds(repeat->period)) * count,
                cost.transport};
        m_scope.remove_counter(repeat->counter);
    } else {
        Join& join = std::get<Join>(step.action);
        join.transport = *cost.transport;
        check_size(join.transport, cost.bytes);
        const double pieces = join.piece == 0 ? 0 : cost.bytes / static_cast<double>(join.piece);
        cost.steps += pieces;
        cost.seconds += pieces * to_seconds(join.gap);
    }
    add(std::move(step), cost);
}

void Parser::add(Step step, const Cost& cost)
{
    dialect();
    Cost& total = m_blocks.back().cost;
    if (is_joining() && total.transport && total.transport != cost.transport) {
        throw Error("one write cannot hold both TCP and UDP messages");
    }
    total = {total.steps + cost.steps, total.bytes + cost.bytes, total.seconds + cost.seconds,
             cost.transport};
    if (total.steps > max_steps_run || total.seconds > max_script_seconds) {
        throw Error(fmt::format("a script may run at most {} steps, and for at most a year", max_steps_run));
    }
    m_script.speaks[step.side] |=
        std::holds_alternative<Send>(step.action) || std::holds_alternative<SendMaze>(step.action);
    body_of(m_blocks.back().step).push_back(std::move(step));
}

bool Parser::is_joining() const
{
    return std::any_of(m_blocks.begin(), m_blocks.end(),
                       [](const Block& block) { return std::holds_alternative<Join>(block.step.action); });
}

const Dialect& Parser::dialect() const
{
    if (!m_script.dialect) {
        throw Error("name the dialect first, with a dialect line or --dialect: " +
                    listed(m_catalogue.names()));
    }
    return *m_script.dialect;
}

} // namespace

Script parse_script(std::string_view text, const std::string& path, const Catalogue& catalogue,
                    const ParseOptions& options)
{
    return Parser(path, catalogue, options).parse(text);
}

} // namespace pacshark::script
