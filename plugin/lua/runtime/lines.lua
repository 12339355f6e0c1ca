-- Reads one line of text, as protocol/codec/lines_reader.cpp does. The module `messages` says what comes back.
local engine = require("engine")
local fields = require("fields")
local numbers = require("numbers")
local text = require("text")

local lines = {}

--- The line without its end, its size with it, and whether it is whole. Either kind of line end will do.
local function first_line(format, bytes, at)
    local last = format.ending ~= "" and bytes:find(format.ending:sub(-1), at + 1, true)
    if not last or last - at > engine.max_message_size then
        local line = bytes:sub(at + 1, at + engine.max_message_size)
        return line, #line, format.ending == ""
    end
    local line = bytes:sub(at + 1, last - 1):gsub("\r$", "")
    local rest = format.ending:sub(1, -2):match("^[^\r]*")
    return text.ends(line, rest) and line:sub(1, #line - #rest) or line, last - at, true
end

--- Blanks at the end of a mark may be left out.
local function least_of(mark)
    return mark:match("^.*[^ ]") or mark:sub(1, 1)
end

local function keyword_of(layout)
    return layout.fields[1].literal
end

--- The message with the longest keyword that fits.
local function identify(channel, line, whole, sender)
    local mark = least_of(channel.dialect.line.after_keyword)
    local found
    for _, layout in ipairs(channel.layouts) do
        local keyword = keyword_of(layout)
        if ((whole and line == keyword) or text.starts(line, keyword .. mark)) and
            (layout.only_from or sender) == sender and (not found or #keyword > #keyword_of(found)) then
            found = layout
        end
    end
    return found
end

-- A word is some text, and how many bytes of the line are before it.
local function part_of(word, first, last)
    return {text = word.text:sub(first, last), at = word.at + first - 1}
end

local nesting = {["["] = 1, ["("] = 1, ["]"] = -1, [")"] = -1}

--- Splits at each mark that is outside quotes and brackets.
local function split(word, mark)
    local items, start, at, depth, quoted = {}, 1, 1, 0, false
    while at <= #word.text do
        local letter = word.text:sub(at, at)
        if depth == 0 and not quoted and word.text:sub(at, at + #mark - 1) == mark then
            items[#items + 1] = part_of(word, start, at - 1)
            start = at + #mark
            at = start - 1
        elseif letter == '"' then
            quoted = not quoted
        elseif not quoted and nesting[letter] then
            depth = math.max(0, depth + nesting[letter])
        end
        at = at + 1
    end
    items[#items + 1] = part_of(word, start)
    return items
end

--- The number that some text stands for, and its digits if that is not exact.
local function number_for(field, spelling)
    if field.words then
        local key = field.words[spelling]
        return tonumber(key), type(key) == "string" and key or nil
    end
    local number = text.to_number(spelling)
    if not number or field.kind == "float" then
        return number
    end
    local span = 2 ^ field.bits
    local least = field.kind == "int" and -span / 2 or 0
    if math.abs(number) < numbers.exact_below then
        return number % 1 == 0 and number >= least and number < least + span and number + 0.0 or nil
    end
    local fits = number >= least and number <= least + span and
        tostring((field.kind == "int" and Int64 or UInt64).new(spelling)) == spelling
    return fits and number or nil, fits and spelling or nil
end

local function value_of(field, word)
    local spelling = field.kind ~= "text" and text.trimmed(word.text) or ""
    if spelling ~= "" then
        word = {text = spelling, at = word.at + word.text:find(spelling, 1, true) - 1}
    end
    local value = {field = field, bit = 8 * word.at, bits = 8 * #word.text, octets = word.text, number = #word.text}
    if field.kind == "text" then
        value.fault = fields.text_problem(field, word.text, true) and "bad_text"
        return value
    end
    local number, digits = number_for(field, spelling)
    value.number, value.digits = number or 0, digits
    local is_right = number and (not field.constant or field.constant == (digits or number))
    value.fault = not is_right and "out_of_range" or numbers.fault(value)
    return value
end

-- Its methods return nothing if the line does not fit, and leave the reason in `why`.
local Reader = {}
Reader.__index = Reader

function Reader:fail(what)
    self.why = self.layout.name .. " " .. what
end

--- The words with this key that have not been taken yet.
function Reader:queue(key)
    key = self.format.assign ~= "" and key or ""
    if not self.queues[key] then
        self.queues[key] = {key = key, next = 1}
        self.in_order[#self.in_order + 1] = self.queues[key]
    end
    return self.queues[key]
end

function Reader:holds_text(key)
    for _, field in ipairs(self.layout.fields) do
        if field.kind == "text" and field.key == key then
            return true
        end
    end
    return false
end

function Reader:sort(rest)
    local assign = self.format.assign
    local key = ""
    for _, item in ipairs(split(rest, self.format.between)) do
        local sign = assign ~= "" and item.text:find(assign, 1, true)
        if sign then
            key = text.trimmed(item.text:sub(1, sign - 1))
            table.insert(self:queue(key), part_of(item, sign + #assign))
        elseif key ~= "" and self:holds_text(key) then
            local queue = self:queue(key) -- whose last word has the separator in it
            queue[#queue] = part_of(rest, queue[#queue].at - rest.at + 1, item.at - rest.at + #item.text)
        elseif text.trimmed(item.text) ~= "" and assign == "" then
            table.insert(self:queue(key), item)
        elseif text.trimmed(item.text) ~= "" then
            return self:fail("has " .. text.excerpt(item.text) .. " where key" .. assign .. "value belongs")
        end
    end
    return true
end

function Reader:take(field)
    local queue = self:queue(field.key)
    local word = queue[queue.next]
    if not word then
        local assign = self.format.assign
        return self:fail(assign == "" and "ends before its " .. field.name or "lacks " .. field.key .. assign)
    end
    queue.next = queue.next + 1
    return word
end

function Reader:one(field)
    local word = self:take(field)
    return word and value_of(field, word)
end

function Reader:listed(field)
    local word, list = self:take(field), field.list
    if not word then
        return nil
    elseif not text.starts(word.text, list.before) or not text.ends(word.text:sub(#list.before + 1), list.after) then
        return self:fail(("has %s for %s; it must look like %s1%s2%s"):format(text.excerpt(word.text), field.key,
            list.before, list.between, list.after))
    end
    word = part_of(word, #list.before + 1, #word.text - #list.after)
    local items = list.between ~= "" and word.text ~= "" and split(word, least_of(list.between)) or {}
    for at = 1, list.between == "" and #word.text or #items do
        items[at] = value_of(field, items[at] or part_of(word, at, at))
    end
    return items
end

function Reader:repeated(field, count)
    local leaves, elements = field.members or {field}, {}
    local queue = self:queue(leaves[1].key)
    while (count and #elements < count * #leaves) or (not count and queue[queue.next]) do
        for _, leaf in ipairs(leaves) do
            local value = self:one(leaf)
            if not value then
                return nil
            end
            elements[#elements + 1] = value
        end
    end
    return elements
end

function Reader:array(field, siblings)
    local count = field.extent ~= "rest" and fields.count_of(field, siblings) or nil
    local elements = (field.list and self.listed or self.repeated)(self, field, count)
    if not elements then
        return nil
    end
    local array = {field = field, bit = elements[1] and elements[1].bit or 0, items = field.members and {} or elements}
    local ending = array.bit
    for index, element in ipairs(elements) do
        array.bit, ending = math.min(array.bit, element.bit), math.max(ending, element.bit + element.bits)
        array.fault = array.fault or element.fault
        if field.members then
            local place = math.ceil(index / #field.members)
            local record = array.items[place] or {}
            array.items[place], record[#record + 1], record.fault = record, element, record.fault or element.fault
        end
    end
    array.number, array.bits = #array.items, ending - array.bit
    if count and array.number ~= count then
        return self:fail(("has %s in %s, not %s"):format(text.counted(array.number, "number"), field.key, count))
    end
    return array
end

function Reader:fill(values, line)
    local mark = self.format.after_keyword
    local rest = part_of({text = line, at = 0}, #keyword_of(self.layout) + 1)
    if not self:sort(part_of(rest, 1 + #(text.starts(rest.text, mark) and mark or least_of(mark)))) then
        return nil
    end
    for index = 2, #self.layout.fields do
        local field = self.layout.fields[index]
        values[index] = (field.extent and field.kind ~= "text" and self.array or self.one)(self, field, values)
        if not values[index] then
            return nil
        end
        values.fault = values.fault or values[index].fault
    end
    for _, queue in ipairs(self.in_order) do
        if queue[queue.next] then
            local spare = self.format.assign == "" and "value " .. text.excerpt(queue[queue.next].text)
            return self:fail("has the " .. (spare or "key " .. text.excerpt(queue.key)) .. " too many")
        end
    end
    return true
end

local function read_as(format, layout, line, size, whole)
    local values = {value_of(layout.fields[1], {text = keyword_of(layout), at = 0})}
    local message = {status = "bad_length", size = size, layout = layout, values = values}
    if whole then
        local reader = setmetatable({format = format, layout = layout, queues = {}, in_order = {}}, Reader)
        message.status = reader:fill(values, line) and "ok" or message.status
        message.why, message.faulty = reader.why, values.fault ~= nil
    elseif size < engine.max_message_size then
        message.status, message.size = "need_more", 0
    else
        message.why = layout.name .. " has no end in " .. size .. " bytes"
    end
    return message
end

function lines.read(channel, bytes, at, sender)
    local format = channel.dialect.line
    local line, size, whole = first_line(format, bytes, at)
    local layout = identify(channel, line, whole, sender)
    if layout then
        return read_as(format, layout, line, size, whole)
    end
    layout = whole and channel.other and identify(channel.other, line, whole, sender)
    if layout then
        return {status = "wrong_transport", size = size, layout = layout}
    end
    local start = line:sub(1, engine.longest_keyword_quoted)
    local word = start:match("^[^" .. format.after_keyword:gsub("%W", "%%%0") .. "]*")
    local why = "no message has the keyword " .. text.excerpt(word)
    for _, each in ipairs(channel.layouts) do
        local keyword = keyword_of(each)
        if not whole and (text.starts(keyword .. format.after_keyword, line) or
            text.starts(keyword .. format.ending, line) or keyword .. "\r" == line) then
            return {status = "need_more", size = 0}
        elseif keyword == word then
            why = "the keyword " .. word .. " must be followed by " .. text.excerpt(format.after_keyword)
        end
    end
    return {status = "unknown_type", size = size, why = why}
end

return lines
