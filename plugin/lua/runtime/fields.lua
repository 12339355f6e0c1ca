-- Reads a list of binary fields into values.
--
-- A value has its `field`, its `bit` and `bits` in the message, and perhaps a `fault`, which is a finding's
-- name. A number has `number`. For the others that is a count: text and bytes have `octets`, and an array has
-- `items`, which for records are lists of values.
local numbers = require("numbers")
local text = require("text")

local fields = {}
local floor = math.floor

--- Text up to its terminator.
function fields.text_of(value)
    local terminator = value.field.terminator or "\0"
    local words = value.octets:sub(1, (value.octets:find(terminator, 1, true) or 0) - 1)
    return terminator == "\n" and words:gsub("\r$", "") or words
end

--- What is wrong with some text, in words that follow its name. `whole` is false if its end has not come.
function fields.text_problem(field, octets, whole)
    local ending = octets:find(field.terminator == "\n" and "[\r\n]" or "\0")
    local words = octets:sub(1, (ending or 0) - 1)
    local function byte_at(at)
        return ("has the byte 0x%02x at position %d"):format(octets:byte(at), at - 1)
    end
    if field.printable and text.unprintable(words) then
        return byte_at(text.unprintable(words)) .. "; it must be printable ASCII"
    elseif field.literal and (whole and words ~= field.literal or not text.starts(field.literal, words)) then
        return "is " .. text.excerpt(words) .. "; it must be " .. text.excerpt(field.literal)
    elseif field.spelled then
        local too_long = field.extent == "fixed" and #octets > field.count
        return too_long and "has " .. text.counted(#octets, "character") .. "; the most is " .. field.count or nil
    elseif whole and field.needs_nul and not ending then
        return "fills its " .. text.counted(#octets, "byte") .. " with no NUL; it must end with one"
    end
    local stray = field.zero_filled and ending and octets:find("[^\0]", ending)
    return stray and byte_at(stray) .. ", after its NUL; the rest must be zeros" or nil
end

--- How many elements a fixed or counted field has.
function fields.count_of(field, siblings)
    local count = field.count
    for _, counter in ipairs(field.counters or {}) do
        local factor = siblings[counter].number
        count = count * (factor >= 0 and factor < 2 ^ 20 and floor(factor) or floor(2 ^ 20))
    end
    return count
end

local Reader = {}
Reader.__index = Reader

function Reader:advance(bits)
    if self.bit + bits > self.available then
        self.problem = self.bit + bits > self.limit and "overrun" or "cut_off"
        return false
    end
    self.bit = self.bit + bits
    return true
end

function Reader:note(value, fault)
    if fault then
        value.fault = value.fault or fault
        self.faulty = true
        self.problem = self.problem or self.strict and "cut_off" or nil
    end
end

function Reader:number(field)
    local value = {field = field, bit = self.bit, bits = field.bits}
    if self:advance(field.bits) then
        value.number, value.digits = numbers.read(field, self.bytes, self.start + value.bit)
        self:note(value, numbers.fault(value))
    end
    return value
end

function Reader:count(field, siblings)
    if field.extent == "rest" then
        return floor(math.max(self.rest_end - self.bit, 0) / field.bits)
    elseif field.extent == "terminated" then
        local first, last = floor((self.start + self.bit) / 8) + 1, floor((self.start + self.available) / 8)
        local found = self.bytes:find(field.terminator or "\0", first, true) or last + 1
        return math.min(found, last + 1) - first + 1
    end
    return fields.count_of(field, siblings)
end

--- Text that is cut off is still checked, so that a false start is refused early.
function Reader:octets(value)
    local first = floor((self.start + self.bit) / 8)
    value.octets = self.bytes:sub(first + 1, first + math.min(value.number, floor((self.available - self.bit) / 8)))
    self:advance(8 * value.number)
    if value.field.kind == "text" and fields.text_problem(value.field, value.octets, not self.problem) then
        self:note(value, "bad_text")
    end
end

function Reader:items(value)
    local field, items = value.field, {}
    value.items = items
    if self.bit + value.number * field.bits > self.limit then
        self.problem = "overrun"
    end
    -- Records that vary in size may fill the rest of the message in fewer than the most that fit.
    while not self.problem and #items < value.number and
        (field.extent ~= "rest" or self.bit + field.bits <= self.rest_end) do
        local item = field.members and self:list(field.members) or self:number(field)
        items[#items + 1] = item
        value.fault = value.fault or item.fault
    end
    value.number = #items
end

--- The values that are whole. The list has the first of their faults too.
function Reader:list(list)
    local values = {}
    for index, field in ipairs(list) do
        local value
        if field.extent then
            value = {field = field, bit = self.bit, number = self:count(field, values)}
            local read = (field.kind == "text" or field.kind == "bytes") and self.octets or self.items
            read(self, value)
            value.bits = self.bit - value.bit
        else
            value = self:number(field)
        end
        if self.problem then
            break
        end
        values[index] = value
        values.fault = values.fault or value.fault
    end
    return values
end

--- Reads the message that starts `at` bytes in. It may take `limit` bytes, and a field that runs to the end
--- stops after `rest_end`. A `strict` reader gives up at the first fault.
--- The result has `values`, `faulty`, and either the `size` or a `problem`: "cut_off" or "overrun".
function fields.read(layout, bytes, at, limit, rest_end, strict)
    local reader = setmetatable({
        bytes = bytes, start = 8 * at, bit = 0, strict = strict,
        available = 8 * math.min(#bytes - at, limit), limit = 8 * limit, rest_end = 8 * math.min(rest_end, limit),
    }, Reader)
    local values = reader:list(layout.fields)
    return {values = values, faulty = reader.faulty, problem = reader.problem, size = floor((reader.bit + 7) / 8)}
end

return fields
