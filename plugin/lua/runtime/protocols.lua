-- Registers the protocols with their fields, findings and preference, and links the tables to one another.
local tables = require("tables")

-- The fields that no description gives.
local common_fields = {
    {"msg", "Message", "string", "The name of a message"},
    {"partial", "Incomplete message", "string", "A message whose end was not sent or not captured"},
    {"skipped", "Skipped bytes", "bytes", "Bytes that are not a valid message"},
    {"padding", "Padding", "bytes"},
    {"unused", "Unused", "uint64", "Bits that are not used"},
    {"length_prefix", "Length prefix", "bytes", "A length in front of the message, which the dialect does not have"},
    {"segment", "Segment data", "bytes", "Bytes that a later packet completes"},
    {"overlap", "Bytes seen before", "bytes", "Bytes that TCP sent again, or that the capture has twice"},
    {"dialect", "Dialect", "string"},
    {"from", "From", "string", "client or server"},
    {"repaired", "Repaired: the fields are read from where the program puts them", "none"},
    {"began_in", "Begins in frame", "framenum"},
    {"maze.row", "Maze row", "string", "A row of the maze in this message"},
}

local wrappers = {uint64 = UInt64.new, int64 = Int64.new}

local function add_filter(protocol, name, title, kind, about, labels)
    local handle = ProtoField.new(title, protocol.filter .. "." .. name, ftypes[kind:upper()], labels,
        wrappers[kind] and base.DEC or base.NONE, nil, about)
    protocol.fields[name] = handle
    return {handle = handle, wrap = wrappers[kind]}
end

local function link_fields(list, filters)
    for _, field in ipairs(list) do
        field.filter = filters[field.filter or "unused"]
        link_fields(field.members or {}, filters)
    end
end

local function link_channel(dialect, transport, other, filters)
    local channel = dialect[transport]
    if not channel then
        return
    end
    channel.dialect, channel.transport, channel.other = dialect, transport, dialect[other]
    channel.self_framed = channel.length or dialect.encoding ~= "bits"
    channel.prefixes = not channel.self_framed and tables.prefixes or nil
    channel.by_type = {}
    for _, layout in ipairs(channel.layouts) do
        channel.by_type[layout.type] = channel.by_type[layout.type] or {}
        table.insert(channel.by_type[layout.type], layout)
        link_fields(layout.fields, filters)
    end
end

--- Wireshark refuses a name that another protocol has.
local function introduce(protocol)
    protocol.filter = protocol.name
    for _ = 1, 4 do
        local is_new, proto = pcall(Proto, protocol.filter, protocol.title or protocol.filter .. " (Pacshark)")
        if is_new then
            protocol.proto, protocol.short_name = proto, protocol.short_name or protocol.filter
            return
        end
        protocol.filter, protocol.title = protocol.filter .. "_game", nil
    end
    error("Wireshark has no room for a protocol called " .. protocol.name)
end

local function add_preference(protocol)
    local choices = {{1, "auto", 0}}
    for _, dialect in ipairs(protocol.dialects) do
        if dialect.name ~= choices[#choices][2] then
            choices[#choices + 1] = {#choices + 1, dialect.name, #choices}
        end
        dialect.choice = #choices - 1
    end
    local prefs = protocol.proto.prefs
    prefs.dialect = Pref.enum("Dialect", 0, "Read games as this dialect, instead of detecting which one they speak",
        choices, false)
    prefs.advice = Pref.statictext(tables.advice, "What the Lua dissector leaves to the full Pacshark")
end

local function register(protocol)
    introduce(protocol)
    local filters = {}
    protocol.fields, protocol.findings = {}, {}
    for _, field in ipairs(common_fields) do
        filters[field[1]] = add_filter(protocol, table.unpack(field))
    end
    for _, filter in ipairs(protocol.filters) do
        filters[filter.name] = add_filter(protocol, filter.name, filter.title, filter.type, nil, filter.labels)
    end
    for _, finding in ipairs(tables.findings) do
        protocol.findings[finding.name] = ProtoExpert.new(protocol.filter .. ".finding." .. finding.name,
            finding.title, expert.group[finding.group], expert.severity[finding.severity])
    end
    protocol.proto.fields, protocol.proto.experts = protocol.fields, protocol.findings
    for _, dialect in ipairs(protocol.dialects) do
        dialect.protocol = protocol
        link_channel(dialect, "tcp", "udp", filters)
        link_channel(dialect, "udp", "tcp", filters)
        for _, layout in pairs(dialect.preambles) do
            link_fields(layout.fields, filters)
        end
    end
    add_preference(protocol)
end

for _, protocol in ipairs(tables.protocols) do
    register(protocol)
end

return tables.protocols
