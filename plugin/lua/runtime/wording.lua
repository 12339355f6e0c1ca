-- Values, messages and their faults in words, as protocol/codec/wording.cpp has them.
local engine = require("engine")
local fields = require("fields")
local numbers = require("numbers")
local text = require("text")
local times = require("times")

local wording = {}

local function array_text(array)
    local as_digits = array.field.kind == "uint" and array.field.bits <= 4
    local parts = {}
    for index = 1, math.min(#array.items, engine.longest_brief_value + 1) do
        local item = array.items[index]
        parts[index] = as_digits and ("%x"):format(item.number) or numbers.text(item)
    end
    return table.concat(parts, as_digits and "" or ",")
end

local function value_text(value)
    local field = value.field
    if field.kind == "text" then
        return text.escaped(fields.text_of(value))
    elseif field.kind == "bytes" then
        return text.hex(value.octets)
    elseif value.items then
        return field.members and text.counted(value.number, "record") or array_text(value)
    elseif field.spelled and value.fault then
        return text.escaped(value.octets)
    end
    -- A label that is itself a number would be taken for the value.
    local label = numbers.label(value)
    return label and not label:find("^%-?%d+$") and label or numbers.text(value)
end

local function brief_value(value)
    if value.field.time and not value.items then
        return (times.text(value))
    elseif value.field.kind == "float" and not value.items then
        return text.real(numbers.real(value), 5)
    end
    local words = value_text(value)
    local longest = engine.longest_brief_value
    return #words > longest and text.harmless(words:sub(1, longest)) .. "..." or words
end

--- Fills in {name}, and {name?if it is not zero|if it is}.
local function expand(pattern, values)
    return (pattern:gsub("%b{}", function(braces)
        local name, question, branches = braces:match("^{([^?]*)(%??)(.*)}$")
        for _, value in ipairs(values) do
            if value.field.name == name and question == "" then
                return brief_value(value)
            elseif value.field.name == name then
                local outside = branches:gsub("%b{}", function(inner) return (" "):rep(#inner) end)
                local bar = outside:find("|", 1, true) or #branches + 1
                return expand(value.number ~= 0 and branches:sub(1, bar - 1) or branches:sub(bar + 1), values)
            end
        end
        return question == "" and "?" or ""
    end))
end

--- "MOVE (280,340) left".
function wording.brief(piece)
    local values = piece.values
    values.brief = values.brief or
        (piece.layout.name .. " " .. (values[1] and expand(piece.layout.brief, values) or "")):match("^.*[^ ]")
    return values.brief
end

--- What follows a number's title in the tree: "left (1)", "280 pixels".
function wording.number(value, layout)
    local field = value.field
    local unit = field.unit and " " .. field.unit or ""
    if field.kind == "float" or (field.spelled and value.fault) then
        return value_text(value) .. unit
    end
    local digits = numbers.text(value)
    if field.time then
        local date, scale = times.text(value)
        return digits .. " (" .. date .. (field.time == "any" and ", " .. scale or "") .. ")"
    end
    local label = numbers.label(value) or (field.constant and field.name == "type" and layout.name)
    return label and label .. " (" .. digits .. ")" or digits .. unit
end

--- The bits of a number, as zeros and ones.
function wording.bits(bytes, first, count)
    local digits = {}
    for bit = 1, count do
        digits[bit] = numbers.bits(bytes, first + bit - 1, 1)
    end
    return table.concat(digits)
end

local function number_fault(name, value)
    local field = value.field
    return name .. " is " .. (field.spelled and text.excerpt(value.octets) or numbers.text(value)) .. "; " .. field.rule
end

local function unused_fault(value, bytes)
    if value.bits == 1 then
        return "unused bit " .. value.bit .. " is 1; it must be zero"
    end
    local content = value.bits <= engine.widest_in_binary and wording.bits(bytes, value.bit, value.bits) or
        "0x" .. UInt64.new(value.digits or value.number):tohex():gsub("^0+", "")
    return ("unused bits %d to %d are %s; they must be zero"):format(value.bit, value.bit + value.bits - 1, content)
end

local function array_fault(array)
    local field, first, others = array.field, nil, 0
    local is_grid = field.is_maze and array.number == engine.maze_columns * engine.maze_rows and
        not (field.maze and field.maze.by_columns)
    for index, item in ipairs(array.items) do
        if item.fault and first then
            others = others + 1
        elseif item.fault then
            local column, row = (index - 1) % engine.maze_columns, math.floor((index - 1) / engine.maze_columns)
            local place = is_grid and (" square (%d,%d)"):format(column, row) or "[" .. index - 1 .. "]"
            first = number_fault(field.name .. place, item)
        end
    end
    return others > 0 and first .. " (and " .. others .. " more)" or first
end

--- "lives is 7; the range is 0 to 5". `bytes` are the message's.
function wording.fault(value, bytes)
    local field = value.field
    for index, record in ipairs(field.members and value.items or {}) do
        for _, member in ipairs(record) do
            if member.fault then
                return field.name .. "[" .. index - 1 .. "]: " .. wording.fault(member, bytes)
            end
        end
    end
    if field.kind == "text" then
        return field.name .. " " .. fields.text_problem(field, value.octets, true)
    elseif field.kind == "unused" and not value.items then
        return unused_fault(value, bytes)
    end
    return value.items and array_fault(value) or number_fault(field.name, value)
end

return wording
