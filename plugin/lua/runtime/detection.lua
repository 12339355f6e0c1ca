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
