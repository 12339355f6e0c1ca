-- Follows the traffic of one capture in order, and makes a record of each packet that is ours. A packet is
-- drawn from its record alone, so it looks the same on every pass.
--
-- A record has the `channel`, the `names` of the dialects that it may be, and the `sender`. If the packet can
-- be read it has the `chunks` that it put in order, the `side` to cut them with, and the places of the pieces
-- that are `disputed`. Its first bytes may have been `seen` before, and its last be `held` for later, perhaps
-- as the place is `lost`. Or all of it `waits` behind a hole.
local detection = require("detection")
local reassembly = require("reassembly")

local most_partners = 16

local FirstPass = {}
FirstPass.__index = FirstPass

--- `dialects` are those to choose from, and `force` is as in `detection`.
function FirstPass.new(dialects, force)
    return setmetatable({dialects = dialects, force = force, tcp = {}, udp = {}, syns = {}, games = {}}, FirstPass)
end

-- A packet has its `transport`, the number of its `conversation`, its `from` and `to` (each an `address` and a
-- `port`), and what `reassembly` wants of a segment. On TCP it may have an `ack`, or be a `syn`.

local function is_same(one, another)
    return one.port == another.port and one.address == another.address
end

--- The latest game on TCP between the same hosts.
function FirstPass:partner_of(packet)
    local from, to = packet.from.address, packet.to.address
    for _, game in ipairs(self.games) do
        local client, server = game.client.address, game.server.address
        if (from == client and to == server) or (from == server and to == client) then
            return game
        end
    end
end

--- True if the packet is the client's, false if the server's, and nil if nothing says.
function FirstPass:is_from_client(packet, partner)
    local from, to = packet.from, packet.to
    if partner and partner.knows_sides and from.address ~= to.address then
        return from.address == partner.client.address
    end
    for _, dialect in ipairs(from.port ~= to.port and self.dialects or {}) do
        local channel = dialect[packet.transport]
        if channel and not channel.group and (channel.port == to.port or channel.port == from.port) then
            return channel.port == to.port
        end
    end
end

function FirstPass:open(packet, told)
    local is_tcp = packet.transport == "tcp"
    local syns = is_tcp and self.syns[packet.conversation]
    local partner = not is_tcp and self:partner_of(packet) or nil
    local from_client
    if syns then
        from_client = is_same(packet.from, syns.from)
        self.syns[packet.conversation] = nil
    else
        from_client = self:is_from_client(packet, partner)
    end
    local conversation = {client = packet.from, server = packet.to, knows_sides = from_client ~= nil}
    if from_client == false then
        conversation.client, conversation.server = packet.to, packet.from
    end
    conversation.streams = is_tcp and {
        client = reassembly.new_stream(syns and syns.client or nil),
        server = reassembly.new_stream(syns and syns.server or nil),
    }
    conversation.flow = detection.new_flow(told or self.dialects, {
        transport = packet.transport, client_port = conversation.client.port, server_port = conversation.server.port,
        from_syn = syns and true, from_start = syns and true or not is_tcp,
    }, told and "always" or self.force, partner and partner.flow)
    self[packet.transport][packet.conversation] = conversation
    return conversation
end

--- Notes where the streams start, and how much of one its receiver has. Returns whether the connection is
--- being followed.
function FirstPass:watch(packet)
    local conversation = self.tcp[packet.conversation]
    if packet.syn and conversation == nil then
        local syns = self.syns[packet.conversation] or {from = packet.ack and packet.to or packet.from}
        syns[packet.ack and "server" or "client"] = packet.seq + 1
        syns.client = syns.client or packet.ack
        self.syns[packet.conversation] = syns
    elseif conversation and packet.ack then
        conversation.streams[is_same(packet.from, conversation.client) and "server" or "client"]:acknowledge(packet.ack)
    end
    return conversation and true or false
end

function FirstPass:is_foreign(transport, number)
    return self[transport][number] == false
end

function FirstPass:judge(conversation, packet, record, direction, chunks)
    local flow = conversation.flow
    local was_ours = flow.is_ours
    local verdict = flow:take(direction, record.sender, chunks)
    conversation.latest = verdict and {channel = verdict.channel, names = verdict.names}
    if flow:is_foreign() then
        self[packet.transport][packet.conversation] = false
    elseif flow.is_ours and not was_ours and packet.transport == "tcp" then
        table.insert(self.games, 1, conversation)
        self.games[most_partners + 1] = nil
    end
    if verdict and verdict.pieces then
        record.chunks, record.held, record.lost = chunks, #verdict.after.held, verdict.after.lost and true
        record.side, record.disputed = verdict.pieces[1] and verdict.side, verdict.disputed
        return verdict.pieces
    end
end

--- Returns the packet's record if it is ours, and its pieces. `told` lists the dialects that Decode As allows.
function FirstPass:take(packet, told)
    local conversation = self[packet.transport][packet.conversation]
    if conversation == false then
        return nil
    end
    conversation = conversation or self:open(packet, told)
    local direction = is_same(packet.from, conversation.client) and "client" or "server"
    local record = {sender = conversation.knows_sides and direction or nil}
    local chunks
    if conversation.streams then
        self:watch(packet)
        local waits
        chunks, waits = conversation.streams[direction]:add(packet)
        record.waits, record.seen = waits or nil, not waits and packet.size or nil
    else
        -- The datagrams of a game may outlast its first connection.
        if conversation.latest_game ~= self.games[1] then
            local partner = self:partner_of(packet)
            conversation.latest_game, conversation.flow.partner = self.games[1], partner and partner.flow
        end
        local cut = packet.size - #packet.bytes
        chunks = {{bytes = packet.bytes, frame = packet.frame, seen = 0, cut = cut > 0 and cut or nil}}
    end
    local pieces = chunks[1] and self:judge(conversation, packet, record, direction, chunks)
    if not conversation.latest then
        return nil
    end
    record.channel, record.names = conversation.latest.channel, conversation.latest.names
    record.held = not record.waits and record.held or nil
    for _, chunk in ipairs(chunks) do
        if chunk.frame == packet.frame then
            record.seen = chunk.seen > 0 and chunk.seen or nil
            chunk.bytes = nil -- Wireshark has them
        end
    end
    return record, pieces
end

return FirstPass
