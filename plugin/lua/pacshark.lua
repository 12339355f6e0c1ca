-- Pacshark's dissector for Wireshark 4.0 and later.
-- Dialects: tcp, hybrid, udp, mazewar, lab4 and pickle.
--
-- To use this file, put it in Wireshark's folder of personal Lua plugins (Help > About Wireshark > Folders)
-- and start Wireshark again. Keep only one Pacshark file there.
--
-- It shows each message and checks it by itself. It does not check the game as a whole: the handshake,
-- sequence numbers, acknowledgements and rules, or the likely cause of a fault. For those, open the capture
-- in pacshark.html, the page that your teacher posts, or run `pacshark check FILE`.
--
-- `pacshark lua` wrote this file from plugin/lua/runtime and the descriptions. Change those, not this.
-- SPDX-License-Identifier: GPL-2.0-or-later

local modules, loaded = {}, {}

local function require(name) -- luacheck: ignore 211
    loaded[name] = loaded[name] or modules[name]()
    return loaded[name]
end

-- binary =============================================================================================
function modules.binary()
-- Reads one binary message, as protocol/codec/bits_reader.cpp does. The module `messages` says what comes back.
local engine = require("engine")
local fields = require("fields")
local numbers = require("numbers")
local text = require("text")

local binary = {}

local most_remembered = 64

local function peek(field, bytes, at)
    if 8 * at + field.offset + field.bits <= 8 * #bytes then
        local number, digits = numbers.read(field, bytes, 8 * at + field.offset)
        return digits or number
    end
end

