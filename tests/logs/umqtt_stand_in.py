"""For the unix port, which has no umqtt: its `MQTTClient`, as far as publishing at QoS 0 in MQTT 3.1.1."""

import socket


def _text(text):
    data = text.encode()
    return len(data).to_bytes(2, "big") + data


def _packet(kind, body):
    header, rest = [kind << 4], len(body)
    while rest > 127:
        rest, low = divmod(rest, 128)
        header.append(128 + low)
    return bytes(header) + bytes([rest]) + body


class MQTTException(Exception):
    pass


class MQTTClient:
    def __init__(self, client_id, server, port=1883, user=None, password=None, keepalive=0):
        self._keepalive, self._login = keepalive, _text(user) + _text(password)
        self._id, self._address, self.sock = client_id, (server, port), None

    def connect(self, timeout=None):
        self.sock = socket.socket()
        self.sock.settimeout(timeout)
        self.sock.connect(socket.getaddrinfo(*self._address)[0][-1])
        # Protocol level 4, a user, a password, a clean session, and the keep-alive in seconds.
        options = b"\x04\xc2" + self._keepalive.to_bytes(2, "big")
        self.sock.write(_packet(1, _text("MQTT") + options + _text(self._id) + self._login))
        if code := self.sock.read(4)[3]:
            raise MQTTException(code)

    def publish(self, topic, msg):
        self.sock.write(_packet(3, _text(topic) + msg.encode()))
