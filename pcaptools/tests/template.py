"""Tests of your code, written by `pacshark tests`.

Protocol: @NAME@

Save this as test_protocol.py, and run:  python3 -m unittest
It calls your code through adapter.py, and prints one if you have none.
"""

import collections
import copy
import functools
import importlib
import math
import os
import re
import sys
import unittest


class Sending(unittest.TestCase):
    def test_each_message(self):
        for name, message in MESSAGES.items():
            with self.subTest(name):
                for change, wire in [({}, message.wire)] + message.changes:
                    check_sent(name, change, to_bytes(wire))


class Receiving(unittest.TestCase):
    def test_each_message(self):
        for name in incoming():
            with self.subTest(name):
                Peer(before=name).check([name], "by itself")
                if name not in AS_GIVEN:
                    for change in MESSAGES[name].changes:
                        Peer(before=name).check_change(name, *change)


class ReceivingMany(unittest.TestCase):
    def setUp(self):
        if not reads_each_message():
            self.skipTest("each message must first be read by itself")
#[tcp]

    def test_stream_cut_at_every_byte(self):
        for name in incoming("tcp"):
            names = [name] * (2 if name in in_play("tcp") else 1)
            with self.subTest(name):
                for cut in range(1, cuts_in(name) * len(names)):
                    Peer(before=name).check(
                        names, f"in two reads, cut after byte {cut}",
                        "keep the bytes of an unfinished message until "
                        "the rest comes", [cut])

    def test_stream_a_byte_at_a_time(self):
        Peer().check(
            in_play("tcp"), "a byte at a time",
            "add each read to the bytes that you kept", range(1, 10_000))

    def test_many_messages_in_one_read(self):
        Peer().check(
            in_play("tcp") * 20, "with many others in one read",
            "go on reading until the bytes are used up")
#[end]
#[bundles]

    def test_several_messages_in_one_datagram(self):
        names = in_play("udp")
        for first, second in zip(names + names, names + names[1:] + names):
            Peer().check(
                [first, second], f"in a datagram of {first} and {second}",
                "go on reading until the datagram is used up")
#[end]
#[numbers]

    def test_repeated_and_old_numbers(self):
        for name in numbered():
            with self.subTest(name):
                peer = Peer()
                first = peer.next_number(name)
                peer.check_numbers(
                    name, "discard a message unless its number is newer",
                    (first, True), (first, False), (first + 1, True),
                    (first, False), (first + 2, True))
                if MESSAGES[name].numbers == "latest only":
                    peer.check_numbers(
                        name, "a number may be lost, or come too late",
                        (first + 4, True), (first + 3, False),
                        (first + 4, False), (first + 5, True))

    def test_numbers_that_wrap(self):
        for name in numbered():
            count = 2 ** BITS_OF_COUNTER[MESSAGES[name].counter]
            # A message that is acknowledged is never left out.
            is_acknowledged = MESSAGES[name].numbers == "acknowledged"
            step = 1 if is_acknowledged else count // 4
            with self.subTest(name):
                peer = Peer()
                rising = range(peer.next_number(name), count - 1, step)
                if len(rising) < 5000:
                    peer.check_numbers(
                        name, f"compare (new - last) % {count} with "
                        f"{count // 2}, as 0 follows {count - 1}",
                        *((number, True) for number in rising),
                        (count - 1, True), (0, True), (count - 1, False),
                        (1, True))
#[end]
#[unknown]

    def test_unknown_type(self):
        for over, wire in UNKNOWN.items():
            peer = Peer()
            try:
                found = peer.feed(over, to_bytes(wire), "an unknown type")
            except AssertionError:
                if over in MUST_SKIP_UNKNOWN:
                    raise
                continue
            if found:
                fail(f"An unknown type is read as {found[0][0]}",
                     bytes=show(to_bytes(wire)))
            # Your code may have counted it.
            peer.numbers.update([over])
            peer.check(in_play(over)[:1], "after an unknown type",
                       "pass over the unknown message, and go on")
#[end]


