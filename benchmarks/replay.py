#!/usr/bin/env python3
"""replay.py TRACE: a SIMULATION of one recorded job on clusters of 1 to 128 silos, of one core each.

To record a job, solve it with --threads 1, and with OPFCLUSTER_TRACE naming the file to write. The trace has each piece
of work with its time, its bytes and the pieces that it needed. The replay follows the silos' own rules: the coordinator
is on the first silo, islands are dealt round, and an idle silo takes blocks from the back of a busy one's queue.
It leaves out checkpoints. Cores slow each other down, so record the job while the others are busy.
"""
import collections
import heapq
import itertools
import json
import sys

# One way, between two machines in a rack, on 10 Gb/s.
LATENCY = 100e-6
BYTES_PER_SECOND = 1.25e9

# What a message takes from a core at each end: Orleans, the socket, and writing or reading its content.
MESSAGE_SECONDS = 150e-6
SECONDS_PER_BYTE = 2e-9

# A grain call that stays within its silo, each way.
LOCAL_CALL_SECONDS = 30e-6

# As in the silos: one block at work and one behind it, and none is sent that would start sooner than this at home.
MOST_GUESTS = 2
ROUND_TRIP = 1e-3

SEARCH = "FirstOutageWork"


class Piece:
    def __init__(self, row):
        self.kind = row["kind"]
        self.seconds = row["seconds"]
        self.island = row["island"]
        self.bytes = row["bytes"]
        self.answer_bytes = row["answerBytes"]
        self.missing = len(row["after"])
        self.is_block = self.kind not in ("serial", "order", "report")
        self.followers = []
        self.follows = None
        self.home = None

    def rank_at_fork(self):
        """A thread first queues a branch's blocks, which is quick, and then goes on with its own serial work."""
        return (1, 0) if self.is_block else (0, self.seconds)


class Silo:
    def __init__(self):
        self.queue = collections.deque()
        self.running = None
        self.blocks = 0
        self.guests = 0
        self.busy_until = 0
        self.messaging_until = 0
        self.last_own_work = -1

    def next_to_leave(self):
        """The last of its own blocks, but whole searches go in their order."""
        last = next(piece for piece in reversed(self.queue) if piece.is_block and piece.home is self)
        return next(piece for piece in self.queue if piece.kind == SEARCH) if last.kind == SEARCH else last

    def has_spare_block(self):
        return self.blocks and self.blocks * self.next_to_leave().seconds > ROUND_TRIP

    def has_room(self):
        own_work = (piece for piece in itertools.chain([self.running], self.queue) if piece and piece.home is self)
        return self.guests < MOST_GUESTS and not any(own_work)


class Replay:
    def __init__(self, rows, cores):
        self.silos = [Silo() for _ in range(cores)]
        self.pieces = [Piece(row) for row in rows]
        for piece, row in sorted(zip(self.pieces, rows), key=lambda both: both[0].rank_at_fork()):
            piece.follows = self.pieces[row["after"][0]] if row["after"] else None
            for earlier in row["after"]:
                self.pieces[earlier].followers.append(piece)
        self.now = 0
        self.events = []
        self.order = itertools.count()

    def seconds(self):
        for piece in [piece for piece in self.pieces if piece.missing == 0]:
            self.begin(piece)
        while self.events:
            self.now, _, happen = heapq.heappop(self.events)
            happen()
            self.share_blocks()
        return self.now

    def at(self, time, happen):
        heapq.heappush(self.events, (time, next(self.order), happen))

    def begin(self, piece):
        """All that the piece needs is done."""
        source = piece.follows.home if piece.follows else self.silos[0]
        if piece.kind == "order":
            piece.home = self.silos[piece.island % len(self.silos)]
        elif piece.kind == "report":
            piece.home = self.silos[0]
        else:
            piece.home = source
            self.enqueue(source, piece)
            return
        self.send(source, piece.home, piece.bytes, lambda: self.end(piece))

    def end(self, piece):
        for follower in piece.followers:
            follower.missing -= 1
            if follower.missing == 0:
                self.begin(follower)

    def send(self, source, target, size, arrive):
        if source is target:
            self.at(self.interrupt(source, LOCAL_CALL_SECONDS), arrive)
            return
        cost = MESSAGE_SECONDS + size * SECONDS_PER_BYTE
        reaches = self.interrupt(source, cost) + LATENCY + size / BYTES_PER_SECOND
        self.at(reaches, lambda: self.at(self.interrupt(target, cost), arrive))

    def interrupt(self, silo, seconds):
        """Messages take the core from the numerics, one after another. Gives the time at which this one is through."""
        silo.messaging_until = max(silo.messaging_until, self.now) + seconds
        silo.busy_until = max(silo.busy_until, self.now) + seconds
        return silo.messaging_until

    def enqueue(self, silo, piece):
        silo.queue.append(piece)
        silo.blocks += piece.is_block and piece.home is silo
        self.run_next(silo)

    def run_next(self, silo):
        if silo.running or not silo.queue:
            return
        piece = silo.running = silo.queue.popleft()
        silo.blocks -= piece.is_block and piece.home is silo
        silo.busy_until = max(silo.busy_until, self.now) + piece.seconds
        self.at(silo.busy_until, lambda: self.finish(silo))

    def finish(self, silo):
        if silo.busy_until > self.now:
            self.at(silo.busy_until, lambda: self.finish(silo))
            return
        piece, silo.running = silo.running, None
        if piece.home is silo:
            silo.last_own_work = self.now
            self.end(piece)
        else:
            self.send(silo, piece.home, piece.answer_bytes, lambda: self.answered(silo, piece))
        self.run_next(silo)

    def answered(self, peer, block):
        peer.guests -= 1
        self.end(block)

    def share_blocks(self):
        for home in [silo for silo in self.silos if silo.blocks]:
            while home.has_spare_block() and (peer := self.peer_for(home)):
                self.lend(home, peer)

    def peer_for(self, home):
        idle = [silo for silo in self.silos if silo is not home and silo.has_room()]
        peer = min(idle, key=lambda silo: (silo.guests, silo.last_own_work), default=None)
        is_worth_queueing = home.blocks > 1 + len(idle) and home.next_to_leave().kind != SEARCH
        return peer if peer and (peer.guests == 0 or is_worth_queueing) else None

    def lend(self, home, peer):
        block = home.next_to_leave()
        home.queue.remove(block)
        home.blocks -= 1
        peer.guests += 1
        self.send(home, peer, block.bytes, lambda: self.enqueue(peer, block))


def simulate(path, cores):
    """The seconds that the traced job would take on each number of cores."""
    with open(path) as file:
        rows = json.load(file)
    return {count: Replay(rows, count).seconds() for count in cores}


if __name__ == "__main__":
    from harness import header, row

    times = simulate(sys.argv[1], [1, 2, 4, 8, 16, 32, 64, 128])
    print(f"A simulation, with a latency of {LATENCY * 1e6:.0f} µs:")
    header("cores", "seconds", "speed-up")
    for count, seconds in times.items():
        row(count, f"{seconds:.2f}", f"{times[1] / seconds:.1f}×")
