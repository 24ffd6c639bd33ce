"""The proof: that a district's circuits keep the rules with any number of trains.

Each rule is split into *goals*, one for each signal, pair of signals or switch (`goals.py`, over
`blocks.py`). Circuits become formulas (`logic.py`): the energy in each load (`energies.py`), and
from that every reading at one instant (`formulas.py`). A SAT solver (`solver.py`) says whether a
formula can be true. `prover.py` takes the goals through three stages.

At rest, every relay agrees with its coil (`rest.py`). A goal that no such state breaks, whatever is
open or dead (`breaks.py`), is proved with no search at all (`rest_proof.py`).

For every instant (`instants.py`), each relay is a small machine (`machines.py`), and a location is
a model that steps from one instant to the next (`timed.py`). It has no clock: time enters only as
races between relays (`races.py`). `induction.py` looks for an invariant among simple guesses
(`guesses.py`), which random runs help it to choose (`samples.py`, `runs.py`). Nothing rests on the
guesswork, as `invariant.py` checks the result afresh.

Both models allow more than real relays can do, so a state that breaks a goal is only a *lead*
(`leads.py`). `refuter.py` looks for a way to it in the engine, and a goal is refuted only if the
whole simulator plays that way back. `answers.py` holds the outcome, and `report.py` words it.
"""
