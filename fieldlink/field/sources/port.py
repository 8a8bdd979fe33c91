"""Runs a driver's conversation on a port and journals every byte of it. It reconnects by itself."""

from __future__ import annotations

import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any

import serial

from drivers.errors import InputError
from drivers.journal_guard import refuse_a_journal
from drivers.live import driver_named
from drivers.live.conversation import NO_ANSWER, STOPPED, Conversation, Order, Timing
from drivers.live.garble import line_settings_advice
from drivers.ports import PSEUDO_TERMINALS, open_port, read_some
from fieldlink.field.sources.flood import RATE, Allowance
from fieldlink.field.sources.orders import Orders, Task
from fieldlink.field.sources.source import Link, Source
from fieldlink.job.journal.recorder import Recorder
from fieldlink.job.journal.watched import is_gap
from fieldlink.model.actions import Action
from fieldlink.text.language import _, later

_RETRY_S = 0.3  # between tries to open a lost port
_LAST_BYTES_S = 1.0  # an instrument that never stops sending must not hold up the end
_SAMPLE_BYTES = 200  # kept to judge the line settings by
_LINK_LOST = later("the link is lost. Check the cable.")


class PortSource(Source):
    def __init__(self, url: str, driver: str, timing: Timing | None = None, /, **line: Any) -> None:
        """`timing` and `line` replace the driver's usual settings; None leaves one as it is."""
        super().__init__()
        self._url, self.driver, self._driver = url, driver, driver_named(driver)
        self._line = self._driver.line.changed(**line)
        self._timing = timing or self._driver.timing
        self.measures = self._driver.conversation.measures
        self.description = f"{url} ({driver}, {self._line})"
        self.bytes_received = 0
        # The name of a pseudo-terminal that is gone passes to the next terminal that anyone opens.
        self._can_return = not url.startswith(PSEUDO_TERMINALS)
        self._port: serial.Serial | None = None
        self._orders = Orders()
        self._conversation: Conversation = self._driver.conversation(self._driver.listener(driver), self._timing)
        self._halting = threading.Event()
        self._unstored: list[bytes] = []  # received, and not yet on the disk
        self._unsent: list[bytes] = []  # journalled, or about to be
        self._not_understood = b""
        self._opened_or_lost = time.monotonic()
        self._allowance = Allowance(self._opened_or_lost)

    def open(self) -> None:
        refuse_a_journal(Path(self._url))
        self._port, self._opened_or_lost = open_port(self._url, self._line), time.monotonic()
        self.link = Link("waiting", _("Listening on {description}.", description=self.description))

    @property
    def busy(self) -> bool:
        return self._orders.busy

    @property
    def turns(self) -> bool:
        return self._conversation.turns

    @property
    def centres(self) -> bool:
        return self._conversation.turns and self._conversation.centres

    def halt(self) -> None:
        self._orders.drop_turns(_(STOPPED))
        self._halting.set()

    def submit(self, actions: list[Action], orders: list[Order]) -> list[Future[str]]:
        if not self.measures:
            return super().submit(actions, orders)
        tasks = [Task(order, Future()) for order in orders]
        self._orders.put([*actions, *tasks], self._record_action)
        return [task.done for task in tasks]

    def _run(self, recorder: Recorder) -> None:
        listener = self._driver.listener(self.driver, self._job.settings.reading)
        self._conversation = self._driver.conversation(listener, self._timing)
        try:
            self._converse(recorder)
        except Exception as error:
            self._record_without_driver(recorder, error)
        finally:
            self._orders.close(_("the session has ended."), self._record_action)

    def _converse(self, recorder: Recorder) -> None:
        """Talks and listens until the session stops, then takes in what has already arrived."""
        self._recall(recorder)
        self._conversation.connected(time.monotonic())
        while not self._stopping.is_set():
            if self._port:
                self._talk(recorder)
                self._listen(recorder)
            else:
                self._reconnect()
        deadline = time.monotonic() + _LAST_BYTES_S
        self._conversation.halt(time.monotonic())
        self._send(recorder)
        self._conversation.abandon()
        while self._listen(recorder) and time.monotonic() < deadline and not self._allowance.flooded:
            self._send(recorder)

    def _record_without_driver(self, recorder: Recorder, error: Exception) -> None:
        """After a fault in the driver, tells the operator and goes on journalling whatever arrives."""
        fault = _(
            "The driver has stopped, through a fault in fieldlink ({name}: {error}).",
            name=type(error).__name__,
            error=error,
        )
        message = _("{fault} What the instrument sends is still recorded. Please report it.", fault=fault)
        self._fail(f"{message} {self._job.log.write(error)}")
        self._orders.close(_("the driver has stopped."), self._record_action)
        while self._port and not self._stopping.is_set():
            self._receive(recorder)

    def _recall(self, recorder: Recorder) -> None:
        """Brings a two-way driver to where the journal ends: it may be inside a frame, and has used transaction ids."""
        if not self.measures:
            return
        listener = self._conversation.listener
        with suppress(InputError):
            for entry in recorder.journal.entries():
                of_this_driver = entry.whole and entry.stream == self.driver
                if is_gap(entry):
                    listener.interrupt()
                elif entry.kind == "start":
                    listener.restart()
                elif of_this_driver and entry.kind == "in":
                    listener.feed(entry.data)
                elif of_this_driver and entry.kind == "out":
                    listener.sent(entry.data)

    def _reconnect(self) -> None:
        """Tries once to open the lost port. Orders fail when it has been lost for too long."""
        self._orders.release_actions(self._record_action)
        self._orders.drop_turns(_(_LINK_LOST))  # one that began on reconnecting would take the crew by surprise
        if time.monotonic() - self._opened_or_lost > self._timing.reconnect:
            self._conversation.abandon()
            while self._orders.current or self._orders.next_task(self._record_action):
                self._orders.finish(_(_LINK_LOST), self._record_action)
        if not self._stopping.wait(min(_RETRY_S, self._timing.reply)) and self._can_return:
            with suppress(InputError):
                self.open()
                self._conversation.connected(time.monotonic())

    def _talk(self, recorder: Recorder) -> None:
        """Sends what is due, and starts each waiting order when the one before it is done."""
        conversation, orders = self._conversation, self._orders
        orders.release_actions(self._record_action)
        if self._halting.is_set():
            self._halting.clear()
            conversation.halt(time.monotonic())
        if not self._send(recorder):
            return
        conversation.tick(time.monotonic())
        while self._send(recorder) and not conversation.busy:
            if orders.current:
                orders.finish(self._explained(conversation.problem), self._record_action)
                self.last_arrival = time.monotonic()
            if not (task := orders.next_task(self._record_action)):
                break
            conversation.start(task.order, time.monotonic())

    def _send(self, recorder: Recorder) -> bool:
        """Journals and sends what the conversation has to say. False while the disk or the port takes nothing."""
        if self._conversation.outgoing_starts_measurement():
            self._orders.release_names(self._record_action)
        for message in self._conversation.outgoing():
            recorder.record("out", self.driver, message)
            self._unsent.append(message)
        if self._unstored or not recorder.flush():
            return False
        messages, self._unsent = b"".join(self._unsent), []
        try:
            if messages and self._port:
                self._port.write(messages)
        except OSError:
            # What the instrument sent before the break is still to be read.
            while self._receive(recorder) and not self._allowance.flooded:
                pass
            self._lose()
        return self._port is not None

    def _receive(self, recorder: Recorder) -> bool:
        """Journals what has arrived, and says whether anything had."""
        try:
            data = read_some(self._port) if self._port else b""
        except OSError:
            self._lose()
            return False
        if data:
            self._orders.release_actions(self._record_action)
            recorder.record("in", self.driver, data)
            self._unstored.append(data)
            self.last_arrival = time.monotonic()
            self.bytes_received += len(data)
            if pause := self._allowance.spend(data, self.last_arrival):
                self.link = self._state()
                self._stopping.wait(pause)
                self.last_arrival = time.monotonic()
        return bool(data)

    def _listen(self, recorder: Recorder) -> bool:
        """As `_receive`, and hands the bytes to the driver once they are on the disk, since it acknowledges them."""
        arrived = self._receive(recorder)
        if self._unstored and recorder.flush():
            data, self._unstored = b"".join(self._unstored), []
            self._not_understood = b"" if self._understands(data) else (self._not_understood + data)[-_SAMPLE_BYTES:]
            self._send(recorder)
        if self._port:
            self.link = self._state()
        return arrived

    def _understands(self, data: bytes) -> bool:
        """Gives the bytes to the driver, and says whether they ended a message that it understood."""
        conversation = self._conversation
        if not self.measures and conversation.answering and data.isascii() and data.endswith(b"\n"):
            return True  # nothing needs an answer, and decoding it here too would hold up the solver
        before = conversation.listener.messages_understood
        conversation.receive(data, time.monotonic())
        return conversation.listener.messages_understood != before

    def _state(self) -> Link:
        """The link as it is now: the worst trouble first."""
        conversation, url, now = self._conversation, self._url, time.monotonic()
        if self._allowance.flooded and now - self.last_arrival < self._timing.silence:
            text = _(
                "{port} sends more than any instrument does. It is now read at {rate} kB/s, and what does not wait "
                "in the line is lost. Check what is connected.",
                port=url,
                rate=RATE // 1024,
            )
            return Link("lost", text)
        probe = _("`fieldlink ports --probe {url}` finds the settings.", url=url)
        if cause := line_settings_advice(self._not_understood):
            text = _("What arrives at {line} is garbled. {cause} {probe}", line=self._line, cause=cause, probe=probe)
            return Link("lost", text)
        if conversation.answering is False:
            return Link("silent", _("The instrument does not answer on {url}. {hint}", url=url, hint=self._hint()))
        if conversation.complaint:
            return Link("lost", _("On {url}, {complaint}", url=url, complaint=conversation.complaint))
        just_reopened = self.link.state == "waiting" and self.last_arrival <= self._opened_or_lost
        if conversation.answering and not just_reopened:
            if conversation.instrument:
                text = _("Connected to {instrument} on {url}.", instrument=conversation.instrument, url=url)
                return Link("receiving", text)
            return Link("receiving", _("Receiving from {url}.", url=url))
        if now - self._opened_or_lost > self._timing.silence:
            what = _("Nothing that this driver understands") if self._not_understood else _("Nothing")
            text = _("{what} has arrived on {url}. {hint} {probe}", what=what, url=url, hint=self._hint(), probe=probe)
            return Link("silent", text)
        return self.link

    def _hint(self) -> str:
        return _(
            "{advice} Check the cable, and that the instrument is set to {line}.",
            advice=_(self._conversation.advice_when_silent),
            line=self._line,
        )

    def _explained(self, problem: str) -> str:
        """Why an order failed, with the likely cause on the line; an empty text if it did not fail."""
        if not problem:
            return ""
        if cause := line_settings_advice(self._not_understood):
            return _("what arrives is garbled. {cause}", cause=cause)
        if problem == _(NO_ANSWER):
            return _("{problem} Check that it is on, and its cable.", problem=problem)
        return problem

    def _lose(self) -> None:
        self._close()
        self._opened_or_lost = time.monotonic()
        cure = _("Check the cable; it reconnects by itself.") if self._can_return else _("Its other end has closed it.")
        self.link = Link("lost", _("The link to {url} is lost. {cure}", url=self._url, cure=cure))

    def _close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):
                port.close()
