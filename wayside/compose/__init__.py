"""Writes a docker compose project for a district.

Each location, the train mover, the office and Mosquitto is a service (`services.py`), and all run
from one image, which is built from the very Wayside that wrote the project (`project.py`). For use
across hosts, each service gets a login that may publish only its own topics (`mosquitto.py`).
"""
