"""A voltage to an MQTT broker, one record every 2 s, from a board whose boot.py joins the network.

docs/guides/logs.md has the broker's settings. Then, on the PC:
    mosquitto_sub -h BROKER -u cosure -P PASSWORD -t "cosure/#" | cosure read --port - --out fleet.jsonl
If the firmware has no umqtt:  mpremote mip install umqtt.simple
"""

from machine import ADC, Pin, unique_id
from umqtt.simple import MQTTClient  # type: ignore[import-not-found]

from cosure import Meter, run

BROKER = "broker.local"
PORT = 1883
USER, PASSWORD = "cosure", "change-me"  # "MQTTException: 5" means that the broker refuses them.
BOARD = unique_id().hex()
# The broker hangs up on a board that is silent for longer, so keep this well above the time between records.
# Mosquitto 2.0.12 to 2.0.15 refuse umqtt's default of 0.
KEEPALIVE_S = 60

client = None


def publish(record: str) -> None:
    """If this raises, `run` says why and goes on. The next record connects again."""
    global client
    try:
        if client is None:
            client = MQTTClient(BOARD, BROKER, PORT, user=USER, password=PASSWORD, keepalive=KEEPALIVE_S)
            try:
                client.connect(timeout=2)
            except TypeError:  # An older umqtt, which waits as long as the network does.
                client.connect()
        # Not qos=1: umqtt would then wait for the broker's answer, and drop the time limit.
        client.publish("cosure/" + BOARD, record)
    except Exception:
        broken, client = client, None
        if broken and broken.sock:
            broken.sock.close()  # A board has only a few sockets.
        raise


# A Pico W's converter, as in pico_adc.py. On an ESP32, take the pin and the meter from esp32_adc.py.
meter = Meter(name="gp26", unit="V", scale=3.3 / 65535, rails=(0, 65535), tolerance=0.016, rel_tolerance=0.02)
run(ADC(Pin(26)).read_u16, meter, window=200, out=publish)