--- A maze comes sixty times a second and seldom changes, so the latest messages of a layout are kept.
local function read_fields(layout, bytes, at, limit, rest_end, strict)
    if not layout.fixed or math.min(limit, #bytes - at) < layout.size then
        return fields.read(layout, bytes, at, limit, rest_end, strict)
    end
    local wire = bytes:sub(at + 1, at + layout.size)
    if not layout.latest or layout.remembered == most_remembered then
        layout.latest, layout.remembered = {}, 0
    end
    local read = layout.latest[wire]
    if not read then
        read = fields.read(layout, wire, 0, limit, rest_end, strict)
        if not read.problem then
            layout.latest[wire], layout.remembered = read, layout.remembered + 1
        end
    end
    return read
end

--- A message that ends where its fields do.
function binary.read_as(layout, bytes, at, strict)
    local read = read_fields(layout, bytes, at, engine.max_message_size, #bytes - at, strict)
    local message = {status = "ok", size = read.size, layout = layout, values = read.values, faulty = read.faulty}
    if read.problem then
        message.status, message.size = "need_more", layout.fixed and layout.size or 0
    end
    if read.problem == "overrun" then
        message.status = "bad_length"
        message.why = layout.name .. " would be longer than the limit of " .. engine.max_message_size .. " bytes"
    end
    return message
end

local function accepts(channel, layout, stated)
    return not stated or stated == layout.size or
        ((channel.padded or not layout.fixed) and stated > layout.size and stated <= engine.max_message_size)
end

local function length_text(channel, layout, stated)
    local seen = "length is " .. text.whole(stated - channel.length_omits)
    if not layout or (stated > engine.max_message_size and not layout.fixed) then
        return seen .. "; no message has that length"
    elseif layout.fixed or stated < layout.size then
        return ("%s; for %s it must be %s%d"):format(seen, layout.name,
            layout.fixed and not channel.padded and "" or "at least ", layout.size - channel.length_omits)
    end
    return seen .. ", which is not where the fields of this " .. layout.name .. " end"
end

--- The stated size, if the next message is likely to be found by it; otherwise 0.
local function plausible(channel, stated)
    return stated and stated >= channel.header_size and stated <= channel.plausible_size and stated or 0
end

local function read_framed(channel, layout, bytes, at, stated, strict)
    local accepted = accepts(channel, layout, stated)
    local size = (accepted or plausible(channel, stated) > 0) and stated or layout.size
    local read = read_fields(layout, bytes, at, size, size, strict)
    local message = {size = size, layout = layout, values = read.values, faulty = read.faulty}
    if not accepted or read.problem == "overrun" or not (read.problem or read.size == size or channel.padded) then
        message.status, message.size = "bad_length", plausible(channel, stated)
        message.why = length_text(channel, message.size > 0 and layout or nil, stated)
    else
        message.status = #bytes - at >= size and "ok" or "need_more"
    end
    return message
end

--- True or false, or nil if a selector has not come yet. With false come words on the one that differs.
local function is_selected(layout, bytes, at, stated)
    local outcome = true
    for _, index in ipairs(layout.selectors or {}) do
        local field = layout.fields[index]
        if not stated or field.offset + field.bits <= 8 * stated then
            local value = peek(field, bytes, at)
            if value and value ~= field.constant then
                return false, field.name .. " = " .. (type(value) == "string" and value or text.whole(value))
            end
            outcome = value and outcome
        end
    end
    return outcome
end

--- The selected layout whose size is nearest to the stated one, and whether another may yet be selected.
local function choose(channel, layouts, bytes, at, stated, sender)
    local best, least, undecided, mismatch
    for _, layout in ipairs(layouts) do
        if not layout.only_from or layout.only_from == sender then
            local selected, words = is_selected(layout, bytes, at, stated)
            local misfit = accepts(channel, layout, stated) and 0 or math.abs(stated - layout.size)
            if selected and (not best or misfit < least) then
                best, least = layout, misfit
            end
            undecided, mismatch = undecided or selected == nil, mismatch or words
        end
    end
    return best, undecided, mismatch
end

local function is_possible(channel, stated)
    for _, layout in ipairs(channel.layouts) do
        if accepts(channel, layout, stated) then
            return true
        end
    end
    return plausible(channel, stated) > 0
end

function binary.read(channel, bytes, at, sender, strict)
    local kind = peek(channel.type, bytes, at)
    local stated = channel.length and peek(channel.length, bytes, at)
    stated = stated and stated + channel.length_omits
    local layouts = kind and channel.by_type[kind]
    local layout, undecided, mismatch
    if not kind or (channel.length and not stated) then
        undecided = true
    elseif layouts then
        layout, undecided, mismatch = choose(channel, layouts, bytes, at, stated, sender)
    end
    if layout and not stated then
        return binary.read_as(layout, bytes, at, strict)
    elseif layout and (accepts(channel, layout, stated) or not undecided) then
        return read_framed(channel, layout, bytes, at, stated, strict)
    end

    local message = {status = "need_more", size = plausible(channel, stated)}
    local elsewhere = kind and not layouts and channel.other and channel.other.by_type[kind]
    if not is_possible(channel, stated) then
        message.status, message.why = "bad_length", length_text(channel, nil, stated)
    elseif elsewhere and not undecided then
        message.status, message.layout = "wrong_transport", elsewhere[1]
    elseif not undecided then
        message.status = "unknown_type"
        message.why = mismatch and "no message of type " .. text.whole(kind) .. " has " .. mismatch or
            "type " .. text.whole(kind) .. " does not exist"
        message.hint = not mismatch and channel.assigned
    end
    return message
end

return binary
end

-- columns ============================================================================================
function modules.columns()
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
end

-- detection ==========================================================================================
function modules.detection()
-- Which dialect the traffic between two ports is in, if any. docs/detection.md explains the score.
--
-- Every dialect that is still a candidate cuts every packet, and is scored for the pieces that it gets.
-- "None of ours" scores 0, and PostgreSQL has a score of its own. A piece is shown only if the candidates
-- that are close to the best all read it alike.
local engine = require("engine")
local evidence = require("evidence")
local framing = require("framing")
local messages = require("messages")
local numbers = require("numbers")
local postgres = require("postgres")

local detection = {}

-- In bits. The engine weighs these cases in other ways.
local far_behind = 24
local junk_cost = 4
local mistake_elsewhere_cost = 12

local function uses_port(channel, ends)
    return ends.server_port == channel.port or (not ends.from_syn and ends.client_port == channel.port)
end

local function port_match(channel, ends)
    local is_well_known = math.min(ends.client_port, ends.server_port) < engine.first_unprivileged_port
    if is_well_known and channel.port >= engine.first_unprivileged_port then
        return "other"
    elseif uses_port(channel, ends) then
        return channel.any_port and "usual" or "own"
    end
    -- Students run one dialect on the port of another.
    for _, relative in ipairs(channel.transport == "tcp" and channel.dialect.protocol.dialects or {}) do
        if relative.tcp and not relative.tcp.any_port and uses_port(relative.tcp, ends) then
            return "relatives"
        end
    end
    return "other"
end

local Candidate = {}
Candidate.__index = Candidate

--- The second of a kind counts half as much as the first, so that neither one bug nor one lucky match decides.
function Candidate:add(kind, bits)
    self.counts[kind] = (self.counts[kind] or 0) + 1
    self.bits = self.bits + bits / self.counts[kind]
end

function Candidate:weigh(piece)
    local size, layout = #piece.wire, piece.layout
    if piece.kind == "skipped" and piece.finding then
        return self:add("junk" .. size % engine.sizes_of_junk, -junk_cost - 2 * evidence.log2(size))
    elseif piece.kind == "skipped" then
        -- That messages start after these bytes is one guess among as many as it passes over.
        return self:add("lost", -evidence.log2(size))
    elseif piece.kind == "padding" then
        return
    end
    local is_opener = layout and layout.opens
    local bits = math.min(evidence.of(self.channel, piece, piece.wire),
        is_opener and engine.most_from_an_opener or engine.most_from_a_message)
    local is_whole = piece.status == "ok" or piece.finding == "cause_short_maze_setup"
    local is_mistake = piece.finding or piece.faulty
    self:add(layout or piece.kind, bits - (piece.finding and not is_whole and engine.wrong_size_cost or 0) -
        (is_mistake and not self.at_home and mistake_elsewhere_cost or 0))

    -- Bare text is any size, and so proves nothing by ending with its packet.
    local fits = is_whole and piece.at + size == #piece.chunk.bytes and not piece.chunk.cut and
        not piece.chunk.bytes:find("^[ -~][ -~][ -~]+$") and not (layout and layout.preamble)
    if fits then
        self:add(layout and layout.name or "fit",
            piece.at <= 0 and 3 + evidence.log2(size) or engine.bits_for_ending_together)
    end
    self.opened = self.opened or (is_opener and not self.has_message and (bits >= engine.least_from_an_opener or fits))
    self.has_message = self.has_message or not (layout and layout.preamble)
end

function Candidate:score(flow)
    local bits = self.bits + engine.port_priors[self.port]
    if not flow.ends.from_start then
        bits = bits - engine.against_a_late_stream
    elseif self.opened then
        bits = bits + engine.for_an_opener
    end
    return bits - ((self.opened or self.at_home) and 0 or engine.against_no_opener_elsewhere)
end

--- Where a piece is, and all that the reader would see of it.
local function summary(piece)
    local words = {piece.chunk.frame, piece.at, #piece.wire, piece.kind, piece.layout and piece.layout.name or ""}
    for _, value in ipairs(piece.values or {}) do
        words[#words + 1] = value.field.name .. value.bits .. (value.fault or "") ..
            (value.field.extent and "" or numbers.label(value) or numbers.text(value))
    end
    return table.concat(words, " ")
end

--- Adds the places of the pieces that the other candidate does not have.
local function dispute(disputed, pieces, others)
    local agreed = {}
    for _, piece in ipairs(others) do
        agreed[summary(piece)] = true
    end
    for place, piece in ipairs(pieces) do
        if not agreed[summary(piece)] then
            disputed = disputed or {}
            disputed[place] = true
        end
    end
    return disputed
end

local Flow = {}
Flow.__index = Flow

--- `ends` has the `transport`, the `client_port` and `server_port`, whether a SYN told which is which
--- (`from_syn`), and whether the traffic is seen `from_start`. `force` is "always" or "at_home" if the user has
--- chosen the dialects. `partner` is the TCP flow that a UDP flow may belong to.
function detection.new_flow(dialects, ends, force, partner)
    local flow = setmetatable({ends = ends, force = force, partner = partner, packets = 0, rival = 0}, Flow)
    flow.candidates = {}
    for _, dialect in ipairs(dialects) do
        local channel = dialect[ends.transport]
        if channel then
            local is_expected = partner and partner:expects(channel, ends)
            local port = (force == "always" or is_expected) and "own" or port_match(channel, ends)
            table.insert(flow.candidates, setmetatable({
                channel = channel, port = port, at_home = port == "own" or port == "relatives", bits = 0,
                bonus = is_expected and engine.for_an_expected_dialect or 0, counts = {}, sides = {},
            }, Candidate))
        end
    end
    return flow
end

function Flow:candidate_for(dialect)
    for _, candidate in ipairs(self.candidates) do
        if candidate.channel.dialect == dialect then
            return candidate
        end
    end
end

--- Whether this connection's game would send such datagrams. A server that moves one port moves both.
function Flow:expects(channel, ends)
    local moved = self:candidate_for(channel.dialect) and channel.port + self.ends.server_port - channel.other.port
    return self.is_ours and moved and (uses_port(channel, ends) or uses_port({port = moved}, ends))
end

--- Other people's traffic must cost little, so elsewhere a packet is cut only if it starts well.
function Flow:has_hope(candidate, side, chunks)
    if candidate.at_home or self.is_ours or self.force == "always" then
        return true
    end
    local bytes, channel = chunks[1].bytes, candidate.channel
    if side.held ~= "" or bytes == "" then
        return true
    end
    local reading = messages.read(channel, bytes, 0, side, true)
    return messages.is_sound(reading) or (reading.values and reading.layout.opens) or
        (side.at_start and messages.read_preamble(channel, bytes, side)) or
        (side.at_start and messages.find_prefix(channel, bytes, 0, side))
end

--- Lets each candidate cut the chunks, and returns how each did, best first.
function Flow:try(direction, sender, chunks)
    local trials = {}
    for place, candidate in ipairs(self.candidates) do
        local side = candidate.sides[direction] or framing.new_side(sender, self.ends.from_start)
        if self:has_hope(candidate, side, chunks) then
            local trial = {candidate = candidate, place = place, side = side}
            trial.pieces, trial.after = framing.cut(candidate.channel, side, chunks)
            candidate.sides[direction] = trial.after
            for _, piece in ipairs(self.is_settled and {} or trial.pieces) do
                candidate:weigh(piece)
            end
            trial.score = candidate:score(self) + candidate.bonus
            trials[#trials + 1] = trial
        end
    end
    table.sort(trials, function(a, b) return a.score > b.score or (a.score == b.score and a.place < b.place) end)
    return trials
end

function Flow:prune(trials, lead)
    local is_beaten = self.rival > 0 and lead <= -engine.lead_to_be_sure
    local gives_up = not self.is_ours and (is_beaten or self.packets >= engine.most_datagrams)
    self.candidates = {}
    for _, trial in ipairs(gives_up and {} or trials) do
        local candidate = trial.candidate
        local is_hopeless = candidate.bits < (candidate.at_home and -engine.patience_at_home or 0)
        local is_behind = trial.score < trials[1].score - trials[1].candidate.bonus - far_behind
        if (self.is_ours and not is_behind) or not (self.is_ours or is_hopeless) then
            table.insert(self.candidates, candidate)
        end
    end
    self.is_settled = self.is_ours and #self.candidates == 1
end

--- Takes a packet's chunks. `direction` tells the two ends apart, and `sender` names this one if it can.
--- Returns nothing if the traffic is not ours. If it is too early to tell, the verdict has only a `channel`.
--- Otherwise it has the `names` of the dialects that it may be, the `pieces`, the places of those that are
--- `disputed`, and the `side` before and `after` them.
function Flow:take(direction, sender, chunks)
    local trials = self:try(direction, sender, chunks)
    local best = trials[1]
    if not best then
        self.candidates = {}
        return nil
    end
    self.packets = self.packets + 1
    if not self.is_ours and self.ends.transport == "tcp" then
        self.rival = math.max(self.rival, postgres.evidence(chunks[1].bytes))
    end
    local lead = best.score - self.rival
    local is_forced = self.force == "always" or (self.force and best.candidate.port ~= "other" and
        (self.rival < engine.lead_to_claim or best.candidate.bits > engine.lead_to_claim))
    self.is_ours = self.is_ours or lead >= engine.lead_to_be_sure or
        (is_forced and self.packets >= engine.most_datagrams) or self.force == "always"
    self:prune(trials, lead)

    local channel = best.candidate.channel
    if not (self.is_ours or is_forced or lead >= engine.lead_to_claim) then
        return lead > 0 and best.candidate.at_home and channel.transport == "tcp" and {channel = channel} or nil
    end
    local names, disputed = {channel.dialect.name}, nil
    for place = 2, #trials do
        local trial = trials[place]
        if trial.score > best.score - engine.close_behind then
            local name = trial.candidate.channel.dialect.name
            names[#names + 1] = name ~= names[#names] and name or nil
            disputed = dispute(disputed, best.pieces, trial.pieces)
        end
    end
    table.sort(names)
    local partner = self.partner and self.partner:candidate_for(channel.dialect)
    if partner and self.is_ours and self.partner:expects(channel, self.ends) then
        partner.bonus = engine.for_an_expected_dialect
    end
    return {
        channel = channel, names = table.concat(names, " or "),
        pieces = best.pieces, disputed = disputed, side = best.side, after = best.after,
    }
end

function Flow:is_foreign()
    return #self.candidates == 0
end

return detection
end

-- dispatch ===========================================================================================
function modules.dispatch()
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
end

-- evidence ===========================================================================================
function modules.evidence()
-- How surely some bytes are a dialect's, in bits: n means that other traffic would look so once in 2^n times.
local engine = require("engine")
local messages = require("messages")
local text = require("text")

local evidence = {}

local pickle_bits = 22

function evidence.log2(number)
    return math.log(number, 2)
end

--- Runs of one value, zeros above all, are common in any traffic, and are valid in most arrays.
local function of_array(array)
    local changes, previous = 0, 0
    for _, item in ipairs(array.items) do
        local number = item.number or item[1].number
        changes, previous = changes + ((number ~= 0 and number ~= previous) and 1 or 0), number
    end
    return array.field.evidence * changes / math.max(#array.items, 1)
end

local function of_value(value)
    local field = value.field
    if value.fault then
        return -engine.fault_cost
    elseif field.evidence == 0 then
        return 0
    elseif value.items then
        return of_array(value)
    elseif value.octets then
        return field.extent == "fixed" and value.octets:byte() == 0 and -engine.empty_text_cost or field.evidence
    elseif value.number == 0 then
        return math.min(field.evidence / 2, engine.most_from_a_zero)
    end
    -- Small numbers in wide fields are everywhere, so zeros prove less than other bits.
    local used = (field.kind == "float" or value.number < 0) and field.bits or evidence.log2(value.number + 1)
    return math.max(field.evidence - engine.zero_byte_discount * math.floor(math.max(field.bits - used, 0) / 8), 0)
end

--- Of one reading, whose bytes are `wire`.
function evidence.of(channel, reading, wire)
    local layout = reading.layout
    if not reading.values then
        return reading.pickled and reading.status == "ok" and pickle_bits or 0
    elseif layout.preamble and layout.fields[1].kind == "text" then
        return engine.bare_text_bits
    elseif layout.fields[1].spelled then
        return messages.is_valid(reading) and layout.evidence or layout.fields[1].evidence
    end
    -- It could have been any of the dialect's messages, or plain text: a row of digits is a valid maze.
    local choices = #channel.layouts + (channel.other and #channel.other.layouts or 0)
    local bits = (reading.prefix and 8 or 0) - evidence.log2(choices)
    for _, value in ipairs(reading.values) do
        bits = bits + of_value(value)
    end
    if bits > 0 and not text.unprintable((wire:gsub("\0$", ""))) then
        bits = math.max(bits - engine.text_bits_per_byte * #wire, 0)
    end
    return bits
end

return evidence
end

-- fields =============================================================================================
function modules.fields()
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
end

-- first_pass =========================================================================================
function modules.first_pass()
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
end

-- framing ============================================================================================
function modules.framing()
-- Cuts a sender's bytes into pieces.
--
-- A chunk is the `bytes` of one packet, from its `frame`. `gap` bytes are missing before it and `cut` bytes
-- after it, and it may be the last before the stream is `closed`. A side is what is known of the sender so
-- far. Sides are never changed, so a packet is drawn again from the side that it was first cut with.
--
-- A piece is a reading with a `kind`, its `wire` bytes, and where they are: `at` bytes into its `chunk`, or
-- before it if they `began` in an earlier frame. Its `finding` is about the piece as a whole.
local engine = require("engine")
local evidence = require("evidence")
local messages = require("messages")
local resync = require("resync")
local swaps = require("swaps")
local text = require("text")

local framing = {}

-- A sender that has sent junk will again, and junk can look like a small or faulty message. So it is doubted
-- until it has sent this many valid ones.
local messages_to_trust = 256
local datagrams_to_show_a_length = 2
local after_junk = "they follow bytes that are not a valid message"
local doubtful = "they may be a message, but what follows is not"

local Cutter = {}
Cutter.__index = Cutter

function Cutter:read(at)
    return messages.read(self.channel, self.bytes, at, self.side)
end

--- Takes the next `size` bytes.
function Cutter:emit(kind, size, piece)
    piece = piece or {}
    piece.kind, piece.wire = kind, self.bytes:sub(self.at + 1, self.at + size)
    piece.chunk, piece.at = self.chunk, self.at - self.carried
    piece.began = piece.at < 0 and self.side.began or self.chunk.frame
    self.pieces[#self.pieces + 1] = piece
    self.at = self.at + #piece.wire
    self.side.previous = kind == "message" and piece.layout or nil
    return piece
end

function Cutter:message(reading)
    if reading.status == "bad_length" then
        reading.finding = self.channel.dialect.line and "bad_text" or "bad_length"
    elseif reading.restored then
        reading.finding = "cause_little_endian"
        reading.why = ("%s was packed in little-endian order: it was sent as %s, which should be %s"):format(
            reading.layout.name, text.some_hex(self.bytes:sub(self.at + 1, self.at + reading.size)),
            text.some_hex(reading.restored))
    elseif reading.layout and not reading.faulty then
        swaps.saw_unswapped(self.side, reading.layout)
        self.side.doubt = math.max(self.side.doubt - 1, 0)
    end
    return self:emit(reading.pickled and "pickle" or "message", reading.size, reading)
end

function Cutter:skip(size, why)
    if size > 0 then
        self:emit("skipped", size, {why = why})
    end
end

function Cutter:unreadable(reading, size)
    local channel, previous = self.channel, self.side.previous
    local why
    if reading.status == "wrong_transport" then
        why = ("%s was sent on %s; it belongs on %s"):format(reading.layout.name, channel.transport:upper(),
            channel.other.transport:upper())
    elseif channel.dialect.line then
        why = "The line " .. text.excerpt(self.bytes:sub(self.at + 1, self.at + size)) .. " is not a valid message: " ..
            reading.why
    else
        -- On a stream, what looks like a bad message is often the surplus of the one before.
        local follows = previous and channel.transport == "tcp" and not reading.prefix
        why = (follows and "Right after " .. previous.name .. ", the bytes " or "The bytes ") ..
            text.some_hex(self.bytes:sub(self.at + 1, self.at + engine.bytes_quoted + 1)) ..
            " are not a valid message: " .. reading.why
    end
    self:emit("skipped", size, {finding = reading.status, why = why, hint = reading.hint, prefix = reading.prefix})
end

--- The start of a message whose end will not come. `blame` is given if that is the sender's doing.
function Cutter:unfinished(reading, blame)
    local size = #self.bytes - self.at
    local piece = self:emit(reading.layout and "partial" or "skipped", size, reading)
    if blame then
        local is_known = reading.layout and reading.size > size
        piece.finding = "truncated"
        piece.why = "The " .. blame .. " inside " ..
            (is_known and ("%s, after %d of its %d bytes"):format(reading.layout.name, size, reading.size) or
                "a message (" .. text.some_hex(piece.wire) .. ")")
    end
end

function Cutter:reads_on_after(size)
    local at = self.at + size
    return size > 0 and (at == #self.bytes or (at < #self.bytes and messages.is_sound(self:read(at))))
end

--- A message of the other transport, with that transport's header.
function Cutter:misplaced()
    local other = self.channel.other
    local reading = other and messages.read(other, self.bytes, self.at, {}, true)
    if reading and messages.is_valid(reading) and self:reads_on_after(reading.size) then
        reading.status = "wrong_transport"
        return reading
    end
end

--- Takes back what led up to some junk in this packet, if the sender is doubted, unless it tells by itself.
function Cutter:take_back()
    local pieces, ending, bits = self.pieces, self.at, 0
    while self.side.doubt > 0 do
        local last = pieces[#pieces]
        if not last or last.kind ~= "message" or last.chunk ~= self.chunk or last.at + self.carried < 0 then
            break
        end
        bits = bits + (last.faulty and 0 or math.max(evidence.of(self.channel, last, last.wire), 0))
        if bits >= engine.leader_bits then
            break
        end
        pieces[#pieces], self.at = nil, self.at - #last.wire
    end
    self:skip(ending - self.at, doubtful)
    self.side.doubt = messages_to_trust
end

--- Bytes of a stream that are no valid message. Returns false if more must come first.
function Cutter:trouble(reading)
    local layout = reading.status == "bad_length" and reading.layout
    local is_framed = (reading.prefix or self.channel.dialect.line) and reading.size > 0
    if is_framed and layout then
        return self:message(reading)
    elseif layout and not reading.faulty and reading.size > 0 then
        -- Either the length is wrong or the message is. What follows tells which.
        for _, size in ipairs({reading.size, layout.size}) do
            if self:reads_on_after(size) then
                reading.size = size
                reading.values = messages.values_as(layout, self.bytes:sub(self.at + 1, self.at + size))
                return self:message(reading)
            end
        end
        if #self.bytes - self.at < layout.size then
            return false
        end
    end
    reading = not layout and self:misplaced() or reading
    if is_framed or (not layout and self:reads_on_after(reading.size)) then
        self:unreadable(reading, reading.size)
    else
        self:take_back()
        self:unreadable(reading, 1)
        self.side.lost = after_junk
    end
    return true
end

--- Each of these takes a step along a stream, and returns false if more bytes must come first.
function Cutter:first_step()
    local side = self.side
    local preamble = messages.read_preamble(self.channel, self.bytes, side)
    if preamble and preamble.status == "ok" then
        self:message(preamble)
    elseif preamble then
        return false
    elseif not messages.is_valid(self:read(0)) then
        local undecided
        side.prefix, undecided = messages.find_prefix(self.channel, self.bytes, 0, side)
        if not side.prefix and (self:read(0).status == "need_more" or (undecided and self.bytes:byte() <= 1)) then
            return false
        end
    end
    side.at_start = false
    return true
end

function Cutter:next_step()
    local reading = self:read(self.at)
    if reading.status == "need_more" then
        self.side.wanted = self.side.swaps and 0 or reading.size
        return false
    elseif messages.is_valid(reading) then
        return self:message(reading)
    elseif swaps.learn(self.channel, self.bytes, self.at, self.side) then
        return true
    elseif reading.status ~= "ok" then
        return self:trouble(reading)
    elseif self.side.doubt == 0 or self.channel.self_framed or reading.prefix or self:reads_on_after(reading.size) then
        return self:message(reading)
    end
    self:take_back()
    self:skip(1, doubtful)
    self.side.lost = after_junk
    return true
end

function Cutter:lost_step()
    local side = self.side
    local starts = {[0] = self.carried == 0 or side.held_from_start, [self.carried] = true, last = self.carried}
    -- A sender that gets every message wrong gives no place to return to, so look at how its segments start.
    if self.at <= self.carried and self.carried < #self.bytes and not messages.is_valid(self:read(self.carried)) then
        if side.lost == after_junk then
            swaps.learn(self.channel, self.bytes, self.carried, side)
        elseif not side.prefix and not side.unswapped then
            local prefix = messages.find_prefix(self.channel, self.bytes, self.carried, side)
            side.prefix = prefix and prefix.width > 1 and prefix or nil
        end
    end
    local at, found = resync.find(self.channel, self.bytes, self.at, side, starts)
    self:skip(at - self.at, side.lost)
    side.held_from_start = starts[at]
    side.lost = not found and side.lost or nil
    return found
end

--- Ends the message in hand, as `missing` bytes were not captured or else the stream was closed.
function Cutter:interrupt(missing)
    local side, rest = self.side, #self.bytes - self.at
    local reading = rest > 0 and not side.lost and self:read(self.at)
    if reading and reading.status == "need_more" then
        self:unfinished(reading, not missing and "stream was closed")
        side.owed = math.max(reading.size - rest, 0)
    else
        self:skip(rest, side.lost)
    end
    side.at_start, side.wanted, side.previous = false, 0, nil
    if (missing or 0) > side.owed then
        side.lost = "the capture missed what came before them"
    end
    side.owed = math.max(side.owed - (missing or 0), 0)
end

function Cutter:load(bytes)
    self.bytes, self.at, self.carried = self.side.held .. bytes, 0, #self.side.held
end

function Cutter:stream(chunk)
    local side = self.side
    if chunk.gap then
        self:load("")
        self:interrupt(chunk.gap)
        side.held = ""
    end
    self:load(chunk.bytes)
    local tail = math.min(side.owed, #self.bytes)
    self:skip(tail, "they end a message that the capture has only part of")
    side.owed = side.owed - tail
    local going = #self.bytes >= side.wanted
    while going and self.at < #self.bytes do
        side.wanted = 0
        going = (side.lost and self.lost_step or side.at_start and self.first_step or self.next_step)(self)
    end
    if chunk.cut or chunk.closed then
        self:interrupt(chunk.cut)
    end
    side.held = self.bytes:sub(self.at + 1)
    side.splits_messages = side.splits_messages or (side.held ~= "" and not side.lost)
    side.began = self.at < self.carried and side.began or chunk.frame
end

function Cutter:datagram_trouble(reading)
    local rest, previous = #self.bytes - self.at, self.side.previous
    local layout = reading.layout
    if previous and layout ~= previous and rest < previous.size and not self.chunk.cut and
        not self.channel.dialect.line and (reading.status ~= "ok" or reading.size ~= rest) then
        local why = ("%s is %s too long: after its %d bytes the datagram goes on with %s"):format(previous.name,
            text.counted(rest, "byte"), previous.size, text.some_hex(self.bytes:sub(self.at + 1)))
        return self:emit("skipped", rest, {finding = "bad_length", why = why})
    elseif reading.status == "need_more" and self.chunk.cut then
        return self:unfinished(reading)
    end
    local misplaced = reading.status ~= "ok" and self:misplaced()
    local size = not misplaced and reading.size > 0 and reading.size <= rest and reading.size or rest
    if reading.status == "ok" or (reading.status == "bad_length" and layout) then
        reading.size = size
        self:message(reading)
    elseif misplaced or reading.status ~= "need_more" then
        self:take_back()
        self:unreadable(misplaced or reading, size)
    elseif layout and layout.short_size == rest and swaps.times_unswapped(self.side, layout) == 0 then
        reading.finding = "cause_short_maze_setup"
        reading.why = ("%s has %d bytes instead of %d"):format(layout.name, rest, layout.size) ..
            ", so it has no sequence number for the acknowledgement to send back"
        self:emit("message", rest, reading)
    else
        self:unfinished(reading, "datagram ends")
    end
end

--- Looks for a length in front, or for swapped words, if the datagram is not all valid messages.
function Cutter:learn_from_datagram()
    local side, at = self.side, 0
    local reading = self:read(0)
    while messages.is_valid(reading) and at + reading.size < #self.bytes do
        at = at + reading.size
        reading = self:read(at)
    end
    if messages.is_valid(reading) or (reading.layout and reading.layout.short_size == #self.bytes) then
        return
    end
    -- A length is there from the start, whereas a rising sequence number passes through the size once.
    if not side.prefix and not side.unswapped and (side.troubles or 0) < datagrams_to_show_a_length then
        side.prefix = messages.find_prefix(self.channel, self.bytes, 0, side)
        side.prefix = side.prefix and self:reads_on_after(self:read(0).size) and side.prefix or nil
    end
    -- What was valid before the trouble may have been so by accident.
    if not swaps.learn(self.channel, self.bytes, 0, side) and at > 0 then
        swaps.learn(self.channel, self.bytes, at, side)
    end
end

function Cutter:datagram(chunk)
    local side = self.side
    self:load(chunk.bytes)
    side.previous = nil
    if not chunk.cut and not self.channel.self_framed and not self.channel.padded then
        self:learn_from_datagram()
    end
    while self.at < #self.bytes do
        local reading = self:read(self.at)
        if self.channel.padded and self.at > 0 then
            self:emit("padding", #self.bytes - self.at)
        elseif messages.is_valid(reading) then
            self:message(reading)
        else
            self:datagram_trouble(reading)
        end
    end
    side.at_start = false
end

--- The side of a sender that has sent nothing yet. `sender` is "client", "server", or nil if not known.
function framing.new_side(sender, from_start)
    local lost = not from_start and "the capture begins in the middle of the stream" or nil
    return {sender = sender, at_start = from_start, lost = lost, held = "", owed = 0, wanted = 0, doubt = 0}
end

--- Returns the pieces, and the side after them.
function framing.cut(channel, side, chunks)
    local cutter = setmetatable({channel = channel, side = {}, pieces = {}}, Cutter)
    for key, value in pairs(side) do
        cutter.side[key] = value
    end
    for _, chunk in ipairs(chunks) do
        cutter.chunk = chunk
        local cut = channel.transport == "tcp" and Cutter.stream or Cutter.datagram
        cut(cutter, chunk)
    end
    return cutter.pieces, cutter.side
end

return framing
end

-- lines ==============================================================================================
function modules.lines()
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
end

-- mazes ==============================================================================================
function modules.mazes()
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
end

-- message_tree =======================================================================================
function modules.message_tree()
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
end

-- messages ===========================================================================================
function modules.messages()
-- Reads one message in any encoding. It keeps no state, and what to do about an error is the caller's choice.
--
-- A reading has a `status`: "ok", "need_more", or the finding that says why the bytes are no message, with
-- the reason in `why` and perhaps a `hint` that holds for this dialect alone. Its `size` is 0 if that cannot be
-- known. Once the message is identified it has a `layout`, `values` as far as the bytes go, and `faulty`.
-- It has a `prefix` if a length was in front of it, and its `restored` bytes if they were swapped.
local binary = require("binary")
local engine = require("engine")
local lines = require("lines")
local numbers = require("numbers")
local swaps = require("swaps")
local text = require("text")

local messages = {}

--- Pickles are left to the engine, so they are only told from other bytes: a length, PROTO, and STOP last.
local function read_pickle(_, bytes, at)
    local high, low, opcode, version = bytes:byte(at + 1, at + 4)
    local size = low and 2 + 256 * high + low or 0
    local is_whole = version and at + size <= #bytes
    if (low and size < 6) or (opcode and opcode ~= engine.pickle_start) or
        (version and (version < 2 or version > engine.last_pickle_protocol)) or
        (is_whole and bytes:sub(at + size, at + size) ~= ".") then
        return {status = "unknown_type", size = 0, why = "they are not a length and a pickle"}
    end
    return {status = is_whole and "ok" or "need_more", size = size, pickled = version ~= nil}
end

local readers = {bits = binary.read, lines = lines.read, pickle = read_pickle}

function messages.is_valid(reading)
    return reading.status == "ok" and not reading.faulty
end

--- True of a valid message, and of the start of one.
function messages.is_sound(reading)
    return (reading.status == "ok" or reading.status == "need_more") and not reading.faulty
end

--- If the sender matters and is not known, it is taken to be the one whose message fits.
local function read_plain(channel, bytes, at, sender, strict)
    local read = readers[channel.dialect.encoding]
    local reading = read(channel, bytes, at, sender or "client", strict)
    if sender or not channel.by_direction or messages.is_valid(reading) then
        return reading
    end
    local other = read(channel, bytes, at, "server", strict)
    return messages.is_sound(other) and other or reading
end

local largest_prefixed = 4096

--- Nothing if the length in front cannot be one.
local function read_prefixed(channel, bytes, at, sender, prefix, strict)
    if at + prefix.width > #bytes then
        return {status = "need_more", size = 0}
    end
    local size = numbers.read(prefix, bytes, 8 * at) + (prefix.counts_itself and 0 or prefix.width)
    if size <= prefix.width or size > largest_prefixed then
        return nil
    end
    local reading = read_plain(channel, bytes:sub(at + prefix.width + 1, at + size), 0, sender, strict)
    local body = size - prefix.width
    reading.misfit = reading.values and math.abs(reading.size - body)
    if at + size > #bytes then
        reading.status = "need_more"
    elseif reading.misfit ~= 0 and (reading.status == "ok" or reading.status == "need_more") then
        reading.status = "bad_length"
        reading.why = not reading.layout and "the length is too small for any message" or
            ("After the length in front of it, %s has %d bytes; it should have %d"):format(reading.layout.name, body,
                reading.layout.size)
    end
    reading.size, reading.prefix = size, prefix
    return reading
end

--- Reads `at` bytes in. `side` has the `sender`, its `prefix` and its `swaps`, as far as they are known.
--- A `strict` reading stops at the first fault.
function messages.read(channel, bytes, at, side, strict)
    if side.swaps then
        return swaps.read(channel, bytes, at, side, strict)
    end
    return side.prefix and read_prefixed(channel, bytes, at, side.sender, side.prefix, strict) or
        read_plain(channel, bytes, at, side.sender, strict)
end

--- The values of a binary message whose length cannot be trusted.
function messages.values_as(layout, bytes)
    return binary.read_as(layout, bytes, 0).values
end

--- The length in front of the message here, where the dialect has none; or nil, and whether one may yet show.
function messages.find_prefix(channel, bytes, at, side)
    local near_miss, undecided
    for _, prefix in ipairs(channel.prefixes or {}) do
        local reading = read_prefixed(channel, bytes, at, side.sender, prefix, true)
        if reading and not reading.faulty then
            if reading.status == "ok" then
                return prefix
            elseif reading.status == "need_more" then
                undecided = undecided or reading.misfit == 0 or #bytes <= at + prefix.width
            elseif reading.misfit and reading.misfit <= engine.loose_bytes and reading.layout.opens and
                prefix.width > 1 then
                near_miss = near_miss or prefix
            end
        end
    end
    return near_miss, undecided
end

--- Bare text has no framing: it is what is printable, less the start of a message that came with it.
local function bare_text(channel, bytes, side)
    local size = (text.unprintable(bytes) or #bytes + 1) - 1
    for shorter = size < math.min(#bytes, engine.longest_bare_text) and size or 0, 1, -1 do
        local reading = messages.read(channel, bytes, shorter, side, true)
        if messages.is_sound(reading) and (reading.layout or reading.pickled) then
            return bytes:sub(1, shorter)
        end
    end
    return bytes:sub(1, size)
end

--- Nothing if the first bytes of a stream are no preamble.
function messages.read_preamble(channel, bytes, side)
    local layout = side.sender and channel.dialect.preambles[side.sender]
    if layout and layout.fields[1].extent == "rest" then
        bytes = bare_text(channel, bytes, side)
    end
    local reading = layout and bytes ~= "" and binary.read_as(layout, bytes, 0)
    local is_another = reading and (reading.status == "bad_length" or (reading.faulty and layout.fields[1].literal))
    return not is_another and reading or nil
end

return messages
end

-- numbers ============================================================================================
function modules.numbers()
-- Numbers from bits. Lua 5.2 and 5.4 share no bit operators, so this is all arithmetic.
--
-- A Lua number is exact below 2^53. A whole number beyond that also has its decimal `digits`, and the tables
-- give it as that string too.
local text = require("text")

local numbers = {}
local floor = math.floor

numbers.exact_below = 2 ^ 53

local powers = {[0] = 1}
for exponent = 1, 40 do
    powers[exponent] = 2 * powers[exponent - 1]
end

--- Up to 32 bits. Bit 0 is the top bit of the first byte.
function numbers.bits(bytes, bit, count)
    local last = floor((bit + count + 7) / 8)
    local word = 0
    for at = floor(bit / 8) + 1, last do
        word = word * 256 + bytes:byte(at)
    end
    return floor(word / powers[last * 8 - bit - count]) % powers[count]
end

local function float(negative, exponent, fraction, fraction_bits, bias)
    local size
    if exponent == 2 * bias + 1 then
        size = fraction == 0 and math.huge or math.abs(0 / 0)
    else
        local significand = fraction / 2 ^ fraction_bits + (exponent > 0 and 1 or 0)
        size = significand * 2 ^ (math.max(exponent, 1) - bias)
    end
    return negative and -size or size
end

--- One element of a field: its number, and its digits if that is not exact.
function numbers.read(field, bytes, bit)
    local count = field.bits
    if field.little then
        local reversed = ""
        for at = bit, bit + count - 8, 8 do
            reversed = string.char(numbers.bits(bytes, at, 8)) .. reversed
        end
        bytes, bit = reversed, 0
    end
    local low_bits = math.min(count, 32)
    local high_bits = count - low_bits
    local low = numbers.bits(bytes, bit + high_bits, low_bits)
    local signed = field.kind == "int"
    if high_bits == 0 and field.kind == "float" then
        return float(low >= 2 ^ 31, floor(low / 2 ^ 23) % 256, low % 2 ^ 23, 23, 127)
    elseif high_bits == 0 then
        return signed and low >= powers[count - 1] and low - powers[count] or low
    end
    local high = numbers.bits(bytes, bit, high_bits)
    if field.kind == "float" then
        return float(high >= 2 ^ 31, floor(high / 2 ^ 20) % 2048, high % 2 ^ 20 * 2 ^ 32 + low, 52, 1023)
    elseif signed and high >= powers[high_bits - 1] then
        high = high - powers[high_bits]
    end
    local number = high * 2 ^ 32 + low
    if math.abs(number) < numbers.exact_below then
        return number
    end
    local word = UInt64.new(low, high % powers[32])
    return number, tostring(signed and Int64.new(word) or word)
end

function numbers.label(value)
    local labels = value.field.labels
    return labels and labels[value.digits or value.number]
end

--- The finding that a number gives, if it is not allowed.
function numbers.fault(value)
    local field, number = value.field, value.number
    if field.kind == "unused" then
        return number ~= 0 and "unused_bits" or nil
    elseif not field.restricted or (field.low and number >= field.low and number <= field.high) then
        return nil
    end
    return not numbers.label(value) and "out_of_range" or nil
end

--- A float32 counts as the shortest decimal that gives it: 0.1, not 0.10000000149.
function numbers.real(value)
    local number = value.number
    local size = math.abs(number)
    if value.field.kind ~= "float" or value.field.bits ~= 32 or not (size > 0 and size < math.huge) then
        return number
    end
    local step = 2 ^ (math.max(floor(math.log(size, 2) + 1e-9), -126) - 23)
    for digits = 1, 9 do
        local shorter = text.to_number(text.real(number, digits))
        if math.abs(shorter - number) < step / 2 then
            -- An exponent takes five characters, so a whole number may be no longer in full.
            return number % 1 == 0 and #text.whole(size) <= digits + 5 and number or shorter
        end
    end
    return number
end

function numbers.text(value)
    if value.field.kind == "float" then
        return text.real(numbers.real(value))
    end
    return value.digits or text.whole(value.number)
end

return numbers
end

-- packet_tree ========================================================================================
function modules.packet_tree()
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
end

-- postgres ===========================================================================================
function modules.postgres()
-- How surely a segment is PostgreSQL's, in bits. It is the other user of the games' port.
local engine = require("engine")
local numbers = require("numbers")

local postgres = {port = 5432, dissector = "pgsql"}

local header = "[123ABCDEFGHIKNPQRSTVWXZcdfnpstv]\0[\0-\15].."

--- A length, then a protocol version or one of the requests for TLS, GSS and cancelling.
local function is_startup(bytes)
    return bytes:find("^\0\0[\0-\39].\0[\2\3]\0.") or bytes:find("^\0\0[\0-\39].\4\210..")
end

--- For messages that each have a letter and a length, and follow one another to the end of the bytes.
local function of_chain(bytes, at)
    local bits = 0
    while at + engine.rival_header_size <= #bytes and bits < engine.most_rival_bits do
        local length = numbers.bits(bytes, 8 * (at + 1), 32)
        if length < 4 or not bytes:find("^" .. header, at + 1) then
            return 0
        end
        at = at + 1 + length
        bits = bits + engine.rival_header_bits + (at == #bytes and engine.exact_end_bits or 0)
    end
    return bits
end

function postgres.evidence(bytes)
    if is_startup(bytes) then
        return engine.startup_bits
    elseif bytes:find("^[\20-\23]\3[\0-\4]") then
        return engine.tls_record_bits
    end
    local best = of_chain(bytes, 0)
    -- The segment may begin inside a long message.
    for at in bytes:gmatch("()" .. header) do
        best = math.max(best, of_chain(bytes, at - 1) - math.log(#bytes, 2))
    end
    return best
end

return postgres
end

-- protocols ==========================================================================================
function modules.protocols()
-- Registers the protocols with their fields, findings and preference, and links the tables to one another.
local tables = require("tables")

-- The fields that no description gives.
local common_fields = {
    {"msg", "Message", "string", "The name of a message"},
    {"partial", "Incomplete message", "string", "A message whose end was not sent or not captured"},
    {"skipped", "Skipped bytes", "bytes", "Bytes that are not a valid message"},
    {"padding", "Padding", "bytes"},
    {"unused", "Unused", "uint64", "Bits that are not used"},
    {"length_prefix", "Length prefix", "bytes", "A length in front of the message, which the dialect does not have"},
    {"segment", "Segment data", "bytes", "Bytes that a later packet completes"},
    {"overlap", "Bytes seen before", "bytes", "Bytes that TCP sent again, or that the capture has twice"},
    {"dialect", "Dialect", "string"},
    {"from", "From", "string", "client or server"},
    {"repaired", "Repaired: the fields are read from where the program puts them", "none"},
    {"began_in", "Begins in frame", "framenum"},
    {"maze.row", "Maze row", "string", "A row of the maze in this message"},
}

local wrappers = {uint64 = UInt64.new, int64 = Int64.new}

local function add_filter(protocol, name, title, kind, about, labels)
    local handle = ProtoField.new(title, protocol.filter .. "." .. name, ftypes[kind:upper()], labels,
        wrappers[kind] and base.DEC or base.NONE, nil, about)
    protocol.fields[name] = handle
    return {handle = handle, wrap = wrappers[kind]}
end

local function link_fields(list, filters)
    for _, field in ipairs(list) do
        field.filter = filters[field.filter or "unused"]
        link_fields(field.members or {}, filters)
    end
end

local function link_channel(dialect, transport, other, filters)
    local channel = dialect[transport]
    if not channel then
        return
    end
    channel.dialect, channel.transport, channel.other = dialect, transport, dialect[other]
    channel.self_framed = channel.length or dialect.encoding ~= "bits"
    channel.prefixes = not channel.self_framed and tables.prefixes or nil
    channel.by_type = {}
    for _, layout in ipairs(channel.layouts) do
        channel.by_type[layout.type] = channel.by_type[layout.type] or {}
        table.insert(channel.by_type[layout.type], layout)
        link_fields(layout.fields, filters)
    end
end

--- Wireshark refuses a name that another protocol has.
local function introduce(protocol)
    protocol.filter = protocol.name
    for _ = 1, 4 do
        local is_new, proto = pcall(Proto, protocol.filter, protocol.title or protocol.filter .. " (Pacshark)")
        if is_new then
            protocol.proto, protocol.short_name = proto, protocol.short_name or protocol.filter
            return
        end
        protocol.filter, protocol.title = protocol.filter .. "_game", nil
    end
    error("Wireshark has no room for a protocol called " .. protocol.name)
end

local function add_preference(protocol)
    local choices = {{1, "auto", 0}}
    for _, dialect in ipairs(protocol.dialects) do
        if dialect.name ~= choices[#choices][2] then
            choices[#choices + 1] = {#choices + 1, dialect.name, #choices}
        end
        dialect.choice = #choices - 1
    end
    local prefs = protocol.proto.prefs
    prefs.dialect = Pref.enum("Dialect", 0, "Read games as this dialect, instead of detecting which one they speak",
        choices, false)
    prefs.advice = Pref.statictext(tables.advice, "What the Lua dissector leaves to the full Pacshark")
end

local function register(protocol)
    introduce(protocol)
    local filters = {}
    protocol.fields, protocol.findings = {}, {}
    for _, field in ipairs(common_fields) do
        filters[field[1]] = add_filter(protocol, table.unpack(field))
    end
    for _, filter in ipairs(protocol.filters) do
        filters[filter.name] = add_filter(protocol, filter.name, filter.title, filter.type, nil, filter.labels)
    end
    for _, finding in ipairs(tables.findings) do
        protocol.findings[finding.name] = ProtoExpert.new(protocol.filter .. ".finding." .. finding.name,
            finding.title, expert.group[finding.group], expert.severity[finding.severity])
    end
    protocol.proto.fields, protocol.proto.experts = protocol.fields, protocol.findings
    for _, dialect in ipairs(protocol.dialects) do
        dialect.protocol = protocol
        link_channel(dialect, "tcp", "udp", filters)
        link_channel(dialect, "udp", "tcp", filters)
        for _, layout in pairs(dialect.preambles) do
            link_fields(layout.fields, filters)
        end
    end
    add_preference(protocol)
end

for _, protocol in ipairs(tables.protocols) do
    register(protocol)
end

return tables.protocols
end

-- reassembly =========================================================================================
function modules.reassembly()
-- Puts one direction of a TCP connection in order, as chunks for `framing`.
--
-- Wireshark's own reassembly does not say when bytes are missing, and what follows a gap would be misread.
-- Here the first copy of a byte wins. Data behind a hole waits until the hole is filled. The hole becomes a
-- gap once the receiver has acknowledged it, or after too long a wait.
local engine = require("engine")

local reassembly = {}

local most_waiting = 256 -- segments
local most_waiting_unanswered = engine.segments_that_show_loss - 1 -- in a capture of one direction
local most_waiting_bytes = 128 * 1024

local Stream = {}
Stream.__index = Stream

--- `next` is the sequence number of the first byte, if a SYN has told it.
function reassembly.new_stream(next)
    return setmetatable({next = next, acknowledged = next, waiting = {}, waiting_bytes = 0}, Stream)
end

--- How far a sequence number is past the next byte. The numbers wrap.
function Stream:ahead(seq)
    return math.floor((seq - self.next + 2 ^ 31) % 2 ^ 32 - 2 ^ 31)
end

function Stream:acknowledge(seq)
    self.acknowledged = seq
end

function Stream:is_gap(first, now)
    if self.acknowledged and self:ahead(self.acknowledged) >= self:ahead(first.seq) then
        return true
    end
    -- While data comes in order, a stray segment far ahead proves nothing.
    local waited = now - math.max(first.time, self.advanced or first.time)
    return waited > engine.seconds_to_wait_at_a_hole or self.waiting_bytes > most_waiting_bytes or
        #self.waiting > (self.acknowledged and most_waiting or most_waiting_unanswered)
end

--- The part of a segment that is new, if any.
function Stream:advance(segment)
    local ahead = self:ahead(segment.seq)
    local seen = math.max(-ahead, 0)
    if self.closed or seen > segment.size or (seen == segment.size and not segment.closed) then
        return nil
    end
    local bytes = segment.bytes:sub(seen + 1)
    local cut = segment.size - seen - #bytes
    self.next, self.closed = (segment.seq + segment.size) % 2 ^ 32, segment.closed
    self.advanced = segment.time
    return {
        bytes = bytes, frame = segment.frame, seen = seen, closed = segment.closed,
        gap = ahead > 0 and ahead or nil, cut = cut > 0 and cut or nil,
    }
end

--- A segment has its `seq`, its `size` as sent, the `bytes` captured, its `frame` and `time`, and whether it
--- `closed` the stream. Returns the chunks that are now in order, and whether this segment must wait.
function Stream:add(segment)
    self.next = self.next or segment.seq
    local waiting, place = self.waiting, #self.waiting + 1
    while place > 1 and self:ahead(waiting[place - 1].seq) > self:ahead(segment.seq) do
        place = place - 1
    end
    table.insert(waiting, place, segment)
    self.waiting_bytes = self.waiting_bytes + segment.size

    local chunks, waits = {}, true
    while waiting[1] and (self:ahead(waiting[1].seq) <= 0 or self:is_gap(waiting[1], segment.time)) do
        local first = table.remove(waiting, 1)
        self.waiting_bytes = self.waiting_bytes - first.size
        chunks[#chunks + 1] = self:advance(first)
        waits = waits and first ~= segment
    end
    return chunks, waits
end

return reassembly
end

-- resync =============================================================================================
function modules.resync()
-- Finds the place again in a stream, after a gap or after bytes that make no message. A place is believed
-- only if valid messages follow from it, and enough of them to be no accident.
local engine = require("engine")
local evidence = require("evidence")
local messages = require("messages")

local resync = {}

--- Reads valid messages from `at` for as long as it must. Returns "convincing", "exact" or "partial" (where
--- the bytes end) or "broken"; and where the first message is that can be trusted.
local function try(channel, bytes, at, side)
    local bits, count, trusted = 0, 0, nil
    while at < #bytes do
        local reading = messages.read(channel, bytes, at, side, true)
        if not messages.is_valid(reading) then
            return messages.is_sound(reading) and "partial" or "broken"
        end
        local own = math.max(evidence.of(channel, reading, bytes:sub(at + 1, at + reading.size)), 0)
        -- The last bytes of a lost message can look like a small message that runs into the real ones.
        trusted = trusted or ((own >= engine.leader_bits or bits >= engine.likely_leader_bits) and at or nil)
        bits, count, at = bits + own, count + 1, at + reading.size
        -- A length or a line end that fits confirms a message, whatever follows.
        local confirmed = count > 1 or at == #bytes or channel.self_framed
        if (bits >= engine.convincing_bits and confirmed) or count == engine.convincing_run then
            return "convincing", trusted or at
        end
    end
    return "exact"
end

--- Most places are ruled out by their first two bytes, so the answers for those are kept.
local function may_begin(channel, bytes, at, side)
    if side.prefix or side.swaps or channel.by_direction then
        return true
    end
    local start = bytes:sub(at + 1, at + 2)
    channel.beginnings = channel.beginnings or {}
    if channel.beginnings[start] == nil then
        channel.beginnings[start] = messages.is_sound(messages.read(channel, start, 0, side, true))
    end
    return channel.beginnings[start]
end

local function step(channel, bytes, at)
    local format = channel.dialect.line
    return format and (bytes:find(format.ending:sub(-1), at + 1, true) or #bytes) or at + 1
end

--- Most senders write whole messages, so a run that fills a segment needs less proof.
local function fills_segment(outcome, size, side)
    return not side.splits_messages and (outcome == "convincing" or (outcome == "exact" and size > 1))
end

--- Searches from `at`. `starts` holds the offsets at which a segment began, and the `last` of them. Returns how
--- far the bytes are of no use, and whether messages start there; if not, the rest needs more bytes to tell.
function resync.find(channel, bytes, at, side, starts)
    while at < #bytes do
        local outcome, trusted = "broken", nil
        if may_begin(channel, bytes, at, side) then
            outcome, trusted = try(channel, bytes, at, side)
        end
        if starts[at] and fills_segment(outcome, #bytes - at, side) then
            return at, true
        elseif outcome == "convincing" then
            return trusted, true
        elseif outcome ~= "broken" then
            -- A later segment that stands by itself settles it sooner.
            local later = starts.last > at and starts.last < #bytes and try(channel, bytes, starts.last, side)
            local stands = fills_segment(later, #bytes - starts.last, side)
            return stands and starts.last or at, stands
        end
        at = step(channel, bytes, at)
    end
    return #bytes, false
end

return resync
end

-- swaps ==============================================================================================
function modules.swaps()
-- Messages whose words were packed in little-endian order, as protocol/framing/byte_swaps.cpp finds them.
--
-- Swapping moves the type field, so such a message looks like junk or like another message. Each time a
-- sender's bytes do not read, every layout and way of packing it is tried. One that explains the trouble again
-- and again, for a message that is not seen unswapped, is believed.
--
-- What is known is in the side: the `swaps` that are believed, the `votes` for others, the number of
-- `troubles`, and how often each layout came `unswapped`. Earlier sides share those tables, so they are
-- replaced and never changed.
local binary = require("binary")
local tables = require("tables")

local swaps = {}

local largest_swapped = 12
local votes_needed = 3
local troubles_per_vote = 4
local most_troubles = 500 -- junk is costly to weigh, so give up on it
local well_proven = 16 -- times unswapped
local lookahead = 3

local function with(original, key, value)
    local copy = {}
    for each_key, each_value in pairs(original or {}) do
        copy[each_key] = each_value
    end
    copy[key] = value
    return copy
end

local function possible_swaps(channel)
    if not channel.possible_swaps then
        channel.possible_swaps = {}
        for _, layout in ipairs(channel.may_swap and channel.layouts or {}) do
            local is_small = layout.fixed and layout.size > 1 and layout.size <= largest_swapped
            for _, packing in ipairs(is_small and tables.packings or {}) do
                if packing.lead <= layout.size then
                    table.insert(channel.possible_swaps, {layout = layout, packing = packing})
                end
            end
        end
    end
    return channel.possible_swaps
end

local function in_order(wire, packing)
    local lead = wire:sub(1, packing.lead)
    local restored = packing.lead_swapped and lead:reverse() or lead
    for at = packing.lead + 1, #wire, packing.word do
        restored = restored .. wire:sub(at, at + packing.word - 1):reverse()
    end
    return restored
end

local function read_plain(channel, bytes, at, side, strict)
    return binary.read(channel, bytes, at, side.sender or "client", strict)
end

--- Nothing unless the swap gives a valid message. Its reading has the `restored` bytes.
local function read_swapped(channel, bytes, at, side, swap)
    local wire = bytes:sub(at + 1, at + swap.layout.size)
    local restored = #wire == swap.layout.size and in_order(wire, swap.packing)
    local reading = restored and restored ~= wire and read_plain(channel, restored, 0, side, true)
    if reading and reading.status == "ok" and reading.layout == swap.layout and not reading.faulty then
        reading.restored = restored
        return reading
    end
end

local function reads_on(channel, bytes, at, side, allowed, depth)
    if at == #bytes or depth == 0 then
        return true
    end
    local plain = read_plain(channel, bytes, at, side, true)
    if not plain.faulty and ((plain.status == "need_more" and channel.transport == "tcp") or
        (plain.status == "ok" and reads_on(channel, bytes, at + plain.size, side, allowed, depth - 1))) then
        return true
    end
    for _, swap in ipairs(allowed) do
        if read_swapped(channel, bytes, at, side, swap) and
            reads_on(channel, bytes, at + swap.layout.size, side, allowed, depth - 1) then
            return true
        end
    end
    return false
end

--- The swaps that make a message here and leave the rest readable, likeliest first.
local function explanations(channel, bytes, at, side)
    local possible, fitting = possible_swaps(channel), {}
    for place, swap in ipairs(possible) do
        local layout, reading = swap.layout, read_swapped(channel, bytes, at, side, swap)
        if reading and reads_on(channel, bytes, at + layout.size, side, possible, lookahead) then
            -- Counters start small, so of two readings that differ only in that, the smaller is the right one.
            local number = layout.seq_field and reading.values[layout.seq_field].number or 0
            fitting[#fitting + 1] = {swap = swap, -layout.size, -layout.evidence, number, place}
        end
    end
    table.sort(fitting, function(one, another)
        local key = 1
        while key < #one and one[key] == another[key] do
            key = key + 1
        end
        return one[key] < another[key]
    end)
    return fitting
end

--- How often the sender has sent a valid one, up to a limit.
function swaps.times_unswapped(side, layout)
    return side.unswapped and side.unswapped[layout] or 0
end

function swaps.saw_unswapped(side, layout)
    if swaps.times_unswapped(side, layout) < well_proven then
        side.unswapped = with(side.unswapped, layout, swaps.times_unswapped(side, layout) + 1)
    end
end

local function believed_for(side, layout)
    for place, swap in ipairs(side.swaps or {}) do
        if swap.layout == layout then
            return swap, place
        end
    end
end

--- Weighs bytes that did not read as a valid message. Returns true if that taught the side a new swap.
function swaps.learn(channel, bytes, at, side)
    if not channel.may_swap or side.prefix or (side.troubles or 0) >= most_troubles then
        return false
    end
    side.troubles = (side.troubles or 0) + 1
    -- A whole message with readable bytes behind it has a wrong field, and needs no other explanation.
    local plain = read_plain(channel, bytes, at, side)
    if not side.swaps and plain.status == "ok" and plain.faulty and
        reads_on(channel, bytes, at + plain.size, side, {}, lookahead) then
        return false
    end
    for _, explanation in ipairs(explanations(channel, bytes, at, side)) do
        local swap = explanation.swap
        local count = (side.votes and side.votes[swap] or 0) + 1
        side.votes = with(side.votes, swap, count)
        local believed, place = believed_for(side, swap.layout)
        local convincing = side.swaps or (count >= votes_needed and count * troubles_per_vote >= side.troubles)
        local unswapped = swaps.times_unswapped(side, swap.layout)
        if convincing and believed ~= swap and unswapped <= count and unswapped < well_proven then
            side.swaps = with(side.swaps, place or #(side.swaps or {}) + 1, swap)
            return true
        end
    end
    return false
end

--- Reads by a believed swap where that fits better.
function swaps.read(channel, bytes, at, side, strict)
    local plain = read_plain(channel, bytes, at, side, strict)
    local is_valid = plain.status == "ok" and not plain.faulty
    if is_valid and plain.size > 1 and not believed_for(side, plain.layout) and
        swaps.times_unswapped(side, plain.layout) > votes_needed and
        reads_on(channel, bytes, at + plain.size, side, side.swaps, lookahead) then
        return plain
    end
    local best, could_grow
    for _, swap in ipairs(side.swaps) do
        local reading = read_swapped(channel, bytes, at, side, swap)
        if reading and reads_on(channel, bytes, at + reading.size, side, side.swaps, lookahead) then
            return reading
        end
        best = not is_valid and reading or best
        could_grow = could_grow or at + swap.layout.size > #bytes
    end
    local may_wait = could_grow and channel.transport == "tcp" and plain.status ~= "ok"
    return best or (may_wait and {status = "need_more", size = 0}) or plain
end

return swaps
end

-- text ===============================================================================================
function modules.text()
-- Bytes and numbers as text. Nothing here depends on the locale, or on the version of Lua.
local engine = require("engine")

local text = {}

function text.whole(number)
    return ("%.0f"):format(number)
end

--- With this many digits; by default with the fewest that tell it from its neighbours.
function text.real(number, digits)
    if number ~= number then
        return tostring(number):find("-", 1, true) and "-nan" or "nan"
    elseif math.abs(number) == math.huge then
        return number > 0 and "inf" or "-inf"
    elseif not digits and number % 1 == 0 and math.abs(number) < 1e16 then
        return text.whole(number)
    end
    local result
    for precision = digits or 15, digits or 17 do
        result = ("%." .. precision .. "g"):format(number):gsub(",", ".")
        if text.to_number(result) == number then
            break
        end
    end
    return result
end

--- A decimal number and nothing else. tonumber() would take hex, and may want a decimal comma.
function text.to_number(digits)
    local sign, whole, fraction, rest = digits:match("^(%-?)(%d*)[.]?(%d*)(.*)$")
    local exponent = rest == "" and "0" or rest:match("^[eE]([+-]?%d%d?%d?)$")
    return exponent and tonumber(sign .. whole .. fraction .. "e" .. tonumber(exponent) - #fraction)
end

function text.counted(count, noun)
    return text.whole(count) .. " " .. noun .. (count == 1 and "" or "s")
end

function text.hex(bytes, separator)
    local digits = bytes:gsub(".", function(byte) return ("%02x"):format(byte:byte()) .. (separator or "") end)
    return digits:sub(1, #digits - #(separator or ""))
end

--- The first few bytes, in hex.
function text.some_hex(bytes)
    return text.hex(bytes:sub(1, engine.bytes_quoted), " ") .. (#bytes > engine.bytes_quoted and " ..." or "")
end

--- Where the first byte that is not printable ASCII is, if there is one.
function text.unprintable(bytes)
    return bytes:find("[^ -~]")
end

function text.escaped(bytes)
    return (bytes:gsub('[\\"]', "\\%0"):gsub("[^ -~]", function(byte) return "\\x" .. text.hex(byte) end))
end

function text.excerpt(bytes)
    local longest = engine.longest_excerpt
    return '"' .. text.escaped(bytes:sub(1, longest)) .. (#bytes > longest and '..."' or '"')
end

-- Well-formed UTF-8, but for the block that has control characters.
local sequences = {
    "[\xc3-\xdf][\x80-\xbf]",
    "\xe0[\xa0-\xbf][\x80-\xbf]",
    "[\xe1-\xec\xee\xef][\x80-\xbf][\x80-\xbf]",
    "\xed[\x80-\x9f][\x80-\xbf]",
    "\xf0[\x90-\xbf][\x80-\xbf][\x80-\xbf]",
    "[\xf1-\xf3][\x80-\xbf][\x80-\xbf][\x80-\xbf]",
    "\xf4[\x80-\x8f][\x80-\xbf][\x80-\xbf]",
}

--- As it was sent, unless that could upset a terminal or Wireshark.
function text.harmless(bytes)
    local rest = bytes
    for _, sequence in ipairs(sequences) do
        rest = rest:gsub(sequence, " ")
    end
    return text.unprintable(rest) and text.escaped(bytes) or bytes
end

function text.starts(whole, start)
    return whole:sub(1, #start) == start
end

function text.ends(whole, ending)
    return #whole >= #ending and whole:sub(#whole - #ending + 1) == ending
end

function text.trimmed(words)
    return words:match("[^ \t\r\n].*$") and words:match("^[ \t\r\n]*(.*[^ \t\r\n])") or ""
end

return text
end

-- times ==============================================================================================
function modules.times()
-- Timestamps as dates.
local engine = require("engine")
local numbers = require("numbers")

local times = {}
local floor = math.floor

local scales = engine.unix_scales
local latest = engine.latest_millisecond

--- In milliseconds since 1970, and the name of the scale.
local function decode(value)
    local digits = numbers.text(value)
    local found = value.field.time == "unix" and scales[1] or nil
    for _, scale in ipairs(scales) do
        if value.field.time == "unix" and value.field.unit == scale.unit then
            found = scale
        elseif not found and value.number < scale.below then
            found = scale
        end
    end
    if found then
        local milliseconds = value.number < 0 and math.huge or
            tonumber("0" .. (digits .. "000"):sub(1, -1 - found.decimals) .. "e0")
        return math.min(milliseconds, latest - (found.decimals == 0 and latest % 1000 or 0)), "Unix " .. found.unit
    end
    -- RFC 4330: with the top bit clear, the time is in the era that begins in 2036.
    local word = UInt64.new(digits)
    local seconds = word:higher() + (word:higher() < 2 ^ 31 and 2 ^ 32 or 0) - engine.ntp_to_unix_seconds
    return seconds * 1e3 + floor(word:lower() / 2 ^ 32 * 1e3 + 5e-7), "NTP"
end

--- Counts from 1 March 0000, so that a leap day is the last of its year.
local function calendar(days_since_1970)
    local days = days_since_1970 + 719468
    local day_of_era = days % 146097
    local year_of_era =
        floor((day_of_era - floor(day_of_era / 1460) + floor(day_of_era / 36524) - floor(day_of_era / 146096)) / 365)
    local day_of_year = day_of_era - (365 * year_of_era + floor(year_of_era / 4) - floor(year_of_era / 100))
    local month = floor((5 * day_of_year + 2) / 153)
    return floor(days / 146097) * 400 + year_of_era + (month >= 10 and 1 or 0), (month + 2) % 12 + 1,
        day_of_year - floor((153 * month + 2) / 5) + 1
end

--- "2026-09-21 14:13:20 UTC", and the name of the scale.
function times.text(value)
    local milliseconds, scale = decode(value)
    local seconds, fraction = floor(milliseconds / 1000), floor(milliseconds % 1000)
    local year, month, day = calendar(floor(seconds / 86400))
    return ("%d-%02d-%02d %02d:%02d:%02d%s UTC"):format(year, month, day, floor(seconds / 3600) % 24,
        floor(seconds / 60) % 60, seconds % 60, fraction > 0 and (".%03d"):format(fraction) or ""), scale
end

return times
end

-- wording ============================================================================================
function modules.wording()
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
end

-- engine =============================================================================================
function modules.engine()
return {
  max_message_size = 65551, maze_columns = 28, maze_rows = 31, longest_bare_text = 256,
  pickle_start = 128, last_pickle_protocol = 5, ntp_to_unix_seconds = 2208988800,
  latest_millisecond = 9223372036854,
  unix_scales = {
    {unit = "seconds", below = 100000000000, decimals = 0},
    {unit = "milliseconds", below = 100000000000000, decimals = 3},
    {unit = "microseconds", below = 1e+17, decimals = 6},
    {unit = "nanoseconds", below = 5e+18, decimals = 9},
  },
  tcp_fin = 1, tcp_syn = 2, tcp_ack = 16, seconds_to_wait_at_a_hole = 2,
  segments_that_show_loss = 3, loose_bytes = 2, convincing_bits = 24, convincing_run = 16,
  leader_bits = 8, likely_leader_bits = 4, fault_cost = 3, empty_text_cost = 12,
  most_from_a_zero = 6, zero_byte_discount = 6, bare_text_bits = 3,
  text_bits_per_byte = 1.43, most_from_a_message = 20, most_from_an_opener = 64,
  least_from_an_opener = 2, wrong_size_cost = 5, bits_for_ending_together = 2,
  sizes_of_junk = 8, startup_bits = 32, tls_record_bits = 21, rival_header_bits = 15,
  rival_header_size = 5, exact_end_bits = 8, most_rival_bits = 64, lead_to_claim = 6,
  lead_to_be_sure = 20, close_behind = 8, patience_at_home = 24, for_an_opener = 8,
  for_an_expected_dialect = 12, against_a_late_stream = 8,
  against_no_opener_elsewhere = 24, first_unprivileged_port = 1024, most_datagrams = 64,
  port_priors = {other = -14, usual = -8, relatives = 0, own = 3.5}, bytes_quoted = 12,
  longest_excerpt = 40, longest_keyword_quoted = 64, longest_brief_value = 40,
  widest_in_binary = 16, widest_shared_word = 48, most_kinds_in_info = 6,
  most_findings_in_info = 3,
}
end

-- tables =============================================================================================
function modules.tables()
-- luacheck: no max line length
return {
  names = "tcp, hybrid, udp, mazewar, lab4 and pickle", fingerprint = "c08e5435",
  native_tap = "pacman",
  advice = "Each message is checked by itself. To check the whole game, open the capture in pacshark.html or run pacshark check",
  glyphs = {
    top_left = " /-", bottom_right = "-/ ", horizontal = "---", top_right = "-\\ ",
    bottom_left = " \\-", vertical = " | ", inaccessible = "###", empty = "   ",
    food = " . ", pill = " * ", tunnel_a = " A ", tunnel_b = " B ", unknown = " ? ",
  },
  findings = {
    {
      name = "cause_length_prefix", group = "PROTOCOL", severity = "ERROR",
      title = "A length was put in front of each message",
    },
    {
      name = "cause_short_maze_setup", group = "PROTOCOL", severity = "ERROR",
      title = "MAZE_SETUP was sent as three bytes",
    },
    {
      name = "cause_little_endian", group = "PROTOCOL", severity = "ERROR",
      title = "Numbers were packed in little-endian order",
    },
    {
      name = "unknown_type", group = "MALFORMED", severity = "ERROR",
      title = "Unknown message type",
    },
    {
      name = "wrong_transport", group = "PROTOCOL", severity = "ERROR",
      title = "Message on the wrong transport",
    },
    {name = "truncated", group = "MALFORMED", severity = "ERROR", title = "Message cut short"},
    {name = "bad_length", group = "MALFORMED", severity = "ERROR", title = "Wrong length"},
    {
      name = "unused_bits", group = "PROTOCOL", severity = "ERROR",
      title = "Unused bits are set",
    },
    {
      name = "out_of_range", group = "PROTOCOL", severity = "ERROR",
      title = "Value out of range",
    },
    {name = "bad_text", group = "PROTOCOL", severity = "ERROR", title = "Bad text"},
    {
      name = "capture_gap", group = "SEQUENCE", severity = "NOTE",
      title = "Bytes missing from the capture",
    },
  },
  prefixes = {
    {name = "32-bit big-endian", width = 4, bits = 32},
    {name = "32-bit little-endian", width = 4, bits = 32, little = true},
    {name = "16-bit big-endian", width = 2, bits = 16},
    {name = "16-bit little-endian", width = 2, bits = 16, little = true},
    {name = "8-bit", width = 1, bits = 8},
    {name = "32-bit big-endian", width = 4, bits = 32, counts_itself = true},
    {name = "32-bit little-endian", width = 4, bits = 32, little = true, counts_itself = true},
    {name = "16-bit big-endian", width = 2, bits = 16, counts_itself = true},
    {name = "16-bit little-endian", width = 2, bits = 16, little = true, counts_itself = true},
    {name = "8-bit", width = 1, bits = 8, counts_itself = true},
  },
  packings = {
    {lead = 0, word = 16},
    {lead = 0, word = 4},
    {lead = 2, lead_swapped = true, word = 4},
    {lead = 2, word = 4},
    {lead = 4, lead_swapped = true, word = 1},
    {lead = 0, word = 2},
    {lead = 1, word = 4},
  },
  protocols = {
    {
      name = "lab4", short_name = "Lab4", title = "Lab 4 Game Protocol",
      filters = {
        {
          name = "change", title = "Change", type = "uint64",
          labels = {[0] = "new player", [1] = "player leave", [2] = "new player position"},
        },
        {
          name = "desc", title = "Object description", type = "uint64",
          labels = {[0] = "human", [1] = "non-human", [2] = "vehicle", [3] = "static object"},
        },
        {name = "dir_x", title = "Direction X", type = "int64"},
        {name = "dir_y", title = "Direction Y", type = "int64"},
        {name = "event", title = "Event", type = "uint64", labels = {[0] = "move"}},
        {
          name = "form", title = "Object form", type = "uint64",
          labels = {[0] = "cube", [1] = "sphere", [2] = "pyramid", [3] = "cone"},
        },
        {name = "id", title = "Client ID", type = "uint64"},
        {name = "length", title = "Length", type = "uint64"},
        {name = "name", title = "Name", type = "string"},
        {name = "seq", title = "Sequence number", type = "uint64"},
        {name = "text", title = "Text", type = "string"},
        {name = "type", title = "Type", type = "uint64"},
        {name = "x", title = "X", type = "int64"},
        {name = "y", title = "Y", type = "int64"},
      },
      dialects = {
        {
          name = "lab4", encoding = "bits", preambles = {},
          tcp = {
            port = 49152, any_port = true, assigned = "the TCP types of dialect lab4 are 0 to 4",
            type = {name = "type", kind = "uint", bits = 32, little = true, offset = 96},
            length = {name = "length", kind = "uint", bits = 32, little = true, offset = 0},
            length_omits = 0, header_size = 16, plausible_size = 1024,
            layouts = {
              {
                name = "JOIN", type = 0, size = 56, fixed = true, opens = true, evidence = 127.1,
                brief = "\"{name}\" {desc} {form}", seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, little = true, title = "Length",
                    filter = "length", evidence = 32, constant = 56, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, little = true, title = "Sequence number",
                    filter = "seq", evidence = 0,
                  },
                  {
                    name = "id", kind = "uint", bits = 32, little = true, title = "Client ID", filter = "id",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 32, little = true, title = "Type", filter = "type",
                    evidence = 32, constant = 0, offset = 96,
                  },
                  {
                    name = "desc", kind = "uint", bits = 32, little = true, title = "Object description",
                    filter = "desc", evidence = 30, restricted = true, rule = "the range is 0 to 3",
                    labels = {[0] = "human", [1] = "non-human", [2] = "vehicle", [3] = "static object"},
                  },
                  {
                    name = "form", kind = "uint", bits = 32, little = true, title = "Object form",
                    filter = "form", evidence = 30, restricted = true, rule = "the range is 0 to 3",
                    labels = {[0] = "cube", [1] = "sphere", [2] = "pyramid", [3] = "cone"},
                  },
                  {
                    name = "name", kind = "text", bits = 8, extent = "fixed", count = 32, title = "Name",
                    filter = "name", evidence = 3.1, needs_nul = true,
                  },
                },
              },
              {
                name = "JOIN_REPLY", type = 0, size = 16, fixed = true, evidence = 64, brief = "id {id}",
                seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, little = true, title = "Length",
                    filter = "length", evidence = 32, constant = 16, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, little = true, title = "Sequence number",
                    filter = "seq", evidence = 0,
                  },
                  {
                    name = "id", kind = "uint", bits = 32, little = true, title = "Client ID", filter = "id",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 32, little = true, title = "Type", filter = "type",
                    evidence = 32, constant = 0, offset = 96,
                  },
                },
              },
              {
                name = "LEAVE", type = 1, size = 16, fixed = true, evidence = 64, brief = "id {id}",
                seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, little = true, title = "Length",
                    filter = "length", evidence = 32, constant = 16, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, little = true, title = "Sequence number",
                    filter = "seq", evidence = 0,
                  },
                  {
                    name = "id", kind = "uint", bits = 32, little = true, title = "Client ID", filter = "id",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 32, little = true, title = "Type", filter = "type",
                    evidence = 32, constant = 1, offset = 96,
                  },
                },
              },
              {
                name = "NEW_PLAYER", type = 2, size = 60, fixed = true, evidence = 159.1,
                brief = "id {id} \"{name}\" {desc} {form}", selectors = {5}, seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, little = true, title = "Length",
                    filter = "length", evidence = 32, constant = 60, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, little = true, title = "Sequence number",
                    filter = "seq", evidence = 0,
                  },
                  {
                    name = "id", kind = "uint", bits = 32, little = true, title = "Client ID", filter = "id",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 32, little = true, title = "Type", filter = "type",
                    evidence = 32, constant = 2, offset = 96,
                  },
                  {
                    name = "change", kind = "uint", bits = 32, little = true, title = "Change",
                    filter = "change", evidence = 32, constant = 0, offset = 128, restricted = true,
                    rule = "the range is 0 to 2",
                    labels = {[0] = "new player", [1] = "player leave", [2] = "new player position"},
                  },
                  {
                    name = "desc", kind = "uint", bits = 32, little = true, title = "Object description",
                    filter = "desc", evidence = 30, restricted = true, rule = "the range is 0 to 3",
                    labels = {[0] = "human", [1] = "non-human", [2] = "vehicle", [3] = "static object"},
                  },
                  {
                    name = "form", kind = "uint", bits = 32, little = true, title = "Object form",
                    filter = "form", evidence = 30, restricted = true, rule = "the range is 0 to 3",
                    labels = {[0] = "cube", [1] = "sphere", [2] = "pyramid", [3] = "cone"},
                  },
                  {
                    name = "name", kind = "text", bits = 8, extent = "fixed", count = 32, title = "Name",
                    filter = "name", evidence = 3.1, needs_nul = true,
                  },
                },
              },
              {
                name = "PLAYER_LEAVE", type = 2, size = 20, fixed = true, evidence = 96,
                brief = "id {id}", selectors = {5}, seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, little = true, title = "Length",
                    filter = "length", evidence = 32, constant = 20, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, little = true, title = "Sequence number",
                    filter = "seq", evidence = 0,
                  },
                  {
                    name = "id", kind = "uint", bits = 32, little = true, title = "Client ID", filter = "id",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 32, little = true, title = "Type", filter = "type",
                    evidence = 32, constant = 2, offset = 96,
                  },
                  {
                    name = "change", kind = "uint", bits = 32, little = true, title = "Change",
                    filter = "change", evidence = 32, constant = 1, offset = 128, restricted = true,
                    rule = "the range is 0 to 2",
                    labels = {[0] = "new player", [1] = "player leave", [2] = "new player position"},
                  },
                },
              },
              {
                name = "NEW_PLAYER_POSITION", type = 2, size = 36, fixed = true, evidence = 144.7,
                brief = "id {id} ({x},{y})", selectors = {5}, seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, little = true, title = "Length",
                    filter = "length", evidence = 32, constant = 36, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, little = true, title = "Sequence number",
                    filter = "seq", evidence = 0,
                  },
                  {
                    name = "id", kind = "uint", bits = 32, little = true, title = "Client ID", filter = "id",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 32, little = true, title = "Type", filter = "type",
                    evidence = 32, constant = 2, offset = 96,
                  },
                  {
                    name = "change", kind = "uint", bits = 32, little = true, title = "Change",
                    filter = "change", evidence = 32, constant = 2, offset = 128, restricted = true,
                    rule = "the range is 0 to 2",
                    labels = {[0] = "new player", [1] = "player leave", [2] = "new player position"},
                  },
                  {
                    name = "x", kind = "int", bits = 32, little = true, title = "X", filter = "x",
                    evidence = 24.3, low = -100, high = 100, restricted = true,
                    rule = "the range is -100 to 100",
                  },
                  {
                    name = "y", kind = "int", bits = 32, little = true, title = "Y", filter = "y",
                    evidence = 24.3, low = -100, high = 100, restricted = true,
                    rule = "the range is -100 to 100",
                  },
                  {
                    name = "dir_x", kind = "int", bits = 32, little = true, title = "Direction X",
                    filter = "dir_x", evidence = 0,
                  },
                  {
                    name = "dir_y", kind = "int", bits = 32, little = true, title = "Direction Y",
                    filter = "dir_y", evidence = 0,
                  },
                },
              },
              {
                name = "MOVE", type = 3, size = 36, fixed = true, evidence = 144.7,
                brief = "id {id} ({x},{y})", selectors = {5}, seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, little = true, title = "Length",
                    filter = "length", evidence = 32, constant = 36, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, little = true, title = "Sequence number",
                    filter = "seq", evidence = 0,
                  },
                  {
                    name = "id", kind = "uint", bits = 32, little = true, title = "Client ID", filter = "id",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 32, little = true, title = "Type", filter = "type",
                    evidence = 32, constant = 3, offset = 96,
                  },
                  {
                    name = "event", kind = "uint", bits = 32, little = true, title = "Event",
                    filter = "event", evidence = 32, constant = 0, offset = 128, restricted = true,
                    rule = "it must be 0 (move)", labels = {[0] = "move"},
                  },
                  {
                    name = "x", kind = "int", bits = 32, little = true, title = "X", filter = "x",
                    evidence = 24.3, low = -100, high = 100, restricted = true,
                    rule = "the range is -100 to 100",
                  },
                  {
                    name = "y", kind = "int", bits = 32, little = true, title = "Y", filter = "y",
                    evidence = 24.3, low = -100, high = 100, restricted = true,
                    rule = "the range is -100 to 100",
                  },
                  {
                    name = "dir_x", kind = "int", bits = 32, little = true, title = "Direction X",
                    filter = "dir_x", evidence = 0,
                  },
                  {
                    name = "dir_y", kind = "int", bits = 32, little = true, title = "Direction Y",
                    filter = "dir_y", evidence = 0,
                  },
                },
              },
              {
                name = "TEXT_MESSAGE", type = 4, size = 17, evidence = 48,
                brief = "{id?id {id}|to all} \"{text}\"", seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, little = true, title = "Length",
                    filter = "length", evidence = 16,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, little = true, title = "Sequence number",
                    filter = "seq", evidence = 0,
                  },
                  {
                    name = "id", kind = "uint", bits = 32, little = true, title = "Client ID", filter = "id",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 32, little = true, title = "Type", filter = "type",
                    evidence = 32, constant = 4, offset = 96,
                  },
                  {
                    name = "text", kind = "text", bits = 8, extent = "rest", title = "Text", filter = "text",
                    evidence = -0, needs_nul = true,
                  },
                },
              },
            },
          },
        },
        {
          name = "lab4", encoding = "bits", preambles = {},
          tcp = {
            port = 49152, any_port = true, assigned = "the TCP types of dialect lab4 are 0 to 4",
            type = {name = "type", kind = "uint", bits = 32, offset = 96},
            length = {name = "length", kind = "uint", bits = 32, offset = 0}, length_omits = 0,
            header_size = 16, plausible_size = 1024,
            layouts = {
              {
                name = "JOIN", type = 0, size = 56, fixed = true, opens = true, evidence = 127.1,
                brief = "\"{name}\" {desc} {form}", seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, title = "Length", filter = "length",
                    evidence = 32, constant = 56, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {name = "id", kind = "uint", bits = 32, title = "Client ID", filter = "id", evidence = 0},
                  {
                    name = "type", kind = "uint", bits = 32, title = "Type", filter = "type", evidence = 32,
                    constant = 0, offset = 96,
                  },
                  {
                    name = "desc", kind = "uint", bits = 32, title = "Object description", filter = "desc",
                    evidence = 30, restricted = true, rule = "the range is 0 to 3",
                    labels = {[0] = "human", [1] = "non-human", [2] = "vehicle", [3] = "static object"},
                  },
                  {
                    name = "form", kind = "uint", bits = 32, title = "Object form", filter = "form",
                    evidence = 30, restricted = true, rule = "the range is 0 to 3",
                    labels = {[0] = "cube", [1] = "sphere", [2] = "pyramid", [3] = "cone"},
                  },
                  {
                    name = "name", kind = "text", bits = 8, extent = "fixed", count = 32, title = "Name",
                    filter = "name", evidence = 3.1, needs_nul = true,
                  },
                },
              },
              {
                name = "JOIN_REPLY", type = 0, size = 16, fixed = true, evidence = 64, brief = "id {id}",
                seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, title = "Length", filter = "length",
                    evidence = 32, constant = 16, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {name = "id", kind = "uint", bits = 32, title = "Client ID", filter = "id", evidence = 0},
                  {
                    name = "type", kind = "uint", bits = 32, title = "Type", filter = "type", evidence = 32,
                    constant = 0, offset = 96,
                  },
                },
              },
              {
                name = "LEAVE", type = 1, size = 16, fixed = true, evidence = 64, brief = "id {id}",
                seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, title = "Length", filter = "length",
                    evidence = 32, constant = 16, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {name = "id", kind = "uint", bits = 32, title = "Client ID", filter = "id", evidence = 0},
                  {
                    name = "type", kind = "uint", bits = 32, title = "Type", filter = "type", evidence = 32,
                    constant = 1, offset = 96,
                  },
                },
              },
              {
                name = "NEW_PLAYER", type = 2, size = 60, fixed = true, evidence = 159.1,
                brief = "id {id} \"{name}\" {desc} {form}", selectors = {5}, seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, title = "Length", filter = "length",
                    evidence = 32, constant = 60, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {name = "id", kind = "uint", bits = 32, title = "Client ID", filter = "id", evidence = 0},
                  {
                    name = "type", kind = "uint", bits = 32, title = "Type", filter = "type", evidence = 32,
                    constant = 2, offset = 96,
                  },
                  {
                    name = "change", kind = "uint", bits = 32, title = "Change", filter = "change",
                    evidence = 32, constant = 0, offset = 128, restricted = true,
                    rule = "the range is 0 to 2",
                    labels = {[0] = "new player", [1] = "player leave", [2] = "new player position"},
                  },
                  {
                    name = "desc", kind = "uint", bits = 32, title = "Object description", filter = "desc",
                    evidence = 30, restricted = true, rule = "the range is 0 to 3",
                    labels = {[0] = "human", [1] = "non-human", [2] = "vehicle", [3] = "static object"},
                  },
                  {
                    name = "form", kind = "uint", bits = 32, title = "Object form", filter = "form",
                    evidence = 30, restricted = true, rule = "the range is 0 to 3",
                    labels = {[0] = "cube", [1] = "sphere", [2] = "pyramid", [3] = "cone"},
                  },
                  {
                    name = "name", kind = "text", bits = 8, extent = "fixed", count = 32, title = "Name",
                    filter = "name", evidence = 3.1, needs_nul = true,
                  },
                },
              },
              {
                name = "PLAYER_LEAVE", type = 2, size = 20, fixed = true, evidence = 96,
                brief = "id {id}", selectors = {5}, seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, title = "Length", filter = "length",
                    evidence = 32, constant = 20, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {name = "id", kind = "uint", bits = 32, title = "Client ID", filter = "id", evidence = 0},
                  {
                    name = "type", kind = "uint", bits = 32, title = "Type", filter = "type", evidence = 32,
                    constant = 2, offset = 96,
                  },
                  {
                    name = "change", kind = "uint", bits = 32, title = "Change", filter = "change",
                    evidence = 32, constant = 1, offset = 128, restricted = true,
                    rule = "the range is 0 to 2",
                    labels = {[0] = "new player", [1] = "player leave", [2] = "new player position"},
                  },
                },
              },
              {
                name = "NEW_PLAYER_POSITION", type = 2, size = 36, fixed = true, evidence = 144.7,
                brief = "id {id} ({x},{y})", selectors = {5}, seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, title = "Length", filter = "length",
                    evidence = 32, constant = 36, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {name = "id", kind = "uint", bits = 32, title = "Client ID", filter = "id", evidence = 0},
                  {
                    name = "type", kind = "uint", bits = 32, title = "Type", filter = "type", evidence = 32,
                    constant = 2, offset = 96,
                  },
                  {
                    name = "change", kind = "uint", bits = 32, title = "Change", filter = "change",
                    evidence = 32, constant = 2, offset = 128, restricted = true,
                    rule = "the range is 0 to 2",
                    labels = {[0] = "new player", [1] = "player leave", [2] = "new player position"},
                  },
                  {
                    name = "x", kind = "int", bits = 32, title = "X", filter = "x", evidence = 24.3,
                    low = -100, high = 100, restricted = true, rule = "the range is -100 to 100",
                  },
                  {
                    name = "y", kind = "int", bits = 32, title = "Y", filter = "y", evidence = 24.3,
                    low = -100, high = 100, restricted = true, rule = "the range is -100 to 100",
                  },
                  {
                    name = "dir_x", kind = "int", bits = 32, title = "Direction X", filter = "dir_x",
                    evidence = 0,
                  },
                  {
                    name = "dir_y", kind = "int", bits = 32, title = "Direction Y", filter = "dir_y",
                    evidence = 0,
                  },
                },
              },
              {
                name = "MOVE", type = 3, size = 36, fixed = true, evidence = 144.7,
                brief = "id {id} ({x},{y})", selectors = {5}, seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, title = "Length", filter = "length",
                    evidence = 32, constant = 36, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {name = "id", kind = "uint", bits = 32, title = "Client ID", filter = "id", evidence = 0},
                  {
                    name = "type", kind = "uint", bits = 32, title = "Type", filter = "type", evidence = 32,
                    constant = 3, offset = 96,
                  },
                  {
                    name = "event", kind = "uint", bits = 32, title = "Event", filter = "event",
                    evidence = 32, constant = 0, offset = 128, restricted = true,
                    rule = "it must be 0 (move)", labels = {[0] = "move"},
                  },
                  {
                    name = "x", kind = "int", bits = 32, title = "X", filter = "x", evidence = 24.3,
                    low = -100, high = 100, restricted = true, rule = "the range is -100 to 100",
                  },
                  {
                    name = "y", kind = "int", bits = 32, title = "Y", filter = "y", evidence = 24.3,
                    low = -100, high = 100, restricted = true, rule = "the range is -100 to 100",
                  },
                  {
                    name = "dir_x", kind = "int", bits = 32, title = "Direction X", filter = "dir_x",
                    evidence = 0,
                  },
                  {
                    name = "dir_y", kind = "int", bits = 32, title = "Direction Y", filter = "dir_y",
                    evidence = 0,
                  },
                },
              },
              {
                name = "TEXT_MESSAGE", type = 4, size = 17, evidence = 48,
                brief = "{id?id {id}|to all} \"{text}\"", seq_field = 2,
                fields = {
                  {
                    name = "length", kind = "uint", bits = 32, title = "Length", filter = "length",
                    evidence = 16,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {name = "id", kind = "uint", bits = 32, title = "Client ID", filter = "id", evidence = 0},
                  {
                    name = "type", kind = "uint", bits = 32, title = "Type", filter = "type", evidence = 32,
                    constant = 4, offset = 96,
                  },
                  {
                    name = "text", kind = "text", bits = 8, extent = "rest", title = "Text", filter = "text",
                    evidence = -0, needs_nul = true,
                  },
                },
              },
            },
          },
        },
      },
    },
    {
      name = "mazewar", short_name = "Mazewar", title = "Mazewar Protocol",
      filters = {
        {name = "cloaked", title = "Cloaked", type = "uint64"},
        {
          name = "direction", title = "Direction", type = "uint64",
          labels = {[0] = "north", [1] = "south", [2] = "west", [3] = "east"},
        },
        {name = "name", title = "Name", type = "string"},
        {name = "player_id", title = "Player ID", type = "uint64"},
        {name = "score", title = "Score", type = "int64"},
        {name = "seq", title = "Sequence number", type = "uint64"},
        {name = "type", title = "Type", type = "uint64"},
        {name = "victim_id", title = "Victim ID", type = "uint64"},
        {name = "x", title = "X", type = "uint64"},
        {name = "y", title = "Y", type = "uint64"},
      },
      dialects = {
        {
          name = "mazewar", encoding = "bits", preambles = {},
          udp = {
            port = 5002, any_port = true, group = true, may_swap = true,
            assigned = "the UDP types of dialect mazewar are 0 to 2",
            type = {name = "type", kind = "uint", bits = 32, offset = 64},
            layouts = {
              {
                name = "STATE_UPDATE", type = 0, size = 36, fixed = true, opens = true, evidence = 59.3,
                brief = "{name} ({x},{y}) {direction}{cloaked? cloaked} score {score}", seq_field = 2,
                fields = {
                  {
                    name = "player_id", kind = "uint", bits = 32, title = "Player ID", filter = "player_id",
                    evidence = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 32, title = "Type", filter = "type", evidence = 32,
                    constant = 0, offset = 64,
                  },
                  {
                    name = "name", kind = "text", bits = 8, extent = "fixed", count = 16, title = "Name",
                    filter = "name", evidence = 7.3, printable = true,
                  },
                  {
                    name = "x", kind = "uint", bits = 8, title = "X", filter = "x", unit = "squares",
                    evidence = 3, low = 0, high = 31, restricted = true, rule = "the range is 0 to 31",
                  },
                  {
                    name = "y", kind = "uint", bits = 8, title = "Y", filter = "y", unit = "squares",
                    evidence = 4, low = 0, high = 15, restricted = true, rule = "the range is 0 to 15",
                  },
                  {
                    name = "direction", kind = "uint", bits = 8, title = "Direction", filter = "direction",
                    evidence = 6, restricted = true, rule = "the range is 0 to 3",
                    labels = {[0] = "north", [1] = "south", [2] = "west", [3] = "east"},
                  },
                  {
                    name = "cloaked", kind = "uint", bits = 8, title = "Cloaked", filter = "cloaked",
                    evidence = 7, low = 0, high = 1, restricted = true, rule = "the range is 0 to 1",
                  },
                  {name = "score", kind = "int", bits = 32, title = "Score", filter = "score", evidence = 0},
                },
              },
              {
                name = "MISSILE_HIT", type = 1, size = 32, fixed = true, opens = true, evidence = 39.3,
                brief = "{name} hit {victim_id}", seq_field = 2,
                fields = {
                  {
                    name = "player_id", kind = "uint", bits = 32, title = "Player ID", filter = "player_id",
                    evidence = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 32, title = "Type", filter = "type", evidence = 32,
                    constant = 1, offset = 64,
                  },
                  {
                    name = "name", kind = "text", bits = 8, extent = "fixed", count = 16, title = "Name",
                    filter = "name", evidence = 7.3, printable = true,
                  },
                  {
                    name = "victim_id", kind = "uint", bits = 32, title = "Victim ID", filter = "victim_id",
                    evidence = 0,
                  },
                },
              },
              {
                name = "LEAVE_GAME", type = 2, size = 28, fixed = true, opens = true, evidence = 39.3,
                brief = "{name}", seq_field = 2,
                fields = {
                  {
                    name = "player_id", kind = "uint", bits = 32, title = "Player ID", filter = "player_id",
                    evidence = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 32, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 32, title = "Type", filter = "type", evidence = 32,
                    constant = 2, offset = 64,
                  },
                  {
                    name = "name", kind = "text", bits = 8, extent = "fixed", count = 16, title = "Name",
                    filter = "name", evidence = 7.3, printable = true,
                  },
                },
              },
            },
          },
        },
      },
    },
    {
      name = "pacman", short_name = "Pacman", title = "Pacman Protocol",
      filters = {
        {
          name = "acked_type", title = "Acknowledged type", type = "uint64",
          labels = {
            [0] = "ACKNOWLEDGEMENT", [1] = "MAZE_SETUP", [2] = "SYNC", [3] = "PACMAN_UPDATE",
            [4] = "PACMAN_ARRIVED", [5] = "PACMAN_LEFT", [6] = "PACMAN_DIED", [7] = "PACMAN_GO_HOME",
            [8] = "GHOST_UPDATE", [9] = "EAT", [10] = "FOREIGN_PACMAN_ATE_GHOST",
            [11] = "SCORE_UPDATE", [12] = "LIVES_UPDATE", [13] = "STATUS_UPDATE",
          },
        },
        {name = "alive", title = "Alive", type = "uint64"},
        {name = "away", title = "Away", type = "uint64"},
        {name = "column", title = "Column", type = "uint64"},
        {name = "delay", title = "Delay", type = "uint64"},
        {name = "died", title = "Died", type = "uint64"},
        {
          name = "direction", title = "Direction", type = "uint64",
          labels = {[0] = "up", [1] = "left", [2] = "right", [3] = "down"},
        },
        {
          name = "eaten", title = "Eaten", type = "uint64",
          labels = {
            [0] = "local food", [1] = "local pill", [2] = "local ghost", [3] = "away food",
            [4] = "away pill",
          },
        },
        {
          name = "food", title = "Food", type = "uint64",
          labels = {[0] = "none", [1] = "food", [2] = "power pill"},
        },
        {
          name = "foreign", title = "Foreign", type = "uint64",
          labels = {[0] = "at home", [1] = "away by left tunnel", [2] = "away by right tunnel"},
        },
        {
          name = "foreign_ghost_eaten", title = "Foreign ghost eaten", type = "uint64",
          labels = {[0] = "none"},
        },
        {
          name = "ghost", title = "Ghost", type = "uint64",
          labels = {[0] = "Blinky", [1] = "Pinky", [2] = "Inky", [3] = "Clyde"},
        },
        {name = "ghost_eaten", title = "Ghost eaten", type = "uint64", labels = {[0] = "none"}},
        {
          name = "ghost_mode", title = "Ghost mode", type = "uint64",
          labels = {[0] = "scatter", [1] = "chase", [2] = "frighten", [3] = "frighten trapped", [4] = "eyes"},
        },
        {name = "go_home", title = "Go home", type = "uint64"},
        {
          name = "heading", title = "Heading", type = "uint64",
          labels = {[0] = "north", [1] = "east", [2] = "south", [3] = "west"},
        },
        {name = "lives", title = "Lives", type = "uint64"},
        {name = "maze", title = "Maze", type = "bytes"},
        {
          name = "mode", title = "Game mode", type = "uint64",
          labels = {
            [0] = "STARTUP", [1] = "CHASE", [2] = "FRIGHTEN", [3] = "GAME_OVER",
            [4] = "NEXT_LEVEL_WAIT", [5] = "READY_TO_RESTART",
          },
        },
        {name = "moving", title = "Moving", type = "uint64"},
        {
          name = "object", title = "Object", type = "uint64",
          labels = {
            [0] = "horizontal wall", [1] = "vertical wall", [2] = "/ corner", [3] = "\\ corner",
            [4] = "empty", [5] = "food", [6] = "power pill", [7] = "tunnel A", [8] = "tunnel B",
            [9] = "inaccessible",
          },
        },
        {name = "password", title = "Password", type = "string"},
        {name = "reply", title = "Reply", type = "string"},
        {name = "row", title = "Row", type = "uint64"},
        {name = "score", title = "Score", type = "uint64"},
        {name = "seq", title = "Sequence number", type = "uint64"},
        {name = "speed", title = "Speed", type = "double"},
        {name = "start_time", title = "Start time", type = "uint64"},
        {name = "timestamp", title = "Timestamp", type = "uint64"},
        {name = "type", title = "Type", type = "uint64"},
        {name = "x", title = "X", type = "double"},
        {name = "y", title = "Y", type = "double"},
      },
      dialects = {
        {
          name = "tcp", encoding = "bits", preambles = {},
          tcp = {
            port = 5432, may_swap = true, assigned = "the TCP types of dialect tcp are 1 to 9",
            type = {name = "type", kind = "uint", bits = 4, offset = 0},
            layouts = {
              {
                name = "PASSWORD_EXCHANGE", type = 1, size = 17, fixed = true, opens = true,
                evidence = 37.4, brief = "\"{password}\"",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 1, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 4, title = "Unused", evidence = 4},
                  {
                    name = "password", kind = "text", bits = 8, extent = "fixed", count = 16,
                    title = "Password", filter = "password", evidence = 29.4, printable = true,
                    needs_nul = true, zero_filled = true,
                  },
                },
              },
              {
                name = "SYNC_START", type = 2, size = 5, fixed = true, evidence = 8,
                brief = "{start_time}",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 2, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 4, title = "Unused", evidence = 4},
                  {
                    name = "start_time", kind = "uint", bits = 32, title = "Start time",
                    filter = "start_time", evidence = 0, time = "unix",
                  },
                },
              },
              {
                name = "MAZE_UPDATE", type = 3, size = 435, fixed = true, evidence = 368.3, brief = "",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 3, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 4, title = "Unused", evidence = 4},
                  {
                    name = "maze", kind = "uint", bits = 4, extent = "fixed", count = 868, title = "Maze",
                    filter = "maze", evidence = 360.3, is_maze = true, restricted = true,
                    rule = "the range is 0 to 11",
                    labels = {
                      [0] = "top-left corner", [1] = "bottom-right corner", [2] = "horizontal wall",
                      [3] = "top-right corner", [4] = "bottom-left corner", [5] = "vertical wall",
                      [6] = "inaccessible", [7] = "empty", [8] = "food", [9] = "power pill", [10] = "tunnel A",
                      [11] = "tunnel B",
                    },
                    maze = {
                      columns = 28, rows = 31,
                      squares = {
                        [0] = " /-", [1] = "-/ ", [2] = "---", [3] = "-\\ ", [4] = " \\-", [5] = " | ",
                        [6] = "###", [7] = "   ", [8] = " . ", [9] = " * ", [10] = " A ", [11] = " B ",
                      },
                      otherwise = " ? ",
                    },
                  },
                },
              },
              {
                name = "GAME_MODE_UPDATE", type = 4, size = 1, fixed = true, evidence = 5.4,
                brief = "{mode}",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 4, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 1, title = "Unused", evidence = 1},
                  {
                    name = "mode", kind = "uint", bits = 3, title = "Game mode", filter = "mode",
                    evidence = 0.4, restricted = true, rule = "the range is 0 to 5",
                    labels = {
                      [0] = "STARTUP", [1] = "CHASE", [2] = "FRIGHTEN", [3] = "GAME_OVER",
                      [4] = "NEXT_LEVEL_WAIT", [5] = "READY_TO_RESTART",
                    },
                  },
                },
              },
              {
                name = "PACMAN_UPDATE", type = 5, size = 4, fixed = true, evidence = 9,
                brief = "({x},{y}) {direction}{moving?| stopped}",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 5, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 5, title = "Unused", evidence = 5},
                  {
                    name = "x", kind = "uint", bits = 10, title = "X", filter = "x", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "y", kind = "uint", bits = 10, title = "Y", filter = "y", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "direction", kind = "uint", bits = 2, title = "Direction", filter = "direction",
                    evidence = 0, labels = {[0] = "up", [1] = "left", [2] = "right", [3] = "down"},
                  },
                  {
                    name = "moving", kind = "uint", bits = 1, title = "Moving", filter = "moving",
                    evidence = 0,
                  },
                },
              },
              {
                name = "GHOST_UPDATE", type = 6, size = 8, fixed = true, evidence = 7.7,
                brief = "{ghost} ({x},{y}) {direction} {ghost_mode}",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 6, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 1, title = "Unused", evidence = 1},
                  {
                    name = "ghost", kind = "uint", bits = 2, title = "Ghost", filter = "ghost", evidence = 0,
                    labels = {[0] = "Blinky", [1] = "Pinky", [2] = "Inky", [3] = "Clyde"},
                  },
                  {
                    name = "direction", kind = "uint", bits = 2, title = "Direction", filter = "direction",
                    evidence = 0, labels = {[0] = "up", [1] = "left", [2] = "right", [3] = "down"},
                  },
                  {
                    name = "x", kind = "uint", bits = 10, title = "X", filter = "x", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "y", kind = "uint", bits = 10, title = "Y", filter = "y", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "ghost_mode", kind = "uint", bits = 3, title = "Ghost mode",
                    filter = "ghost_mode", evidence = 0.7, restricted = true, rule = "the range is 0 to 4",
                    labels = {[0] = "scatter", [1] = "chase", [2] = "frighten", [3] = "frighten trapped", [4] = "eyes"},
                  },
                  {
                    name = "speed", kind = "float", bits = 32, title = "Speed", filter = "speed",
                    evidence = 2, low = 0, high = 1, restricted = true, rule = "the range is 0 to 1",
                  },
                },
              },
              {
                name = "PACMAN_UPDATE_2", type = 7, size = 2, fixed = true, evidence = 12.4,
                brief = "{foreign}{alive?| dead}{go_home? go home}",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 7, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 8, title = "Unused", evidence = 8},
                  {
                    name = "foreign", kind = "uint", bits = 2, title = "Foreign", filter = "foreign",
                    evidence = 0.4, restricted = true, rule = "the range is 0 to 2",
                    labels = {[0] = "at home", [1] = "away by left tunnel", [2] = "away by right tunnel"},
                  },
                  {name = "alive", kind = "uint", bits = 1, title = "Alive", filter = "alive", evidence = 0},
                  {
                    name = "go_home", kind = "uint", bits = 1, title = "Go home", filter = "go_home",
                    evidence = 0,
                  },
                },
              },
              {
                name = "EAT", type = 8, size = 5, fixed = true, evidence = 13.8,
                brief = "{food?{food} }{ghost_eaten?{ghost_eaten} }{foreign_ghost_eaten?{foreign_ghost_eaten} }({x},{y})",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 8, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 6, title = "Unused", evidence = 6},
                  {
                    name = "food", kind = "uint", bits = 2, title = "Food", filter = "food", evidence = 0.4,
                    restricted = true, rule = "the range is 0 to 2",
                    labels = {[0] = "none", [1] = "food", [2] = "power pill"},
                  },
                  {
                    name = "x", kind = "uint", bits = 10, title = "X", filter = "x", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "y", kind = "uint", bits = 10, title = "Y", filter = "y", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "ghost_eaten", kind = "uint", bits = 4, title = "Ghost eaten",
                    filter = "ghost_eaten", evidence = 1.7, restricted = true,
                    rule = "it must be 0 (none) or 10 to 13",
                    labels = {[0] = "none", [10] = "Blinky", [11] = "Pinky", [12] = "Inky", [13] = "Clyde"},
                  },
                  {
                    name = "foreign_ghost_eaten", kind = "uint", bits = 4, title = "Foreign ghost eaten",
                    filter = "foreign_ghost_eaten", evidence = 1.7, restricted = true,
                    rule = "it must be 0 (none) or 10 to 13",
                    labels = {[0] = "none", [10] = "Blinky", [11] = "Pinky", [12] = "Inky", [13] = "Clyde"},
                  },
                },
              },
              {
                name = "LIVES_SCORE_UPDATE", type = 9, size = 4, fixed = true, evidence = 7.4,
                brief = "lives {lives} score {score}",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 9, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 3, title = "Unused", evidence = 3},
                  {
                    name = "lives", kind = "uint", bits = 3, title = "Lives", filter = "lives",
                    evidence = 0.4, low = 0, high = 5, restricted = true, rule = "the range is 0 to 5",
                  },
                  {
                    name = "score", kind = "uint", bits = 22, title = "Score", filter = "score",
                    evidence = 0,
                  },
                },
              },
            },
          },
        },
        {
          name = "hybrid", encoding = "bits", preambles = {},
          tcp = {
            port = 5432, may_swap = true,
            assigned = "the TCP types of dialect hybrid are 1 to 4 and 7 to 9",
            type = {name = "type", kind = "uint", bits = 4, offset = 0},
            layouts = {
              {
                name = "PASSWORD_EXCHANGE", type = 1, size = 17, fixed = true, opens = true,
                evidence = 37.4, brief = "\"{password}\"",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 1, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 4, title = "Unused", evidence = 4},
                  {
                    name = "password", kind = "text", bits = 8, extent = "fixed", count = 16,
                    title = "Password", filter = "password", evidence = 29.4, printable = true,
                    needs_nul = true, zero_filled = true,
                  },
                },
              },
              {
                name = "SYNC_START", type = 2, size = 5, fixed = true, evidence = 8,
                brief = "{start_time}",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 2, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 4, title = "Unused", evidence = 4},
                  {
                    name = "start_time", kind = "uint", bits = 32, title = "Start time",
                    filter = "start_time", evidence = 0, time = "unix",
                  },
                },
              },
              {
                name = "MAZE_UPDATE", type = 3, size = 435, fixed = true, evidence = 368.3, brief = "",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 3, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 4, title = "Unused", evidence = 4},
                  {
                    name = "maze", kind = "uint", bits = 4, extent = "fixed", count = 868, title = "Maze",
                    filter = "maze", evidence = 360.3, is_maze = true, restricted = true,
                    rule = "the range is 0 to 11",
                    labels = {
                      [0] = "top-left corner", [1] = "bottom-right corner", [2] = "horizontal wall",
                      [3] = "top-right corner", [4] = "bottom-left corner", [5] = "vertical wall",
                      [6] = "inaccessible", [7] = "empty", [8] = "food", [9] = "power pill", [10] = "tunnel A",
                      [11] = "tunnel B",
                    },
                    maze = {
                      columns = 28, rows = 31,
                      squares = {
                        [0] = " /-", [1] = "-/ ", [2] = "---", [3] = "-\\ ", [4] = " \\-", [5] = " | ",
                        [6] = "###", [7] = "   ", [8] = " . ", [9] = " * ", [10] = " A ", [11] = " B ",
                      },
                      otherwise = " ? ",
                    },
                  },
                },
              },
              {
                name = "GAME_MODE_UPDATE", type = 4, size = 1, fixed = true, evidence = 5.4,
                brief = "{mode}",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 4, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 1, title = "Unused", evidence = 1},
                  {
                    name = "mode", kind = "uint", bits = 3, title = "Game mode", filter = "mode",
                    evidence = 0.4, restricted = true, rule = "the range is 0 to 5",
                    labels = {
                      [0] = "STARTUP", [1] = "CHASE", [2] = "FRIGHTEN", [3] = "GAME_OVER",
                      [4] = "NEXT_LEVEL_WAIT", [5] = "READY_TO_RESTART",
                    },
                  },
                },
              },
              {
                name = "PACMAN_EVENT", type = 7, size = 2, fixed = true, evidence = 12.4,
                brief = "{foreign}{died? died}{go_home? go home}",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 7, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 8, title = "Unused", evidence = 8},
                  {
                    name = "foreign", kind = "uint", bits = 2, title = "Foreign", filter = "foreign",
                    evidence = 0.4, restricted = true, rule = "the range is 0 to 2",
                    labels = {[0] = "at home", [1] = "away by left tunnel", [2] = "away by right tunnel"},
                  },
                  {name = "died", kind = "uint", bits = 1, title = "Died", filter = "died", evidence = 0},
                  {
                    name = "go_home", kind = "uint", bits = 1, title = "Go home", filter = "go_home",
                    evidence = 0,
                  },
                },
              },
              {
                name = "EAT", type = 8, size = 5, fixed = true, evidence = 13.8,
                brief = "{food?{food} }{ghost_eaten?{ghost_eaten} }{foreign_ghost_eaten?{foreign_ghost_eaten} }({x},{y})",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 8, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 6, title = "Unused", evidence = 6},
                  {
                    name = "food", kind = "uint", bits = 2, title = "Food", filter = "food", evidence = 0.4,
                    restricted = true, rule = "the range is 0 to 2",
                    labels = {[0] = "none", [1] = "food", [2] = "power pill"},
                  },
                  {
                    name = "x", kind = "uint", bits = 10, title = "X", filter = "x", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "y", kind = "uint", bits = 10, title = "Y", filter = "y", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "ghost_eaten", kind = "uint", bits = 4, title = "Ghost eaten",
                    filter = "ghost_eaten", evidence = 1.7, restricted = true, rule = "the range is 0 to 4",
                    labels = {[0] = "none", [1] = "Blinky", [2] = "Pinky", [3] = "Inky", [4] = "Clyde"},
                  },
                  {
                    name = "foreign_ghost_eaten", kind = "uint", bits = 4, title = "Foreign ghost eaten",
                    filter = "foreign_ghost_eaten", evidence = 1.7, restricted = true,
                    rule = "the range is 0 to 4",
                    labels = {[0] = "none", [1] = "Blinky", [2] = "Pinky", [3] = "Inky", [4] = "Clyde"},
                  },
                },
              },
              {
                name = "LIVES_SCORE_UPDATE", type = 9, size = 4, fixed = true, evidence = 7.4,
                brief = "lives {lives} score {score}",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 9, offset = 0,
                  },
                  {name = "_", kind = "unused", bits = 3, title = "Unused", evidence = 3},
                  {
                    name = "lives", kind = "uint", bits = 3, title = "Lives", filter = "lives",
                    evidence = 0.4, low = 0, high = 5, restricted = true, rule = "the range is 0 to 5",
                  },
                  {
                    name = "score", kind = "uint", bits = 22, title = "Score", filter = "score",
                    evidence = 0,
                  },
                },
              },
            },
          },
          udp = {
            port = 5433, may_swap = true, assigned = "the UDP types of dialect hybrid are 5 and 6",
            type = {name = "type", kind = "uint", bits = 4, offset = 16},
            layouts = {
              {
                name = "PACMAN_POSITION", type = 5, size = 6, fixed = true, evidence = 9,
                brief = "({x},{y}) {direction}{moving?| stopped}", seq_field = 1,
                fields = {
                  {
                    name = "seq", kind = "uint", bits = 16, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 5, offset = 16,
                  },
                  {name = "_", kind = "unused", bits = 5, title = "Unused", evidence = 5},
                  {
                    name = "x", kind = "uint", bits = 10, title = "X", filter = "x", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "y", kind = "uint", bits = 10, title = "Y", filter = "y", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "direction", kind = "uint", bits = 2, title = "Direction", filter = "direction",
                    evidence = 0, labels = {[0] = "up", [1] = "left", [2] = "right", [3] = "down"},
                  },
                  {
                    name = "moving", kind = "uint", bits = 1, title = "Moving", filter = "moving",
                    evidence = 0,
                  },
                },
              },
              {
                name = "GHOST_POSITION", type = 6, size = 6, fixed = true, evidence = 4.7,
                brief = "{ghost} ({x},{y}) {direction} {ghost_mode}", seq_field = 1,
                fields = {
                  {
                    name = "seq", kind = "uint", bits = 16, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 6, offset = 16,
                  },
                  {
                    name = "ghost", kind = "uint", bits = 2, title = "Ghost", filter = "ghost", evidence = 0,
                    labels = {[0] = "Blinky", [1] = "Pinky", [2] = "Inky", [3] = "Clyde"},
                  },
                  {
                    name = "x", kind = "uint", bits = 10, title = "X", filter = "x", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "y", kind = "uint", bits = 10, title = "Y", filter = "y", unit = "pixels",
                    evidence = 0,
                  },
                  {
                    name = "ghost_mode", kind = "uint", bits = 3, title = "Ghost mode",
                    filter = "ghost_mode", evidence = 0.7, restricted = true, rule = "the range is 0 to 4",
                    labels = {[0] = "scatter", [1] = "chase", [2] = "frighten", [3] = "frighten trapped", [4] = "eyes"},
                  },
                  {
                    name = "direction", kind = "uint", bits = 2, title = "Direction", filter = "direction",
                    evidence = 0, labels = {[0] = "up", [1] = "left", [2] = "right", [3] = "down"},
                  },
                  {
                    name = "moving", kind = "uint", bits = 1, title = "Moving", filter = "moving",
                    evidence = 0,
                  },
                },
              },
            },
          },
        },
        {
          name = "udp", encoding = "bits", preambles = {},
          udp = {
            port = 5432, may_swap = true, assigned = "the UDP types of dialect udp are 0 to 13",
            type = {name = "type", kind = "uint", bits = 4, offset = 0},
            layouts = {
              {
                name = "ACKNOWLEDGEMENT", type = 0, size = 3, fixed = true, evidence = 4,
                brief = "{acked_type} #{seq}",
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 0, offset = 0,
                  },
                  {
                    name = "acked_type", kind = "uint", bits = 4, title = "Acknowledged type",
                    filter = "acked_type", evidence = 0, restricted = true, rule = "the range is 0 to 13",
                    labels = {
                      [0] = "ACKNOWLEDGEMENT", [1] = "MAZE_SETUP", [2] = "SYNC", [3] = "PACMAN_UPDATE",
                      [4] = "PACMAN_ARRIVED", [5] = "PACMAN_LEFT", [6] = "PACMAN_DIED", [7] = "PACMAN_GO_HOME",
                      [8] = "GHOST_UPDATE", [9] = "EAT", [10] = "FOREIGN_PACMAN_ATE_GHOST",
                      [11] = "SCORE_UPDATE", [12] = "LIVES_UPDATE", [13] = "STATUS_UPDATE",
                    },
                  },
                  {
                    name = "seq", kind = "uint", bits = 16, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                },
              },
              {
                name = "MAZE_SETUP", type = 1, size = 5, fixed = true, opens = true, evidence = 16.9,
                brief = "({column},{row}) {object}", seq_field = 6, short_size = 3,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 1, offset = 0,
                  },
                  {
                    name = "object", kind = "uint", bits = 4, title = "Object", filter = "object",
                    evidence = 0.7, restricted = true, rule = "the range is 0 to 9",
                    labels = {
                      [0] = "horizontal wall", [1] = "vertical wall", [2] = "/ corner", [3] = "\\ corner",
                      [4] = "empty", [5] = "food", [6] = "power pill", [7] = "tunnel A", [8] = "tunnel B",
                      [9] = "inaccessible",
                    },
                  },
                  {name = "_", kind = "unused", bits = 6, title = "Unused", evidence = 6},
                  {
                    name = "row", kind = "uint", bits = 5, title = "Row", filter = "row", evidence = 0,
                    low = 0, high = 30, restricted = true, rule = "the range is 0 to 30",
                  },
                  {
                    name = "column", kind = "uint", bits = 5, title = "Column", filter = "column",
                    evidence = 0.2, low = 0, high = 27, restricted = true, rule = "the range is 0 to 27",
                  },
                  {
                    name = "seq", kind = "uint", bits = 10, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {name = "_", kind = "unused", bits = 6, title = "Unused", evidence = 6},
                },
              },
              {
                name = "SYNC", type = 2, size = 11, fixed = true, evidence = 12,
                brief = "{timestamp} +{delay} s", seq_field = 2,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 2, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 12, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {
                    name = "timestamp", kind = "uint", bits = 64, title = "Timestamp", filter = "timestamp",
                    evidence = 0, time = "any",
                  },
                  {
                    name = "delay", kind = "uint", bits = 3, title = "Delay", filter = "delay",
                    unit = "seconds", evidence = 3, low = 5, high = 5, restricted = true,
                    rule = "it must be 5",
                  },
                  {name = "_", kind = "unused", bits = 5, title = "Unused", evidence = 5},
                },
              },
              {
                name = "PACMAN_UPDATE", type = 3, size = 6, fixed = true, evidence = 7.2,
                brief = "({x},{y}) {heading}{away? away}", seq_field = 2,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 3, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 28, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {
                    name = "x", kind = "uint", bits = 5, title = "X", filter = "x", unit = "squares",
                    evidence = 0.2, low = 0, high = 27, restricted = true, rule = "the range is 0 to 27",
                  },
                  {
                    name = "y", kind = "uint", bits = 5, title = "Y", filter = "y", unit = "squares",
                    evidence = 0, low = 0, high = 30, restricted = true, rule = "the range is 0 to 30",
                  },
                  {
                    name = "heading", kind = "uint", bits = 2, title = "Heading", filter = "heading",
                    evidence = 0, labels = {[0] = "north", [1] = "east", [2] = "south", [3] = "west"},
                  },
                  {name = "away", kind = "uint", bits = 1, title = "Away", filter = "away", evidence = 0},
                  {name = "_", kind = "unused", bits = 3, title = "Unused", evidence = 3},
                },
              },
              {
                name = "PACMAN_ARRIVED", type = 4, size = 2, fixed = true, evidence = 4, brief = "",
                seq_field = 2,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 4, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 12, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                },
              },
              {
                name = "PACMAN_LEFT", type = 5, size = 2, fixed = true, evidence = 4, brief = "",
                seq_field = 2,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 5, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 12, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                },
              },
              {
                name = "PACMAN_DIED", type = 6, size = 1, fixed = true, evidence = 5, brief = "",
                seq_field = 2,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 6, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 3, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {name = "_", kind = "unused", bits = 1, title = "Unused", evidence = 1},
                },
              },
              {
                name = "PACMAN_GO_HOME", type = 7, size = 2, fixed = true, evidence = 4, brief = "",
                seq_field = 2,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 7, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 12, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                },
              },
              {
                name = "GHOST_UPDATE", type = 8, size = 6, fixed = true, evidence = 6.2,
                brief = "{ghost} ({x},{y}) {heading}", seq_field = 2,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 8, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 28, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {
                    name = "ghost", kind = "uint", bits = 2, title = "Ghost", filter = "ghost", evidence = 0,
                    labels = {[0] = "Blinky", [1] = "Pinky", [2] = "Inky", [3] = "Clyde"},
                  },
                  {
                    name = "x", kind = "uint", bits = 5, title = "X", filter = "x", unit = "squares",
                    evidence = 0.2, low = 0, high = 27, restricted = true, rule = "the range is 0 to 27",
                  },
                  {
                    name = "y", kind = "uint", bits = 5, title = "Y", filter = "y", unit = "squares",
                    evidence = 0, low = 0, high = 30, restricted = true, rule = "the range is 0 to 30",
                  },
                  {
                    name = "heading", kind = "uint", bits = 2, title = "Heading", filter = "heading",
                    evidence = 0, labels = {[0] = "north", [1] = "east", [2] = "south", [3] = "west"},
                  },
                  {name = "_", kind = "unused", bits = 2, title = "Unused", evidence = 2},
                },
              },
              {
                name = "EAT", type = 9, size = 6, fixed = true, evidence = 7.9,
                brief = "{eaten} ({x},{y})", seq_field = 2,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 9, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 28, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {
                    name = "eaten", kind = "uint", bits = 3, title = "Eaten", filter = "eaten",
                    evidence = 0.7, restricted = true, rule = "the range is 0 to 4",
                    labels = {
                      [0] = "local food", [1] = "local pill", [2] = "local ghost", [3] = "away food",
                      [4] = "away pill",
                    },
                  },
                  {
                    name = "x", kind = "uint", bits = 5, title = "X", filter = "x", unit = "squares",
                    evidence = 0.2, low = 0, high = 27, restricted = true, rule = "the range is 0 to 27",
                  },
                  {
                    name = "y", kind = "uint", bits = 5, title = "Y", filter = "y", unit = "squares",
                    evidence = 0, low = 0, high = 30, restricted = true, rule = "the range is 0 to 30",
                  },
                  {name = "_", kind = "unused", bits = 3, title = "Unused", evidence = 3},
                },
              },
              {
                name = "FOREIGN_PACMAN_ATE_GHOST", type = 10, size = 2, fixed = true, evidence = 4,
                brief = "{ghost}", seq_field = 3,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 10, offset = 0,
                  },
                  {
                    name = "ghost", kind = "uint", bits = 2, title = "Ghost", filter = "ghost", evidence = 0,
                    labels = {[0] = "Blinky", [1] = "Pinky", [2] = "Inky", [3] = "Clyde"},
                  },
                  {
                    name = "seq", kind = "uint", bits = 10, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                },
              },
              {
                name = "SCORE_UPDATE", type = 11, size = 7, fixed = true, evidence = 4,
                brief = "{score}", seq_field = 2,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 11, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 28, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {
                    name = "score", kind = "uint", bits = 24, title = "Score", filter = "score",
                    evidence = 0,
                  },
                },
              },
              {
                name = "LIVES_UPDATE", type = 12, size = 1, fixed = true, evidence = 5, brief = "",
                seq_field = 2,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 12, offset = 0,
                  },
                  {
                    name = "seq", kind = "uint", bits = 3, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                  {name = "_", kind = "unused", bits = 1, title = "Unused", evidence = 1},
                },
              },
              {
                name = "STATUS_UPDATE", type = 13, size = 2, fixed = true, evidence = 4.4,
                brief = "{mode}", seq_field = 3,
                fields = {
                  {
                    name = "type", kind = "uint", bits = 4, title = "Type", filter = "type", evidence = 4,
                    constant = 13, offset = 0,
                  },
                  {
                    name = "mode", kind = "uint", bits = 3, title = "Game mode", filter = "mode",
                    evidence = 0.4, restricted = true, rule = "the range is 0 to 5",
                    labels = {
                      [0] = "STARTUP", [1] = "CHASE", [2] = "FRIGHTEN", [3] = "GAME_OVER",
                      [4] = "NEXT_LEVEL_WAIT", [5] = "READY_TO_RESTART",
                    },
                  },
                  {
                    name = "seq", kind = "uint", bits = 9, title = "Sequence number", filter = "seq",
                    evidence = 0,
                  },
                },
              },
            },
          },
        },
        {
          name = "pickle", encoding = "pickle",
          preambles = {
            client = {
              name = "PASSWORD", type = 1.8446744073709552e+19, size = 1, preamble = true,
              evidence = 0, brief = "\"{password}\"",
              fields = {
                {
                  name = "password", kind = "text", bits = 8, extent = "rest", title = "Password",
                  filter = "password", evidence = 0,
                },
              },
            },
            server = {
              name = "OK", type = 1.8446744073709552e+19, size = 3, fixed = true, preamble = true,
              evidence = 24, brief = "",
              fields = {
                {
                  name = "reply", kind = "text", bits = 8, extent = "fixed", count = 3, title = "Reply",
                  filter = "reply", evidence = 24, literal = "OK\x0a",
                },
              },
            },
          },
          tcp = {port = 9872, layouts = {}},
        },
      },
    },
  },
}
end

-- Starts the dissector, unless Wireshark has Pacshark already: the names would clash.
local tables = require("tables")

--- It has a tap, which no Lua plugin can register.
local function has_native_plugin()
    for _, tap in ipairs(Listener.list()) do
        if tap == tables.native_tap then
            return true
        end
    end
    return false
end

-- All Lua plugins share _G.
local earlier = rawget(_G, "pacshark_tables")

if earlier and earlier.fingerprint ~= tables.fingerprint then
    report_failure("Wireshark has two Pacshark Lua files. It uses the one for " .. earlier.names ..
        ", and not the one for " .. tables.names ..
        ". Remove one of them from the plugins folder (Help > About Wireshark > Folders).")
elseif not earlier and not has_native_plugin() then
    rawset(_G, "pacshark_tables", tables)
    require("dispatch")
end
