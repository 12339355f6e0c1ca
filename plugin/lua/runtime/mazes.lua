-- Draws the maze that one message holds, as protocol/games/pacman/maze_reader.cpp and walls.cpp do.
-- A square is its three characters.
local engine = require("engine")
local fields = require("fields")
local tables = require("tables")

local mazes = {}

local glyph = tables.glyphs
local columns, rows = engine.maze_columns, engine.maze_rows

local function set_of(...)
    local set = {}
    for _, name in ipairs({...}) do
        set[glyph[name]] = true
    end
    return set
end

local walls = set_of("top_left", "bottom_right", "horizontal", "top_right", "bottom_left", "vertical", "inaccessible")
local tunnels = set_of("tunnel_a", "tunnel_b")
local edible = set_of("food", "pill")
local reaches_right = set_of("horizontal", "top_left", "bottom_left")

local function measure(source, value)
    return ((value[source.member] or value).number - source.origin) * source.factor
end

local function numeric_codes(format, array)
    local codes = {}
    for _, item in ipairs(array.items) do
        local length = format.run and measure(format.run, item) or 1
        for _ = 1, length == length and math.min(length, columns * rows - #codes) or 0 do
            codes[#codes + 1] = (item[format.member] or item).number
        end
    end
    return codes
end

--- Passes over the punctuation between rows, whichever of it is there.
local function text_codes(format, value)
    local letters = fields.text_of(value):gsub(".", function(letter)
        return format.punctuation:find(letter, 1, true) and ""
    end)
    local codes = {}
    for code in letters:gmatch(("."):rep(format.code_size)) do
        codes[#codes + 1] = code
    end
    return codes
end

local Maze = {}
Maze.__index = Maze

--- Nothing outside the maze's own size.
function Maze:at(column, row)
    return column >= 0 and column < self.columns and self[row] and self[row][column] or nil
end

--- Replaces each square, row by row, with what `change` returns for it.
function Maze:each(change)
    for row = 0, self.rows - 1 do
        for column = 0, self.columns - 1 do
            self[row][column] = change(self[row][column], column, row) or self[row][column]
        end
    end
end

function Maze:add_list(list, array)
    for index = 1, array.field.members and #array.items or math.floor(#array.items / 2) do
        local pair = array.field.members and array.items[index] or {table.unpack(array.items, 2 * index - 1, 2 * index)}
        local column, row = math.floor(measure(list.column, pair) + 0.5), math.floor(measure(list.row, pair) + 0.5)
        -- A spare place in the list may name a wall, or a square twice.
        local square = self:at(column, row)
        if square and not walls[square] and not tunnels[square] then
            self[row][column] = list.square
        end
    end
end

function Maze:find_tunnels(are_marked)
    self:each(function(square)
        are_marked = are_marked or tunnels[square]
    end)
    self:each(function(square, column)
        local at_edge = column == 0 or column == self.columns - 1
        if tunnels[square] or (not are_marked and at_edge and square == glyph.empty) then
            return 2 * column < self.columns and glyph.tunnel_a or glyph.tunnel_b
        end
    end)
end

function Maze:outline_at(column, row)
    local function is_open(across, down)
        local near = self:at(column + across, row + down)
        return near ~= nil and not walls[near]
    end
    -- The outline runs on to a neighbour if an open square lies beside either of the two.
    local function arm(across, down)
        return walls[self:at(column + across, row + down)] ~= nil and (is_open(down, across) or
            is_open(-down, -across) or is_open(across + down, down + across) or is_open(across - down, down - across))
    end
    local left, right, up, down = arm(-1, 0), arm(1, 0), arm(0, -1), arm(0, 1)
    if left ~= right and up ~= down then
        return glyph[(down and "top_" or "bottom_") .. (right and "left" or "right")]
    elseif (up and down) or (not left and not right and (up or down)) then
        return glyph.vertical
    end
    return (left or right or is_open(0, 1)) and glyph.horizontal or glyph.inaccessible
end

--- A corner has one horizontal arm, which points left exactly when the square on its left reaches it.
function Maze:corner_at(column, row)
    local square, reached = self[row][column], reaches_right[self:at(column - 1, row)]
    if square == glyph.top_left or square == glyph.bottom_right then
        return reached and glyph.bottom_right or glyph.top_left
    elseif square == glyph.top_right or square == glyph.bottom_left then
        return reached and glyph.top_right or glyph.bottom_left
    end
end

local function size_of(source, values)
    return type(source) == "number" and source or math.max(math.floor(measure(source, values[source.field]) + 0.5), 1)
end

local function build(format, value, values)
    local maze = setmetatable({columns = size_of(format.columns, values), rows = size_of(format.rows, values)}, Maze)
    if not (maze.columns <= columns and maze.rows <= rows) or (format.count and value.number ~= format.count) then
        return nil
    end
    local codes = value.items and numeric_codes(format, value) or text_codes(format, value)
    for row = 0, maze.rows - 1 do
        maze[row] = {}
    end
    maze:each(function(_, column, row)
        local code = codes[1 + (format.by_columns and column * maze.rows + row or row * maze.columns + column)]
        return code and (format.squares[code] or format.otherwise) or glyph.unknown
    end)
    for _, list in ipairs(format.lists or {}) do
        maze:add_list(list, values[list.field])
    end
    if format.find_tunnels then
        maze:find_tunnels(format.marks_tunnels)
    end
    local shape_wall = format.outline_walls and Maze.outline_at or format.orient_corners and Maze.corner_at
    maze:each(function(square, column, row)
        return shape_wall and walls[square] and square ~= glyph.inaccessible and shape_wall(maze, column, row)
    end)
    return maze
end

--- The rows as text, with the number of squares that there are `to_eat`. False if this is no whole maze.
function mazes.drawing(value, values, layout)
    local format = value.field.maze
    if value.drawing == nil then
        local maze = format and #values == #layout.fields and build(format, value, values)
        value.drawing = maze and {to_eat = 0} or false
        for row = 0, maze and rows - 1 or -1 do
            local squares = {}
            for column = 0, columns - 1 do
                squares[column + 1] = maze:at(column, row) or glyph.inaccessible
                value.drawing.to_eat = value.drawing.to_eat + (edible[squares[column + 1]] and 1 or 0)
            end
            value.drawing[row + 1] = table.concat(squares)
        end
    end
    return value.drawing
end

return mazes
