-- Draws one packet from its record.
local columns = require("columns")
local framing = require("framing")
local message_tree = require("message_tree")
local tables = require("tables")
local text = require("text")
local wording = require("wording")

local function gaps_of(record)
    local gaps = {}
    for _, chunk in ipairs(record.chunks or {}) do
        gaps[#gaps + 1] = chunk.gap and ("The capture missed %s that the %s sent before this packet"):format(
            text.counted(chunk.gap, "byte"), record.sender or "sender")
        gaps[#gaps + 1] = chunk.cut and "The capture's snapshot length cut " .. text.counted(chunk.cut, "byte") ..
            " off this packet; capture with -s 0"
    end
    return gaps
end

--- The bytes at the end of the packet that are not read here, and why.
local function unread_of(record, size)
    local held = math.min(record.held or size, size)
    local bytes = text.counted(held, "byte")
    if held == 0 then
        return nil
    elseif not record.names then
        return {size = held, label = "Possibly a game, but too few bytes to tell: " .. bytes,
            info = "Possibly a game: too few bytes to tell"}
    elseif record.waits then
        return {size = held, label = "After a missing TCP segment: " .. bytes,
            info = bytes .. " after a missing TCP segment"}
    elseif record.lost then
        return {size = held, label = "Too few bytes to find the start of a message: " .. bytes,
            info = "Looking for the start of a message (" .. bytes .. ")"}
    end
    return {size = held, label = "Part of a message: " .. bytes, info = "Part of a message (" .. bytes .. ")"}
end

--- A chunk of this packet is kept without its bytes.
local function pieces_of(record, tvb)
    local chunks = {}
    for index, chunk in ipairs(record.side and record.chunks or {}) do
        local own = not chunk.bytes and {bytes = tvb:len() > 0 and tvb:raw():sub(chunk.seen + 1) or ""}
        chunks[index] = own and setmetatable(own, {__index = chunk}) or chunk
    end
    return chunks[1] and framing.cut(record.channel, record.side, chunks) or {}
end

--- The tvb that holds a piece, and where. Bytes of other packets get a tab of their own.
local function place_of(view, piece)
    local chunk = piece.chunk
    if piece.at < 0 then
        return ByteArray.new(piece.wire, true):tvb("Reassembled message"), 0
    elseif chunk.frame == view.frame then
        return view.tvb, chunk.seen + piece.at
    end
    view.tabs[chunk] = view.tabs[chunk] or ByteArray.new(chunk.bytes, true):tvb("Data of frame " .. chunk.frame)
    return view.tabs[chunk], piece.at
end

local function add_piece_item(view, tree, piece, range)
    local own, size = view.protocol.fields, text.counted(#piece.wire, "byte")
    if piece.kind == "message" then
        local item = tree:add(own.msg, range, piece.layout.name)
        return tree.visible and item:set_text(wording.brief(piece)) or item
    elseif piece.kind == "padding" then
        return tree:add(own.padding, range)
    elseif piece.kind == "partial" then
        return tree:add(own.partial, range, piece.layout.name):set_text(
            "Incomplete " .. piece.layout.name .. " (" .. size .. ")")
    elseif piece.kind == "disputed" then
        return tree:add(own.skipped, range):set_text(
            size .. " that these dialects read differently: choose one in the protocol's preferences")
    elseif piece.kind == "pickle" then
        return tree:add(own.skipped, range):set_text("A pickle of " .. size .. ", which only the full Pacshark reads")
    end
    local reason = not piece.finding and piece.why
    return tree:add(own.skipped, range):set_text("Skipped: " .. size .. (reason and " (" .. reason .. ")" or ""))
end

local function draw_piece(view, tree, piece)
    local protocol = view.protocol
    local tvb, offset = place_of(view, piece)
    local item = add_piece_item(view, tree, piece, tvb:range(offset, #piece.wire))
    local width = piece.prefix and math.min(piece.prefix.width, #piece.wire)
    if width then
        item:add(protocol.fields.length_prefix, tvb:range(offset, width))
    end
    if piece.restored then
        message_tree(protocol, item, piece, ByteArray.new(piece.restored, true):tvb("Repaired message"), 0, view.wanted)
    elseif piece.values then
        message_tree(protocol, item, piece, tvb, offset, view.wanted)
    end
    if width then
        item:add_proto_expert_info(protocol.findings.cause_length_prefix,
            ("Each message starts with its length, as a %s number (%s), but the spec has no length there. " ..
                "The other side reads the length as a message type, and misreads what follows"):format(
                piece.prefix.name, text.some_hex(piece.wire:sub(1, width))))
    end
    if piece.finding then
        local hint = piece.hint and view.is_sure and "; " .. piece.hint or ""
        item:add_proto_expert_info(protocol.findings[piece.finding], piece.why .. hint)
    end
    if piece.began ~= view.frame then
        item:add(protocol.fields.began_in, piece.began):set_generated()
    end
    if piece.restored or width then
        item:add(protocol.fields.repaired):set_generated()
    end
end

local function draw_tree(view, record, root)
    local protocol, tvb = view.protocol, view.tvb
    local own = protocol.fields
    local tree = root:add(protocol.proto, tvb:range(0, view.size))
    if record.names then
        tree:add(own.dialect, record.names):set_generated()
        tree:append_text(", Dialect: " .. record.names)
    end
    if record.names and record.sender then
        tree:add(own.from, record.sender):set_generated()
        tree:append_text(", From: " .. record.sender)
    end
    if view.seen > 0 then
        tree:add(own.overlap, tvb:range(0, view.seen))
    end
    for _, gap in ipairs(view.gaps) do
        tree:add_proto_expert_info(protocol.findings.capture_gap, gap)
    end
    for _, piece in ipairs(view.pieces) do
        if view.wanted or piece.finding or piece.faulty or piece.prefix then
            draw_piece(view, tree, piece)
        end
    end
    if view.unread then
        tree:add(own.segment, tvb:range(view.size - view.unread.size, view.unread.size)):set_text(view.unread.label)
    end
    if root.visible then
        tree:add(tables.advice):set_generated()
    end
end

--- `pieces` may be given if they are still at hand from the first pass.
return function(record, pieces, tvb, pinfo, root)
    local protocol, size = record.channel.dialect.protocol, tvb:len()
    local seen = math.min(record.seen or 0, size)
    local view = {
        protocol = protocol, tvb = tvb, size = size, names = record.names, frame = pinfo.number, tabs = {},
        seen = seen, pieces = pieces or pieces_of(record, tvb), gaps = gaps_of(record),
        unread = unread_of(record, size - seen), wanted = root:referenced(protocol.dissector),
        is_sure = record.names == record.channel.dialect.name,
    }
    for place in pairs(record.disputed or {}) do
        local piece = view.pieces[place]
        view.pieces[place] =
            {kind = "disputed", wire = piece.wire, chunk = piece.chunk, at = piece.at, began = piece.began}
    end
    if size > 0 or view.pieces[1] or view.gaps[1] then
        columns(view, pinfo)
        draw_tree(view, record, root)
    end
end
