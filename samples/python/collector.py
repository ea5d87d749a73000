# pyright: strict
"""A collector that follows an experiment's manifest over HTTP. Replace measure with your instrument.

Usage: python3 samples/python/collector.py http://127.0.0.1:7071/api/experiments/NAME
"""
from __future__ import annotations

import json
import os
import random
import sys
import time
import urllib.request


def measure(unit: int) -> float:
    """One unit in twenty reads four standard deviations high."""
    return random.gauss(4 if unit % 20 == 0 else 0, 1)


def call(method: str, url: str, body: str | None = None) -> str:
    headers = {"x-functions-key": os.environ.get("SMART_API_KEY", ""), "Content-Type": "text/csv"}
    request = urllib.request.Request(url, None if body is None else body.encode(), headers, method=method)
    with urllib.request.urlopen(request) as response:
        return response.read().decode()


def follow(url: str) -> None:
    sent = 0
    while (manifest := json.loads(call("GET", url)))["state"] == "collecting":
        for refusal in manifest["status"]["refused"]:
            sys.exit(refusal["reason"])
        stage: int = manifest["stage"]
        if stage > sent:
            # Stage 1 defines the units. After that, the experiment says which to measure.
            units = range(2000) if stage == 1 else map(int, call("GET", f"{url}/active").split()[1:])
            call("PUT", f"{url}/stages/{stage}/parts/values.csv", "unit,value\n" + "".join(f"{unit},{measure(unit)}\n" for unit in units))
            call("POST", f"{url}/stages/{stage}/close")
            sent = stage
        time.sleep(0.5)
    print(f"{manifest['state']}: {manifest['counts']['signal']} signals")


if __name__ == "__main__":
    random.seed(1)
    follow(sys.argv[1])
