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