# The messages that the tests use.
# layout:  each field's name and size,
#          in @UNITS@
# fields:  ordinary values, and wire: the bytes that they must give
# changes: a value that is changed, and the bytes that it must then give
Message = collections.namedtuple(
    "Message",
    "over layout fields wire changes sent_by counter numbers alone",
    defaults=("either", "", "", False),
)

@DATA@


# The rest of this file does the work for the tests above.

__unittest = True  # keeps its own lines out of the reports

NO_ADAPTER = """There is no adapter.py in this folder. Start from this one, and
call your own code from it:

def encode(name, fields):
    # Return the bytes of one message. MESSAGES in the test file shows the
    # names and the fields.
    raise NotImplementedError


class Receiver:
    # Each method returns a list of (name, fields).
#[tcp]

    def on_tcp(self, data):
        # The messages that these bytes of the stream complete.
        raise NotImplementedError
#[end]
#[udp]

    def on_udp(self, data):
        # The messages of this datagram that you accept.
        raise NotImplementedError
#[end]
"""


def setUpModule():
    global adapter, OTHER
    folder = os.path.dirname(os.path.abspath(__file__))
    if not os.path.exists(os.path.join(folder, "adapter.py")):
        raise AssertionError(NO_ADAPTER)
    sys.path.insert(0, folder)
    adapter = importlib.import_module("adapter")
    side = getattr(adapter, "SIDE", USUAL_SIDE)
    OTHER = {"client": "server", "server": "client"}[side]


def fail(what, **details):
    lines = [f"  {key:<9}{text}" for key, text in details.items() if text]
    raise AssertionError("\n".join([what] + lines))


def call(owner, name, *arguments, doing=""):
    """Calls your code. The test is skipped if that part is not written."""
    try:
        if not hasattr(owner, name):
            raise NotImplementedError
        return getattr(owner, name)(*arguments)
    except NotImplementedError:
        raise unittest.SkipTest(f"adapter.py has no {name} yet") from None
    except Exception as error:
        raise AssertionError(f"{name} crashed on {doing}") from error


def brief(value):
    text = value if isinstance(value, str) else repr(value)
    return text if len(text) <= 150 else text[:150] + "..."


def changed(fields, change):
    """A copy, with new values at places such as "x" or "ghosts[3].x"."""
    fields = copy.deepcopy(fields)
    for place, value in change.items():
        *path, last = re.findall(r"\w+", place)
        owner = fields
        for step in path:
            owner = owner[int(step) if step.isdigit() else step]
        owner[last] = value
    return fields


def pieces(name, data, grown=None):
    """Cuts a message into its fields, each as [name, units, is_little]."""
    sizes = re.findall(r"(\S+):(\d+)(le)?", MESSAGES[name].layout)
    units = to_units(data)
    spare = len(units) - sum(int(size) for _, size, _ in sizes)
    if grown not in [field for field, _, _ in sizes]:
        grown = max(sizes, key=lambda each: int(each[1]))[0]
    result = []
    for field, size, little in sizes:
        size = int(size) + (spare if field == grown else 0)
        result.append([field, units[:size], bool(little)])
        units = units[size:]
    return result


#[binary]
def to_bytes(wire):
    return bytes.fromhex(wire)


def show(data):
    return brief(data.hex(" "))


def to_units(data):
    return bin(int.from_bytes(b"\1" + data, "big"))[3:]


