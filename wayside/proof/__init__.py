"""The proof: that a district's circuits keep the rules with any number of trains.

Each rule is split into *goals*, one for each signal, pair of signals or switch (`goals.py`, over
`blocks.py`). Circuits become formulas (`logic.py`): the energy in each load (`energies.py`), and
from that every reading at one instant (`formulas.py`). `rest.py` says that every relay agrees with
its coil. A goal is proved for all states of rest if a SAT solver (`solver.py`) finds no such state
that breaks it, whatever is open or dead (`breaks.py`).
"""
