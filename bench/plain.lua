-- The yardstick for the plugin: the same fields, dissected the usual way in Lua, with no analysis.
-- It repeats the layouts on purpose, as someone without Pacshark would write them.
-- luacheck: read globals Proto ProtoField DissectorTable DESEGMENT_ONE_MORE_SEGMENT

local stream = {
    [1] = {"PASSWORD_EXCHANGE", "_:4 password:128"},
    [2] = {"SYNC_START", "_:4 start_time:32"},
    [3] = {"MAZE_UPDATE", "_:4 maze:3472"},
    [4] = {"GAME_MODE_UPDATE", "_:1 mode:3"},
    [5] = {"PACMAN_UPDATE", "_:5 x:10 y:10 direction:2 moving:1"},
    [6] = {"GHOST_UPDATE", "_:1 ghost:2 direction:2 x:10 y:10 ghost_mode:3 speed:32"},
    [7] = {"PACMAN_UPDATE_2", "_:8 foreign:2 alive:1 go_home:1"},
    [8] = {"EAT", "_:6 food:2 x:10 y:10 ghost_eaten:4 foreign_ghost_eaten:4"},
    [9] = {"LIVES_SCORE_UPDATE", "_:3 lives:3 score:22"},
}
local positions = {
    [5] = {"PACMAN_POSITION", "_:5 x:10 y:10 direction:2 moving:1"},
    [6] = {"GHOST_POSITION", "ghost:2 x:10 y:10 ghost_mode:3 direction:2 moving:1"},
}
local datagrams = {
    [0] = {"ACKNOWLEDGEMENT", "acked_type:4 seq:16"},
    [1] = {"MAZE_SETUP", "object:4 _:6 row:5 column:5 seq:10 _:6"},
    [2] = {"SYNC", "seq:12 timestamp:64 delay:3 _:5"},
    [3] = {"PACMAN_UPDATE", "seq:28 x:5 y:5 heading:2 away:1 _:3"},
    [4] = {"PACMAN_ARRIVED", "seq:12"},
    [5] = {"PACMAN_LEFT", "seq:12"},
    [6] = {"PACMAN_DIED", "seq:3 _:1"},
    [7] = {"PACMAN_GO_HOME", "seq:12"},
    [8] = {"GHOST_UPDATE", "seq:28 ghost:2 x:5 y:5 heading:2 _:2"},
    [9] = {"EAT", "seq:28 eaten:3 x:5 y:5 _:3"},
    [10] = {"FOREIGN_PACMAN_ATE_GHOST", "ghost:2 seq:10"},
    [11] = {"SCORE_UPDATE", "seq:28 score:24"},
    [12] = {"LIVES_UPDATE", "seq:3 _:1"},
    [13] = {"STATUS_UPDATE", "mode:3 seq:9"},
}

local proto = Proto("pacman", "Pacman")
local fields = {
    msg = ProtoField.string("pacman.msg", "Message"),
    password = ProtoField.string("pacman.password", "password"),
    maze = ProtoField.bytes("pacman.maze", "maze"),
    timestamp = ProtoField.uint64("pacman.timestamp", "timestamp"),
    speed = ProtoField.float("pacman.speed", "speed"),
}

local function compile(messages, header)
    for _, message in pairs(messages) do
        local bit = 0
        message.fields = {}
        for name, width in (header .. " " .. message[2]):gmatch("([%w_]+):(%d+)") do
            local bits = tonumber(width)
            if name ~= "_" then
                fields[name] = fields[name] or ProtoField.uint32("pacman." .. name, name)
                local first = math.floor(bit / 8)
                table.insert(message.fields, {
                    field = fields[name], first = first, size = math.ceil((bit + bits) / 8) - first,
                    skip = bit % 8, bits = bits, whole = bits >= 32,
                })
            end
            bit = bit + bits
        end
        message.size = math.floor(bit / 8)
    end
end

compile(stream, "type:4")
compile(positions, "seq:16 type:4")
compile(datagrams, "type:4")
proto.fields = fields

function proto.dissector(tvb, pinfo, tree)
    local on_tcp = pinfo.can_desegment > 0
    local messages = on_tcp and stream or pinfo.match_uint == 5433 and positions or datagrams
    local type_at = messages == positions and 2 or 0
    local top = tree:add(proto, tvb())
    local names = {}
    local offset, length = 0, tvb:len()
    while offset + type_at < length do
        local message = messages[tvb(offset + type_at, 1):bitfield(0, 4)]
        if not message then
            break
        end
        if offset + message.size > length then
            pinfo.desegment_offset = offset
            pinfo.desegment_len = DESEGMENT_ONE_MORE_SEGMENT
            break
        end
        local item = top:add(fields.msg, tvb(offset, message.size), message[1])
        for _, part in ipairs(message.fields) do
            local range = tvb(offset + part.first, part.size)
            if part.whole then
                item:add(part.field, range)
            else
                item:add(part.field, range, range:bitfield(part.skip, part.bits))
            end
        end
        names[#names + 1] = message[1]
        offset = offset + message.size
    end
    pinfo.cols.protocol = "Pacman"
    pinfo.cols.info = table.concat(names, ", ")
    return length
end

DissectorTable.get("tcp.port"):add(5432, proto)
DissectorTable.get("udp.port"):add(5432, proto)
DissectorTable.get("udp.port"):add(5433, proto)
