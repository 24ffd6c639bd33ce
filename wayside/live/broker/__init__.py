"""The embedded broker, for MQTT 3.1.1.

amqtt accepts or refuses each client, keeps its session and its subscriptions, and decodes packets.
It is used through its public names only. Messages do not pass through it, because it takes several
turns of the loop over each, and because it departs from the standard in ways that can leave a
signal clear: it gives up no silent client, drops what comes just before a connection closes, and
lets one message overtake another.

A client's packets are dealt with strictly one after another:

    CONNECT, SUBSCRIBE, UNSUBSCRIBE, PINGREQ    put to amqtt, whose answer is awaited (`registry`)
    PUBLISH                                     retained, and copied to subscribers (`routing`)
    PUBACK, PUBREC, PUBREL, PUBCOMP             the steps of QoS 1 and 2 (`delivery`)
    DISCONNECT                                  ends the connection and discards its will (`peer`)

A packet that breaks a rule (`decoding`) ends the connection. So do silence past the keep-alive, and
another connection with the same client id. Each of those publishes the will.

Numbers such as [MQTT-3.1.2-24] name the standard's normative statements.
"""

from wayside.live.broker.delivery import MAX_UNREAD_BYTES
from wayside.live.broker.server import serve_broker

__all__ = ["MAX_UNREAD_BYTES", "serve_broker"]