def swapped(number, bits):
    """The number with its bytes in the other order."""
    return int.from_bytes(number.to_bytes(bits // 8, "big"), "little")


def with_values(name, data, values, grown=None):
    """Puts numbers into a message, and ones into the bits that are free."""
    units = ""
    for field, bits, little in pieces(name, data, grown):
        if field in values:
            number = values[field]
            number = swapped(number, len(bits)) if little else number
            bits = f"{number:0{len(bits)}b}"
        units += "1" * len(bits) if field == "?" else bits
    return int(units, 2).to_bytes(len(data), "big")


def difference(name, change, expected, found):
    """Where and how the bytes are wrong; nothing if they are right."""
    if len(found) != len(expected) and not (
            PADDED and MESSAGES[name].over == "udp"
            and len(found) > len(expected)):
        has_prefix = found.endswith(expected)
        return {"size": f"{len(found)} bytes, not {len(expected)}",
                "likely": has_prefix and "a length is sent in front of it"}
    parts = pieces(name, expected, next(iter(change), None))
    others = {field: int(bits, 2) for field, bits, _ in parts if bits}
    units, start = to_units(found), 0
    for field, bits, _ in parts:
        got = units[start:start + len(bits)]
        if got != bits and field != "?":
            if len(bits) > 64:
                at = next(i for i, bit in enumerate(bits) if bit != got[i])
                start += at - at % 8
                bits, got = (each[at - at % 8:][:32] for each in (bits, got))
                likely = ""
            elif found == expected[::-1] and len(set(found)) > 1:
                likely = "its bytes are in the wrong order"
            elif change and field not in change:
                likely = (f"{next(iter(change))} spills into it: check the "
                          "shift and the mask")
            else:
                likely = slip(int(bits, 2), int(got, 2), len(bits), others,
                              not change)
            field = "unused bits" if field == "_" else field
            return {"field": f"{field}, bits {start} to "
                             f"{start + len(bits) - 1}",
                    "expected": f"{bits} ({int(bits, 2)})",
                    "found": f"{got} ({int(got, 2)})", "likely": likely}
        start += len(bits)
    return None
#[end]
#[text]
def to_bytes(wire):
    return wire


def show(data):
    return brief(repr(data))


def to_units(data):
    return data.decode("latin-1")


def with_values(name, data, values, grown=None):
    """Puts numbers into a line."""
    return "".join(str(values.get(field, text)) for field, text, _
                   in pieces(name, data, grown)).encode("latin-1")


def words(line, has_floats):
    """A line's parts, without what the protocol leaves free."""
    line = line.replace(b"\r\n", b"\n")
    body = line.rstrip(b"\n")
    if has_floats:
        body = re.sub(rb"(\.\d*[1-9])0+\b|\.0+\b", rb"\1", body)
    keyword, _, rest = body.partition(AFTER_KEYWORD)
    parts = rest.split(BETWEEN) if rest else []
    if ASSIGN:
        parts.sort(key=lambda part: part.split(ASSIGN)[0])
    return [keyword.rstrip(AFTER_KEYWORD), *parts, line.endswith(b"\n")]


def difference(name, change, expected, found):
    """Where and how the line is wrong; nothing if it is right."""
    has_floats = re.search(rb"\d\.\d", MESSAGES[name].wire)
    wanted, got = words(expected, has_floats), words(found, has_floats)
    if wanted == got:
        return None
    if wanted[:-1] == got[:-1]:
        return {"likely": "the line's end is missing, or should not be there"}
    at = len(os.path.commonprefix([expected, found]))
    parts = pieces(name, expected, next(iter(change), None))
    where, start = "", 0
    for field, text, _ in parts:
        if start <= at <= start + len(text) and field != "_":
            where = field
        start += len(text)
    is_float = words(expected, True) == words(found, True)
    return {"field": where or f"the text around the values, at byte {at}",
            "expected": show(expected[max(at - 20, 0):at + 20]),
            "found": show(found[max(at - 20, 0):at + 20]),
            "likely": is_float and "a whole number is written as a float"}
#[end]


def slip(wanted, got, bits, others, is_ordinary):
    """The mistakes that would give just this number."""
    slips = {
        "its top bits are lost: the mask is too narrow":
            got and any(got == wanted % 2 ** kept for kept in range(bits)),
        "it has a neighbour's bits, or a sign: check the mask":
            got % 2 ** bits == wanted % 2 ** bits,
    }
    # These would have shown in the ordinary message. A small number proves
    # nothing, as too many mistakes give it.
    if is_ordinary and min(wanted, got) >= 4:
        slips["it is out by one"] = abs(got - wanted) == 1
#[binary]
        slips["its bytes are in the wrong order"] = (
            bits % 8 == 0 and wanted < 2 ** bits
            and got == swapped(wanted, bits))
        for shift in range(1, 9):
            slips[f"it is shifted {shift} too far to the left"] = (
                got % 2 ** bits == (wanted << shift) % 2 ** bits)
            slips[f"it is shifted {shift} too far to the right"] = (
                got % 2 ** max(bits - shift, 4) == wanted >> shift)
#[end]
        for field, value in others.items():
            slips[f"it is the value of {field}: check their order"] = (
                value == got)
    return ", or ".join(text for text, fits in slips.items() if fits)


def check_sent(name, change, expected):
    fields = changed(MESSAGES[name].fields, change)
    found = call(adapter, "encode", name, copy.deepcopy(fields),
                 doing=f"{name} {brief(fields)}")
    if not isinstance(found, (bytes, bytearray)):
        fail(f"encode must give bytes for {name}", found=brief(repr(found)))
    wrong = difference(name, change, expected, bytes(found))
    if wrong:
        fail(f"{name} is sent wrongly", given=brief(fields), **wrong,
             right=show(expected), yours=show(found))


def mismatch(wanted, got, place=""):
    """The first value that differs, as (place, wanted, got)."""
    if isinstance(wanted, dict) and isinstance(got, dict):
        pairs = [(f"{place}.{key}", value, got.get(key))
                 for key, value in wanted.items()]
    elif (isinstance(wanted, list) and isinstance(got, (list, tuple))
          and len(wanted) == len(got)):
        pairs = [(f"{place}[{index}]", value, got[index])
                 for index, value in enumerate(wanted)]
    elif isinstance(wanted, float) and isinstance(got, (int, float)):
        is_same = math.isclose(wanted, got, rel_tol=1e-6)
        return None if is_same else (place[1:], wanted, got)
    else:
        return None if wanted == got else (place[1:], wanted, got)
    found = (mismatch(value, own, where) for where, value, own in pairs)
    return next(filter(None, found), None)


def check_received(wanted, got, data, how, hint):
    for index, (name, fields) in enumerate(wanted):
        if index >= len(got) or got[index][0] != name:
            fail(f"{name} is not received when it comes {how}",
                 bytes=show(data), found=brief([each[0] for each in got]),
                 fix=hint)
        wrong = mismatch(fields, got[index][1])
        if wrong:
            field, value, own = wrong
            size = re.search(rf"(?<!\S){re.escape(field)}:(\d+)",
                             MESSAGES[name].layout)
            shown, likely = [brief(repr(value)), brief(repr(own))], ""
            if isinstance(value, int) and isinstance(own, int) and size:
#[binary]
                bits = int(size[1])
                shown = [f"{each:0{bits}b} ({each})" for each in (value, own)]
#[end]
#[text]
                bits = 64
#[end]
                likely = slip(value, own, bits, fields, how == "by itself")
            elif isinstance(own, str) and own.rstrip("\0\r\n") == value:
                likely = "what ends the text is left on it"
            elif own is not None and type(own) is not type(value):
                likely = f"it must be of the type {type(value).__name__}"
            fail(f"{name} is read wrongly when it comes {how}",
                 bytes=show(data), field=field, expected=shown[0],
                 found=shown[1], likely=not hint and likely, fix=hint)
    if len(got) > len(wanted):
        fail(f"{got[len(wanted)][0]} must not be received when it comes {how}",
             bytes=show(data), fix=hint)


@functools.lru_cache(maxsize=None)
def reads_each_message():
    for name in incoming():
        try:
            Peer(before=name).check([name], "by itself")
        except unittest.SkipTest:
            continue
        except AssertionError:
            return False
    return True


def incoming(over=None):
    """The messages that the other side may send."""
    return [name for name, message in MESSAGES.items()
            if message.sent_by in (OTHER, "either")
            and over in (None, message.over)]


def in_play(over):
    """Those that it may send at any time, and with others."""
    return [name for name in incoming(over) if not MESSAGES[name].alone]
#[numbers]


def numbered():
    return [name for name in incoming("udp") if MESSAGES[name].numbers]
#[end]
#[tcp]


def cuts_in(name):
    """At how many places a stream can be cut, for one such message."""
    return 0 if name in ENDLESS else len(to_bytes(MESSAGES[name].wire))
#[end]


@functools.lru_cache(maxsize=None)
def handshake():
    """The other side's first messages, each with its number."""
    steps, numbers = [], collections.Counter()
    for name, given in HANDSHAKE[OTHER]:
        message = MESSAGES[name]
        values = dict(given) if isinstance(given, dict) else {}
        if message.counter:
            count = 2 ** BITS_OF_COUNTER[message.counter]
            values[SEQ] = numbers[message.counter] % count
            numbers[message.counter] += 1
        data = to_bytes(message.wire if isinstance(given, dict) else given)
        steps.append((name, with_values(name, data, values)))
    return steps


class Peer:
    """The other player. It talks to a new Receiver of yours."""

    def __init__(self, before=None):
        self.receiver = call(adapter, "Receiver", doing="being made")
        self.numbers = collections.Counter()
        for name, data in handshake():
            if name == before:
                break
            self.numbers[MESSAGES[name].counter] += 1
            try:
                self.feed(MESSAGES[name].over, data, name)
            except unittest.SkipTest:
                pass  # the other transport can still be tested

    def feed(self, over, data, doing):
        found = call(self.receiver, "on_" + over, data,
                     doing=f"{doing}: {show(data)}")
        if not isinstance(found, (list, tuple)) or not all(
                isinstance(each, (list, tuple)) and len(each) == 2
                for each in found):
            fail(f"on_{over} must give a list of (name, fields)",
                 found=brief(repr(found)))
        return found

    def next_number(self, name):
        counter = MESSAGES[name].counter
        return self.numbers[counter] % 2 ** BITS_OF_COUNTER[counter]

    def make(self, name, change=None, wire=None):
        """A message's bytes and fields, with the next number."""
        message, change = MESSAGES[name], change or {}
        values = {}
        if message.counter and SEQ not in change:
            values[SEQ] = self.next_number(name)
            self.numbers[message.counter] += 1
        data = with_values(name, to_bytes(wire or message.wire), values,
                           next(iter(change), None))
        return data, (name, changed(message.fields, {**change, **values}))

    def check(self, names, how, hint="", cuts=()):
        """Sends the messages together, but for the cuts."""
        made = [self.make(name) for name in names]
        data = b"".join(each for each, _ in made)
        ends = [cut for cut in cuts if cut < len(data)] + [len(data)]
        start = done = 0
        for end in ends if names else []:
            due = []
            while made and done + len(made[0][0]) <= end:
                done += len(made[0][0])
                due.append(made.pop(0)[1])
            got = self.feed(MESSAGES[names[0]].over, data[start:end],
                            f"{names[0]} {how}")
            if got or names[0] != ACKNOWLEDGEMENT:
                check_received(due, got, data[start:end], how, hint)
            start = end

    def check_change(self, name, change, wire):
        data, wanted = self.make(name, change, wire)
        got = self.feed(MESSAGES[name].over, data, name)
        # You may refuse a number that jumps, or an answer to nothing.
        if got or (SEQ not in change and name != ACKNOWLEDGEMENT):
            check_received([wanted], got, data, f"with {brief(change)}", "")
#[numbers]

    def check_numbers(self, name, hint, *steps):
        """Each step is a number, and whether it must be accepted."""
        message, sent = MESSAGES[name], []
        for number, is_new in steps:
            number %= 2 ** BITS_OF_COUNTER[message.counter]
            data = with_values(name, to_bytes(message.wire), {SEQ: number})
            wanted = (name, {**message.fields, SEQ: number})
            how = f"as number {number}" + (
                f", after {sent[-3:]}" if sent else "")
            check_received([wanted] * is_new, self.feed("udp", data, name),
                           data, how, hint)
            sent.append(number)
#[end]


if __name__ == "__main__":
    unittest.main()
