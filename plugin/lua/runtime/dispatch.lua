-- How packets reach the dissector, and how those that are not ours go on as if it were not there.
--
-- The dialects' ports and the heuristics lead to a protocol of their own, which hands each packet on to a
-- game's protocol or to the port's usual owner. A postdissector sees what TCP keeps from the dissectors above
-- it: SYNs, FINs, and segments that are resent or out of order.
local FirstPass = require("first_pass")
local draw = require("packet_tree")
local engine = require("engine")
local postgres = require("postgres")
local protocols = require("protocols")

local detector = Proto("pacshark", "Pacshark game detection")

local port_types = {[2] = "tcp", [3] = "udp"} -- PT_TCP and PT_UDP
local fin, syn, ack = engine.tcp_fin, engine.tcp_syn, engine.tcp_ack

local extractors = {}
for _, name in ipairs({"tcp.stream", "udp.stream", "tcp.seq_raw", "tcp.ack_raw", "tcp.len", "tcp.flags", "tcp.payload",
    "icmp.type", "icmpv6.type"}) do
    extractors[name] = Field.new(name)
end

--- The innermost, in a tunnel.
local function field(name)
    local all = {extractors[name]()}
    return all[#all]
end

local function number(name)
    local found = field(name)
    return found and found.value
end

local pass -- over the capture
local records -- by key_of()
local furthest -- the last frame that the pass has reached
local is_blind -- the pass had no protocol tree, and so no sequence numbers
local offered = {} -- in the frame in hand, by key_of(): whether the packet was drawn
local drawing -- what a game's protocol is being called for
local owners = {tcp = {}, udp = {}} -- of the ports that were taken, or false

local function start_pass()
    local all, chosen = {}, {}
    for _, protocol in ipairs(protocols) do
        for _, dialect in ipairs(protocol.dialects) do
            all[#all + 1] = dialect
            chosen[#chosen + 1] = dialect.choice == protocol.proto.prefs.dialect and dialect or nil
        end
    end
    pass = FirstPass.new(chosen[1] and chosen or all, chosen[1] and "at_home")
    records, furthest, is_blind, offered = {}, 0, false, {}
end

local function key_of(pinfo)
    return pinfo.number * 2 ^ 16 + pinfo.src_port
end

--- The first of `tshark -2`'s passes may be blind. It then only keeps games from PostgreSQL's dissector, and
--- the second starts afresh.
local function is_new(pinfo)
    if is_blind and pinfo.visited then
        start_pass()
    end
    return not pinfo.visited or pinfo.number > furthest
end

local function header_of(pinfo, transport, conversation)
    local packet = {
        transport = transport, conversation = conversation, frame = pinfo.number, time = pinfo.abs_ts,
        from = {address = pinfo.src, port = pinfo.src_port}, to = {address = pinfo.dst, port = pinfo.dst_port},
    }
    local flags = transport == "tcp" and number("tcp.flags")
    if flags then
        local function has(flag)
            return flags % (2 * flag) >= flag
        end
        packet.seq, packet.size = number("tcp.seq_raw"), number("tcp.len")
        packet.ack, packet.syn, packet.closed = has(ack) and number("tcp.ack_raw") or nil, has(syn), has(fin)
    end
    return packet
end

--- TCP may hand over what it has put together for the port's owner, so a segment is taken from the frame.
local function payload_of(transport, tvb)
    local payload = transport == "tcp" and field("tcp.payload")
    return payload and payload.range:tvb() or tvb
end

local blind_streams = {}

--- Takes each segment to follow the one before it.
local function guess_header(packet, size)
    local low, high = math.min(packet.from.port, packet.to.port), math.max(packet.from.port, packet.to.port)
    packet.conversation = low .. " " .. high
    local key = packet.conversation .. " " .. packet.from.port
    packet.seq, packet.size = blind_streams[key] or 0, size
    blind_streams[key] = packet.seq + size
end

local function analyse(pinfo, transport, tvb, told)
    local conversation = number(transport .. ".stream")
    if not conversation and not is_blind then
        is_blind, blind_streams = true, {}
    end
    if pass:is_foreign(transport, conversation) or (is_blind and transport == "udp") then
        return nil
    end
    local packet = header_of(pinfo, transport, conversation)
    if is_blind then
        guess_header(packet, tvb:reported_len())
    elseif packet.syn then
        pass:watch(packet)
        packet.seq, packet.syn = packet.seq + 1, false
    end
    packet.bytes, packet.size = tvb:len() > 0 and tvb:raw() or "", packet.size or tvb:reported_len()
    return pass:take(packet, told)
end

--- Draws the packet if it is ours, once however often it is offered. Returns whether it is.
local function offer(tvb, pinfo, tree, told)
    local transport, key = port_types[pinfo.port_type], key_of(pinfo)
    if not transport or pinfo.in_error_pkt then
        return false
    elseif offered[key] == nil then
        local payload, pieces = payload_of(transport, tvb), nil
        if is_new(pinfo) then
            records[key], pieces = analyse(pinfo, transport, payload, told and told.dialects)
        end
        local record = records[key]
        offered[key] = record ~= nil
        local protocol = record and record.channel.dialect.protocol
        if record and protocol == told then
            draw(record, pieces, payload, pinfo, tree)
        elseif record then
            drawing = {record = record, pieces = pieces}
            protocol.dissector:call(payload, pinfo, tree)
            drawing = nil
        end
    end
    return offered[key]
end

local function holds_tcp_port(port)
    return owners.tcp[port] ~= nil and
        tostring(DissectorTable.get("tcp.port"):get_dissector(port)) == tostring(detector.dissector)
end

--- What TCP has kept to itself.
local function after_frame(tvb, pinfo, tree)
    local is_fresh = is_new(pinfo)
    if port_types[pinfo.port_type] == "tcp" and offered[key_of(pinfo)] == nil then
        local conversation = is_fresh and number("tcp.stream")
        local is_wanted = not is_fresh and records[key_of(pinfo)]
        if conversation and not pass:is_foreign("tcp", conversation) and
            not (field("icmp.type") or field("icmpv6.type")) then
            local packet = header_of(pinfo, "tcp", conversation)
            local is_followed = packet.size and pass:watch(packet)
            is_wanted = (is_followed and packet.closed) or ((packet.size or 0) > 0 and
                (is_followed or holds_tcp_port(pinfo.src_port) or holds_tcp_port(pinfo.dst_port)))
        end
        if is_wanted then
            offer(tvb:range(0, 0):tvb(), pinfo, tree)
        end
    end
    furthest, offered = math.max(furthest, pinfo.number), {}
end

local function on_port(tvb, pinfo, tree)
    if offer(tvb, pinfo, tree) then
        return tvb:len()
    end
    local owner = owners[port_types[pinfo.port_type] or "tcp"][pinfo.match_uint]
    if not owner then
        return 0
    end
    -- Each call counts this down, and at 0 the owner could not have its messages reassembled.
    if pinfo.can_desegment > 0 then
        pinfo.can_desegment = pinfo.can_desegment + 1
    end
    return owner:call(tvb, pinfo, tree)
end

detector.dissector = on_port
for _, transport in pairs(port_types) do
    detector:register_heuristic(transport, function(tvb, pinfo, tree) return offer(tvb, pinfo, tree) end)
end

local watcher = Proto("pacshark_tcp_watch", "Pacshark view of segments that TCP withholds")
function watcher.dissector(tvb, pinfo, tree)
    after_frame(tvb, pinfo, tree)
    return 0
end
register_postdissector(watcher)

for _, protocol in ipairs(protocols) do
    function protocol.proto.dissector(tvb, pinfo, tree)
        if drawing then
            draw(drawing.record, drawing.pieces, tvb, pinfo, tree)
            return tvb:len()
        end
        return offer(tvb, pinfo, tree, protocol) and tvb:len() or 0
    end
    protocol.dissector = protocol.proto.dissector
    for _, transport in pairs(port_types) do
        DissectorTable.get(transport .. ".port"):add_for_decode_as(protocol.proto)
    end
end

--- A change to the owner's preferences gives it the port again, so this is done for each capture. A port that
--- Decode As has given to a third protocol is left alone.
local function take_port(transport, port)
    local ports = DissectorTable.get(transport .. ".port")
    local holder, owner = ports:get_dissector(port), owners[transport][port]
    if owner == nil then
        -- Reloading the Lua plugins leaves a port with no owner.
        local is_postgres = transport == "tcp" and port == postgres.port
        owners[transport][port] = holder or (is_postgres and Dissector.get(postgres.dissector))
    elseif holder and tostring(holder) ~= tostring(owner) then
        return
    end
    ports:add(port, detector)
end

local function take_ports()
    for _, protocol in ipairs(protocols) do
        for _, dialect in ipairs(protocol.dialects) do
            for _, transport in pairs(port_types) do
                if dialect[transport] and not dialect[transport].any_port then
                    take_port(transport, dialect[transport].port)
                end
            end
        end
    end
end

function detector.init()
    start_pass()
    take_ports()
end

take_ports()
return detector
