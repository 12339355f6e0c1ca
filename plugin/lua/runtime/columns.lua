-- The Protocol and Info columns: "[out_of_range] MOVE (280,340) left, GHOST x4".
local engine = require("engine")
local text = require("text")
local wording = require("wording")

--- Each kind of message in order of appearance: in brief if there is one, and counted if there are more.
local function add_messages(entries, pieces)
    local firsts, counts, others = {}, {}, 0
    for _, piece in ipairs(pieces) do
        local layout = piece.kind == "message" and piece.layout
        if counts[layout] then
            counts[layout] = counts[layout] + 1
        elseif layout and #firsts < engine.most_kinds_in_info then
            firsts[#firsts + 1], counts[layout] = piece, 1
        elseif layout then
            others = others + 1
        end
    end
    for _, piece in ipairs(firsts) do
        local count = counts[piece.layout]
        entries[#entries + 1] = count == 1 and wording.brief(piece) or piece.layout.name .. " x" .. count
    end
    entries[#entries + 1] = others > 0 and others .. " more" or nil
end

local function add_remains(entries, view)
    local skipped, disputed, pickles, partial = 0, 0, 0, nil
    for _, piece in ipairs(view.pieces) do
        skipped = skipped + (piece.kind == "skipped" and #piece.wire or 0)
        disputed = disputed + (piece.kind == "disputed" and #piece.wire or 0)
        pickles = pickles + (piece.kind == "pickle" and 1 or 0)
        partial = piece.kind == "partial" and piece or partial
    end
    if disputed > 0 then
        entries[#entries + 1] = text.counted(disputed, "byte") .. " not read: is the dialect " .. view.names .. "?"
    end
    if pickles > 0 then
        entries[#entries + 1] = text.counted(pickles, "pickle") .. ": open the capture in pacshark.html"
    end
    entries[#entries + 1] = partial and "incomplete " .. partial.layout.name
    entries[#entries + 1] = skipped > 0 and text.counted(skipped, "byte") .. " skipped" or nil
end

--- In front, where a narrow column still shows them.
local function tags_of(view)
    local tags, seen = {}, {}
    local function add(finding)
        if finding and not seen[finding] and #tags < engine.most_findings_in_info then
            tags[#tags + 1], seen[finding] = "[" .. finding .. "] ", true
        end
    end
    add(view.gaps[1] and "capture_gap")
    for _, piece in ipairs(view.pieces) do
        add(piece.prefix and "cause_length_prefix")
        add(piece.finding)
        for _, value in ipairs(piece.faulty and piece.values or {}) do
            add(value.fault)
        end
    end
    return table.concat(tags)
end

return function(view, pinfo)
    local entries = {}
    add_messages(entries, view.pieces)
    add_remains(entries, view)
    if not entries[1] and view.unread then
        entries[1] = view.unread.info
    elseif not entries[1] and view.seen > 0 then
        entries[1] = text.counted(view.seen, "byte") .. " seen before"
    end
    local info = tags_of(view) .. table.concat(entries, ", ")
    -- A packet that only closes the connection keeps TCP's account of it.
    if view.size > 0 then
        pinfo.cols.protocol:set(view.protocol.short_name)
        pinfo.cols.info:set(info)
    else
        pinfo.cols.info:append(" " .. info)
    end
    pinfo.cols.info:fence()
end
