"""A driver and a simulated instrument on a clock of their own, so that no test waits or depends on the machine."""

from drivers.live import DRIVERS
from drivers.live.conversation import Measure, SetStation, SetTargetHeight
from fieldlink.job.folder import Job
from fieldlink.job.journal.store import Entry
from fieldlink.job.journal.timeline import Timeline
from fieldlink.model.actions import NameTarget, StartSetup


class Script:
    """A line that gives each request the next of the replies listed under its start, and ignores other requests."""

    unplugged = False

    def __init__(self, replies=()):
        self.replies, self.waiting = dict(replies), b""

    def receive(self, data):
        for start, replies in self.replies.items():
            if data.lstrip(b"\n").startswith(start):
                reply = replies if not isinstance(replies, list) else replies.pop(0) if replies else b""
                self.waiting += reply(data) if callable(reply) else reply

    def send(self, now):
        data, self.waiting = self.waiting, b""
        return data


class Bench:
    def __init__(self, driver, line, job):
        known = DRIVERS[driver]
        self.driver, self.line, self.job, self.now, self.entries = driver, line, Job.open(job), 0.0, []
        self.conversation = known.conversation(known.listener(driver), known.timing)
        self.timeline = Timeline(self.job)
        self.conversation.connected(0)
        self.settle()

    def journal(self, kind, stream, data):
        self.entries.append(Entry(len(self.entries) + 1, self.now, kind, stream, data))
        list(self.timeline.take(self.entries[-1]))

    def step(self):
        self.flush()
        plugged = not self.line.unplugged
        if data := self.line.send(self.now):
            self.arrive(data)
        else:
            self.now += 0.25
            self.conversation.tick(self.now)
        if plugged and self.line.unplugged:  # a bridge takes the connection again at once, with its cable still out
            self.conversation.connected(self.now)
        self.flush()

    def arrive(self, data):
        for piece in (data[:11], data[11:]):
            if piece:
                self.journal("in", self.driver, piece)
                self.conversation.receive(piece, self.now)
                self.flush()

    def flush(self):
        for message in self.conversation.outgoing():
            self.journal("out", self.driver, message)
            self.line.receive(message)

    def run(self, condition):
        deadline = self.now + 3000
        while not condition():
            assert self.now < deadline, "it hangs"
            self.step()

    def settle(self):
        self.run(lambda: not self.conversation.busy)

    def order(self, order):
        self.settle()
        self.conversation.start(order, self.now)
        self.settle()
        return self.conversation.problem

    def act(self, action):
        self.journal("action", "", action.model_dump_json().encode())

    def station(self, name, height):
        self.act(StartSetup(name=name, instrument_height_m=height))
        return self.order(SetStation(name, height))

    def measure(self, name="", height=None):
        if height is not None:
            self.order(SetTargetHeight(height))
        self.act(NameTarget(name=name, target_height_m=height))
        return self.order(Measure())

    def sent(self):
        return [entry.data for entry in self.entries if entry.kind == "out"]

    def survey(self):
        """As followed live, after checking that a replay gives the same."""
        replay, live = Timeline(self.job), self.timeline.final_survey()
        replay.catch_up(self.entries)
        assert repr(replay.final_survey()) == repr(live)
        return live

    def sightings(self):
        return [sighting for setup in self.survey().setups for sighting in setup.sightings]

    def distances(self):
        return [(each.target, each.slope_m and round(each.slope_m, 4)) for each in self.sightings()]
