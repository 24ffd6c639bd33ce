"""The office does the same with the object that a frame was encoded from as with the frame."""

import pytest

from tests.support.virtual import Railroad, library
from wayside.actor.messages import Message
from wayside.actor.reports import pack
from wayside.sim.simulation import NO_REFRESH, Simulation
from wayside_office.office import Office


def published(name):
    runner, messages = Simulation(library(name), 1, traffic=True, lease=NO_REFRESH).runner, []
    runner.taps.append(lambda now, message: messages.append((now, message)))
    runner.run(30 * 60_000)
    return messages


def frames(messages):
    return [(now, message.topic, message.payload) for now, message in messages]


@pytest.mark.parametrize("name", ["valley", "oval"])
def test_every_frame_is_the_same_when_the_office_decodes_them_all(name, monkeypatch):
    usual = published(name)
    with_content = [message for _, message in usual if message.content]
    assert {message.topic.partition("/")[0] for message in with_content} == {"state", "sheet"}
    # Nothing that was sent has been changed since.
    assert all(pack(message.content) == message.payload for message in with_content)

    hear = Office.hear

    def hear_frame(office, now, message):
        hear(office, now, Message(message.topic, message.payload))

    monkeypatch.setattr(Office, "hear", hear_frame)
    assert frames(published(name)) == frames(usual)


@pytest.mark.parametrize("member", ["office", "trains"])
def test_only_the_frame_passes_a_network_fault(member, monkeypatch):
    contents, hear = [], Office.hear

    def noted(office, now, message):
        if message.topic == "sheet/trains":
            contents.append(message.content)
        hear(office, now, message)

    monkeypatch.setattr(Office, "hear", noted)
    railroad = Railroad("apb-spray")
    railroad.do("train A start east")
    assert any(contents)
    railroad.do(f"fault delay {member} 20ms")
    contents.clear()
    railroad.do("train A remove")
    railroad.do("wait 1s")
    assert contents and not any(contents)
