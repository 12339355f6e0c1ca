-- The fields of one message, each with its bits, its value and the dialect's own label.
local engine = require("engine")
local fields = require("fields")
local mazes = require("mazes")
local numbers = require("numbers")
local text = require("text")
local wording = require("wording")

local floor, ceil = math.floor, math.ceil

local Painter = {}
Painter.__index = Painter

function Painter:range(bit, bits)
    local last = math.min(ceil((bit + bits) / 8), #self.bytes)
    local first = math.min(floor(bit / 8), last)
    return self.tvb:range(self.offset + first, last - first)
end

--- The bytes that a field shares with its neighbours, so that their bit patterns line up.
local function word_around(values, index)
    local value = values[index]
    local first, last = index, index
    while first > 1 and values[first].bit % 8 ~= 0 do
        first = first - 1
    end
    while last < #values and (values[last].bit + values[last].bits) % 8 ~= 0 do
        last = last + 1
    end
    local start, ending = values[first].bit, values[last].bit + values[last].bits
    if ending - start > engine.widest_shared_word then
        start, ending = value.bit, value.bit + value.bits
    end
    return floor(start / 8) * 8, ceil(ending / 8) * 8
end

--- ".... ..01 0001 1000 = ", or nothing for a field of whole bytes.
function Painter:pattern(values, index)
    local value = values[index]
    if value.bit % 8 == 0 and value.bits % 8 == 0 then
        return ""
    end
    local start, ending = word_around(values, index)
    local bits = ("."):rep(value.bit - start) .. wording.bits(self.bytes, value.bit, value.bits) ..
        ("."):rep(ending - value.bit - value.bits)
    return bits:gsub("....", "%0 ") .. "= "
end

function Painter:number(tree, values, index, title)
    local value = values[index]
    local filter = value.field.filter
    local number = filter.wrap and filter.wrap(value.digits or value.number) or numbers.real(value)
    local item = tree:add(filter.handle, self:range(value.bit, value.bits), number)
    if self.visible then
        item:set_text(self:pattern(values, index) .. title .. ": " .. wording.number(value, self.layout))
    end
    return item
end

function Painter:octets(tree, value)
    local field, range = value.field, self:range(value.bit, value.bits)
    if field.kind == "bytes" then
        return tree:add(field.filter.handle, range):set_text(field.title .. ": " .. text.hex(value.octets:sub(1, 128)))
    end
    local words = text.harmless(fields.text_of(value))
    return tree:add(field.filter.handle, range, words):set_text(field.title .. ': "' .. words .. '"')
end

--- A heading with no field of its own, which only a visible tree needs.
function Painter:heading(tree, bit, bits, words)
    return self.visible and tree:add(self:range(bit, bits), words) or tree
end

function Painter:array(parent, array)
    local title = array.field.title
    local tree = self:heading(parent, array.bit, array.bits, title .. ": " .. text.counted(array.number, "element"))
    for index = 1, tree:referenced(array.field.filter.handle) and #array.items or 0 do
        self:number(tree, {array.items[index]}, 1, title .. "[" .. index - 1 .. "]")
    end
    return tree
end

function Painter:records(parent, array)
    local field = array.field
    local list = parent:add(field.filter.handle, self:range(array.bit, array.bits))
    list:set_text(field.title .. ": " .. text.counted(array.number, "record"))
    for index, record in ipairs(array.items) do
        local first, last = record[1], record[#record]
        local tree = self:heading(list, first.bit, last.bit + last.bits - first.bit,
            field.title .. "[" .. index - 1 .. "]")
        for member = 1, #record do
            self:value(tree, record, member)
        end
    end
    return list
end

function Painter:maze(item, value, values)
    local row_field = self.protocol.fields["maze.row"]
    local drawing = item:referenced(row_field) and mazes.drawing(value, values, self.layout)
    if drawing then
        item:set_text(value.field.title .. ": " .. drawing.to_eat .. " to eat")
        local bits = floor(value.bits / #drawing)
        for index, row in ipairs(drawing) do
            local range = self:range(value.bit + (index - 1) * bits, bits)
            item:add(row_field, range, row):set_text(("%2d %s"):format(index - 1, row))
        end
    end
end

function Painter:value(tree, values, index)
    local value = values[index]
    local field = value.field
    local item
    if field.is_maze then
        item = tree:add(field.filter.handle, self:range(value.bit, value.bits))
    elseif field.members then
        item = self:records(tree, value)
    elseif value.items then
        item = self:array(tree, value)
    elseif field.extent then
        item = self:octets(tree, value)
    else
        item = self:number(tree, values, index, field.title)
    end
    if field.maze then
        self:maze(item, value, values)
    end
    return item
end

--- Draws a piece's values under `tree`. Its bytes start at `offset` in `tvb`. Only the faults are drawn unless
--- the fields are `wanted`.
return function(protocol, tree, piece, tvb, offset, wanted)
    local prefix = piece.prefix and piece.prefix.width or 0
    local painter = setmetatable({
        protocol = protocol, layout = piece.layout, visible = tree.visible,
        bytes = piece.restored or piece.wire:sub(prefix + 1), tvb = tvb, offset = offset + prefix,
    }, Painter)
    for index, value in ipairs(piece.values) do
        local item = wanted and painter:value(tree, piece.values, index) or tree
        if value.fault then
            item:add_proto_expert_info(protocol.findings[value.fault],
                piece.layout.name .. ": " .. wording.fault(value, painter.bytes))
        end
    end
end
